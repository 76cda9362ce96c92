"""What a check of the model finds, and the test that most of them use."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import norm

from .._common import Array
from .._confidence import normal_score
from .._messages import IfLog, Message, Text
from .._sample import Sample, from_scale
from .._survey import Design

# A check fails at this many standard errors. Five checks then fail on about 1% of sound
# samples, which leaves room for the normal approximation at n = 50.
SIGNIFICANT = 3.0
# It must also be able to move a share of the population by about this much.
MATERIAL = 0.01
# For a normal law, the most that a share moves for each sd that the mean moves, and for
# each unit of relative change in the variance.
BY_MEAN, BY_VARIANCE = 0.40, 0.12

GOODNESS_OF_FIT = "fit reproduces the data"
KOLMOGOROV = 1.63  # over √n, the 1% critical value of the largest gap between CDFs


class Trend(NamedTuple):
    """A picture of y against x, where the model says that y's mean is level."""

    x: Array
    y: Array
    weights: Array
    x_label: str
    y_label: str


class Comparison(NamedTuple):
    """A picture of values beside a simulation of what the model says they are like."""

    observed: Array
    weights: Array
    simulated: Array
    x_label: str


@dataclass(frozen=True)
class Finding:
    """The outcome of one check.

    ``score`` is the departure from the model in standard errors, and ``effect`` is
    roughly how far such a departure moves a share of the population.
    """

    assumption: str
    evidence: Text
    remedy: Text = ""
    score: float = np.nan
    effect: float = np.nan
    picture: Trend | Comparison | None = None

    @property
    def verdict(self) -> str:
        if np.isnan(self.score):
            return "not tested"
        if abs(self.score) < SIGNIFICANT:
            return "passed"
        return "failed" if abs(self.effect) >= MATERIAL else "minor"

    @property
    def complaint(self) -> Text:
        """The evidence and the remedy if the check failed, and otherwise nothing."""
        return (
            Message(self.evidence, " ", self.remedy) if self.verdict == "failed" else ""
        )


def slope_and_score(
    x: Array,
    y: Array,
    weights: Array,
    design: Design | None = None,
    rows: Array | slice = slice(None),
) -> tuple[float, float]:
    """The weighted least-squares slope of y on x, and that over its standard error.

    The error is the larger of the sandwich and the classical one, both taken with no
    slope. So neither skewed values nor a single outlier can make a score large.
    A survey's own standard error counts if it is larger still. The values are then
    those of the given ``rows`` of its design.
    """
    w = weights / weights.sum()
    x, y = x - w @ x, y - w @ y
    size_x, size_y = norm(np.sqrt(w) * x), norm(np.sqrt(w) * y)
    if size_x == 0 or size_y == 0:
        return 0.0, 0.0
    x, y = x / size_x, y / size_y
    correlation = float(w @ (x * y))
    se = max(norm(w * x * y), norm(w * x) * norm(w * y) / norm(w))
    score = correlation / se
    if design is not None:
        influence = np.zeros(design.weights.size)
        influence[rows] = w * (x * y - correlation) / design.weights[rows]
        if (se := design.standard_error(influence)) > 0:
            score = min(score, normal_score(correlation / se, design.df), key=abs)
    return correlation * size_y / size_x, score


def in_data_units(sample: Sample, value: float, spec: str = ".4g") -> Message:
    """A value on the scale of the fit, as the user would have recorded it."""
    if sample.power is not None:
        value = float(from_scale(np.array(value), sample.power))
    return Message(IfLog(f"{np.exp(min(value, 700)):{spec}}", f"{value:{spec}}"))


def in_words(score: float, if_significant: str, otherwise: str) -> str:
    """A sentence of evidence."""
    finding = if_significant if abs(score) >= SIGNIFICANT else otherwise
    return f"{finding} ({abs(score):.1f} standard errors)."
