"""Tell when a subject's readings are equal more often than rounding explains.

A gap that was filled by carrying the last observation forward gives such a tie, and
hides the error. If a subject's next reading lands a median of r ranks away, then

    P(tie) ≈ 0.35 × (the other readings of that value) / r,

by the height of a Laplace density. Ranks make this hold on any scale, and whatever
digits are preferred.
"""

import numpy as np

from .._messages import warn
from .._ragged import Ragged
from .finding import BY_VARIANCE, MATERIAL, SIGNIFICANT

_TIES_PER_RANK = 2 * 0.35  # doubled, since some subjects' readings lie closer together
_COARSE = 0.5  # if rounding may tie more pairs than this, it may tie them all


def warn_of_copies(table: Ragged) -> None:
    """Compare each reading with the same subject's one before."""
    later = np.delete(np.arange(table.values.size), table.starts)
    tied = table.values[later] == table.values[later - 1]
    if not tied.any() or tied.all() or BY_VARIANCE * tied.mean() < MATERIAL:
        return
    _, which, equal = np.unique(table.values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(equal) - equal / 2)[which]
    distance = np.median(np.abs(ranks[later] - ranks[later - 1])[~tied])
    others = equal[which][later] - 1 - tied
    expected = np.minimum(_TIES_PER_RANK * others / distance, 1)
    excess = tied.mean() - expected.mean()
    score = excess * tied.size / np.sqrt(expected.sum() + 1)
    material = BY_VARIANCE * excess >= MATERIAL and expected.mean() < _COARSE
    if material and score >= SIGNIFICANT:
        warn(
            f"{tied.mean():.0%} of the repeated readings equal the subject's last, "
            f"and rounding explains at most {expected.mean():.0%}. If gaps were filled "
            "by copying a reading, too little error is removed: leave them empty."
        )
