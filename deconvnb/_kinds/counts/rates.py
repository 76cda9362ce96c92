"""From the law of the roots to that of the rates, with its confidence limits.

The standard errors are the likelihood method's. Rates are bounded and often skewed, so
the limits for their mean and their variance are not symmetric.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import cast

import numpy as np

from ..._common import Array, Function, normal_multiplier
from ..._confidence import DiscreteLaws, point_multiplier
from ..._likelihood import ModelAverage
from ..._mapped import MappedEstimate
from ..._protocols import Distribution, Estimate, Limits
from .sample import CountSample
from .two_classes import plausible_two_class_laws

# A rate cannot be told from zero if it is under this share of the mean, and a large
# unit expects under this many events from it.
_FAINT = 0.25


class RateEstimate(MappedEstimate):
    """The likelihood method's estimate of the roots, as one of the rates."""

    def __init__(self, sample: CountSample, roots: Estimate) -> None:
        super().__init__(roots, sample.family, sample.family.support)
        self._sample = sample

    @cached_property
    def uncertainty(self) -> "RateIntervals":
        """Limits for the CDF, the quantiles, the mean and the sd."""
        sample, roots = self._sample, cast(ModelAverage, self.on_scale)
        intervals = RateIntervals if sample.identifies_spread else MeanOnlyIntervals
        return intervals(sample, roots, self.distribution)

    def posterior(
        self, level: float, threshold: float, function: Function | None = None
    ) -> Array:
        sample, table = self._sample, super().posterior(level, threshold, function)
        if not sample.identifies_spread:  # the prior is a guess, so the limits use none
            low, high = sample.family.exact_limits(sample.k, sample.n, level)
            table[:, 2] = np.minimum(low, table[:, 2])
            table[:, 3] = np.maximum(high, table[:, 3])
        return table


class RateIntervals:
    """Shares and quantiles carry over, except among rates too faint to be seen.

    The fit is smooth, whereas those may all be exactly zero, or none of them. The same
    goes for proportions near 1.
    """

    def __init__(
        self, sample: CountSample, roots: ModelAverage, law: Distribution
    ) -> None:
        self._roots, self._predictive = roots.uncertainty, roots.predictive
        self._sample, self._family, self._law = sample, sample.family, law
        self._two_classes: dict[float, DiscreteLaws | None] = {}  # by level
        self._mean, (*_, self._variance) = law.moments(2)
        self._top, one_event = self._family.support[1], 1 / np.quantile(sample.n, 0.9)
        self._seen = (
            _FAINT * min(self._mean, one_event),
            self._top - _FAINT * min(self._top - self._mean, one_event),
        )

    def cdf(self, x: Array, level: float) -> Limits:
        """Limits for the CDF at each x on its own."""
        limits = self._shares(x, self._roots.cdf(self._root(x), level), level)
        return self._with_two_classes(limits, DiscreteLaws.cdf, x, level)

    def band(self, x: Array, level: float) -> Limits:
        """Limits that hold at every x at once."""
        limits = self._shares(x, self._roots.band(self._root(x), level), level)
        return self._with_two_classes(limits, DiscreteLaws.band, x, level)

    def ppf(self, u: Array, level: float) -> Limits:
        """The ends of the range in which the CDF's interval holds u."""
        return self._with_two_classes(
            self._quantiles(u, level), DiscreteLaws.ppf, u, level
        )

    def _with_two_classes(
        self,
        limits: Limits,
        envelope: Callable[[DiscreteLaws, Array, float], Limits],
        at: Array,
        level: float,
    ) -> Limits:
        if not self._sample.identifies_spread:  # then the limits allow for any law
            return limits
        if level not in self._two_classes:
            self._two_classes[level] = plausible_two_class_laws(
                self._sample, self._law, self.mean(level), self.sd(level), level
            )
        laws = self._two_classes[level]
        low, high = limits if laws is None else envelope(laws, at, level)
        return np.minimum(limits[0], low), np.maximum(limits[1], high)

    def _root(self, x: Array) -> Array:
        return self._family.inverse(np.clip(x, *self._seen))

    def _shares(self, x: Array, limits: Limits, level: float) -> Limits:
        low = np.where(x < self._seen[0], 0.0, limits[0])
        high = np.where(x > self._seen[1], 1.0, limits[1])
        return np.where(x >= self._top, 1.0, low), np.where(x < 0, 0.0, high)

    def _quantiles(self, u: Array, level: float) -> Limits:
        low, high = map(self._family, self._roots.ppf(u, level))
        least, most = self._seen
        low = np.where(low < least, 0.0, np.minimum(low, most))
        return low, np.where(high > most, self._top, np.maximum(high, least))

    def mean(self, level: float) -> tuple[float, float]:
        """The exact limits for one count that is as precise (Korn and Graubard)."""
        rate, size = self._as_one_unit()
        size *= (normal_multiplier(level) / self._multiplier(level)) ** 2
        low, high = self._family.exact_limits(
            np.array(rate * size), np.array(size), level
        )
        return min(float(low), self._mean), max(float(high), self._mean)

    def _as_one_unit(self) -> tuple[float, float]:
        """The mean rate, and the effective size of one count with its variance."""
        rate, se = self._roots.expectation(self._family)
        return rate, float(self._family.variance(np.array(rate))) / se**2

    def _multiplier(self, level: float) -> float:
        """Student's t, on Kish's effective number of the units in the mean."""
        precisions = self._sample.precisions(self._mean, self._variance)
        units = precisions.sum() ** 2 / (precisions @ precisions)
        return point_multiplier(level, min(self._sample.df, max(units - 1, 1)))

    def sd(self, level: float) -> tuple[float, float]:
        """Limits for the variance, whose upper one allows for units not yet seen.

        The variance of skewed rates rests on a few high units, which a sample often
        lacks. So, as in Wilson's interval, the error is taken at the limit. There the
        excess comes from units as far out as the sample's most extreme might have been.
        """
        n, z = self._sample.n_effective, point_multiplier(level, self._sample.df)
        mean = self._roots.expectation(self._family)[0]
        variance, se = self._roots.expectation(lambda v: (self._family(v) - mean) ** 2)
        tail = (1 - level) / 2 / n
        extremes = self._family(self._predictive.ppf(np.array([tail, 1 - tail])))
        shift = z**2 * np.max((extremes - mean) ** 2) / (2 * n)
        high = min(variance + shift + math.hypot(shift, z * se), self._top**2 / 4)
        # The lower limit is skewed as that of a normal sample's variance would be.
        relative = math.sqrt(2 / n)
        low = variance + se * math.expm1(-z * relative) / relative
        return min(max(low, 0), self._variance) ** 0.5, max(high, self._variance) ** 0.5


class MeanOnlyIntervals(RateIntervals):
    """For counts that show only the mean: the limits allow any law with that mean.

    By Markov's inequality, at most mean / x of the rates exceed x.
    """

    def _as_one_unit(self) -> tuple[float, float]:
        """Pool the counts, with large units scaled down lest a few speak for all."""
        sample = self._sample
        scaling = np.minimum(np.median(sample.n) / sample.n, 1)
        k, n = scaling * sample.k, scaling * sample.n
        rate = sample.mean(k) / sample.mean(n)
        size = sample.mean(n) ** 2 / sample.mean(sample.shares * scaling * n)
        if sample.design is not None:
            size /= max(sample.design.effect(k - rate * n), 1)
        return min(rate, self._top), size

    def _multiplier(self, level: float) -> float:
        return point_multiplier(level, self._sample.df)

    def _shares(self, x: Array, limits: Limits, level: float) -> Limits:
        least, most = self.mean(level)
        low = np.minimum(limits[0], 1 - most / np.maximum(x, most))
        high = np.ones(x.size)
        if self._top == 1:
            high = np.maximum(limits[1], (1 - least) / (1 - np.minimum(x, least)))
        return super()._shares(x, (low, high), level)

    def _quantiles(self, u: Array, level: float) -> Limits:
        (least, most), (low, high) = self.mean(level), super()._quantiles(u, level)
        with np.errstate(divide="ignore"):
            below = 1 - (1 - least) / u if self._top == 1 else 0
            above = np.minimum(most / (1 - u), self._top)
        return np.clip(below, 0, low), np.maximum(above, high)

    def sd(self, level: float) -> tuple[float, float]:
        if self._top > 1:
            return 0.0, math.inf
        nearest_half = float(np.clip(0.5, *self.mean(level)))
        variance = max(nearest_half * (1 - nearest_half), self._variance)
        return 0.0, math.sqrt(variance)
