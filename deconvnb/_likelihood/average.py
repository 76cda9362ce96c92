"""Bayesian model averaging: the likelihood method's estimate.

Model m has fitted masses p_m, a marginal likelihood Z_m and a prior weight π_m. Then

    p = Σ_m a_m p_m,        a_m = (1 - ε) b_m + ε u_m,        b_m ∝ π_m Z_m^0.7.

The u_m undersmooth: each spline's posterior probability goes to the spline with a
sixteenth of its penalty. ε is 0.15, times a shrinkage factor if the sample is small.
Where the error is too small to matter, the estimate follows the data themselves.
"""

from functools import cached_property

import numpy as np
from scipy.special import softmax

from .._common import Array, Function
from .._protocols import Estimate
from .distribution import SplineDistribution
from .fisher_scoring import FittedModel
from .intervals import LikelihoodIntervals
from .matrix import Likelihood
from .models import Models
from .normal_posterior import NormalPosterior
from .parametric import FAMILIES
from .posterior import posterior
from .splines import UNDERSMOOTHING

# No model is exactly right, and with an untempered likelihood a wrong one takes over
# too soon.
_TEMPERING = 0.7
# ε. Undersmoothed splines see the edges and modes that the evidence cannot confirm. A
# larger share does better beside those, and worse on smooth laws: the benchmarks
# ``unseen_shapes`` and ``designs`` measure each.
_UNDERSMOOTHED = 0.15
_RULED_OUT = 0.02  # with less weight than this, the normal law sets no limits


class ModelAverage(Estimate):
    """The average of parametric laws, normal mixtures and penalised splines."""

    distribution: SplineDistribution

    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood = likelihood
        self._models = models = Models(likelihood)
        priors, parametric = zip(*models.parametric(), strict=True)
        self._fits = [*parametric, *models.splines]
        log_priors = np.append(np.log(priors), np.zeros(len(models.splines)))
        log_evidence = np.array([fit.log_evidence for fit in self._fits])
        self._b = softmax(_TEMPERING * log_evidence + log_priors)
        by_spline = softmax(log_evidence[len(parametric) : -UNDERSMOOTHING])
        self._u = np.append(np.zeros(len(parametric) + UNDERSMOOTHING), by_spline)
        # The normal law is first. A kind's own families stand for it on their scale.
        self._normal_weight = self._b[0] + self._b[len(FAMILIES) : len(priors)].sum()

        weights = self._weights(_UNDERSMOOTHED * models.shrinkage)
        masses = np.array([fit.masses for fit in self._fits])
        if models.normal_posterior is not None:  # better than the posterior's mode
            masses[0] = models.normal_posterior.estimate
        self._average = weights @ masses
        followed = likelihood.follow_exact_rows(self._average)
        self.distribution = SplineDistribution(likelihood.basis, followed)
        self.theta: Array = weights @ np.array([fit.theta for fit in self._fits])

    @cached_property
    def smooth(self) -> SplineDistribution:
        """The average p itself. The estimate differs where the error is negligible."""
        return SplineDistribution(self._likelihood.basis, self._average)

    def _weights(self, epsilon: float) -> Array:
        return np.asarray((1 - epsilon) * self._b + epsilon * self._u)

    @cached_property
    def _with_diffuse_priors(self) -> tuple[list[FittedModel], Array]:
        """The fits and the weights behind every interval.

        An empirical Bayes prior uses the data twice, and is too sure of the pilot's sd
        if the noise hides the true one. So each parametric fit gives half its weight to
        a fit under a diffuse prior. An estimate from those would be too spread out.
        """
        epsilon = _UNDERSMOOTHED
        if self._likelihood.sample.design is not None:
            # Student's t widens these limits again, so a normal W is trusted more.
            epsilon *= 1 - self._normal_weight
        diffuse = [fit for _, fit in self._models.parametric(diffuse=True)]
        parametric, splines = np.split(self._weights(epsilon), [len(diffuse)])
        weights = np.concatenate([parametric / 2, parametric / 2, splines])
        return [*diffuse, *self._fits], weights

    @property
    def _normal(self) -> NormalPosterior | None:
        plausible = self._normal_weight > _RULED_OUT
        return self._models.normal_posterior if plausible else None

    @cached_property
    def predictive(self) -> SplineDistribution:
        """The law of a new row's W, widened by what is uncertain about that law."""
        fits, weights = self._with_diffuse_priors
        masses = weights @ np.array([fit.masses for fit in fits])
        if self._normal is not None:
            masses += self._normal_weight * (self._normal.predictive - masses)
        return SplineDistribution(self._likelihood.basis, masses)

    @cached_property
    def uncertainty(self) -> LikelihoodIntervals:
        """Limits for the CDF, the quantiles, the mean and the sd."""
        fits, weights = self._with_diffuse_priors
        return LikelihoodIntervals(
            self._likelihood, self.distribution, fits, weights, self._normal
        )

    def posterior(
        self, level: float, threshold: float, function: Function | None = None
    ) -> Array:
        laws = self.distribution, self.predictive
        return posterior(
            self._likelihood, self.theta, *laws, level, threshold, function
        )
