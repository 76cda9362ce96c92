"""The distribution, moments and quantiles of a quantity measured with error.

To read the source, start with one of the two methods.

- ``_paper`` has the estimators of Hall and Lahiri (2008), Annals of Statistics 36,
  2110-2134, on one page. ``_kernel`` evaluates that page quickly.
- ``_likelihood`` is empirical Bayes with model averaging, for all ``_kinds`` of data.

A call goes from ``_deconvolve``, which makes a kind of data, to ``_fit.methods``, which
hands that to a method. ``Fit`` wraps the result. CONTRIBUTING.md has a map of the rest.
"""

from importlib.metadata import version as _version

from . import _pickling, _released
from ._datasets import load_nhanes
from ._deconvolve import deconvolve, deconvolve_counts, deconvolve_replicates
from ._files.api import analyse, analyse_groups
from ._files.report import Groups, Report
from ._fit import BootstrapResult, Fit
from ._kernel import Kernel, RawEstimator
from ._laws import (
    CustomError,
    EmpiricalError,
    ErrorLaw,
    Laplace,
    Normal,
    SymmetricGamma,
)
from ._messages import DeconvolutionWarning
from ._protocols import Interval

__all__ = [
    "BootstrapResult",
    "CustomError",
    "DeconvolutionWarning",
    "EmpiricalError",
    "ErrorLaw",
    "Fit",
    "Groups",
    "Interval",
    "Kernel",
    "Laplace",
    "Normal",
    "RawEstimator",
    "Report",
    "SymmetricGamma",
    "analyse",
    "analyse_groups",
    "deconvolve",
    "deconvolve_counts",
    "deconvolve_replicates",
    "load_nhanes",
]
__version__ = _version("deconvnb")

_restore = _pickling.restore
_pickling.register(globals()[name] for name in __all__)
_released.keep_old_paths()
