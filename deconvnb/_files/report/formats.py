"""Numbers and names as a report shows them."""

import math
import re
import unicodedata

import numpy as np

from ..._common import Array
from ..options import Options

# Controls, marks that reorder or break a line, and what is no character. Joiners, as in
# Persian or an emoji, are part of a name.
_UNSAFE = re.compile(
    r"[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """Keep a file's control characters away from a terminal or a workbook."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def columns_taken(cell: str) -> int:
    """The width of some text in a terminal, where a CJK character takes two columns."""
    spacing = (c for c in cell if unicodedata.category(c) not in ("Mn", "Cf"))
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in spacing)


def precision(rows: Array) -> str:
    """A format that gives two digits to the narrowest interval's width.

    The third and fourth columns of the rows are the intervals' limits.
    """
    known = np.where(np.isfinite(rows), rows, np.nan)
    widths = known[:, 3] - known[:, 2]
    largest = np.nanmax(np.abs(known), initial=0) or 1.0
    width = max(np.min(widths[widths > 0], initial=largest / 10), largest * 1e-14)
    decimals = 1 - math.floor(math.log10(width))
    if decimals > 8 or largest > 1e12:
        return f"z.{decimals + math.floor(math.log10(largest))}e"
    return f"z.{max(decimals, 0)}f"


def row_formats(table: Array, options: Options) -> list[str]:
    """A format for each row of a summary: two moments, the quantiles and the shares.

    Rows in the same units share a format. So do several summaries, stacked in front.
    """
    levels = len(options.levels)
    end = 2 + levels
    moments, quantiles, shares = (
        table[..., rows, :].reshape(-1, 4)
        for rows in (slice(2), slice(2, end), slice(end, None))
    )
    if not options.log:
        moments = quantiles = np.vstack([moments, quantiles])
    percent = precision(100 * shares)
    formats = [precision(moments)] * 2 + [precision(quantiles)] * levels
    return formats + [percent + "%"] * (table.shape[-2] - end)


def written(value: float, spec: str) -> str:
    """A number in one of those formats."""
    if math.isnan(value):
        return "n/a"
    if spec.endswith("%"):
        return format(100 * value, spec[:-1]) + "%"
    return format(value, spec)
