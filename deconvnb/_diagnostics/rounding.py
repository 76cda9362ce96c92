"""How coarsely the data were rounded, which no check must take for a fault."""

from typing import NamedTuple

import numpy as np

from .._common import Array
from .._sample.quantiles import weighted_quantiles


class Rounding(NamedTuple):
    """The ``second`` and ``third`` largest shares at one value, and a ``step``.

    Rounding makes many ties. The largest alone may be a floor, and the next a ceiling,
    so the step between rounded values is judged without them.
    """

    second: float
    third: float
    step: float

    @classmethod
    def of(cls, x: Array, cumulative: Array) -> "Rounding":
        """From increasing values, and the share of the data up to each."""
        gaps = np.diff(x)
        if gaps.all() or not gaps.any():
            return cls(0.0, 0.0, 0.0)
        low, q1, q3, high = weighted_quantiles(x, cumulative, [0.1, 0.25, 0.75, 0.9])
        tied = np.append(gaps == 0, False) | np.append(False, gaps == 0)
        values, masses = x[tied], np.diff(cumulative, prepend=0)[tied]
        # Shifts for the occasions move a replicate table's ties slightly apart.
        exact = _largest_ties(values, masses, 0.0)
        close = _largest_ties(values, masses, (q3 - q1) / 40)
        _, second, third = np.maximum(exact, close)
        # If only some values are rounded, they do the harm of a shorter step for all:
        # one that holds as much, where the density is two thirds of its average.
        step = max(gaps[gaps > 0].min(), 1.5 * third * (high - low) / 0.8)
        return cls(float(second), float(third), float(step))


def _largest_ties(values: Array, masses: Array, slack: float) -> Array:
    """The three largest masses in narrow runs of values, with gaps within a slack."""
    first = np.flatnonzero(np.diff(values, prepend=-np.inf) > slack)
    last = np.append(first[1:], values.size) - 1
    runs = np.add.reduceat(masses, first)[values[last] - values[first] <= 3 * slack]
    return np.sort(np.append(runs, [0, 0, 0]))[:-4:-1]
