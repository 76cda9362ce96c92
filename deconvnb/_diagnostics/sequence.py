"""The checks that need no fit, with each cause before its likely symptoms."""

from collections.abc import Iterator

import numpy as np

from .._common import Array, representative_rows
from .._laws import ReplicateError
from .._sample import Sample
from .finding import Finding
from .peak import no_narrow_peak
from .pooled_error import PooledError
from .rates import FROM_COUNTS, sds_from_counts
from .replicates import constant_error, error_family, no_wild_readings
from .rounding import Rounding
from .sds import no_zero_sds, spread_follows_sds, unrelated_precision
from .sharpness import no_sharper_than_error
from .size import ERROR_SIZE, Variances, error_share, negative_variance
from .skewness import symmetric_error

_NO_ERROR = 1e-150  # the data over so small a spread could overflow
_SD_RANGE = 6.25  # the largest ratio of sds that one pooled error can stand for


def check_errors(sample: Sample, measured: Array | None = None) -> list[Finding]:
    """The findings in order. Only the rows that were ``measured`` must be smooth."""
    findings = list(_of_variances(sample))
    failed = {finding.assumption for finding in findings if finding.complaint}
    alike = _comparable_rows(sample, measured)
    try:
        error = PooledError(alike.error)
    except ValueError:  # the check of the fit gives the reason
        return findings
    if error.spread < _NO_ERROR or FROM_COUNTS in failed:
        return findings
    rounding = Rounding.of(*alike.ordered)
    sharpness, is_cause = no_sharper_than_error(sample, alike, error, rounding)
    if is_cause:
        return [sharpness, *findings]
    if ERROR_SIZE in failed:  # the data's shape would only say so again
        return findings
    return [*findings, sharpness, no_narrow_peak(alike, error, rounding)]


def _comparable_rows(sample: Sample, measured: Array | None) -> Sample:
    """The rows whose histogram can be held to one error.

    Where sds differ widely, those are the rows near the lower quartile of the sds.
    """
    keep, error = np.ones(1, bool), sample.error
    if measured is not None:
        keep = measured
    elif error.rows is not None and (sd := error.sd).max() > _SD_RANGE * sd.min():
        middle = np.quantile(sd[representative_rows(sd.size)], 0.25, method="lower")
        keep = (sd * _SD_RANGE**0.5 >= middle) & (sd <= _SD_RANGE**0.5 * middle)
    if keep.all():
        return sample
    weights = sample.shares[keep] / sample.shares[keep].sum()
    return Sample(sample.x[keep], error.take(keep), weights, power=sample.power)


def _of_variances(sample: Sample) -> Iterator[Finding]:
    """The checks that rest on the error's variance."""
    error = sample.error
    try:
        variances = Variances.of(sample)
    except ValueError:
        yield Finding(ERROR_SIZE, "The error's variance is unknown or infinite.")
        return
    replicated = isinstance(error, ReplicateError)
    stated_sds = variances.unequal and not replicated
    if isinstance(error, ReplicateError):
        yield constant_error(sample, error)
        yield no_wild_readings(sample, error)
    if sample.power is not None and not replicated:
        yield symmetric_error(sample, variances)
    if stated_sds:
        yield from sds_from_counts(variances)
        yield from no_zero_sds(variances)
    if variances.unequal:
        yield unrelated_precision(sample, variances)
    yield negative_variance(sample, variances) or (
        spread_follows_sds(sample, variances) if stated_sds else error_share(variances)
    )
    if isinstance(error, ReplicateError):
        yield error_family(sample, error, variances.signal)
