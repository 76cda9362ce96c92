"""Cochran's test of the hypothesis that all the rows have one true value.

    Q = Σ_i (x_i - pooled mean)² / σ_i²

It is referred to an F law, whose first degrees of freedom are cut for weights,
clusters and an error with heavy tails. The second are those of an estimated variance.
"""

from contextlib import suppress

import numpy as np
from scipy.special import fdtr, ndtri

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
    df = (n - 1) * 2 / max(kurtosis - 1, 2)
    error_df = sample.error.calibration_size / max(sample.error_design_effect, 1)
    return float(ndtri(fdtr(df, min(error_df, 1e4 * df), min(mean_square, 1e100))))
