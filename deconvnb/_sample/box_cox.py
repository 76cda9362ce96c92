"""Box-Cox transforms, and the choice of a variance-stabilising power.

    y = x^λ,        or log x for λ = 0.

The usual (x^λ - 1) / λ differs from this only by a shift and a scale.
"""

import numbers
from typing import Any

import numpy as np
from scipy.optimize import brentq

from .._common import Array, representative_rows
from .._laws.replicate import spreads
from .._messages import Either, Message, Option
from .replicates import ReplicateTable, refuse_zeros

# Above this share, zeros are days without the food, and no longer small amounts.
_MOST_ZEROS = 0.1
_LEAST_POWER, _GREATEST_POWER = 0.01, 2  # a smaller one is as good as the logarithm
# The uncertainty of the power that makes the error symmetric. This is about half the
# way from lognormal errors (0) to gamma ones (1/3), less what the limits cover anyway.
_POWER_UNCERTAINTY = 1 / 8
_ENOUGH_REPEATED = 100  # subjects, to choose a power better than symmetry does


def to_scale(amounts: Array, power: float) -> Array:
    """From amounts above zero to the scale of the model."""
    return np.asarray(amounts**power if power else np.log(amounts))


def from_scale(values: Array, power: float) -> Array:
    """The inverse of ``to_scale``, with 0 for a value below every amount's."""
    with np.errstate(over="ignore"):
        return np.asarray(
            np.maximum(values, 0) ** (1 / power) if power else np.exp(values)
        )


def check_transform(transform: Any) -> float | None:
    """The power that a ``transform`` other than None asks for; None for "auto"."""
    if isinstance(transform, str):
        if transform in ("auto", "log"):
            return None if transform == "auto" else 0.0
    elif isinstance(transform, numbers.Real) and not isinstance(transform, bool):
        power = float(transform)
        if power == 0 or _LEAST_POWER <= power <= _GREATEST_POWER:
            return power
    raise ValueError(
        Message(
            Either(
                'transform must be "auto", "log"',
                Message(Option("transform"), " must be auto, log"),
            ),
            f" or a power from {_LEAST_POWER} to {_GREATEST_POWER}, such as 0.5 for "
            f"square roots; not {transform!r}.",
        )
    )


def positive_amounts(amounts: Array) -> Array:
    """Checked amounts. A zero is one too small to record: half the least recorded."""
    if (least := amounts.min()) < 0:
        raise ValueError(
            f"A transform is for amounts, which cannot be negative, but a reading is "
            f"{least:g}. Remove it if it is a code for a missing value; otherwise "
            "leave out the transform."
        )
    refuse_zeros(amounts, _MOST_ZEROS)
    return _without_zeros(amounts)


def _without_zeros(amounts: Array) -> Array:
    return np.asarray(np.maximum(amounts, amounts[amounts > 0].min() / 2))


def choose_power(readings: ReplicateTable) -> float:
    """A power in [0, 1], near that at which spread is unrelated to level.

    At that root the error may be constant and symmetric. But it may equally be skewed
    and change with the level, since the two effects can cancel in pairs of readings.
    Gamma errors do just that, being symmetric only near the power 1/3. With error
    variance s in a subject's mean and variance v between subjects, the power that then
    leaves the skewness of V unbiased is further from 1/3 by a share 2s / (2v + s), to
    first order. The data cannot choose, so we go half way, which halves the worst bias.
    """
    if np.sum(readings.counts > 1) < 2:
        return 1.0  # too few for any error law, as the caller will report
    if np.sum(readings.counts > 1) < min(_ENOUGH_REPEATED, readings.counts.size / 2):
        # So few would fix the power only to about ±0.25, and a wrong one gives V a
        # false, steep edge. All the readings together do better.
        weights = np.repeat(readings.shares, readings.counts)
        return symmetric_power(readings.table.values, weights)
    readings = _repeated(readings)
    amounts, w = _without_zeros(readings.table.values), readings.shares

    def relation(power: float) -> float:
        means, residuals = readings.split(to_scale(amounts, power))
        spread, level = spreads(residuals), means - w @ means
        return float(w @ (level * spread) / (w @ np.abs(level) * (w @ spread) or 1))

    if relation(1) <= 0:
        return 1.0
    if relation(0) >= 0:
        return 0.0
    root = brentq(relation, 0, 1, xtol=1e-4)
    return _as_power(root + (root - 1 / 3) * _confounding(readings, root))


def symmetric_power(amounts: Array, weights: Array) -> float:
    """The power in [0, 1] at which amounts have no skewness."""
    rows = representative_rows(amounts.size)
    amounts, w = _without_zeros(amounts)[rows], weights[rows] / weights[rows].sum()

    def skewness(power: float) -> float:
        values = to_scale(amounts / amounts.max(), power)
        values = values - np.average(values, weights=w)
        return float(w @ values**3 / ((w @ values**2) ** 1.5 or 1))

    if skewness(1) <= 0:
        return 1.0
    return 0.0 if skewness(0) >= 0 else _as_power(brentq(skewness, 0, 1, xtol=1e-4))


def plausible_powers(readings: ReplicateTable, chosen: float) -> list[float]:
    """A power on each side of a chosen one, where [0, 1] has room."""
    step = _POWER_UNCERTAINTY * 2 * _confounding(_repeated(readings), chosen)
    return sorted({_as_power(chosen - step), _as_power(chosen + step)} - {chosen})


def _confounding(readings: ReplicateTable, power: float) -> float:
    """The share s / (2v + s), by which a skewed error can mislead the choice."""
    means, residuals = readings.split(
        to_scale(_without_zeros(readings.table.values), power)
    )
    w, counts = readings.shares, readings.counts
    s = w @ (residuals.squares() / (counts * (counts - 1)))
    v = max(w @ (means - w @ means) ** 2 - s, 0)
    return float(s / (2 * v + s or 1))


def _repeated(readings: ReplicateTable) -> ReplicateTable:
    """The subjects who have more than one reading, or enough of them."""
    rows = np.flatnonzero(readings.counts > 1)
    return readings.take(rows[representative_rows(rows.size)])


def _as_power(value: float) -> float:
    return round(float(np.clip(value, 0, 1)), 2)
