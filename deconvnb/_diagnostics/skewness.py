"""One transformed reading cannot show its error's shape, but may show it is skewed."""

import math

import numpy as np
from scipy.linalg import norm

from .._confidence import normal_score
from .._messages import Either, Message, Option
from .._sample import Sample
from .._sample.box_cox import symmetric_power
from .finding import SIGNIFICANT, Finding
from .size import Variances

# That of an exponential law's logarithm, clipped as below. Few amounts lean further.
_LEAST_SKEWNESS = -0.8
_BY_SKEWNESS = 0.07  # the most that a share moves for each unit, by Edgeworth's series


def symmetric_error(sample: Sample, variances: Variances) -> Finding:
    """A symmetric error leaves the readings' whole left skew to the true values."""
    assumption = "error not skewed"
    if not variances.signal > 0:
        return Finding(assumption, "The readings do not vary enough to tell.")
    # A few readings near zero would otherwise decide both it and its standard error.
    x = np.clip(sample.x, *sample.quantiles([0.01, 0.99]))
    z = (x - sample.mean(x)) / math.sqrt(variances.signal)
    skewness = sample.mean(z**3)
    influence = z**3 - 3 * sample.mean(z**2) * z - 1.5 * skewness * z**2
    if sample.design is None:
        se = norm(sample.shares * (influence - sample.mean(influence)))
    else:
        se = sample.design.standard_error(influence)
    beyond = max(_LEAST_SKEWNESS - skewness, 0)
    score = normal_score(beyond / se, sample.df) if se else 0.0
    evidence = (
        f"On this scale, the true values are left with a skewness of {skewness:.2g}"
    )
    if score < SIGNIFICANT:
        return Finding(assumption, f"{evidence}.", score=score, effect=0)
    power = Option("transform", symmetric_power(sample.observed.x, sample.shares))
    return Finding(
        assumption,
        f"{evidence}, which is hard to believe.",
        Message(
            "The error is probably skewed on this scale. Use ",
            power,
            ", at which the readings are symmetric, and give the error's sd on that "
            "scale",
            Either("", Message(", or its ", Option("error_share"))),
            ".",
        ),
        score,
        _BY_SKEWNESS * skewness,
    )
