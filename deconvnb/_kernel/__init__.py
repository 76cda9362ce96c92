"""The deconvolution kernel estimator: a fast way to evaluate ``deconvnb._paper``.

That page defines φ, and from it the density (2.1) and the CDF (A.2). Here ``estimate``
makes one fit. To follow it from the data to a CDF, read:

1. ``bandwidth``, which chooses h for a ``kernel``;
2. ``taylor_cells``: the sum over the data in φ, from a few moments of each cell;
3. ``spectrum``: φ, and the integrals in (2.1) and (A.2) by Filon's rule;
4. ``grid``: (A.2) at many points, in time linear in their number;
5. ``monotone``: its isotonic regression, which is ``fit.cdf``.

``intervals`` and ``corners`` give the confidence limits, and ``tails`` warns where they
fail. ``raw`` offers the page's own numbers, with ``absolute_moment`` for Section 2.2
and ``unsmoothed`` for h = 0. The moments (2.4) are in ``_sample.moments``.
"""

from .bandwidth.rules import RULES
from .estimate import KernelEstimate
from .kernel import Kernel
from .raw import RawEstimator
from .tails import warn_if_run_out

__all__ = [
    "Kernel",
    "KernelEstimate",
    "RULES",
    "RawEstimator",
    "warn_if_run_out",
]
