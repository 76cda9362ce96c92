"""Give some columns of a Stata file as Stata shows them, with their value labels."""

import io
import re
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd
from pandas.io.stata import StataReader

from ..._messages import Message, Option, warn
from .cells import as_shown, quote

_DATE = re.compile(r"%-?(?:t([cdwmqh])|d)")
_PERIODS = {"w": 52, "m": 12, "q": 4, "h": 2}  # in a year
_NO_ANSWER = re.compile(
    r"refus|declin|know|missing|answer|respon[ds]|applic|ascertain|^(dk|n/?a)\b", re.I
)


class File(StataReader):
    """pandas' reader, which does not publish a column's format or its set of labels.

    Its own conversions refuse a label that two values share, and make a quarter a day.
    """

    _fmtlist: list[str]
    _lbllist: list[str]
    read: Any

    def __init__(self, data: bytes) -> None:
        if data.startswith(b"<") and not data.rstrip().endswith(b"</stata_dta>"):
            raise EOFError
        super().__init__(
            io.BytesIO(data), convert_dates=False, convert_categoricals=False
        )
        self.names = list(self.__enter__().variable_labels())

    def _set_encoding(self) -> None:
        self._encoding = "latin-1"  # which no text fails, whatever the file claims

    def columns(
        self, places: list[int]
    ) -> tuple[pd.DataFrame, dict[int, dict[float, str]]]:
        """The columns and their value labels, by position."""
        dates = {i: _DATE.match(self._fmtlist[i]) for i in places}
        sets = {i: self._lbllist[i] for i in places}
        frame = self.read(columns=[self.names[i] for i in places])
        frame = frame.set_axis(places, axis=1)
        for i, date in dates.items():
            if date:
                days = {
                    v: _date(v, date[1]) for v in frame[i].dropna().unique().tolist()
                }
                frame[i] = frame[i].map(days)
            elif frame[i].dtype == np.float32:  # 0.1 is stored as 0.100000001
                frame[i] = frame[i].to_numpy().astype(str).astype(float)
        words: dict[str, Any] = self.value_labels()
        return frame, {i: words.get(name, {}) for i, name in sets.items()}


def _date(elapsed: float, unit: str | None) -> str:
    """Name a period, from their number since 1960. One out of range stays a number."""
    try:
        if unit in _PERIODS:
            years, period = divmod(int(elapsed), _PERIODS[unit])
            return f"{1960 + years}{unit}{period + 1}"
        step = timedelta(milliseconds=1) if unit == "c" else timedelta(days=1)
        return as_shown(datetime(1960, 1, 1) + int(elapsed) * step)
    except OverflowError:
        return as_shown(elapsed)


def warn_of_codes(column: "pd.Series[float]", words: dict[float, str]) -> None:
    """Warn of each labelled value, such as 9 for "Refused", but for a scale's steps."""
    counts = column.value_counts().sort_index()
    values = counts.index.to_numpy()
    codes, scale = [value for value in values if value in words], np.zeros(0)
    if len(codes) > len(values) / 2 and len(steps := np.diff(values)):
        runs = np.r_[0, np.cumsum(steps > np.median(steps))]
        scale = values[runs == np.bincount(runs, counts).argmax()]
    for code in codes:
        if code not in scale or _NO_ANSWER.search(words[code]):
            warn(
                Message(
                    f"row {(column == code).idxmax()}, column {quote(str(column.name))}"
                    f": {code:.15g} is labelled {quote(words[code])}, but was used as "
                    "a number. If it stands for a missing value, give ",
                    Option("missing", int(code)),
                )
            )
