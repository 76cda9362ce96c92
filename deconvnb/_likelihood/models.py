"""The candidate models, with empirical Bayes priors.

A normal law is fitted first. This pilot's mean and sd are the origin and the unit of
every model's prior, so that the estimate does not depend on the units of the data.
"""

import math
from functools import partial

import numpy as np

from .._common import Array
from .fisher_scoring import FittedModel, Model, maximise, normalised
from .matrix import Likelihood
from .normal_posterior import SMALL_SAMPLE, NormalPosterior, equivalent_size
from .parametric import FAMILIES, ParametricFamily, by_differences, normal
from .splines import fit_splines

_PILOT = by_differences(1.0, normal, (2.0, 1.2))  # in half the data's scale
# The smaller the sample, the less its shape is worth heeding. At this equivalent size,
# the normal law's prior weight has doubled, and the undersmoothed splines' has halved.
_SIZE_FOR_SHAPE = 20


class Models:
    """The fits of all the models to one sample.

    A small sample also has a ``normal_posterior``, which is then the pilot. The
    ``shrinkage`` falls from 1 towards 0 with the sample's information.
    """

    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood, locations = likelihood, likelihood.basis.locations
        size = equivalent_size(likelihood)
        self.shrinkage = 1 / (1 + (_SIZE_FOR_SHAPE / size) ** 2)
        if size < SMALL_SAMPLE:
            self.normal_posterior: NormalPosterior | None = NormalPosterior(likelihood)
            self._pilot = self.normal_posterior.estimate
        else:
            self.normal_posterior = None
            self._pilot = self._fit(_PILOT, 0.0, 0.5).masses
        mean = self._pilot @ locations
        sd = np.sqrt(self._pilot @ (locations - mean) ** 2)
        # An outlier would inflate the pilot, which the data's own scale bounds.
        self._mean, self._sd = np.clip(mean, -1, 1), np.clip(sd, 0.02, 1)
        self.splines = fit_splines(likelihood, self._pilot, self._mean, self._sd)

    def parametric(self, *, diffuse: bool = False) -> list[tuple[float, FittedModel]]:
        """Each family's prior weight and its fit, with the normal law first.

        ``diffuse`` takes the data's scale as the priors' unit, and not the pilot's sd.
        """
        mean, sd = self._mean, 1.0 if diffuse else self._sd
        fits, best = [], max(fit.log_evidence for fit in self.splines)
        for family in FAMILIES:
            log_prior = math.log(family.weight)
            fit = self._fit(family, mean, sd, best - log_prior)
            fits.append((family.weight, fit))
            best = max(best, fit.log_evidence + log_prior)
        fits[0] = fits[0][0] / self.shrinkage, fits[0][1]
        for weight, centred_on in self._likelihood.families:
            guess = normalised(normal(self._cuts(mean, sd), np.zeros(2)))
            model = centred_on(guess if diffuse else self._pilot)
            fits.append((weight, maximise(self._likelihood, model, np.zeros(0))))
        return fits

    def _cuts(self, mean: float, sd: float) -> Array:
        # Powers of the farthest outliers would overflow.
        return np.asarray(((self._likelihood.basis.cuts - mean) / sd).clip(-1e50, 1e50))

    def _fit(
        self, family: ParametricFamily, mean: float, sd: float, best: float = -np.inf
    ) -> FittedModel:
        """Fit a family to (z - mean) / sd."""
        log_masses = partial(family.log_masses, self._cuts(mean, sd))
        model = Model(log_masses, np.array(family.sds) ** -2)
        return maximise(self._likelihood, model, np.array(family.start), best)
