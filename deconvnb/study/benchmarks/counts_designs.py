"""Simulated tables of counts, whose true rates are known."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from deconvnb._common import Array


@dataclass(frozen=True)
class CountDesign:
    """True rates from a mixture of frozen ``scipy.stats`` laws, and lognormal sizes."""

    binomial: bool
    median_size: float
    laws: tuple[Any, ...]
    shares: tuple[float, ...] = (1.0,)

    def cdf(self, x: Array) -> Array:
        """The share of the true rates at or below x."""
        return np.asarray(np.dot(self.shares, [law.cdf(x) for law in self.laws]))

    def points(self) -> Array:
        """Even steps from zero to beyond nearly all the true rates."""
        return np.linspace(0, 1.25 * max(law.ppf(0.999) for law in self.laws), 1001)

    def ppf(self, u: Array) -> Array:
        """The inverse of ``cdf``."""
        x = self.points()[-1] * np.linspace(0, 1, 4001) ** 2
        return np.asarray(np.interp(u, self.cdf(x), x))

    def mean_and_sd(self) -> Array:
        """The mean and the sd of the true rates."""
        means, variances = np.transpose([law.stats() for law in self.laws])
        mean = np.dot(self.shares, means)
        variance = np.dot(self.shares, variances + (means - mean) ** 2)
        return np.array([mean, np.sqrt(variance)])

    def draw(self, units: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
        """Each unit's count, size and true rate."""
        kinds = rng.choice(len(self.laws), units, p=self.shares)
        rates = np.choose(kinds, [law.rvs(units, rng) for law in self.laws])
        n = rng.lognormal(np.log(self.median_size), 0.7, units)
        if self.binomial:
            n = np.ceil(n)
            return rng.binomial(n.astype(int), rates), n, rates
        return rng.poisson(n * rates), n, rates


DESIGNS = {
    "binomial, conjugate": CountDesign(True, 50, (stats.beta(4, 16),)),
    "binomial, skewed": CountDesign(
        True, 100, (stats.beta(1, 12, loc=0.08, scale=0.92),)
    ),
    "binomial, two kinds": CountDesign(
        True, 50, (stats.beta(20, 180), stats.beta(30, 60)), (0.75, 0.25)
    ),
    "Poisson, conjugate": CountDesign(False, 5, (stats.gamma(3, scale=1 / 3),)),
    "Poisson, skewed": CountDesign(
        False, 10, (stats.lognorm(0.9, loc=0.5, scale=0.4),)
    ),
    "Poisson, two kinds": CountDesign(
        False, 8, (stats.gamma(25, scale=0.03), stats.gamma(25, scale=0.1)), (0.7, 0.3)
    ),
    "mostly zeros, conjugate": CountDesign(False, 2, (stats.gamma(0.8, scale=0.3),)),
    "mostly zeros, skewed": CountDesign(False, 2, (stats.lognorm(1.0, scale=0.15),)),
}
