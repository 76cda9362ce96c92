"""The Kolmogorov-Smirnov test of the fit, with the error added back.

    D = max |F_X - F_W * F_error|,        for the data's empirical CDF F_X.

It catches a wrong sd, family or estimate alike.
"""

import math

import numpy as np

from .._common import Function
from .._messages import Message, Option
from .._sample import Sample
from .finding import GOODNESS_OF_FIT, KOLMOGOROV, SIGNIFICANT, Comparison, Finding
from .pooled_error import PooledError
from .rounding import Rounding

_LILLIEFORS = (
    1.04  # in place of Kolmogorov's constant, when a mean and a variance were fitted
)
_SDS = 32  # classes, enough for sds over four orders of magnitude
_LEVELS = (np.arange(128) + 0.5) / 128
_OR_LIKELIHOOD = Message(" If all is well, use ", Option("method", "likelihood"), ".")


def check_fit(sample: Sample, ppf: Function, kernel: bool) -> Finding:
    """The fit with the error added back must look like the data.

    A ``kernel`` estimate is smoothed, and so is meant to miss by a little.
    """
    try:
        errors = PooledError(sample.error, sample.weights, _SDS).quantiles(_LEVELS)
        # Every sum of a typical true value and a typical error, in order.
        sums = np.sort(np.add.outer(ppf(_LEVELS) + sample.error.location, errors), None)
    except ValueError as cause:
        return Finding(GOODNESS_OF_FIT, str(cause))
    x, cumulative = sample.ordered
    points = x[np.searchsorted(cumulative, _LEVELS)]
    below, upto = (np.searchsorted(sums, points, side) for side in ("left", "right"))
    gap = float(np.abs((below + upto) / (2 * sums.size) - _LEVELS).max())
    rounding = Rounding.of(x, cumulative).second
    # No fit could follow the noise in a subset of the rows, or in the error's law.
    unfitted = 1 / sample.n_ordered
    unfitted += sample.error_design_effect / sample.error.calibration_size
    unfitted += (1 / _LEVELS.size / KOLMOGOROV) ** 2  # the levels' own coarseness
    # With unequal errors the fit follows only the precise rows, and not the whole CDF.
    follows_data = not kernel and sample.error.rows is None
    fitted = _LILLIEFORS if follows_data else KOLMOGOROV
    critical = rounding + math.sqrt(
        fitted**2 / _effective_size(sample) + KOLMOGOROV**2 * unfitted
    )
    return Finding(
        GOODNESS_OF_FIT,
        f"With the error added back, the fit misses the data's CDF by up to {gap:.3f}, "
        f"where chance and rounding allow {critical:.3f}.",
        Message(
            "Check the error's sd and family, any bounds, and whether the error "
            "depends on the value.",
            _OR_LIKELIHOOD if kernel else "",
        ),
        SIGNIFICANT * gap / critical,
        # Beside a steep edge, sound fits leave gaps of 0.01, or 0.025 if smoothed.
        (gap - rounding) / (3 if kernel else 2),
        Comparison(*sample.thinned, sums, "Value"),
    )


def _effective_size(sample: Sample) -> float:
    """The number of independent rows whose CDF would stray as far from a fit.

    A fit follows the mean, which clusters disturb most. What it leaves are the shorter
    waves in the ranks, and their design effects are smaller.
    """
    if sample.design is None:
        return sample.n_effective
    ranks = np.interp(sample.x, *sample.ordered)
    effects = [sample.design.effect(np.cos(k * np.pi * ranks)) for k in (2, 3, 4)]
    return sample.n_effective / max(*effects, 1)
