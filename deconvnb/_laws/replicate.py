"""The error of a subject's mean, estimated from the residuals within subjects.

    σ² = Σ_i w_i Σ_j (X_ij - mean_i)² / Σ_i w_i (m_i - 1)

The empirical family takes its shape from the differences between readings, whose
characteristic function is f(t)², as in Delaigle, Hall and Meister (2008).
"""

import math
from typing import Any, Self

import numpy as np
from scipy.linalg import norm
from scipy.special import poch

from .._common import Array
from .._ragged import Ragged
from .base import ErrorLaw
from .empirical import SampledError
from .mean import MeanError
from .parametric import Laplace, Normal

_LONGEST_LAG = 4  # later readings add little to the differences, and cost memory


def spreads(residuals: Ragged) -> Array:
    """Each row's sd, scaled so that its mean does not depend on its length.

    The scaling is exact for normal errors. Whatever W is, the result is uncorrelated
    with the row's mean if the error is symmetric and independent of W.
    """
    mean_of_chi = np.sqrt(2) * poch(np.arange(residuals.lengths.max()) / 2, 0.5)
    return np.asarray(np.sqrt(residuals.squares()) / mean_of_chi[residuals.lengths - 1])


class ReplicateError(MeanError):
    """The law of a subject mean's error, estimated from the readings' residuals.

    ``residuals`` are those of the subjects with ``counts`` above 1, with ``lengths`` of
    them for each. Older pickles give a table, with NaN for a gap. They are scaled so
    that their mean square for each degree of freedom estimates a reading's error
    variance. ``level_variance`` is that of the common shift which estimating the
    occasions' effects puts on the means, as a multiple of a reading's error variance.
    """

    family: str
    counts: Array
    rows_of_residuals: Ragged
    reading_variance: float
    level_sd: float
    _state: dict[str, Any]
    _variance_se: float

    def __init__(
        self,
        family: str,
        counts: Array,
        residuals: Array,
        weights: Array,
        level_variance: float,
        lengths: Array | None = None,
    ) -> None:
        rows = Ragged.of(residuals) if lengths is None else Ragged(residuals, lengths)
        state = {
            "family": family,
            "counts": counts,
            "residuals": rows.values,
            "lengths": rows.lengths,
            "weights": weights,
            "level_variance": level_variance,
        }
        df, squares = rows.lengths - 1, rows.squares()
        shares = weights / (weights @ df)
        variance = float(shares @ squares)
        size = float(1 / (shares**2 @ df))
        # The data's own figure, or what normal errors would give if that is more.
        scatter = norm(shares * (squares - df * variance))
        se = max(float(scatter), variance * math.sqrt(2 / size))
        self._set(_state=state, reading_variance=variance, _variance_se=se)
        self._set(family=family, counts=counts, rows_of_residuals=rows)
        self._set(level_sd=math.sqrt(level_variance * variance))
        if family == "empirical":
            law = SampledError(*self.differences(), size, symmetric=True)
            super().__init__(law, 2, counts)
        else:
            super().__init__(self._reading(variance), 1, counts)
        self._set(calibration_size=size)

    def _reading(self, variance: float) -> ErrorLaw:
        family = Laplace if self.family == "laplace" else Normal
        return family(sd=math.sqrt(variance))

    def spreads(self) -> Array:
        """The spread of the readings of each subject who has several."""
        return spreads(self.rows_of_residuals)

    def squares(self) -> Array:
        """The sum of squared residuals of each subject who has several readings."""
        return self.rows_of_residuals.squares()

    def variance_influence(self) -> Array:
        """Each subject's influence on the estimated variance, up to a factor."""
        influence = (1 - self.counts) * self.reading_variance
        influence[self.counts > 1] += self.squares()
        return np.asarray(influence)

    def recalibrate(
        self, x: Array, factors: Array, shrinkage: float, rng: np.random.Generator
    ) -> tuple[Array, Self]:
        weights = self._state["weights"] * factors[self.counts > 1]
        law = type(self)(**self._state | {"weights": weights})
        return x + shrinkage * rng.normal(0, law.level_sd), law

    def differences(self) -> tuple[Array, Array]:
        """Differences between a subject's readings, and their masses.

        They are weighted and scaled so that their variance is twice a reading's.
        """
        residuals, lengths = self._state["residuals"], self._state["lengths"]
        subjects = np.repeat(np.arange(lengths.size), lengths)
        lags = range(1, _LONGEST_LAG + 1)
        firsts = [np.flatnonzero(subjects[k:] == subjects[:-k]) for k in lags]
        values = np.concatenate(
            [residuals[i + k] - residuals[i] for k, i in zip(lags, firsts, strict=True)]
        )
        owners = subjects[np.concatenate(firsts)]
        masses = (self._state["weights"] * (lengths - 1) / np.bincount(owners))[owners]
        if variance := self.reading_variance:
            values *= np.sqrt(2 * variance / np.average(values**2, weights=masses))
        return values, masses

    def perturbations(self) -> list[ErrorLaw]:
        bases = self._base.perturbations() or [
            self._reading(self.reading_variance + self._variance_se)
        ]
        return [
            *(MeanError(base, self._terms, self._counts) for base in bases),
            MeanError(self._base, self._terms, self._counts, self.level_sd),
        ]

    def observe(self, w: Array, rng: np.random.Generator) -> tuple[Array, Self]:
        state = self._state
        rows = rng.integers(state["weights"].size, size=state["weights"].size)
        drawn, weights = self.rows_of_residuals.take(rows), state["weights"][rows]
        resampled = {
            "residuals": drawn.values,
            "lengths": drawn.lengths,
            "weights": weights,
        }
        shift = rng.normal(0, self.level_sd)
        return w + self.draw(w.size, rng) + shift, type(self)(**state | resampled)

    def arguments(self) -> dict[str, Any]:
        return self._state

    def __repr__(self) -> str:
        low, high = np.min(self._counts), np.max(self._counts)
        counts = f"{low}" if low == high else f"{low} to {high}"
        return (
            f"<mean of {counts} readings, each with {self.family} error of "
            f"sd {math.sqrt(self.reading_variance):.4g}>"
        )
