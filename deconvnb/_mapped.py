"""A change of variable W = m(V), for a law that was estimated on the scale of V.

    F_W(x) = F_V(m⁻¹(x)),        f_W(x) = f_V(m⁻¹(x)) / m'(m⁻¹(x)).

As m is increasing, quantiles and their limits carry over too.
"""

from typing import Protocol

import numpy as np

from ._common import Array, Function, Support
from ._protocols import Distribution, Estimate, Moments, moments_of_atoms


class IncreasingMap(Protocol):
    """A function m, with its derivative and its inverse."""

    def __call__(self, v: Array, /) -> Array: ...

    def slope(self, v: Array, /) -> Array: ...

    def inverse(self, x: Array, /) -> Array: ...


class MappedDistribution:
    """The law of m(V), from that of V. Its moments are its own."""

    def __init__(
        self, inner: Distribution, function: IncreasingMap, support: Support
    ) -> None:
        self._inner, self._map, self._support = inner, function, support

    def to_inner(self, x: Array) -> Array:
        """The V of each x, with the bounds moved out to infinity."""
        low, high = self._support
        return np.where(
            x <= low, -np.inf, np.where(x >= high, np.inf, self._map.inverse(x))
        )

    def from_inner(self, v: Array) -> Array:
        """The value m(V) of each V."""
        return np.clip(self._map(v), *self._support)

    def cdf(self, x: Array) -> Array:
        return self._inner.cdf(self.to_inner(x))

    def sf(self, x: Array) -> Array:
        return self._inner.sf(self.to_inner(x))

    def pdf(self, x: Array) -> Array:
        v = self.to_inner(x)
        density = self._inner.pdf(v)
        density[density > 0] /= self._map.slope(v[density > 0])
        return density

    def ppf(self, u: Array) -> Array:
        return self.from_inner(self._inner.ppf(u))

    def atoms(self) -> tuple[Array, Array]:
        points, masses = self._inner.atoms()
        return self.from_inner(points), masses

    def moments(self, order: int) -> Moments:
        return moments_of_atoms(*self.atoms(), order)


class MappedEstimate(Estimate):
    """An estimate of V, as one of m(V). A subclass supplies the ``uncertainty``."""

    distribution: MappedDistribution

    def __init__(
        self, inner: Estimate, function: IncreasingMap, support: Support
    ) -> None:
        self._inner = inner
        self.distribution = MappedDistribution(inner.distribution, function, support)

    @property
    def on_scale(self) -> Estimate:
        return self._inner

    def posterior(
        self, level: float, threshold: float, function: Function | None = None
    ) -> Array:
        law = self.distribution

        def composed(v: Array) -> Array:
            w = law.from_inner(v)
            return w if function is None else function(w)

        cut = law.to_inner(np.array([threshold]))[0]
        return self._inner.posterior(level, cut, composed)
