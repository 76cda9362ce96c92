"""A reading's likelihood, integrated over short pieces of the line.

    ∫ f(x - w) dw, from a to b  =  F(x - a) - F(x - b)

The error's CDF F makes this exact, even for a density with a pole or for no error.
"""

import numpy as np

from ..._common import Array
from ..._laws.cdf_table import CdfTable
from ..._likelihood import Summarise, in_blocks

_MOST_EXACT = 5000  # rows; more are interpolated between some of their own
_SPREAD_STEP = 0.1  # in the log of the spread, between which rows are interpolated


def summarise_rows(
    summarise: Summarise, nodes: Array, shape: CdfTable, x: Array, spreads: Array
) -> Array:
    """``Likelihood.by_row``, for readings whose errors share a shape."""

    def exact(x: Array, spreads: Array) -> Array:
        def block(rows: slice) -> Array:
            return summarise(*_pieces(nodes, shape, x[rows, None], spreads[rows, None]))

        return in_blocks(block, x.size)

    if x.size <= _MOST_EXACT:
        return exact(x, spreads)
    # Bilinear interpolation, in the reading and in its error's spread.
    result = np.zeros((x.size, exact(x[:1], spreads[:1]).shape[1]))
    steps = np.log1p(spreads / np.diff(nodes).min()) / _SPREAD_STEP
    classes = np.floor(steps).astype(int)
    for k in np.flatnonzero(np.bincount(classes)):
        rows = np.flatnonzero(classes == k)
        here, own = x[rows], spreads[rows]
        ends = np.unique([own.min(), own.max()])
        knots = _knots(nodes, here, ends[-1])
        for end, indicator in zip(ends, np.eye(ends.size), strict=True):
            share = np.interp(own, ends, indicator)
            for j, column in enumerate(exact(knots, np.full(knots.size, end)).T):
                result[rows, j] += share * np.interp(here, knots, column)
    return result


def _pieces(
    nodes: Array, shape: CdfTable, x: Array, spreads: Array
) -> tuple[Array, Array]:
    """Cut at the prior's nodes and the error's quantiles: either may be narrower."""
    # A row so noisy that it says nothing is drawn in, which keeps the digits.
    pull = np.maximum(spreads / (1e6 * np.ptp(nodes)), 1)
    x = np.where(pull > 1, nodes[0] + (x - nodes[0]) / pull, x)
    spreads = spreads / pull
    errors = (x - nodes) / np.maximum(spreads, 1e-100 * np.ptp(nodes))
    own = np.clip(shape.nodes, errors[:, -1:], errors[:, :1])
    errors = np.sort(np.hstack([errors, own]), axis=1)[:, ::-1]
    cuts = np.clip(x - spreads * errors, nodes[0], nodes[-1])
    integrals = -np.diff(shape.cdf(errors), axis=1)
    # A row that no value of W could have given is put at the nearest one.
    lost = ~integrals.any(axis=1)
    cuts[lost], integrals[lost] = np.clip(x[lost], nodes[0], nodes[-1]), 1
    return cuts, integrals


def _knots(nodes: Array, x: Array, spread: float) -> Array:
    """The readings on both sides of every node, so that a lone one is exact."""
    beyond = spread * np.sinh(np.arange(200) / 10)
    nodes = np.concatenate([nodes[0] - beyond, nodes, nodes[-1] + beyond])
    step = max(spread / 8, 1e-100 * np.ptp(nodes))
    nodes, x = np.unique(np.rint(nodes / step)) * step, np.sort(x)
    after = np.searchsorted(x, nodes)
    chosen = np.concatenate([[0, x.size], after - 1, after])
    return np.unique(x[np.clip(chosen, 0, x.size - 1)])
