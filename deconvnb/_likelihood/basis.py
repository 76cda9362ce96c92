"""The B-spline basis in which the density of W is written.

    g(z) = Σ_k p_k B_k(z),        z = (w - centre) / scale.

Each B_k is a quadratic B-spline, scaled to integrate to 1 (an M-spline). So any masses
p_k ≥ 0 with sum 1 give a density, and its CDF is a cubic spline.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.interpolate import BSpline
from scipy.sparse import csc_array
from scipy.special import ndtr

from .._common import Array, Support
from .._quadrature import gauss_panels

# Lengths are in standard units z.
CORE = 4.0  # ``compress`` is linear up to here, and logarithmic far beyond
_BEND = 3.0  # the length over which it turns from one to the other
_MARGIN = 2.5  # how far W may lie beyond the data, once compressed
# The penalised splines have a knot at every fourth edge. These are their knots per
# compressed unit, and the number that follow the quantiles, over n^(1/5). The penalty
# does the smoothing: twice as many moved the CDF's error by about 1%.
CELLS_PER_KNOT = 4
_CORE_KNOTS, _TAIL_KNOTS, _QUANTILE_KNOTS = 1.5, 0.5, 4.0
_QUANTILE_BANDWIDTH = 0.1  # each quantile spreads its knots, so that ties share them
_FEWEST_KNOTS, _MOST_KNOTS = 12, 100


def compress(z: Array) -> Array:
    """Pull in the far tails by an arcsinh, so that an outlier costs few knots."""
    core = np.clip(z, -CORE, CORE)
    return np.asarray(core + _BEND * np.arcsinh((z - core) / _BEND))


def expand(u: Array) -> Array:
    """The inverse of ``compress``."""
    core = np.clip(u, -CORE, CORE)
    return np.asarray(core + _BEND * np.sinh((u - core) / _BEND))


def clamped(knots: Array, degree: int) -> Array:
    """Knots with their ends repeated, as B-splines of this degree need."""
    return np.concatenate([knots[:1]] * degree + [knots] + [knots[-1:]] * degree)


@dataclass(frozen=True)
class Standardisation:
    """The map between W, which lies within its ``support``, and standard units."""

    centre: float
    scale: float
    support: Support

    def to_standard(self, w: Array) -> Array:
        """z = (w - centre) / scale."""
        return np.asarray((w - self.centre) / self.scale)

    def from_standard(self, z: Array) -> Array:
        """The inverse, kept within the support."""
        return np.clip(self.centre + self.scale * z, *self.support)


@dataclass(frozen=True, eq=False)
class Basis(Standardisation):
    """B-splines that each span three of the cells between ``edges``, in standard units.

    ``bounded`` says of each end whether it is a known bound. There the density may be
    positive; at a free end it comes down to zero.
    """

    edges: Array
    bounded: tuple[bool, bool]

    @classmethod
    def over(
        cls,
        units: Standardisation,
        ends: Array,
        quantiles: Array,
        n: float,
        error: float = 0,
    ) -> Self:
        """Cells to a margin beyond two ends, narrower where the quantiles are dense.

        More rows can resolve more cells, and a larger ``error`` fewer.
        """
        bounds = units.to_standard(np.array(units.support))
        ends = np.clip(expand(compress(ends) + [-_MARGIN, _MARGIN]), *bounds)
        low, high = compress(ends)
        core = np.linspace(max(low, -CORE), min(high, CORE), 161)
        u = np.concatenate([[low - 1e-9], core, [high + 1e-9]])
        distances = (u[:, None] - compress(quantiles)) / _QUANTILE_BANDWIDTH
        knots_below = (
            _TAIL_KNOTS * u
            + (_CORE_KNOTS - _TAIL_KNOTS) * np.clip(u, -CORE, CORE)
            + max(_QUANTILE_KNOTS * n**0.2 / (1 + 2 * error), _FEWEST_KNOTS)
            * ndtr(distances).mean(axis=1)
        )
        count = int(np.clip(np.ptp(knots_below), _FEWEST_KNOTS, _MOST_KNOTS))
        steps = np.linspace(knots_below[0], knots_below[-1], count * CELLS_PER_KNOT + 1)
        edges = expand(np.interp(steps, knots_below, u))
        edges[[0, -1]] = ends
        bounded = ends[0] == bounds[0], ends[1] == bounds[1]
        return cls(units.centre, units.scale, units.support, edges, bounded)

    @cached_property
    def _used(self) -> slice:
        return slice(0 if self.bounded[0] else 2, None if self.bounded[1] else -2)

    def _greville(self, edges: Array) -> Array:
        points = np.convolve(clamped(edges, 2), np.ones(3) / 3, "valid")
        used = np.arange(points.size - 1)[self._used]
        return points[used[0] : used[-1] + 2]

    @cached_property
    def cuts(self) -> Array:
        """The Greville abscissae of the CDF. A law's p_k is its mass between two."""
        return self._greville(self.edges)

    @cached_property
    def compressed_cuts(self) -> Array:
        """The same on the compressed scale."""
        return self._greville(compress(self.edges))

    @cached_property
    def locations(self) -> Array:
        """The centre of each B-spline, on the compressed scale."""
        return np.asarray((self.compressed_cuts[1:] + self.compressed_cuts[:-1]) / 2)

    def cumulative(self, masses: Array, upper: bool = False) -> BSpline:
        """The CDF, or the survival function, for masses along the first axis."""
        padded = np.zeros((self.edges.size + 3, *masses.shape[1:]))
        padded[1:-1][self._used] = masses
        if upper:
            sums = np.cumsum(padded[::-1], axis=0)[-2::-1]
        else:
            sums = np.cumsum(padded, axis=0)[:-1]
        return BSpline(clamped(self.edges, 3), sums, 3)

    def project(self, z: Array, weights: Array) -> Array:
        """The masses of a discrete law, by sharing each point among its B-splines."""
        z = np.clip(z, *self.edges[[0, -1]])
        heights = BSpline.design_matrix(z, clamped(self.edges, 2), 2)
        return np.asarray(weights @ heights)[self._used]

    @cached_property
    def points(self) -> Array:
        """The Gauss-Legendre nodes, two in each cell, that ``average`` uses."""
        return gauss_panels(self.edges, 2)[0]

    def average(self, values: Array) -> Array:
        """∫ f B_k for each k, from f at the ``points`` (along the first axis)."""
        return np.asarray(self._weights @ values)[self._used]

    @cached_property
    def _weights(self) -> csc_array:
        heights = BSpline.design_matrix(self.points, clamped(self.edges, 2), 2)
        heights.data *= np.repeat(np.diff(self.edges), 6)  # 2 points, under 3 splines
        heights.data /= np.bincount(heights.indices, heights.data)[heights.indices]
        return heights.T
