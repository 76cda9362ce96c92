"""The covariance matrix of the fitted masses: a sandwich, averaged over the models.

For one model, with J = ∂p/∂ψ, information H and prior precision Λ,

    sampling = J H⁻¹ V H⁻¹ Jᵀ,        smoothing = J H⁻¹ Λ H⁻¹ Jᵀ.

V is the variance of the total score. For unweighted, independent rows it is H - Λ, and
the two parts add up to the posterior covariance J H⁻¹ Jᵀ. By the law of total variance,
the average also gains the scatter of the models about it.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import eigh

from .._common import Array
from .fisher_scoring import FittedModel
from .matrix import Likelihood

_NEGLIGIBLE = 1e-3  # a model with less weight than this adds no variance


def covariances(
    likelihood: Likelihood, fits: Sequence[FittedModel], weights: Array
) -> tuple[Array, Array]:
    """The covariance from sampling, and that from smoothing and the choice of model."""
    average = weights @ np.array([fit.masses for fit in fits])
    classes = None if likelihood.sample.design is None else likelihood.classes()
    perturbations = likelihood.perturbations()
    sampling, smoothing = np.zeros((2, average.size, average.size))
    for fit, weight in zip(fits, weights, strict=True):
        if weight > _NEGLIGIBLE:
            by_theta = np.zeros((fit.theta.size, average.size))
            bread = np.linalg.solve(
                fit.information, np.vstack([fit.jacobian.T, by_theta])
            ).T
            meat = _score_variance(likelihood, fit, classes)
            for change in perturbations:  # the two-step term of Murphy and Topel (1985)
                moved = change @ fit.masses / fit.probabilities
                shift = (likelihood.expected(fit.probabilities) * moved) @ fit.scores
                meat += np.outer(shift, shift)
            sampling += weight * bread @ meat @ bread.T
            smoothing += weight * bread * fit.precisions @ bread.T
            smoothing += np.outer(weight * (fit.masses - average), fit.masses - average)
    return sampling, smoothing


def _score_variance(
    likelihood: Likelihood, fit: FittedModel, classes: Array | None
) -> Array:
    """V: a survey's design-based variance, or else the Fisher information.

    Weights w_i may be related to the data, and add Σ (w_i² - w_i) s_i s_iᵀ to that.
    """
    scores, design = fit.scores, likelihood.sample.design
    if design is not None:
        return likelihood.n**2 * design.covariance(scores, classes)
    expected = likelihood.expected(fit.probabilities)
    variances = expected + (likelihood.squared_weights - likelihood.frequencies)
    # A class with no expected frequency offsets other classes, and may stay negative.
    variances = np.where(expected > 0, np.maximum(variances, 0), variances)
    meat = (scores.T * variances) @ scores
    if variances.min() < 0:  # the nearest positive semi-definite matrix
        values, vectors = eigh(meat, fit.information)
        directions = fit.information @ vectors
        meat = directions * np.maximum(values, 0) @ directions.T
    return np.asarray(meat)
