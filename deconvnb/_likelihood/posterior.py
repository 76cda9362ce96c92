"""The empirical Bayes posterior of each row's true value, for any kind of data.

    g(w | row i) = L_i(w) g(w) / ∫ L_i(v) g(v) dv

The kind of data cuts the line into short pieces, and integrates L_i over each. The
prior g is taken at the piece's midpoint.
"""

import numpy as np

from .._common import Array, Function
from .distribution import SplineDistribution
from .matrix import Likelihood

_FEWEST_NODES = 256
_LEAST_DENSITY = 1e-250  # so that a row where the prior has no mass keeps a posterior


def posterior(
    likelihood: Likelihood,
    theta: Array,
    prior: SplineDistribution,
    predictive: SplineDistribution,
    level: float,
    threshold: float,
    function: Function | None,
) -> Array:
    """By row, the mean, sd, low and high of function(W), and P(W > threshold).

    The function must be increasing. The mean is that under the ``prior``, which is the
    estimate. The rest is under the ``predictive`` law, which allows for its error.
    """

    def value(w: Array) -> Array:
        return w if function is None else function(w.ravel()).reshape(w.shape)

    def summarise(cuts: Array, integrals: Array) -> Array:
        w = (cuts[:, 1:] + cuts[:, :-1]) / 2
        values = value(w)
        mean = np.sum(_bayes_rule(integrals, prior.pdf(w)) * values, axis=1)
        masses = _bayes_rule(integrals, predictive.pdf(w))
        centre = np.sum(masses * values, axis=1)
        sd = np.linalg.norm(masses**0.5 * (values - centre[:, None]), axis=1)
        low, high = (_quantile(cuts, masses, (1 + s * level) / 2) for s in (-1, 1))
        above = _share_above(cuts, masses, threshold)
        return np.column_stack([mean, sd, value(low), value(high), above])

    cells = np.linspace(0, 1, prior.edges.size)
    steps = np.linspace(0, 1, max(cells.size, _FEWEST_NODES))
    return likelihood.by_row(summarise, np.interp(steps, cells, prior.edges), theta)


def _bayes_rule(integrals: Array, density: Array) -> Array:
    masses = integrals * (density + _LEAST_DENSITY)
    return np.asarray(masses / masses.sum(axis=1, keepdims=True))


def _quantile(cuts: Array, masses: Array, level: float) -> Array:
    """By row, with each piece's mass spread evenly over it."""
    totals, rows = np.cumsum(masses, axis=1), np.arange(len(cuts))
    k = np.argmax(totals >= level * totals[:, -1:], axis=1)
    excess = (totals[rows, k] - level) / masses[rows, k]
    return np.asarray(cuts[rows, k + 1] - excess * (cuts[rows, k + 1] - cuts[rows, k]))


def _share_above(cuts: Array, masses: Array, threshold: float) -> Array:
    """The same for P(W > threshold). A piece of no width is a point mass."""
    widths, ends = np.diff(cuts), cuts[:, 1:]
    beyond = np.clip(ends - threshold, 0, widths)
    shares = np.divide(beyond, widths, out=1.0 * (ends > threshold), where=widths > 0)
    return np.asarray(np.minimum(np.sum(masses * shares, axis=1), 1))
