"""From a file or a DataFrame to the columns that were asked for."""

from collections.abc import Iterator, Sequence
from importlib.resources.abc import Traversable
from itertools import chain, islice
from typing import NamedTuple

import pandas as pd

from ..._messages import warn
from . import body, statistical
from .cells import HEAD, Row, Spelling, proved_marks
from .columns import POSITION, choose, header_names
from .comments import report_comments
from .encoding import doubt_spelling
from .header import find_header
from .layout import Layout
from .margins import check_totals, refuse_numbers_as_names
from .text import TextFile
from .workbook import is_workbook, sheet_rows


class Top(NamedTuple):
    """What the first rows of a table show."""

    header: list[str]  # with empty names if the table has none
    span: range  # the numbers of the rows that may hold data
    sample: list[Row]  # the first of those rows


def read_table(
    path: Traversable,
    columns: Sequence[str] = (),
    layout: Layout | None = None,
    labels: Sequence[str] = (),
) -> pd.DataFrame:
    """Read the given columns as floats, with NaN for a missing value.

    A column is given by its name, in any case, by its position, as in "@2", or by a
    `Pattern`. With none given, the file must have a single column. The result has the
    file's own column names. Its index holds the numbers of the lines, of a sheet's rows
    or of the observations. The columns in `labels` come last, and are kept as text.
    If the table puts a column's labels in an order, ``attrs["orders"]`` has it by name.
    ``attrs["comments"]`` lists the lines among the data that were left out as comments.
    """
    layout, data = layout or Layout(), path.read_bytes()
    names = header_names([*columns, *labels])
    if is_workbook(data):
        rows = sheet_rows(data, names, layout.sheet)
        return _read_rows(rows, None, columns, layout, labels)
    layout.refuse("sheet", why="was given, but the file is not an xlsx workbook")
    if statistical.recognises(data):
        return statistical.read(data, columns, layout, labels)
    file = TextFile(data, names, layout.separator, layout.decimal)
    del data  # the file may hold a converted copy
    table = _read_rows(file.rows(), file, columns, layout, labels)
    if file.encoding_is_guessed:
        doubt_spelling(table)
    return table


def read_frame(
    frame: pd.DataFrame, columns: Sequence[str], layout: Layout, labels: Sequence[str]
) -> pd.DataFrame:
    """Give what `read_table` does, from a DataFrame. Its index names the rows."""
    layout.refuse("sheet", "separator", "rows", why="is for a file, not a DataFrame")
    if frame.empty:
        raise ValueError("the DataFrame is empty")
    chosen = choose([*map(str, frame.columns)], columns, labels)
    by_position = frame.set_axis(range(frame.shape[1]), axis=1)
    return chosen.convert(by_position, Spelling(layout.missing, layout.decimal))


def _read_rows(
    rows: Iterator[Row],
    file: TextFile | None,
    columns: Sequence[str],
    layout: Layout,
    labels: Sequence[str],
) -> pd.DataFrame:
    """Read the rows of a text file, or of a sheet, which has no `file`."""
    head = list(islice(rows, HEAD))
    top = _find_top(head, header_names([*columns, *labels]), layout)
    sample = [cells for _, cells in top.sample]
    chosen = choose(top.header, columns, labels, sample)
    nearby = proved_marks(c for c in chain(*sample) if c not in layout.missing)
    separator = file.separator if file else ""
    spelling = Spelling(layout.missing, layout.decimal, separator, nearby)

    found = None
    if file:
        start = top.sample[0][0] if top.sample else top.span.start  # past blank rows
        span = range(start, top.span.stop)
        found = body.by_pandas(file, span, len(top.header), chosen, spelling)
    if found is None:
        rest = file.rows(top.span.start) if file else chain(head, rows)
        found = body.row_by_row(rest, top.span, top.header, chosen, separator)
    table = chosen.convert(found.cells, spelling).rename_axis("row")

    if found.first_short:
        warn(
            f"row {found.first_short} is the first with fewer cells than the table has "
            "columns. The cells at the end of such rows were taken as missing"
        )
    count = len(chosen.numbers)
    numbers, texts = table.iloc[:, :count], table.iloc[:, count:]
    if not layout.span[0] and all(map(POSITION.fullmatch, numbers.columns)):
        refuse_numbers_as_names(numbers)
    check_totals(numbers, texts, top.sample, found.tail, layout)
    if file:
        table.attrs["comments"] = report_comments(file.hashed, top.span)
    return table


def _find_top(head: list[Row], names: list[str], layout: Layout) -> Top:
    """Find the header and the start of the data among a table's first rows."""
    if not head:
        raise ValueError("the file is empty")
    first, last = layout.span
    header_row, header = find_header(head, names, first)
    span = range(max(first, header_row + 1), last + 1)
    sample = [row for row in head if row[0] in span]
    if not header_row:
        header = [""] * max(len(cells) for _, cells in sample or head)
    return Top(header, span, sample)
