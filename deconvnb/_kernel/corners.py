"""Boundary bias: let the limits in a steep tail allow for a jump in the density.

If the density jumps from 0 to f, smoothing carries across the jump a share of

    f h × (1/π) ∫ {1 - K^Ft(t)} / t² dt,        over t > 0.

That falls no faster than h, so undersmoothing does not remove it. The data can seldom
tell a jump from a steep rise, so there a share as small as this may really be zero.
"""

import math

import numpy as np

from .._common import Array, Support
from .._protocols import Distribution
from .spectrum import Spectrum

# These were set by simulating exponential, uniform and half-normal laws beside normal
# ones.
_INSIDE = 1.5, 3.5  # bandwidths from a jump, between which the estimate shows f
_STEEP = 0.75  # that height, as a share of the highest density
_MARGIN = 1.5  # on the share carried across, since f and the jump's place are uncertain
_LEAST = 0.01, 0.6  # a smaller share, or multiple of 1 / √n, does not matter
# Intervals for larger shares cover well enough even beside a jump. That holds up to a
# leak of this multiple of 1 / √n, beyond which the share grows in proportion.
_TAIL, _LARGE = 0.09, 1.2
_LEVELS = np.linspace(0, 1, 201)


def leaks(spectrum: Spectrum, law: Distribution, support: Support) -> Array:
    """For each tail, the share that a jump could explain; 0 at a known bound."""
    t = (np.arange(64) + 0.5) / 64
    carried = _MARGIN * (1 + np.mean((1 - spectrum.kernel.ft(t)) / t**2)) / math.pi
    least = max(_LEAST[0], _LEAST[1] / math.sqrt(spectrum.sample.n_independent))
    shares = np.zeros(2)
    for side, inward in enumerate((1, -1)):
        x, step = law.ppf(_LEVELS[::inward]), inward * spectrum.bandwidth
        near, far = (law.cdf(x + distance * step) for distance in _INSIDE)
        heights = np.abs(far - near) / (_INSIDE[1] - _INSIDE[0])  # f h
        jump = np.flatnonzero((carried * heights >= _LEVELS) & (_LEVELS < 0.5))[-1]
        known = abs(x[jump] - support[side]) < _INSIDE[1] * spectrum.bandwidth
        steep = heights[jump] > _STEEP * heights.max()
        if steep and not known and _LEVELS[jump] >= least:
            shares[side] = _LEVELS[jump]
    return shares


def less_leak(lower_limit: Array, estimate: Array, leak: float, n: float) -> Array:
    """The limit for a tail's share, which is 0 where it is under the leak.

    Steep ramps, and not steps, join that to the limit as it was.
    """
    if not leak:
        return lower_limit
    tail = _TAIL * max(1, leak * math.sqrt(n) / _LARGE)
    ramps = 10 * lower_limit - 9 * leak, 20 * estimate - 19 * tail
    return np.asarray(np.clip(np.maximum(*ramps), 0, lower_limit))
