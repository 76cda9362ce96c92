"""What a user asks of a table.

Each of the ``options`` has one ``declaration``, which gives its flag, its keyword and
its help. Their ``conflicts`` are refused before anything is read.
"""

from .conflicts import check_options
from .options import DATA, GROUPS, MODEL, PER_ROW, REPORT, Options, Source

__all__ = [
    "DATA",
    "GROUPS",
    "MODEL",
    "PER_ROW",
    "REPORT",
    "Options",
    "Source",
    "check_options",
]
