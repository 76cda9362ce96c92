"""The reports on several groups, gathered in one table."""

import json
from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from ..._common import progress
from ..._fit.plots import new_axes
from ..data import Group, Rows
from ..model import row_labels, warn_of_default_family
from ..options import Options
from ..wording import Wording, worded
from . import pickles, plots, records, settings, text
from .formats import row_formats, written
from .single import Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMED = 4  # groups in one warning
_WIDTH = 80  # of a terminal


class Groups:
    """What ``analyse_groups`` returns. ``print(groups)`` gives the command's output.

    Attributes
    ----------
    table : DataFrame
        A row for each group, under its labels. ``n`` counts its subjects. Each row of a
        report's table is three columns, such as ``mean``, ``mean low`` and
        ``mean high``. ``note`` has the group's warnings, or why it could not be fitted.
    reports : dict
        The ``Report`` of each group that was fitted, by its key in the table.
    warnings : list of str
        Every warning, after the labels of any group that it concerns.
    options
        The keywords of the analysis, as attributes.
    """

    def __init__(
        self,
        rows: Rows,
        groups: list[Group],
        options: Options,
        wording: Wording,
        file_warnings: list[str],
        bar: bool,
    ) -> None:
        self.options, self.warnings = options, [*file_warnings]
        with worded(wording, self.warnings):
            warn_of_default_family(options)
        self.reports: dict[Hashable, Report] = {}
        self._refusals: dict[Hashable, str] = {}
        each = progress(groups, "Groups") if bar else groups
        added = [self._fit(group, wording, file_warnings) for group in each]
        self.warnings += _gathered(groups, added)
        if not self.reports:
            # A mistake in the design or the model gives every group the same reason.
            reason, *others = dict.fromkeys(self._refusals.values())
            which = f" for {groups[0]}," if others else ""
            raise ValueError(f"no group could be fitted:{which} {reason}")

        fits = [report.fit for report in self.reports.values()]
        self._settings = settings.of_groups(rows, options, len(groups), fits)
        self._quantity, self._wording = settings.quantity(rows), wording
        self._ungrouped = len(rows.dropped["no_group"])
        labels = pd.MultiIndex.from_tuples([g.labels for g in groups], names=rows.by)
        index = labels if labels.nlevels > 1 else labels.get_level_values(0)
        self.table = pd.DataFrame([self._row(group) for group in groups], index)
        self.table["note"] = [" ".join(some) for some in added]

    def _fit(
        self, group: Group, wording: Wording, file_warnings: list[str]
    ) -> list[str]:
        """Add a group's report or its refusal, and give the warnings that it adds."""
        own = [] if self.options.threshold_column is None else [group.threshold]
        options = replace(
            self.options,
            threshold=[*own, *self.options.thresholds],
            by=(),
            threshold_column=None,
        )
        try:
            report = Report(group.data, options, wording, file_warnings)
        except ValueError as refusal:
            self._refusals[group.key] = str(refusal)
            return [f"Not fitted: {refusal}"]
        self.reports[group.key] = report
        return report.warnings[len(self.warnings) :]

    def _row(self, group: Group) -> dict[str, float]:
        """Each statistic and its limits, and then its values at other error shares."""
        row: dict[str, float] = {"n": len(group.data.subjects)}
        if self.options.threshold_column is not None:
            row["threshold"] = group.threshold
        if report := self.reports.get(group.key):
            names = row_labels(self.options)
            for name, figures in zip(names, report.table.to_numpy(), strict=True):
                row |= zip(_with_limits(name), figures[1:], strict=True)
            for name, figures in zip(names, report.sensitivity.to_numpy(), strict=True):
                row |= zip(_at_shares(name, report), figures, strict=True)
        return row

    def cells(self) -> pd.DataFrame:
        """The table as text, with each interval in brackets after its estimate."""
        table, formats = self.table, _formats(self)

        def filled(form: str, columns: list[str], spec: str) -> list[str]:
            rows = zip(table.index, table[columns].to_numpy(), strict=True)
            return [
                form.format(*(written(value, spec) for value in row))
                if key in self.reports
                else "not fitted"
                for key, row in rows
            ]

        cells = {"n": [f"{n:,}" for n in table["n"]]}
        if self.options.threshold_column is not None:
            cells["threshold"] = [f"{x:.15g}" for x in table["threshold"]]
        for name, spec in formats.items():
            cells[name] = filled("{} ({} to {})", _with_limits(name), spec)
        if self.options.error_share is not None:
            report = next(iter(self.reports.values()))
            shares = " and ".join(f"{share:g}" for share in report.sensitivity)
            for name, spec in formats.items():
                moved = filled("{} and {}", _at_shares(name, report), spec)
                cells[f"{name}, at error shares {shares}"] = moved
        return pd.DataFrame(cells, table.index)

    def settings(self) -> str:
        """What was read and what was assumed, a line for each."""
        return self._settings

    def notes(self) -> str:
        """What a reader of the table must know, a line for each point."""
        level = f"{100 * self.options.confidence_level:.10g}%"
        lines = [
            f"Figures are corrected for the error, with {level} confidence intervals.",
            settings.notes(self.options, self._wording, naive=False),
        ]
        return "\n".join(filter(None, lines))

    def individuals(self) -> pd.DataFrame:
        """``Report.individuals`` of each group that was fitted, under its labels.

        The chance of exceeding the group's own threshold is ``above_threshold``.
        """
        tables = {}
        for key, report in self.reports.items():
            table = tables[key] = report.individuals()
            if self.options.threshold_column is not None:
                common = dict.fromkeys(
                    f"above_{x:.15g}" for x in self.options.thresholds
                )
                tables[key] = table[[*table.columns[:4], *common]].assign(
                    threshold=report.options.thresholds[0],
                    above_threshold=table.iloc[:, 4].to_numpy(),
                )
        return pd.concat(tables, names=self.table.index.names)

    def as_text(self) -> str:
        """The settings, the table, the notes and the checks."""
        checks = {_name(key): report.checks for key, report in self.reports.items()}
        refusals = {_name(key): why for key, why in self._refusals.items()}
        parts = [
            self.settings(),
            text.grid(self.cells(), _WIDTH),
            text.refusals(refusals),
            self.notes(),
            text.checks_of_groups(checks),
        ]
        return "\n\n".join(filter(None, parts))

    def __repr__(self) -> str:
        return self.as_text()

    def as_json(self) -> str:
        """An object whose ``groups`` lists each report's object, with its ``group``."""
        items, names = [], self.table.index.names
        for key, n in zip(self.table.index, self.table["n"].tolist(), strict=True):
            labels = map(records.label, key if len(names) > 1 else [key])
            item = {"group": dict(zip(names, labels, strict=True))}
            if key in self.reports:
                found = json.loads(self.reports[key].as_json())
            else:
                found = {"subjects": n, "not_fitted": self._refusals[key]}
            items.append(item | found | {"rows_in_no_group": self._ungrouped})
        return json.dumps({"groups": items}, indent=2, allow_nan=False)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: Literal["ranges", "cdf", "pdf"] = "ranges",
    ) -> "Axes":
        """Compare the groups, and return the axes.

        "ranges" gives each group a line for its quantiles. With a threshold, a second
        panel has its share at or below its own, or else the first. "cdf" and "pdf" draw
        the groups' curves over each other.
        """
        if kind not in ("ranges", "cdf", "pdf"):
            raise ValueError(f'kind must be "ranges", "cdf" or "pdf", not {kind!r}.')
        if kind == "ranges":
            ax = ax or new_axes(plots.size_for_groups(len(self.table)))
            self._plot_ranges(ax)
        else:
            ax = ax or new_axes()
            fits = {_name(key): report.fit for key, report in self.reports.items()}
            plots.curves(ax, fits, kind)
        plots.in_units_of_file(ax, kind, self._quantity, self.options)
        return ax

    def _plot_ranges(self, ax: "Axes") -> None:
        options, keys = self.options, self.table.index
        fits = [self.reports[key].fit if key in self.reports else None for key in keys]
        own = None
        if options.threshold_column is not None:
            own = self.table["threshold"].to_numpy()
            own = np.log(own) if options.log else own
        plots.ranges(ax, [_name(key) for key in keys], fits, own)
        if shares := [name for name in row_labels(options) if name.startswith("share")]:
            figures = self.table[_with_limits(shares[0])].to_numpy()
            label = shares[0].capitalize()
            plots.shares_beside(ax, figures, label, options.confidence_level)

    def __getstate__(self) -> dict[str, Any]:
        return pickles.to_state(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(pickles.from_state(state))


def _with_limits(statistic: str) -> list[str]:
    return [statistic, f"{statistic} low", f"{statistic} high"]


def _at_shares(statistic: str, report: Report) -> list[str]:
    return [f"{statistic} at error share {share:g}" for share in report.sensitivity]


def _formats(groups: Groups) -> dict[str, str]:
    """Each statistic's. Shares have one decimal, or one near 0% would give all many."""
    tables = np.array([report.table for report in groups.reports.values()])
    formats = row_formats(tables, groups.options)
    formats = ["z.1f%" if spec.endswith("%") else spec for spec in formats]
    return dict(zip(row_labels(groups.options), formats, strict=True))


def column_formats(groups: Groups) -> list[str]:
    """The format by which ``cells`` rounds each column of the table, if any."""
    formats = _formats(groups)
    return [
        next((formats[name] for name in formats if column.startswith(name)), "")
        for column in groups.table.columns
    ]


def _name(key: Hashable) -> str:
    return ", ".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _gathered(groups: list[Group], added: list[list[str]]) -> list[str]:
    """Each warning once, after the first few of the groups that it concerns."""
    concerned: dict[str, list[str]] = {}
    for group, some in zip(groups, added, strict=True):
        for warning in some:
            concerned.setdefault(warning, []).append(str(group))
    lines = []
    for warning, names in concerned.items():
        if len(names) > _NAMED:
            names[_NAMED:] = [f"and {len(names) - _NAMED:,} more"]
        word = "group" if len(names) == 1 else "groups"
        lines.append(f"{word} {'; '.join(names)}: {warning}")
    return lines
