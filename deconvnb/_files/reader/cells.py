"""Turn the text of a column's cells into numbers, without guessing silently.

Each cell is read twice, with a point and with a comma as the decimal mark. A cell that
is a number in only one reading, such as 0,5, proves that mark. One that is a different
number in each, such as 1,234, is in doubt until something else settles the mark.
"""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass
from datetime import datetime
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ..._common import Array
from ..._messages import Message, Option, warn

Row = tuple[int, list[str]]
"""The number that an editor or a spreadsheet shows beside a row, and its cells."""

HEAD = 200
"""How many rows are searched for the header, the separator and the decimal mark."""

UNREADABLE = (
    "the file is not CSV, TSV or xlsx, nor SAS transport or Stata. Save it as one"
)
MISSING = frozenset(
    {"", ".", "-", "--", "?", "na", "n/a", "n.a.", "nan", "-nan", "<na>", "\\n"}
    | {"#n/a", "#na", "#null!", "null", "none", "nil", "missing"}
)
# Only what programs write for a gap, since Nan and Nil are names, and "-" is a group.
_NO_LABEL = frozenset(
    {"", ".", "NA", "N/A", "n/a", "NaN", "<NA>", "\\N", "#N/A", "#NULL!"}
)
# Padding, marks of no width, and a terminal's codes for colour.
_INVISIBLE = re.compile(
    "[\0\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]|\x1b\\[[0-9;]*m"
)

_MIDNIGHT = " 00:00:00"  # a date may be named with or without it

_OTHER = {".": ",", ",": "."}
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_GROUPS = r"[1-9]\d{0,2}(?:(?:%s\d{3})+|(?:[ ']\d{3})+)"
_NUMBER = {
    ".": re.compile(
        rf"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+){_EXPONENT}|{_GROUPS % ','}(?:\.\d+)?)"
    ),
    ",": re.compile(rf"[+-]?(?:(?:\d*,)?\d+{_EXPONENT}|{_GROUPS % '[.]'}(?:,\d+)?)"),
}
# Typeset dashes, spaces and apostrophes, and the full-width point, comma and minus.
_TYPESET = str.maketrans(
    "\u2212\u2013\u2014\u00a0\u2009\u202f\u2019\uff0e\uff0c\uff0d", "---   '.,-"
)


def fold(text: str) -> str:
    """Reduce a name or a code to what is left when case and padding are ignored."""
    text = unicodedata.normalize("NFKC", text).replace("\ufeff", "")
    return " ".join(text.casefold().split()).removesuffix(_MIDNIGHT)


def holds(cells: list[str], names: Sequence[str]) -> bool:
    """Tell whether a row has all the names."""
    return set(map(fold, names)) <= set(map(fold, cells))


def listed(value: Any) -> tuple[Any, ...]:
    """An option that takes several values may be given one, or none."""
    if pd.api.types.is_list_like(value):
        return tuple(value)
    return () if value is None else (value,)


def quote(text: str) -> str:
    """Show a cell or a name on one short line of a message."""
    text = text.strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def number(text: str, mark: str) -> float:
    """Give a cell's value under a decimal mark, or NaN if it is no finite number.

    >>> number(" 1 234,5 ", ","), number("1,234", "."), number("0,5", ".")
    (1234.5, 1234.0, nan)
    """
    text = (text if text.isascii() else text.translate(_TYPESET)).strip()
    if not _NUMBER[mark].fullmatch(text):
        return math.nan
    digits = text.replace(_OTHER[mark], "").replace(" ", "").replace("'", "")
    value = float(digits.replace(",", "."))
    return value if math.isfinite(value) else math.nan


def _marks(text: str) -> list[str]:
    """The decimal marks under which a cell is a number."""
    return [mark for mark in ".," if not math.isnan(number(text, mark))]


def is_number(text: str) -> bool:
    """Tell whether a cell is a finite number under either decimal mark."""
    return bool(_marks(text))


def is_missing(text: str) -> bool:
    """Tell whether a cell is empty, or a usual code for a missing value."""
    return fold(text.translate(_TYPESET)) in MISSING


def has_number(cells: Iterable[str]) -> bool:
    """Tell whether any of the cells is a number."""
    return any(map(is_number, cells))


class _Stored(str):
    """The text of a number that was stored as one, and so shows no decimal mark."""


def as_shown(value: object) -> str:
    """A stored value as a CSV file would have it."""
    if isinstance(value, float):
        return _Stored(str(value).removesuffix(".0"))
    if isinstance(value, datetime):
        return str(value).removesuffix(_MIDNIGHT)
    return "" if value is None else str(value)


def spell(value: object) -> str:
    """Spell a stored number exactly and with no decimal mark, as in 1234e-3."""
    if isinstance(value, _Stored):
        value = float(value)
    if not isinstance(value, float) or not math.isfinite(value):
        return "" if value is None else str(value)
    digits, _, power = str(value).partition("e")
    whole, _, fraction = digits.partition(".")
    if fraction == "0":
        return whole
    return f"{whole}{fraction}e{int(power or 0) - len(fraction)}"


def proved_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks without which one of the cells would not be a number."""
    typed = (cell for cell in cells if not isinstance(cell, _Stored))
    return {marks[0] for marks in map(_marks, typed) if len(marks) == 1}


@dataclass(frozen=True)
class Spelling:
    """What is known of how a table spells its numbers, before a column is read."""

    missing: Sequence[str]  # further codes for a missing value, as words or as numbers
    decimal: str | None  # the mark that the user gave
    separator: str | None = None  # "" for a sheet, and None for a DataFrame
    nearby: Set[str] = frozenset()  # the marks that the table's first rows prove
    whole: bool = False  # whether the column holds counts

    @property
    def mark(self) -> str | None:
        """The decimal mark, if it was given or the first rows leave no doubt."""
        if self.decimal:
            return self.decimal
        if not self.nearby and self.separator in (",", None):
            return "."
        return min(self.nearby) if len(self.nearby) == 1 else None

    @property
    def likely_mark(self) -> str:
        """That mark, or else the usual one for the separator."""
        return self.mark or ("," if self.separator == ";" else ".")


def as_labels(cells: "pd.Series[Any]") -> "pd.Series[Any]":
    """Give names, such as those of subjects, as they look, with None where missing."""
    codes, distinct = cells.factorize()  # an empty cell has the code -1, the last
    names = [_as_seen(n) if isinstance(n, str) else n for n in distinct.tolist()]
    labels = [None if name in _NO_LABEL else name for name in names]
    values = np.fromiter([*labels, None], object)[codes]
    return pd.Series(values, cells.index, object, cells.name)


def _as_seen(name: str) -> str:
    """Remove the differences that no reader of a name could see."""
    if not (name.isascii() and name.isprintable()):
        name = unicodedata.normalize("NFC", _INVISIBLE.sub("", name))
    return " ".join(name.split())


def as_numbers(cells: "pd.Series[Any]", spelling: Spelling) -> "pd.Series[float]":
    """Give a column's values, with NaN where missing. Its cells are text or numbers."""
    if cells.dtype.kind in "iuf" and not np.isinf(cells).any():
        values, mark, spelled = cells.astype(float), spelling.mark or ".", set()
    else:
        if not spelling.separator:  # stored numbers may lie among the text
            cells = cells.astype(object).map(spell, "ignore").astype(object)
        column = _TextColumn(cells, spelling)
        mark, spelled = column.decimal_mark(), column.codes_seen
        values = column.values(mark)
    for code in filter(is_number, spelling.missing):
        # A code such as 9,999 is read as the cells are, unless it then matches none.
        for reading in number(code, mark), number(code, _OTHER[mark]):
            matches = values == reading
            values = values.mask(matches)
            if matches.any() or code in spelled:
                break
    return values


class _TextColumn:
    """A column's distinct cells, each read under both decimal marks."""

    def __init__(self, cells: "pd.Series[str]", spelling: Spelling) -> None:
        self._cells, self._spelling = cells, spelling
        self._codes, distinct = cells.factorize()  # an empty cell has -1, the last
        texts = [str(text).strip() for text in distinct.tolist()] + [""]
        self.codes_seen = set(spelling.missing).intersection(texts)
        self._texts = ["" if text in self.codes_seen else text for text in texts]
        self._values = {
            mark: np.fromiter((number(text, mark) for text in self._texts), float)
            for mark in ".,"
        }
        self._refuse_words()

    def values(self, mark: str) -> "pd.Series[float]":
        """The numbers, row by row."""
        values = self._values[mark][self._codes]
        return pd.Series(values, self._cells.index, name=self._cells.name)

    def decimal_mark(self) -> str:
        """The mark that was given or that the cells prove, if no cell disputes it."""
        values, given = self._values, self._spelling.decimal
        proves = {m: np.isnan(values[_OTHER[m]]) & ~np.isnan(values[m]) for m in ".,"}
        proofs = _firsts(proves)
        if len(proofs) == 2 and not given:
            earlier, later = sorted(proofs.values())
            raise ValueError(
                f"{self._cite(later)} has another decimal mark than "
                f"{quote(self._texts[earlier])} in row {self._row(earlier)}. Use the "
                "same mark throughout"
            )
        mark = given or next(iter(proofs), ".")
        # By mark, the first cell such as 1,234 in which it may stand for thousands.
        doubts = _firsts({m: abs(values[m]) < abs(values[_OTHER[m]]) for m in ".,"})
        doubts = {m: at for m, at in doubts.items() if m not in proofs}
        # A cell such as 1,234.5 or 1,234,567 shows that it does.
        grouped = (_OTHER[mark] in text for text in compress(self._texts, proves[mark]))
        if doubts and not given and not any(grouped):
            mark, at = next(iter(doubts.items()))
            if len(doubts) == 1 and self._groups_counts(mark):
                return _OTHER[mark]
            disputed = _OTHER[mark] in {*proofs, *doubts, *self._spelling.nearby}
            _question(self._cite(at), mark, disputed, self._spelling)
        if _OTHER[mark] in proofs:
            raise ValueError(
                f"{self._cite(proofs[_OTHER[mark]])} is not a number with {mark!r} as "
                "its decimal mark"
            )
        return mark

    def _groups_counts(self, mark: str) -> bool:
        """Counts have no decimals, unless all are written with them, as in 12.000."""
        spelling, fractions = self._spelling, self._values[mark] % 1 > 0
        if not spelling.whole or mark == spelling.mark:
            return False
        bare = any(map(str.isdigit, self._texts))
        return bare or bool(fractions.any()) and mark != spelling.likely_mark

    def _refuse_words(self) -> None:
        codes = set(map(fold, self._spelling.missing))
        words = np.isnan(self._values["."]) & np.isnan(self._values[","])
        for at in np.flatnonzero(words).tolist():
            text = self._texts[at]
            if not is_missing(text) and fold(text) not in codes:
                why = _why_no_number(text, self._spelling)
                raise ValueError(Message(self._cite(at), " ", *why.parts))

    def _row(self, at: int) -> Any:
        return self._cells.index[int(np.argmax(self._codes == at))]

    def _cite(self, at: int) -> str:
        name = quote(str(self._cells.name))
        return f"row {self._row(at)}, column {name}: {quote(self._texts[at])}"


def _firsts(masks: dict[str, Array]) -> dict[str, int]:
    """For each mark that has a true entry, the place of the first."""
    return {mark: int(mask.argmax()) for mark, mask in masks.items() if mask.any()}


def _question(cell: str, mark: str, disputed: bool, spelling: Spelling) -> None:
    """Refuse or warn, unless the table makes it evident that `mark` is for decimals."""
    question = Message(
        f"{cell} may have a decimal mark or a thousands separator. Name the file's "
        "decimal mark with ",
        Option("decimal", "."),
        " or ",
        Option("decimal", ","),
    )
    if disputed or mark != spelling.likely_mark:
        raise ValueError(question)
    if mark != spelling.mark:
        warn(Message(question, " (it was read as a decimal mark)"))


def _why_no_number(text: str, spelling: Spelling) -> Message:
    if text.startswith("="):
        return Message(
            "is a formula with no saved value. Open the file in a spreadsheet, and "
            "save it again"
        )
    if spelling.separator is None:
        return Message(
            "is not a finite number. Correct it, or list it under ", Option("missing")
        )
    return Message(
        "is not a finite number. Correct it, list it under ",
        Option("missing"),
        ", or give the rows that hold data with ",
        Option("rows"),
    )
