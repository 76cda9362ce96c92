"""Give a text file as numbered rows."""

import csv
import io
import re
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice

from .cells import HEAD, UNREADABLE, Row
from .comments import blank_comments, blank_preamble, without_remarks
from .encoding import to_utf8
from .separator import find_separator, split


class TextFile:
    """A text file, held in UTF-8 with a line feed after every line."""

    def __init__(
        self,
        data: bytes,
        names: Sequence[str],
        separator: str | None,
        decimal: str | None,
    ) -> None:
        data, self.encoding_is_guessed = to_utf8(data, names)
        data = _plain_lines(data)
        if "\0" in (text := "".join(_top(data))) and re.search(
            "[\1-\b\x0e-\x19]", text
        ):
            raise ValueError(UNREADABLE)
        if declared := re.match(r'"?sep=([^\w"\n])', text, re.IGNORECASE):
            separator = separator or declared[1]
            data = data[data.index(b"\n") :]
        top = _top(data := blank_preamble(data, _top(data), names))
        self.separator = separator or find_separator(
            without_remarks(top, names), names, decimal
        )
        data, self.hashed = blank_comments(data, top, self.separator, names)
        self._data = _single_spaced(data) if self.separator == " " else data

    def lines(self, first: int = 1) -> io.BytesIO:
        """Give the lines from `first` on."""
        stream = io.BytesIO(self._data)
        deque(islice(stream, first - 1), maxlen=0)
        return stream

    def rows(self, first: int = 1) -> Iterator[Row]:
        """Give the rows that are not blank, from line `first` on."""
        return split(map(bytes.decode, self.lines(first)), self.separator, first)


def _top(data: bytes) -> list[str]:
    return [line.decode() for line in islice(io.BytesIO(data), 5 * HEAD)]


def _plain_lines(data: bytes) -> bytes:
    """End each line with a line feed, and remove any Markdown fence."""
    if data.startswith(b"```"):
        data = re.sub(rb"\A```\w*|```\s*\Z", b"", data)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data if data.endswith(b"\n") else data + b"\n"


def _single_spaced(data: bytes) -> bytes:
    """Rewrite aligned columns with one space between cells, and a name for each."""
    data = b"\n" + data.replace(b"\t", b" ")
    while b"  " in data:
        data = data.replace(b"  ", b" ")
    data = data.replace(b" \n", b"\n").replace(b"\n ", b"\n")[1:]
    # R writes quoted row names, and no name for their column.
    if top := re.match(rb'(".*)\n(".*)\n', data):
        header, row = csv.reader(map(bytes.decode, top.groups()), delimiter=" ")
        if len(row) == len(header) + 1:
            return b'"" ' + data
    return data
