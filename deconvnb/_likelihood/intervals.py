"""Confidence limits by the delta method.

The CDF at a point, like any expectation, is a linear function cᵀp of the masses. So

    standard error = √(cᵀ Σ c),

for the one Σ of ``covariance``. Limits for the CDF are Wilson's, and those for a
quantile invert them, as in Woodruff (1952).
"""

from collections.abc import Sequence

import numpy as np

from .._common import Array, Function
from .._confidence import band_multiplier, point_multiplier
from .._protocols import Limits
from .._sample import share_limits
from .covariance import covariances
from .distribution import SplineDistribution
from .fisher_scoring import TINY, FittedModel
from .matrix import Likelihood
from .normal_posterior import NormalPosterior


class LikelihoodIntervals:
    """Limits around the average of some fits, stretched to hold the ``estimate``.

    In a small sample they also hold the credible limits of the ``normal`` model.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        estimate: SplineDistribution,
        fits: Sequence[FittedModel],
        weights: Array,
        normal: NormalPosterior | None,
    ) -> None:
        self._likelihood, self._estimate, self._normal = likelihood, estimate, normal
        self._sample, self._basis = likelihood.sample, likelihood.basis
        average = weights @ np.array([fit.masses for fit in fits])
        self._masses = likelihood.follow_exact_rows(average)
        sampling, smoothing = covariances(likelihood, fits, weights)
        self._covariance = sampling + smoothing

        edges = self._basis.edges
        self._nodes = np.interp(
            np.arange(4 * edges.size - 3) / 4, np.arange(edges.size), edges
        )
        below = self._basis.cumulative(np.eye(self._masses.size))(self._nodes)
        self._centre = np.clip(below @ self._masses, 0, 1)
        self._variance = _variances(below, self._covariance)
        self._path = self._path_length(below)
        # Only the sampling error is estimated from a survey's few clusters, so by
        # Satterthwaite's rule the sum has more degrees of freedom.
        steps = np.gradient(self._centre)
        estimated = (
            steps @ _variances(below, sampling) / (steps @ self._variance + TINY)
        )
        self._df = self._sample.df / max(estimated, 0.1) ** 2
        if normal is not None:
            errors = _variances(below, normal.mean_squared_error(self._masses))
            self._variance = np.maximum(self._variance, errors)

    def _path_length(self, below: Array) -> float:
        """The length of the path that the standardised CDF traces on a sphere.

        Tails that hold under a tenth of an observation are left to ``_curves``.
        """
        sd = np.sqrt(self._variance)
        products = np.sum(below[1:] @ self._covariance * below[:-1], axis=1)
        correlations = np.clip(products / (sd[1:] * sd[:-1] + TINY), -1, 1)
        tail = np.minimum(self._centre, 1 - self._centre) * self._likelihood.n
        counted = np.clip(10 * np.minimum(tail[1:], tail[:-1]), 0, 1)
        return float(counted @ np.arccos(correlations))

    def cdf(self, x: Array, level: float) -> Limits:
        """Pointwise limits for the CDF."""
        return self._limits(x, point_multiplier(level, self._df))

    def band(self, x: Array, level: float) -> Limits:
        """Simultaneous limits for the CDF."""
        return self._limits(x, band_multiplier(self._path, level, self._df), True)

    def _curves(self, multiplier: float, band: bool = False) -> Limits:
        """Limits on the nodes, with at least the binomial variance of exact data."""
        centre, n = self._centre, self._likelihood.n
        variance = np.maximum(self._variance, centre * (1 - centre) / n)
        low, high = share_limits(self._sample, centre, variance, multiplier, band)
        # A tail that holds a fraction of one observation may be empty.
        half = 0.5 / n
        return np.clip(2 * low - half, 0, low), np.clip(2 * high - 1 + half, high, 1)

    def _limits(self, x: Array, multiplier: float, band: bool = False) -> Limits:
        z, cdf = self._estimate.to_standard(x), self._estimate.cdf(x)
        curves = self._curves(multiplier, band)
        low, high = (np.interp(z, self._nodes, c) for c in curves)
        lower, upper = self._basis.support
        low, high = np.where(x >= upper, 1.0, low), np.where(x <= lower, 0.0, high)
        return np.minimum(low, cdf), np.maximum(high, cdf)

    def ppf(self, u: Array, level: float) -> Limits:
        """The ends of the range in which the CDF's interval holds u.

        They stop at the ends of the basis, unless no observation is expected beyond u.
        """
        limits, unseen = [], np.minimum(u, 1 - u) * self._likelihood.n < 1 + 1e-9
        for curve in self._curves(point_multiplier(level, self._df))[::-1]:
            z = np.interp(u, curve, self._nodes)
            z[unseen & (u <= curve[0])], z[unseen & (u >= curve[-1])] = -np.inf, np.inf
            limits.append(self._basis.from_standard(z))
        if self._normal is not None:
            limits = self._within_moments(limits[0], limits[1], u, level)
        quantiles = self._estimate.ppf(u)
        return np.minimum(limits[0], quantiles), np.maximum(limits[1], quantiles)

    def _within_moments(
        self, low: Array, high: Array, u: Array, level: float
    ) -> list[Array]:
        """Draw finite limits in to what the mean's and the sd's limits allow.

        With few rows the CDF's limits level off, and would reach the basis's ends.
        """
        (least, most), sd = self.mean(level), self.sd(level)[1]
        lowest = np.maximum(low, least - sd * _unimodal_bound(u))
        highest = np.minimum(high, most + sd * _unimodal_bound(1 - u))
        return [
            np.where(np.isinf(low), low, lowest),
            np.where(np.isinf(high), high, highest),
        ]

    def expectation(self, function: Function) -> tuple[float, float]:
        """E function(W), and its standard error."""
        basis = self._basis
        return self._delta_method(function(basis.from_standard(basis.points)))

    def _delta_method(self, values: Array) -> tuple[float, float]:
        """The same, from a function's values at the basis's points."""
        c = self._basis.average(values)
        mean = float(c @ self._masses)
        size = np.ptp(c)  # divided out, lest an outlier's powers overflow
        unit = (c - mean) / size
        variance = max(unit @ self._covariance @ unit, 0)
        if self._sample.design is None:  # a model's tail must not beat exact data's
            variance = max(variance, self._masses @ unit**2 / self._likelihood.n)
        return mean, float(size * np.sqrt(variance))

    def _critical_values(self, level: float) -> Array:
        """Those for a moment, whose variance is nearly all from sampling."""
        multiplier = point_multiplier(level, self._sample.df)
        return np.array([-multiplier, multiplier])

    def mean(self, level: float) -> tuple[float, float]:
        """Wald's interval."""
        estimate = self._estimate.moments(0)[0]
        if (margin := self._likelihood.margin_of_mean(level)) is not None:
            limits = np.clip(
                [estimate - margin, estimate + margin], *self._basis.support
            )
            return _span(limits, estimate)
        mean, se = self._delta_method(self._basis.points)
        limits = mean + se * self._critical_values(level)
        if self._normal is not None:
            limits = np.append(limits, self._normal.mean(level))
        return _span(self._basis.from_standard(limits), estimate)

    def sd(self, level: float) -> tuple[float, float]:
        """Limits for the variance, skewed as those of a sample variance would be."""
        basis = self._basis
        deviations = basis.points - self._delta_method(basis.points)[0]
        variance, se = self._delta_method(deviations**2)
        relative = np.sqrt(2 / self._likelihood.n)  # the error of a log sample variance
        growth = np.expm1(relative * self._critical_values(level))
        limits = np.sqrt(np.maximum(variance + se * growth / relative, 0))
        if self._normal is not None:
            limits = np.append(limits, self._normal.sd(level))
        limits = np.minimum(basis.scale * limits, np.ptp(basis.support) / 2)
        return _span(limits, self._estimate.moments(2)[1][2] ** 0.5)


def _span(limits: Array, estimate: float) -> tuple[float, float]:
    return min(float(limits.min()), estimate), max(float(limits.max()), estimate)


def _unimodal_bound(tail: Array) -> Array:
    """The most sds from the mean at which a law with one mode can leave such a tail.

    This is the one-sided form of the inequality of Vysochanskij and Petunin.
    """
    tail = np.maximum(tail, TINY)
    return np.asarray(np.sqrt(np.maximum(4 / (9 * tail), 4 / (1 + 3 * tail)) - 1))


def _variances(coefficients: Array, covariance: Array) -> Array:
    """cᵀ Σ c for each row c of the coefficients."""
    products = np.sum(coefficients @ covariance * coefficients, axis=1)
    return np.asarray(np.maximum(products, 0))
