"""One kernel fit, from a sample to a distribution and its uncertainty."""

from functools import cached_property

from .._common import Support
from .._messages import Text
from .._protocols import Estimate
from .._sample import Sample
from .bandwidth.rules import select_bandwidth
from .intervals import KernelIntervals
from .kernel import Kernel
from .monotone import IsotonicDistribution
from .raw import RawEstimator
from .spectrum import Spectrum
from .unsmoothed import stand_in_bandwidth


class KernelEstimate(Estimate):
    """The paper's estimate. Without a ``bandwidth``, the ``rule`` chooses one.

    ``warning`` says why the chosen bandwidth is not to be trusted, or is empty.
    """

    warning: Text = ""

    def __init__(
        self,
        sample: Sample,
        support: Support,
        kernel: Kernel,
        bandwidth: float | None,
        rule: str | None,
    ) -> None:
        if bandwidth is None:
            bandwidth, self.warning = select_bandwidth(sample, kernel, str(rule))
        self.bandwidth, self._support, self._auto = bandwidth, support, rule == "auto"
        self.spectrum = Spectrum(
            sample, kernel, bandwidth or stand_in_bandwidth(sample)
        )
        self.raw = RawEstimator(self.spectrum, smoothed=bandwidth > 0)

    @cached_property
    def distribution(self) -> IsotonicDistribution:
        """(A.2), made monotone and kept within the bounds."""
        proper = IsotonicDistribution(self.spectrum, self._support)
        proper.warn_if_much_changed()
        return proper

    @cached_property
    def uncertainty(self) -> KernelIntervals:
        """Its confidence limits."""
        return KernelIntervals(
            self.spectrum, self.distribution, self._support, self._auto
        )
