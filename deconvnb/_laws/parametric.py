"""Error laws given by a formula."""

import math
from typing import Any, Self

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from .._common import Array, Size, as_floats, labels_of, positive, representative_rows
from .base import ErrorLaw, Expansion


class _ScaleFamily(ErrorLaw):
    """A fixed symmetric shape, with one sd or one sd per observation."""

    _sd: Any

    def __init__(self, *, sd: ArrayLike) -> None:
        values = as_floats(sd, "sd")
        if values.ndim > 1 or values.size == 0:
            raise ValueError(
                "sd must be one number, or one per observation, but has shape "
                f"{values.shape}."
            )
        # A row's sd may be NaN, for nan_policy to deal with.
        bad = (values < 0) | np.isinf(values) | (np.isnan(values) & (values.ndim == 0))
        if bad.any():
            raise ValueError(
                f"sd must be finite and not negative, but is {values[bad][0]:g}"
                + (f" at position {np.argmax(bad)}" if values.ndim else "")
                + ". Give the error's standard deviation."
            )
        if values.ndim:
            self._set(_sd=values, rows=values.size, index=labels_of(sd))
        else:
            self._set(_sd=float(values))

    @property
    def sd(self) -> Any:
        """The standard deviation, or one per observation."""
        return self._sd

    def arguments(self) -> dict[str, Any]:
        return {"sd": self._sd}

    def take(self, keep: Array) -> Self:
        return self if self.rows is None else type(self)(sd=self._sd[keep])

    def classes(self, sds: int = 8) -> tuple[list[ErrorLaw], Array | None]:
        if self.rows is None:
            return [self], None
        if self._sd.min() == self._sd.max():
            return [type(self)(sd=self._sd[0])], None
        # Equal steps in a variable that is linear in small sds and levels off for
        # large ones, whose observations count for little.
        typical = float(np.median(self._sd[representative_rows(self.rows)]))
        level = self._sd / (self._sd + (typical or self._sd.mean()))
        level -= level.min()
        steps = sds * (1 - 1e-9) / (level.max() or 1.0)
        labels = (level * steps).astype(np.intp)
        counts = np.bincount(labels)
        used = counts > 0
        variances = np.bincount(labels, self._sd**2)[used] / counts[used]
        laws: list[ErrorLaw] = [type(self)(sd=v**0.5) for v in variances]
        return laws, (np.cumsum(used) - 1)[labels]

    def expansion(self, bandwidth: float) -> Expansion:
        """Interpolate in asinh(sd / bandwidth), where the cf is smooth."""
        low, high = np.arcsinh(np.array([np.min(self.sd), np.max(self.sd)]) / bandwidth)
        if high - low < 1e-12:
            return Expansion([type(self)(sd=np.min(self.sd))])
        middle, half = (low + high) / 2, (high - low) / 2
        t = np.geomspace(0.1 / np.cosh(high), 1, 64) / bandwidth
        for count in (8, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192, 256, 384):
            nodes = chebyshev.chebpts1(count)
            sds = bandwidth * np.sinh(middle + half * nodes)
            mix = np.linalg.inv(chebyshev.chebvander(nodes, count - 1))
            power = type(self)(sd=sds).centred_cf(t) ** 2
            if np.all(np.abs(mix[-2:] @ power) <= 1e-10 * power[0] + 1e-300):
                break
        else:
            raise ValueError(
                f"The sds, from {self.sd.min():g} to {self.sd.max():g}, span too many "
                "orders of magnitude. Drop the observations with the largest."
            )

        def basis(rows: slice) -> Array:
            position = (np.arcsinh(self._sd[rows] / bandwidth) - middle) / half
            return chebyshev.chebvander(position, count - 1)

        return Expansion([type(self)(sd=sd) for sd in sds], basis, mix)


class Laplace(_ScaleFamily):
    """Laplace error, with characteristic function 1 / (1 + scale² t²).

    Parameters
    ----------
    sd, scale : float or array_like
        Give exactly one, by name: sd = scale × √2. Either may be one number, or one
        per observation.

    Examples
    --------
    >>> round(Laplace(scale=1.0).sd, 4)
    1.4142
    """

    def __init__(
        self, *, sd: ArrayLike | None = None, scale: ArrayLike | None = None
    ) -> None:
        if sd is not None and scale is None:
            super().__init__(sd=sd)
        elif scale is not None and sd is None:
            super().__init__(sd=as_floats(scale, "scale") * math.sqrt(2))
            self._set(index=labels_of(scale))
        else:
            raise ValueError("Give exactly one of sd and scale; sd = scale * sqrt(2).")

    @property
    def scale(self) -> Any:
        """The scale parameter, sd / √2."""
        return self._sd / math.sqrt(2)

    def centred_cf(self, t: Array) -> Array:
        return np.asarray(1 / (1 + np.multiply.outer(self.scale, t) ** 2))

    def centred_moment(self, r: int) -> Any:
        return (0 if r % 2 else math.factorial(r)) * (self._sd**2 / 2) ** (r // 2)

    def draw(self, size: Size, rng: np.random.Generator) -> Any:
        return rng.laplace(0, self.scale, size)


class Normal(_ScaleFamily):
    """Normal error, with characteristic function exp(-sd² t² / 2).

    Parameters
    ----------
    sd : float or array_like
        The standard deviation, by name: one number, or one per observation.
    """

    def centred_cf(self, t: Array) -> Array:
        return np.asarray(np.exp(-0.5 * np.multiply.outer(self._sd, t) ** 2))

    def centred_moment(self, r: int) -> Any:
        return (0 if r % 2 else math.prod(range(1, r, 2))) * self._sd**r

    def draw(self, size: Size, rng: np.random.Generator) -> Any:
        return rng.normal(0, self._sd, size)


class SymmetricGamma(ErrorLaw):
    """The paper's error (3.3): the difference of two Gamma(alpha / 2) variables.

    Its characteristic function is (1 + scale² t²)^(-alpha/2), and its variance is
    alpha × scale². A larger alpha is smoother, and harder to remove; alpha = 2 is
    Laplace, and alpha < 1 allows ``bandwidth=0``.
    """

    alpha: float
    scale: float

    def __init__(self, alpha: float, scale: float = 1.0) -> None:
        self._set(alpha=positive(alpha, "alpha"), scale=positive(scale, "scale"))

    def arguments(self) -> dict[str, Any]:
        return {"alpha": self.alpha, "scale": self.scale}

    def centred_cf(self, t: Array) -> Array:
        return np.asarray(np.exp(-self.alpha / 2 * np.log1p((self.scale * t) ** 2)))

    def centred_moment(self, r: int) -> float:
        terms = ((2 * j + 1) * (self.alpha + 2 * j) for j in range(r // 2))
        return 0.0 if r % 2 else math.prod(terms) * self.scale**r

    def draw(self, size: Size, rng: np.random.Generator) -> Any:
        shape = self.alpha / 2
        return rng.gamma(shape, self.scale, size) - rng.gamma(shape, self.scale, size)
