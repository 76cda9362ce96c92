"""Repeated readings: the two-way analysis of variance, by weighted least squares.

    X_ij = W_i + occasion_j + δ_ij

The subjects' means become a sample, and the residuals give the law of its error.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from .._common import Array, labels_of, representative_rows
from .._laws import FEWEST_ERRORS, ReplicateError
from .._messages import Either, Message, Option, warn
from .._ragged import Ragged
from .._survey import Design, Survey
from .long_table import MOST_OCCASIONS, LongTable, as_long_table
from .sample import (
    Sample,
    check_nan_policy,
    check_pairing,
    kept_labels,
    require_moderate,
    usable_rows,
)

ERROR_FAMILIES = ("laplace", "normal", "empirical")
# A column counts fully towards the average level if it has this share of the fullest
# one's readings. Its own level then has at most twice the standard error.
_WELL_FILLED = 0.25


@dataclass(frozen=True, eq=False)
class ReplicateTable:
    """Checked readings = subject + occasion + error, with a row for each subject.

    ``occasions`` has the number of each reading's. If it is None, no shift is fitted.
    Shifts are measured from the ``reference`` occasion, or else from their average.
    """

    table: Ragged
    occasions: Array | None
    family: str
    weights: Array | None
    index: "pd.Index[Any] | None"
    design: Design | None = None
    reference: int | None = None

    @classmethod
    def checked(
        cls,
        table: ArrayLike | LongTable,
        family: str,
        occasions: bool,
        weights: ArrayLike | None,
        nan_policy: str,
        survey: Survey,
    ) -> Self:
        """Check and copy a user's table, dropping the rows that do not count."""
        if family not in ERROR_FAMILIES:
            names = ", ".join(map(repr, ERROR_FAMILIES))
            raise ValueError(f"family must be one of {names}, not {family!r}.")
        if not isinstance(occasions, bool | np.bool_):
            raise ValueError(f"occasions must be True or False, not {occasions!r}.")
        check_nan_policy(nan_policy)
        long = as_long_table(table)
        check_pairing(
            {"table": long.index, "weights": labels_of(weights)} | survey.labels
        )
        counts = np.bincount(long.subjects, minlength=long.n_subjects)
        if nan_policy == "raise" and not counts.all():
            raise ValueError(
                f"{np.sum(counts == 0)} row(s) of table have no reading at all, the "
                f"first at position {counts.argmin()}. Remove them, or use "
                'nan_policy="omit".'
            )
        keep, shares = usable_rows(counts == 0, weights, nan_policy)
        order = _by_subject(long)
        order = order[keep[long.subjects[order]]]
        require_moderate(np.abs(long.values[order]).max(), "table")
        return cls(
            Ragged(long.values[order], counts[keep]),
            long.occasions[order] if occasions and long.occasions is not None else None,
            family,
            shares,
            kept_labels(long.index, keep),
            survey.design(keep, shares),
        )

    def referred_to(self, occasion: Any, table: Any) -> Self:
        """With a reference: a label among the ``table``'s columns, or a position."""
        if self.occasions is None:
            name, without = Option("reference_occasion"), Option("occasions", False)
            raise ValueError(Message(name, " cannot go with ", without, "."))
        labels = list(getattr(table, "columns", []))
        if labels.count(occasion) == 1:
            number = labels.index(occasion)
        elif isinstance(occasion, Integral) and not isinstance(occasion, bool):
            number = int(occasion)
        else:
            raise ValueError(
                "reference_occasion must be one column's label or its position from 0, "
                f"not {occasion!r}." + f" The labels are {labels}." * bool(labels)
            )
        if not np.any(
            np.repeat(self.counts > 1, self.counts)[self.occasions == number]
        ):
            raise ValueError(
                "No subject has a reading on both the reference occasion and another, "
                "so its shift is unknown. Choose another occasion."
            )
        return replace(self, reference=number)

    def take(self, rows: Array) -> Self:
        """Some of the subjects, by position, without their labels or design."""
        weights, occasions = self.weights, self.occasions
        if weights is not None:
            weights = weights[rows] / weights[rows].sum()
        if occasions is not None:
            occasions = occasions[self.table.positions(rows)]
        drawn = self.table.take(rows), occasions, self.family, weights
        return type(self)(*drawn, None, reference=self.reference)

    def reweighted(self, factors: Array) -> Self:
        """The readings with each weight multiplied by a factor, and no design."""
        weights = self.shares * factors
        return replace(self, weights=weights / weights.sum(), design=None)

    @property
    def counts(self) -> Array:
        """The number of readings of each subject."""
        return self.table.lengths

    @cached_property
    def shares(self) -> Array:
        """The weights, spelled out even when they are equal."""
        n = self.counts.size
        return np.full(n, 1 / n) if self.weights is None else self.weights

    @cached_property
    def _present(self) -> csr_array:
        """By subject and occasion, 1 where there is a reading."""
        assert self.occasions is not None
        starts = np.append(self.table.starts, self.occasions.size)
        return csr_array((np.ones(self.occasions.size), self.occasions, starts))

    @cached_property
    def _information(self) -> Array:
        """The matrix of the normal equations for the occasions' effects."""
        present, w = self._present, self.shares
        paired = present.T @ present.multiply((w / self.counts)[:, None])
        return np.asarray(np.diag(w @ present) - paired.toarray())

    @cached_property
    def occasion_weights(self) -> Array:
        """Each occasion's weight in the average level: 1 if it is well filled."""
        filled = np.maximum(self._present.sum(axis=0), 1)
        return np.asarray(np.maximum(_WELL_FILLED * filled.max() / filled, 1) ** -2)

    @cached_property
    def _inverse(self) -> Array:
        """The generalised inverse that gives the shifts a weighted mean of zero."""
        stretch = self.occasion_weights**-0.5
        both = np.outer(stretch, stretch)
        matrix = self._information * both
        return np.asarray(np.linalg.pinv(matrix, rtol=1e-10, hermitian=True) * both)

    def _within(self, values: Array) -> tuple[Array, Array]:
        means = np.add.reduceat(values, self.table.starts) / self.counts
        return means, values - np.repeat(means, self.counts)

    def shifts(self, values: Array) -> Array:
        """Each occasion's, by least squares, for the readings' values on any scale."""
        assert self.occasions is not None
        weighted = np.repeat(self.shares, self.counts) * self._within(values)[1]
        shifts = self._inverse @ np.bincount(self.occasions, weighted)
        return np.asarray(
            shifts - (0 if self.reference is None else shifts[self.reference])
        )

    def split(self, values: Array) -> tuple[Array, Ragged]:
        """The subjects' means and the residuals, once the shifts are taken out."""
        # Working about a typical reading keeps the digits of the differences.
        centre = np.median(values[representative_rows(values.size)])
        values = values - centre
        if self.occasions is not None:
            values -= self.shifts(values)[self.occasions]
        means, residuals = self._within(values)
        return means + centre, Ragged(residuals, self.counts)

    @cached_property
    def _occasions_df_and_variance(self) -> tuple[int, float]:
        """The degrees of freedom that their effects take, and the level's variance."""
        if self.occasions is None:
            return 0, 0.0
        w, inverse = self.shares, self._inverse
        contrast = (w / self.counts) @ self._present
        if self.reference is not None:
            contrast[self.reference] -= 1
        loading = inverse @ contrast
        totals, squares = self._present @ loading, self._present @ loading**2
        variance = float(w**2 @ (squares - totals**2 / self.counts))
        return round(np.trace(inverse @ self._information)), max(variance, 0.0)

    def sample(self, values: Array | None = None) -> Sample:
        """The subjects' means of the readings, or of their ``values`` on some scale."""
        total = int(np.sum(self.counts - 1))
        taken, level_variance = self._occasions_df_and_variance
        _check_df(total - taken, self.family)
        means, residuals = self.split(self.table.values if values is None else values)
        repeated = self.counts > 1
        scaled = residuals.values[np.repeat(repeated, self.counts)]
        scaled *= math.sqrt(total / (total - taken))
        if np.abs(scaled).max() <= 1e-13 * np.ptp(means):
            warn(
                "The readings of each subject agree exactly, apart from a shift, so no "
                "error was removed. Check that the columns are separate measurements."
            )
        weights, lengths = self.shares[repeated], self.counts[repeated]
        error = ReplicateError(
            self.family, self.counts, scaled, weights, level_variance, lengths
        )
        return Sample(means, error, self.weights, self.index, design=self.design)


def _by_subject(long: LongTable) -> Array:
    """The order of the readings by subject, and within that by occasion."""
    if long.occasions is None:
        return np.argsort(long.subjects, stable=True)
    if long.occasions.max(initial=0) >= MOST_OCCASIONS:
        raise ValueError(
            Message(
                f"There are over {MOST_OCCASIONS:,} occasions, too many to fit a ",
                "shift for each. Leave out ",
                Option("occasion_column"),
                ".",
            )
        )
    return np.argsort(
        long.subjects.astype(np.int64) * MOST_OCCASIONS + long.occasions, stable=True
    )


def refuse_zeros(amounts: Array, most: float) -> None:
    """Refuse amounts of which more than a given share are exactly zero."""
    share = np.mean(amounts == 0)
    if share > most and amounts.min() == 0:
        raise ValueError(
            f"{share:.0%} of the readings are zero, as for a food that is eaten "
            "only on some days. Such a zero is not a small amount with an error, "
            "so no scale makes this model fit. It takes a two-part model, of how "
            "often and how much, which deconvnb does not have. A broader total "
            "that is seldom zero, such as a whole food group, can be analysed."
        )


def _check_df(df: int, family: str) -> None:
    fewest = FEWEST_ERRORS if family == "empirical" else 2
    if df < fewest:
        raise ValueError(
            Message(
                f"Too few subjects have repeated readings: they leave {df} "
                f"degree(s) of freedom for the error, and the {family} family takes "
                f"{fewest}. Supply more, or use ",
                Either(
                    "deconvolve and give the error law.",
                    Message("one ", Option("column"), " and give ", Option("sd"), "."),
                ),
            )
        )
    if df < FEWEST_ERRORS:
        warn(
            f"The error variance rests on only {df} degrees of freedom, so "
            "intervals will be too narrow. More subjects need repeated readings."
        )
