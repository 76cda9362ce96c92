"""Blank the lines that # makes comments, but for a header written as one.

Between spaces, as for ``np.loadtxt``, any line that starts with # is a comment. Where
spreadsheets write the file, "#12" may be a name, and "#N/A" a missing value.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..._messages import warn
from .cells import fold, has_number, holds, is_number, quote
from .separator import split

_HASHED = re.compile(r"[ \t]*#(?!N/?A\b|[A-Z/0]+[!?])")
_REMARK = re.compile(r"[ \t]*#[ #]")
_AFTER_DATA = re.compile(rb'(?m)(?<=\d)[ \t]+# [^"\n]*$')
_STARTS_WITH_NUMBER = re.compile(r"[ \t]*[+-]?[.,]?\d[\d.,eE+-]*([\s;|]|$)")
_FATES = {
    True: "was left out as a comment{}. If it is data, put quotation marks round "
    "its name",
    False: "was read as data{}. If it is a comment, delete it",
}
_LISTED = 20  # rows in one warning


class Hashed(NamedTuple):
    """A line that starts with #."""

    row: int
    text: str
    left_out: bool
    ambiguous: bool


def without_remarks(lines: list[str], names: Sequence[str]) -> list[str]:
    """A file's first lines, without prose that would hide their separator."""

    def kept(line: str) -> str:
        if not _REMARK.match(line) or any("#" in name for name in names):
            return line
        named = names and all(fold(name) in fold(line) for name in names)
        return line.lstrip("# \t") if named else "\n"

    rest = list(map(kept, lines))
    return rest if re.search(r"\d", "".join(rest)) else lines


def blank_preamble(data: bytes, top: list[str], names: Sequence[str]) -> bytes:
    """Empty the lines that start with # above a header. They may name columns too."""
    count = next((i for i, line in enumerate(top) if line.strip()[:1] not in "#"), 0)
    header = fold(top[count])
    named = [re.search(rf"(?<!\w){re.escape(fold(n))}(?!\w)", header) for n in names]
    if not named or not all(named) or has_number(re.split("[ ;|,]", header)):
        return data
    return b"\n" * count + data[len("".join(top[:count]).encode()) :]


def blank_comments(
    data: bytes, top: list[str], separator: str, names: Sequence[str]
) -> tuple[bytes, list[Hashed]]:
    """Empty each comment's line, so that the other lines keep their numbers."""
    if b"#" not in data or not (comment := _kind_of_comment(top, separator)):
        return data, []
    header_at, header = _commented_header(top, comment, separator, names)
    hashed, row, counted = [], 1, 0

    def blank(match: re.Match[bytes]) -> bytes:
        nonlocal row, counted
        line = match[0].decode()
        if match.start() == header_at:
            return header.encode()
        if line.count('"') % 2:  # the line begins or ends a cell of several lines
            return match[0]
        row, counted = row + data.count(b"\n", counted, match.start()), match.start()
        left_out = bool(comment.match(line))
        hashed.append(
            Hashed(row, line, left_out, _may_be_row(line, comment, separator))
        )
        return b"" if left_out else match[0]

    blanked = re.sub(rb"(?m)^[ \t]*#.*", blank, data)
    return _AFTER_DATA.sub(b"", blanked) if separator == " " else blanked, hashed


def report_comments(hashed: list[Hashed], span: range) -> list[int]:
    """Give the comments among the data, and warn of each line that may be misread."""
    hashed = [line for line in hashed if line.row in span]
    for left_out, fate in _FATES.items():
        lines = [one for one in hashed if one.ambiguous and one.left_out == left_out]
        if lines:
            rows = ", ".join(str(line.row) for line in lines[:_LISTED])
            rows += f" and {len(lines) - _LISTED:,} more" * (len(lines) > _LISTED)
            every = f" ({len(lines):,} rows in all: {rows})" * (len(lines) > 1)
            warn(f"row {lines[0].row}, {quote(lines[0].text)}, {fate.format(every)}")
    return [line.row for line in hashed if line.left_out]


def _kind_of_comment(top: list[str], separator: str) -> re.Pattern[str] | None:
    """What marks a comment, to judge by the file's other rows."""
    plain = (line for line in top if not _HASHED.match(line))
    rows = [line for line in plain if has_number(_cells(line, separator))]
    if not rows:
        return None  # every row starts with a name such as "#12"
    beneath_header = rows[1:] or rows
    if separator == " " or all(map(_STARTS_WITH_NUMBER.match, beneath_header)):
        return _HASHED
    return _REMARK


def _may_be_row(line: str, comment: re.Pattern[str], separator: str) -> bool:
    """Tell whether the # may be part of a name, in a row of data."""
    if separator == " " or not _HASHED.match(line):
        return False
    name, *others = _cells(line, separator) or [""]
    commented_out = not name[1:].isdigit() and is_number(name.lstrip("# "))
    return has_number(others) and (comment is _REMARK or not commented_out)


def _commented_header(
    top: list[str], comment: re.Pattern[str], separator: str, names: Sequence[str]
) -> tuple[int, str]:
    """The offset and the text of the comment that names the columns, or -1 and ""."""
    count = next(
        (i for i, line in enumerate(top) if line.strip() and not comment.match(line)), 0
    )
    opening = _cells(top[count], separator)
    if not has_number(opening) or names and holds(opening, names):
        return -1, ""  # the header is not a comment
    found = {}  # of equally good lines, the last
    for i, line in enumerate(top[:count]):
        for text in line.rstrip("\n"), line.lstrip("# \t").rstrip("\n"):
            cells = _cells(text, separator)
            named = bool(names) and holds(cells, names)
            fits = len(cells) == len(opening)
            if named or fits and not has_number(cells):
                found[named, fits] = len("".join(top[:i]).encode()), text
    return found[max(found)] if found else (-1, "")


def _cells(line: str, separator: str) -> list[str]:
    line = " ".join(line.split()) if separator == " " else line
    return next(split([line], separator, strict=False), (0, []))[1]
