"""Refuse rows at the edges of a table that hold numbers, but not data."""

import re
from itertools import takewhile

import numpy as np
import pandas as pd

from ..._messages import Message, Option, warn
from .cells import HEAD, Row, fold
from .layout import Layout

_TOTAL = re.compile(r"((grand|sub)[ -]?)?totals?|sum|summe|gesamt|totale|totaal")
_TOTAL_OF = re.compile(r"((grand|sub)[ -]?)?totals?\b.+")  # of a region, or "Total fat"
_STATISTIC = re.compile(r"mean|average|avg|median|sd|st(d|dev)|count|min|max")
ALSO_NAMES = {"max", "min", "sd"}  # of people, and of a state
_WORD = re.compile(r"\s*[^\W\d]")
_EDGE = 5  # rows, which is as many as a block of statistics has


def is_summary(label: str) -> bool:
    """Tell whether a label, such as "Total" or "Mean:", is that of a summary."""
    label = _plain(label)
    return any(kind.fullmatch(label) for kind in (_TOTAL, _TOTAL_OF, _STATISTIC))


def _plain(label: str) -> str:
    return fold(label).rstrip(":")


def refuse_numbers_as_names(numbers: pd.DataFrame) -> None:
    """Stop if the first row of unnamed columns looks like years, days or doses."""
    values = numbers.iloc[:HEAD].to_numpy()
    if len(values) < 5 or np.isnan(values[1:]).all(axis=0).any():
        return
    low, high = np.nanmin(values[1:], axis=0), np.nanmax(values[1:], axis=0)
    steps = np.diff(values, axis=1)
    whole = (values == np.round(values)).all(axis=1)
    years = ((values >= 1950) & (values <= 2050)).all(axis=1)
    years &= ((steps > 0) & (steps <= 10)).all(axis=1)
    counting = (steps == 1).all(axis=1)
    far_out = (np.abs(values - (low + high) / 2) > 2 * (high - low)).all(axis=1)
    for rows in whole & years, whole & counting, whole & far_out:
        if rows[0] and not rows[1:].any():
            row = numbers.index[0]
            raise ValueError(
                Message(
                    f"row {row} looks like the names of the columns. If it is, give ",
                    Option("rows", f"{row + 1}:"),
                    "; if it holds data, give ",
                    Option("rows", f"{row}:"),
                )
            )


def check_totals(
    numbers: pd.DataFrame,
    labels: pd.DataFrame,
    head: list[Row],
    tail: list[Row],
    layout: Layout,
) -> None:
    """Stop at a summary among the first or last rows, unless the user set that end."""
    first, _, last = (layout.rows or ":").partition(":")
    filled = numbers.index[numbers.notna().any(axis=1)]
    rows = [row for row in dict(head + tail).items() if row[0] in filled]
    edge, sums = min(_EDGE, (len(filled) + 1) // 2), _sums(numbers)

    named = {_plain(name) for name in labels.head(edge).to_numpy().flat if name}
    suspects = _labelled(rows[:edge][::-1], rows[edge:], named) | sums
    if not first and (top := [*takewhile(suspects.__contains__, filled)]):
        raise _total(top[0], f"{top[-1] + 1}:{last}", f"{numbers.index[0]}:{last}")
    inner = min(len(rows) - edge, sum(row in filled for row, _ in head))
    suspects = _labelled(rows[inner:], rows[:inner], set()) | sums & {*filled[-1:]}
    if not last and suspects:
        row = min(suspects)
        raise _total(row, f"{first}:{row - 1}", f"{first}:{tail[-1][0]}")
    for row in sums - {*filled[:1], *filled[-1:]}:
        warn(f"row {row} holds the sum of the other rows. If it is a total, delete it")


def _total(row: int, without: str, including: str) -> ValueError:
    return ValueError(
        Message(
            f"row {row} looks like a total or a summary. Leave it out with ",
            Option("rows", without),
            ", or keep it with ",
            Option("rows", including),
        )
    )


def _labelled(edge: list[Row], inner: list[Row], named: set[str]) -> set[int]:
    """The rows with a summary's label, of those at an edge. The outermost is last."""
    # "Average" may be a rating, and is then seen further in too.
    seen = {_plain(cell) for _, cells in inner for cell in cells}
    found = {row: {*map(_plain, filter(is_summary, cells))} for row, cells in edge}
    new = [labels - seen for labels in found.values()]
    worded = {i for _, cells in inner for i, c in enumerate(cells) if _WORD.match(c)}
    suspects = set()
    for k, (row, cells) in enumerate(edge):
        beside = set().union(*new[max(k - 1, 0) : k + 2])
        # In a column of names, SD is a state unless it stands by another statistic.
        names = {_plain(cell) for i, cell in enumerate(cells) if i in worded}
        alone = len([*filter(_STATISTIC.fullmatch, beside)]) == 1
        if new[k] - (ALSO_NAMES & names if alone else set()):
            suspects.add(row)
    # Subtotals are seen further in too, but are not in every row, nor name a group.
    for row, _ in edge[-1:]:
        own = found[row] - named - set.intersection(*found.values())
        if any(map(_TOTAL.fullmatch, own)):
            suspects.add(row)
    return suspects


def _sums(numbers: pd.DataFrame) -> set[int]:
    """The rows that hold the sum of the others, in a column with no negative number."""
    return {
        numbers.index[int(column.argmax())]
        for _, column in numbers.items()
        if column.min() >= 0
        and (column > 0).sum() > 5
        and np.isclose(column.max(), column.sum() - column.max(), rtol=1e-6, atol=0)
    }
