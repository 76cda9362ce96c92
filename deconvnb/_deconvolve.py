"""The ways to make a fit."""

from collections.abc import Hashable
from typing import Any, Literal, Protocol

from numpy.typing import ArrayLike

from ._diagnostics import warn_of_copies
from ._fit import Fit, Settings, make_fit
from ._kernel import Kernel
from ._kinds import Counts, Readings, TransformedReading, TransformedReplicates
from ._laws import ErrorLaw
from ._sample import LongTable, ReplicateTable, check_transform, refuse_zeros
from ._survey import Survey

Bandwidth = float | Literal["auto", "normal-reference", "one-step"]
Bounds = tuple[float | None, float | None] | None
NanPolicy = Literal["raise", "omit"]
Method = Literal["kernel", "likelihood"]
Transform = float | Literal["auto", "log"] | None


class FrozenDistribution(Protocol):
    """A frozen ``scipy.stats`` distribution, for which SciPy exports no type."""

    dist: Any


def deconvolve(
    x: ArrayLike,
    error: ErrorLaw | FrozenDistribution,
    *,
    method: Method = "kernel",
    transform: float | Literal["log"] | None = None,
    bandwidth: Bandwidth = "auto",
    kernel: Kernel | None = None,
    weights: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    replicate_weights: ArrayLike | None = None,
    replicate_scale: ArrayLike | None = None,
    support: Bounds = None,
    nan_policy: NanPolicy = "raise",
) -> Fit:
    """Estimate the distribution of W from observations of X = W + error.

    The error must be independent of W. Time and memory are linear in the number of
    observations, and do not depend on their range.

    Parameters
    ----------
    x : array_like
        The observations, in one dimension.
    error : ErrorLaw or frozen distribution
        The law of the error, such as ``Laplace(sd=0.5)``, or any continuous one from
        ``scipy.stats``, such as ``logistic(scale=0.3)``.
    method : {"kernel", "likelihood"}
        "kernel" is the paper's estimator, made monotone. "likelihood" is empirical
        Bayes with model averaging. It is better for tails, densities, a large normal
        error and a uniform one, and takes no bandwidth or kernel.
    transform : "log" or float, optional
        For amounts whose error grows with their level. ``error`` is then that of the
        logarithm of a reading, or of this power of it, and is the same for all rows.
        The fit describes each subject's long-run *arithmetic* mean, in the units of x.
    bandwidth : float or {"auto", "normal-reference", "one-step"}
        The bandwidth h, in the units of x. "auto" aims at the least integrated squared
        error of the CDF. The other two rules are those of the paper's Section 4.2, and
        need a kernel with r = 2. A rough error allows 0 (Appendix A.1).
    kernel : Kernel, optional
        By default ``Kernel(4, 2)``, or ``Kernel(2, 3)`` for the paper's two rules.
    weights : array_like, optional
        Sampling weights, on any scale. They are not counts. A row with weight 0 is
        left out, but its cluster still counts in the design: analyse a group of a
        survey by giving weight 0 to all the other rows.
    strata, clusters : array_like, optional
        A survey's design: either or both, as a label for each row. Clusters nest in
        strata, and are taken as drawn with replacement. A design changes the intervals,
        the bootstrap and the checks, but not the estimate. Without one, the rows are
        taken to be independent.
    replicate_weights : array_like, optional
        The design as an agency publishes it: a column of weights for each replicate.
    replicate_scale : float or array_like, optional
        The variance is the sum of ``replicate_scale * (replicate - full)**2``. Give one
        number, or one for each column.
    support : (float or None, float or None), optional
        Known bounds of W, such as ``(0, None)``. The observations may lie outside.
    nan_policy : {"raise", "omit"}
        "omit" drops each row whose value, sd or weight is NaN.

    Returns
    -------
    Fit

    Raises
    ------
    ValueError
        For input that cannot give a right answer. The message names the remedy.

    Warns
    -----
    DeconvolutionWarning
        If the data contradict the model by enough to matter. See ``Fit.check``.

    Examples
    --------
    >>> import numpy as np
    >>> from deconvnb import Laplace
    >>> rng = np.random.default_rng(0)
    >>> x = rng.normal(size=100_000) + rng.laplace(scale=0.7, size=100_000)
    >>> fit = deconvolve(x, Laplace(scale=0.7))
    >>> print(f"naive {np.quantile(x, 0.9):.1f}, corrected {fit.ppf(0.9):.1f}")
    naive 1.7, corrected 1.3
    """
    survey = Survey(strata, clusters, replicate_weights, replicate_scale)
    data = Readings.checked(x, error, weights, nan_policy, survey)
    if transform is not None:
        data = TransformedReading.at_power(data, check_transform(transform))
    return make_fit(data, Settings.checked(method, support, kernel, bandwidth))


def deconvolve_replicates(
    table: ArrayLike | LongTable,
    family: Literal["laplace", "normal", "empirical"] | None = None,
    *,
    method: Method = "kernel",
    transform: Transform = None,
    occasions: bool = True,
    reference_occasion: Hashable | None = None,
    bandwidth: Bandwidth = "auto",
    kernel: Kernel | None = None,
    weights: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    replicate_weights: ArrayLike | None = None,
    replicate_scale: ArrayLike | None = None,
    support: Bounds = None,
    nan_policy: NanPolicy = "raise",
) -> Fit:
    """Estimate the distribution of W, and the error, from repeated readings.

    A reading is taken to be W + a shift for its occasion + an independent error. The
    shifts are estimated within subjects and are not counted as noise. **The result
    refers to the average level of the occasions**, unless one is the reference. Columns
    count equally, except that one with under a quarter of the fullest one's readings
    counts for little. The subjects' means are then deconvolved, each with the law of a
    mean of its errors.

    Parameters
    ----------
    table : array_like
        A row for each subject and a column for each occasion, with NaN for a gap. A
        subject may have a single reading.
    family : {"laplace", "normal", "empirical"}
        The law of one reading's error. "empirical" estimates it from the differences
        between a subject's readings, assuming only that it is symmetric. The default is
        "laplace", or "empirical" with a transform.
    transform : {"auto", "log"} or float, optional
        For amounts whose error grows with their level, such as intakes. The model is
        then that of the readings to this power, and "auto" finds a power in [0, 1] at
        which the error is steady. The fit still describes each subject's long-run
        *arithmetic* mean, in the units of the data. Up to a tenth of the readings may
        be zero; they are taken as half the least positive one.
    occasions : bool
        False treats a subject's readings as exchangeable, and fits no shifts.
    reference_occasion : label or int, optional
        A column's label, or else its position from 0. The result then refers to that
        occasion's level. Diet surveys usually take the first recall, as later ones
        tend to be lower.
    method, bandwidth, kernel, support
        As in :func:`deconvolve`.
    weights, strata, clusters, replicate_weights, replicate_scale
        As in :func:`deconvolve`, with a row for each subject.
    nan_policy : {"raise", "omit"}
        Gaps are always allowed. "omit" also drops subjects with no reading at all, or
        with a weight of NaN.

    Returns
    -------
    Fit
        Its intervals include the uncertainty of the estimated error law.

    Examples
    --------
    >>> from deconvnb import load_nhanes
    >>> recalls = load_nhanes()[["energy_day1", "energy_day2"]].dropna()
    >>> fit = deconvolve_replicates(recalls, transform="auto", method="likelihood")
    >>> print(f"{fit.mean():.0f} kcal, like the recalls' {recalls.stack().mean():.0f}")
    2015 kcal, like the recalls' 2015
    """
    settings = Settings.checked(method, support, kernel, bandwidth)
    if family is None:
        family = "laplace" if transform is None else "empirical"
    survey = Survey(strata, clusters, replicate_weights, replicate_scale)
    readings = ReplicateTable.checked(
        table, family, occasions, weights, nan_policy, survey
    )
    if reference_occasion is not None:
        readings = readings.referred_to(reference_occasion, table)
    warn_of_copies(readings.table)
    if transform is None:
        # With more zeros than that, even the median reading says nothing.
        refuse_zeros(readings.table.values, most=0.5)
        return make_fit(Readings.of(readings.sample()), settings)
    power = check_transform(transform)
    return make_fit(
        TransformedReplicates.at_power(readings, power, power is None), settings
    )


def deconvolve_counts(
    k: ArrayLike,
    *,
    trials: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    replicate_weights: ArrayLike | None = None,
    replicate_scale: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
) -> Fit:
    """Estimate the distribution of true proportions or rates from counts of events.

    Each unit, such as a hospital, has a true rate W, which must not depend on the
    unit's size. Its count is binomial with ``trials``, and otherwise Poisson with mean
    W times the ``exposure``. The method is always "likelihood". A unit with no trials
    or exposure is left out, with a warning that counts such units.

    Parameters
    ----------
    k : array_like
        The number of events in each unit.
    trials : array_like, optional
        The number of trials, such as operations: one for all units, or one for each.
    exposure : array_like, optional
        In place of ``trials``, an amount such as years at risk; by default 1. With
        expected counts as the exposure, W is a standardised ratio.
    weights, strata, clusters, replicate_weights, replicate_scale
        As in :func:`deconvolve`, for a sample of units. Weights are not sizes.
    nan_policy : {"raise", "omit"}
        "omit" drops each unit whose count, size or weight is NaN.

    Returns
    -------
    Fit
        It describes the units, each counting equally whatever its size. Its naive
        figures are those of the raw rates.

    Warns
    -----
    DeconvolutionWarning
        If the counts show only the mean, as with one trial each; if the rates depend
        on the sizes; or if the fit cannot reproduce the counts. See ``Fit.check``.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> n = rng.integers(5, 50, 20_000)
    >>> k = rng.binomial(n, rng.beta(30, 58, n.size))  # the true sd is 0.05
    >>> fit = deconvolve_counts(k, trials=n)
    >>> print(f"naive {np.std(k / n):.2f}, corrected {fit.std():.2f}")
    naive 0.12, corrected 0.05
    """
    survey = Survey(strata, clusters, replicate_weights, replicate_scale)
    data = Counts.from_arguments(k, trials, exposure, weights, nan_policy, survey)
    return make_fit(data, Settings("likelihood", data.family.support))
