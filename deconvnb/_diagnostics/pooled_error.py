"""The error of a row taken at random, which is all that a histogram can be held to."""

import math

import numpy as np

from .._common import Array
from .._laws import ErrorLaw, ErrorMix
from .._laws.cdf_table import cdf_table


class PooledError:
    """The mixture of the rows' error laws, about their common ``location``."""

    def __init__(
        self, error: ErrorLaw, weights: Array | None = None, sds: int = 8
    ) -> None:
        mix = ErrorMix.of(*error.classes(sds), weights)
        self.location, self.spread = error.location, mix.spread
        # An estimated law may be too wide, by a standard error or two.
        self.least_scale = math.exp(-1.5 / math.sqrt(mix.calibration_size))
        self._mix = mix
        self._spreads = [max(law.spread, 1e-9 * self.spread) for law in mix.laws]
        with np.errstate(all="ignore"):
            self._tables = [cdf_table(law) for law in mix.laws]
        if not all(
            table.levels.size and table.levels[-1] == 1 for table in self._tables
        ):
            raise ValueError("The error's cf is NaN or infinite at high frequencies.")

    def cdf(self, d: Array) -> Array:
        """The probability of an error below d. The spread must be positive."""
        parts = zip(self._mix.shares, self._tables, self._spreads, strict=True)
        return np.asarray(sum(p * table.cdf(d / unit) for p, table, unit in parts))

    def quantiles(self, levels: Array) -> Array:
        """The inverse of ``cdf``."""
        if len(self._tables) == 1 or not self.spread:
            return self.spread * self._tables[0].quantiles(levels)
        parts = zip(self._tables, self._spreads, strict=True)
        points = np.sort(np.concatenate([unit * table.nodes for table, unit in parts]))
        return np.asarray(np.interp(levels, self.cdf(points), points))

    def resolution(self) -> float:
        """The sd of the narrowest peak that the error lets us see.

        Its cf has halved where the error's has sunk to 0.05. That is half the sd of a
        normal error, and a fifth of that of a Laplace one.
        """
        t = np.linspace(2.45, 8, 38) / self.spread
        lost = np.abs(self._mix.shares @ self._mix.cfs(t)) < 0.05
        return float(1.25 / t[np.argmax(lost) if lost.any() else -1])
