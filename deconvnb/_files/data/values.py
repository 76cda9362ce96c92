"""Refuse a number that its column cannot hold, and name its row."""

import re

import numpy as np
import pandas as pd

from ..._common import LARGEST_VALUE
from ..._kinds.counts import COUNT_FAMILIES, count_faults
from ..._messages import Message, Text, naming, warn
from ..options import Options
from ..reader import fold, quote

_NOT_NEGATIVE = {
    "sd_column": "An sd",
    "se_column": "A standard error",
    "variance_column": "A variance",
    "weight_column": "A weight",
}
_OR_A_CODE = ", or list a code under `missing`"
_TOO_LARGE = naming(
    f"is so large that its powers overflow. Rescale the column{_OR_A_CODE}"
)


def refuse(cells: pd.DataFrame, bad: pd.DataFrame | np.ndarray, why: Text) -> None:
    """Stop at the first bad cell, if there is one."""
    if np.any(np.asarray(bad)):
        places = np.argwhere(np.asarray(bad))
        i, j = places[0]
        value = cells.to_numpy()[i, j]
        shown = "the value" if np.isnan(value) else f"{value:.10g}"
        if len(places) > 1:
            shown += f" (the first of {len(places):,} such values)"
        where = f"row {cells.index[i]}, column {quote(cells.columns[j])}"
        raise ValueError(Message(f"{where}: {shown} ", why))


def check_columns(cells: pd.DataFrame, names: dict[str, str]) -> None:
    """Check the columns of numbers that stand beside the measurements."""
    for option, kind in _NOT_NEGATIVE.items():
        if option in names:
            column = cells[[names[option]]]
            why = f"is negative. {kind} must be 0 or more. Correct it{_OR_A_CODE}"
            refuse(column, column < 0, naming(why))
            if option != "weight_column":  # only their ratios matter
                refuse(column, column > LARGEST_VALUE, _TOO_LARGE)


def check_counts(counts: pd.DataFrame, sizes: pd.DataFrame, trials: bool) -> None:
    """Check counts against their numbers of ``trials``, or else their exposures."""
    family = COUNT_FAMILIES["trials" if trials else "exposure"]
    for fault in count_faults(counts.to_numpy(), sizes.to_numpy(), family):
        why = Message(f"{fault.predicate}. ", fault.remedy)
        refuse(sizes if fault.in_size else counts, fault.rows, why)


def check_replicate_weights(weights: pd.DataFrame, options: Options) -> None:
    """Check those of the rows in use, and that a pattern caught no other column."""
    names = weights.columns
    if len(names) < 2:
        needs = naming("`replicate_weight_columns` needs two or more columns")
        raise ValueError(Message(needs, f", but names only {quote(names[0])}"))
    why = "is missing. Give 0 for a row that a replicate leaves out"
    refuse(weights, weights.isna(), why)

    stems = pd.Series([re.sub(r"\d+", "#", fold(name)) for name in names], names)
    usual = stems == stems.mode()[0]
    by_pattern = len(options.replicate_weight_columns) < len(names)
    if by_pattern and 0.5 < usual.mean() < 1:
        warn(
            Message(
                f"column {quote(names[~usual][0])} was used as a replicate weight, but "
                "its name is unlike the others'. If it is not one, the intervals are ",
                naming("wrong: narrow the pattern of `replicate_weight_columns`"),
            )
        )


def check_scale(readings: pd.DataFrame, options: Options) -> None:
    """Check that the readings can be put on the scale of the fit."""
    if options.log:
        why = f"has no logarithm. Leave out `log`{_OR_A_CODE}"
        if options.repeated or options.error_share:
            why += ". Give `transform=auto` instead for amounts that are seldom zero"
        refuse(readings, readings <= 0, naming(why))
    else:
        refuse(readings, readings.abs() > LARGEST_VALUE, _TOO_LARGE)
    if options.transform is not None:
        why = "is negative, and `transform` needs readings of 0 or more"
        refuse(readings, readings < 0, naming(why))
