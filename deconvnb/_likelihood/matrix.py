"""The likelihood matrix: all that the engine knows of any kind of data.

    A_ck(θ) = ∫ L_c(w; θ) B_k(w) dw

Rows with nearly the same likelihood may be pooled in a class c, with a total weight
f_c. For masses p, the probability of a class is P = A p, and

    log likelihood = Σ_c f_c log P_c.

With survey weights this is a pseudo-likelihood. θ holds any parameters beside the law
of W, such as a regression's coefficients. Readings and counts have none.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from .._common import Array
from .._sample import Sample
from .basis import Basis

if TYPE_CHECKING:
    from .fisher_scoring import Model
    from .raw_estimates import RawEstimates

#: Posterior summaries by row, from two arrays. The first has increasing values of W by
#: (row, cut). The second has the row's likelihood, integrated from one cut to the next.
Summarise: TypeAlias = Callable[[Array, Array], Array]

_FEWEST_ROWS = 5
_DIFFERENCE = 1e-6  # in prior sds of θ, for its derivatives


class Likelihood(ABC):
    """A subclass sets the first four attributes, and may override the others.

    The rows' weights are scaled to add up to ``n``, Kish's effective sample size.
    """

    basis: Basis
    matrix: Array  # A by (class, B-spline), at θ = 0
    frequencies: Array  # f, the sum of each class's weights
    squared_weights: Array  # and the sum of their squares

    # If the classes are all the outcomes that some groups of rows could have had: by
    # class, the total weight of its group. That gives the expected information.
    totals: Array | None = None
    # θ is measured from a first estimate, and has a normal prior with these sds.
    theta_sds: Array = np.empty(0)
    # Further families for W, such as a conjugate one. Each has a prior weight, and a
    # function that centres it on the masses of a pilot estimate.
    families: Sequence[tuple[float, Callable[[Array], "Model"]]] = ()
    # The rows' raw estimates, and the largest error that any may have, in standard
    # units. Where the basis cannot resolve that error, the estimate follows them.
    exact: tuple["RawEstimates", float] | None = None

    def __init__(self, sample: Sample) -> None:
        self.sample, self.n = sample, sample.n_effective
        if shortfall := sample.shortfall(_FEWEST_ROWS):
            raise ValueError(
                f"The likelihood method needs at least {_FEWEST_ROWS} units, and "
                f"{shortfall}."
            )

    @abstractmethod
    def classes(self) -> Array:
        """The number of each row's class. Only a survey's design asks for it."""

    @abstractmethod
    def by_row(self, summarise: Summarise, nodes: Array, theta: Array) -> Array:
        """Apply ``summarise`` to every row, with cuts that include the ``nodes``.

        The nodes resolve the prior, and further cuts must resolve the likelihood.
        """

    def matrix_at(self, theta: Array) -> Array:
        """A(θ)."""
        return self.matrix

    def theta_derivatives(self, theta: Array, masses: Array) -> Array:
        """∂P/∂θ by (class, parameter), from central differences."""
        columns = [
            (self.matrix_at(theta + step) - self.matrix_at(theta - step)) @ masses
            for step in _DIFFERENCE * np.diag(self.theta_sds)
        ]
        return np.asarray(np.transpose(columns) / (2 * _DIFFERENCE * self.theta_sds))

    def expected(self, probabilities: Array) -> Array:
        """The e_c in the Fisher information, Σ_c e_c s_c s_cᵀ, for scores s_c.

        They are the expected frequencies, if those are known. Otherwise they are the
        observed ones, which gives the empirical information (BHHH).
        """
        return self.frequencies if self.totals is None else self.totals * probabilities

    def perturbations(self) -> list[Array]:
        """Changes in A, each from one standard error of an estimate that it rests on.

        An error law that was estimated beforehand is such a case.
        """
        return []

    def follow_exact_rows(self, masses: Array) -> Array:
        """Move masses to the raw estimates' own, in cells wider than any error.

        There is nothing to deconvolve there. Cells widen in the far tails, so the
        outliers that dominate a moment are kept even if the bulk is noisy.
        """
        if self.exact is None:
            return masses
        (rows, error), widths = self.exact, np.diff(self.basis.cuts)
        share = (1 - np.minimum(error / widths, 1) ** 2) * self.n / (self.n + 1)
        if not share.any():
            return masses
        own = self.basis.project(rows.x, rows.weights / rows.weights.sum())
        masses = masses + share * (own - masses)
        return np.asarray(masses / masses.sum())

    def margin_of_mean(self, level: float) -> float | None:
        """The mean's margin of error, if the data give it without a model."""
        return None
