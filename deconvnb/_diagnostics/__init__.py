"""Whether the data contradict the model. Every check gives a ``finding``.

The rest of this folder has the checks of readings, which their kind calls.

- ``sequence``: which checks need no fit, and their order. Read it first.
- ``sds``: an sd for each row, or a number of readings for each subject.
- ``rates``: sds that were worked out from counts.
- ``replicates``: what repeated readings show of the error itself.
- ``copies``: readings that were carried forward into gaps.
- ``skewness``: a transform of one reading that leaves its error skewed.
- ``size``: an error with more variance than the data.
- ``sharpness`` and ``e_value``: an edge or ties that the error cannot produce.
- ``peak``: a peak of W that is narrower than the error lets us see.
- ``fit``: the fit, with the error added back.

The last three look at the shape of the data, through ``pooled_error`` and ``rounding``.
"""

from .copies import warn_of_copies
from .finding import GOODNESS_OF_FIT, Comparison, Finding, Trend, slope_and_score
from .fit import check_fit
from .peak import NARROW_PEAK
from .replicates import WILD_READINGS
from .sequence import check_errors
from .sharpness import SHARPNESS
from .size import ERROR_SIZE

# The checks that fail when the data are too narrow for the error, for no plainer cause.
OF_SPREAD = ERROR_SIZE, SHARPNESS, NARROW_PEAK

__all__ = [
    "GOODNESS_OF_FIT",
    "OF_SPREAD",
    "WILD_READINGS",
    "Comparison",
    "Finding",
    "Trend",
    "check_errors",
    "check_fit",
    "slope_and_score",
    "warn_of_copies",
]
