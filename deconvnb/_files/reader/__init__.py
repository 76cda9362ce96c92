"""Read columns of numbers and labels from a table, as people really save it.

Start at ``table``, which takes these steps, as far as the user's ``layout`` leaves them
open.

- A ``text`` file, once its ``encoding``, ``separator`` and ``comments`` are known, or a
  ``workbook``, gives numbered rows. SAS and ``stata`` files, in ``statistical``, give a
  DataFrame.
- It finds the ``header``, chooses the ``columns``, and reads the ``body``.
- It turns the ``cells`` into numbers and labels, and refuses ``margins``: a first row
  of names, or rows of totals.
"""

from .cells import fold, is_missing, listed, quote
from .columns import NoColumnChosen, Pattern, Whole
from .layout import Layout
from .margins import ALSO_NAMES, is_summary
from .table import read_frame, read_table

__all__ = [
    "ALSO_NAMES",
    "Layout",
    "NoColumnChosen",
    "Pattern",
    "Whole",
    "fold",
    "is_missing",
    "is_summary",
    "listed",
    "quote",
    "read_frame",
    "read_table",
]
