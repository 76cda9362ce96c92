"""Penalised maximum likelihood by Fisher scoring, and Laplace's approximation.

A model gives masses p(β). With ψ = (β, θ) and a normal prior of precision Λ, maximise

    Q(ψ) = Σ_c f_c log P_c(ψ) - ψᵀ Λ ψ / 2.

With scores s_c = ∂ log P_c / ∂ψ and expected frequencies e_c, one step is

    ψ ← ψ + H⁻¹ (Σ_c f_c s_c - Λ ψ),        H = Σ_c e_c s_c s_cᵀ + Λ.

At the maximum, the log marginal likelihood is about Q + (log |Λ| - log |H|) / 2.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from .._common import Array
from .matrix import Likelihood

# The Newton decrement, gradientᵀ H⁻¹ gradient, is twice the gain that a step promises.
_TOLERANCE = 1e-2  # the decrement at which to stop
_GAIN_LEFT = 2.0  # decrements: the most that all further steps are taken to gain
_ARMIJO = 0.2  # the share of the decrement that a step must gain
_MOST_STEPS = 60
_LONGEST_STEP = 2.0  # in prior sds
_JITTER = 1e-11  # keeps H positive definite in floating point
TINY = 1e-200  # stands for a probability of zero


@dataclass(frozen=True, eq=False)
class Model:
    """A family of laws of W, whose parameters β have a normal prior with mean zero.

    ``log_masses`` maps β to log p, up to a constant, and to its derivatives by
    (B-spline, parameter). ``precisions`` are those of the prior.
    """

    log_masses: Callable[[Array], tuple[Array, Array]]
    precisions: Array


@dataclass(frozen=True, eq=False)
class FittedModel:
    """A model at the maximum of Q."""

    model: Model
    parameters: Array  # ψ
    precisions: Array  # the diagonal of Λ
    masses: Array  # p
    jacobian: Array  # ∂p/∂β
    probabilities: Array  # P
    scores: Array  # s, by (class, parameter)
    information: Array  # H
    log_evidence: float  # the log marginal likelihood

    @property
    def theta(self) -> Array:
        """The parameters that belong to the kind of data."""
        return self.parameters[self.model.precisions.size :]


class _Iterate(NamedTuple):
    parameters: Array
    objective: float  # Q
    masses: Array
    log_derivatives: Array
    matrix: Array
    probabilities: Array


def maximise(
    likelihood: Likelihood, model: Model, start: Array, best: float = -math.inf
) -> FittedModel:
    """Fit a model, from a ``start`` that is padded with zeros.

    A model whose log evidence is far below the ``best`` so far gets little weight in
    the average, and so is fitted less precisely.
    """
    frequencies, size = likelihood.frequencies, model.precisions.size
    precisions = np.concatenate([model.precisions, likelihood.theta_sds**-2])

    def evaluate(parameters: Array) -> _Iterate:
        logs, derivatives = model.log_masses(parameters[:size])
        masses, matrix = normalised(logs), likelihood.matrix_at(parameters[size:])
        probabilities = matrix.dot(masses) + TINY
        penalty = precisions.dot(parameters**2) / 2
        value = frequencies.dot(np.log(probabilities)) - penalty
        return _Iterate(parameters, value, masses, derivatives, matrix, probabilities)

    def line_search(
        here: _Iterate, step: Array, decrement: float, tolerance: float
    ) -> _Iterate | None:
        """Halve a step until it meets Armijo's condition, or promises too little."""
        length = 1 / max(np.abs(step * roots).max() / _LONGEST_STEP, 1)
        while True:
            trial = evaluate(here.parameters + length * step)
            if trial.objective > here.objective + _ARMIJO * length * decrement:
                return trial
            length /= 2
            if not length * decrement > tolerance:
                return None

    prior, roots = np.diag(precisions), np.sqrt(precisions)
    jitter = 1 + _JITTER * np.eye(precisions.size)
    here = evaluate(np.concatenate([start, np.zeros(precisions.size - start.size)]))
    for steps_left in range(_MOST_STEPS, -1, -1):
        parameters, objective, masses, log_derivatives, matrix, probabilities = here
        jacobian = masses[:, None] * (log_derivatives - masses.dot(log_derivatives))
        derivatives = matrix.dot(jacobian)
        if precisions.size > size:
            by_theta = likelihood.theta_derivatives(parameters[size:], masses)
            derivatives = np.hstack([derivatives, by_theta])
        scores = derivatives / probabilities[:, None]
        gradient = frequencies.dot(scores) - precisions * parameters
        expected = likelihood.expected(probabilities)
        information = (scores.T * expected).dot(scores) * jitter + prior
        # LAPACK's Cholesky solver: at this size NumPy's checks would take longer.
        factor, step, _ = dposv(information, gradient)
        log_evidence = float(objective + np.log(roots / factor.diagonal()).sum())
        decrement = float(gradient.dot(step))
        behind = min(max(best - log_evidence - _GAIN_LEFT * decrement, 0), 100)
        tolerance = _TOLERANCE * math.exp(behind)
        if decrement < tolerance or not steps_left:
            break
        if (better := line_search(here, step, decrement, tolerance)) is None:
            break
        here = better
    return FittedModel(
        model,
        parameters,
        precisions,
        masses,
        jacobian,
        probabilities,
        scores,
        information,
        log_evidence,
    )


def normalised(logs: Array) -> Array:
    """The softmax along the first axis: masses with sum 1, from their logs."""
    logs = logs - logs.max(axis=0)
    # Masses below TINY are left at zero, since subnormal numbers are slow.
    masses = np.exp(logs, where=logs > -500, out=np.zeros(logs.shape))
    return np.asarray(masses / masses.sum(axis=0))
