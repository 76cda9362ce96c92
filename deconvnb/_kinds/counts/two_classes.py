"""The laws with two classes of unit that sparse counts do not reject.

If few units have over two events, the counts fix only the first moments of the rates.
Laws with the same mean μ and sd σ can have very different quantiles, and the extremes
have two points (as in Cantelli's inequality): a share π at μ + σ √((1 - π) / π), and
the rest at μ - σ √(π / (1 - π)). Each on a lattice gets a likelihood-ratio test.
"""

import numpy as np
from scipy.special import expit, logsumexp

from ..._common import Array, normal_multiplier
from ..._confidence import DiscreteLaws
from ..._protocols import Distribution
from .likelihood import pool
from .sample import CountSample

_SPARSE = 1.5  # the mean number of events in a unit, or of failures if those are fewer
_LOG_ODDS = np.linspace(-5, 5, 41)  # of π
_CLASS_WIDTH = 0.2  # in standard errors: units this close count as one in the test
_LATTICE = 2.0  # added to the critical deviance, as the best law is not on the lattice


def plausible_two_class_laws(
    sample: CountSample,
    law: Distribution,
    means: tuple[float, float],
    sds: tuple[float, float],
    level: float,
) -> DiscreteLaws | None:
    """Those within the limits of the mean and the sd, if the counts are sparse."""
    family = sample.family
    rarer = np.minimum(sample.k, family.failures(sample.k, sample.n))
    if sample.mean(rarer) > _SPARSE:
        return None
    lattice = np.meshgrid(np.linspace(*means, 7), np.linspace(*sds, 9), _LOG_ODDS)
    mean, sd, log_odds = (values.reshape(-1, 1) for values in lattice)
    sides = np.array([-1, 1])
    points = mean + sd * sides * np.exp(-sides * log_odds / 2)
    points, masses = np.clip(points, *family.support), expit(sides * log_odds)

    which, k, n = pool(sample, *family.corrected_root(sample.k, sample.n), _CLASS_WIDTH)
    frequencies = np.bincount(which, sample.shares) * sample.n_independent

    def log_likelihood(points: Array, masses: Array) -> Array:
        logs = family.log_likelihood(k, n, points[..., None])
        return np.asarray(logsumexp(logs, -2, masses[..., None]) @ frequencies)

    logs = log_likelihood(points, masses)
    deviances = 2 * (max(logs.max(), log_likelihood(*law.atoms())) - logs)
    kept = deviances < normal_multiplier(level) ** 2 + _LATTICE
    return DiscreteLaws(points[kept], masses[kept]) if kept.any() else None
