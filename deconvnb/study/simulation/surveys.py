"""Simulated diet surveys, in which each subject's long-run mean W is known."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from deconvnb.study.simulation.targets import Floats, Target, gamma, mixture, normal

Reading = Callable[[Floats, np.random.Generator], Floats]


class RecallStudy(NamedTuple):
    """The law of W, or of its logarithm, and how to draw a reading with mean W."""

    law: Target
    reading: Reading
    logarithmic: bool = True

    def ppf(self, u: ArrayLike) -> Floats:
        """The true quantiles of W."""
        return self._usual(self.law.ppf(u))

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        """Two readings of each of n subjects."""
        w = self._usual(self.law.rvs(n, rng))
        return self.reading(np.column_stack([w, w]), rng)

    def _usual(self, values: ArrayLike) -> Floats:
        return np.asarray(np.exp(values) if self.logarithmic else values, dtype=float)


def _times_lognormal(sd: float) -> Reading:
    return lambda w, rng: w * rng.lognormal(-(sd**2) / 2, sd, w.shape)


def _lognormal_with_variance_5w(w: Floats, rng: np.random.Generator) -> Floats:
    variance = np.log1p(5 / w)  # of the factor's logarithm
    return w * rng.lognormal(-variance / 2, np.sqrt(variance))


SURVEYS = {
    "Lognormal error": RecallStudy(normal(np.log(15), 0.47), _times_lognormal(0.52)),
    # Rounding makes some zeros, and moves the mean of a reading by under 0.5% if W > 2.
    "Gamma error": RecallStudy(
        normal(np.log(10), 0.7), lambda w, rng: np.round(w * rng.gamma(2, 0.5, w.shape))
    ),
    "Variance ∝ level": RecallStudy(
        gamma(5, scale=4), lambda w, rng: rng.gamma(w / 4, 4), logarithmic=False
    ),
    "Two groups": RecallStudy(
        mixture((0.4, normal(np.log(8), 0.25)), (0.6, normal(np.log(25), 0.25))),
        _times_lognormal(0.35),
    ),
    "Long-tailed error": RecallStudy(
        normal(np.log(15), 0.6), _lognormal_with_variance_5w
    ),
}
