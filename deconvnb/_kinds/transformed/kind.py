"""Readings whose error is additive after a power transform of Box and Cox.

reading^λ = V + occasion + error,        with the logarithm for λ = 0.
"""

import math
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from ..._common import Array, Function, Support
from ..._diagnostics import Finding, check_errors
from ..._laws import Normal, ReplicateError
from ..._messages import Either, Message, Option
from ..._protocols import Estimate
from ..._ragged import Ragged
from ..._sample import ReplicateTable, Sample
from ..._sample.box_cox import (
    choose_power,
    from_scale,
    plausible_powers,
    positive_amounts,
    to_scale,
)
from ..base import Estimator
from ..readings import Readings
from .usual import UsualEstimate, UsualValue

_ERROR_NODES = 16  # on each side; their number changes a usual value by under 0.1%


@dataclass(frozen=True, eq=False, kw_only=True)
class Transformed(Readings):
    """Readings on the scale of a power. Their estimate is of the usual values."""

    power: float = 1.0

    def estimate(
        self, estimator: Estimator, support: Support, robust: bool = True
    ) -> UsualEstimate:
        def others(robust: bool) -> list[UsualEstimate]:
            neighbours = self.neighbours()
            return [one.estimate(estimator, support, robust) for one in neighbours]

        usual = UsualValue(self.typical_errors(), self.power)
        fit_within, readings = partial(estimator, self), self.amounts_and_weights()
        return UsualEstimate(self, usual, readings, support, fit_within, others, robust)

    @abstractmethod
    def typical_errors(self) -> Array:
        """A few equally likely errors of one reading, in order, with its variance.

        They are few, since E exp(error) can be infinite under a Laplace law.
        """

    def checks(self, estimate: Estimate) -> Iterable[Finding]:
        return check_errors(self, self._nonzero)

    @property
    @abstractmethod
    def _nonzero(self) -> Array:
        """Whether each subject has an amount above 0, and not only a stand-in."""

    @abstractmethod
    def amounts_and_weights(self) -> tuple[Array, Array]:
        """Every single reading in the data's units, and its share of the sample."""

    def neighbours(self) -> list[Self]:
        """The sample at a plausible power on each side of an estimated one."""
        return []


@dataclass(frozen=True, eq=False, kw_only=True)
class TransformedReading(Transformed, name="transformed reading"):
    """One reading of each subject, with an error that is known on the power's scale."""

    amounts: Array

    @classmethod
    def at_power(cls, sample: Sample, power: float | None) -> Self:
        """The sample at a power. Its error is already on that scale."""
        if power is None:
            raise ValueError(
                Message(
                    "One reading cannot show which power makes its error steady. Give ",
                    Option("transform", "log"),
                    ", or the power at which the error's size was found.",
                )
            )
        _check_one_centred_law(sample)
        x = to_scale(positive_amounts(sample.x), power)
        if sample.error.sd > np.ptp(x):
            raise ValueError(
                f"The error's sd, {sample.error.sd:.3g}, exceeds the range of the "
                f"transformed readings, {np.ptp(x):.3g}. With a transform, give it on "
                "that scale: for logarithms, 0.3 is an error of about 30%."
            )
        rest = sample.error, sample.weights, sample.index
        return cls(x, *rest, design=sample.design, amounts=sample.x, power=power)

    @cached_property
    def observed(self) -> Sample:
        """The readings themselves, whose error in those units is not known."""
        return Sample(
            self.amounts, Normal(sd=0), self.weights, self.index, design=self.design
        )

    def amounts_and_weights(self) -> tuple[Array, Array]:
        return self.amounts, self.shares

    @property
    def _nonzero(self) -> Array:
        return self.amounts > 0

    def typical_errors(self) -> Array:
        """The shape is the normal one. Another would move a usual value very little."""
        scores = ndtri((np.arange(2 * _ERROR_NODES) + 0.5) / (2 * _ERROR_NODES))
        return np.asarray(self.error.sd * scores / scores.std())

    def resample(self, ppf: Function, rng: np.random.Generator) -> Self:
        """The same analysis, of subjects drawn with replacement."""
        rows = rng.integers(self.x.size, size=self.x.size)
        weights = self.shares[rows] / self.shares[rows].sum()
        error = self.error.observe(self.x, rng)[1]
        return self.at_power(Sample(self.amounts[rows], error, weights), self.power)

    def state(self) -> dict[str, Any]:
        given = {"x": self.amounts, "error": self.error, "weights": self.weights}
        return given | {"power": self.power}

    @classmethod
    def from_state(cls, state: dict[str, Any], **index_and_design: Any) -> Self:
        given = state["x"], state["error"], state["weights"]
        return cls.at_power(Sample(*given, **index_and_design), state["power"])


def _check_one_centred_law(sample: Sample) -> None:
    """A usual value averages over errors, so all must have one law, with mean zero."""
    error = sample.error
    if error.rows is not None:
        raise ValueError(
            Message(
                "With a transform, all rows must have the same error. For an sd in "
                "each row, ",
                Either("fit the logarithms", Message("use ", Option("log", True))),
                ", which gives geometric means.",
            )
        )
    chance = 4 / math.sqrt(error.calibration_size)
    if abs(bias := error.moment(1)) > max(0.1, chance) * error.sd:
        raise ValueError(
            f"With a transform the error must have mean 0, but its mean is {bias:.3g}. "
            "Correct the readings for that bias first, and centre the error."
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class TransformedReplicates(Transformed, name="transformed replicates"):
    """The subjects' means of several readings, which also show the error."""

    error: ReplicateError
    readings: ReplicateTable

    @classmethod
    def at_power(
        cls, readings: ReplicateTable, power: float | None, estimated: bool
    ) -> Self:
        """The sample at a power; without one, at the power that suits the readings."""
        amounts = positive_amounts(readings.table.values)
        power = choose_power(readings) if power is None else power
        means = readings.sample(to_scale(amounts, power))
        assert isinstance(means.error, ReplicateError)
        return cls(
            x=means.x,
            error=means.error,
            weights=readings.weights,
            index=readings.index,
            design=readings.design,
            readings=readings,
            power=power,
            power_estimated=estimated,
        )

    def _repeat(self, readings: ReplicateTable) -> Self:
        estimated = self.power_estimated
        return self.at_power(readings, None if estimated else self.power, estimated)

    def resample(self, ppf: Function, rng: np.random.Generator) -> Self:
        """The same analysis, of subjects drawn with replacement.

        The model says too little of the readings to draw new ones.
        """
        return self._repeat(
            self.readings.take(rng.integers(self.x.size, size=self.x.size))
        )

    def reweighted(
        self, factors: Array, shrinkage: float, rng: np.random.Generator
    ) -> Self:
        return self._repeat(self.readings.reweighted(factors))

    def neighbours(self) -> list[Self]:
        if not self.power_estimated:
            return []
        powers = plausible_powers(self.readings, self.power)
        return [self.at_power(self.readings, one, estimated=False) for one in powers]

    def state(self) -> dict[str, Any]:
        given = self.readings
        return {
            "values": given.table.values,
            "lengths": given.table.lengths,
            "occasions": given.occasions,
            "family": given.family,
            "weights": given.weights,
            "reference": given.reference,
            "power": self.power,
            "estimated": self.power_estimated,
        }

    @classmethod
    def from_state(cls, state: dict[str, Any], **index_and_design: Any) -> Self:
        table = Ragged(state["values"], state["lengths"])
        rest = state["occasions"], state["family"], state["weights"]
        readings = ReplicateTable(
            table, *rest, **index_and_design, reference=state["reference"]
        )
        return cls.at_power(readings, state["power"], state["estimated"])

    @cached_property
    def observed(self) -> Sample:
        """The subjects' means of the readings themselves."""
        return replace(self.readings, family="normal").sample()

    def amounts_and_weights(self) -> tuple[Array, Array]:
        """Each is scaled from its own occasion's level to that of the result."""
        given, counts = self.readings, self.readings.counts
        amounts = given.table.values
        if given.occasions is not None:
            shifts = given.shifts(to_scale(positive_amounts(amounts), self.power))
            levels = np.maximum(from_scale(self.centre + shifts, self.power), 1e-300)
            if given.reference is None:
                level = np.average(levels, weights=given.occasion_weights)
            else:
                level = levels[given.reference]
            amounts = amounts * (level / levels)[given.occasions]
        return amounts, np.repeat(self.shares / counts, counts)

    @property
    def _nonzero(self) -> Array:
        return self.readings.table.sums() > 0

    def typical_errors(self) -> Array:
        """The shape is that of the differences between readings."""
        differences, masses = self.error.differences()
        order = np.argsort(np.abs(differences))
        masses = masses[order] / masses.sum()
        levels = np.append(0, np.cumsum(masses))
        squares = np.append(0, np.cumsum(masses * differences[order] ** 2 / 2))
        slices = np.diff(
            np.interp(np.linspace(0, 1, _ERROR_NODES + 1), levels, squares)
        )
        sizes = np.sqrt(np.maximum(slices, 0) * _ERROR_NODES)
        return np.concatenate([-sizes[::-1], sizes])
