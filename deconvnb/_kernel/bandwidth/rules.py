"""Choose the bandwidth from the data, after checking that data and error agree."""

import numpy as np

from ..._common import Array
from ..._laws import ErrorMix
from ..._messages import Either, Message, Option, Text
from ..._sample import Sample
from ..kernel import Kernel
from ..remedies import LIKELIHOOD
from .criteria import automatic, plug_in
from .histogram import Outline
from .pilot import Pilot, informative_rows
from .reference_law import reference_cf

RULES = ("auto", "normal-reference", "one-step")
_FEWEST = 5
_NEAR_ZERO = 1.25  # h over the least allowed; intervals then cannot undersmooth
_BIAS = 0.01  # in a share; less is not worth a warning
_LIMITED_BY_ZERO = (
    "The error's characteristic function has a zero near the frequency {:.3g}. That "
    "holds the bandwidth back, so the kernel estimate is too wide and its intervals "
    "may miss, however many observations there are."
)
_USE_AUTO = Message("use ", Option("bandwidth", "auto"), ".")
# A table's report needs intervals, which would fail whatever the bandwidth.
_OR_A_NUMBER = Either(", or give the bandwidth as a number.", ".")


def select_bandwidth(sample: Sample, kernel: Kernel, rule: str) -> tuple[float, Text]:
    """The bandwidth that `rule` chooses, and a warning about it or else nothing.

    The cost is one pass over the data.
    """
    _check_rule(rule, kernel)
    sample, errors = informative_rows(sample)
    outline = Outline.of(sample)
    _check_data(sample, outline)
    _check_error_fits(sample, outline, errors)
    pilot = Pilot.of(sample, outline, errors)
    if rule == "auto":
        bandwidth = automatic(pilot, kernel)
    else:
        sd = _reference_sd(sample, errors, pilot.width, rule)
        bandwidth = plug_in(pilot, kernel, sd, iterate=rule == "one-step")
    if _limited_by_zero(pilot, kernel, bandwidth / pilot.width):
        message = _LIMITED_BY_ZERO.format(pilot.first_zero / pilot.width)
        return bandwidth, Message(message, " Use ", LIKELIHOOD, ".")
    return bandwidth, ""


def _limited_by_zero(pilot: Pilot, kernel: Kernel, h: float) -> bool:
    """Whether a zero of the error's cf holds h up, and the bias exceeds the noise."""
    if h * pilot.first_zero > _NEAR_ZERO:
        return False
    lost = np.abs(reference_cf(pilot)) * (1 - kernel.ft(h * pilot.t))
    bias = pilot.t[0] * np.sum(lost / pilot.t) / np.pi  # a bound, by Fourier inversion
    return bool(bias > max(_BIAS, 0.5 / np.sqrt(pilot.n)))


def _check_rule(rule: str, kernel: Kernel) -> None:
    if rule not in RULES:
        names = ", ".join(map(repr, RULES))
        raise ValueError(
            f"Unknown bandwidth {rule!r}. Give a number, or one of {names}."
        )
    if rule != "auto" and (kernel.r != 2 or kernel.s == 0):
        raise ValueError(
            f"The {rule!r} bandwidth needs a kernel with r = 2 and s >= 1, not "
            f'r = {kernel.r} and s = {kernel.s}. Use Kernel(2, 3), or bandwidth="auto".'
        )


def _check_data(sample: Sample, outline: Outline) -> None:
    if shortfall := sample.shortfall(_FEWEST):
        raise ValueError(
            Message(
                "Too few observations to choose a bandwidth: it takes at least "
                f"{_FEWEST}, and {shortfall}",
                _OR_A_NUMBER,
            )
        )
    if outline.values.size == 1:
        raise ValueError(
            Message(
                f"The data are constant (every value is {outline.values[0]:g}), so no "
                "bandwidth can be chosen. Check that this is the variable you meant",
                _OR_A_NUMBER,
            )
        )


def _check_error_fits(sample: Sample, outline: Outline, errors: ErrorMix) -> None:
    """Refuse an error far wider than the data.

    Whatever W is, |cf_X| <= |cf_error|. So the data must lose at least as much of their
    characteristic function as the error does, a comparison that needs no moments. Ties
    and rounding can upset it at one frequency, so it must fail at four, each by about
    four standard errors. A few far values would hide the failure, and are set aside.
    """
    if errors.spread < 1e-150:  # its reciprocal must not overflow
        return
    mass = outline.mass
    x = outline.values - outline.values[np.searchsorted(np.cumsum(mass), 0.5)]
    near = np.abs(x) < 30 * errors.spread
    if mass[near].sum() > 0.95:
        x, mass = x[near], mass[near] / mass[near].sum()
    n = min(sample.n_independent, sample.n_ordered, outline.rows)
    least = np.exp(-0.2 - 5 * np.sqrt(1 / n + 1 / errors.calibration_size))

    def too_narrow(t: float) -> bool:
        data = np.hypot(mass @ np.cos(t * x), mass @ np.sin(t * x))
        error = abs(errors.shares @ errors.cfs(np.array([t]))[:, 0])
        return bool(1 - data < least * (1 - error))

    data_sd = np.sqrt(_variance(x, mass, n))
    if all(too_narrow(t / errors.spread) for t in (1.2, 0.64, 0.35, 0.16)):
        raise ValueError(
            f"The error is far too wide for the data: its scale is "
            f"{errors.spread:.3g}, and the observations are much less spread out than "
            f"that error alone would make them (their sd is {data_sd:.3g}). Check that "
            "the error is in the data's units, and that it is an sd and not a variance."
        )


def _variance(x: Array, weights: Array | None, n: float) -> float:
    with np.errstate(over="ignore"):
        squares = (x - np.average(x, weights=weights)) ** 2
        return float(np.average(squares, weights=weights)) * n / (n - 1)


def _error_variance(errors: ErrorMix) -> float | None:
    try:
        return float(errors.shares @ [law.var() for law in errors.laws])
    except ValueError:  # a CustomError given without moments
        return None


def _reference_sd(sample: Sample, errors: ErrorMix, window: float, rule: str) -> float:
    """The sd of W as Section 4.2 estimates it, kept above its own standard error."""
    error_variance, n = _error_variance(errors), sample.n_effective
    if error_variance is None:
        raise ValueError(
            Message(
                f"The {rule!r} bandwidth needs the error's variance. Give the error "
                "law its moments, or ",
                _USE_AUTO,
            )
        )
    variance = _variance(sample.x, sample.weights, n)
    if not variance < window**2:
        raise ValueError(
            Message(
                f"The {rule!r} bandwidth rests on the sample variance, and a few "
                f"extreme values dominate it (the sd is {np.sqrt(variance):.3g}). "
                "Remove any missing-value codes, or ",
                _USE_AUTO,
            )
        )
    return float(
        np.sqrt(max(variance - error_variance, error_variance * np.sqrt(2 / n)))
    )
