"""The criteria that the bandwidth rules minimise: ours, and those of Section 4.2.

Both estimate the mean integrated squared error of the CDF. By Parseval's identity,

    MISE(h) = (1/π) ∫ [{1 - K^Ft(ht)}² |φ_W(t)|² + K^Ft(ht)² v(t)] / t² dt,

over t > 0, where v is the variance of the unsmoothed estimate of φ_W. Section 4.2 uses
its expansion I(h) / n + B_W h⁴. Ours averages it with this sample's own squared error.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from ..._common import Array, Function
from ..._quadrature import gauss_panels
from ..kernel import Kernel
from .pilot import Pilot
from .reference_law import reference_cf

# Frequencies as fractions of 1 / h, finer towards both ends.
_U, _DU = gauss_panels(np.array([0, 1 / 256, 1 / 64, 1 / 16, 1 / 4, 1 / 2, 3 / 4, 1]))


def minimise(loss: Callable[[Array], Array], low: float, high: float) -> float:
    """Minimise a vectorised loss over [low, high], by two grids and a parabola."""
    log_h = np.linspace(np.log(low), np.log(high), 33)
    best = int(np.argmin(loss(np.exp(log_h))))
    log_h = np.linspace(log_h[max(best - 1, 0)], log_h[min(best + 1, 32)], 25)
    values = loss(np.exp(log_h))
    best = int(np.argmin(values))
    if best in (0, 24):
        return float(np.exp(log_h[best]))
    left, right = values[[best - 1, best + 1]] - values[best]
    shift = (left - right) / (2 * (left + right))
    return float(np.exp(log_h[best] + shift * (log_h[1] - log_h[0])))


def automatic(pilot: Pilot, kernel: Kernel) -> float:
    """Minimise the estimated integrated squared error under a fitted reference.

    The criterion is the mean of two estimates: the exact MISE if W followed the
    reference, and the squared distance from this sample's estimate to the reference.
    The first is steadier; the second sees the noise that this sample really has.
    """
    # Where the noise is well above 1, which no signal exceeds, K^Ft must be below 1/2.
    drowned = pilot.t[pilot.n * pilot.power < 0.25]
    if drowned.size:
        half_gain = (1 - 0.5 ** (1 / kernel.s)) ** (1 / kernel.r) if kernel.s else 1
        pilot = pilot.up_to(drowned[0] / half_gain)
    t, reference = pilot.t, reference_cf(pilot)
    signal, residual = np.abs(reference) ** 2, pilot.estimate - reference
    noise = (pilot.noise(signal) + np.abs(residual) ** 2) / 2
    overlap = (residual * reference.conj()).real

    def loss(h: Array) -> Array:
        if kernel.s == 0:  # the cut-off falls inside one of the grid's cells
            kept = np.clip((1 / h[:, None] - t) / t[0] + 0.5, 0, 1)
            return np.asarray((kept * noise + (1 - kept) * signal) @ t**-2)
        kept = kernel.ft(np.outer(h, t))
        lost = 1 - kept
        squares = kept * (kept * noise - lost * overlap) + lost**2 * signal
        return np.asarray(squares @ t**-2)

    low = 1 / pilot.highest
    return pilot.width * minimise(loss, low, max(low, 1 / 3))


def variance_integral(h: Array, kernel: Kernel, error_power: Function) -> Array:
    """I(h) of Theorem 4.1. Frequencies beyond 1 / h contribute h / pi."""
    t = _U / h[:, None]
    gain = kernel.ft(_U) / np.sqrt(error_power(t.ravel()).reshape(t.shape))
    integral: Array = h * (1 + ((1 - gain) / _U) ** 2 @ _DU) / np.pi
    return integral


def bias_constant(kernel: Kernel, roughness: float) -> float:
    """B_W of Theorem 4.1, from the integral of f_W'^2. With r = 2, kappa_2 is 2 s."""
    return kernel.s**2 * roughness


def normal_roughness(sd: float) -> float:
    """The integral of f'^2 for a normal density."""
    return float(1 / (4 * np.sqrt(np.pi) * sd**3))


def plug_in(pilot: Pilot, kernel: Kernel, sd: float, *, iterate: bool) -> float:
    """Minimise I(h) / n + B_W h^4, with B_W from a normal W of the given sd.

    With `iterate`, B_W is estimated from the data instead, and the normal reference
    only sets that estimate's bandwidth. I(h) is least at h = 0 when the error is
    negligible or very rough, so h is kept above sd / (10 sqrt(n)).
    """
    sd, n = sd / pilot.width, pilot.n
    roughness = _roughness(pilot, kernel, sd) if iterate else normal_roughness(sd)

    def power(t: Array) -> Array:
        return pilot.errors.power(t / pilot.width)

    def loss(h: Array) -> Array:
        bias = bias_constant(kernel, roughness) * h**4
        return np.asarray(variance_integral(h, kernel, power) / n + bias)

    low = max(1 / pilot.highest, sd / (10 * np.sqrt(n)))
    return pilot.width * minimise(loss, low, max(low, sd, 1 / 3))


def _roughness(pilot: Pilot, kernel: Kernel, sd: float) -> float:
    """The integral of the squared derivative of the density estimate (2.1).

    Its bandwidth g makes the two leading terms of its bias cancel: noise adds to the
    integral, and smoothing takes away g^2 kappa_2 times the integral of f_W''^2.
    """
    t = pilot.t
    curvature = 3 / (8 * np.sqrt(np.pi) * sd**5)

    def integral(g: float, power: Array) -> float:
        return float((t * kernel.ft(g * t)) ** 2 @ power * t[0] / np.pi)

    def bias(g: float) -> float:
        noise = integral(g, 1 / pilot.power) / pilot.n
        return float(noise - 2 * kernel.s * g**2 * curvature)

    g = 1 / pilot.highest
    if bias(g) > 0:
        g = optimize.brentq(bias, g, 1 / t[0])
    return integral(g, np.abs(pilot.estimate) ** 2)
