"""From the fitted masses p to a distribution, in the units of the data.

F(w) = Σ_k p_k ∫ B_k(z) dz,        integrated up to z = (w - centre) / scale.
"""

from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline

from .._common import Array
from .._protocols import Moments, moments_of_atoms
from .._quadrature import gauss_panels, solve
from .basis import Basis


class SplineDistribution:
    """Its CDF is a cubic spline, so its density has a continuous slope."""

    def __init__(self, basis: Basis, masses: Array) -> None:
        self.masses, self._basis, self._edges = masses, basis, basis.edges
        self._lower = basis.cumulative(masses)
        self._levels = np.maximum.accumulate(self._lower(self._edges))
        self._middle = np.interp(0.5, self._levels, self._edges)
        self.edges = self._basis.from_standard(self._edges)

    @cached_property
    def _upper(self) -> BSpline:
        """The survival function, summed from the top to keep that tail's digits."""
        return self._basis.cumulative(self.masses, upper=True)

    def to_standard(self, x: Array) -> Array:
        """Standard values, moved to the nearer end of the basis if beyond it."""
        z = self._basis.to_standard(np.clip(x, *self.edges[[0, -1]]))
        return np.asarray(np.clip(z, *self._edges[[0, -1]]))

    def cdf(self, x: Array) -> Array:
        """The share at or below x."""
        inside = np.clip(self._lower(self.to_standard(x)), 0, 1)
        return np.where(x >= self.edges[-1], 1.0, inside * (x > self.edges[0]))

    def sf(self, x: Array) -> Array:
        """The share above x."""
        inside = np.clip(self._upper(self.to_standard(x)), 0, 1)
        return np.where(x <= self.edges[0], 1.0, inside * (x < self.edges[-1]))

    def pdf(self, x: Array) -> Array:
        """The density."""
        inside = (self.edges[0] <= x) & (x <= self.edges[-1])
        return np.where(
            inside, self._density(self.to_standard(x)) / self._basis.scale, 0.0
        )

    def _density(self, z: Array) -> Array:
        left, density = z < self._middle, np.empty(z.shape)
        density[left] = self._lower(z[left], 1)
        density[~left] = -self._upper(z[~left], 1)
        return np.maximum(density, 0)

    def ppf(self, u: Array) -> Array:
        """The inverse of ``cdf``."""
        cell = np.clip(np.searchsorted(self._levels, u), 1, self._edges.size - 1)
        z = solve(
            lambda z: (self._lower(z), self._lower(z, 1)),
            u,
            self._edges[cell - 1],
            self._edges[cell],
        )
        z[u == 0], z[u == 1] = self._edges[[0, -1]]
        return self._basis.from_standard(z)

    def atoms(self) -> tuple[Array, Array]:
        """A Gauss rule in each cell. One edge is at 0, where |w| has its kink."""
        z, weights = gauss_panels(
            np.union1d(self._edges, self.to_standard(np.zeros(1))), 6
        )
        masses = self._density(z) * weights
        return self._basis.from_standard(z), masses / masses.sum()

    def moments(self, order: int) -> Moments:
        """The mean, and the moments about it."""
        return moments_of_atoms(*self.atoms(), order)
