"""The data of a fit, checked: observations, their weights and their error law."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._common import (
    LARGEST_VALUE,
    Array,
    Support,
    as_floats,
    as_vector,
    labels_of,
    representative_rows,
    require_finite,
)
from .._laws import ErrorLaw, as_error_law
from .._messages import warn
from .._survey import Design, Survey
from .quantiles import weighted_quantiles

_THINNED = 2**16  # values enough to place the 0.1% and 99.9% points
_NOT_FREQUENCIES = (
    "Weights are not counts: if they are frequencies, repeat each row that many times."
)
_OMIT = 'Remove them; nan_policy="omit" drops the rows that hold a NaN.'


@dataclass(frozen=True, eq=False)
class Sample:
    """Finite observations, and weights that are None or positive with sum 1.

    ``index`` has the rows' labels in the input, unless those are 0, 1, 2 and so on.
    ``power`` is None unless the observations were transformed, by a power that was
    given or estimated. ``design`` is None if the rows are independent.
    """

    x: Array
    error: ErrorLaw
    weights: Array | None = None
    index: "pd.Index[Any] | None" = None
    power: float | None = None
    design: Design | None = None
    power_estimated: bool = False

    @classmethod
    def checked(
        cls,
        x: ArrayLike,
        error: Any,
        weights: ArrayLike | None = None,
        nan_policy: str = "raise",
        survey: Survey | None = None,
        **columns: Array,
    ) -> Self:
        """Check and copy a user's data, dropping the rows that do not count.

        ``columns`` are a subclass's further fields, with an entry for each row.
        """
        check_nan_policy(nan_policy)
        error, index = as_error_law(error), labels_of(x)
        survey = survey or Survey()
        labels = {"x": index, "sd": error.index, "weights": labels_of(weights)}
        check_pairing(labels | survey.labels)
        values = as_vector(x, "x")
        if error.rows is not None:
            _require_length(error.rows, values.size, "The error's sd")
            if nan_policy == "raise":
                require_finite(error.sd, "sd", _OMIT)
        fields: dict[str, Any] = columns
        sample = cls(values, error, index=index, **fields)
        if nan_policy == "raise" and not np.isfinite(sample.limits).all():
            require_finite(values, "x", _OMIT)
        if nan_policy == "omit" or weights is not None or survey.given:
            missing = np.isnan(values)
            if np.isinf(values).any():
                remedy = "Remove infinite values."
                require_finite(np.where(missing, 0, values), "x", remedy)
            if error.rows is not None:
                missing |= np.isnan(error.sd)
            keep, shares = usable_rows(missing, weights, nan_policy)
            if not keep.all():
                values, error = values[keep], error.take(keep)
                fields = {name: column[keep] for name, column in columns.items()}
            index, design = kept_labels(index, keep), survey.design(keep, shares)
            sample = cls(values, error, shares, index, design=design, **fields)
        require_moderate(max(sample.limits, key=abs), "x")
        return sample

    @property
    def observed(self) -> "Sample":
        """The sample in the units of the data, for figures that ignore the error."""
        return self

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The smallest and the largest observation."""
        return float(self.x.min()), float(self.x.max())

    @cached_property
    def centre(self) -> float:
        """A median of the observations."""
        return float(self.quantiles([0.5])[0])

    @cached_property
    def n_effective(self) -> float:
        """Kish's effective sample size, (Σ w)² / Σ w²."""
        if self.weights is None:
            return float(self.x.size)
        return float(1 / (self.weights @ self.weights))

    def shortfall(self, fewest: int) -> str:
        """If the rows are effectively fewer: "got so many", and what to do about it.

        The last sentence is left open, for a further remedy.
        """
        if self.n_effective >= fewest - 1e-9:
            return ""
        if self.weights is None:
            return f"got {self.n_effective:.3g}. Supply more data"
        return (
            f"got weights that leave an effective sample size of {self.n_effective:.3g}"
            f". {_NOT_FREQUENCIES} Otherwise supply more data"
        )

    @property
    def df(self) -> float:
        """The degrees of freedom of a standard error."""
        return np.inf if self.design is None else self.design.df

    @cached_property
    def n_independent(self) -> float:
        """``n_effective`` over the design effect of the ranks, and so of the CDF."""
        if self.design is None:
            return self.n_effective
        ranks = np.interp(self.x, *self.ordered)
        return self.n_effective / max(self.design.effect(ranks), 1)

    @cached_property
    def error_design_effect(self) -> float:
        """The design effect of an error variance that the rows themselves give."""
        if (
            self.design is None
            or (influence := self.error.variance_influence()) is None
        ):
            return 1.0
        return self.design.effect(influence)

    @cached_property
    def ordered(self) -> tuple[Array, Array]:
        """The representative rows in order, and the share of them up to each."""
        return self._sorted(representative_rows(self.x.size))

    @cached_property
    def n_ordered(self) -> float:
        """The effective size of ``ordered``; infinite if that has every row."""
        rows = representative_rows(self.x.size)
        if isinstance(rows, slice):
            return math.inf
        if self.weights is None:
            return float(rows.size)
        weights = self.weights[rows] / self.weights[rows].sum()
        return float(1 / (weights @ weights))

    @cached_property
    def thinned(self) -> tuple[Array, Array]:
        """Values in order, with masses: the rows, or evenly spaced quantiles."""
        x, shares = self.ordered
        if x.size <= _THINNED:
            return x, np.diff(shares, prepend=0)
        levels = (np.arange(_THINNED) + 0.5) / _THINNED
        return x[np.searchsorted(shares, levels)], np.full(_THINNED, 1 / _THINNED)

    def _sorted(self, rows: slice | Array) -> tuple[Array, Array]:
        x = self.x[rows]
        if self.weights is None:
            return np.sort(x), np.linspace(1 / x.size, 1, x.size)
        order = np.argsort(x)
        shares = np.cumsum(self.weights[rows][order])
        return x[order], shares / shares[-1]

    def quantiles(self, levels: ArrayLike, *, exact: bool = False) -> Array:
        """Weighted quantiles of the representative rows; if ``exact``, of all."""
        x, shares = self.ordered
        if exact and x.size < self.x.size:
            x, shares = self._sorted(slice(None))
        return weighted_quantiles(x, shares, levels)

    def bulk(self) -> tuple[float, float]:
        """The range that a picture should show: outliers must not squeeze the rest."""
        first, q1, q3, last = self.quantiles([0.002, 0.25, 0.75, 0.998])
        if q3 > q1:
            return max(first, q1 - 5 * (q3 - q1)), min(last, q3 + 5 * (q3 - q1))
        return first, last

    def cdf(self, x: Array) -> Array:
        """The weighted share of the observations at or below each x."""
        order = np.argsort(x)
        bins = np.searchsorted(x[order], self.x, side="left")
        shares = np.cumsum(np.bincount(bins, self.weights, x.size + 1))
        return np.asarray((shares / shares[-1])[np.argsort(order)])

    @property
    def shares(self) -> Array:
        """The weights, spelled out even when they are equal."""
        return (
            np.full(self.x.size, 1 / self.x.size)
            if self.weights is None
            else self.weights
        )

    def mean(self, values: Array | float) -> float:
        """The weighted mean of one value per row, or of one value for all."""
        if self.weights is None or np.ndim(values) == 0:
            return float(np.mean(values))
        return float(self.weights @ values)


def check_support(support: Any, name: str = "support") -> Support:
    """Bounds as two floats, infinite where there is none."""
    if support is None:
        return -np.inf, np.inf
    if np.iterable(support) and len(pair := list(support)) == 2:
        low = as_floats(-np.inf if pair[0] is None else pair[0], name)
        high = as_floats(np.inf if pair[1] is None else pair[1], name)
        if low.ndim == high.ndim == 0 and low < high:
            return float(low), float(high)
    raise ValueError(
        f"{name} must be (lower, upper) with lower < upper, and None for no bound, "
        f"such as (0, None); not {support!r}."
    )


def check_nan_policy(nan_policy: str) -> None:
    """Refuse a policy other than the two that exist."""
    if nan_policy not in ("raise", "omit"):
        raise ValueError(f'nan_policy must be "raise" or "omit", not {nan_policy!r}.')


def check_pairing(labelled: dict[str, "pd.Index[Any] | None"]) -> None:
    """Rows are paired by position, so pandas labels must not say otherwise."""
    known = [(name, index) for name, index in labelled.items() if index is not None]
    for (first, one), (second, other) in combinations(known, 2):
        if len(one) != len(other) or one.equals(other):
            continue
        shared = one.to_flat_index().isin(other.to_flat_index())
        remedy = (
            f"To pair them by label, reindex {second} like {first}; to pair them by "
            f"position, pass {second} through .to_numpy()."
        )
        if shared.all():
            raise ValueError(
                f"{first} and {second} have the same labels in different orders. "
                + remedy
            )
        if shared.any():
            warn(
                f"{first} and {second} share only some of their labels, and were "
                "paired by position. " + remedy
            )


def kept_labels(index: "pd.Index[Any] | None", keep: Array) -> "pd.Index[Any] | None":
    """The labels of the rows that a mask keeps; without labels, their positions."""
    if keep.all():
        return index
    return pd.Index(np.flatnonzero(keep)) if index is None else index[keep]


def usable_rows(
    missing: Array, weights: ArrayLike | None, nan_policy: str
) -> tuple[Array, Array | None]:
    """The mask of rows to keep, and their weights scaled to sum 1."""
    keep, shares = ~missing, None
    if weights is not None:
        shares = as_vector(weights, "weights")
        _require_length(shares.size, missing.size, "weights")
        if nan_policy == "omit":
            shares[np.isnan(shares)] = 0
        require_finite(shares, "weights", _OMIT)
        if shares.min() < 0:
            raise ValueError(
                f"weights must not be negative, but the one at position "
                f"{shares.argmin()} is {shares.min():g}. Use 0 to leave a row out."
            )
        keep &= shares > 0
    if not keep.any():
        raise ValueError(
            "No observation is left: all are missing or have zero weight. "
            "Check the data and the weights."
        )
    if shares is not None:
        shares = shares[keep] / shares[keep].max()
        shares /= shares.sum()
    return keep, shares


def require_moderate(largest: float, name: str) -> None:
    """Refuse a value whose powers would overflow."""
    if abs(largest) > LARGEST_VALUE:
        raise ValueError(
            f"{name} holds {largest:g}, and powers of so large a value overflow. "
            "Rescale the data, or remove the value if it is a code for a missing one."
        )


def _require_length(length: int, n: int, name: str) -> None:
    if length != n:
        raise ValueError(
            f"{name} has length {length}, but there are {n} observations. "
            "Give one value per observation."
        )
