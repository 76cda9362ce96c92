"""The parametric models of W: location-scale families, and normal mixtures.

For a family with CDF G and parameters β, the masses are

    p_k = G(cut_k+1; β) - G(cut_k; β),

or the density at the midpoint times the width. The cuts are in sds from the mean of the
pilot, so β = 0 is a fair first guess.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import expit, ndtr

from .._common import Array, Function

LogMasses = tuple[Array, Array]  # log p, and ∂ log p / ∂β
_DIFFERENCE = 1e-7  # the step of a forward difference
_NOTHING = 1e-300  # stands for zero under a logarithm


@dataclass(frozen=True)
class ParametricFamily:
    """A family, and its prior weight among the models.

    Each parameter has a normal prior, centred on zero, with one of the ``sds``. The
    search begins at ``start``, and at zero for the parameters beyond its end.
    """

    weight: float
    log_masses: Callable[[Array, Array], LogMasses]
    sds: tuple[float, ...]
    start: tuple[float, ...] = ()


def normal(cuts: Array, parameters: Array) -> Array:
    """The normal law, by its mean and its log sd."""
    z = _standardised(_middles(cuts), parameters)
    return np.asarray(_log_widths(cuts) - z**2 / 2)


def _student(cuts: Array, parameters: Array) -> Array:
    """Heavy tails: Student's t, which starts with 6 degrees of freedom."""
    z = _standardised(_middles(cuts), parameters) / 0.82  # the scale for an sd of 1
    df = 6 * np.exp(parameters[2])
    return np.asarray(_log_widths(cuts) - (df + 1) / 2 * np.log1p(z**2 / df))


def _generalised_normal(cuts: Array, parameters: Array) -> Array:
    """Light tails: the density exp(-|z|^power). The power starts at 5."""
    z = _standardised(_middles(cuts), parameters) / 1.7
    logs = 5 * np.exp(parameters[2]) * np.log(np.abs(z) + _NOTHING)
    return np.asarray(_log_widths(cuts) - np.exp(np.clip(logs, -40, 40)))


def _lognormal(cuts: Array, parameters: Array) -> Array:
    """A shifted lognormal, of either skew: log(1 + skew × z) / skew is normal."""
    z, skew = _standardised(cuts, parameters), _off_zero(parameters[2])
    return _from_probits(_log1p(skew * z) / skew)


def _log_logistic(cuts: Array, parameters: Array) -> Array:
    """The same with a logistic law, whose long tail falls only as a power."""
    z, skew = _standardised(cuts, parameters), _off_zero(parameters[2])
    return _from_probits(1.8 * _log1p(skew * z) / skew, expit)


def _gamma(cuts: Array, parameters: Array) -> Array:
    """A shifted gamma law, by Wilson and Hilferty: its cube root is normal."""
    z, skew = _standardised(cuts, parameters), _off_zero(parameters[2])
    return _from_probits(2 * np.expm1(_log1p(1.5 * skew * z) / 3) / skew)


def _johnson_sb(cuts: Array, parameters: Array) -> Array:
    """Johnson's S_B, which is like a beta law: a logit between two ends is normal."""
    z = _standardised(cuts, parameters)
    left, right = 0.45 * np.exp(parameters[2:])  # the ends are at -1 / left, 1 / right
    return _from_probits(
        0.75 * (_log1p(left * z) - _log1p(-right * z)) / (left + right)
    )


def _mixture(centres: Array, sd: float, cuts: Array, parameters: Array) -> LogMasses:
    """A normal mixture, whose components start at these centres and with this sd.

    The parameters are the components' shifts, log sds and log weights, and a log sd
    that is common to all. They are too many for finite differences.
    """
    shifts, log_sds, log_shares = parameters[:-1].reshape(3, -1, 1)
    log_sds = log_sds + parameters[-1]
    sds = sd * np.exp(log_sds)
    z = (_middles(cuts) - (centres[:, None] + shifts)) / sds
    logs = log_shares - log_sds - z * z / 2
    top = logs.max(axis=0)
    heights = np.exp(np.maximum(logs - top, -100))
    total = heights.sum(axis=0)
    shares = heights / total
    by_sd = shares * (z * z - 1)
    slopes = [shares * z / sds, by_sd, shares, by_sd.sum(axis=0, keepdims=True)]
    return _log_widths(cuts) + top + np.log(total), np.concatenate(slopes).T


def by_differences(
    weight: float, shape: Callable[[Array, Array], Array], sds: tuple[float, ...]
) -> ParametricFamily:
    """A family from its log masses alone, with derivatives by finite differences.

    The ``shape`` gets each parameter as a column, so that one call serves all steps.
    """
    steps = (
        _DIFFERENCE * np.eye(len(sds), len(sds) + 1, 1)[:, :, None]
    )  # the first is 0

    def log_masses(cuts: Array, parameters: Array) -> LogMasses:
        logs = shape(cuts, parameters[:, None, None] + steps)
        return logs[0], (logs[1:] - logs[0]).T / _DIFFERENCE

    return ParametricFamily(weight, log_masses, sds)


def _free_mixture(weight: float, count: int) -> ParametricFamily:
    """Components that may lie anywhere, and differ in width and weight."""
    sds = (*np.repeat([1.0, 0.3, 0.7], count), 0.5)
    start = tuple(np.linspace(-1, 1, count))
    return ParametricFamily(weight, partial(_mixture, np.zeros(count), 0.5), sds, start)


def _separated_mixture(
    weight: float, centres: list[float], sd: float
) -> ParametricFamily:
    """Components that lie apart and are nearly alike, so less is left to estimate."""
    sds = (*np.repeat([0.45, 0.1, 0.4], len(centres)), 0.4)
    return ParametricFamily(weight, partial(_mixture, np.array(centres), sd), sds)


def _standardised(values: Array, parameters: Array) -> Array:
    """The first two parameters are a median and a log scale."""
    return np.asarray((values - parameters[0]) / np.exp(parameters[1]))


def _middles(cuts: Array) -> Array:
    return np.asarray((cuts[1:] + cuts[:-1]) / 2)


def _log_widths(cuts: Array) -> Array:
    return np.asarray(np.log(cuts[1:] - cuts[:-1] + _NOTHING))


def _off_zero(skew: Array) -> Array:
    """A skew that can be divided by. The families are continuous at zero."""
    return np.where(skew == 0, 1e-100, skew)


def _log1p(values: Array) -> Array:
    """log(1 + value), which is very low past the end of the law."""
    return np.asarray(
        np.log1p(values, out=np.full(values.shape, -1e3), where=values > -1)
    )


def _from_probits(probits: Array, cdf: Function = ndtr) -> Array:
    """Log masses from the CDF's probits, or the like for another symmetric ``cdf``.

    Unlike a density at the midpoints, these suit an edge steeper than the basis.
    """
    above = ~np.signbit(probits)
    # The CDF, less 1 above the median, which keeps the digits of both tails.
    tails = np.copysign(cdf(-np.abs(probits)), -probits)
    masses = tails[:, 1:] - tails[:, :-1] + (above[:, 1:] != above[:, :-1])
    return np.asarray(np.log(np.abs(masses) + _NOTHING))


# The weights and sds were chosen by the CDF's error over 25 shapes of W, at n = 150 and
# 1,200. More weight on separated mixtures gives a normal W false modes under heavy
# noise. The normal law comes first.
_LOCATION_SCALE = 1.0, 0.7
FAMILIES = (
    by_differences(9.5, normal, _LOCATION_SCALE),
    by_differences(2.5, _student, (*_LOCATION_SCALE, 0.7)),
    by_differences(2.5, _generalised_normal, (*_LOCATION_SCALE, 0.5)),
    by_differences(3.2, _lognormal, (*_LOCATION_SCALE, 0.5)),
    by_differences(1.8, _gamma, (*_LOCATION_SCALE, 0.5)),
    by_differences(0.7, _johnson_sb, (*_LOCATION_SCALE, 0.7, 0.7)),
    _free_mixture(1.4, 2),
    _free_mixture(1.3, 3),
    _separated_mixture(0.9, [-0.9, 0.9], 0.45),
    _separated_mixture(0.15, [-1.2, 0.0, 1.2], 0.3),
    by_differences(0.5, _log_logistic, (*_LOCATION_SCALE, 0.7)),
)
