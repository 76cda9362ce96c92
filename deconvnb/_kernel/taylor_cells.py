"""The empirical characteristic function in one pass, by Taylor expansion in cells.

    Σ_j exp(it z_j) = Σ_cells exp(itc) Σ_p (it)^p / p! × Σ_(j in cell) (z_j - c)^p

Lengths are in units of h, so |t| ≤ 1. In a cell of width 1 about c, twelve terms give
13 digits. Only occupied cells are kept, so an outlier costs one cell.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import factorial

from .._common import Array
from .._laws import Expansion
from .._sample import Sample

TERMS = 12
BLOCK = 128  # cells in a block, the unit that shares one spectrum
MAX_BLOCKS = 5000  # which take a few seconds
_MAX_MOMENTS = 20_000_000  # which take 160 MB

# A large sample is first counted in fine bins, where four moments give 10 digits.
_LARGE = 20_000
_FINE, _FINE_TERMS = 64, 4
_MAX_REACH = 1024  # cells on each side that have fine bins; more would leave the cache


def _fine_to_cell() -> Array:
    """The binomial theorem: from power sums about the bins' centres to a cell's."""
    left = (np.arange(_FINE) / _FINE - 0.5)[:, None]
    p, k = np.arange(TERMS)[:, None, None], np.arange(_FINE_TERMS)
    rest = np.maximum(p - k, 0)
    choose = (p >= k) * factorial(p) / (factorial(k) * factorial(rest))
    return np.asarray(choose * (left + 0.5 / _FINE) ** rest / _FINE**k).reshape(
        TERMS, -1
    )


_FINE_TO_CELL = _fine_to_cell()


@dataclass(frozen=True, eq=False)
class TaylorCells:
    """Occupied cells in order: their centres, and moments by (cell, power, law)."""

    centres: Array
    moments: Array

    def sums(self, t: Array, factors: Array) -> tuple[Array, Array]:
        """The blocks' centres, and their sums of w factor(t) exp(it(z - centre)).

        ``factors`` has a row for each law of the expansion.
        """
        blocks = np.rint(self.centres / BLOCK) * BLOCK
        centres, labels = np.unique(blocks, return_inverse=True)
        offsets, which = np.unique(self.centres - blocks, return_inverse=True)
        phases = np.exp(1j * np.multiply.outer(offsets, t))
        powers = np.vander(1j * t, TERMS, increasing=True) / factorial(range(TERMS))
        terms = (powers.T[:, None, :] * factors).reshape(-1, t.size)
        terms = np.ascontiguousarray(terms).view(float)
        sums = np.zeros((centres.size, t.size), dtype=complex)
        step = max(1, 2**19 // t.size)
        for start in range(0, labels.size, step):
            part = slice(start, start + step)
            moments = self.moments[part].reshape(-1, terms.shape[0])
            values = (moments @ terms).view(complex) * phases[which[part]]
            present, first = np.unique(labels[part], return_index=True)
            sums[present] += np.add.reduceat(values, first)
        return centres, sums


def bin_sample(sample: Sample, bandwidth: float, expansion: Expansion) -> TaylorCells:
    """The cells of z = (x - centre) / bandwidth, with total weight 1."""
    n, laws = sample.x.size, len(expansion.laws)
    extent = max(abs(limit - sample.centre) for limit in sample.limits) / bandwidth
    if extent > 1e200:
        raise _too_fine(bandwidth)
    reach = int(min(extent + 1, max(64, _MAX_REACH // laws))) if n >= _LARGE else 0
    bins = (2 * reach + 1) * _FINE
    fine = np.zeros((bins, _FINE_TERMS, laws))
    cells = TaylorCells(np.empty(0), np.empty((0, TERMS, laws)))
    step = max(2**15, 2 * bins)
    for start in range(0, n, step):
        rows = slice(start, start + step)
        z = sample.x[rows] - sample.centre
        weights = None if sample.weights is None else sample.weights[rows]
        basis = None if expansion.basis is None else expansion.basis(rows)
        if extent >= reach:
            far = np.abs(z) >= reach * bandwidth
            if far.any():
                new = _cells(z[far] / bandwidth, _pick(weights, far), _pick(basis, far))
                cells = _merge(cells, new, bandwidth)
                z, weights, basis = z[~far], _pick(weights, ~far), _pick(basis, ~far)
        if z.size:
            z *= _FINE / bandwidth
            z += bins / 2 - 0.5
            nearest = np.rint(z)
            z -= nearest
            index = nearest.astype(np.intp)
            fine += _power_sums(index, bins, z, _FINE_TERMS, weights, basis)
    moments = _FINE_TO_CELL @ fine.reshape(2 * reach + 1, -1, laws)
    occupied = np.flatnonzero(moments[:, 0, :].any(axis=1))
    near = TaylorCells((occupied - reach).astype(float), moments[occupied])
    cells = _merge(cells, near, bandwidth)
    total = n if sample.weights is None else 1
    return TaylorCells(cells.centres, cells.moments @ (expansion.mix / total))


def _pick(values: Array | None, mask: Array) -> Array | None:
    return None if values is None else values[mask]


def _cells(z: Array, weights: Array | None, basis: Array | None) -> TaylorCells:
    nearest = np.rint(z)
    centres, index = np.unique(nearest, return_inverse=True)
    sums = _power_sums(index, centres.size, z - nearest, TERMS, weights, basis)
    return TaylorCells(centres, sums)


def _power_sums(
    index: Array,
    size: int,
    offsets: Array,
    terms: int,
    weights: Array | None,
    basis: Array | None,
) -> Array:
    """Sums of weight × offset^p × basis function, by (index, p, function)."""
    if basis is None:
        sums = np.empty((size, terms, 1))
        for p in range(terms):
            if p:
                weights = offsets if weights is None else weights * offsets
            sums[:, p, 0] = np.bincount(index, weights, size)
        return sums
    powers = np.vander(offsets, terms, increasing=True)
    if weights is not None:
        powers *= weights[:, None]
    rows = (index[:, None] * terms + np.arange(terms)).ravel()
    columns = np.arange(0, rows.size + 1, terms)
    spread = sparse.csc_array(
        (powers.ravel(), rows, columns), (size * terms, index.size)
    )
    return np.asarray(spread @ basis).reshape(size, terms, -1)


def _merge(cells: TaylorCells, new: TaylorCells, bandwidth: float) -> TaylorCells:
    """Add two sets of cells, in place when the second brings no new one."""
    centres = np.union1d(cells.centres, new.centres)
    moments = cells.moments
    if centres.size > cells.centres.size:
        blocks = np.count_nonzero(np.diff(np.rint(centres / BLOCK))) + 1
        if blocks > MAX_BLOCKS or centres.size * new.moments[0].size > _MAX_MOMENTS:
            raise _too_fine(bandwidth)
        moments = np.zeros((centres.size, *new.moments.shape[1:]))
        moments[np.searchsorted(centres, cells.centres)] = cells.moments
    moments[np.searchsorted(centres, new.centres)] += new.moments
    return TaylorCells(centres, moments)


def _too_fine(bandwidth: float) -> ValueError:
    return ValueError(
        f"The bandwidth {bandwidth:.3g} is too small for the spread of these data: "
        f"they are scattered over more than the limit of {MAX_BLOCKS} stretches of "
        f"{BLOCK} bandwidths. Use a larger bandwidth, or logarithms of the data."
    )
