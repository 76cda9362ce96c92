"""An unsmoothed estimate of W's characteristic function, on which h is chosen.

Lengths here are in units of the window's width, so the data lie in [0, 1].
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from ..._common import Array, representative_rows
from ..._laws import ErrorMix
from ..._sample import Sample
from .histogram import Outline, Window
from .rounding import rounding_frequency

PADDING = 2  # frequencies to each step of 2 pi
COARSE_BINS = 128  # the histogram that `data_cf` and `error_cf` describe
_LEAST_POWER = 1e-80  # of the error; its reciprocal squared is still a float
_UNINFORMATIVE = (
    5  # an error's spread, as a multiple of that of the precise observations
)


def informative_rows(sample: Sample) -> tuple[Sample, ErrorMix]:
    """The sample and its errors, less any rows whose error dwarfs the precise rows.

    The estimator gives such rows next to no weight, but they would set the window.
    """
    errors = ErrorMix.of(*sample.error.classes(), sample.weights)
    spreads = np.array([law.spread for law in errors.laws])
    if errors.labels is None or spreads.max() <= _UNINFORMATIVE * spreads.min():
        return sample, errors
    order = np.argsort(spreads)
    enough = np.cumsum(errors.shares[order]) >= max(0.02, 20 / sample.n_effective)
    precise = spreads[order[np.argmax(enough) if enough.any() else -1]]
    x = sample.x[(spreads <= precise)[errors.labels]]
    low, high = np.quantile(x[representative_rows(x.size)], [0.16, 0.84])
    useful = spreads <= _UNINFORMATIVE * max(precise, (high - low) / 2)
    if useful.all():
        return sample, errors
    keep = useful[errors.labels]
    weights = sample.weights
    if weights is not None:
        weights = weights[keep] / weights[keep].sum()
    laws = [law for law, kept in zip(errors.laws, useful, strict=True) if kept]
    labels = (np.cumsum(useful) - 1)[errors.labels[keep]]
    rest = Sample(sample.x[keep], sample.error.take(keep), weights)
    if rest.n_effective < 10 or rest.limits[0] == rest.limits[1]:
        return sample, errors
    return rest, ErrorMix.of(laws, labels, weights)


@dataclass(frozen=True)
class Pilot:
    """The estimate at the frequencies `t`, which are multiples of 2 pi / PADDING.

    `first_zero` is that of the error's cf, if it has one, and `highest` is the
    largest 1 / h that the error law and the grid allow. `data_cf` and `error_cf` pool
    all rows, and are at the multiples of 2 pi from 0. Data that were rounded to a step
    d repeat their cf around `alias` = 2 pi / d, which is otherwise infinite. Those two
    are then blurred over a few steps, which removes the repetition.
    """

    t: Array
    estimate: Array
    power: Array
    squared_power: Array
    first_zero: float
    highest: float
    alias: float
    data_cf: Array
    error_cf: Array
    n: float
    width: float
    errors: ErrorMix

    @classmethod
    def of(cls, sample: Sample, outline: Outline, errors: ErrorMix) -> "Pilot":
        window = Window.around(outline, errors.spread)
        bins = 1024 if sample.n_effective < 3e4 else 4096
        mass = window.histogram(sample, errors.labels, len(errors.laws), bins)
        inside = mass.sum()
        shares = mass.sum(axis=1) / inside
        t = 2 * np.pi / PADDING * np.arange(PADDING * bins // 4 + 1)
        # Sharing an observation between two grid points multiplies its cf by sinc^2.
        data = fft.rfft(mass, PADDING * bins)[:, : t.size].conj()
        data /= inside * np.sinc(t / (2 * np.pi * bins)) ** 2
        cfs = np.nan_to_num(errors.cfs(t / window.width))  # unusable, like a zero
        powers = np.abs(cfs) ** 2
        power = shares @ powers

        trusted = min(law.trusted_frequency for law in errors.laws) * window.width
        coarse = slice(0, PADDING * COARSE_BINS // 2 + 1, PADDING)
        pooled, n = data.sum(axis=0), sample.n_effective * inside
        alias = rounding_frequency(t, np.abs(pooled), shares @ np.abs(cfs), outline, n)
        blur = np.sinc(t[coarse] / alias) ** 3
        last = _last_usable(power)
        highest = min(float(t[last]), alias)
        first_zero = float(t[last]) if last < t.size - 1 else np.inf
        if trusted < first_zero:
            is_zero = _rises_again(errors, trusted / window.width)
            first_zero = trusted if is_zero else np.inf
        power = np.maximum(power[1:], _LEAST_POWER)
        return cls(
            t=t[1:],
            estimate=np.sum(data * cfs.conj(), axis=0)[1:] / power,
            power=power,
            squared_power=shares @ powers[:, 1:] ** 2,
            first_zero=first_zero,
            highest=highest,
            alias=alias,
            data_cf=pooled[coarse] * blur,
            error_cf=shares @ cfs[:, coarse] * blur,
            n=n,
            width=window.width,
            errors=errors,
        ).up_to(min(highest, trusted * (1 - 1e-9)))

    def up_to(self, highest: float) -> "Pilot":
        """The same, less the frequencies that a 1 / h up to `highest` never uses."""
        used = slice(max(2, int(np.searchsorted(self.t, highest)) + 1))
        return replace(
            self,
            t=self.t[used],
            estimate=self.estimate[used],
            power=self.power[used],
            squared_power=self.squared_power[used],
            highest=min(highest, self.highest),
        )

    def noise(self, signal: Array) -> Array:
        """The variance of `estimate`, if W's squared cf is `signal`."""
        share = np.maximum(1 - signal * self.squared_power / self.power, 1e-12)
        return np.asarray(share / (self.n * self.power))


def _last_usable(power: Array) -> int:
    """The last grid point before the error's cf vanishes, or all but vanishes.

    Beside a zero, the nearest point has a ninth or less of a neighbour's power.
    """
    before, here, after = power[:-2], power[1:-1], power[2:]
    dip = (here <= np.minimum(before, after)) & (4 * here < np.maximum(before, after))
    stops = np.flatnonzero(dip | ~(here > _LEAST_POWER))
    return max(1, int(stops[0])) if stops.size else power.size - 1


def _rises_again(errors: ErrorMix, frequency: float) -> bool:
    """Whether an estimated cf that sinks into its noise there is passing through zero.

    It has sunk to two standard errors, so half as much again is three.
    """
    law = errors.laws[np.argmax(errors.shares)]
    size = np.abs(law.plain_cf(frequency * np.linspace(1, 2, 17)))
    return bool(size.max() > 1.5 * size[0])
