"""``Fit``: everything that a user gets from a kind of data and an estimate.

- ``fit``: ``make_fit`` and ``Fit``. Read it first.
- ``settings``: what the caller chose, and ``methods``: the estimate that follows;
- ``distribution``: the methods of a frozen ``scipy.stats`` distribution;
- ``limits``: the method's confidence limits, and what is joined to them;
- ``diagnosis``, ``bootstrap``, ``display``, ``plots`` and ``pickles``: one job each.

Nothing here asks what kind the data are.
"""

from .bootstrap import BootstrapResult
from .fit import Fit, check_table, make_fit
from .labels import index_of, plain_labels
from .settings import METHODS, Settings

__all__ = [
    "METHODS",
    "BootstrapResult",
    "Fit",
    "Settings",
    "check_table",
    "make_fit",
    "index_of",
    "plain_labels",
]
