"""The design-based variance of a weighted mean, for Taylor linearisation.

With weighted totals t_hi in the n_h clusters of stratum h,

    variance = Σ_h n_h / (n_h - 1) Σ_i (t_hi - mean of t_h)².

With replicate weights r, it is Σ_r scale_r (mean under r - mean)².

Either is a sum of squares. If those are independent, with the expectations v, it has

    degrees of freedom = (Σ v)² / Σ v²,

by Satterthwaite's rule. As in Bell and McCaffrey (2002), v comes from a working model
and not from the data. Here a cluster's rows move as one, so the variance of its total
goes as the square of its weight. That is the worst case, and errs towards wide limits.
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
from .._confidence import point_multiplier

_BLOCK = 4096  # rows or clusters at a time, so that no large table is held twice
_NEARLY_EVEN = 1.05  # a 95% interval that is too short by this factor covers about 94%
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
    def nominal_df(self) -> int:
        """The number of independent contrasts in an estimated variance."""

    @abstractmethod
    def _effective_df(self) -> float:
        """The number of equal contrasts that would give as steady a variance."""

    @abstractmethod
    def _deviations(self, rows: csr_array, centred: Array) -> Iterator[Array]:
        """``deviations`` for the influence ``rows @ centred``, whose mean is zero."""

    @abstractmethod
    def _random_change(self, rng: np.random.Generator) -> Array:
        """Relative changes in the weights, which vary as those of a new survey do."""

    @cached_property
    def df(self) -> float:
        """The effective degrees of freedom, or the nominal ones if nearly as safe.

        So even clusters have the limits that other software gives.
        """
        df = self._effective_df()
        return df if self._widening(df) > _NEARLY_EVEN else self.nominal_df

    @property
    def widening(self) -> float:
        """The factor by which uneven clusters lengthen a mean's 95% interval."""
        return self._widening(self.df)

    def _widening(self, df: float) -> float:
        return point_multiplier(0.95, df) / point_multiplier(0.95, self.nominal_df)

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
    def nominal_df(self) -> int:
        """Clusters less strata, or fewer if the rows in use occupy few clusters."""
        contrasts = np.minimum(self._occupied, self.sizes - 1)
        return int(min(contrasts.sum(), self.strata.size - 1))

    def _effective_df(self) -> float:
        """A stratum's squares share its mean, so their variance is taken together.

        A group's contrasts with clusters that it does not occupy are biased low, since
        they are taken about its own mean. So those count at most half. R's ``degf``
        does not count them at all, and can leave none.
        """
        v, n = np.bincount(self.clusters, self.weights) ** 2, self.sizes
        sums, squares = (np.bincount(self.strata, v**k, n.size) for k in (1, 2))
        spread = (sums**2 + n * (n - 2) * squares) / (n - 1) ** 2
        among_occupied = v.size - np.count_nonzero(self._occupied)
        most = max((self.nominal_df + among_occupied) / 2, 1)
        return float(min(v.sum() ** 2 / spread.sum(), most))

    def _deviations(self, rows: csr_array, centred: Array) -> Iterator[Array]:
        """Each cluster's total, less the mean total in its stratum."""
        strata, sizes = self.strata, self.sizes
        totals = _summing(self.clusters, self.weights, strata.size) @ rows
        means = _summing(strata, 1 / sizes[strata], sizes.size) @ totals @ centred
        factors = np.sqrt(sizes / (sizes - 1))[:, None]
        for part in blocks(strata.size):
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
    """An agency's replicates of the weights, each scaled to sum 1.

    ``changes`` has a column for each, less the weights. It can dwarf the data, so it is
    kept in single precision, which leaves a standard error good to seven digits.
    A variance is the sum of ``scales`` × (replicate - full)².
    """

    changes: Array
    scales: Array

    def _blocks(self) -> Iterator[tuple[slice, Array]]:
        """Some rows at a time, with their changes in double precision."""
        return ((p, self.changes[p].astype(float)) for p in blocks(self.weights.size))

    @cached_property
    def nominal_df(self) -> int:
        """The number of independent ways in which the replicates differ."""
        squares = np.linalg.eigvalsh(sum(d.T @ d for _, d in self._blocks()))
        # Published weights are rounded, which must not count as a difference.
        return int(np.sum(squares > max(1e-5 * squares[-1], 1e-24)))

    def _effective_df(self) -> float:
        """The clusters are hidden, but the replicates show their weights.

        The rows of a cluster change by the same factors. So each eigenvalue of
        Dᵀ diag(1 / weights) D, for scaled changes D, is the weight behind one contrast.
        """
        products = np.zeros((self.scales.size, self.scales.size))
        for part, d in self._blocks():
            # A row's weight may be near 0 where those of its replicates are not.
            sizes = np.maximum(self.weights[part], np.abs(d).mean(axis=1))
            products += d.T / sizes @ d
        roots = np.sqrt(self.scales)
        v = np.linalg.eigvalsh(products * np.outer(roots, roots)) ** 2
        return float(v.sum() ** 2 / (v @ v))

    def _deviations(self, rows: csr_array, centred: Array) -> Iterator[Array]:
        means = sum(d.T @ (rows[part] @ centred) for part, d in self._blocks())
        yield means * np.sqrt(self.scales)[:, None]

    def _random_change(self, rng: np.random.Generator) -> Array:
        signs = rng.choice([-1, 1], self.scales.size) * np.sqrt(self.scales)
        return np.concatenate([d @ signs / self.weights[p] for p, d in self._blocks()])

    def __repr__(self) -> str:
        return f"{self.scales.size:,} replicate weights"


def design_from_state(weights: Array, state: dict[str, Any]) -> Design:
    """The inverse of ``Design.state``."""
    if "replicates" in state:  # older pickles hold these, and not their changes
        changes = state["replicates"] - weights[:, None]
        return ReplicateWeights(weights, changes, state["scales"])
    kind = Clusters if "clusters" in state else ReplicateWeights
    return kind(weights, **state)


def blocks(count: int) -> Iterator[slice]:
    """Slices that take so many rows a few at a time."""
    return (slice(start, start + _BLOCK) for start in range(0, count, _BLOCK))


def _summing(groups: Array, weights: Array, count: int) -> csr_array:
    """The matrix that adds weighted rows up by group."""
    return csr_array((weights, (groups, np.arange(groups.size))), (count, groups.size))
