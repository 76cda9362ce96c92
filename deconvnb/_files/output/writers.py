"""What goes into each of the command's files."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from ..._messages import warn
from ..quiet import ignoring
from ..report import Groups, PlotKind, Report
from ..report.formats import row_formats
from ..report.groups import column_formats
from ..report.plots import size_for_groups
from .spreadsheets import Sheet, write_csv, write_workbook

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def write_table(report: Report | Groups, path: Path) -> None:
    """Save the estimates. A workbook also has them rounded for print, with notes."""
    formats: ArrayLike
    if isinstance(report, Groups):
        table, cells = report.table, report.cells()
        formats = column_formats(report)
    else:
        others = report.sensitivity.rename(columns="at error share {:g}".format)
        table = pd.concat([report.table, others], axis=1).rename_axis("statistic")
        cells = report.cells().rename_axis("statistic")
        formats = [
            [spec] for spec in row_formats(report.table.to_numpy(), report.options)
        ]
    if path.suffix.lower() == ".csv":
        write_csv(table, path, "table")
        return
    lines = [*report.settings().splitlines(), *report.notes().splitlines()]
    lines += [f"Warning: {warning}" for warning in report.warnings]
    sheets = {
        "estimates": Sheet(table, formats),
        "for print": Sheet(cells),
        "notes": Sheet(pd.DataFrame(index=pd.Index(lines, name="notes"))),
    }
    write_workbook(sheets, path, "table")


def write_individuals(report: Report | Groups, path: Path) -> None:
    """Save each subject's estimate."""
    table = report.individuals()
    if path.suffix.lower() == ".csv":
        write_csv(table, path, "individuals")
    else:
        write_workbook({"individuals": Sheet(table)}, path, "individuals")


def write_plot(report: Report | Groups, kind: PlotKind | None, path: Path) -> None:
    """Save the report's figure, of its default kind unless another is named."""
    from matplotlib.figure import Figure  # slow to import, and seldom needed

    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    chosen: dict[str, Any] = {"kind": kind} if kind else {}
    report.plot(figure.subplots(), **chosen)
    if isinstance(report, Groups) and not kind:
        figure.set_size_inches(size_for_groups(len(report.table)))
    elif (panels := len(figure.axes)) > 1:  # they lie two across
        figure.set_size_inches(8, 3.2 * ((panels + 1) // 2))
    _save_figure(figure, path)


def _save_figure(figure: "Figure", path: Path) -> None:
    """Save a figure, with one warning in place of one for each missing glyph."""
    from matplotlib import font_manager, text

    with ignoring(message="Glyph |Matplotlib currently does not support"):
        figure.savefig(path, dpi=160)
    characters = {c for t in figure.findobj(text.Text) for c in t.get_text().strip()}
    drawn = {ord("\n")}
    for family in text.Text().get_fontfamily():
        file = font_manager.findfont(font_manager.FontProperties(family=[family]))
        drawn.update(font_manager.get_font(file).get_charmap())
    if not set(map(ord, characters)) <= drawn:
        warn("the plot's font lacks some characters of the names in it")
