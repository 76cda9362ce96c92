"""The error's variance beside the data's."""

import math
from typing import NamedTuple

import numpy as np

from .._common import Array, representative_rows
from .._protocols import NEGATIVE_MOMENT
from .._sample import Sample, heterogeneity
from .._sample.moments import SampleMoments, total_variances
from .finding import SIGNIFICANT, Finding

ERROR_SIZE = "error's size"


class Variances(NamedTuple):
    """Representative values and their weights, with a rough ``signal``, var(W).

    ``noise`` is the error's variance and ``totals`` adds the signal to it. Unless they
    are ``unequal``, each has one entry for all rows.
    """

    x: Array
    weights: Array
    noise: Array
    totals: Array
    signal: float

    @classmethod
    def of(cls, sample: Sample) -> "Variances":
        noise = np.atleast_1d(sample.error.var())
        if np.ptp(noise) == 0:
            x, w = sample.thinned
            total = w @ (x - w @ x) ** 2
            return cls(x, w, noise[:1], np.array([total]), float(total - noise[0]))
        # A design's standard errors need every row.
        rows = slice(None) if sample.design else representative_rows(sample.x.size)
        x, noise = sample.x[rows], noise[rows]
        w = np.ones(x.size) if sample.weights is None else sample.weights[rows]
        totals = total_variances(x, noise, w, tolerance=1e-3)
        return cls(x, w, noise, totals, float(np.min(totals - noise)))

    @property
    def unequal(self) -> bool:
        return self.noise.size > 1

    @property
    def precision(self) -> Array:
        """Each row's weight in a mean, relative to that of the most precise."""
        return np.asarray(self.totals.min() / self.totals)


def error_share(variances: Variances) -> Finding:
    """The finding when nothing is amiss."""
    share = np.mean(variances.noise / variances.totals) if variances.signal > 0 else 1
    evidence = f"The error is {share:.0%} of the data's variance."
    return Finding(ERROR_SIZE, evidence, score=0)


def negative_variance(sample: Sample, variances: Variances) -> Finding | None:
    """The finding if the data vary significantly less than the error alone would."""
    least = variances.noise.min()
    if variances.signal > least / 10:  # the exact variance costs a pass over the data
        return None
    variance = SampleMoments(sample).moments(2)[1][2]
    if variance >= 0 or heterogeneity(sample) > -SIGNIFICANT:
        return None
    evidence, _, remedy = NEGATIVE_MOMENT.format("variance", variance).rpartition(". ")
    return Finding(ERROR_SIZE, f"{evidence}.", remedy, math.inf, math.inf)
