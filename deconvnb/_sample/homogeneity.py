"""Cochran's test of the hypothesis that all the rows have one true value.

    Q = Σ_i (x_i - pooled mean)² / σ_i²

It is referred to a scaled chi-squared law, whose degrees of freedom are cut for
weights, clusters, an error with heavy tails and an estimated variance (Satterthwaite).
"""

from contextlib import suppress

import numpy as np
from scipy.special import chdtr, ndtri

from .sample import Sample


def heterogeneity(sample: Sample) -> float:
    """The normal score of Q. It is negative if the rows vary less than their errors.

    It raises a ValueError if the error's variance is unknown.
    """
    noise, n = np.broadcast_to(sample.error.var(), sample.x.size), sample.n_independent
    if n <= 1 or not noise.any():
        return np.inf if np.ptp(sample.limits) and n > 1 else 0.0
    noise = np.maximum(noise, 1e-30 * noise.max())  # a row may have no error
    x = sample.x - sample.centre
    x -= np.average(x, weights=sample.shares * (noise.min() / noise))
    kurtosis = 6.0  # that of a Laplace law
    with suppress(ValueError, OverflowError), np.errstate(all="ignore"):
        law = sample.error.classes()[0][-1]
        kurtosis = np.nan_to_num(law.centred_moment(4) / law.var() / law.var(), nan=3)
    with np.errstate(over="ignore"):
        mean_square = sample.mean(x**2 / noise) * n / (n - 1)
    of_error = max(sample.error_design_effect, 1) / sample.error.calibration_size
    df = 1 / (max(kurtosis - 1, 2) / 2 / (n - 1) + of_error)
    return float(ndtri(chdtr(df, mean_square * df)))
