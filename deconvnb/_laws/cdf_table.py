"""The CDF of any error law, by FFT inversion of its characteristic function.

density(d) = (1/2π) ∫ exp(-itd) cf(t) dt
"""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import isotonic_regression
from scipy.special import ndtr

from .._common import Array
from .base import ErrorLaw
from .parametric import Laplace, Normal

# One Fourier transform gives this many points on each side, at first 64 to a spread.
# While mass lies beyond them, another follows whose steps are _ZOOM times longer.
_POINTS, _FIRST_STEP, _ZOOM, _MOST_TRANSFORMS = 1024, 1 / 64, 16, 12
_NEGLIGIBLE = 1e-9  # a probability, well above the transform's rounding error


@dataclass(frozen=True, eq=False)
class CdfTable:
    """An error's CDF about its location, as a broken line through points and levels."""

    points: Array
    levels: Array

    def cdf(self, d: Array) -> Array:
        """The probability that the error is below d."""
        return np.asarray(np.interp(d, self.points, self.levels))

    @cached_property
    def nodes(self) -> Array:
        """The two ends, and quantiles whose normal scores are evenly spaced."""
        return self.quantiles(ndtr(np.r_[-40, -6:6:97j, 40]))

    def quantiles(self, levels: ArrayLike) -> Array:
        """The inverse of ``cdf``."""
        return np.asarray(np.interp(np.asarray(levels), self.levels, self.points))


# Some cfs are slow to compute, and a bootstrap asks for the same table many times.
_TABLES: WeakKeyDictionary[ErrorLaw, CdfTable] = WeakKeyDictionary()
_NORMAL, _LAPLACE = Normal(sd=1.0), Laplace(sd=1.0)


def cdf_table(law: ErrorLaw) -> CdfTable:
    """The table of one law, about its location and in units of its spread."""
    if isinstance(law, Laplace):
        law = _LAPLACE
    elif isinstance(law, Normal) or not law.spread:
        law = _NORMAL
    if law not in _TABLES:
        _TABLES[law] = _invert(law)
    return _TABLES[law]


def _invert(law: ErrorLaw) -> CdfTable:
    """The table of a law, in units of its spread."""
    points, density = np.empty(0), np.empty(0)
    for step in _FIRST_STEP * float(_ZOOM) ** np.arange(_MOST_TRANSFORMS):
        d = step * np.arange(-_POINTS, _POINTS + 1)
        masses, complete = _transform(law, d, _POINTS + 1)
        if not complete:  # a longer period, so that tails that wrap round are slight
            masses = _transform(law, d, 4 * _POINTS)[0]
        new = np.abs(d) > np.max(points, initial=-1)
        points = np.append(points, d[new])
        density = np.append(density, masses[new] / step)
        if complete:
            break
    order = np.argsort(points)
    points, density = points[order], density[order]
    levels = np.append(0, np.cumsum(np.diff(points) * (density[1:] + density[:-1])))
    levels = isotonic_regression(levels / levels[-1]).x
    # Cut each tail where only rounding error is left of it.
    cut = _NEGLIGIBLE / 1000
    levels = np.clip((levels - cut) / (1 - 2 * cut), 0, 1)
    first = max(np.searchsorted(levels, 0, side="right") - 1, 0)
    kept = slice(first, np.searchsorted(levels, 1) + 1)
    return CdfTable(points[kept], levels[kept])


def _transform(law: ErrorLaw, d: Array, frequencies: int) -> tuple[Array, bool]:
    """The masses at evenly spaced points d, and whether they are the whole law."""
    share = np.linspace(0, 1, frequencies + 1)  # of the highest frequency
    # The taper adds no variance, and keeps the ripples of a jump or a pole short.
    cf = _smooth_cf(law, share * np.pi / (d[1] - d[0])) * np.exp(-30 * share**4)
    masses = np.fft.irfft(np.conj(cf))[np.arange(-_POINTS, _POINTS + 1)]
    # Mass that was left out, or wrapped round, shows at a frequency off the grid.
    t = 0.618 / d[-1:]
    missed = np.abs(masses @ np.exp(1j * t * d) - _smooth_cf(law, t))[0]
    observed = np.isfinite(law.trusted_frequency)
    return masses, missed < (0.05 / law.calibration_size if observed else _NEGLIGIBLE)


def _smooth_cf(law: ErrorLaw, t: Array) -> Array:
    """The cf of error / spread. A law made of observed errors is smoothed first.

    Each observed error is blurred, and with the probability that a new error exceeds
    them all it gains a Laplace tail. They are shrunk to keep the variance the same.
    """
    spread = law.spread
    if np.isinf(law.trusted_frequency):
        return law.centred_cf(t / spread)
    mean = law.centred_moment(1) / spread
    variance = law.var() / spread**2
    blur = 0.5 * law.calibration_size**-0.2  # half of Silverman's rule
    tail = 1 / (law.calibration_size + 1)
    shrink = np.sqrt(max(1 - (blur**2 + 2 * tail) / variance, 0.25))
    cf = np.exp(1j * t * mean * (1 - shrink) - (blur * t) ** 2 / 2)
    needed = blur * t < 6.7  # beyond this the blur leaves nothing of the cf
    cf[needed] *= law.plain_cf(shrink * t[needed] / spread)
    return np.asarray(cf * (1 - tail + tail / (1 + t**2)))
