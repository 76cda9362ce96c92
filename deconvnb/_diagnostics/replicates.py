"""The checks that repeated readings allow, since they show the errors themselves."""

import math

import numpy as np

from .._laws import Laplace, Normal, ReplicateError
from .._messages import IfLog, Message, Option, Text
from .._sample import Sample
from .finding import (
    BY_MEAN,
    BY_VARIANCE,
    SIGNIFICANT,
    Comparison,
    Finding,
    Trend,
    in_data_units,
    in_words,
    slope_and_score,
)
from .pooled_error import PooledError

# A subject's spread over the 90% point of all: Laplace errors pass 7 once in 10^9.
_WILD = 7
WILD_READINGS = "no wild readings"
_AUTO = Option("transform", "auto")
_IN_PLACE_OF_LOG = Message("Try ", _AUTO, " in place of ", Option("log", True), ".")


def constant_error(sample: Sample, error: ReplicateError) -> Finding:
    """A subject's readings must be no more spread out at one level than at another."""
    repeated = error.counts > 1
    level, w = sample.x[repeated], sample.shares[repeated]
    spread = error.spreads()
    slope, score = slope_and_score(level, spread, w, sample.design, repeated)
    variance = np.average((level - np.average(level, weights=w)) ** 2, weights=w)
    if not (typical := np.average(spread, weights=w)) * variance > 0:
        return Finding("constant error", "The readings do not vary enough to tell.")
    growth = slope * math.sqrt(variance) / typical
    picture = Trend(level, spread, w, "Subject's mean", "Spread of the readings")
    remedy: Text
    if sample.power is not None and sample.power_estimated:
        if 0 < sample.power < 1:
            evidence = "The power was chosen to leave the error with little trend."
            return Finding("constant error", evidence, picture=picture)
        remedy = "No power mends that. Fit groups of similar subjects separately."
    elif slope > 0 or sample.power is not None:
        advice = Message(
            "If the readings are amounts that are seldom zero, use ", _AUTO, "."
        )
        remedy = Message(IfLog(_IN_PLACE_OF_LOG, advice))
    else:
        advice = Message(
            "If the readings are logarithms, give the amounts themselves with ",
            _AUTO,
            ".",
        )
        remedy = Message(
            IfLog(_IN_PLACE_OF_LOG, advice),
            " Otherwise fit groups of similar subjects separately.",
        )
    return Finding(
        "constant error",
        in_words(
            score,
            f"The error {'grows' if slope > 0 else 'shrinks'} with the level: its sd "
            f"changes by {growth:+.0%} for each sd of the level",
            "The error shows no trend with the level",
        ),
        remedy,
        score,
        BY_MEAN * growth * min(sample.mean(error.var()) / variance, 1),
        picture,
    )


def no_wild_readings(sample: Sample, error: ReplicateError) -> Finding:
    """A mistyped reading inflates the error, and under a transform every value."""
    repeated, spread = np.flatnonzero(error.counts > 1), error.spreads()
    if not (usual := np.quantile(spread, 0.9)) > 0:
        return Finding(WILD_READINGS, "The readings do not vary enough to tell.")
    ratio, wild = spread.max() / usual, spread > _WILD * usual
    squares = sample.shares[repeated] * error.squares()
    effect = BY_VARIANCE * squares[wild].sum() / squares.sum()
    if sample.power is not None:
        means, rows = sample.observed, repeated[wild]
        rise = means.shares[rows] @ (means.x[rows] - means.centre)
        effect += (
            BY_MEAN * abs(rise) / (np.ptp(means.quantiles([0.25, 0.75])) or np.inf)
        )
    worst = repeated[spread.argmax()]
    return Finding(
        WILD_READINGS,
        Message(
            "The largest spread of a subject's readings, about a mean of ",
            in_data_units(sample.observed, sample.observed.x[worst]),
            f", is {ratio:.1f} times the 90% point of all.",
        ),
        "That distorts the whole result. Correct or remove any reading that is "
        "mistyped or is a code for a missing value. If all are genuine, the error may "
        "grow with the level.",
        SIGNIFICANT * ratio / _WILD,
        effect,
    )


def error_family(sample: Sample, error: ReplicateError, signal: float) -> Finding:
    """The differences between readings must have the family's shape.

    The measure is Geary's ratio of the mean size to the root mean square, which heavy
    tails lower. Unlike the kurtosis, it is near normal in small samples.
    """
    if error.family == "empirical" or not error.reading_variance > 0:
        return Finding("error's family", "The error's shape is taken from the data.")
    differences, masses = error.differences()
    unit = math.sqrt(2 * error.reading_variance)
    z, w = np.abs(differences) / unit, masses / masses.sum()
    laplace = error.family == "laplace"
    # The ratio, and the sd of one difference's influence on it, in closed form.
    expected, sd = (
        (0.75, math.sqrt(11 / 128))
        if laplace
        else (math.sqrt(2 / math.pi), math.sqrt(1 - 3 / math.pi))
    )
    size = error.calibration_size / max(sample.error_design_effect, 1)
    score = (w @ z - expected) * math.sqrt(size) / sd

    # By Fourier inversion, a bound on the effect on a normal W.
    u = (np.arange(8) + 0.5) / 2
    counts = float(np.median(error.counts))
    t = u * unit / counts / math.sqrt(max(signal, error.reading_variance / 10))
    assumed = (1 + t**2 / 4) ** -2 if laplace else np.exp(-(t**2) / 2)
    seen = np.maximum([w @ np.cos(one * z) for one in t], 0)
    change = np.minimum(
        np.abs((seen / np.maximum(assumed, 1e-3)) ** (counts / 2) - 1), 1
    )
    effect = np.sum(np.exp(-(u**2) / 2) * change / u) / (2 * np.pi)

    tails = "lighter" if score > 0 else "heavier"
    reading = (Laplace if laplace else Normal)(sd=math.sqrt(error.reading_variance))
    typical = PooledError(reading).quantiles((np.arange(128) + 0.5) / 128)
    modelled = np.subtract.outer(typical, typical).ravel()
    return Finding(
        "error's family",
        in_words(
            score,
            f"Differences between readings have {tails} tails than {error.family} "
            "errors give",
            "Differences between readings have the expected shape",
        ),
        Message(
            "Use ",
            Option("family", "empirical"),
            ", which takes the shape from the data.",
        ),
        score,
        effect,
        Comparison(differences, w, modelled, "Difference of two readings"),
    )
