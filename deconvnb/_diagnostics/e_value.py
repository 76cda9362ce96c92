"""An e-value against the hypothesis that the data are as smooth as the error demands.

Take three neighbouring bins. Wherever a true value lies, an error that can carry it to
the middle bin can also carry it to the outer ones. So there are a, b and c with

    b P(middle) ≤ a P(left) + c P(right)

for every true value, and hence for every law of W. Give a row the factor 1 - a, 1 + b
or 1 - c by its bin, and 1 elsewhere. Each factor's mean is at most 1, so their product
E is an e-value: by Markov's inequality, P(E > K) ≤ 1 / K. A scan tries many such bins.

Only the errors need be independent. So rows count alike whatever their weights, and a
survey's clusters make no difference.
"""

import math
from typing import NamedTuple

import numpy as np

from .._common import Array
from .pooled_error import PooledError

# The widths of the middle bin and of an outer one, in units of the error's spread.
_MIDDLES, _OUTER = np.array([0.125, 0.5, 1.0, 2.0]), 1.5
_PLACES = 65  # evenly spaced ranks, at each of which a middle bin starts and one ends
# The logarithms of 1 - a and 1 - c, in every pair, and a and c themselves.
_LOG_FACTORS = -np.array(np.meshgrid(*[np.geomspace(0.06, 6, 9)] * 2)).reshape(2, -1)
_OUTER_COEFFICIENTS = -np.expm1(_LOG_FACTORS)
# The log e-value that trying many bins b by chance, from simulation. It is less at
# the data's two ends than among all the places between.
_MULTIPLICITY_AT_ENDS, _MULTIPLICITY_BETWEEN = 2.0, 4.0


class Sharpest(NamedTuple):
    """The three bins with the most evidence.

    ``score`` is that evidence in standard errors. ``excess`` is the least share of the
    data that would have to be added or removed to make the bins possible.
    """

    score: float
    excess: float
    values: Array  # in the middle bin
    densities: Array  # of the three bins

    @property
    def edge(self) -> float | None:
        """Where the data all but stop on one side, if they go on at the other."""
        left, middle, right = self.densities
        if min(left, right) >= max(left, right) / 3 or max(left, right) < middle / 5:
            return None
        return float(self.values[0 if left < right else -1])


def sharpest(x: Array, cumulative: Array, step: float, error: PooledError) -> Sharpest:
    """Try bins all along increasing data, which may have been rounded to a step."""
    middles, outer = error.spread * _MIDDLES, error.spread * _OUTER
    # Rounding can bring a value into the middle bin, or out of an outer one.
    cuts = _cuts(x, middles, outer + step)
    b = _middle_coefficients(middles + step, outer, error)
    # The row that places a middle bin is there by design, and is no evidence.
    counts = np.diff(cuts) - [0.0, 1.0, 0.0]
    left, right = np.broadcast_to(_LOG_FACTORS[:, None], (2, *b.shape))
    log_e_values = counts @ np.stack([left, np.log1p(b), right], axis=1)
    at_an_end = (cuts[..., 1:2] == 0) | (cuts[..., 2:3] == x.size)
    at_an_end[0] = False  # a bin this narrow looks for ties, which may be anywhere
    log_e_values -= np.where(at_an_end, _MULTIPLICITY_AT_ENDS, _MULTIPLICITY_BETWEEN)
    width, place, pair = np.unravel_index(log_e_values.argmax(), log_e_values.shape)

    cuts = cuts[width, place]
    shares = np.diff(np.where(cuts > 0, cumulative[cuts - 1], 0))
    beyond_the_first = shares - [0, 1 / x.size, 0]
    coefficients = np.array(
        [-_OUTER_COEFFICIENTS[0, pair], b[width, pair], -_OUTER_COEFFICIENTS[1, pair]]
    )
    return Sharpest(
        math.sqrt(2 * max(log_e_values[width, place, pair], 0)),
        max(float(coefficients @ beyond_the_first / np.abs(coefficients).max()), 0),
        x[cuts[1] : cuts[2]],
        shares / (step + np.array([outer, middles[width], outer])),
    )


def _cuts(x: Array, middles: Array, outer: float) -> Array:
    """By (width, place, edge), the number of rows before each edge of three bins."""
    places = x[np.linspace(0, x.size - 1, min(x.size, _PLACES)).astype(int)]
    places = np.tile(places, (middles.size, 1))
    low = np.hstack([places, places - middles[:, None]])
    high = np.hstack([places + middles[:, None], places])
    before = np.searchsorted(x, [low - outer, low], "left")
    after = np.searchsorted(x, [high, high + outer], "right")
    return np.stack([*before, *after], axis=-1)


def _middle_coefficients(middles: Array, outer: float, error: PooledError) -> Array:
    """By (width, pair of a and c), the largest b that suits every true value."""
    half = middles[:, None] / 2
    edges = half * [-1, -1, 1, 1] + outer * np.array([-1, 0, 0, 1])
    true = (half + 3.5 * error.spread) * np.linspace(-1, 1, 97)
    errors = (edges[:, :, None] - true[:, None, :]) / error.least_scale
    probabilities = np.diff(error.cdf(errors), axis=1)  # by (width, bin, true value)
    outside, inside = (
        _OUTER_COEFFICIENTS.T @ probabilities[:, ::2],
        probabilities[:, 1:2],
    )
    # The table of the error is not accurate enough for ratios far in its tails.
    return np.asarray(np.min((outside + 1e-6) / (inside + 1e-9), axis=2))
