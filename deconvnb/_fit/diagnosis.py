"""Which of the checks' findings, and of the kernel method's own, become warnings."""

from collections.abc import Iterator

from .._common import Array
from .._diagnostics import OF_SPREAD, Finding
from .._kernel import warn_if_run_out
from .._kinds import Kind
from .._messages import Message, Option, Text, warn
from .._protocols import Estimate
from .methods import kernel_estimate
from .settings import Settings


def findings(data: Kind, estimate: Estimate) -> list[Finding]:
    """The checks of the assumptions, and last that of the fit itself."""
    kernel = kernel_estimate(estimate) is not None
    return [*data.checks(estimate), data.goodness_of_fit(estimate, kernel)]


def complaints(data: Kind, settings: Settings, estimate: Estimate) -> Iterator[Text]:
    """Reasons not to trust the fit, with causes before their likely symptoms."""
    kernel = kernel_estimate(estimate)
    given = kernel is not None and settings.rule is None
    for finding in data.checks(estimate):
        # A given bandwidth asks for the estimate whatever the data's spread is.
        if not (given and finding.assumption in OF_SPREAD):
            yield finding.complaint
    if kernel is not None:
        yield kernel.warning
    # Any bandwidth but the automatic one is free to fit badly.
    if kernel is None or settings.rule == "auto":
        yield data.goodness_of_fit(estimate, kernel is not None).complaint


def warn_of_bandwidth(data: Kind, h: float | None) -> None:
    """Warn if the bandwidth goes beyond what is known of an estimated error law."""
    if h and h * data.error.trusted_frequency < 1:
        warn(
            Message(
                f"The bandwidth {h:.3g} reaches frequencies at which the estimated "
                "error law is mostly noise, and the error is only partly removed "
                f"there. Use at least {1 / data.error.trusted_frequency:.3g}, or ",
                Option("bandwidth", "auto"),
                ".",
            )
        )


def warn_of_summary(settings: Settings, estimate: Estimate, u: Array, x: Array) -> None:
    """Warn if quantiles at u, or shares at x, are beyond the method's reach."""
    if settings.method == "kernel":
        if estimate.on_scale is not estimate:  # a usual amount is surely positive
            x = x[x > 0]
        warn_if_run_out(estimate, settings.support, u, x)
