"""The data of a fit, and what needs no estimate of the distribution of W.

- ``sample``: checked observations, with their weights and error law. Read it first.
- ``long_table`` and ``replicates``: from a table of repeated readings to such a sample.
- ``box_cox``: the power that makes the error additive.
- ``moments``: the moments (2.4) of W, with limits from ``reml`` if the sample is small.
- ``homogeneity``: whether the true values differ at all.
- ``shares``: limits for the CDF, from either method's variances.
"""

from .box_cox import check_transform, from_scale, to_scale
from .homogeneity import heterogeneity
from .long_table import LongTable
from .moments import SampleMoments
from .replicates import ERROR_FAMILIES, ReplicateTable, refuse_zeros
from .sample import Sample, check_support
from .shares import share_limits

__all__ = [
    "ERROR_FAMILIES",
    "LongTable",
    "ReplicateTable",
    "Sample",
    "SampleMoments",
    "check_support",
    "check_transform",
    "from_scale",
    "heterogeneity",
    "refuse_zeros",
    "share_limits",
    "to_scale",
]
