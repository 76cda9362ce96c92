"""What an estimator must provide for ``Fit`` to offer everything else.

Arrays are one-dimensional and free of NaN, but may hold infinities.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from ._common import Array, Function, whole

Limits: TypeAlias = tuple[Array, Array]
Moments: TypeAlias = tuple[float, list[float]]

NEGATIVE_MOMENT = (
    "The estimated {} of W is negative ({:.3g}): the data's variation is below the "
    "error variance, so they say little about the spread of the true values. Check the "
    "error's sd (is it a variance, or in other units?), or collect more data."
)


class Interval(NamedTuple):
    """Lower and upper limits, each of the shape of the estimate."""

    low: Any
    high: Any


class Distribution(Protocol):
    """An estimate of the law of W."""

    def cdf(self, x: Array) -> Array: ...

    def sf(self, x: Array) -> Array: ...

    def pdf(self, x: Array) -> Array: ...

    def ppf(self, u: Array) -> Array:
        """Quantiles. Those at 0 and 1 are the ends of the mass."""

    def atoms(self) -> tuple[Array, Array]:
        """Increasing points, and masses with sum 1, that integrate a function."""

    def moments(self, order: int) -> Moments:
        """The mean, and the moments about it from 0 to ``order``."""


class Uncertainty(Protocol):
    """Limits that hold the estimate, and allow for an estimated error law."""

    def cdf(self, x: Array, level: float) -> Limits: ...

    def band(self, x: Array, level: float) -> Limits:
        """Limits for the CDF that hold at every x at once."""

    def ppf(self, u: Array, level: float) -> Limits: ...

    def mean(self, level: float) -> tuple[float, float]: ...

    def sd(self, level: float) -> tuple[float, float]: ...


class Estimate:
    """What a method makes of a sample. Either part may be computed on demand."""

    @cached_property
    def distribution(self) -> Distribution:
        """The estimated law of W."""
        raise NotImplementedError

    @cached_property
    def uncertainty(self) -> Uncertainty:
        """Its confidence limits."""
        raise NotImplementedError

    @property
    def on_scale(self) -> "Estimate":
        """The method's own result, before any map back to the data's units."""
        return self

    def posterior(
        self, level: float, threshold: float, function: Function | None = None
    ) -> Array:
        """By row, the mean, sd, low and high of function(W), and P(W > threshold).

        The function must be increasing. Only the likelihood method has a posterior.
        """
        raise NotImplementedError


def moments_of_atoms(points: Array, masses: Array, order: int) -> Moments:
    """``Distribution.moments``, for one whose moments are those of its atoms."""
    mean = float(masses @ points)
    return mean, [float(masses @ (points - mean) ** r) for r in range(order + 1)]


def moment_about_zero(moments: Callable[[int], Moments], r: int) -> np.float64:
    """E W^r, from a function such as ``Distribution.moments``."""
    r = whole(r, "The order r")
    try:
        with np.errstate(over="raise", invalid="raise"):
            mean, central = moments(r)
            terms = [
                math.comb(r, j) * central[j] * mean ** (r - j) for j in range(r + 1)
            ]
            return np.float64(np.sum(terms))
    except (FloatingPointError, OverflowError):
        raise ValueError(
            f"The moment of order {r} overflows. Rescale the data, or lower the order."
        ) from None
