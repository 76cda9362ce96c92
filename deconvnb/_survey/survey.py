"""From a caller's description of a survey to its design, with every check."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._common import Array, as_floats, labels_of
from .._messages import Message, Option, warn
from .design import Clusters, Design, ReplicateWeights

_FEW_DF = 4  # with fewer, Student's multiplier is over 3


@dataclass(frozen=True, eq=False)
class Survey:
    """The arguments of an entry point that describe a design, as they were given."""

    strata: ArrayLike | None = None
    clusters: ArrayLike | None = None
    replicate_weights: ArrayLike | None = None
    replicate_scale: ArrayLike | None = None

    @property
    def given(self) -> bool:
        """Whether there is a design at all."""
        return any(value is not None for value in vars(self).values())

    @property
    def labels(self) -> dict[str, "pd.Index[Any] | None"]:
        """The pandas labels of each argument that has a value for each row."""
        names = "strata", "clusters", "replicate_weights"
        return {name: labels_of(getattr(self, name)) for name in names}

    def design(self, keep: Array, weights: Array | None) -> Design | None:
        """The design of the rows that a mask keeps, whose weights have sum 1."""
        if not self.given:
            return None
        design: Design
        if self.replicate_weights is None and self.replicate_scale is None:
            equal = np.full(keep.sum(), 1 / keep.sum())
            design = self._clusters(keep, equal if weights is None else weights)
        else:
            design = self._replicates(keep, weights)
        if design.df < 1:
            raise ValueError(
                "The rows in use lie in a single cluster, or all replicates weight "
                "them alike, so the design says nothing of their sampling error. "
                "Analyse a larger group, or check the design."
            )
        if design.df < _FEW_DF:
            warn(
                f"The design leaves only {design.df} degree(s) of freedom, so the "
                "intervals are very wide, and may have no ends. Check the design, or "
                "analyse a group that is spread over more clusters."
            )
        return design

    def _clusters(self, keep: Array, weights: Array) -> Clusters:
        n = keep.size
        strata, names = np.zeros(n, np.intp), None
        if self.strata is not None:
            strata, names = _numbered(self.strata, "strata", keep)
        if self.clusters is None:  # each row is a cluster
            sizes = np.bincount(strata[strata >= 0])
            clusters, strata = np.arange(keep.sum()), strata[keep]
        else:
            clusters = _numbered(self.clusters, "clusters", keep)[0]
            # Clusters nest in strata: one label in two strata names two clusters.
            pairs = strata.astype(np.int64) * n + clusters
            placed = (strata >= 0) & (clusters >= 0)
            sizes = np.bincount(pd.unique(pairs[placed]) // n)
            occupied, clusters = np.unique(pairs[keep], return_inverse=True)
            strata = occupied // n
        if (lonely := np.flatnonzero(sizes == 1)).size:
            raise ValueError(_lonely(None if names is None else names[lonely]))
        renumbered = np.cumsum(sizes > 0) - 1
        return Clusters(weights, clusters, renumbered[strata], sizes[sizes > 0])

    def _replicates(self, keep: Array, weights: Array | None) -> ReplicateWeights:
        if self.strata is not None or self.clusters is not None:
            raise ValueError(
                "Give strata and clusters, or replicate_weights with their scale, but "
                "not both: each describes the whole design."
            )
        if self.replicate_weights is None:
            raise ValueError("replicate_scale needs replicate_weights.")
        if weights is None:
            raise ValueError("replicate_weights needs the full sample's weights too.")
        replicates = _replicate_shares(self.replicate_weights, keep)
        scales = _scales(self.replicate_scale, replicates.shape[1])
        _warn_if_off_centre(replicates, weights)
        return ReplicateWeights(weights, replicates, scales)


def _numbered(labels: Any, name: str, keep: Array) -> tuple[Array, Array]:
    """Each row's number, or -1 if it has no label; and the label of each number."""
    if np.shape(labels) != keep.shape:
        raise ValueError(
            f"{name} must hold one label for each of the {keep.size} rows, but has "
            f"shape {np.shape(labels)}."
        )
    numbers, names = pd.factorize(pd.Series(labels))
    if (missing := keep & (numbers < 0)).any():
        raise ValueError(
            f"{name} has no label at position {missing.argmax()}. Every row that is "
            "used needs its place in the design: supply it, or give the row weight 0."
        )
    return numbers, np.asarray(names, dtype=object)


def _lonely(strata: Array | None) -> str:
    """Why strata with a single cluster are refused."""
    if strata is None:
        return "All the rows lie in one cluster, and a variance takes at least two."
    name = f"{strata[0]:.15g}" if isinstance(strata[0], float) else str(strata[0])
    others = f" (and so have {strata.size - 1} more)" * (strata.size > 1)
    return (
        f"Stratum {name!r} has only one cluster{others}, so its variance cannot be "
        "estimated. If rows were removed to make a group, put them back with weight 0. "
        "Otherwise merge it with a similar stratum: give both one label, and give "
        "their clusters different labels."
    )


def _replicate_shares(given: ArrayLike, keep: Array) -> Array:
    """The replicate weights of the rows in use, with each column scaled to sum 1."""
    table = as_floats(given, "replicate_weights")
    if table.ndim != 2 or len(table) != keep.size or table.shape[1] < 2:
        raise ValueError(
            f"replicate_weights must have a row for each of the {keep.size} rows and "
            f"at least two columns, but has shape {table.shape}."
        )
    bad = (table < 0) | (keep[:, None] & ~np.isfinite(table))
    if bad.any():
        row, column = np.argwhere(bad)[0]
        raise ValueError(
            "replicate_weights must be finite and not negative, but the one in row "
            f"{row}, column {column} is {table[row, column]:g}."
        )
    table = table[keep]
    totals = table.sum(axis=0)
    if not totals.all():
        raise ValueError(
            f"Replicate {totals.argmin() + 1} gives no weight to any of the rows in "
            "use, so it has no estimate. Analyse a larger group."
        )
    table /= totals
    return table


def _scales(given: ArrayLike | None, count: int) -> Array:
    if given is None:
        raise ValueError(
            "replicate_weights needs replicate_scale, the factor on the sum of squared "
            "deviations, which the agency publishes. With R replicates it is 1/R for "
            "BRR or a bootstrap, 1/(R(1 - k)^2) for Fay's method with factor k, and "
            "(R - 1)/R for a jackknife without strata."
        )
    scales = as_floats(given, "replicate_scale").ravel()
    if scales.size not in (1, count) or not np.all((scales > 0) & (scales < np.inf)):
        raise ValueError(
            Message(
                Option("replicate_scale"),
                " must be one positive number, or one for each of the "
                f"{count} replicates.",
            )
        )
    return np.broadcast_to(scales, count).copy()


def _warn_if_off_centre(replicates: Array, weights: Array) -> None:
    """Replicates scatter about the weights, so their average is far closer to them."""
    changes, count = replicates - weights[:, None], replicates.shape[1]
    common = np.sum(changes.mean(axis=1) ** 2)
    if common > max(0.1, 4 / count) * np.sum(changes**2) / count + 1e-24:
        warn(
            "The replicate weights do not scatter about the weights, so the intervals "
            "are wrong. Check that both belong to the same part of the survey. If the "
            "replicates are factors, multiply them by the weights first."
        )
