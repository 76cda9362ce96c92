"""Confidence limits for the kernel method, by undersmoothing and linearisation.

(A.2) is a weighted mean of one term for each row. So, with independent rows,

    var F(x) = Σ_j w_j² {L₁(x - X_j) - F(x)}².

A survey's design gives the variance of the same mean. Limits for the CDF are Wilson's,
and those for a quantile invert them, as in Woodruff (1952).
"""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from .. import _paper
from .._common import Array, Support
from .._confidence import band_multiplier, point_multiplier
from .._laws import ErrorMix
from .._protocols import Distribution, Limits
from .._sample import share_limits
from .bandwidth.rules import select_bandwidth
from .corners import leaks, less_leak
from .kernel import Kernel
from .monotone import IsotonicDistribution
from .spectrum import Spectrum

# The least share of the fit's bandwidth. It was set, with the rule that stops short of
# it, by simulating coverage on the paper's models.
_UNDERSMOOTHING = 0.8
_BINS_PER_H = 8  # enough for a standard error to two digits
# Distances in bandwidths, at which one observation's response is tabulated.
_DISTANCES = 4 * np.sinh(np.linspace(-12, 12, 1201))


class KernelIntervals:
    """Limits for the CDF and the quantiles.

    They surround a second estimate, whose smaller bandwidth makes its bias small beside
    its standard error, and are then stretched to hold the fit itself.
    """

    def __init__(
        self, fit: Spectrum, proper: IsotonicDistribution, support: Support, auto: bool
    ) -> None:
        self.mean, self.sd = proper.sample_moments.mean, proper.sample_moments.sd
        self._fit, self._support = proper, support
        self._leaks = leaks(fit, proper, support)
        self._df = fit.sample.df
        self._spectrum = spectrum = _undersmoothed(fit, auto)
        centre = IsotonicDistribution(spectrum, support)
        grid = _grid(spectrum, centre)
        variance, covariance = _covariances(spectrum, grid)
        self._nodes = np.union1d(grid, centre.nodes)
        self._centre = centre.cdf_in_units(self._nodes)
        self._variance = np.interp(self._nodes, grid, variance)
        # The length of the path that the standardised estimate traces on a sphere.
        sd = np.sqrt(variance + 1e-300)
        correlations = np.clip(covariance / sd[1:] / sd[:-1], -1, 1)
        self._path = float(np.arccos(correlations).sum())

    def cdf(self, x: Array, level: float) -> Limits:
        """Limits for the CDF at each x on its own."""
        return self._cdf_limits(x, point_multiplier(level, self._df))

    def band(self, x: Array, level: float) -> Limits:
        """Limits that hold the whole CDF at once."""
        return self._cdf_limits(x, band_multiplier(self._path, level, self._df), True)

    def _cdf_limits(self, x: Array, multiplier: float, band: bool = False) -> Limits:
        z, estimate = self._spectrum.to_units(x), self._fit.cdf(x)
        limits = np.array(
            [np.interp(z, self._nodes, c) for c in self._curves(multiplier, band)]
        )
        limits[:, x <= self._support[0]] = 0
        limits[:, x >= self._support[1]] = 1
        return np.minimum(limits[0], estimate), np.maximum(limits[1], estimate)

    def ppf(self, u: Array, level: float) -> Limits:
        """The ends of the range in which the CDF's interval holds u."""

        def crossing(curve: Array) -> Array:
            z = np.interp(u, curve, self._nodes)
            z[u <= curve[0]], z[u >= curve[-1]] = -np.inf, np.inf
            return np.clip(self._spectrum.from_units(z), *self._support)

        lower, upper = self._curves(point_multiplier(level, self._df))
        estimate = self._fit.ppf(u)
        return np.minimum(crossing(upper), estimate), np.maximum(
            crossing(lower), estimate
        )

    def standardised_bias(self, law: Distribution) -> float:
        """The largest bias over the standard error at the deciles, if W had this law.

        The mean of (A.2) is the CDF of W + hZ, for a Z whose density is the kernel.
        """
        spectrum, levels = self._spectrum, np.linspace(0.1, 0.9, 17)
        x, (z, masses) = law.ppf(levels), _discretised(spectrum.kernel)
        shifted = np.subtract.outer(x, spectrum.bandwidth * z)
        bias = law.cdf(shifted.ravel()).reshape(shifted.shape) @ masses - levels
        variance = np.interp(spectrum.to_units(x), self._nodes, self._variance)
        return float(np.max(np.abs(bias) / np.sqrt(variance + 1e-300)))

    def _curves(self, multiplier: float, band: bool = False) -> tuple[Array, Array]:
        sample = self._spectrum.sample
        low, high = share_limits(sample, self._centre, self._variance, multiplier, band)
        (left, right), n = self._leaks, sample.n_independent
        cdf = self._fit.cdf(self._spectrum.from_units(self._nodes))
        return less_leak(low, cdf, left, n), 1 - less_leak(1 - high, 1 - cdf, right, n)


@cache
def _discretised(kernel: Kernel) -> tuple[Array, Array]:
    """Points, and the kernel's signed mass around each."""
    edges = np.linspace(-30, 30, 241)
    masses = np.diff(_paper.cdf(edges, kernel.ft, h=1))
    return (edges[1:] + edges[:-1]) / 2, masses / masses.sum()


def _undersmoothed(fit: Spectrum, auto: bool) -> Spectrum:
    """The estimate at a fraction of the fit's bandwidth, or of the automatic one."""
    sample, h = fit.sample, fit.bandwidth
    if sample.n_effective < 5 - 1e-9 or sample.limits[0] == sample.limits[1]:
        raise ValueError(
            "Intervals need at least 5 observations that are not all equal. Supply "
            "more data."
        )
    if not auto:
        h = min(h, select_bandwidth(sample, fit.kernel, "auto")[0])
    errors = ErrorMix.of(*sample.error.classes(), sample.weights)
    bandwidths = h * np.linspace(1, _UNDERSMOOTHING, 21)
    growth = np.maximum.accumulate(np.log(_rough_variance(fit, errors, bandwidths)))
    # A smooth error's variance soars as h falls. It may double, as a Laplace error's
    # does; a large sample, whose error is more nearly all bias, may double it again.
    allowed = np.clip(2 * (sample.n_effective / 500) ** 0.25, 2, 4)
    smaller = np.interp(growth[0] + math.log(allowed), growth, bandwidths)
    try:
        return Spectrum(sample, fit.kernel, float(smaller))
    except ValueError:  # the error's characteristic function vanishes just beyond 1/h
        return Spectrum(sample, fit.kernel, h)


def _rough_variance(fit: Spectrum, errors: ErrorMix, bandwidths: Array) -> Array:
    """n times the integrated variance: the error's part, and about that of the data."""
    u = (np.arange(32) + 0.5) / 32
    t = np.outer(1 / bandwidths, u)
    with np.errstate(all="ignore"):
        power = errors.power(t.ravel()).reshape(t.shape)
    excess = np.maximum(1 / np.maximum(power, 1e-100) - 1, 0)
    noise = np.mean(excess * (fit.kernel.ft(u) / u) ** 2, axis=1) / np.pi
    spread = np.ptp(fit.sample.quantiles([0.25, 0.75])) + bandwidths[0]
    return np.asarray(bandwidths * noise + 0.4 * spread)


def _grid(spectrum: Spectrum, centre: IsotonicDistribution) -> Array:
    """Points that follow the standard error: even in quantile, and even in place."""
    sample = spectrum.sample
    reach = -ndtri(0.5 / sample.n_effective)
    observed = sample.quantiles(ndtr(np.linspace(-reach, reach, 65)))
    z = (observed - sample.centre) / spectrum.bandwidth
    low, high = (np.array(sample.limits) - sample.centre) / spectrum.bandwidth
    beyond = np.array([0, 1, 2, 3, 4, 6, 8])
    even = np.linspace(z[1] - 2, z[-2] + 2, 64)
    ends = centre.nodes[[0, -1]]
    return np.unique(np.concatenate([z, even, low - beyond, high + beyond, ends]))


def _covariances(spectrum: Spectrum, grid: Array) -> tuple[Array, Array]:
    """The variance of (A.2) on a grid, and the covariance of neighbouring points."""
    sample, t = spectrum.sample, np.append(0.0, spectrum.panels.nodes)
    laws, labels = sample.error.classes()
    shares = ErrorMix.of(laws, labels, sample.weights).shares
    cfs = spectrum.cfs(t, laws)
    power = shares @ np.abs(cfs) ** 2
    factors = (spectrum.kernel.ft(t) * cfs.conj() / power)[:, 1:]
    responses = spectrum.responses(_DISTANCES, factors, np.ones(len(laws)))
    estimate, expected, perturbed = spectrum.related_cdfs(
        grid, (np.abs(cfs) ** 2 / power)[:, 1:], sample.error.perturbations()
    )
    variance, covariance = np.zeros(grid.size), np.zeros(grid.size - 1)

    def add(influence: Array) -> None:
        variance[:] += np.sum(influence**2, axis=0)
        covariance[:] += np.sum(influence[:, 1:] * influence[:, :-1], axis=0)

    def influence(places: Array, k: int) -> Array:
        """By place and point of the grid, that of a row with the k-th error law."""
        d = grid - places[:, None]
        response = np.interp(d, _DISTANCES, responses[:, k], left=0, right=1)
        return np.asarray(response - expected[:, k])

    cells = np.empty(sample.x.size, np.intp)
    tables: list[Array] = []
    for k in range(len(laws)):
        rows = slice(None) if labels is None else labels == k
        if sample.design is None:
            places, sizes = _squared_weights(spectrum, rows)
            for start in range(0, places.size, 4096):
                part = slice(start, start + 4096)
                add(influence(places[part], k) * np.sqrt(sizes[part, None]))
        else:
            places, which = np.unique(_places(spectrum, rows), return_inverse=True)
            cells[rows] = which + sum(len(table) for table in tables)
            tables.append(influence(places, k))
    if sample.design is not None:
        for block in sample.design.deviations(np.vstack(tables), cells):
            add(block)
    add((perturbed - estimate).T * math.sqrt(sample.error_design_effect))
    return variance, covariance


def _places(spectrum: Spectrum, rows: Any) -> Array:
    """The centres of some rows' bins, in bandwidths."""
    z = (spectrum.sample.x[rows] - spectrum.sample.centre) / spectrum.bandwidth
    return np.asarray(np.rint(z * _BINS_PER_H) / _BINS_PER_H)


def _squared_weights(spectrum: Spectrum, rows: Any) -> tuple[Array, Array]:
    """The occupied bins of some rows, and the sum of squared weights in each."""
    sample, bins = spectrum.sample, _places(spectrum, rows)
    if sample.weights is None:
        places, counts = np.unique(bins, return_counts=True)
        return places, counts / sample.x.size**2
    places, which = np.unique(bins, return_inverse=True)
    return places, np.bincount(which, sample.weights[rows] ** 2)
