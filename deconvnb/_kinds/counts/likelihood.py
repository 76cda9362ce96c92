"""The likelihood matrix of counts, for the law of V on the scale of ``families``.

    A_ck ∝ ∫ P(k_c events | size n_c, rate(v)) B_k(v) dv

Units with nearly the same count and size share a class c.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import softmax

from ..._common import Array
from ..._likelihood import (
    Basis,
    Likelihood,
    Model,
    RawEstimates,
    Summarise,
    in_blocks,
    quadrature,
)
from ..._likelihood.basis import CORE, compress
from ..._likelihood.raw_estimates import KNOT_LEVELS, PLAUSIBLE
from .sample import CountSample

# Units share a class if their standard errors agree within this in the logarithm, and
# their roots within this many of those. That loses 0.1% of the noise's variance.
_CLASS_WIDTH = 0.1
_MOST_EXACT, _POSTERIOR_WIDTH = 5000, 0.03  # more units share posteriors by class too
_SMALL_ERROR = 0.2  # errors far below this many of the data's scales all count alike
_FEW = 8  # up to this many events, or failures, are never merged with another number
_BEYOND = 2.0  # no true rate is more than this many times the highest plausible one
_OUTCOME_STEP = 0.5  # in sds of a count, between the outcomes that stand for all
_NEGLIGIBLE = 1e-40  # smaller probabilities are zeroed: subnormal numbers are slow

# The conjugate law's prior weight, which is about that of the other families together.
# More weight trades accuracy on other laws for accuracy on this one. The benchmark's
# average error barely depends on it, but with much less its worst ratio passes 1.2.
_CONJUGATE_WEIGHT = 25.0
_CONJUGATE_SDS = np.array([1.0, 0.7])  # of its mean, in the pilot's sds, and its log sd


class CountLikelihood(Likelihood):
    """Its first classes are those of the units that were seen.

    The rest hold no unit. They are all the outcomes that units of a few typical sizes
    might have had, and give the expected information.
    """

    sample: CountSample

    def __init__(self, sample: CountSample) -> None:
        super().__init__(sample)
        self._family = family = sample.family
        weights = sample.shares * self.n
        roots, errors = family.corrected_root(sample.k, sample.n)
        self._pooled = family.pooled(sample.k, sample.n, weights)
        self.basis = basis = self._basis(roots, errors, weights)
        self.rates = family(basis.from_standard(basis.points))
        self.families = [(_CONJUGATE_WEIGHT, self._conjugate)]

        z = compress(basis.to_standard(roots))
        spreads = np.hypot(errors / basis.scale, _SMALL_ERROR)
        self._classes, k, n = pool(sample, z, spreads, _CLASS_WIDTH)
        logs = family.log_likelihood(k[:, None], n[:, None], self.rates)
        blocks, totals = [softmax(logs, axis=1)], [np.zeros(k.size)]
        for size, total in self._typical_sizes(weights):
            blocks.append(self._outcomes(size))
            totals.append(np.full(len(blocks[-1]), total))
        values = np.vstack(blocks)
        values[values < _NEGLIGIBLE] = 0
        self.matrix = basis.average(values.T).T
        self.totals = np.concatenate(totals)
        self.frequencies = np.bincount(self._classes, weights, len(values))
        self.squared_weights = np.bincount(self._classes, weights**2, len(values))

    def classes(self) -> Array:
        return self._classes

    def by_row(self, summarise: Summarise, nodes: Array, theta: Array) -> Array:
        family, k, n = self._family, self.sample.k, self.sample.n
        which = np.arange(k.size)
        if k.size > _MOST_EXACT:
            raw = family.corrected_root(k, n)
            which, k, n = pool(self.sample, *raw, _POSTERIOR_WIDTH)

        def block(rows: slice) -> Array:
            def logs(roots: Array) -> Array:
                return family.log_likelihood(
                    k[rows, None], n[rows, None], family(roots)
                )

            raw = family.corrected_root(k[rows], n[rows])
            return summarise(*quadrature(logs, *raw, nodes))

        return np.asarray(in_blocks(block, k.size)[which])

    def _basis(self, roots: Array, errors: Array, weights: Array) -> Basis:
        """One that covers the raw rates, except far ones that chance explains."""
        family, k, n = self._family, self.sample.k, self.sample.n
        # Half an event at the overall rate gives a place to the many units with none.
        extra = 0.5 / family.variance(self._pooled)
        x, spreads = family.root_and_error(k + extra * self._pooled, n + extra)
        shrunken = RawEstimates.of(x, weights, spreads)
        highest = np.max(((k + 2) / n)[k > 0], initial=3 / n.max())
        bounds = 0.0, float(family.inverse(_BEYOND * highest))
        units = replace(shrunken.standardisation((-np.inf, np.inf)), support=bounds)
        quantiles = shrunken.standardised(units).quantiles(KNOT_LEVELS, 1.0)

        z = units.to_standard(family.inverse(self.sample.x))
        far = np.abs(roots - units.centre) - PLAUSIBLE * errors > CORE * units.scale
        z = np.where(far, z, np.clip(z, -2 * CORE, 2 * CORE))
        ends = np.array([min(z.min(), 0), max(z.max(), 0)])
        basis = Basis.over(units, ends, quantiles, self.n)
        reach = PLAUSIBLE * max(errors.max(), spreads.max()) / units.scale
        self.exact = shrunken.standardised(units), float(reach)
        return replace(basis, support=family.support)  # limits may pass that guess

    def _typical_sizes(self, weights: Array) -> list[tuple[float, float]]:
        """A size, and a total weight, for each doubling of the noise's variance."""
        n = self.sample.n
        errors = self._family.root_and_error(self._pooled * n, n)[1] / self.basis.scale
        doublings = np.rint(2 * np.log2(np.hypot(errors, _SMALL_ERROR)))
        which = np.unique(doublings, return_inverse=True)[1]
        totals = np.bincount(which, weights)
        sizes = np.exp(np.bincount(which, weights * np.log(n)) / totals)
        if self._family.has_trials:
            sizes = np.rint(sizes)
        return list(zip(sizes, totals, strict=True))

    def _outcomes(self, n: float) -> Array:
        """By (count, rate), the probability of a count near each of some, at one size.

        The counts are no closer than either the noise or the basis can tell apart.
        """
        family = self._family
        means = n * family(self.basis.from_standard(self.basis.edges))
        steps = np.maximum(_OUTCOME_STEP * np.sqrt(n * family.variance(means / n)), 1)
        beyond = np.arange(1, 13)
        k = np.concatenate(
            [means[0] - steps[0] * beyond, means, means[-1] + steps[-1] * beyond]
        )
        k = np.unique(np.clip(np.rint(k), 0, n * family.support[1]))
        sds = np.sqrt(n * family.variance((k[1:] + k[:-1]) / (2 * n)))
        distances = np.append(0, np.cumsum(np.diff(k) / sds))
        k = k[np.unique(distances // _OUTCOME_STEP, return_index=True)[1]]
        logs = family.log_likelihood(k[:, None], np.array(n), self.rates)
        logs += (family.log_constant(k, n) + np.log(np.gradient(k)))[:, None]
        return np.asarray(softmax(logs, axis=0))

    def _conjugate(self, pilot: Array) -> Model:
        """Beta or gamma laws, near the one with the mean and variance of a pilot.

        Against the natural parameter, such a law's density is the likelihood of a
        pseudo-count. The two parameters set its rate and its size.
        """
        family, cuts = self._family, self.basis.from_standard(self.basis.cuts)
        roots = (cuts[1:] + cuts[:-1]) / 2
        rates = family(roots)
        log_widths = np.log(np.diff(cuts) / family.variance(roots))
        mean = pilot @ rates
        variance = max(pilot @ (rates - mean) ** 2, np.diff(rates).min() ** 2)
        size = family.variance(mean) / variance
        step = min(variance**0.5 / family.variance(mean), 1)
        start, natural = family.to_natural(mean), 3 * family.to_natural(roots)

        def log_masses(parameters: Array) -> tuple[Array, Array]:
            rate = family.from_natural(start + step * parameters[0])
            n = size * np.exp(-2 * parameters[1])
            logs = family.log_likelihood(n * rate, n, rates)
            by_rate = step * n * family.variance(rate) * natural
            return log_widths + logs, np.column_stack([by_rate, -2 * logs])

        return Model(log_masses, _CONJUGATE_SDS**-2)


def pool(
    sample: CountSample, roots: Array, errors: Array, width: float
) -> tuple[Array, Array, Array]:
    """Each unit's class, and the mean count and size in each class.

    The likelihood of those means is the geometric mean of the members' likelihoods.
    """
    k, n = sample.k, sample.n
    precision = np.rint(np.log(errors) / width)
    keys = {
        "events": np.minimum(k, _FEW + 1),
        "failures": np.minimum(sample.family.failures(k, n), _FEW + 1),
        "precision": precision,
        "root": np.rint(roots / (width * np.exp(precision * width))),
    }
    which = pd.DataFrame(keys, dtype=np.int64).groupby(list(keys)).ngroup().to_numpy()
    totals = np.bincount(which, sample.shares)
    k, n = (np.bincount(which, sample.shares * v) / totals for v in (k, n))
    return which, k, n
