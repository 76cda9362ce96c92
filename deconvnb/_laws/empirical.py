"""Error laws estimated from observed errors, by the empirical characteristic function.

    f(t) = (1/m) Σ_j exp(it δ_j),        up to the first t at which |f(t)| = 2/√m.

The cut-off is in the spirit of Neumann (1997).
"""

import math
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import ndtri

from .._common import LARGEST_VALUE, Array, Function, Size, as_vector, require_finite
from .._messages import Either, Message, Option
from .base import ErrorLaw

FEWEST_ERRORS = 10
_NOISE_FLOOR = 2.0  # standard errors of an empirical characteristic function
_GROUPS = 24  # stretches of the values whose masses are perturbed for intervals
_MOST_ATOMS = 1024  # a larger sample is condensed, which changes its cf by under 1e-6
_HIGHEST_DEGREE = 128  # beyond it, a polynomial saves little over the plain sum


def _is_grid(t: Array) -> bool:
    """Whether t is a long, evenly spaced vector, but for rounding error."""
    if t.ndim != 1 or t.size < 16:
        return False
    misses = t - np.linspace(t[0], t[-1], t.size)
    return bool(np.abs(misses).max() < 1e-15 * np.abs(t).max())


def _cf_on_grid(points: Array, masses: Array, t: Array) -> Array:
    """The cf of masses at points, with three exponentials a point however long t is.

    Each frequency is the first, plus some long steps, plus some short ones. So its wave
    is a product of powers, and the sum over the points is a product of two matrices.
    """
    count, step = math.ceil(math.sqrt(t.size)), (t[-1] - t[0]) / (t.size - 1)
    first, long, short = np.exp(1j * np.outer([t[0], count * step, step], points))
    long, short = (np.vander(wave, count, increasing=True) for wave in (long, short))
    return np.asarray((masses * first * long.T) @ short).ravel()[: t.size]


class _Atoms(ErrorLaw):
    """A law with masses at points, which are measured from its location.

    A ``symmetric`` law splits each mass between the point and its negative.
    """

    _values: Array
    _masses: Array
    _symmetric: bool
    _scale: float
    _atoms: tuple[Array, Array]  # the points and masses from which the cf is summed

    def __init__(
        self, values: Array, masses: Array, symmetric: bool, **attributes: float
    ) -> None:
        self._set(_values=values, _masses=masses, _atoms=(values, masses))
        self._set(_symmetric=symmetric, **attributes)

    def plain_cf(self, t: Array) -> Array:
        points, masses = self._atoms
        if _is_grid(t):
            values = _cf_on_grid(points, masses, t)
            return values.real if self._symmetric else values
        parts = np.array_split(t.ravel(), 1 + t.size * points.size // 2**20)
        angles = (np.multiply.outer(part, points) for part in parts)
        waves = (np.cos(a) if self._symmetric else np.exp(1j * a) for a in angles)
        return np.concatenate([wave @ masses for wave in waves]).reshape(t.shape)

    def centred_cf(self, t: Array) -> Array:
        values = self._trusted_cf(np.minimum(np.abs(t), self.trusted_frequency))
        return np.where(t < 0, np.conj(values), values)

    @cached_property
    def _trusted_cf(self) -> Function:
        """The cf from 0 to the trusted frequency, as a polynomial if one will do.

        There it turns only a few times, unless a point is far out. The degree is one
        at which Chebyshev's series for the fastest wave has sunk to rounding error.
        """
        limit = self.trusted_frequency
        degree = 24 + 0.75 * limit * float(np.abs(self._atoms[0]).max())
        if not degree < _HIGHEST_DEGREE:
            return self.plain_cf
        return Chebyshev.interpolate(self.plain_cf, int(degree), (0, limit))

    def centred_moment(self, r: int) -> float:
        if r % 2 and self._symmetric:
            return 0.0
        return float(self._masses @ self._values**r)

    @property
    def spread(self) -> float:
        return self._scale

    def draw(self, size: Size, rng: np.random.Generator) -> Any:
        draws = rng.choice(self._values, size, p=self._masses)
        sign = rng.choice([-1.0, 1.0], size) if self._symmetric else 1.0
        return sign * draws + self.location


class SampledError(_Atoms):
    """A law with masses at observed values, whose effective sample size is ``size``."""

    _groups: Array

    def __init__(
        self, values: Array, masses: Array, size: float, symmetric: bool = False
    ) -> None:
        values, which = np.unique(
            np.abs(values) if symmetric else values, return_inverse=True
        )
        masses = np.bincount(which, masses) / masses.sum()
        middles = np.cumsum(masses) - masses / 2
        location = 0.0 if symmetric else float(np.interp(0.5, middles, values))
        values = values - location
        super().__init__(values, masses, symmetric, location=location)
        self._set(calibration_size=size)
        # The mean distance from the centre, with outliers pulled in.
        ends = np.interp([0.02, 0.98], middles, values)
        scale = masses @ np.minimum(np.abs(values), np.abs(ends).max())
        self._set(_scale=1.3 * float(scale or masses @ np.abs(values)))
        *atoms, groups = self._condense()
        self._set(_atoms=tuple(atoms), _groups=groups)
        self._set(trusted_frequency=self._noise_frequency())

    def _condense(self) -> tuple[Array, Array, Array]:
        """Points, masses and groups that stand for the values, however many they are.

        A group is a stretch of the values, narrower in the tails. In a large sample,
        close values are replaced by two with the same mean and variance.
        """
        values, masses = self._values, self._masses
        if values.size > _MOST_ATOMS:
            bins = np.rint(256 * np.arcsinh(values / (4 * self._scale)))
            which = np.unique(bins, return_inverse=True)[1]
            total = np.bincount(which, masses)
            mean = np.bincount(which, masses * values) / total
            squares = np.bincount(which, masses * (values - mean[which]) ** 2)
            values = (mean + np.outer([-1, 1], np.sqrt(squares / total))).T.ravel()
            masses = np.repeat(total / 2, 2)
        levels = np.cumsum(masses) - masses / 2
        scores = ndtri(np.clip((1 + levels) / 2 if self._symmetric else levels, 0, 1))
        groups = np.rint(np.clip(scores, -4, 4) * _GROUPS / 8)
        return values, masses, np.unique(groups, return_inverse=True)[1]

    def _noise_frequency(self) -> float:
        """Where the characteristic function first sinks to the level of its noise."""
        if self._scale == 0:
            return np.inf
        floor = min(_NOISE_FLOOR / np.sqrt(self.calibration_size), 0.6)

        def excess(u: Any) -> Any:
            values = self.plain_cf(np.asarray(u) / self._scale)
            return (values if self._symmetric else np.abs(values)) - floor

        for start in range(0, 64, 4):
            u = np.linspace(start, start + 4, 65)
            if (below := excess(u) < 0).any():
                end = np.argmax(below)
                return float(brentq(excess, u[end - 1], u[end]) / self._scale)
        return 64 / self._scale

    def perturbations(self) -> list[ErrorLaw]:
        return self._tilted

    @cached_property
    def _tilted(self) -> list[ErrorLaw]:
        """The law with one standard error more mass on each group in turn."""
        (points, masses), groups = self._atoms, self._groups
        perturbed: list[ErrorLaw] = []
        for group, share in enumerate(np.bincount(groups, masses)):
            tilt = ((groups == group) - share) / np.sqrt(share * self.calibration_size)
            perturbed.append(
                _Atoms(
                    points,
                    masses * (1 + tilt),
                    self._symmetric,
                    location=self.location,
                    calibration_size=self.calibration_size,
                    trusted_frequency=self.trusted_frequency,
                    _scale=self._scale,
                )
            )
        return perturbed


class EmpiricalError(SampledError):
    """The error law of a calibration sample: errors that were observed directly.

    The errors may be skewed or off-centre. Their characteristic function is the
    sample's, up to the first frequency at which it sinks to 2/√m for m errors. Beyond
    that it is mostly noise, so it is held constant and never divides by a chance zero.
    Intervals and the bootstrap include the uncertainty of the calibration.

    Parameters
    ----------
    sample : array_like
        At least 10 errors, each a measured value minus the true one.

    Examples
    --------
    >>> float(EmpiricalError([0.0, 1.0] * 5).moment(1))
    0.5
    """

    _sample: Array

    def __init__(self, sample: ArrayLike) -> None:
        errors = as_vector(sample, "The calibration sample")
        require_finite(errors, "The calibration sample", "Remove them.")
        if errors.size < FEWEST_ERRORS:
            raise ValueError(
                Message(
                    f"The calibration sample has {errors.size} error(s), and it takes "
                    f"at least {FEWEST_ERRORS}. With so few, ",
                    Either(
                        "use Laplace or Normal.",
                        Message(
                            "give ",
                            Option("sd"),
                            " in place of ",
                            Option("error_file"),
                            ".",
                        ),
                    ),
                )
            )
        if np.abs(errors).max() > LARGEST_VALUE:
            raise ValueError(
                "The calibration sample holds a value so large that its powers "
                "overflow. Rescale it, or remove any code for a missing value."
            )
        self._set(_sample=errors)
        super().__init__(errors, np.ones(errors.size), errors.size)

    def arguments(self) -> dict[str, Any]:
        return {"sample": self._sample}

    def observe(self, w: Array, rng: np.random.Generator) -> tuple[Array, Self]:
        calibration = rng.choice(self._sample, self._sample.size)
        return w + self.draw(w.size, rng), type(self)(calibration)

    def recalibrate(
        self, x: Array, factors: Array, shrinkage: float, rng: np.random.Generator
    ) -> tuple[Array, ErrorLaw]:
        size = self._sample.size
        times = np.bincount(rng.integers(size, size=size), minlength=size)
        return x, SampledError(self._sample, 1 + shrinkage * (times - 1), size)
