"""The checks that need no fit, with each cause before its likely symptoms."""

from collections.abc import Iterator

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


def check_errors(sample: Sample, kernel: bool = False) -> list[Finding]:
    """The findings in order. ``kernel`` says whether that is the method."""
    findings = list(_of_variances(sample, kernel))
    failed = {finding.assumption for finding in findings if finding.complaint}
    try:
        error = PooledError(sample.error)
    except ValueError:  # the check of the fit gives the reason
        return findings
    if error.spread < _NO_ERROR or FROM_COUNTS in failed:
        return findings
    rounding = Rounding.of(*sample.ordered)
    sharpness, is_cause = no_sharper_than_error(sample, error, rounding)
    if is_cause:
        return [sharpness, *findings]
    if ERROR_SIZE in failed:  # the data's shape would only say so again
        return findings
    return [*findings, sharpness, no_narrow_peak(sample, error, rounding)]


def _of_variances(sample: Sample, kernel: bool) -> Iterator[Finding]:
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
    yield negative_variance(sample, variances, kernel) or (
        spread_follows_sds(sample, variances) if stated_sds else error_share(variances)
    )
    if isinstance(error, ReplicateError):
        yield error_family(sample, error, variances.signal)
