"""Recognise rounded data, whose lattice must not be taken for a feature of W.

Rounding to a step d copies the peak that a characteristic function has at 0 to every
multiple of 2 pi / d. Digit preference (heaping) adds lower peaks between those.
"""

import numpy as np

from ..._common import Array
from .histogram import Outline

_STANDARD_ERRORS = 4  # by which a peak must stand out, and peaks may differ in height
_PEAK_WIDTH = 1.6  # as a multiple of where a peak starts; the next starts near 2
_LEAST_SLACK = 0.02  # heights differ by this much through binning alone
_MOST_PEAKS = 10  # how far down a row of peaks the first clear one may be


def rounding_frequency(
    t: Array, size: Array, error_size: Array, outline: Outline, n: float
) -> float:
    """The frequency of the first peak that rounding makes, or infinity.

    ``size`` and ``error_size`` are the moduli of the data's and the error's
    characteristic functions at the equally spaced ``t``, which start at 0.
    """
    if outline.values.size == outline.rows:  # no ties
        return np.inf
    rise = size - np.minimum.accumulate(size)
    clear = rise > min(_STANDARD_ERRORS / np.sqrt(n), 0.5)
    # No law of W can lift the data's cf above the error's.
    impossible = np.minimum(size, 0.999) > error_size
    enough_ties = outline.mass.max() * t > 2 * np.pi * size
    found = np.flatnonzero(clear & impossible & enough_ties)
    if found.size == 0:
        return np.inf
    first_peak = found[found <= _PEAK_WIDTH * found[0]]
    top = int(first_peak[np.argmax(size[first_peak])])
    return float(t[_start_of_row(top, size, rise, clear, n)])


def _start_of_row(top: int, size: Array, rise: Array, clear: Array, n: float) -> int:
    """The first of the longest row of equal, equally spaced peaks that ends at ``top``.

    When only some values are rounded the peaks are low, and the first few may lie
    under the error's cf. When all are rounded and some digits are preferred, the row
    is lower than its last peak, and is too regular to be chance even if it is faint.
    """
    standard_error = np.sqrt(max(1 - size[top] ** 2, 0) / n)
    slack = _LEAST_SLACK + _STANDARD_ERRORS * standard_error
    alike = clear & (np.abs(size - size[top]) < slack)
    noise = _STANDARD_ERRORS / 2 / np.sqrt(n)
    for count in range(_MOST_PEAKS, 1, -1):
        row = np.rint(np.arange(1, count + 1) * top / count).astype(int)
        lower = row[:-1]
        regular = np.ptp(size[lower]) < 2 * noise < 2 * rise[lower].min()
        if alike[row].all() or count > 3 and regular and clear[lower].any():
            return int(row[0])
    return top
