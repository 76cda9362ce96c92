"""Critical values, and limits for a CDF from its standard errors, for either method.

Pointwise limits use Student's t and Wilson's score interval. A simultaneous band uses
Hotelling's tube formula: for a standardised process Z whose path has the length κ,

    P(max |Z| > c) ≤ 2 Φ(-c) + (κ/π) exp(-c²/2).
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from ._common import Array, normal_multiplier


def student_multiplier(z: float, df: float) -> float:
    """The multiple of an estimated standard error that is as sure as z exact ones."""
    return z if df == np.inf else float(-stdtrit(df, ndtr(-z)))


def normal_score(t: float, df: float) -> float:
    """The inverse of ``student_multiplier``, for a score of either sign."""
    if df == np.inf:
        return t
    return float(np.sign(t) * -ndtri(max(stdtr(df, -abs(t)), 1e-300)))


def point_multiplier(level: float, df: float) -> float:
    """The standard errors on each side of one estimate."""
    return student_multiplier(normal_multiplier(level), df)


def band_multiplier(path: float, level: float, df: float = np.inf) -> float:
    """By Hotelling's tube formula, a bound on the largest standardised error.

    ``path`` is the length that the standardised estimate traces on a sphere.
    """

    def excess(c: float) -> float:
        return float(2 * ndtr(-c) + path / np.pi * np.exp(-c * c / 2) - (1 - level))

    return student_multiplier(float(brentq(excess, 0, 40)), df)


def wilson_limits(
    cdf: Array, variance: Array, n: float, multiplier: float
) -> tuple[Array, Array]:
    """Monotone limits for a CDF that is given at increasing points.

    As in Wilson's interval, the binomial part of the variance is taken at the limit,
    so a tail with no observations still has width.
    """
    k = multiplier**2 / n
    shift = k * (0.5 - cdf)
    reach = np.sqrt(shift**2 + (1 + k) * multiplier**2 * variance)
    low = np.clip(cdf + (shift - reach) / (1 + k), 0, 1)
    high = np.clip(cdf + (shift + reach) / (1 + k), 0, 1)
    return np.minimum.accumulate(low[::-1])[::-1], np.maximum.accumulate(high)


class DiscreteLaws:
    """The envelope of some laws that the data do not reject, at any level.

    Each law has a row of increasing ``points``, and a row of their ``masses``.
    """

    def __init__(self, points: Array, masses: Array) -> None:
        self._points, self._masses = points, masses

    def cdf(self, x: Array, level: float) -> tuple[Array, Array]:
        """The least and the greatest of their CDFs."""
        values = np.sum(self._masses * (self._points <= x[:, None, None]), axis=2)
        return values.min(axis=1), values.max(axis=1)

    band = cdf

    def ppf(self, u: Array, level: float) -> tuple[Array, Array]:
        """The least and the greatest of their quantiles."""
        before = np.cumsum(self._masses, axis=1)[:, :-1]
        which = np.sum(before < u[:, None, None], axis=2)
        values = self._points[np.arange(len(self._points)), which]
        return values.min(axis=1), values.max(axis=1)
