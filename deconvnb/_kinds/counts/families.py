"""Binomial and Poisson counts, and the scale on which their rates are fitted.

A unit of size n and true rate p has k events, with mean n p. A binomial unit's size is
its number of trials, and a Poisson unit's is its exposure.

The law that is fitted is that of a root V: V = p^(1/3) for a Poisson rate, and
V / (1 - V) = {p / (1 - p)}^(1/3) for a proportion. On that scale a gamma law is
nearly normal (Wilson and Hilferty, 1931), and so is the likelihood of any count. On the
log scale, zeros would leave one tail endless, and the other would swamp the variance.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import betaincinv, expit, gammaincinv, gammaln, logit

from ..._common import Array, Function, Support
from ..._protocols import Limits

_LEAST, _NEARLY_ONE = 1e-300, 1 - 1e-16  # rates whose logarithms are finite


class CountFamily(ABC):
    """A law of counts. Calling it gives the rate that has a given root."""

    name: str
    size_name: str  # the argument that holds the sizes
    has_trials: bool  # whether the size bounds the count
    support: Support  # of a rate, and of its root
    # To and from the logit or the logarithm, which is three times that of the root.
    to_natural: Function
    from_natural: Function

    @abstractmethod
    def __call__(self, roots: Array) -> Array: ...

    @abstractmethod
    def inverse(self, rates: Array) -> Array:
        """The root of each rate."""

    @abstractmethod
    def slope(self, roots: Array) -> Array:
        """The derivative of a rate by its root."""

    @abstractmethod
    def variance(self, rates: Array) -> Array:
        """That of the count of a unit of size 1."""

    @abstractmethod
    def log_likelihood(self, k: Array, n: Array, rates: Array) -> Array:
        """The log probability of k, less ``log_constant``."""

    @abstractmethod
    def log_constant(self, k: Array, n: float) -> Array:
        """The part of that log probability which is free of the rate."""

    @abstractmethod
    def failures(self, k: Array, n: Array) -> Array:
        """The number of trials without an event."""

    @abstractmethod
    def exact_limits(self, k: Array, n: Array, level: float) -> Limits:
        """Clopper and Pearson's limits, or Garwood's. A count need not be whole."""

    @abstractmethod
    def draw(self, n: Array, rates: Array, rng: np.random.Generator) -> Array:
        """A count for each unit."""

    def pooled(self, k: Array, n: Array, weights: Array) -> Array:
        """The overall rate, kept half an event away from its bounds."""
        weights = weights / weights.mean()
        half = 0.5 / (weights @ n)
        rate = weights @ k / (weights @ n)
        return np.asarray(np.clip(rate, half, self.support[1] - half))

    def root_and_error(self, k: Array, n: Array) -> tuple[Array, Array]:
        """The root of k / n, which is not on a bound, and its standard error."""
        roots = self.inverse(k / n)
        return roots, np.sqrt(self.variance(k / n) / n) / self.slope(roots)

    def corrected_root(self, k: Array, n: Array) -> tuple[Array, Array]:
        """The same for any count, by a continuity correction of one half."""
        return self.root_and_error(k + 0.5, n + self.has_trials)


class Binomial(CountFamily):
    """Events in trials. The root's odds are the cube root of the rate's odds."""

    name, size_name, support = "binomial", "trials", (0.0, 1.0)
    has_trials = True
    to_natural, from_natural = logit, expit

    def __call__(self, roots: Array) -> Array:
        v = np.clip(roots, 0, 1)
        cube = v * v * v
        return np.asarray(cube / (1 - 3 * v * (1 - v))).clip(0, 1)

    def inverse(self, rates: Array) -> Array:
        p = np.clip(rates, 0, 1)
        return np.asarray(np.cbrt(p) / (np.cbrt(p) + np.cbrt(1 - p)))

    def slope(self, roots: Array) -> Array:
        product = roots * (1 - roots)
        return np.asarray(3 * (product / (1 - 3 * product)) ** 2)

    def variance(self, rates: Array) -> Array:
        return np.asarray(rates * (1 - rates))

    def log_likelihood(self, k: Array, n: Array, rates: Array) -> Array:
        p = np.clip(rates, _LEAST, _NEARLY_ONE)
        return np.asarray(k * np.log(p) + (n - k) * np.log1p(-p))

    def log_constant(self, k: Array, n: float) -> Array:
        return np.asarray(gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1))

    def failures(self, k: Array, n: Array) -> Array:
        return np.asarray(n - k)

    def exact_limits(self, k: Array, n: Array, level: float) -> Limits:
        low = betaincinv(k, n - k + 1, (1 - level) / 2)
        high = betaincinv(k + 1, n - k, (1 + level) / 2)
        return np.where(k > 0, low, 0), np.where(k < n, high, 1)

    def draw(self, n: Array, rates: Array, rng: np.random.Generator) -> Array:
        return rng.binomial(n.astype(np.int64), rates).astype(float)


class Poisson(CountFamily):
    """Events in an exposure, which is like endless trials."""

    name, size_name, support = "Poisson", "exposure", (0.0, np.inf)
    has_trials = False
    to_natural, from_natural = np.log, np.exp

    def __call__(self, roots: Array) -> Array:
        v = np.maximum(roots, 0)
        return np.asarray(v * v * v)

    def inverse(self, rates: Array) -> Array:
        return np.asarray(np.cbrt(rates))

    def slope(self, roots: Array) -> Array:
        return np.asarray(3 * roots**2)

    def variance(self, rates: Array) -> Array:
        return rates

    def log_likelihood(self, k: Array, n: Array, rates: Array) -> Array:
        return np.asarray(k * np.log(np.maximum(rates, _LEAST)) - n * rates)

    def log_constant(self, k: Array, n: float) -> Array:
        return np.asarray(k * np.log(n) - gammaln(k + 1))

    def failures(self, k: Array, n: Array) -> Array:
        return np.full(np.shape(k), np.inf)

    def exact_limits(self, k: Array, n: Array, level: float) -> Limits:
        low = np.where(k > 0, gammaincinv(k, (1 - level) / 2), 0)
        return low / n, gammaincinv(k + 1, (1 + level) / 2) / n

    def draw(self, n: Array, rates: Array, rng: np.random.Generator) -> Array:
        return rng.poisson(n * rates).astype(float)


COUNT_FAMILIES: dict[str, CountFamily] = {"trials": Binomial(), "exposure": Poisson()}
