"""The choice between the two methods."""

from .._common import Support
from .._kernel import KernelEstimate
from .._kinds import Kind
from .._likelihood import ModelAverage
from .._protocols import Estimate
from .settings import Settings


def estimate_of(data: Kind, settings: Settings) -> Estimate:
    """The estimate in the units of the data.

    Readings go straight to the estimator. Another kind may fit on a scale of its own,
    and carry the result back.
    """

    def likelihood_method(sample: Kind, support: Support) -> Estimate:
        return ModelAverage(sample.likelihood(support))

    def kernel_method(sample: Kind, support: Support) -> Estimate:
        assert settings.kernel is not None
        h, rule = settings.bandwidth, settings.rule
        if sample is not data:  # a transform's refit, where h has other units
            h, rule = None, rule or "auto"
        return KernelEstimate(sample, support, settings.kernel, h, rule)

    estimator = kernel_method if settings.method == "kernel" else likelihood_method
    return data.estimate(estimator, settings.support)


def kernel_estimate(estimate: Estimate) -> KernelEstimate | None:
    """The kernel method's own result, if that is what made an estimate."""
    inner = estimate.on_scale
    return inner if isinstance(inner, KernelEstimate) else None
