"""Moments of W from those of the data, by (2.4), and limits for the mean and the sd.

Where errors differ, an imprecise row would swamp a plain average. So the moment of
order r weights a row by 1 / (var W + its error variance)^r. For the mean and the
variance, that is maximum likelihood under a normal model; but like (2.4), it is
consistent whatever the law of W.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.linalg import norm

from .._common import Array
from .._confidence import point_multiplier
from .._protocols import Moments
from .reml import RemlProfile
from .sample import Sample

# Rows whose variances are within this factor count alike, as in (2.4): weights would
# gain at most a ninth in efficiency for the mean. One reading against two is such a
# case.
_ALIKE = 2 + 1e-9
_FEW_ROWS = 40  # with fewer, limits from standard errors cover under 90% of the time
# Student's limits cover well enough unless the skewness of the rows passes the first of
# these, and that of their mean the second.
_SKEWED_ROWS, _SKEWED_MEAN = 3.0, 0.1
_MOST_STEPS = 200  # of the search for var(W), which usually takes ten


def total_variances(
    x: Array, noise: Array, weights: Array | None, tolerance: float = 1e-10
) -> Array:
    """Each row's error variance plus the var(W) that its own weights reproduce.

    The search comes down from above, since 0 can be a false solution: there the most
    precise row has all the weight, and agrees with itself.
    """
    prior, least = 1.0 if weights is None else weights, noise.min()
    signal = start = float(np.var(x)) or float(noise.max()) or 1.0
    for _ in range(_MOST_STEPS):
        precision = (signal + least) / (signal + noise)
        w = prior * precision
        squares = (x - w @ x / w.sum()) ** 2
        w *= precision
        found = w @ (squares - noise) / w.sum()
        previous, signal = signal, max(float(found), signal / 4, 1e-30 * start)
        if abs(signal - previous) < tolerance * (signal + least):
            break
    return np.asarray(signal + noise)


class SampleMoments:
    """The moments of W, and limits for two of them. Unless ``by_precision``, (2.4)."""

    def __init__(self, sample: Sample, *, by_precision: bool = True) -> None:
        self._sample, self._by_precision = sample, by_precision

    @cached_property
    def _totals(self) -> Array | None:
        """The variance of each row, or None if the rows are to count alike."""
        sample = self._sample
        if sample.error.rows is None or not self._by_precision:
            return None
        noise = sample.error.var()
        totals = total_variances(sample.x, noise, sample.weights)
        return totals if totals.max() > _ALIKE * totals.min() else None

    def _weighted(self, order: int) -> Sample:
        sample, totals = self._sample, self._totals
        if totals is None:
            return sample
        weights = (totals.min() / totals) ** order
        weights *= 1.0 if sample.weights is None else sample.weights
        return replace(sample, weights=weights / weights.sum())

    def moments(self, order: int) -> Moments:
        """The mean, and the moments about it from 0 to ``order``.

        Odd moments of the error are kept, so that it need not be symmetric.
        """
        sample, mean = self._sample, self._weighted(1).mean
        noise = [sample.error.centred_moment(j) for j in range(max(order, 1) + 1)]
        deviations = sample.x - sample.centre
        middle = mean(deviations) - mean(noise[1])
        deviations -= middle
        moments, power = [1.0], np.ones_like(deviations)
        for r in range(1, order + 1):
            power *= deviations
            mean = self._weighted(r).mean
            terms = (
                math.comb(r, j) * mean(noise[j]) * moments[r - j]
                for j in range(1, r + 1)
            )
            moments.append(mean(power) - sum(terms))
        return middle - sample.error.location + sample.centre, moments

    @cached_property
    def _deviations(self) -> Array:
        return self._sample.x - self._weighted(1).mean(self._sample.x)

    def _standard_error(self, terms: Array, order: int) -> float:
        """That of the mean of the terms, less a cumulant of the error."""
        sample, n = self._weighted(order), self._sample.n_effective
        weights = 1 / n if sample.weights is None else sample.weights
        influence = weights * (terms - sample.mean(terms))
        if (design := self._sample.design) is not None:
            se = design.standard_error(influence / design.weights)
        else:  # SciPy's norm scales its argument, so fourth powers stay in range
            se = norm(influence) * math.sqrt(n / (n - 1))
        if self._totals is not None:
            # A few precise rows can agree by chance. This is the normal model's figure.
            se = max(se, norm(weights * self._totals ** (order / 2)) * math.sqrt(order))
        laws = [sample.error, *sample.error.perturbations()]
        noise = [sample.mean(e.var() if order == 2 else e.moment(1)) for e in laws]
        shifts = np.subtract(noise, noise[0]) * math.sqrt(
            self._sample.error_design_effect
        )
        return math.hypot(se, *shifts)

    @cached_property
    def _reml(self) -> RemlProfile | None:
        """A second source of limits, if the variance rests on few rows."""
        sample = self._sample
        if self._weighted(2).n_effective >= _FEW_ROWS - 1e-9:
            return None
        noise = np.broadcast_to(sample.error.var(), sample.x.size)
        counts = sample.shares * max(sample.n_independent, 2)
        return RemlProfile(sample.x - sample.error.moment(1), noise, counts)

    def mean(self, level: float) -> tuple[float, float]:
        """The normal interval, widened if it rests on few rows or on a long tail."""
        mean, se = self.moments(1)[0], self._standard_error(self._deviations, 1)
        t = point_multiplier(level, self._sample.df)
        below, above = (max(t, self._skewed_multiplier(t, side)) for side in (-1, 1))
        limits = mean - below * se, mean + above * se
        with suppress(ValueError):  # the error's variance may be unknown
            if model := self._reml:
                return _span(limits, model.mean(level))
        return limits

    def _skewed_multiplier(self, t: float, side: int) -> float:
        """Hall's (1992) cubic transformation of Student's statistic, inverted.

        A sample that lacks a long tail's values has too low a mean and too small a
        standard error, both at once.
        """
        sample = self._weighted(1)
        terms = side * sample.shares * self._deviations
        skewness = np.sum((terms / (norm(terms) or 1)) ** 3)  # that of the mean
        if skewness < max(_SKEWED_ROWS / math.sqrt(sample.n_effective), _SKEWED_MEAN):
            return t
        a = skewness / 3
        return float((1 - np.cbrt(max(1 - 3 * a * (t + a / 2), 0))) / a)

    def sd(self, level: float) -> tuple[float, float]:
        """Limits from the variance's standard error, widened if rows are few."""
        limits, model = self._sd_by_standard_error(level), self._reml
        return _span(limits, model.sd(level)) if model else limits

    def _sd_by_standard_error(self, level: float) -> tuple[float, float]:
        """The interval that is normal in the logarithm of the observed variance.

        It is NaN if even its upper end is below the error's variance.
        """
        sample, squares = self._weighted(2), self._deviations**2
        total, noise = sample.mean(squares), sample.mean(sample.error.var())
        se = self._standard_error(squares - sample.error.var(), 2)
        # With precision weights, the observed variance can be near 0 by chance.
        scale = total if self._totals is None else sample.mean(self._totals)
        factor = math.exp(
            min(point_multiplier(level, self._sample.df) * se / scale, 700)
        )
        low, high = (total - noise + scale * (f - 1) for f in (1 / factor, factor))
        if high < 0:
            return math.nan, math.nan
        return math.sqrt(max(low, 0)), math.sqrt(high)


def _span(limits: tuple[float, float], others: Array) -> tuple[float, float]:
    """The least interval that holds both. The first may be NaN."""
    return float(np.fmin(limits[0], others[0])), float(np.fmax(limits[1], others[1]))
