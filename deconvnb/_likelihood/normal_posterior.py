"""The Bayesian random-effects model W ~ N(μ, τ²), integrated on a lattice.

    posterior(μ, τ) ∝ prior(τ) Π_c P_c(μ, τ)^f_c

Laplace's approximation needs a posterior with one clear peak. A small sample leaves a
ridge that runs down to τ = 0, and one precise row raises a spike on it.
"""

import numpy as np
from scipy.special import ndtr, softmax

from .._common import Array, normal_multiplier
from .basis import Basis
from .fisher_scoring import TINY, normalised
from .matrix import Likelihood
from .parametric import normal

SMALL_SAMPLE = 60  # an equivalent size; more gives a peak between the lattice's steps
# These values of τ are equally likely beforehand. That prior is flat below a quarter of
# the data's scale, where the error hides τ, and flat in the logarithm above.
_SDS = 0.25 * np.sinh(np.arange(0.05, 4.7, 0.1))
# For limits the prior is tilted to larger τ, lest a chance agreement be trusted.
_TILT = np.sqrt(np.hypot(_SDS, 0.25))
_NEGLIGIBLE = 1e-6  # a law with a smaller posterior probability is left out


def equivalent_size(likelihood: Likelihood) -> float:
    """The number of rows without error that have as much Fisher information on μ."""
    basis, matrix = likelihood.basis, likelihood.matrix
    masses = normalised(normal(np.clip(basis.cuts, -40, 40), np.zeros(2)))
    deviations = basis.locations - masses @ basis.locations
    probabilities = matrix @ masses + TINY
    scores = matrix @ (masses * deviations) / probabilities
    information = likelihood.expected(probabilities) @ scores**2
    return float(information / (masses @ deviations**2))


class NormalPosterior:
    """Two sets of masses, and credible limits in standard units.

    The ``estimate`` is the normal law at the posterior mean of μ and median of τ. The
    posterior ``predictive`` law is the average of all, and so is wider than W.
    """

    def __init__(self, likelihood: Likelihood) -> None:
        cuts = np.clip(likelihood.basis.cuts, -1e50, 1e50)
        self._points, widths = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts)
        near = np.abs(self._points) < _SDS[-1]
        means = self._points[near]
        laws = [_normal_masses(self._points, widths, means, sd) for sd in _SDS]
        seen = likelihood.frequencies > 0
        frequencies, matrix = likelihood.frequencies[seen], likelihood.matrix[seen]
        logs = np.array([frequencies @ np.log(matrix @ law + TINY) for law in laws])
        # Each law was rescaled to lie on the basis, where the rows are. Undo that.
        logs += likelihood.n * np.log(_mass_on_basis(likelihood.basis, means))
        posterior = softmax(logs + np.log(widths[near]))  # by (τ, μ)
        self._by_sd = posterior.sum(axis=1)

        mean = posterior.sum(axis=0, keepdims=True) @ means
        sd = _quantiles(_SDS, self._by_sd, np.array(0.5))
        self.estimate = _normal_masses(self._points, widths, mean, float(sd))[:, 0]

        posterior = posterior * _TILT[:, None]
        kept = posterior > _NEGLIGIBLE * posterior.sum()
        self._laws = np.hstack([m[:, k] for m, k in zip(laws, kept, strict=True)])
        self._probabilities = posterior[kept] / posterior[kept].sum()
        self.predictive = self._laws @ self._probabilities

    def mean_squared_error(self, masses: Array) -> Array:
        """The posterior mean of (p - masses)(p - masses)ᵀ."""
        distances = self._laws - masses[:, None]
        return np.asarray((distances * self._probabilities) @ distances.T)

    def mean(self, level: float) -> Array:
        """Equal-tailed credible limits."""
        return _quantiles(self._points @ self._laws, self._probabilities, _tails(level))

    def sd(self, level: float) -> Array:
        """The same, but from zero unless a likelihood-ratio test rejects that."""
        deviations = self._points[:, None] - self._points @ self._laws
        sds = np.sqrt(np.sum(self._laws * deviations**2, axis=0))
        limits = _quantiles(sds, self._probabilities, _tails(level))
        critical_ratio = np.exp(-(normal_multiplier(level) ** 2) / 2)
        if self._by_sd[0] > critical_ratio * self._by_sd.max():
            limits[0] = 0
        return limits


def _normal_masses(points: Array, widths: Array, means: Array, sd: float) -> Array:
    """By (B-spline, mean), the masses of normal laws with one sd."""
    squares = np.minimum((points[:, None] - means) ** 2 / (2 * sd**2), 600)
    masses = widths[:, None] * np.exp(-squares)
    return np.asarray(masses / masses.sum(axis=0))


def _mass_on_basis(basis: Basis, means: Array) -> Array:
    """By (τ, μ), the share of a normal law, truncated at any bounds, on the basis."""

    def between(ends: Array) -> Array:
        low, high = ndtr((ends[:, None, None] - means) / _SDS[:, None])
        return np.asarray(high - low)

    ends = basis.edges[[0, -1]]
    bounds = np.where(basis.bounded, ends, [-np.inf, np.inf])
    return np.asarray(between(ends) / between(bounds))


def _tails(level: float) -> Array:
    return np.array([(1 - level) / 2, (1 + level) / 2])


def _quantiles(values: Array, probabilities: Array, levels: Array) -> Array:
    order = np.argsort(values)
    middles = np.cumsum(probabilities[order]) - probabilities[order] / 2
    return np.asarray(np.interp(levels, middles, values[order]))
