"""Signs that a column of numbers is not what the options say it is."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from ..._common import Array
from ..._messages import Message, Option, naming, warn
from ..reader import ALSO_NAMES, fold, is_missing, is_summary, quote

_NINES = re.compile(r"-?99+(\.9+)?|-9")
_CODE = re.compile(r"0|-[1-9]|-?(\d)\1+\d?(\.\1+)?")  # such as 777 and 9998
_GAP = 2  # interquartile ranges: a normal sample has no such gap, as a rule
_MOST_CODES = 3  # distinct values beyond a gap. More of them are a group of subjects
_IDENTIFIER = re.compile(r"(.*[ _.])?id|subject|seqn")
_MARKUP = re.compile(r"</?[a-z]+>|\*\*|`")
_LONG = naming(
    "If each row is one reading, name the readings with `column` and the subjects with "
    "`subject_column`"
)


def warn_of_codes(column: "pd.Series[float]") -> None:
    """Warn of values that lie apart from the rest, and look like codes for missing."""
    values = np.sort(column.dropna().to_numpy())
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    if len(starts) < 2:
        return
    # A common code would widen the quartiles, so the two extremes are left out.
    inner = values[starts[1] : starts[-1]] if len(starts) > 10 else values
    least = _GAP * (inner[3 * len(inner) // 4] - inner[len(inner) // 4])
    median = inner[len(inner) // 2]
    for ends in (
        values[starts[: _MOST_CODES + 1]],
        values[starts[::-1][: _MOST_CODES + 1]],
    ):
        ends = ends[(ends - median) * np.sign(ends[0] - median) >= 0]
        gaps = np.flatnonzero(np.abs(np.diff(ends)) > least)
        for code in ends[: gaps.max(initial=-1) + 1]:
            text, where = f"{code:.15g}", np.flatnonzero(column == code)
            repeated = least > 0 and len(where) > 1 and _CODE.fullmatch(text)
            if repeated or _NINES.fullmatch(text):
                times = f" ({len(where):,} times in all)" if len(where) > 1 else ""
                warn(
                    Message(
                        f"{_cite(column, where[0])}: {text} was used as a measurement"
                        f"{times}. If it stands for a missing value, give ",
                        Option("missing", float(text) if "." in text else int(code)),
                    )
                )


def warn_of_labels(labels: "pd.Series[Any]") -> None:
    """Warn of the first label that may be a slip, a code for a gap or a summary."""
    counts = Counter(labels.dropna().tolist())
    runner_up = counts.most_common(2)[-1][1]
    names = [name for name in counts if isinstance(name, str)]
    spellings: dict[str, str] = {}
    for name in names:
        if (other := spellings.setdefault(_loosely(name), name)) != name:
            fate = f"kept apart from {quote(other)}. If they are one, spell them alike"
        elif name[-1].isdigit():  # most names, and no code or summary
            continue
        # Nan and None are names, unless they have too many rows.
        elif is_missing(name) and (not name.istitle() or counts[name] > runner_up):
            fate = "taken as a name. If it stands for a gap, empty those cells"
        elif is_summary(name) and fold(name) not in ALSO_NAMES:
            fate = "taken as a name. If its rows are summaries, delete them"
        else:
            continue
        warn(f"{_cite(labels, np.argmax(labels == name))}: {quote(name)} was {fate}")
        return


def _loosely(name: str) -> str:
    """What is left of a name without its case, its typography and any markup."""
    if name.isascii() and name.isalnum():
        return name.lower()
    western, plain = (name.encode(page, "ignore") for page in ("cp1252", "ascii"))
    if 3 * (len(western) - len(plain)) >= len(name) or "\\x" in name:
        return name  # another script read as Western, in which case means nothing
    name = fold(name).replace("\u2019", "'").replace("\u2013", "-")
    return _MARKUP.sub("", name).removesuffix(".0")


def _cite(column: "pd.Series[Any]", at: Any) -> str:
    return f"row {column.index[at]}, column {quote(str(column.name))}"


def warn_of_bias(errors: Array, readings: Array) -> None:
    """Warn if a sample of errors lies too far from 0 to be one."""
    if len(errors) and abs(errors.mean()) > 3 * max(readings.std(), errors.std()):
        warn(
            naming(
                f"the values in `error_file` have a mean of {errors.mean():.4g}, which "
                "was taken as a bias and removed. If they are readings of a known "
                "standard, subtract its true value from them first"
            )
        )


def warn_of_replicates(readings: pd.DataFrame) -> None:
    """Refuse subjects' numbers as readings, and warn of columns that are unalike."""
    top = readings.iloc[:10_000]  # enough to judge by
    columns = {str(name): cells.dropna().to_numpy() for name, cells in top.items()}
    columns = {name: values for name, values in columns.items() if len(values)}
    numbering = [name for name in columns if _is_numbering(name, columns[name])]
    if 0 < len(numbering) < len(columns):
        raise ValueError(
            Message(
                f"column {quote(numbering[0])} looks like the subjects' numbers, not "
                "readings. ",
                _LONG,
            )
        )
    # Only subjects with every reading are compared: the others may differ by design.
    if len(complete := top.dropna()) >= 20:
        low, high = np.quantile(complete, [0.1, 0.9], axis=0)
        steps = np.diff(complete, axis=0)
        counting = np.isin(steps, (0, 1)).all(axis=0) & (steps > 0).any(axis=0)
        spreads = high - low
        apart = low.max() > high.min() or spreads.max() > 5 * spreads.min() > 0
        if apart or counting.any():
            warn(
                Message(
                    f"the columns {', '.join(map(quote, columns))} do not look like "
                    "readings of one quantity. ",
                    _LONG,
                )
            )


def _is_numbering(name: str, values: Array) -> bool:
    """Whole numbers named like an id, or that each occur equally often."""
    if (values != np.round(values)).any():
        return False
    distinct, counts = np.unique(values, return_counts=True)
    regular = counts[0] > 1 or np.ptp(distinct) == len(distinct) - 1
    even = len(distinct) >= 10 and regular and np.ptp(counts[:-1]) == 0
    return bool(even or _IDENTIFIER.fullmatch(fold(name)))
