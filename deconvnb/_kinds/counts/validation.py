"""What can be a count and its size. Arrays and files are held to the same rules."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._common import Array, as_floats
from ..._messages import Either, Message, Option, Text, warn
from ..._sample.sample import usable_rows
from .families import COUNT_FAMILIES, CountFamily

_LARGEST = 1e15  # floats hold every whole number up to here
_LEAST_EXPOSURE = 1e-30
_TRIALS = Either("trials", Message(Option("trials_column")))
_EXPOSURE = Either("exposure", Message(Option("exposure_column")))
_CORRECT = Either(
    "Correct it, or remove it if it is a code for a missing value.",
    Message("Correct it, or list a code under ", Option("missing"), "."),
)


class Fault(NamedTuple):
    """A rule, and the rows that break it."""

    rows: Array
    in_size: bool  # and not in the count
    predicate: str  # what the value is, such as "is negative"
    remedy: Text


def count_faults(k: Array, n: Array, family: CountFamily) -> Iterator[Fault]:
    """Every rule in order. NaN breaks none."""
    for in_size, values in (False, k), (True, n):
        yield Fault(values < 0, in_size, "is negative", Message(_CORRECT))
        yield Fault(values > _LARGEST, in_size, "is too large", Message(_CORRECT))
    remedy: Text
    remedy = (
        "Give the number of events, and not a rate, a percentage or a weighted total."
    )
    yield Fault(_fractional(k), False, "is not a whole number", remedy)
    if family.has_trials:
        remedy = Message("For amounts such as years at risk, use ", _EXPOSURE, ".")
        yield Fault(_fractional(n), True, "is not a whole number", remedy)
        remedy = Message(
            "Check that the two are not swapped. If one trial can have several events, "
            "use ",
            _EXPOSURE,
            ".",
        )
        above = np.rint(k) > np.rint(n)
        yield Fault(above, False, "is above its number of trials", remedy)
    remedy = "Correct the exposure, which may have been rounded, or remove the row."
    impossible = (np.rint(k) > 0) & (n < _LEAST_EXPOSURE)
    yield Fault(impossible, False, "cannot come from an exposure of 0", remedy)


def _fractional(values: Array) -> Array:
    """A count that was computed, as 0.07 * 100 is, may be off in its last digits."""
    return np.asarray(np.abs(values - np.rint(values)) > 1e-9 + 1e-14 * values)


def family_and_sizes(
    trials: ArrayLike | None, exposure: ArrayLike | None
) -> tuple[CountFamily, ArrayLike]:
    """The model that the caller's choice of argument implies."""
    if trials is None:
        return COUNT_FAMILIES["exposure"], 1.0 if exposure is None else exposure
    if exposure is None:
        return COUNT_FAMILIES["trials"], trials
    difference = (
        "Trials each end in an event or not, as operations do. Exposure is an amount "
        "in which events arise, such as years at risk."
    )
    raise ValueError(
        Message("Give ", _TRIALS, " or ", _EXPOSURE, ", but not both. ", difference)
    )


def valid(
    k: Array,
    sizes: ArrayLike,
    family: CountFamily,
    index: "pd.Index[Any] | None",
    nan_policy: str,
) -> tuple[Array, Array]:
    """A count and a size for each unit, or a refusal that names the first bad row."""
    name, n = family.size_name, as_floats(sizes, family.size_name)
    if n.shape not in ((), k.shape):
        raise ValueError(
            f"{name} has shape {n.shape}, but there are {k.size} counts. Give one "
            "number, or one for each count."
        )
    n = np.broadcast_to(n, k.size)

    def refuse(fault: Fault) -> None:
        if not fault.rows.any():
            return
        row, more = int(fault.rows.argmax()), int(fault.rows.sum()) - 1
        size = "number of trials" if family.has_trials else name
        place = f"at position {row}" if index is None else f"in row {index[row]}"
        raise ValueError(
            Message(
                f"The {size if fault.in_size else 'count'} {fault.predicate} {place} "
                f"(count {k[row]:.12g}, {name} {n[row]:.12g})",
                f", and in {more:,} more" * (more > 0) + ". ",
                fault.remedy,
            )
        )

    if nan_policy == "raise":
        omit = Message("Supply it, or use ", Option("nan_policy", "omit"), ".")
        refuse(Fault(np.isnan(k), False, "is missing", omit))
        refuse(Fault(np.isnan(n), True, "is missing", omit))
    for fault in count_faults(k, n, family):
        refuse(fault)
    return np.rint(k), np.rint(n) if family.has_trials else n


def usable(
    k: Array, n: Array, name: str, weights: ArrayLike | None, nan_policy: str
) -> tuple[Array, Array | None]:
    """The mask of units to keep, and their weights. Those of size 0 say nothing."""
    missing, empty = np.isnan(k) | np.isnan(n), n < _LEAST_EXPOSURE
    wanted = usable_rows(missing, weights, nan_policy)[0]
    if empty[wanted].all():
        raise ValueError(f"No unit has any {name}, so there is no rate to estimate.")
    if dropped := int(np.sum(wanted & empty)):
        have, were = ("has", "was") if dropped == 1 else ("have", "were")
        warn(
            f"{dropped:,} of the {wanted.sum():,} units {have} no {name}, and {were} "
            "left out."
        )
    return usable_rows(missing | empty, weights, nan_policy)
