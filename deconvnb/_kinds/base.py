"""What ``Fit`` asks of a kind of data. Only the likelihood has no default."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np

from .._common import Array, Function, Support
from .._diagnostics import GOODNESS_OF_FIT, Finding
from .._likelihood import Likelihood
from .._messages import Text
from .._protocols import Estimate
from .._sample import Sample

#: The kernel method or the likelihood method, given data and the bounds of W.
Estimator: TypeAlias = Callable[["Kind", Support], Estimate]


@dataclass(frozen=True, eq=False)
class Kind(Sample, ABC):
    """A sample with its observation model: how a row arises from its true value.

    ``x`` holds the rows' raw estimates of W, which give the naive figures, and
    ``error`` their noise. A further field that is an array has an entry for each row.
    A subclass declares the name under which pickles store it, which must not change:
    ``class Counts(Kind, name="counts")``.
    """

    name: ClassVar[str]
    by_name: ClassVar[dict[str, type["Kind"]]] = {}

    def __init_subclass__(cls, name: str | None = None) -> None:
        if name is not None:
            cls.name, cls.by_name[name] = name, cls

    @abstractmethod
    def likelihood(self, support: Support) -> Likelihood:
        """The rows' likelihood at each value of W within the bounds."""

    def estimate(self, estimator: Estimator, support: Support) -> Estimate:
        """The estimate in the data's units. A kind may fit on another scale."""
        return estimator(self, support)

    def describe_error(self) -> str:
        """The noise, as a fit shows it."""
        return repr(self.error)

    def checks(self, estimate: Estimate) -> Iterable[Finding]:
        """Tests of the assumptions, with each cause before its likely symptoms."""
        return []

    def goodness_of_fit(self, estimate: Estimate, kernel: bool) -> Finding:
        """The test that the fit, with the noise added back, looks like the data.

        ``kernel`` says whether the estimate is the kernel method's.
        """
        return Finding(GOODNESS_OF_FIT, "These data have no such test.")

    def cause_of_refusal(self) -> Text:
        """A fault in the data that explains a failed fit better than its message."""
        return ""

    @property
    def draws_from_fit(self) -> bool:
        """Whether ``resample`` is a parametric bootstrap, whose truth is the fit."""
        return False

    def resample(self, ppf: Function, rng: np.random.Generator) -> Self:
        """One bootstrap sample: by default, rows drawn with replacement.

        A parametric bootstrap draws true values from the quantile function instead.
        """
        rows = rng.integers(self.x.size, size=self.x.size)
        drawn: dict[str, Any] = {
            field.name: column[rows]
            for field in fields(self)
            if isinstance(column := getattr(self, field.name), np.ndarray)
        }
        if self.weights is not None:
            drawn["weights"] /= drawn["weights"].sum()
        return replace(self, **drawn, error=self.error.take(rows), index=None)

    def reweighted(
        self, factors: Array, shrinkage: float, rng: np.random.Generator
    ) -> Self:
        """One bootstrap sample of a survey: each weight times a factor, and no design.

        The factors were drawn towards 1 by ``shrinkage``, as any other change must be.
        """
        weights = self.shares * factors
        return replace(self, weights=weights / weights.sum(), design=None)

    def state(self) -> dict[str, Any]:
        """What a pickle stores: arrays, plain values and error laws.

        The labels and the design are stored for every kind alike.
        """
        apart = "index", "design", "power", "power_estimated"
        names = (field.name for field in fields(self) if field.name not in apart)
        return {name: getattr(self, name) for name in names}

    @classmethod
    def from_state(cls, state: dict[str, Any], **index_and_design: Any) -> Self:
        """The inverse of ``state``."""
        return cls(**state, **index_and_design)
