"""Tell a table's subjects apart, and gather the rows of each in a long table."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._common import Array
from ..._messages import Message, naming
from ..._sample import LongTable
from ..reader import quote
from .suspect import warn_of_labels


def distinct(subjects: "pd.Series[Any]", counted: bool) -> "pd.Index[Any]":
    """The subjects' names, where each row must be another subject."""
    if (again := subjects.duplicated() & subjects.notna()).any():
        remedy = naming(
            "Add up its rows, or if each is a unit of its own, leave out "
            "`subject_column`"
            if counted
            else "If each row is one reading, give only `column` and `subject_column`, "
            "and the error is estimated from them"
        )
        cause = f"{_cite(subjects, again)} has an earlier row too. "
        raise ValueError(Message(cause, remedy))
    return subjects.set_axis(subjects.infer_objects()).index.rename("subject")


def as_long(
    readings: "pd.Series[float]",
    subjects: "pd.Series[Any]",
    occasions: "pd.Series[Any] | None",
) -> LongTable:
    """Number the subjects, in the order of their first readings, and the occasions."""
    rows, names = subjects.infer_objects().factorize()
    warn_of_labels(subjects)
    columns = None
    if occasions is not None:
        columns = _number_occasions(occasions, subjects, rows)
    index = pd.Index(names, name="subject")
    return LongTable(readings.to_numpy(), rows, columns, len(index), index)


def of_each_subject(cells: ArrayLike, subjects: "pd.Series[Any]", what: str) -> Array:
    """Each subject's value or values, such as a weight, which all its rows share."""
    rows = subjects.infer_objects().factorize()[0]
    values = np.asarray(cells)
    firsts = values[np.unique(rows, return_index=True)[1]]
    if (differs := (values != firsts[rows]).reshape(len(rows), -1).any(axis=1)).any():
        raise ValueError(
            f"{_cite(subjects, differs)} has another {what} in an earlier row. Give "
            f"each subject one {what}"
        )
    return np.asarray(firsts)


def _number_occasions(
    occasions: "pd.Series[Any]", subjects: "pd.Series[Any]", rows: Array
) -> Array:
    """Number each reading's occasion, in the natural order of their names."""
    labels = in_order(occasions)
    columns = occasions.map({label: i for i, label in enumerate(labels)}).to_numpy()
    if len(labels) > max(len(occasions) / 2, 20):
        raise ValueError(
            naming(
                f"{len(occasions):,} readings on {len(labels):,} occasions make the "
                "table too wide to find each occasion's level. Leave out "
                "`occasion_column` if the subjects do not share occasions"
            )
        )
    if (again := pd.Series(rows * len(labels) + columns).duplicated()).any():
        raise ValueError(
            Message(
                f"{_cite(subjects, again)} has a second reading on occasion "
                f"{quote(str(labels[columns[again.argmax()]]))}. If the table holds "
                "several methods or variables, keep one, or divide the rows with ",
                naming("`by`. Otherwise leave out `occasion_column`"),
            )
        )
    warn_of_labels(occasions)
    return columns


def in_order(occasions: "pd.Series[Any]") -> list[Any]:
    """The occasions' labels, in the order of their numbers."""
    return sorted(occasions.unique(), key=natural)


def natural(label: object) -> tuple[float, str]:
    """A key that sorts numbers by size, before text, and "day 2" before "day 10"."""
    text = str(label)
    size = float(text) if re.fullmatch(r"-?\d+(\.\d+)?", text) else np.inf
    return size, re.sub(r"\d+", lambda digits: digits[0].zfill(20), text)


def refuse_if_no_repeats(subjects: "pd.Series[Any]", unnamed: int) -> None:
    """`unnamed` counts the rows that were dropped because they name no subject."""
    if not subjects.is_unique:
        return
    cause = (
        f"no subject in column {quote(str(subjects.name))} has two readings, so the "
        "error cannot be estimated. "
    )
    if unnamed:
        raise ValueError(
            f"{cause}{unnamed:,} row(s) name no subject: if a name stands for the rows "
            "beneath it too, as in merged cells, write it in each"
        )
    raise ValueError(Message(cause, naming("Check `subject_column`, or give `sd`")))


def _cite(subjects: "pd.Series[Any]", bad: Any) -> str:
    at = int(np.argmax(bad))
    return f"row {subjects.index[at]}: subject {quote(str(subjects.iloc[at]))}"
