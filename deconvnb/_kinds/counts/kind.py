"""Counts as a kind of data: a binomial or Poisson mixture.

k_i | W_i  ~  Binomial(n_i, W_i)  or  Poisson(n_i W_i)
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..._common import Array, Function, Support, as_vector, labels_of
from ..._diagnostics import Finding
from ..._laws import Normal
from ..._protocols import Estimate
from ..._sample.sample import check_nan_policy, check_pairing, kept_labels
from ..._survey import Survey
from ..base import Estimator, Kind
from . import checks, validation
from .families import COUNT_FAMILIES, CountFamily
from .likelihood import CountLikelihood
from .rates import RateEstimate
from .sample import CountSample


@dataclass(frozen=True, eq=False, kw_only=True)
class Counts(CountSample, Kind, name="counts"):
    """They are fitted on the cube-root scale of ``families``."""

    @classmethod
    def of(
        cls,
        k: Array,
        n: Array,
        family: CountFamily,
        weights: Array | None = None,
        **index_and_design: Any,
    ) -> Self:
        """From counts that are known to be valid."""
        rate = np.average(k, weights=weights) / np.average(n, weights=weights)
        error = Normal(sd=np.sqrt(family.variance(rate) / n))
        return cls(k / n, error, weights, k=k, n=n, family=family, **index_and_design)

    @classmethod
    def from_arguments(
        cls,
        counts: ArrayLike,
        trials: ArrayLike | None,
        exposure: ArrayLike | None,
        weights: ArrayLike | None,
        nan_policy: str,
        survey: Survey,
    ) -> Self:
        """Check and copy a user's counts, dropping the rows that do not count."""
        check_nan_policy(nan_policy)
        family, sizes = validation.family_and_sizes(trials, exposure)
        index, name = labels_of(counts), family.size_name
        labels = {"k": index, name: labels_of(sizes), "weights": labels_of(weights)}
        check_pairing(labels | survey.labels)
        k, n = validation.valid(
            as_vector(counts, "k"), sizes, family, index, nan_policy
        )
        keep, shares = validation.usable(k, n, name, weights, nan_policy)
        index, design = kept_labels(index, keep), survey.design(keep, shares)
        return cls.of(k[keep], n[keep], family, shares, index=index, design=design)

    def likelihood(self, support: Support) -> CountLikelihood:
        return CountLikelihood(self)

    def estimate(self, estimator: Estimator, support: Support) -> RateEstimate:
        return RateEstimate(self, estimator(self, support))

    def describe_error(self) -> str:
        return f"<{self.family.name} counts>"

    def checks(self, estimate: Estimate) -> Iterable[Finding]:
        yield checks.spread_is_identified(self)
        yield checks.rates_independent_of_sizes(self, estimate.distribution)

    def goodness_of_fit(self, estimate: Estimate, kernel: bool) -> Finding:
        return checks.goodness_of_fit(self, estimate.distribution)

    @property
    def draws_from_fit(self) -> bool:
        return self.weights is None

    def resample(self, ppf: Function, rng: np.random.Generator) -> Self:
        """The parametric bootstrap: true rates from the fit, and fresh counts.

        Weights may be related to the rates, so weighted units are drawn as they are.
        """
        if not self.draws_from_fit:
            return super().resample(ppf, rng)
        k = self.family.draw(self.n, ppf(rng.random(self.n.size)), rng)
        return self.of(k, self.n, self.family)

    def state(self) -> dict[str, Any]:
        size = self.family.size_name
        return {"k": self.k, "n": self.n, "size": size, "weights": self.weights}

    @classmethod
    def from_state(cls, state: dict[str, Any], **index_and_design: Any) -> Self:
        k, n, family = state["k"], state["n"], COUNT_FAMILIES[state["size"]]
        return cls.of(k, n, family, state["weights"], **index_and_design)
