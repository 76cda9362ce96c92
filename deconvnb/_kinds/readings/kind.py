"""Readings with additive error: the errors-in-variables model X = W + δ of the paper.

For repeated readings, X is a subject's mean and δ the error of that mean.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..._common import Array, Function, Support
from ..._diagnostics import WILD_READINGS, Finding, check_errors, check_fit
from ..._messages import Text
from ..._protocols import Estimate
from ..._sample import Sample
from ..base import Kind
from .likelihood import BinnedLikelihood


@dataclass(frozen=True, eq=False)
class Readings(Kind, name="readings"):
    """The one kind of data that both methods can fit."""

    @staticmethod
    def of(sample: Sample) -> "Readings":
        """A sample, taken as readings."""
        rest = sample.error, sample.weights, sample.index
        return Readings(sample.x, *rest, design=sample.design)

    def likelihood(self, support: Support) -> BinnedLikelihood:
        return BinnedLikelihood(self, support)

    def checks(self, estimate: Estimate) -> Iterable[Finding]:
        return check_errors(self)

    def goodness_of_fit(self, estimate: Estimate, kernel: bool) -> Finding:
        return check_fit(self, estimate.on_scale.distribution.ppf, kernel)

    def cause_of_refusal(self) -> Text:
        """One wild reading can inflate an estimated error until no fit is possible."""
        wild = (one for one in check_errors(self) if one.assumption == WILD_READINGS)
        return next((finding.complaint for finding in wild), "")

    @property
    def draws_from_fit(self) -> bool:
        return self.power is None

    def resample(self, ppf: Function, rng: np.random.Generator) -> Self:
        """The paper's bootstrap: true values from the fit, plus fresh errors.

        Weights may be related to the values, so a weighted row is drawn with its weight
        and takes a true value from the slice of the distribution that its rank covers.
        """
        u, weights = rng.random(self.x.size), None
        if self.weights is not None:
            order = np.argsort(self.x)
            ranks = rng.integers(u.size, size=u.size)
            weights = self.weights[order][ranks]
            u = np.clip(np.cumsum(self.weights[order])[ranks] - u * weights, 0, 1)
            weights = weights / weights.sum()
        return type(self)(*self.error.observe(ppf(u), rng), weights)

    def reweighted(
        self, factors: Array, shrinkage: float, rng: np.random.Generator
    ) -> Self:
        x, error = self.error.recalibrate(self.x, factors, shrinkage, rng)
        return replace(super().reweighted(factors, shrinkage, rng), x=x, error=error)
