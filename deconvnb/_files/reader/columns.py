"""Find the columns that were asked for, by name, by position or by a pattern."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import NamedTuple

import pandas as pd

from ..._messages import Message, Option
from .cells import Spelling, as_labels, as_numbers, fold, quote

POSITION = re.compile(r"@([1-9]\d*)")


class Pattern(str):
    """A name in which * and ? stand for any characters, and for any one."""


class Whole(str):
    """The name of a column of counts."""


class NoColumnChosen(ValueError):
    """The table has several columns, and none was named."""

    def __init__(self, listing: str) -> None:
        choices = Message(Option("column"), " or ", Option("replicates"))
        super().__init__(Message("choose with ", choices, ". ", listing))
        self.listing = listing


class Chosen(NamedTuple):
    """The file's own name for each column to be read, by its position."""

    numbers: dict[int, str]
    labels: dict[int, str]
    whole: set[int]

    def convert(self, cells: pd.DataFrame, spelling: Spelling) -> pd.DataFrame:
        """Name the columns, which `cells` has by position, and convert them."""
        numbers = [
            as_numbers(cells[i].rename(name), replace(spelling, whole=i in self.whole))
            for i, name in self.numbers.items()
        ]
        labels = [as_labels(cells[i].rename(name)) for i, name in self.labels.items()]
        table = pd.concat([*numbers, *labels], axis=1)
        table.attrs["orders"] = {
            name: as_labels(pd.Series(cells[i].cat.categories)).tolist()
            for i, name in self.labels.items()
            if cells[i].dtype == "category"
        }
        return table


def header_names(asked: Sequence[str]) -> list[str]:
    """Those of the columns asked for that the header must spell out."""
    return [n for n in asked if not (POSITION.fullmatch(n) or isinstance(n, Pattern))]


def choose(
    header: list[str],
    columns: Sequence[str],
    labels: Sequence[str],
    sample: Sequence[list[str]] = (),
) -> Chosen:
    """Find the columns. With none asked for, the header and `sample` must have one."""
    names = [" ".join(name.split()) or f"@{i}" for i, name in enumerate(header, 1)]
    plain = [name for name in (*columns, *labels) if not isinstance(name, Pattern)]
    place = {name: _find(name, names) for name in plain}
    numbers = []
    for name in columns:
        if isinstance(name, Pattern):
            numbers += _expand(name, names, taken=set(place.values()))
        else:
            numbers.append(place[name])
    texts = [place[name] for name in labels]
    if len({*numbers, *texts}) < len(numbers) + len(texts):
        raise ValueError("the same column is given twice. Each must be a different one")
    if not numbers and not texts:
        numbers = [_only_column(header, sample)]

    def named(places: list[int]) -> dict[int, str]:
        return {
            i: names[i] if names.count(names[i]) == 1 else f"@{i + 1}" for i in places
        }

    whole = {place[name] for name in columns if isinstance(name, Whole)}
    return Chosen(named(numbers), named(texts), whole)


def _find(name: str, names: list[str]) -> int:
    """Find the position of a column, preferring a name in the same case."""
    position = POSITION.fullmatch(name)
    if position and int(position[1]) <= len(names):
        return int(position[1]) - 1
    found = [i for i, other in enumerate(names) if other == name.strip()]
    found = found or [i for i, other in enumerate(names) if fold(other) == fold(name)]
    if not found:
        raise ValueError(f"no column {quote(name)}. {_listing(names)}")
    if len(found) > 1:
        options = " or ".join(f"@{i + 1}" for i in found)
        raise ValueError(
            f"{len(found)} columns are named {quote(name)}. Give a position: {options}"
        )
    return found[0]


def _expand(pattern: str, names: list[str], taken: set[int]) -> list[int]:
    """Find the columns that a pattern matches, but for those put to another use."""
    folded, wanted = [*map(fold, names)], fold(pattern)
    if wanted in folded or not {"*", "?"} & set(pattern):
        return [_find(pattern, names)]
    wanted = wanted.replace("[", "[[]")  # a bracket stands for itself
    found = [i for i, name in enumerate(folded) if fnmatchcase(name, wanted)]
    if not (free := [i for i in found if i not in taken]):
        other = "other " if found else ""
        raise ValueError(
            f"no {other}column matches {quote(pattern)}. {_listing(names)}"
        )
    return free


def _only_column(header: list[str], sample: Sequence[list[str]]) -> int:
    used = {i for cells in (header, *sample) for i, c in enumerate(cells) if c.strip()}
    if len(used) > 1:
        names = dict(enumerate(header))
        listed = [names.get(i, "").strip() or f"@{i + 1}" for i in sorted(used)]
        raise NoColumnChosen(_listing(listed))
    return min(used, default=0)


def _listing(names: list[str]) -> str:
    more = f" and {len(names) - 100} more" if len(names) > 100 else ""
    return "The columns are " + ", ".join(map(quote, names[:100])) + more
