"""Penalised log-splines: the nonparametric models of W.

The log density is a cubic spline s on the compressed scale, with the roughness penalty

    (λ / 2) ∫ s''(u)² du,

which makes this maximum penalised likelihood (Silverman, 1982). A penalty is a normal
prior, so each λ has a marginal likelihood.
"""

import numpy as np
from scipy.interpolate import BSpline

from .._common import Array
from .basis import CELLS_PER_KNOT, Basis, clamped, compress
from .fisher_scoring import FittedModel, Model, maximise
from .matrix import Likelihood

_PENALTIES = 2.5 / 4.0 ** np.arange(16)  # λ, with u in sds of the pilot
_SLOPE_SD = 2.0  # the prior sd of the average of s', which the penalty cannot see
_START_RANGE = 30.0  # of the first log density
_LOG_BAYES_FACTOR = 10.0  # λ stops falling once the evidence is this far below its best
UNDERSMOOTHING = 2  # but goes at least this many steps past the best


def fit_splines(
    likelihood: Likelihood, pilot: Array, mean: float, sd: float
) -> list[FittedModel]:
    """A fit for each λ from the largest down, given a pilot's masses, mean and sd."""
    design, start = _design_matrix(likelihood.basis, pilot, mean, sd)
    offset = np.log(np.diff(likelihood.basis.compressed_cuts))
    # A far cluster must start with some mass, or the search would never see it.
    start /= max(np.ptp(design @ start) / _START_RANGE, 1)
    fits: list[FittedModel] = []
    for penalty in _PENALTIES:
        precisions = np.append(_SLOPE_SD**-2, np.full(design.shape[1] - 1, penalty))
        model = Model(lambda beta: (offset + design @ beta, design), precisions)
        fits.append(maximise(likelihood, model, start))
        start = fits[-1].parameters
        earlier = (fit.log_evidence for fit in fits[:-UNDERSMOOTHING])
        if fits[-1].log_evidence < max(earlier, default=-np.inf) - _LOG_BAYES_FACTOR:
            break
    return fits


def _design_matrix(
    basis: Basis, pilot: Array, mean: float, sd: float
) -> tuple[Array, Array]:
    """The matrix from β to s, in the mixed-model form that makes the penalty diagonal.

    β₀ is the average slope, and the squares of the others add up to about ∫ s''². The
    second array is a first guess at β: the pilot, with exponential tails.
    """
    knots = compress(basis.edges[::CELLS_PER_KNOT]) / sd
    locations = basis.locations / sd
    splines = BSpline(clamped(knots, 3), np.eye(knots.size + 2), 3)
    lengths = np.convolve(np.diff(knots), [0.5, 0.5])  # the trapezium rule
    curvatures = splines(knots, 2) * np.sqrt(lengths)[:, None]
    values = splines(locations)
    level, slope = pilot @ values, pilot @ splines(locations, 1)
    coefficients = np.linalg.inv(np.vstack([level, slope, curvatures]))
    central = np.abs(knots - mean / sd) < 3
    return values @ coefficients[:, 1:], np.append(0, -np.sqrt(lengths) * central)
