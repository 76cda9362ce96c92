"""A fit's confidence limits: the method's own, joined with those that it cannot see.

Both methods assume a smooth law. A union of confidence sets covers if any of them does,
so two more are added where the data call for them.

- If Cochran's test does not reject it, all the true values may be equal.
- If W had the likelihood method's law, would the kernel's smoothing bias it badly? Then
  the likelihood's limits count too.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import cast

import numpy as np

from .._common import Array, normal_multiplier
from .._confidence import DiscreteLaws
from .._diagnostics.finding import SIGNIFICANT
from .._kinds import Kind
from .._likelihood import ModelAverage
from .._messages import collected_warnings
from .._protocols import Estimate, Limits, Uncertainty
from .._sample import heterogeneity
from .methods import estimate_of, kernel_estimate
from .settings import Settings

_MOST_BIAS = 0.75  # standard errors, at which a 95% interval covers 88% of the time


class JoinedLimits:
    """An ``Uncertainty``. The mean's limits are always the method's own."""

    def __init__(self, data: Kind, settings: Settings, estimate: Estimate) -> None:
        self._data, self._settings, self._own = data, settings, estimate.uncertainty
        self._kernel, self.mean = kernel_estimate(estimate), self._own.mean

    @cached_property
    def _heterogeneity(self) -> float:
        with suppress(ValueError):  # the error's variance may be unknown
            return heterogeneity(self._data)
        return np.inf

    @cached_property
    def _second_opinion(self) -> list[Uncertainty]:
        if self._kernel is not None:
            # The caller asked for neither this fit's warnings nor its refusals.
            with collected_warnings(), suppress(ValueError):
                settings = Settings("likelihood", self._settings.support)
                other = estimate_of(self._data, settings)
                law = cast(ModelAverage, other.on_scale).smooth
                if self._kernel.uncertainty.standardised_bias(law) > _MOST_BIAS:
                    return [other.uncertainty]
        return []

    def _homogeneous(self, level: float) -> bool:
        return self._heterogeneity < normal_multiplier(level)

    def _union(
        self, limits: Callable[[Uncertainty | DiscreteLaws], Limits], level: float
    ) -> Limits:
        sources: list[Uncertainty | DiscreteLaws] = [self._own, *self._second_opinion]
        if self._homogeneous(level):
            points = np.clip(self.mean(level), *self._settings.support)[:, None]
            sources.append(DiscreteLaws(points, np.ones((2, 1))))
        lows, highs = zip(*map(limits, sources), strict=True)
        return np.min(lows, axis=0), np.max(highs, axis=0)

    def cdf(self, x: Array, level: float) -> Limits:
        return self._union(lambda source: source.cdf(x, level), level)

    def band(self, x: Array, level: float) -> Limits:
        return self._union(lambda source: source.band(x, level), level)

    def ppf(self, u: Array, level: float) -> Limits:
        return self._union(lambda source: source.ppf(u, level), level)

    def sd(self, level: float) -> tuple[float, float]:
        low, high = self._own.sd(level)
        if np.isnan(high) and self._heterogeneity > -SIGNIFICANT:  # so only by chance
            high = max((one.sd(level)[1] for one in self._second_opinion), default=high)
        if self._homogeneous(level) and high >= 0:
            return 0.0, high
        if self._kernel is None:
            # However unsure the tails, a tenth of W lies on each side of this gap.
            lows, highs = self.ppf(np.array([0.1, 0.9]), level)
            low = max(low, 0.05**0.5 * float(lows[1] - highs[0]))
        return low, high
