"""The ratio adjustment that makes usual values agree with the readings on average.

    factor = mean reading / mean of the readings that the fit implies.

In a long tail both means rest on a few values, which must not move the median. So the
same ratio is also found with both sides winsorised, at about the √n-th largest reading.
The plain ratio serves if the two agree, and the winsorised one if they do not.
"""

import math

import numpy as np

from ..._common import Array
from ..._sample import Sample

# Ratios agree within this many sds of a log reading, over √n. That is a quarter of the
# half-width of a median's interval. At twice as much, the plain ratio has no say.
_AGREEMENT = 0.6


def factors(
    means: Sample, readings: tuple[Array, Array], implied: Array, masses: Array
) -> tuple[float, float]:
    """The plain ratio, and the one for quantiles.

    ``means`` has the subjects' means of the ``readings``. The fit implies readings by
    (equally likely error, true value), and the true values have ``masses``.
    """
    plain = means.mean(means.x) / float(implied.mean(axis=0) @ masses)
    root_n = math.sqrt(means.n_effective)
    low, high, cap = means.quantiles([0.25, 0.75, max(1 - 1 / root_n, 0.75)])
    amounts, weights = readings
    observed = np.average(np.minimum(amounts, cap), weights=weights)
    robust = 1.0
    for _ in range(5):  # the cap depends on the factor, but little
        robust *= observed / (np.minimum(robust * implied, cap).mean(axis=0) @ masses)
    allowed = _AGREEMENT * math.log(high / max(low, high / 100)) / 1.35 / root_n
    if np.max(means.shares * means.x) > means.mean(means.x) / root_n:
        allowed = 0  # one subject alone moves the mean by more than chance would
    gap = math.log(plain / robust)
    if abs(gap) <= allowed:
        return plain, plain
    return plain, robust * math.exp(math.copysign(max(2 * allowed - abs(gap), 0), gap))
