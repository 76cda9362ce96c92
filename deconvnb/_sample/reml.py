"""Profile REML limits for the mean and the sd of W, in a small sample.

Standard errors are then too noisy to use. So take the random-effects model

    x_i ~ N(μ, τ² + σ_i²),
    deviance(τ) = Σ log(τ² + σ_i²) + Σ (x_i - μ)² / (τ² + σ_i²) + log Σ 1/(τ² + σ_i²),

and keep every μ and τ that this restricted likelihood does not reject. The kernel
method uses it, since it needs no estimate of the distribution.
"""

import math

import numpy as np
from scipy.interpolate import CubicSpline

from .._common import Array
from .._confidence import point_multiplier

# Candidates for the logarithm of sd(W), in units of the data's scale.
_COARSE, _FINE = np.linspace(-14, 6, 81), np.linspace(-14, 6, 4001)


class RemlProfile:
    """Values with error variances ``noise``, each standing for ``counts`` rows."""

    def __init__(self, x: Array, noise: Array, counts: Array) -> None:
        self._centre, self._df = float(np.median(x)), counts.sum() - 1
        self._scale = max(float(np.std(x)), math.sqrt(np.median(noise))) or 1.0
        x, noise = (x - self._centre) / self._scale, noise / self._scale**2
        fits = [_fit(x, noise + math.exp(2 * log_sd), counts) for log_sd in _COARSE]
        deviance, self._means, self._log_ses = CubicSpline(_COARSE, fits)(_FINE).T
        self._deviance = deviance - deviance.min()

    def _slack(self, level: float) -> Array:
        """By τ, the critical value less the deviance; negative if τ is rejected.

        The critical value makes the mean's limits Student's when all errors are equal.
        """
        t = point_multiplier(level, self._df)
        critical = self._df * math.log1p(t * t / self._df)
        return np.asarray(critical - self._deviance)

    def mean(self, level: float) -> Array:
        """The span of the mean's limits over the candidates that are not rejected."""
        slack = self._slack(level)
        means, slack, log_ses = (
            v[slack >= 0] for v in (self._means, slack, self._log_ses)
        )
        reach = np.sqrt(slack) * np.exp(log_ses)
        limits = np.array([np.min(means - reach), np.max(means + reach)])
        return np.asarray(self._centre + self._scale * limits)

    def sd(self, level: float) -> Array:
        """The least and the greatest candidate that is not rejected."""
        kept = _FINE[self._slack(level) >= 0]
        low = math.exp(kept[0]) if kept[0] > _FINE[0] else 0.0
        return np.array([self._scale * low, self._scale * math.exp(kept[-1])])


def _fit(x: Array, totals: Array, counts: Array) -> tuple[float, float, float]:
    """For given variances, the restricted deviance, the mean, and its error's log."""
    precisions = counts / totals
    mean, information = precisions @ x / precisions.sum(), math.log(precisions.sum())
    deviance = counts @ np.log(totals) + precisions @ (x - mean) ** 2 + information
    return float(deviance), float(mean), -information / 2
