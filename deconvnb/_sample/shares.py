"""Wilson's limits for the CDF of a sample, with the allowances that a survey needs.

They take the part p (1 - p) / n of a variance at the limit, and not at the estimate.
In a survey, n is the effective sample size, as in Korn and Graubard (1998).
"""

import numpy as np

from .._common import Array
from .._confidence import wilson_limits
from .sample import Sample

_FEW_ROWS = 10  # the usual least count for a normal approximation to the binomial


def share_limits(
    sample: Sample, cdf: Array, variance: Array, multiplier: float, band: bool
) -> tuple[Array, Array]:
    """Monotone limits at increasing points, for each alone or as a ``band``."""
    n = sample.n_independent
    if sample.design is not None:
        # Uneven clusters make the estimated variance unsure, but not the binomial one.
        n *= sample.design.widening**2
        if band:
            # Somewhere in a tail, few clusters will give less than the binomial part.
            # No multiplier, however large, would then take the limit near 0.
            binomial = cdf * (1 - cdf) / n
            in_tail = n * np.minimum(cdf, 1 - cdf) < _FEW_ROWS
            variance = np.maximum(variance, binomial * in_tail)
    return wilson_limits(cdf, variance, n, multiplier)
