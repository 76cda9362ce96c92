"""The estimators of Hall and Lahiri (2008), as plain NumPy. Start here.

We observe X_j = W_j + δ_j for j = 1, ..., n. Characteristic functions multiply, so that
of W is that of X over that of δ. A kernel K with bandwidth h damps the high
frequencies, at which the division would magnify noise:

    φ(t) = K^Ft(ht) × (1/n) Σ_j exp(itX_j) / f_δ^Ft(t).

The density and the CDF are two inverse Fourier transforms of φ.

This page takes time in proportion to n times the number of frequencies. A fit gets the
same numbers from ``_kernel``, in one pass over the data, and offers them as
``fit.raw``. The tests hold it to this page.

>>> data = np.array([-1.2, -0.3, 0.1, 0.4, 1.9])
>>> def laplace_cf(t):
...     return 1 / (1 + (0.5 * t) ** 2)
>>> phi = deconvolved_cf(data, laplace_cf, h=0.4)
>>> cdf(np.array([-1.0, 1.0]), phi, h=0.4).round(3)
array([0.095, 0.819])
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Function: TypeAlias = Callable[[Array], Array]


def kernel_ft(t: Array, r: int, s: int) -> Any:
    """(3.6): K^Ft(t) = (1 - t^r)^s for |t| ≤ 1, and 0 beyond."""
    return (1 - np.minimum(np.abs(t), 1) ** r) ** s * (np.abs(t) <= 1)


def deconvolved_cf(
    data: Array,
    error_cf: Function,
    h: float,
    r: int = 4,
    s: int = 2,
    weights: Array | None = None,
) -> Function:
    """φ, the estimate of the characteristic function of W.

    Beyond the paper, the means may be weighted, and ``error_cf`` may give a row f_j for
    each observation. Then mean(exp(itX_j)) / f becomes the least-squares form
    mean(conj(f_j) exp(itX_j)) / mean(|f_j|²) of Delaigle and Meister (2008).
    """

    def phi(t: Array) -> Any:
        waves = np.exp(1j * np.outer(data, t))
        f = np.broadcast_to(error_cf(t), waves.shape)
        top = np.average(np.conj(f) * waves, axis=0, weights=weights)
        bottom = np.average(np.abs(f) ** 2, axis=0, weights=weights)
        return kernel_ft(h * t, r, s) * top / bottom

    return phi


def density(x: Array, phi: Function, h: float, panels: int = 50) -> Any:
    """(2.1): f(x) = (1/nh) Σ_j L((x - X_j) / h). With L from (2.2), that is

    f(x) = (1/π) ∫ Re{exp(-itx) φ(t)} dt,        over 0 < t < 1/h.
    """
    t, dt = _frequencies(h, panels)
    return (np.exp(-1j * np.outer(x, t)) * phi(t)).real @ dt / np.pi


def cdf(x: Array, phi: Function, h: float, panels: int = 50) -> Any:
    """(A.2): F(x) = (1/n) Σ_j L₁(x - X_j). With L₁ from (A.1), that is

    F(x) = 1/2 - (1/π) ∫ Im{exp(-itx) φ(t)} / t dt,        over 0 < t < 1/h.
    """
    t, dt = _frequencies(h, panels)
    return 0.5 - (np.exp(-1j * np.outer(x, t)) * phi(t)).imag @ (dt / t) / np.pi


def quantile(u: Array, grid: Array, cdf_on_grid: Array) -> Any:
    """Section 2.3: sup{y : F_mon(y) ≤ u}, where F_mon(y) = sup{F(x) : x ≤ y}.

    The answer is a point of the increasing grid, which must start where F ≤ u.
    """
    monotone = np.maximum.accumulate(cdf_on_grid)
    return grid[np.searchsorted(monotone, u, side="right") - 1]


def moment(r: int, data: Array, error_moments: Sequence[float]) -> float:
    """(2.4): μ_r = (1/n) Σ_j X_j^r - Σ_k C(r, k) E(δ^k) μ_(r-k).

    ``error_moments[k]`` is E(δ^k). The paper's errors are symmetric, so its sum starts
    at k = 2. This one starts at 1.
    """
    return float(np.mean(data**r)) - sum(
        math.comb(r, k) * error_moments[k] * moment(r - k, data, error_moments)
        for k in range(1, r + 1)
    )


def _frequencies(h: float, panels: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on (0, 1/h).

    Each panel serves for about 3 bandwidths of distance between x and the data.
    """
    nodes, weights = np.polynomial.legendre.leggauss(16)
    t = np.add.outer(np.arange(panels), (nodes + 1) / 2).ravel()
    return t / (panels * h), np.tile(weights / 2, panels) / (panels * h)
