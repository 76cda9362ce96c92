"""The bootstrap that the paper sets out to make possible.

If T is the estimate, and the refits T* come from a law whose own value is T₀, then

    percentile limits = quantiles of T*,        basic limits = T + T₀ - those.

The default is symmetric: T ± the larger distance of those quantiles from T₀.
Each kind of data draws its own samples. A survey's are Rao and Wu's rescaled weights.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._common import Array, Function, as_floats, normal_multiplier, progress
from .._confidence import point_multiplier
from .._kinds import Kind
from .._messages import Message, collected_warnings, message_of, warn
from .._protocols import (
    Distribution,
    Interval,
    Moments,
    moments_of_atoms,
)
from .settings import Settings

Statistic = Callable[[Kind, Settings], ArrayLike]
METHODS = ("basic", "percentile")


@dataclass(frozen=True)
class BootstrapResult:
    """What ``fit.bootstrap`` returns, laid out as by ``scipy.stats.bootstrap``.

    Attributes
    ----------
    confidence_interval : Interval
        Its ``low`` and ``high`` have the shape of the statistic.
    bootstrap_distribution : numpy.ndarray
        The statistic of every refit, along the last axis.
    standard_error : float or numpy.ndarray
        The standard deviation over the refits.
    """

    confidence_interval: Interval
    bootstrap_distribution: Array
    standard_error: Any


class Population:
    """A law with the moments of its own draws: what the refits try to recover."""

    def __init__(self, law: Distribution) -> None:
        self.cdf, self.sf, self.pdf, self.ppf = law.cdf, law.sf, law.pdf, law.ppf
        self.atoms = law.atoms

    def moments(self, order: int) -> Moments:
        return moments_of_atoms(*self.atoms(), order)


def resampling(
    statistic: Statistic,
    sample: Kind,
    settings: Settings,
    ppf: Function,
    rng: np.random.Generator,
) -> Callable[[], ArrayLike]:
    """The statistic of a new study of independent rows."""
    sample, settings = _with_scale_held(sample, settings), settings.afresh()
    return lambda: statistic(sample.resample(ppf, rng), settings)


def reweighting(
    statistic: Statistic,
    sample: Kind,
    settings: Settings,
    estimate: Array,
    rng: np.random.Generator,
) -> Callable[[], ArrayLike]:
    """The statistic of a new survey, which is this one with other weights.

    The bandwidth is held, since uneven weights would pass for a smaller sample.
    """
    sample = _with_scale_held(sample, replace(settings, rule=None))
    design = sample.design
    assert design is not None

    def refit() -> ArrayLike:
        factors, shrinkage = design.resample(rng)
        new = sample.reweighted(factors, shrinkage, rng)
        change = as_floats(statistic(new, settings), "The statistic") - estimate
        return np.asarray(estimate + change / shrinkage)

    return refit


def _with_scale_held(sample: Kind, settings: Settings) -> Kind:
    """A bandwidth that is held belongs to one power, which must be held too."""
    held = settings.bandwidth is not None and settings.rule is None
    if held and sample.power_estimated:
        return replace(sample, power_estimated=False)
    return sample


def run(replicate: Callable[[], Any], count: int, show_bar: bool) -> Array:
    """Stack ``count`` calls along a last axis, with their warnings counted as one."""
    values, warned = [], []
    for k in progress(range(count), "Bootstrap") if show_bar else range(count):
        with collected_warnings() as caught:
            try:
                values.append(as_floats(replicate(), "The statistic"))
            except ValueError as cause:
                raise ValueError(
                    Message(f"In resample {k + 1}: ", message_of(cause))
                ) from cause
        warned += caught[:1]
    if len(warned) > 0.1 * count:
        warn(Message(f"{len(warned)} of {count} resamples warned: ", warned[0]))
    return np.stack(values, axis=-1)


def summarise(
    values: Array,
    estimate: Array,
    truth: Array,
    level: float,
    method: str | None,
    df: float,
) -> BootstrapResult:
    """``truth`` is the statistic of the law from which the resamples were drawn."""
    if not np.isfinite(values).all():
        raise ValueError(
            "The statistic was NaN or infinite in some resamples, so it has no "
            "bootstrap interval. Use one that is defined for every fit."
        )
    low, high = np.quantile(values, [(1 - level) / 2, (1 + level) / 2], axis=-1)
    if method is None:
        reach = np.maximum(high - truth, truth - low)
        low, high = estimate - reach, estimate + reach
    elif method == "basic":
        low, high = estimate + truth - high, estimate + truth - low
    if df < np.inf:
        widening = point_multiplier(level, df) / normal_multiplier(level)
        low, high = estimate + widening * (np.array([low, high]) - estimate)
    return BootstrapResult(Interval(low, high), values, values.std(axis=-1, ddof=1))
