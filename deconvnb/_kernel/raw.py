"""``fit.raw``: the estimators of ``_paper``, evaluated by the fast path."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common import Array, Frozen, elementwise, positive, probabilities
from .._protocols import moment_about_zero
from .._quadrature import solve
from .._sample import SampleMoments
from .absolute_moment import absolute_moment
from .grid import GRID_STEP, cdf_on_grid
from .spectrum import Spectrum
from .unsmoothed import unsmoothed_abs_moment, unsmoothed_cdf

_FURTHEST_RIPPLE = 2**16  # bandwidths left of the data; it bounds the time


class RawEstimator(Frozen):
    """Hall and Lahiri's estimators exactly as defined: ``fit.raw``.

    The CDF need not be monotone or stay in [0, 1], the density may be negative, and
    ``support`` plays no part.
    """

    _spectrum: Spectrum
    _smoothed: bool

    def __init__(self, spectrum: Spectrum, smoothed: bool) -> None:
        self._set(_spectrum=spectrum, _smoothed=smoothed)

    def cdf(self, x: ArrayLike) -> Any:
        """The distribution function estimator (A.2), or (A.3) when h = 0."""
        spectrum = self._spectrum
        if not self._smoothed:
            return elementwise(lambda x: unsmoothed_cdf(spectrum.sample, x), x)
        return elementwise(
            lambda x: np.where(np.isinf(x), x > 0, spectrum.cdf(spectrum.to_units(x))),
            x,
        )

    def pdf(self, x: ArrayLike) -> Any:
        """The density estimator (2.1). It needs h > 0."""
        self._require_smoothing("pdf")
        spectrum = self._spectrum

        def density(x: Array) -> Array:
            values = spectrum.cdf_and_pdf(spectrum.to_units(x))[1] / spectrum.bandwidth
            return np.where(np.isinf(x), 0, values)

        return elementwise(density, x)

    def ppf(self, u: ArrayLike) -> Any:
        """The quantile of Section 2.3: where the CDF first rises above u.

        It needs h > 0 and 0 < u < 1. When h is too small, or u is extreme, the first
        crossing is a ripple far out in the left tail.
        """
        self._require_smoothing("ppf")
        return elementwise(self._first_crossing, probabilities(u))

    def moment(self, r: int) -> np.float64:
        """The estimator (2.4) of E W^r, in which every row's error counts alike."""
        plain = SampleMoments(self._spectrum.sample, by_precision=False)
        return moment_about_zero(plain.moments, r)

    def abs_moment(self, q: float) -> np.float64:
        """The estimator of E|W|^q in Section 2.2. It may be negative.

        For h > 0 the kernel must allow the order: q < r, or q < s + 1.
        """
        q = positive(q, "q")
        spectrum = self._spectrum
        sample, kernel, h = spectrum.sample, spectrum.kernel, spectrum.bandwidth
        if not self._smoothed:
            return np.float64(unsmoothed_abs_moment(sample, q))
        if q >= (limit := max(kernel.r, kernel.s + 1)):
            raise ValueError(
                f"{kernel} allows absolute moments of order q < {limit}, not {q:g}. "
                "Use a kernel with r > q, or fit.moment for an even q."
            )
        origin = spectrum.to_units(np.zeros(1))
        reach = np.abs(spectrum.cells.centres - origin) + 1 + sample.error.spread / h
        with np.errstate(over="ignore"):
            size = spectrum.cells.moments[:, 0, :].sum(axis=1) @ reach**q
        positions, edges = spectrum.blocks - origin, spectrum.panels.edges
        value = absolute_moment(spectrum.at, positions, edges, reach.max(), size, q)
        return np.float64(h**q * value)

    def _require_smoothing(self, name: str) -> None:
        if not self._smoothed:
            raise ValueError(
                f"raw.{name} is undefined with bandwidth=0, where the estimate has a "
                f"pole or a jump at every observation. Use fit.{name}, or a positive "
                "bandwidth."
            )

    def _first_crossing(self, u: Array) -> Array:
        spectrum = self._spectrum
        z, values = _with_peaks(*self._search_grid(u.min()))
        after = np.searchsorted(np.maximum.accumulate(values), u, side="right")
        if u.max() == 1 or after.max() == z.size:
            raise _too_extreme(u.max())
        roots = solve(spectrum.cdf_and_pdf, u, z[after - 1], z[after])
        return spectrum.from_units(roots)

    def _search_grid(self, level: float) -> tuple[Array, Array]:
        """The spectrum's grid, extended left until its ripples stay below the level."""
        spectrum = self._spectrum
        z, values = cdf_on_grid(spectrum)
        period = np.arange(0, 8, GRID_STEP)
        extra, ripple = 0, values[: period.size]
        while np.abs(ripple).max() >= 0.9 * level:
            extra = max(64, 2 * extra)
            if extra > _FURTHEST_RIPPLE // spectrum.blocks.size:
                raise _too_extreme(level)
            ripple = spectrum.cdf(z[0] - extra + period)
        if not extra:
            return z, values
        more = z[0] + np.arange(-extra, 0, GRID_STEP)
        return np.concatenate([more, z]), np.concatenate([spectrum.cdf(more), values])


def _with_peaks(z: Array, values: Array) -> tuple[Array, Array]:
    """Move each local maximum of a grid to the top of the parabola through it."""
    rises = np.diff(values)
    top = np.flatnonzero((rises[:-1] > 0) & (rises[1:] < 0))
    slope, bend = (rises[top] + rises[top + 1]) / 2, rises[top] - rises[top + 1]
    z, values = z.copy(), values.copy()
    z[top + 1] += GRID_STEP * slope / bend
    values[top + 1] += slope**2 / (2 * bend)
    return z, values


def _too_extreme(level: float) -> ValueError:
    return ValueError(
        f"raw.ppf cannot place the level {level:g}: it is lost among the ripples in "
        "the estimate's tails. Use a level further inside (0, 1), a larger bandwidth, "
        "or fit.ppf."
    )
