"""The multinomial likelihood of binned readings.

If the error has the CDF F, a reading falls in the bin (a, b] with the probability

    A_bin,k = ∫ {F(b - w) - F(a - w)} B_k(w) dw.

Rows whose errors are alike form a group, which has bins of its own. So after one pass
over the data, the cost does not depend on their number.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._common import Array, Support
from ..._likelihood import Likelihood, Summarise
from ..._messages import Either, Message, warn
from ..._sample import Sample, SampleMoments
from .noise import RowNoise, tabulate
from .quadrature import summarise_rows
from .rows import SortedReadings
from .ties import between_ties, rounding_step

_BINS_PER_SPREAD = 6  # bins this narrow lose 0.2% of the information in a normal error
# Rows share a group within 0.3 in log(spread² + 0.2²), so errors far below the data's
# scale all count alike. A group's excess kurtosis is then only 0.02.
_GROUP_WIDTH, _SMALL_SPREAD = 0.3, 0.2
_IMPLAUSIBLE = 0.001  # the probability that any row has an error beyond those allowed


class _Group(NamedTuple):
    """Rows with nearly the same error, and the inner edges of their bins."""

    label: int
    spread_level: float
    spread: float
    edges: Array


class BinnedLikelihood(Likelihood):
    """Its classes are the bins of one group after another."""

    def __init__(self, sample: Sample, support: Support) -> None:
        super().__init__(sample)
        self._noise = noise = tabulate(sample.error)
        tail = _IMPLAUSIBLE / min(sample.x.size, 1e8)
        reaches = np.array([one.quantiles([1 - tail, tail]) for one in noise.shapes])
        rows = SortedReadings.of_sample(sample, noise)
        errors = rows.spreads * reaches[rows.labels].T
        _check_support(rows, errors, support)
        self.basis = rows.basis(support, errors)
        rows = rows.standardised(self.basis)

        self._groups, counts = [], []
        largest_error = float(np.abs(errors).max()) / self.basis.scale
        for label, reach in enumerate(reaches):
            alike = rows[rows.labels == label]
            rounding = rounding_step(alike.x, alike.weights, alike.squares)
            largest_error = max(largest_error, 4 * rounding)  # lest ties become spikes
            levels = _spread_levels(alike.spreads)
            for k in np.unique(levels):
                group = alike[levels == k]
                variance = np.average(group.spreads**2, weights=group.weights)
                edges = self._bin_edges(reach, math.sqrt(variance))
                edges = between_ties(edges, group.x, rounding)
                if math.isfinite(sample.error.calibration_size):
                    # An estimated law holds the rounding, which the bins now allow
                    # for. This is Sheppard's correction.
                    variance = max(variance - rounding**2 / 12, variance / 4)
                self._groups.append(_Group(label, k, math.sqrt(variance), edges))
                counts.append(group.histogram(edges))
        self.frequencies, self.squared_weights = np.hstack(counts)
        self.totals = np.concatenate([np.full(c[0].size, c[0].sum()) for c in counts])
        self.matrix = self._probabilities(noise)
        self.exact = rows, largest_error

    def _bin_edges(self, reach: Array, spread: float) -> Array:
        """The basis's edges, thinned to what the error resolves, and more beyond.

        The first and last bins are open, and begin within the error's ``reach`` of the
        basis, so that no observation is impossible.
        """
        cells, step = self.basis.edges, max(spread / _BINS_PER_SPREAD, 1e-12)
        nearest = np.interp(np.rint(cells / step) * step, cells, np.arange(cells.size))
        beyond = 2 * spread * np.sinh(np.arange(1, 40) ** 1.5 / 24)
        parts = (
            cells[0] - beyond,
            cells[np.rint(nearest).astype(int)],
            cells[-1] + beyond,
        )
        edges = np.unique(np.concatenate(parts))
        low, high = cells[[1, -2]] + spread * reach[::-1]
        return np.asarray(edges[(low <= edges) & (edges <= high)])

    def _probabilities(self, noise: RowNoise) -> Array:
        """A, for this sample's error law or for a perturbation of it."""
        basis = self.basis
        points = basis.points + (noise.location - self._noise.location) / basis.scale
        # A perturbation changes the spreads of all rows by one factor.
        usual = np.max(self._noise.spreads)
        factor = np.max(noise.spreads) / usual if usual else 1.0
        blocks = []
        for label, _, spread, edges in self._groups:
            errors = (edges - points[:, None]) / max(factor * spread, 1e-12)
            below = basis.average(noise.shapes[label].cdf(errors)).T
            blocks.append(np.maximum(np.diff(below, axis=0, prepend=0, append=1), 0))
        return np.vstack(blocks)

    def perturbations(self) -> list[Array]:
        factor = math.sqrt(self.sample.error_design_effect)
        laws = map(tabulate, self.sample.error.perturbations())
        return [factor * (self._probabilities(noise) - self.matrix) for noise in laws]

    def classes(self) -> Array:
        noise = self._noise
        z = self.basis.to_standard(self.sample.x - noise.location)
        levels = _spread_levels(noise.spreads / self.basis.scale)
        bins, first = np.empty(z.size, np.intp), 0
        for label, k, _, edges in self._groups:
            alike = (noise.labels == label) & (levels == k)
            rows = np.broadcast_to(alike, z.shape)
            bins[rows] = first + np.searchsorted(edges, z[rows])
            first += edges.size + 1
        return bins

    def by_row(self, summarise: Summarise, nodes: Array, theta: Array) -> Array:
        noise = self._noise
        x = self.sample.x - noise.location
        spreads, labels = np.broadcast_arrays(noise.spreads, noise.labels, x)[:2]
        groups = [np.flatnonzero(labels == k) for k in range(len(noise.shapes))]
        tables = [
            summarise_rows(summarise, nodes, shape, x[rows], spreads[rows])
            for shape, rows in zip(noise.shapes, groups, strict=True)
        ]
        return np.vstack(tables)[np.argsort(np.concatenate(groups), stable=True)]

    def margin_of_mean(self, level: float) -> float | None:
        """A survey's is that of the readings' mean, as other software gives it."""
        if self.sample.design is None:
            return None
        try:
            self.sample.error.var()
        except ValueError:  # it is unknown or infinite
            return None
        return float(np.ptp(SampleMoments(self.sample).mean(level)) / 2)


def _check_support(rows: SortedReadings, errors: Array, support: Support) -> None:
    """Warn of readings that no plausible error can bring within the bounds."""
    least, most = rows.x - errors
    outside = (least > support[1]) | (most < support[0])
    share = np.average(outside, weights=rows.weights)
    evidence = (
        f"{100 * share:.3g}% of the observations lie further outside ",
        Either(f"the support {support}", "the bounds"),
        " than the error explains",
    )
    if share > 0.5:
        raise ValueError(Message(*evidence, ". Check the bounds and their units."))
    if share > 0:
        remedy = ", and count as near the nearer bound. Check the bounds and the error."
        warn(Message(*evidence, remedy))


def _spread_levels(spreads: Array) -> Array:
    return np.asarray(
        np.rint(2 * np.log(np.hypot(spreads, _SMALL_SPREAD)) / _GROUP_WIDTH)
    )
