"""Recognise rates whose sds were worked out from their own counts.

Such an sd is small when the count is small by chance, so the rows that erred in one
direction pass for the precise ones. The sign of it is that a row's value and sd give
back a whole number of events: (x / sd)² for a Poisson count, and (1 - p) times that for
a proportion p.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import betainc, ndtri

from .._common import Array
from .._messages import Either, Message, Option
from .finding import BY_MEAN, SIGNIFICANT, Finding
from .size import Variances

FROM_COUNTS = "sds not from counts"
GIVE_COUNTS = Either(
    "give the counts themselves to deconvolve_counts",
    Message(
        "give the counts themselves, with ",
        Option("trials_column"),
        " or ",
        Option("exposure_column"),
    ),
)
_WHOLES = 1, 100, 1000  # a proportion may be given per cent, or per thousand
_MOST_ROWS = 1000
_MOST_COUNTS = 16  # the smallest, which rounding of the table disturbs least


def sds_from_counts(variances: Variances) -> Iterator[Finding]:
    """A finding if the sds are binomial or Poisson standard errors."""
    x, noise = variances.x, variances.noise
    if x.min() < 0:
        return
    rows = np.flatnonzero((x > 0) & (noise > 0))
    rows = rows[:: rows.size // _MOST_ROWS + 1]
    with np.errstate(over="ignore"):
        events = np.minimum(x[rows] ** 2 / noise[rows], 1e12)
    candidates = [("Poisson", "exposure", events)]
    for whole in [whole for whole in _WHOLES if whole >= x.max()][:2]:
        p = x[rows] / whole
        # Some formulas divide by one trial fewer, which keeps only the trials whole.
        for implied in events * (1 - p), events * (1 - p) / p:
            candidates.append(("binomial", "trials", implied))
    score, law, size = max((_wholeness(k), law, size) for law, size, k in candidates)
    if score < SIGNIFICANT:
        return
    # One event fewer moves a row's weight by 1 / k, and its value by sd / √k.
    unreliability = (noise / variances.totals)[rows]
    yield Finding(
        FROM_COUNTS,
        f"The values are rates with their own {law} standard errors. Those are "
        "smallest where chance made a rate most extreme, which distorts the result.",
        Message(
            "Give the counts themselves",
            Either(
                f" to deconvolve_counts, with {size}=",
                Message(", with ", Option(f"{size}_column")),
            ),
            ".",
        ),
        score,
        BY_MEAN * np.mean(unreliability**1.5 / np.sqrt(np.maximum(events, 1))),
    )


def _wholeness(values: Array) -> float:
    """The evidence that the values are whole numbers, in standard errors.

    Values near one whole number count once, since an sd in proportion to the value
    gives the same one for every row. Squares are left out, since they come from any
    value that is a multiple of its sd.
    """
    nearest = np.rint(values)
    used = np.sqrt(nearest) % 1 > 0
    _, which, sizes = np.unique(nearest[used], return_inverse=True, return_counts=True)
    distances = np.bincount(which, 2 * np.abs(values - nearest)[used]) / sizes
    distances = np.sort(distances[:_MOST_COUNTS])
    if distances.size < 3:
        return 0.0
    # By chance the distances are uniform, and the k-th smallest has a beta law.
    k = distances.size - distances.size // 5
    p_value = betainc(k, distances.size - k + 1, max(distances[k - 1], 0.01))
    # Bonferroni's correction, for two sides and the five formulas that are tried.
    return float(-ndtri(min(10 * p_value, 0.5)))
