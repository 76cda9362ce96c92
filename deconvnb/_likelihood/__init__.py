"""The likelihood method: empirical Bayes g-modelling, with Bayesian model averaging.

The density of W is g = Σ_k p_k B_k, for B-splines B_k and masses p_k. If row i has the
likelihood L_i(w), the data enter only through a matrix:

    A_ik = ∫ L_i(w) B_k(w) dw,        log likelihood = Σ_i log Σ_k A_ik p_k.

Each of several smooth models for p is fitted by penalised likelihood, and the estimate
is their average, weighted by marginal likelihood. The CDF is Σ_k p_k ∫ B_k. This is the
g-modelling of Efron (2016). Nothing in this folder knows what kind of data gave A.

From the data to a CDF, read:

1. ``matrix``: A, which a kind of data supplies, and ``basis``: the B_k;
2. ``average``: the estimate;
3. ``models``: the ``parametric`` families and the ``splines`` that it averages;
4. ``fisher_scoring``: the fit of one model, and its marginal likelihood;
5. ``distribution``: from p to the CDF, the density and the quantiles.

Then, in any order:

- ``covariance`` and ``intervals``: confidence limits, with or without a design;
- ``posterior``: each row's true value;
- ``normal_posterior``: exact integration of the normal model, for small samples;
- ``pointwise``: a ready-made A for any L_i, with a basis placed by ``raw_estimates``.
"""

from .average import ModelAverage
from .basis import Basis
from .fisher_scoring import Model
from .matrix import Likelihood, Summarise
from .pointwise import PointwiseLikelihood, in_blocks, quadrature
from .raw_estimates import RawEstimates

__all__ = [
    "Basis",
    "Likelihood",
    "Model",
    "ModelAverage",
    "PointwiseLikelihood",
    "RawEstimates",
    "Summarise",
    "in_blocks",
    "quadrature",
]
