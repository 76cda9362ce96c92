"""The absolute moment of Section 2.2, from a characteristic function φ.

    E|W|^q = -(2/π) Γ(q + 1) sin(πq/2) ∫ Re φ(t) / t^(q+1) dt,        over t > 0.

The integral diverges at 0, and is taken as Hadamard's finite part.
"""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev

from .._common import Array, Function
from .._quadrature import Panels

_DEGREE = 11
_SQUARES = (chebyshev.chebpts1(_DEGREE + 1) + 1) / 2
# Monomial coefficients on [0, 1] go by way of Chebyshev's, which keeps their digits.
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(2 * _SQUARES - 1, _DEGREE))
_TO_MONOMIALS = np.array(
    [
        np.pad(
            Chebyshev.basis(k, [0, 1]).convert(kind=Polynomial).coef, (0, _DEGREE - k)
        )
        for k in range(_DEGREE + 1)
    ]
)


def absolute_moment(
    spectra: Function,
    positions: Array,
    edges: Array,
    extent: float,
    size: float,
    q: float,
) -> float:
    """The integral of |z|^q against a signed measure with spectrum on [0, 1].

    The measure is a sum of parts, given by their positions and their ``spectra(t)``
    about those; ``edges`` resolve the spectra. It lies mainly within ``extent`` of
    zero, and ``size`` is the rough size of the answer.

    Near t = 0 the spectrum is replaced by a polynomial in t^2, whose finite part is
    exact. This avoids subtracting Taylor terms, which would cancel. The cut is halved
    until it no longer matters.
    """

    def value(cut: float) -> float:
        t = cut * np.sqrt(_SQUARES)
        near = (spectra(t) * np.exp(1j * np.multiply.outer(positions, t))).real.sum(0)
        j = np.arange(_DEGREE + 1)
        finite_parts = _TO_MONOMIALS @ ((-1.0) ** j * np.sinc(q / 2 - j))
        inner = finite_parts @ (_TO_CHEBYSHEV @ near) * cut**-q
        octaves = 2.0 ** np.arange(math.log2(cut), 0)
        panels = Panels(np.union1d(octaves, edges[edges > cut]))
        far = spectra(panels.nodes) * panels.nodes ** (-q - 1)
        outer = np.sum(panels.weights(-positions) * far).real
        return float(
            math.gamma(q + 1) * (inner - 2 / np.pi * np.sin(np.pi * q / 2) * outer)
        )

    cut = 2.0 ** -math.ceil(math.log2(max(extent / 2, 4)))
    with np.errstate(all="ignore"):
        previous = value(np.float64(cut))
        for _ in range(40):
            cut /= 2
            current = value(np.float64(cut))
            if abs(current - previous) < 1e-9 * (size + abs(previous)):
                return previous
            previous = current
    raise ValueError(
        f"The absolute moment of order {q:g} does not settle: the error may have no "
        "such moment, or extreme observations swamp the arithmetic. Use a smaller q."
    )
