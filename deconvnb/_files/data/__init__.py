"""From a file's columns to the data of a fit.

``sources`` has the columns read. ``rows`` finds those that can be used, refuses bad
``values``, warns of ``suspect`` ones and of ``error_names``, and finds the survey's
``design``. ``grouping`` may divide them. They are then gathered by ``subjects``, and
become the ``data``.
"""

from .data import Data
from .design import DesignLabels
from .grouping import Group, split
from .rows import Rows, read_rows
from .sources import BUNDLED, describe
from .values import check_scale

__all__ = [
    "BUNDLED",
    "Data",
    "DesignLabels",
    "Group",
    "Rows",
    "check_scale",
    "describe",
    "read_rows",
    "split",
]
