"""A robust centre and scale of W, from rough estimates of the rows' true values.

They place the basis and the priors, and do nothing else. With equal errors,

    centre = the median,        scale = (90% point - 10% point) / 2.56,

but no less than the error's own scale. With unequal errors, a row counts for little
if its error is large beside the scale.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from .._common import Array, Support
from .._sample.quantiles import weighted_quantiles
from .basis import CORE, Basis, Standardisation

_NORMAL_WIDTH = 2.56  # sds between the 10% and 90% points of a normal law
_ENOUGH = 20  # rows from which quantiles can judge a spread
_SDS_TRIED = 30
PLAUSIBLE = 4.0  # standard errors by which an estimate may miss its true value
_UNSEEN = 40.0  # over n: how far out W may lie, in standard units, and miss every row
KNOT_LEVELS = (np.arange(32) + 0.5) / 32  # of the quantiles that attract knots


@dataclass(frozen=True, eq=False)
class RawEstimates:
    """Increasing estimates, their weights, and the ``spreads`` of their errors.

    The weights add up to the effective sample size.
    """

    x: Array
    weights: Array
    spreads: Array

    @staticmethod
    def of(x: Array, weights: Array, spreads: Array) -> "RawEstimates":
        """From rows in any order."""
        order = np.argsort(x)
        return RawEstimates(x[order], weights[order], spreads[order])

    def standardised(self, units: Standardisation) -> Self:
        """The rows in standard units."""
        spreads = self.spreads / units.scale
        return replace(self, x=units.to_standard(self.x), spreads=spreads)

    def basis(self, support: Support, errors: Array | None = None) -> Basis:
        """A basis that covers the estimates, except far ones that errors explain.

        ``errors`` has each row's largest and smallest plausible error, by (2, row).
        """
        units = self.standardisation(support)
        if errors is None:
            errors = np.outer([PLAUSIBLE, -PLAUSIBLE], self.spreads)
        rows, n = self.standardised(units), float(self.weights.sum())
        x = rows.x
        least, most = x - errors / units.scale
        low = np.min(x[most < -CORE], initial=np.clip(x[0], -2 * CORE, 0))
        high = np.max(x[least > CORE], initial=np.clip(x[-1], 0, 2 * CORE))
        ends = np.array([min(low, -_UNSEEN / n), max(high, _UNSEEN / n)])
        quantiles = rows.quantiles(KNOT_LEVELS, 1.0)
        return Basis.over(units, ends, quantiles, n, rows.typical_error(1.0))

    def standardisation(self, support: Support) -> Standardisation:
        """A median and a robust sd of the rows whose errors do not swamp W."""
        if np.ptp(self.spreads) == 0:
            scale = self._robust_sd(1.0)
        else:
            scale = self._scale_of_precise_rows()
        centre = float(self.quantiles(0.5, scale or 1.0))
        if not scale > 1e-13 * abs(centre):
            raise ValueError(
                "The observations are all equal and have no error, so W has no "
                "density to estimate. Check the data and the error's sd."
            )
        scale = min(scale, (support[1] - support[0]) / _NORMAL_WIDTH)
        return Standardisation(float(np.clip(centre, *support)), scale, support)

    def quantiles(self, levels: ArrayLike, scale: float) -> Array:
        """Quantiles in which rows count for little if their error exceeds a scale."""
        weights = self._precision_weights(scale)
        return weighted_quantiles(self.x, np.cumsum(weights), levels)

    def typical_error(self, scale: float) -> float:
        """The mean spread of the errors, weighted in the same way."""
        return float(np.average(self.spreads, weights=self._precision_weights(scale)))

    def _precision_weights(self, scale: float) -> Array:
        if np.ptp(self.spreads) == 0:
            return self.weights
        excess = np.minimum((self.spreads - self.spreads.min()) / scale, 1e50)
        return np.asarray(self.weights / (1 + excess**2) ** 2)

    def _robust_sd(self, scale: float) -> float:
        """The sd that the 10% and 90% points imply, but no less than the error's."""
        low, high = self.quantiles([0.1, 0.9], scale)
        sd = max((high - low) / _NORMAL_WIDTH, self.typical_error(scale))
        return float(sd or np.ptp(self.x))

    def _scale_of_precise_rows(self) -> float:
        """Iterate from the most precise rows' error, if enough rows then count."""
        if self.x.size > _ENOUGH:
            scale = np.partition(self.spreads, _ENOUGH)[_ENOUGH]
            scale = scale or 1e-6 * self.spreads.max()
            for _ in range(4):
                scale = self._robust_sd(scale)
            weights = self._precision_weights(scale)
            varied = np.ptp(self.quantiles([0.1, 0.9], scale)) > 0
            if varied and weights.sum() ** 2 > _ENOUGH * (weights @ weights):
                return float(scale)
        sd = self._random_effects_sd()
        return math.hypot(sd, self.typical_error(sd))

    def _random_effects_sd(self) -> float:
        """The sd of W in a random-effects model whose rows follow Student's t.

        Quantiles fail when a few rows outweigh the rest: one alone has no spread.
        """
        least = self.spreads[self.spreads > 0].min() / 4
        sds, logs = np.geomspace(least, np.ptp(self.x) + 8 * least, _SDS_TRIED), []
        for sd in sds:
            totals = np.hypot(sd, self.spreads)
            precisions = np.cumsum(self.weights * (sd / totals) ** 2)
            centre = weighted_quantiles(self.x, precisions, 0.5)
            tails = 5 * np.log(np.hypot(2, (self.x - centre) / totals))  # 4 degrees
            centre_error = sd / np.sqrt(precisions[-1])  # from integrating it out
            logs.append(np.log(centre_error) - self.weights @ (np.log(totals) + tails))
        posterior = softmax(logs + np.log(sds))  # a flat prior
        # The upper quartile, since too small a scale does more harm than too large.
        return float(np.interp(0.75, np.cumsum(posterior) - posterior / 2, sds))
