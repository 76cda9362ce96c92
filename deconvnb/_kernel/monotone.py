"""Isotonic regression of (A.2), which makes it a proper distribution function.

    fit.cdf = the increasing G that minimises ∫ (G - F)², clipped to [0, 1].

Mass that smoothing carried beyond a known bound is first put back just inside it.
"""

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import isotonic_regression

from .._common import Array, Support
from .._messages import Either, Message, warn
from .._quadrature import gauss_panels, solve
from .._sample import SampleMoments
from .grid import GRID_STEP, cdf_on_grid
from .remedies import AUTO
from .spectrum import Spectrum

_BOUNDARY_LAYER = 2.0  # bandwidths: about the width of the kernel's central lobe


def _boundary_shares(z: Array, bounds: Array) -> Array:
    """By (z, bound), the share of the mass beyond a bound that is still to return.

    Smoothing leaks mass across a bound from about two bandwidths inside it, so that is
    where the mass is put back.
    """
    layer = min(_BOUNDARY_LAYER, bounds[1] - bounds[0])
    return np.asarray(np.maximum(1 - np.abs(z[:, None] - bounds) / layer, 0) ** 2)


class IsotonicDistribution:
    """The nearest monotone function to (A.2) in L2, clipped to [0, 1].

    It is found on a grid of quarter bandwidths and joined by monotone cubics, so that
    the density is its exact derivative. ``nodes`` are in the spectrum's units.
    """

    def __init__(self, spectrum: Spectrum, support: Support) -> None:
        self._spectrum, self._support = spectrum, support
        self.sample_moments = SampleMoments(spectrum.sample)
        z, values = cdf_on_grid(spectrum)
        self.overshoot = float(max(-values.min(), values.max() - 1))
        self.leak, weights = 0.0, None
        if np.isfinite(support).any():
            z, values = self._confine(z, values)
            weights = np.minimum(np.gradient(z), GRID_STEP)
        values = np.clip(isotonic_regression(values, weights=weights).x, 0, 1)
        values[values < 1e-13], values[values > 1 - 1e-13] = 0, 1
        values[0], values[-1] = 0, 1
        # Only the ends of a flat stretch are needed.
        rises = np.diff(values) > 0
        keep = np.append(rises, False) | np.insert(rises, 0, False)
        z, self.values = z[keep], values[keep]
        self.nodes = z
        # Flat stubs bring the density down to zero, except at a known bound.
        bounds = spectrum.to_units(np.array(support))
        left, right = z[:1] - 1 - abs(z[0]), z[-1:] + 1 + abs(z[-1])
        left, right = left[z[:1] > bounds[0]], right[z[-1:] < bounds[1]]
        self._curve = PchipInterpolator(
            np.concatenate([left, z, right]),
            np.concatenate([np.zeros(left.size), self.values, np.ones(right.size)]),
        )

    def _confine(self, z: Array, values: Array) -> tuple[Array, Array]:
        """Cut the grid at the bounds, and return to it the mass that lay beyond."""
        spectrum = self._spectrum
        bounds = spectrum.to_units(np.array(self._support))
        leaks = np.where(np.isfinite(self._support), spectrum.cdf(bounds) - [0, 1], 0)
        self.leak = float(leaks[0] - leaks[1])
        if self.leak > 0.75 or bounds[1] - bounds[0] < 1e-6:
            raise ValueError(
                Message(
                    f"{min(self.leak, 1):.0%} of the estimate lies outside ",
                    Either(f"the support {self._support}", "the bounds"),
                    ". Check the bounds and their units, or use a smaller bandwidth.",
                )
            )
        layer = min(_BOUNDARY_LAYER, (bounds[1] - bounds[0]) / 2.05)
        steps = np.linspace(0, layer, 33)
        keep = np.ones(z.size, dtype=bool)
        added = [np.empty(0)]
        for bound, inward in zip(bounds, (1, -1), strict=True):
            if z[0] < bound < z[-1]:
                keep &= inward * (z - bound) > layer + steps[1]
                added.append(bound + inward * steps)
        extra = np.concatenate(added)
        if extra.size == 0:
            return z, values
        z, first = np.unique(np.concatenate([z[keep], extra]), return_index=True)
        values = np.concatenate([values[keep], spectrum.cdf(extra)])[first]
        return z, values - _boundary_shares(z, bounds) @ leaks

    def warn_if_much_changed(self) -> None:
        """Say when much was changed in making the estimate proper."""
        if self.overshoot > 1:
            warn(
                Message(
                    f"The raw estimate strays {self.overshoot:.3g} outside [0, 1], so "
                    "the fit is mostly noise. Use a larger bandwidth, or ",
                    AUTO,
                    ".",
                )
            )
        elif self.leak > 0.3:
            warn(
                Message(
                    f"{self.leak:.0%} of the estimate lay outside ",
                    Either(f"the support {self._support}", "the bounds"),
                    " and was moved inside. Check the bounds.",
                )
            )

    def cdf_in_units(self, z: Array) -> Array:
        """The CDF at points in the spectrum's units."""
        after = np.searchsorted(self.nodes, z, side="right")
        low = self.values[np.maximum(after - 1, 0)]
        high = self.values[np.minimum(after, self.nodes.size - 1)]
        return np.asarray(self._curve(np.clip(z, *self.nodes[[0, -1]])).clip(low, high))

    def cdf(self, x: Array) -> Array:
        """The distribution function."""
        return self.cdf_in_units(self._spectrum.to_units(x))

    def sf(self, x: Array) -> Array:
        """The share above x."""
        return 1 - self.cdf(x)

    def pdf(self, x: Array) -> Array:
        """The density."""
        z = self._spectrum.to_units(x)
        inside = np.clip(z, *self.nodes[[0, -1]])
        slope = np.maximum(self._curve(inside, 1), 0) * (z == inside)
        return np.asarray(slope / self._spectrum.bandwidth)

    def ppf(self, u: Array) -> Array:
        """The quantile function. At a flat stretch's level, it takes the middle."""
        first = np.searchsorted(self.values, u, side="left")
        last = np.searchsorted(self.values, u, side="right") - 1
        z = (self.nodes[first] + self.nodes[last]) / 2
        rising = first > last
        z[rising] = solve(
            lambda z: (self._curve(z), self._curve(z, 1)),
            u[rising],
            self.nodes[last[rising]],
            self.nodes[first[rising]],
        )
        return np.clip(self._spectrum.from_units(z), *self._support)

    def atoms(self) -> tuple[Array, Array]:
        """Points and masses that integrate a function against the distribution."""
        origin = np.clip(self._spectrum.to_units(np.zeros(1)), *self.nodes[[0, -1]])
        z, weights = gauss_panels(np.union1d(self.nodes, origin), 8)
        masses = np.maximum(self._curve(z, 1), 0) * weights
        return self._spectrum.from_units(z), masses / masses.sum()

    def moments(self, order: int) -> tuple[float, list[float]]:
        """Those of (2.4), which smoothing does not inflate, and not the curve's own."""
        return self.sample_moments.moments(order)
