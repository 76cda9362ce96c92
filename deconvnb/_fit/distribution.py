"""An estimate with the methods of a frozen ``scipy.stats`` distribution."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common import (
    Array,
    Frozen,
    Seed,
    Size,
    elementwise,
    generator,
    positive,
    probabilities,
    whole,
)
from .._messages import warn
from .._protocols import (
    NEGATIVE_MOMENT,
    Distribution,
    Estimate,
    Interval,
    moment_about_zero,
)
from .._quadrature import gauss_panels
from .._sample import check_support

_SMALL_SHARE = 1e-8


class ScipyMethods(Frozen):
    """The part of ``Fit`` that needs only the estimated distribution."""

    _estimate: Estimate

    @property
    def _law(self) -> Distribution:
        return self._estimate.distribution

    def cdf(self, x: ArrayLike) -> Any:
        """The share of W at or below x."""
        return elementwise(self._law.cdf, x)

    def sf(self, x: ArrayLike) -> Any:
        """The share of W above x."""
        return elementwise(self._law.sf, x)

    def pdf(self, x: ArrayLike) -> Any:
        """The derivative of ``cdf``. The kernel method's is rough."""
        return elementwise(self._law.pdf, x)

    def logcdf(self, x: ArrayLike) -> Any:
        """The logarithm of ``cdf``."""
        return _log(self.cdf(x))

    def logsf(self, x: ArrayLike) -> Any:
        """The logarithm of ``sf``."""
        return _log(self.sf(x))

    def logpdf(self, x: ArrayLike) -> Any:
        """The logarithm of ``pdf``."""
        return _log(self.pdf(x))

    def ppf(self, q: ArrayLike | None = None, *, u: ArrayLike | None = None) -> Any:
        """The inverse of ``cdf``: the quantile at level q, also called u."""
        return elementwise(self._law.ppf, probabilities(_one_of(q=q, u=u)))

    def isf(self, q: ArrayLike) -> Any:
        """The value that a share q of W exceeds: the inverse of ``sf``."""
        return elementwise(self._isf, probabilities(q))

    def _isf(self, q: Array) -> Array:
        """1 - q loses the digits of a small q, so those are found by bisection."""
        x, small = self._law.ppf(1 - q), (q > 0) & (q < _SMALL_SHARE)
        if small.any():
            ends = self._law.ppf(np.array([1 - 2 * _SMALL_SHARE, 1]))
            low, high = np.repeat(ends[:, None], small.sum(), axis=1)
            for _ in range(60):
                middle = (low + high) / 2
                short = self._law.sf(middle) > q[small]
                low, high = np.where(short, middle, low), np.where(short, high, middle)
            x[small] = high
        return x

    def median(self) -> np.float64:
        """The quantile at level one half."""
        return np.float64(self.ppf(0.5))

    def interval(self, confidence: ArrayLike) -> Interval:
        """The central range that holds this share of W, as in ``scipy.stats``.

        It describes the population. For a confidence interval, see ``ppf_interval``.
        """
        outside = (1 - probabilities(confidence)) / 2
        return Interval(self.ppf(outside), self.isf(outside))

    def support(self) -> Interval:
        """The ends of the range outside which the estimate has no mass."""
        return self.interval(1)

    def rvs(self, size: Size = None, random_state: Seed = None) -> Any:
        """Draws from the distribution that ``cdf`` describes."""
        return self.ppf(generator(random_state).random(size))

    def moment(self, order: int | None = None, *, r: int | None = None) -> np.float64:
        """E W^r, for the order r, which may be given by either name.

        The kernel method's is (2.4), which no bandwidth or bound alters; where the
        rows' variances differ more than twofold, it weights them by their precision.
        With the likelihood method or a transform, it is that of the fitted
        distribution, which a transform scales to have the mean reading as its mean.
        """
        r = whole(_one_of(order=order, r=r), "The order r")
        if (value := moment_about_zero(self._law.moments, r)) < 0 and r % 2 == 0:
            warn(NEGATIVE_MOMENT.format(f"moment of order {r}", value))
        return value

    def mean(self) -> np.float64:
        """The mean."""
        return self.moment(1)

    def var(self) -> np.float64:
        """The variance. The kernel method's can be negative, and then it warns."""
        if (value := self._law.moments(2)[1][2]) < 0:
            warn(NEGATIVE_MOMENT.format("variance", value))
        return np.float64(value)

    def std(self) -> np.float64:
        """The square root of ``var``, which must not be negative."""
        if (value := self._law.moments(2)[1][2]) < 0:
            raise ValueError(NEGATIVE_MOMENT.format("variance", value))
        return np.float64(math.sqrt(value))

    def stats(self, moments: str = "mv") -> Any:
        """Any of the mean (m), variance (v), skewness (s) and excess kurtosis (k).

        As in ``scipy.stats``, they come in that order, and one comes without a tuple.
        """
        if not isinstance(moments, str) or not moments or set(moments) - set("mvsk"):
            raise ValueError(f'moments must be letters from "mvsk", not {moments!r}.')
        formulas: dict[str, Callable[[], np.float64]] = {
            "m": self.mean,
            "v": self.var,
            "s": lambda: self._law.moments(3)[1][3] / self.std() ** 3,
            "k": lambda: self._law.moments(4)[1][4] / self.std() ** 4 - 3,
        }
        values = tuple(get() for letter, get in formulas.items() if letter in moments)
        return values if len(values) > 1 else values[0]

    def abs_moment(self, q: float) -> np.float64:
        """E|W|^q under ``cdf``, for q > 0. For an even q it is ``moment(q)``."""
        if (q := positive(q, "q")) % 2 == 0:
            return self.moment(int(q))
        points, masses = self._law.atoms()
        with np.errstate(all="ignore"):
            if math.isfinite(value := masses @ np.abs(points) ** q):
                return np.float64(value)
        raise ValueError(f"The moment of order {q:g} overflows. Use a smaller q.")

    def expect(
        self,
        func: Callable[[Any], Any] | None = None,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
    ) -> np.float64:
        """The integral of ``func`` (by default W itself) against ``pdf``.

        It runs from ``lb`` to ``ub``; if ``conditional``, it is divided by the share of
        W between them. Give any jump in ``func`` as a bound. With the kernel method it
        differs from ``moment`` by the smoothing.
        """
        ends = np.clip(check_support((lb, ub), "(lb, ub)"), *self.support())
        share = np.ptp(self.cdf(ends))
        if share == 0:
            if conditional:
                raise ValueError("The estimate has no mass between lb and ub.")
            return np.float64(0)
        points = self._law.atoms()[0]
        edges = np.union1d(np.clip(points, *ends), ends[np.isfinite(ends)])
        x, weights = gauss_panels(edges, 2)
        values = x if func is None else np.vectorize(func, otypes=[float])(x)
        mean = np.average(values, weights=weights * self.pdf(x))
        return np.float64(mean if conditional else mean * share)


def _log(values: Any) -> Any:
    with np.errstate(divide="ignore"):
        return np.log(values)


def _one_of(**names: Any) -> Any:
    """The value of an argument that has two names."""
    given = [value for value in names.values() if value is not None]
    if len(given) != 1:
        raise TypeError(f"Give exactly one of {' and '.join(names)}.")
    return given[0]
