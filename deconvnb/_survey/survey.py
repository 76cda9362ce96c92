"""From a caller's description of a survey to its design, with every check."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._common import Array, as_floats, labels_of
from .._messages import Message, Option, warn
from .design import Clusters, Design, ReplicateWeights, blocks

_FEW_DF = 4  # with fewer, Student's multiplier is over 3
# The design effect of noise is 1/4 if the scale 1/R is taken for 4/R. Sound replicates
# go under 1/3 only by correcting for a sample of over two thirds of the population.
# Calibrating each replicate can raise it well above 1.
_LEAST_EFFECT, _GREATEST_EFFECT = 1 / 3, 5
_USUAL_SCALES = (
    "With R replicates it is usually 1/R for BRR or a bootstrap, 1/(R(1 - k)^2) for "
    "Fay's method with factor k, 4/R for successive differences, 1 for a paired "
    "jackknife (JK2), and (R - 1)/R for a jackknife without strata"
)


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
        if design.nominal_df < 1:
            raise ValueError(
                "The rows in use lie in a single cluster, or all replicates weight "
                "them alike, so the design says nothing of their sampling error. "
                "Analyse a larger group, or check the design."
            )
        if design.nominal_df < _FEW_DF:
            warn(
                f"The design leaves only {design.nominal_df} degree(s) of freedom, so "
                "the intervals are very wide, and may have no ends. Check the design, "
                "or analyse a group that is spread over more clusters."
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
        changes, totals = _changes(self.replicate_weights, keep, weights)
        scales = _scales(self.replicate_scale, totals.size)
        design = ReplicateWeights(weights, changes, scales)
        if design.nominal_df:  # without any, it is refused
            _check_scatter(design, totals)
        return design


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


def _changes(given: Any, keep: Array, weights: Array) -> tuple[Array, Array]:
    """The replicates of the rows in use, scaled to sum 1, less their weights.

    The totals that scaled them come second. Single weights may be negative.
    """
    table = given if hasattr(given, "shape") else as_floats(given, "replicate_weights")
    if len(table.shape) != 2 or table.shape[0] != keep.size or table.shape[1] < 2:
        raise ValueError(
            f"replicate_weights must have a row for each of the {keep.size} rows and "
            f"at least two columns, but has shape {table.shape}."
        )
    rows = np.flatnonzero(keep)
    totals = np.sum([_read(table, rows[p]).sum(0) for p in blocks(rows.size)], axis=0)
    if totals.min() <= 0:
        raise ValueError(
            f"Replicate {totals.argmin() + 1} gives no weight to the rows in use: its "
            f"total is {totals.min():g}, so it has no estimate. Check the column, or "
            "analyse a larger group."
        )
    changes = np.empty((rows.size, totals.size), np.float32)
    for part in blocks(rows.size):
        changes[part] = _read(table, rows[part]) / totals - weights[part, None]
    return changes, totals


def _read(table: Any, rows: Array) -> Array:
    """The replicate weights at some positions, as finite floats."""
    block = as_floats(getattr(table, "iloc", table)[rows], "replicate_weights")
    if not np.isfinite(block).all():
        row, column = np.argwhere(~np.isfinite(block))[0]
        raise ValueError(
            f"replicate_weights must be finite, but the one in row {rows[row]}, "
            f"column {column} is {block[row, column]:g}."
        )
    return block


def _scales(given: ArrayLike | None, count: int) -> Array:
    if given is None:
        raise ValueError(
            "replicate_weights needs replicate_scale, the factor on the sum of squared "
            f"deviations, which the agency publishes. {_USUAL_SCALES}."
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


def _check_scatter(design: ReplicateWeights, totals: Array) -> None:
    """Warn of replicates that are off centre, or that do not suit their scale.

    Replicates scatter about the weights, so their average is far closer to them.

    Strata and calibration can take the design effect of the data to 0, but that of
    independent noise is 1 in any design, and depends on the weights alone. Dividing
    each column by its own total distorts both figures if a group has few clusters, so
    that is undone. The columns may have had different units, though, so the design
    effect must be implausible either way.
    """
    weights, scales, count = design.weights, design.scales, totals.size
    squares, common = np.zeros((2, count)), 0.0
    for part in blocks(weights.size):
        w, changes = weights[part, None], design.changes[part]
        undivided = (w + changes) * (totals / totals.mean()) - w
        squares += np.sum(np.square([changes, undivided]), axis=1)
        common += np.sum(undivided.mean(axis=1) ** 2)
    effects = squares @ scales / (weights @ weights)
    if common > max(0.1, 4 / count) * squares[1].mean():
        warn(
            "The replicate weights do not scatter about the weights, so the intervals "
            "are wrong. Check that both belong to the same part of the survey. If the "
            "replicates are factors, multiply them by the weights first."
        )
    elif effects.max() < _LEAST_EFFECT or effects.min() > _GREATEST_EFFECT:
        size, fault = ("small", "short") if effects[0] < 1 else ("large", "long")
        warn(
            Message(
                f"The design effect is implausibly {size}: {effects[1]:.2g} for pure "
                "noise, where it should be about 1. So the intervals are probably too "
                f"{fault}. Check ",
                Option("replicate_scale"),
                f" against the survey's documentation. {_USUAL_SCALES}.",
            )
        )
