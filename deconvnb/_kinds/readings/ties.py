"""Rounded readings are interval-censored: a bin must hold all that rounds to them.

Otherwise a fit would gain by putting a spike on each value. Lengths are in standard
units, and the values are in increasing order.
"""

import numpy as np

from ..._common import Array
from ..._sample.quantiles import weighted_quantiles

SAME = 1e-7  # values this close differ only by floating-point error
_WIDEST_STEP = 4.0  # a wider gap lies between clusters
_CLOSE = 0.51  # of a step; not quite a half, on which a gap could lie exactly


def rounding_step(x: Array, weights: Array, squares: Array) -> float:
    """The typical gap between tied values, or 0 unless most rows are tied."""
    starts = np.flatnonzero(np.diff(x, prepend=-np.inf) > SAME)
    totals = np.add.reduceat(weights, starts)
    copies = totals**2 / np.maximum(np.add.reduceat(squares, starts), 1e-300)
    if copies.mean() < 2:
        return 0.0
    # A gap counts by its length, and by the ties on its less tied side.
    gaps, ties = np.diff(x[starts]), np.minimum(copies[1:], copies[:-1]) - 1
    votes = gaps * (gaps < _WIDEST_STEP) * np.maximum(ties, 0)
    if not np.any(votes > SAME):
        return 0.0
    order = np.argsort(gaps)
    return float(weighted_quantiles(gaps[order], np.cumsum(votes[order]), 0.5))


def between_ties(edges: Array, x: Array, step: float) -> Array:
    """The edges, each moved at least half a step of rounding away from the values."""
    if not step:
        return edges
    values = np.concatenate([[-1e300], x, [1e300]])
    # An edge that is on a value goes to both sides of it.
    edges = np.concatenate([edges - SAME, edges + SAME])
    gaps = np.searchsorted(values, edges) - 1  # gap k lies between values k and k + 1
    left, right = values[gaps], values[gaps + 1]
    room = np.minimum(right - left, step) / 2
    moved = np.clip(edges, left + room, right - room)
    kept = np.sort(moved[~_inside_a_tie(values, step)[gaps]])
    return kept[np.diff(kept, prepend=-np.inf) > 3 * SAME]


def _inside_a_tie(values: Array, step: float) -> Array:
    """By gap, whether it lies in a short run of close values, which stay together.

    Shifts for the occasions split each tie into such a run.
    """
    wide = np.diff(values) > _CLOSE * step
    run = np.cumsum(wide)  # a wide gap begins a new run
    firsts = values[np.append(True, wide)]
    lasts = values[np.append(wide, True)]
    return np.asarray(~wide & ((lasts - firsts)[run] <= _CLOSE * step))
