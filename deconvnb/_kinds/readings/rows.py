"""Readings in increasing order, from which a histogram on any edges is quick."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._common import Array
from ..._likelihood import RawEstimates
from ..._sample import Sample
from .noise import RowNoise
from .ties import SAME

# A larger sample is merged into fine bins, unless 80% of it would fill too few of them.
_LARGE, _FINE_BINS, _FEWEST_FILLED = 100_000, 2**16, 2000
_BLOCK = 2**17  # rows binned at a time, which stay in the processor's cache


@dataclass(frozen=True, eq=False)
class SortedReadings(RawEstimates):
    """The readings, less the error's location."""

    squares: Array  # of the weights; for merged rows, the sum of theirs
    labels: Array  # of each row's shape of error

    @classmethod
    def of_sample(cls, sample: Sample, noise: RowNoise) -> Self:
        """Sort a sample. A large one without weights is binned, which is quicker."""
        n = sample.x.size
        if sample.weights is not None or sample.error.rows is not None:
            order = np.argsort(sample.x)
            x, weights = sample.x[order], sample.shares[order] * sample.n_effective
            squares = weights**2
            spreads, labels = (
                np.broadcast_to(v, n)[order] for v in (noise.spreads, noise.labels)
            )
        else:
            x, weights = _merged(sample) or (np.sort(sample.x), np.ones(n))
            squares = weights
            spreads, labels = (
                np.full(x.size, v) for v in (noise.spreads, noise.labels)
            )
        return cls(x - noise.location, weights, spreads, squares, labels)

    def __getitem__(self, mask: Array) -> Self:
        if mask.all():
            return self
        return type(self)(*(column[mask] for column in vars(self).values()))

    def histogram(self, edges: Array) -> Array:
        """The weights, and their squares, by bin. A value on an edge is split."""
        totals = np.zeros((2, self.x.size + 1))
        np.cumsum([self.weights, self.squares], axis=1, out=totals[:, 1:])
        edges = np.concatenate([[-np.inf], edges, [np.inf]])
        below = np.searchsorted(self.x, np.add.outer([-SAME, SAME], edges))
        return np.asarray(np.diff(totals[:, below].mean(axis=1)))


def _merged(sample: Sample) -> tuple[Array, Array] | None:
    """The centres of fine bins and the counts in them, where that loses nothing."""
    n, (low, high) = sample.x.size, sample.limits
    if n <= _LARGE or high - low <= 1e-9 * abs(low):
        return None
    width = (high - low) / _FINE_BINS
    counts = _fine_counts(sample.x, low, width)
    if np.ptp(np.searchsorted(np.cumsum(counts), [0.1 * n, 0.9 * n])) <= _FEWEST_FILLED:
        return None
    filled = np.flatnonzero(counts)
    return low + (filled + 0.5) * width, counts[filled].astype(float)


def _fine_counts(x: Array, low: float, width: float) -> Array:
    """Counts in even bins, in a third of the time that ``np.histogram`` takes."""
    counts = np.zeros(_FINE_BINS + 1, np.intp)  # the last is for the largest value
    for first in range(0, x.size, _BLOCK):
        bins = (x[first : first + _BLOCK] - low) / width
        counts += np.bincount(bins.astype(np.intp), minlength=counts.size)
    counts[-2] += counts[-1]
    return counts[:-1]
