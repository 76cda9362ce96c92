"""``_paper.cdf`` on a grid that covers the data, in time linear in its points.

    F(x) = Σ_b m_b 1(c_b < x) + Σ_b R_b(x - c_b)

Block b has the mass m_b and the centre c_b. Its remainder R_b dies away with distance,
so it is computed exactly for nearby blocks and interpolated for distant ones, as in a
fast multipole method. Lengths are in the spectrum's units.
"""

import numpy as np

from .._common import Array
from .spectrum import Spectrum
from .taylor_cells import BLOCK

GRID_STEP = 0.25  # 25 points to the shortest wave in the estimate
_OFFSETS = (
    np.arange(GRID_STEP / 2, BLOCK, GRID_STEP) - BLOCK / 2
)  # from a block's centre
# How many blocks away terms are exact: fewer when there are many, to bound the time.
_REACH, _SHORT_REACH, _MANY_BLOCKS = 8, 2, 200


def cdf_on_grid(spectrum: Spectrum) -> tuple[Array, Array]:
    """Points over the occupied blocks and their neighbours, and (A.2) there."""
    covered = np.unique(np.add.outer(spectrum.blocks, [-BLOCK, 0, BLOCK]))
    reach = BLOCK * (_REACH if spectrum.blocks.size <= _MANY_BLOCKS else _SHORT_REACH)
    mass_before = np.concatenate([[0], np.cumsum(spectrum.masses)])
    staircase = mass_before[np.searchsorted(spectrum.blocks, covered)]
    values = staircase[:, None] + _near_terms(spectrum, covered, reach)
    if covered[-1] - spectrum.blocks[0] > reach:
        values += _far_terms(spectrum, covered, reach)
    # Far enough out, floating point cannot tell neighbouring points apart.
    points, first = np.unique(np.add.outer(covered, _OFFSETS), return_index=True)
    return points, values.ravel()[first]


def _near_terms(spectrum: Spectrum, covered: Array, reach: int) -> Array:
    """By (covered block, offset), what blocks within reach add to their steps."""
    terms = np.zeros((covered.size, _OFFSETS.size))
    for apart in range(-reach, reach + 1, BLOCK):
        # The occupied blocks that have a covered block this far to their right.
        target = np.searchsorted(covered, spectrum.blocks + apart)
        target = np.minimum(target, covered.size - 1)
        source = covered[target] - spectrum.blocks == apart
        if source.any():
            masses = spectrum.masses[source]
            cdfs = spectrum.responses(_OFFSETS + apart, spectrum.values[source], masses)
            terms[target[source]] += (cdfs - masses * (apart > 0)).T
    return terms


def _far_terms(spectrum: Spectrum, covered: Array, reach: int) -> Array:
    """The same for blocks out of reach, as a straight line across each covered block.

    It is nothing unless some errors are very wide or have heavy tails.
    """
    far = BLOCK * np.geomspace(2, 2**24, 200)
    d = np.concatenate([-far[::-1], far])
    smoothed = spectrum.values * np.exp(-((6 * spectrum.panels.nodes) ** 2))
    tails = spectrum.responses(d, smoothed, spectrum.masses)
    tails -= np.outer(d > 0, spectrum.masses)
    at_ends = np.zeros((2, covered.size))
    for k in np.flatnonzero(np.abs(tails).max(axis=0) > 1e-6 / spectrum.blocks.size):
        apart = covered - spectrum.blocks[k]
        ends = np.add.outer([-BLOCK / 2, BLOCK / 2], apart)
        at_ends += np.interp(ends, d, tails[:, k], 0, 0) * (abs(apart) > reach)
    left, right = at_ends[:, :, None]
    return np.asarray(left + (right - left) * (_OFFSETS / BLOCK + 0.5))
