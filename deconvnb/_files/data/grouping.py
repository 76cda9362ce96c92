"""Divide a file's rows into groups."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd

from ..._messages import Message, Option, naming, warn
from ..options import Options
from ..reader import quote
from .data import Data
from .rows import Rows
from .subjects import natural
from .values import refuse

_MOST_GROUPS = 1000


@dataclass(frozen=True, eq=False)
class Group:
    """A group's label in each column, its data, and any threshold of its own."""

    labels: tuple[Hashable, ...]
    data: Data
    threshold: float

    @property
    def key(self) -> Hashable:
        """Its place in an index: one label, or a tuple of several."""
        return self.labels if len(self.labels) > 1 else self.labels[0]

    def __str__(self) -> str:
        return _quoted(self.labels)


def split(rows: Rows, options: Options) -> list[Group]:
    """The groups that have a row, in the order of their labels."""
    ranks = pd.DataFrame({name: _ranks(rows, name) for name in rows.by}).dropna()
    numbers = ranks.groupby(rows.by).ngroup()  # by the position of the row
    if (total := numbers.nunique()) > _MOST_GROUPS:
        sizes = ranks.nunique()
        raise ValueError(
            Message(
                Option("by"),
                f" would make {total:,} groups, and the limit is {_MOST_GROUPS:,}. "
                f"Column {quote(str(sizes.idxmax()))} has {sizes.max():,} different "
                "values. Give a column with a few labels, such as bands of age",
            )
        )
    if rows.long:
        _warn_of_divided_subjects(rows, numbers)
    groups = []
    for _, members in numbers.groupby(numbers):
        part = rows.take(members.index.to_numpy())
        own = tuple(part.cells[name].iloc[0] for name in rows.by)
        groups.append(Group(own, part.by_subject(), _threshold(part, own, options)))
    return groups


def _ranks(rows: Rows, name: str) -> "pd.Series[float]":
    """The rank of each row's label, in the table's own order or else a natural one."""
    column = rows.cells[name].reset_index(drop=True)
    own = {label: k for k, label in enumerate(rows.orders.get(name, []))}
    order = sorted(column.dropna().unique(), key=natural)
    order.sort(key=lambda label: own.get(label, len(own)))
    ranks = {label: k for k, label in enumerate(order)}
    return column.map(ranks.get).astype(float)


def _warn_of_divided_subjects(rows: Rows, numbers: "pd.Series[int]") -> None:
    """Groups may cross subjects, as methods do. If only a few do, it may be a slip."""
    subjects = rows.cells[rows.names["subject_column"]].iloc[numbers.index.to_numpy()]
    divided = numbers.groupby(subjects.to_numpy(), sort=False).nunique() > 1
    if 0 < divided.mean() < 0.5:
        warn(
            f"{divided.sum():,} subject(s) have rows in more than one group, the first "
            f"being {quote(str(divided.idxmax()))}. Each group takes only its own "
            "rows. If a subject belongs to one group, give all its rows one label"
        )


def _threshold(rows: Rows, labels: tuple[Hashable, ...], options: Options) -> float:
    """The one value that a group's rows hold. It need not be in each of them."""
    if (column := rows.column("threshold_column")) is None:
        return math.nan
    cells = column.dropna().to_frame()
    if cells.empty:
        raise ValueError(
            f"column {quote(str(column.name))} has no threshold for the group "
            f"{_quoted(labels)}. Give it one in any of its rows"
        )
    first = float(cells.to_numpy()[0, 0])
    why = Message(
        f"differs from the {first:.10g} in row {cells.index[0]} of the same group, "
        f"{_quoted(labels)}. A group has one threshold, so divide it further with ",
        Option("by"),
    )
    refuse(cells, cells != first, why)
    if options.log:
        refuse(cells, cells <= 0, naming("has no logarithm, which `log` needs"))
    if options.trials_column is not None:
        refuse(cells, (cells < 0) | (cells > 1), "is no proportion. Write 0.1 for 10%")
    return first


def _quoted(labels: tuple[Hashable, ...]) -> str:
    return ", ".join(quote(str(label)) for label in labels)
