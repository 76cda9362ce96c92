"""The back-transformation of Nusser et al. (1996), from V to usual values.

A subject at V on the scale of the power λ has the long-run arithmetic mean

    m(V) = E (V + error)^(1/λ),        or E exp(V + error) for λ = 0.

The expectation is over a few typical errors, as in Duan's smearing estimate.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from ..._common import Array, Support
from ..._laws import ReplicateError
from ..._mapped import MappedDistribution, MappedEstimate
from ..._protocols import (
    Distribution,
    Estimate,
    Limits,
    Moments,
    Uncertainty,
    moments_of_atoms,
)
from ..._quadrature import solve
from ..._sample import Sample, SampleMoments, from_scale, to_scale
from .calibration import factors


class UsualValue:
    """The map m from V to a usual value, times a factor."""

    def __init__(self, errors: Array, power: float, factor: float = 1.0) -> None:
        self._errors, self._power = errors, power
        self._factor = factor

    def __call__(self, v: Array) -> Array:
        total = sum(from_scale(v + error, self._power) for error in self._errors)
        return np.asarray(self._factor / self._errors.size * total)

    def scaled(self, factor: float) -> "UsualValue":
        """The same map with another factor."""
        return UsualValue(self._errors, self._power, factor)

    def readings(self, v: Array) -> Array:
        """By (error, v), the equally likely readings of a subject at v."""
        return self._factor * from_scale(np.add.outer(self._errors, v), self._power)

    def slope(self, v: Array) -> Array:
        """The derivative of m, at finite v."""
        if not self._power:
            return self(v)
        y = np.add.outer(self._errors, v)
        slopes = from_scale(y, self._power) / np.where(y > 0, self._power * y, np.inf)
        return np.asarray(self._factor * slopes.mean(axis=0))

    def inverse(self, x: Array) -> Array:
        """The V of each usual value; -inf at or below 0."""
        v = np.where(x > 0, np.inf, -np.inf)
        inside = (x > 0) & (x < np.inf)
        # The answer is within the largest error of the transformed value itself.
        near = to_scale(x[inside] / self._factor, self._power)
        reach = self._errors[-1] or 1.0

        def at(steps: Array) -> tuple[Array, Array]:
            return self(reach * steps), reach * self.slope(reach * steps)

        with np.errstate(all="ignore"):
            v[inside] = reach * solve(at, x[inside], near / reach - 1, near / reach + 1)
        return v


class _WithScaledMoments(MappedDistribution):
    """Moments belong to the tail, so theirs is the factor that matches the mean."""

    def __init__(
        self, inner: Distribution, usual: UsualValue, support: Support, ratio: float
    ) -> None:
        super().__init__(inner, usual, support)
        self._ratio = ratio

    def moments(self, order: int) -> Moments:
        points, masses = self.atoms()
        return moments_of_atoms(self._ratio * points, masses, order)


class UsualIntervals:
    """Limits for m(V): those of V, carried over, for all but the mean and the sd.

    An estimated power is uncertain, so they span the limits of the ``others``, which
    are estimates at nearby powers. That treats the two sources of error as perfectly
    correlated. A survey's limits, which Student's t has already widened, treat them as
    independent.

    The mean and the sd depend on the far tail, where any power is least sure. So their
    limits come from the readings themselves, by an analysis of variance, which holds
    however the error depends on the level. One reading allows none, and then the sd's
    limits are those of V, carried over.
    """

    def __init__(
        self, own: "UsualEstimate", others: list["UsualEstimate"], sample: Sample
    ) -> None:
        self._estimates, self._sample = [own, *others], sample
        self._law, self._inner = own.distribution, own.on_scale
        self._direct = SampleMoments(sample.observed, by_precision=False)

    def cdf(self, x: Array, level: float) -> Limits:
        return self._shares(lambda inner, v: inner.cdf(v, level), x)

    def band(self, x: Array, level: float) -> Limits:
        return self._shares(lambda inner, v: inner.band(v, level), x)

    def _shares(self, of_v: Callable[[Uncertainty, Array], Limits], x: Array) -> Limits:
        def limits(one: UsualEstimate) -> Array:
            v = one.distribution.to_inner(x)  # infinite beyond a bound
            return np.where(np.isinf(v), v > 0, of_v(one.on_scale.uncertainty, v))

        low, high = self._combined(limits, lambda law: law.cdf(x))
        return np.maximum(low, 0), np.minimum(high, 1)

    def ppf(self, u: Array, level: float) -> Limits:
        def limits(one: UsualEstimate) -> Array:
            return one.distribution.from_inner(
                np.array(one.on_scale.uncertainty.ppf(u, level))
            )

        low, high = self._combined(limits, lambda law: law.ppf(u))
        least, most = self._law.from_inner(np.array([-np.inf, np.inf]))
        return np.maximum(low, least), np.minimum(high, most)

    def _combined(
        self,
        limits: Callable[["UsualEstimate"], Array],
        value: Callable[[Distribution], Array],
    ) -> Limits:
        """Limits that allow for the uncertainty of the power."""
        if self._sample.design is None:
            lows, highs = zip(*map(limits, self._estimates), strict=True)
            return np.min(lows, axis=0), np.max(highs, axis=0)
        values = np.array([value(one.distribution) for one in self._estimates])
        own, (low, high) = values[0], limits(self._estimates[0])
        below = np.hypot(own - low, own - values.min(axis=0))
        above = np.hypot(high - own, values.max(axis=0) - own)
        return own - below, own + above

    def mean(self, level: float) -> tuple[float, float]:
        return _holding(self._direct.mean(level), self._law.moments(1)[0])

    def sd(self, level: float) -> tuple[float, float]:
        sd = self._law.moments(2)[1][2] ** 0.5
        if isinstance(self._sample.error, ReplicateError):
            return _holding(self._direct.sd(level), sd)
        # The sd is the mean times a coefficient of variation, and both are uncertain.
        mean = self._law.moments(1)[0]
        variations = np.array(
            list(map(self._variation, self._inner.uncertainty.sd(level)))
        )
        by_spread = variations * mean - sd
        by_mean = (np.array(self.mean(level)) / mean - 1) * sd
        low, high = sd + np.array([-1, 1]) * np.hypot(by_spread, by_mean)
        return _holding((low, high), sd)

    def _variation(self, sd: float) -> float:
        """The usual values' coefficient of variation if V were stretched to an sd."""
        points, masses = self._inner.distribution.atoms()
        centre, central = moments_of_atoms(points, masses, 2)
        usual = self._law.from_inner(
            centre + (points - centre) * sd / central[2] ** 0.5
        )
        mean, central = moments_of_atoms(usual, masses, 2)
        return float(central[2] ** 0.5 / mean)


def _holding(limits: tuple[float, float], estimate: float) -> tuple[float, float]:
    low, high = np.clip(limits[0], 0, estimate), np.maximum(limits[1], estimate)
    return float(low), float(high)


class UsualEstimate(MappedEstimate):
    """An estimate of V, as one of the usual values.

    ``fit_within`` estimates V within given bounds, and ``others`` gives the estimates
    at nearby powers. The errors that m averages over leave out any skewness, and the
    occasions' effects. So m is scaled to match the ``readings``, which have weights.
    If ``robust``, that factor may be winsorised, and the others follow its choice.
    """

    def __init__(
        self,
        sample: Sample,
        usual: UsualValue,
        readings: tuple[Array, Array],
        support: Support,
        fit_within: Callable[[Support], Estimate],
        others: Callable[[bool], list["UsualEstimate"]],
        robust: bool,
    ) -> None:
        if support[1] <= 0:
            raise ValueError("With a transform, an upper bound must be above 0.")
        support = max(support[0], 0.0), support[1]
        inner = fit_within((-np.inf, np.inf))
        points, masses = inner.distribution.atoms()
        of_mean, factor = factors(
            sample.observed, readings, usual.readings(points), masses
        )
        factor = factor if robust else of_mean
        self._sample, self._others = sample, partial(others, factor != of_mean)
        usual = usual.scaled(factor)
        if support != (0, np.inf):  # only now can the bounds be put on V's scale
            low, high = usual.inverse(np.array(support)).tolist()
            inner = fit_within((low, high))
        super().__init__(inner, usual, support)
        if support[1] == np.inf:
            self.distribution = _WithScaledMoments(
                inner.distribution, usual, support, of_mean / factor
            )

    @cached_property
    def uncertainty(self) -> UsualIntervals:
        """Limits for the CDF, the quantiles, the mean and the sd."""
        return UsualIntervals(self, self._others(), self._sample)
