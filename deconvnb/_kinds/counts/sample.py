"""Counts k_i of events in units of size n_i, and what they alone say of the rates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._common import Array
from ..._sample import Sample
from .families import CountFamily


@dataclass(frozen=True, eq=False, kw_only=True)
class CountSample(Sample):
    """Each unit's count ``k`` and positive size ``n``.

    ``x`` holds the raw rates k / n. ``error`` describes their noise at the overall
    rate, as a normal law, and no estimate rests on it.
    """

    k: Array
    n: Array
    family: CountFamily

    @cached_property
    def identifies_spread(self) -> bool:
        """Whether the counts say anything of the rates beyond their mean.

        The variance shows in how often two events fall on one unit. So some unit must
        have two, or a pair must have been expected. The same goes for failures.
        """
        family, k, n = self.family, self.k, self.n
        rate = self.mean(k) / self.mean(n)
        pairs = n * (n - family.has_trials) / 2
        expected = pairs.sum() * min(rate, family.support[1] - rate) ** 2
        return bool(expected >= 1 or min(k.max(), family.failures(k, n).max()) >= 2)

    def precisions(self, mean: float, variance: float) -> Array:
        """Each unit's weight over the variance of its raw rate, up to a factor."""
        noise = self.family.variance(np.array(mean)) / self.n
        return np.asarray(self.shares / (1 + noise / variance))
