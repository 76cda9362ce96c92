"""Tell when a summary quotes the kernel estimate where its tail has run out."""

from itertools import compress

import numpy as np

from .._common import Array, Support
from .._messages import IfLog, Message, Text, warn
from .._protocols import Estimate
from .remedies import LIKELIHOOD

_TAIL = 0.05 - 1e-9  # the 5% and 95% points, which reports often give, are not in it


def warn_if_run_out(estimate: Estimate, support: Support, u: Array, x: Array) -> None:
    """Warn about quantiles at levels u, and shares at thresholds x.

    The estimate is clipped where (A.2) first reaches 0 or 1. A figure is suspect when
    that place lies within its 95% interval, or when the threshold lies beyond it.
    """
    x = np.unique(x[(support[0] < x) & (x < support[1])])
    levels = np.concatenate([u, estimate.distribution.cdf(x)])
    names: list[Text] = [f"the {100 * level:g}% quantile" for level in u]
    for threshold in x:
        place = IfLog(f"{np.exp(min(threshold, 700)):.6g}", f"{threshold:.6g}")
        names.append(Message("the share beyond ", place))
    first, last = estimate.distribution.ppf(np.array([0.0, 1.0]))
    low, high = estimate.uncertainty.ppf(levels, 0.95)
    suspect = (levels < _TAIL) & ((low < first) | (levels == 0))
    suspect |= (levels > 1 - _TAIL) & ((high > last) | (levels == 1))
    if suspect.any():
        name, *others = compress(names, suspect)
        warn(
            Message(
                "The kernel estimate has run out in the tail that gives ",
                name,
                *(Message(", ", other) for other in others),
                ": it stops dead there, and true tails do not. Use ",
                LIKELIHOOD,
                " for tails.",
            )
        )
