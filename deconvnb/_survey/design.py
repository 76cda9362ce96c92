"""The design-based variance of a weighted mean, for Taylor linearisation.

With weighted totals t_hi in the n_h clusters of stratum h,

    variance = Σ_h n_h / (n_h - 1) Σ_i (t_hi - mean of t_h)².

With replicate weights r, it is Σ_r scale_r (mean under r - mean)².
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import norm
from scipy.sparse import csr_array

from .._common import Array

_BLOCK = 4096  # clusters at a time, so that memory does not grow with their number
_GREATEST_DROP = 0.9  # the share of its weight that a row may lose in a resample


@dataclass(frozen=True, eq=False)
class Design(ABC):
    """The design of the rows in use, whose ``weights`` have sum 1.

    An ``influence`` has a column for each estimate, and a row for each row of the data.
    Or many rows share one: then ``classes`` gives the number of each row's.
    """

    weights: Array

    @property
    @abstractmethod
    def df(self) -> int:
        """The degrees of freedom of an estimated variance."""

    @abstractmethod
    def _deviations(self, rows: csr_array, centred: Array) -> Iterator[Array]:
        """``deviations`` for the influence ``rows @ centred``, whose mean is zero."""

    @abstractmethod
    def _random_change(self, rng: np.random.Generator) -> Array:
        """Relative changes in the weights, which vary as those of a new survey do."""

    def deviations(
        self, influence: Array, classes: Array | None = None
    ) -> Iterator[Array]:
        """Blocks B of rows, such that the sum of BᵀB is ``covariance``."""
        n = self.weights.size
        classes = np.arange(n) if classes is None else classes
        rows = csr_array((np.ones(n), classes, np.arange(n + 1)), (n, len(influence)))
        return self._deviations(rows, influence - self.weights @ rows @ influence)

    def covariance(self, influence: Array, classes: Array | None = None) -> Array:
        """The covariance matrix of the weighted means of the columns."""
        return np.asarray(sum(b.T @ b for b in self.deviations(influence, classes)))

    def standard_error(self, values: Array) -> float:
        """That of the weighted mean of one value for each row."""
        return float(norm(np.vstack(list(self.deviations(values[:, None])))[:, 0]))

    def effect(self, values: Array) -> float:
        """The design effect: that mean's variance, over that for independent rows."""
        independent = norm(self.weights * (values - self.weights @ values))
        return (self.standard_error(values) / independent) ** 2 if independent else 1.0

    def resample(self, rng: np.random.Generator) -> tuple[Array, float]:
        """Factors for the weights in a new survey, and their shrinkage towards 1.

        The change is scaled down so that every weight stays positive, and the change
        in a statistic must be scaled up to match.
        """
        change = self._random_change(rng)
        shrinkage = _GREATEST_DROP / max(-float(change.min()), _GREATEST_DROP)
        return 1 + shrinkage * change, shrinkage

    def state(self) -> dict[str, Array]:
        """All that a pickle stores, beside the weights."""
        return {field.name: getattr(self, field.name) for field in fields(self)[1:]}


@dataclass(frozen=True, eq=False)
class Clusters(Design):
    """Clusters drawn with replacement within strata.

    ``clusters`` numbers each row's cluster, and ``strata`` each cluster's stratum.
    ``sizes`` counts all of a stratum's clusters, even those with no row in use.
    """

    clusters: Array
    strata: Array
    sizes: Array

    @cached_property
    def _occupied(self) -> Array:
        return np.bincount(self.strata, minlength=self.sizes.size)

    @cached_property
    def df(self) -> int:
        """Clusters less strata, or fewer if the rows in use occupy few clusters."""
        contrasts = np.minimum(self._occupied, self.sizes - 1)
        return int(min(contrasts.sum(), self.strata.size - 1))

    def _deviations(self, rows: csr_array, centred: Array) -> Iterator[Array]:
        """Each cluster's total, less the mean total in its stratum."""
        strata, sizes = self.strata, self.sizes
        totals = _summing(self.clusters, self.weights, strata.size) @ rows
        means = _summing(strata, 1 / sizes[strata], sizes.size) @ totals @ centred
        factors = np.sqrt(sizes / (sizes - 1))[:, None]
        for start in range(0, strata.size, _BLOCK):
            part = slice(start, start + _BLOCK)
            yield (totals[part] @ centred - means[strata[part]]) * factors[strata[part]]
        # A stratum's empty clusters all have the total 0.
        yield means * factors * np.sqrt(sizes - self._occupied)[:, None]

    def _random_change(self, rng: np.random.Generator) -> Array:
        """Draw one cluster fewer than each stratum has, as Rao and Wu (1988) do."""
        sizes, occupied = self.sizes, self._occupied
        hits = rng.binomial(sizes - 1, occupied / sizes)  # on clusters that are in use
        ends = np.repeat(np.cumsum(occupied), hits)
        order = np.argsort(self.strata, stable=True)
        drawn = order[rng.integers(ends - np.repeat(occupied, hits), ends)]
        times = np.bincount(drawn, minlength=order.size)
        factors = times * (sizes / (sizes - 1))[self.strata]
        return np.asarray(factors[self.clusters] - 1)

    def __repr__(self) -> str:
        within = f" in {self.sizes.size:,} strata" * (self.sizes.size > 1)
        return f"{self.sizes.sum():,} clusters{within}"


@dataclass(frozen=True, eq=False)
class ReplicateWeights(Design):
    """An agency's replicates of the weights, a column for each, with sum 1.

    A variance is the sum of ``scales`` × (replicate - full)².
    """

    replicates: Array
    scales: Array

    @cached_property
    def df(self) -> int:
        """The number of independent ways in which the replicates differ."""
        changes = self.replicates - self.weights[:, None]
        squares = np.linalg.eigvalsh(changes.T @ changes)
        # Published weights are rounded, which must not count as a difference.
        return int(np.sum(squares > max(1e-5 * squares[-1], 1e-24)))

    def _deviations(self, rows: csr_array, centred: Array) -> Iterator[Array]:
        yield (rows.T @ self.replicates * np.sqrt(self.scales)).T @ centred

    def _random_change(self, rng: np.random.Generator) -> Array:
        signs = rng.choice([-1, 1], self.scales.size) * np.sqrt(self.scales)
        return np.asarray(self.replicates @ signs / self.weights - signs.sum())

    def __repr__(self) -> str:
        return f"{self.scales.size:,} replicate weights"


def design_from_state(weights: Array, state: dict[str, Any]) -> Design:
    """The inverse of ``Design.state``."""
    kind = Clusters if "clusters" in state else ReplicateWeights
    return kind(weights, **state)


def _summing(groups: Array, weights: Array, count: int) -> csr_array:
    """The matrix that adds weighted rows up by group."""
    return csr_array((weights, (groups, np.arange(groups.size))), (count, groups.size))
