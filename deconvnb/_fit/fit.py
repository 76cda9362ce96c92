"""The result of a deconvolution."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._common import (
    Array,
    Seed,
    as_floats,
    check_level,
    generator,
    probabilities,
    require_finite,
    whole,
)
from .._kernel import Kernel, RawEstimator
from .._kinds import Kind
from .._laws import ErrorLaw
from .._messages import Text, warn
from .._protocols import Distribution, Estimate, Interval, Limits, Uncertainty
from . import bootstrap, diagnosis, display, pickles, plots
from .bootstrap import BootstrapResult
from .distribution import ScipyMethods
from .limits import JoinedLimits
from .methods import estimate_of, kernel_estimate
from .settings import Settings

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Fit(ScipyMethods):
    """The estimated distribution of W, from ``deconvolve`` or one of its other forms.

    It works like a frozen ``scipy.stats`` distribution: methods are vectorised, and a
    scalar gives a scalar. It is immutable, and a pickle of it holds the data.

    Attributes
    ----------
    method : str
        "kernel" or "likelihood".
    n : int
        The number of observations used.
    error : ErrorLaw
        The law of their errors; for replicates, that of a subject's mean. For counts
        it only describes the raw rates' noise, as a normal law at the overall rate.
    transform : float or None
        The power to which the readings were raised, with 0 for the logarithm. Then
        ``error``, ``bandwidth`` and ``raw`` are on that scale, and all else is in the
        units of the data.
    bandwidth : float or None
        The kernel method's bandwidth h.
    kernel : Kernel or None
        The kernel method's kernel.
    """

    method: str
    n: int
    error: ErrorLaw
    transform: float | None
    bandwidth: float | None
    kernel: Kernel | None
    _sample: Kind
    _settings: Settings

    def __init__(
        self, sample: Kind, settings: Settings, estimate: Estimate | None = None
    ) -> None:
        estimate = estimate or estimate_of(sample, settings)
        if (inner := kernel_estimate(estimate)) is not None:
            settings = replace(settings, bandwidth=inner.bandwidth)
        self._set(_sample=sample, _settings=settings, _estimate=estimate)
        self._set(method=settings.method, n=sample.x.size, error=sample.error)
        self._set(
            transform=sample.power, bandwidth=settings.bandwidth, kernel=settings.kernel
        )

    @property
    def raw(self) -> RawEstimator:
        """The paper's estimators, before they are made a proper distribution."""
        if (inner := kernel_estimate(self._estimate)) is None:
            raise AttributeError(
                'Only a fit made with method="kernel" has raw estimators.'
            )
        return inner.raw

    @cached_property
    def _limits(self) -> Uncertainty:
        return JoinedLimits(self._sample, self._settings, self._estimate)

    def cdf_interval(self, x: ArrayLike, confidence_level: float = 0.95) -> Interval:
        """Confidence limits for the CDF, at each x on its own.

        They include the uncertainty of an estimated error law, but not that of a wrong
        family. They can fall short beside a jump in the density, or a narrow mode.
        """
        return _at_any_shape(self._limits.cdf, x, confidence_level)

    def cdf_band(self, x: ArrayLike, confidence_level: float = 0.95) -> Interval:
        """Limits at x of a band that holds the whole CDF with the given confidence."""
        return _at_any_shape(self._limits.band, x, confidence_level)

    def ppf_interval(self, u: ArrayLike, confidence_level: float = 0.95) -> Interval:
        """Confidence limits for a quantile; infinite where the data give no bound."""
        return _at_any_shape(self._limits.ppf, probabilities(u), confidence_level)

    def bootstrap(
        self,
        statistic: Callable[["Fit"], ArrayLike],
        n_resamples: int = 999,
        rng: Seed = None,
        *,
        confidence_level: float = 0.95,
        method: Literal["basic", "percentile"] | None = None,
        progress: bool = True,
    ) -> BootstrapResult:
        """Draw W from the fit, add fresh errors, refit, and apply a statistic.

        Each refit repeats what this fit did: it chooses its bandwidth by the same
        rule, and estimates the error law again if that was estimated. With a transform,
        the subjects themselves are resampled, and an automatic power is chosen again
        unless a bandwidth was given on its scale. With a survey's design, the clusters
        or the replicate weights are resampled, and Student's t widens the interval.

        Parameters
        ----------
        statistic : callable
            Maps a fit to a number or an array, such as ``lambda fit: fit.ppf(0.9)``.
        n_resamples : int
            The number of refits.
        rng : int or numpy.random.Generator, optional
            The source of randomness.
        confidence_level : float
            The level of the interval.
        method : {"basic", "percentile"}, optional
            "basic" subtracts the refits' errors from the estimate, which removes the
            part of the smoothing bias that the fit can show. "percentile" stays in the
            statistic's range, but is biased twice. By default the larger of the basic
            limits' two distances is used on both sides, since either interval alone
            can cover too seldom.
        progress : bool
            Whether a run of over a second shows a progress bar.
        """
        count = whole(n_resamples, "n_resamples", 2)
        level = check_level(confidence_level)
        if method is not None and method not in bootstrap.METHODS:
            raise ValueError(f'method must be "basic" or "percentile", not {method!r}.')
        if not callable(statistic):
            raise ValueError(
                "statistic must be a function of a fit, such as lambda fit: "
                f"fit.median(), not {statistic!r}."
            )
        random, sample, settings = generator(rng), self._sample, self._settings

        def of(sample: Kind, settings: Settings) -> ArrayLike:
            return statistic(Fit(sample, settings))

        estimate = as_floats(statistic(self), "The statistic")
        truth = estimate
        if sample.design is not None:
            refit = bootstrap.reweighting(of, sample, settings, estimate, random)
        else:
            refit = bootstrap.resampling(of, sample, settings, self.ppf, random)
            if sample.draws_from_fit:
                population = _Population(sample, settings, self._estimate)
                truth = as_floats(statistic(population), "The statistic")
        values = bootstrap.run(refit, count, progress)
        return bootstrap.summarise(values, estimate, truth, level, method, sample.df)

    def summary(
        self,
        *,
        quantiles: ArrayLike = (0.1, 0.25, 0.5, 0.75, 0.9),
        thresholds: ArrayLike = (),
        confidence_level: float = 0.95,
    ) -> pd.DataFrame:
        """A table with the columns ``naive``, ``corrected``, ``low`` and ``high``.

        Its rows are the mean, the sd, the quantiles, and the shares on both sides of
        each threshold. A moment is NaN if the error's own is unknown. A negative
        variance gives an sd of 0, or NaN if chance cannot explain it. It warns of a
        figure from a tail in which the kernel estimate has run out.
        """
        u = probabilities(quantiles).ravel()
        x = as_floats(thresholds, "thresholds").ravel()
        require_finite(u, "quantiles", "Give levels between 0 and 1.")
        require_finite(x, "thresholds", "Give values on the scale of the data.")
        level = check_level(confidence_level)
        table = display.summary(
            self._sample.observed, self._law, self._limits, u, x, level
        )
        diagnosis.warn_of_summary(self._settings, self._estimate, u, x)
        return table

    def posterior(
        self, confidence_level: float = 0.95, *, threshold: float | None = None
    ) -> pd.DataFrame:
        """Each row's true value, given its own data and the distribution of W.

        The table has a row for each observation used, under its label in the input, and
        the columns ``mean``, ``sd``, ``low`` and ``high``. A ``threshold`` adds
        ``above``, the chance that the row's W exceeds it. The means are shrunk towards
        the bulk, so their spread understates that of W. The distribution is always that
        of ``method="likelihood"``, since a kernel estimate has no tails to shrink by.
        """
        level, estimate = check_level(confidence_level), self._estimate
        cut = as_floats(0 if threshold is None else threshold, "threshold")
        if cut.ndim or np.isnan(cut):
            raise ValueError(f"threshold must be one number, not {threshold!r}.")
        if self.method == "kernel":
            settings = Settings("likelihood", self._settings.support)
            estimate = estimate_of(self._sample, settings)
        values = estimate.posterior(level, float(cut))
        columns = ["mean", "sd", "low", "high", "above"]
        table = pd.DataFrame(values, self._sample.index, columns)
        return table.drop(columns="above") if threshold is None else table

    def check(self) -> pd.DataFrame:
        """Test the assumptions that the data can contradict, a row for each.

        The columns are ``evidence``, ``verdict`` and ``remedy``. The verdict is
        "passed", "not tested", "minor" (a real departure, too small to move a share by
        about 0.01) or "failed". The first failure also warns when the fit is made.
        """
        return check_table(self, str)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: Literal["cdf", "pdf", "check"] = "cdf",
        confidence_level: float = 0.95,
    ) -> "Axes":
        """Draw the fit, and return the axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, in a new figure.
        kind : {"cdf", "pdf", "check"}
            "cdf" shows the CDF, its simultaneous band and the naive CDF, and "pdf" the
            density over the data's histogram. "check" shows the data beside the fit
            with the error added back, and divides the space with the other checks'
            pictures.
        confidence_level : float
            The level of the band.
        """
        level, observed = check_level(confidence_level), self._sample.observed
        if kind == "cdf":
            return plots.cdf(observed, self._law, self._limits, ax, level)
        if kind == "pdf":
            return plots.pdf(observed, self._law, ax)
        if kind == "check":
            findings = diagnosis.findings(self._sample, self._estimate)
            return plots.checks(findings, ax, self.transform)
        raise ValueError(f'kind must be "cdf", "pdf" or "check", not {kind!r}.')

    def __repr__(self) -> str:
        shown = [f"n={self.n}", f"error={self._sample.describe_error()}"]
        if self._sample.design is not None:
            shown.append(f"design=<{self._sample.design!r}>")
        if self.transform is not None:
            shown.append(f"transform={self.transform:g}")
        h = self.bandwidth
        shown.append(f"method={self.method!r}" if h is None else f"bandwidth={h:.4g}")
        return f"Fit({', '.join(shown)})"

    def _repr_html_(self) -> str:
        return display.as_html(self._sample, self._settings, self._estimate)

    def __getstate__(self) -> dict[str, Any]:
        """The inputs, so that a pickle outlives changes to the machinery."""
        return pickles.to_state(self._sample, self._settings, self._estimate)

    def __setstate__(self, state: dict[str, Any]) -> None:
        Fit.__init__(self, *pickles.from_state(state))
        pickles.warn_if_moved(state, self._estimate)


class _Population(Fit):
    """A fit as the truth of its own bootstrap."""

    @property
    def _law(self) -> Distribution:
        return bootstrap.Population(self._estimate.distribution)

    @property
    def raw(self) -> Any:
        """The raw estimators of a refit aim at this law's own CDF and moments."""
        _ = super().raw  # an AttributeError, unless the method is the kernel
        return self


def make_fit(sample: Kind, settings: Settings) -> Fit:
    """Fit a user's data, and warn of the first reason to distrust the result."""
    try:
        estimate = estimate_of(sample, settings)
    except ValueError as refusal:
        if cause := sample.cause_of_refusal():
            raise ValueError(cause) from refusal
        raise
    fit = Fit(sample, settings, estimate)
    diagnosis.warn_of_bandwidth(sample, settings.bandwidth)
    if np.isfinite(settings.support).any():
        fit.median()  # bounds that contradict the data are refused now, not later
    complaints = filter(None, diagnosis.complaints(sample, settings, estimate))
    if first := next(complaints, None):
        warn(first)
    return fit


def check_table(fit: Fit, word: Callable[[Text], str]) -> pd.DataFrame:
    """``fit.check()``, with its messages worded by the caller."""
    return display.checks(diagnosis.findings(fit._sample, fit._estimate), word)  # noqa: SLF001


def _at_any_shape(
    limits: Callable[[Array, float], Limits], at: ArrayLike, confidence_level: float
) -> Interval:
    """Limits at an array of any shape, in which NaN gives NaN."""
    level, low = check_level(confidence_level), as_floats(at, "x")
    high, known = low.copy(), ~np.isnan(low)
    if known.any():
        low[known], high[known] = limits(low[known], level)
    return Interval(low[()], high[()])
