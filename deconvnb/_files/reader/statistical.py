"""Read SAS transport and Stata files, in which agencies publish their surveys."""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd

from . import stata
from .cells import Spelling, as_labels, as_shown
from .columns import choose
from .encoding import doubt_spelling, guess, is_utf8
from .layout import Layout

_CARD = 80  # bytes: a transport file is laid out on punched cards
_TITLES = 8 * _CARD  # the cards that describe the file and its table
_HEADER = b"HEADER RECORD*******"
_COMPRESSED = b"**COMPRESSED**"
_SAS_ZERO = 16.0**-65  # what pandas makes of a zero in a transport file
_STATA = re.compile(rb"<stata_dta>|[f-s][\0-\2]\x01")
_LATER_STATA = re.compile(rb"<stata_dta><header><release>(1[2-9]\d)<")


def recognises(data: bytes) -> bool:
    """Tell from its first bytes whether SAS or Stata wrote a file."""
    return data.startswith((_HEADER, _COMPRESSED)) or bool(_STATA.match(data))


def read(
    data: bytes, columns: Sequence[str], layout: Layout, labels: Sequence[str]
) -> pd.DataFrame:
    """Give what `read_table` does, with the observations numbered from 1."""
    layout.refuse("separator", why="was given, but the file is not text")
    if later := _LATER_STATA.match(data):
        raise ValueError(
            f"this Stata file is of format {int(later[1])}, and only those up to 119 "
            "are read. Save it without alias variables, or as CSV"
        )
    value_labels: dict[int, dict[float, str]] = {}
    if _STATA.match(data):
        with _reading("Stata"):
            file = stata.File(data)
        chosen = choose([*map(_recoded, file.names)], columns, labels)
        with _reading("Stata"):
            frame, value_labels = file.columns([*chosen.numbers, *chosen.labels])
    else:
        frame = _transport(data)
        chosen = choose(list(frame.columns), columns, labels)
        frame = frame.set_axis(range(frame.shape[1]), axis=1)
    first, last = layout.span
    frame = frame.set_axis(range(1, len(frame) + 1)).loc[first:last]
    if frame.empty:
        raise ValueError("there are no rows of data")

    cells = {i: frame[i] for i in chosen.numbers}
    for i, name in chosen.labels.items():
        cells[i] = _labels(frame[i].rename(name), value_labels.get(i, {}))
    spelling = Spelling(layout.missing, layout.decimal)
    table = chosen.convert(pd.DataFrame(cells), spelling).rename_axis("row")
    for i, name in chosen.numbers.items():
        if words := value_labels.get(i):
            stata.warn_of_codes(table[name], {v: _recoded(words[v]) for v in words})
    return table


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except UnicodeDecodeError:
        raise ValueError(
            f"a column's name in the {kind} file is not in UTF-8. Rename it, or "
            "save the file as CSV"
        ) from None
    except Exception:  # a damaged file fails in many ways
        raise ValueError(
            f"the {kind} file is damaged or cut short. Download or save it again"
        ) from None


def _transport(data: bytes) -> pd.DataFrame:
    if data.startswith((_COMPRESSED, _HEADER + b"LIBV8")):
        raise ValueError(
            "this SAS transport file is of version 8, or from PROC CPORT. Save it in "
            "version 5, with the XPORT engine, or as CSV"
        )
    if data.count(_HEADER + b"MEMBER ") > 1:
        raise ValueError("the SAS transport file holds several tables. Save one alone")
    with _reading("SAS transport"):
        if len(data) % _CARD:
            raise EOFError
        # pandas takes the table's label to be in UTF-8, and it is not needed.
        file = io.BytesIO(
            re.sub(rb"[\x80-\xff]", b"?", data[:_TITLES]) + data[_TITLES:]
        )
        reader: Any = pd.read_sas(
            file, format="xport", encoding="latin-1", iterator=True
        )
        # pandas' own count takes the blank cells of the last rows for padding.
        reader.nobs = _count_records(data[reader.record_start :], reader.record_length)
        frame = reader.read() if reader.nobs else pd.DataFrame(columns=reader.columns)
    for name in frame.select_dtypes(float):
        frame[name] = frame[name].mask(frame[name].abs() == _SAS_ZERO, 0.0)
    return pd.DataFrame(frame)


def _count_records(body: bytes, length: int) -> int:
    """Count the records before the blanks that fill the last card."""
    filled = max(len(body.rstrip(b" ")), len(body) - _CARD + 1, 0)
    count = -(-filled // length)
    if count * length > len(body):
        raise EOFError
    return count


def _recoded(text: str) -> str:
    """Decode text for which pandas gave a character for each byte."""
    return guess(text.encode("latin-1")).decode()


def _labels(column: "pd.Series[Any]", words: dict[Any, str]) -> "pd.Series[Any]":
    """A column as the text that SAS or Stata shows. Codes keep their order."""
    codes, distinct = column.factorize(sort=True)  # a gap has the code -1, the last
    stored = [str(words.get(value, as_shown(value))) for value in distinct.tolist()]
    texts = as_labels(pd.Series([*map(_recoded, stored), ""], dtype=object))
    if words and not texts.dropna().is_unique:  # lest two groups or strata become one
        return _labels(column, {})
    labels = pd.Series(texts.to_numpy()[codes], column.index, object, column.name)
    if not all(is_utf8(text.encode("latin-1")) for text in stored):
        doubt_spelling(labels.to_frame())
    if column.dtype.kind in "iuf":
        return labels.astype(pd.CategoricalDtype(pd.Index(texts.dropna())))
    return labels
