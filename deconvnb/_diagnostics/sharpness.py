"""Name the cause of an edge, or of equal values, that the error cannot produce."""

from functools import cache

import numpy as np

from .._common import representative_rows
from .._laws import Normal
from .._messages import Either, Message, Option, Text
from .._sample import Sample
from .e_value import Sharpest, sharpest
from .finding import Finding, in_data_units, in_words
from .pooled_error import PooledError
from .rounding import Rounding

SHARPNESS = "no sharper than the error"
# The finding takes one of these names when its cause is plain.
_ALL_ROWS, _NO_HEAP = "no rows left out", "no heap of equal values"
_RESTORE = (
    "Rows seem to have been left out for their values, as when only significant "
    "results are kept, or only readings above a limit. The fit then describes neither "
    "those kept nor the whole. Put the missing rows back."
)
_AMOUNTS = Message(
    "The readings are positive and skewed, so their error may grow with them. Use ",
    Either(
        "a transform, such as 0.5, with the error's sd on that scale",
        Message(Option("transform", "auto"), " with ", Option("error_share")),
    ),
    ". If low readings were left out, put them back instead.",
)


def no_sharper_than_error(
    sample: Sample, alike: Sample, error: PooledError, rounding: Rounding
) -> tuple[Finding, bool]:
    """The finding, and whether it is a cause that other checks would mistake.

    The ``error`` and the ``rounding`` are those of some rows that are ``alike``.
    """
    x, cumulative = alike.ordered
    found = sharpest(x, cumulative, rounding.step, error)
    finding = _in_general(found, alike, error.spread)
    if finding.complaint and (ties := _ties(found, alike, rounding)):
        return ties, True
    if selection := _selection_by_significance(sample, rounding):
        return selection, True
    return finding, False


def _finding(
    found: Sharpest, evidence: Text, remedy: Text, name: str = SHARPNESS
) -> Finding:
    return Finding(name, evidence, remedy, found.score, found.excess)


def _in_general(found: Sharpest, sample: Sample, spread: float) -> Finding:
    if not _finding(found, "", "").complaint:
        evidence: Text = in_words(
            found.score,
            "The data are slightly sharper in one place than this error allows",
            "The data have no edge or peak that is too sharp for this error",
        )
        return _finding(found, evidence, "")
    sure = f" more sharply than this error allows ({found.score:.1f} standard errors)."
    amounts = sample.power is None and sample.limits[0] >= 0
    skewed_amounts = amounts and sample.mean(sample.x) > sample.centre
    if (edge := found.edge) is not None:
        evidence = Message("The data end at ", in_data_units(sample, edge), sure)
        # Rows that were left out leave nothing below the edge, unless it is at zero.
        tapers = found.densities[0] > 0 or edge < spread / 2
        if skewed_amounts and edge < sample.centre and tapers:
            return _finding(found, evidence, _AMOUNTS)
        remedy = (
            f"{_RESTORE} If none is missing, the error is smaller there than stated."
        )
        return _finding(found, evidence, remedy, _ALL_ROWS)
    return _finding(
        found,
        Message(
            "The data bunch near ", in_data_units(sample, np.median(found.values)), sure
        ),
        Message(
            "Check that the error's sd is not overstated, that the error does not "
            "depend on the value, and that no rows were left out for their values.",
            Message(" ", _AMOUNTS) if skewed_amounts else "",
        ),
    )


def _ties(found: Sharpest, sample: Sample, rounding: Rounding) -> Finding | None:
    """The finding, if one repeated value is most of what is too sharp."""
    x, cumulative = sample.ordered
    values, counts = np.unique(found.values, return_counts=True)
    value, count = values[counts.argmax()], counts.max()
    first = np.searchsorted(x, value)
    share = cumulative[first + count - 1] - (cumulative[first - 1] if first else 0)
    # If nearly all are equal, the check of the error's size says more.
    if count < 3 or not max(found.excess / 2, 2 * rounding.third) <= share < 0.9:
        return None
    if value == x[0]:
        which, cause = (
            "lowest value, ",
            "readings below a detection limit were set to one number",
        )
    elif value == x[-1]:
        which, cause = (
            "highest value, ",
            "readings above a ceiling were set to one number",
        )
    else:
        which, cause = (
            "value, ",
            "it stands for missing readings, or for those beyond a limit",
        )
    return _finding(
        found,
        Message(
            f"{share:.0%} of the data are a heap at the same {which}",
            in_data_units(sample, value),
            ", and this error would have spread them out.",
        ),
        f"Most likely {cause}. Use the readings as they were measured, however "
        "unreliable or negative, and drop only those that are missing. Failing that, "
        "trust no moment, and only the quantiles and shares that lie three error sds "
        "clear of the readings replaced.",
        _NO_HEAP,
    )


def _selection_by_significance(sample: Sample, rounding: Rounding) -> Finding | None:
    """Where sds differ, keeping the significant results leaves its edge in x / sd.

    That ratio is itself a true value plus an error, whose sd is 1.
    """
    if not (isinstance(sample.error, Normal) and sample.error.rows):
        return None
    rows = representative_rows(sample.x.size)
    x, sd = sample.x[rows], sample.error.sd[rows]
    usable = sd > 1e-100 * np.abs(x)
    if usable.sum() < 2:
        return None
    z = np.sort(x[usable] / sd[usable])
    step = rounding.step / np.median(sd[usable])
    cumulative = np.arange(1, z.size + 1) / z.size
    found = sharpest(z, cumulative, step, _standard_normal())
    if (edge := found.edge) is None or not _rises_away_from_zero(found, edge):
        return None
    evidence = (
        f"The ratios of value to sd end at {edge:.3g} more sharply than this error "
        f"allows ({found.score:.1f} standard errors)."
    )
    finding = _finding(found, evidence, _RESTORE, _ALL_ROWS)
    return finding if finding.complaint else None


def _rises_away_from_zero(found: Sharpest, edge: float) -> bool:
    left, _, right = found.densities
    return bool(abs(edge) > 1 and (right > left) == (edge > 0))


@cache
def _standard_normal() -> PooledError:
    return PooledError(Normal(sd=1.0))
