"""The checks for rows whose errors differ in size."""

import math
from collections.abc import Iterator

import numpy as np

from .._laws import ReplicateError
from .._messages import Either, Message, Option
from .._sample import Sample
from .finding import BY_MEAN, BY_VARIANCE, Finding, Trend, in_words, slope_and_score
from .rates import GIVE_COUNTS
from .size import ERROR_SIZE, Variances

_GIVE_READINGS = Message(
    "give the readings themselves ",
    Either("to deconvolve_replicates", Message("as ", Option("replicates"))),
    ", which pools them",
)


def no_zero_sds(variances: Variances) -> Iterator[Finding]:
    """A finding if some sds are 0. That seldom means what it says."""
    exact = variances.noise == 0
    if exact.any():
        yield Finding(
            "no sd of zero",
            f"The sd is 0 in {exact.sum():,} of {exact.size:,} rows. Such a row is "
            "taken to be exact, and counts for more than any other.",
            Message(
                "If 0 stands for an unknown sd, drop the row or give it a real one. "
                "If the row's few readings happen to agree, ",
                _GIVE_READINGS,
                ". If it is a rate of 0 or 1, ",
                GIVE_COUNTS,
                ".",
            ),
            math.inf,
            np.average(exact, weights=variances.weights * variances.precision),
        )


def unrelated_precision(sample: Sample, variances: Variances) -> Finding:
    """Precise and imprecise rows must have one mean, since the precise count more.

    The test is of means, since with a skewed W the medians differ even so.
    """
    x, w, noise, totals, _ = variances
    unreliability, precision = noise / totals, variances.precision
    slope, score = slope_and_score(unreliability, x, w * precision, sample.design)
    lean = np.average(unreliability, weights=w) - np.average(
        unreliability, weights=w * precision**2
    )
    effect = BY_MEAN * slope * lean / math.sqrt(np.median(totals))
    side = "higher" if slope > 0 else "lower"
    if isinstance(error := sample.error, ReplicateError):
        counts = np.rint(error.reading_variance / noise)
        return Finding(
            "gaps unrelated to readings",
            in_words(
                score,
                f"Subjects with gaps have {side} readings than those without",
                "Subjects with gaps have readings like the others'",
            ),
            Message(
                "The gaps seem to depend on the readings or the true values, which "
                "biases the result and the error's sd. Analyse, on its own, a column "
                "that every subject has. Take the error's sd from repeats that were "
                "chosen at random, or from another study."
            ),
            score,
            effect,
            Trend(counts, x, w, "Number of readings", "Subject's mean"),
        )
    return Finding(
        "sds unrelated to values",
        in_words(
            score,
            f"Rows with larger sds have {side} values",
            "The values show no trend with the sds",
        ),
        Message(
            "If the sds depend on the true values, the result leans towards the "
            "precise rows. Use a scale on which they do not, such as logarithms for "
            "sds in proportion to the value. Or fit five to ten groups of similar sd, "
            "and average their shares by the groups' sizes. For rates, ",
            GIVE_COUNTS,
            ".",
        ),
        score,
        effect,
        Trend(np.sqrt(noise), x, w * precision, "Error's sd", "Value"),
    )


def spread_follows_sds(sample: Sample, variances: Variances) -> Finding:
    """Rows with larger sds must be more spread out, by just as much as those say.

    A noisy sd is large partly by chance, so its row varies less than it implies.
    """
    x, w, noise, totals, _ = variances
    squares = (x - np.average(x, weights=w * variances.precision)) ** 2 / totals
    unreliability = noise / totals
    slope, score = slope_and_score(unreliability, squares, w, sample.design)
    noisy = Message(
        "An sd that comes from a row's own few readings is itself noisy. If so, ",
        _GIVE_READINGS,
        ". If not, check",
    )
    return Finding(
        ERROR_SIZE,
        in_words(
            score,
            f"Rows with larger sds vary {'more' if slope > 0 else 'less'} than their "
            f"sds imply",
            "The rows vary as their sds imply",
        ),
        Message(
            "Check" if slope > 0 else noisy,
            " that the sds are in the data's units, and are not variances. If they "
            "are right, the spread of the true values differs with them: fit groups "
            "of similar sd separately.",
        ),
        score,
        BY_VARIANCE * slope * np.std(unreliability),
        Trend(np.sqrt(noise), squares, w, "Error's sd", "Squared standard score"),
    )
