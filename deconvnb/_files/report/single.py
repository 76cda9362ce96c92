"""The report on one fit."""

import json
import math
from dataclasses import fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._fit import check_table
from ..._messages import naming, warn
from ..data import Data, check_scale
from ..model import fit_data, summarise, warn_of_default_family, with_other_shares
from ..options import MODEL, REPORT, Options, check_options
from ..wording import Wording, one_line, worded
from . import pickles, plots, records, settings, text
from .formats import row_formats, written
from .plots import PlotKind

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZES = ("sd", "error_share")
_REFITTED = ["error", *_SIZES] + [
    option.name
    for option in fields(Options)
    if option.metadata["section"] in (MODEL, REPORT)
]


class Report:
    """What ``analyse`` returns. ``print(report)`` gives the command's output.

    Attributes
    ----------
    fit : Fit
        The fit. With ``log=True`` it is that of the logarithms.
    table : DataFrame
        The rows and columns of ``fit.summary``. Its quantiles and thresholds are always
        in the units of the data.
    sensitivity : DataFrame
        With ``error_share``, the corrected estimates at a smaller and a larger share, a
        column for each. Otherwise it has no columns.
    checks : DataFrame
        ``fit.check()``, with remedies that name the keywords of ``analyse``.
    warnings : list of str
        Every warning about the data and the fit.
    options
        The keywords of the analysis, as attributes.
    """

    def __init__(
        self, data: Data, options: Options, wording: Wording, file_warnings: list[str]
    ) -> None:
        options = replace(options, method=options.fitted_method)
        self._data, self._wording, self._file_warnings = data, wording, file_warnings
        self.options, self.warnings = options, [*file_warnings]
        with worded(wording, self.warnings, options.log):
            warn_of_default_family(options)
            self.fit = fit_data(data, options)
            self.table = summarise(self.fit, options)
            word = partial(one_line, wording=wording, log=options.log)
            self.checks = check_table(self.fit, word)
            self.sensitivity = with_other_shares(data, options)

    def refit(self, **changes: Any) -> "Report":
        """Analyse the same rows with other keywords, without reading them again.

        The model and the table can change, but not the columns or the layout.
        """
        with worded(self._wording, []):
            for name in changes.keys() - set(_REFITTED):
                raise ValueError(
                    f"refit cannot change {name!r}, only {', '.join(_REFITTED)}. "
                    "Call analyse again"
                )
            options = replace(self.options, **changes)
            for name in {*options.given(*_SIZES)} ^ {*self.options.given(*_SIZES)}:
                why = f"refit can change `{name}`, but not add or remove it"
                raise ValueError(naming(why))
            check_options(options)
            check_scale(self.readings, options)
        report = Report(self._data, options, self._wording, self._file_warnings)
        for warning in report.warnings:
            if warning not in self.warnings:
                warn(warning)
        return report

    @property
    def readings(self) -> pd.DataFrame:
        """The measurements of the rows that were used."""
        return self._data.readings

    @property
    def reading_sd(self) -> float:
        """The error sd of one reading on the scale of the fit, or their RMS."""
        return math.sqrt(np.mean(self._data.counts * self.fit.error.var()))

    def individuals(self) -> pd.DataFrame:
        """Each subject's true value, from ``fit.posterior``, by subject or by row.

        The columns are ``mean``, ``sd``, ``low`` and ``high``, and for each threshold,
        the chance of exceeding it, such as ``above_140``. With ``log=True`` the first
        two are ``geometric_mean`` and ``sd_of_log``.
        """
        options = self.options
        posterior = partial(self.fit.posterior, options.confidence_level)
        tables = [posterior(threshold=x) for x in options.fitted_thresholds]
        table = tables[0].drop(columns="above") if tables else posterior()
        for threshold, chances in zip(options.thresholds, tables, strict=True):
            table[f"above_{threshold:.15g}"] = chances["above"].to_numpy()
        if options.log:
            table[["mean", "low", "high"]] = np.exp(table[["mean", "low", "high"]])
            table = table.rename(columns={"mean": "geometric_mean", "sd": "sd_of_log"})
        return table.set_axis(self._data.subjects)

    def settings(self) -> str:
        """What was read and what was assumed, a line for each."""
        return settings.of_fit(self._data, self.options, self.fit, self.reading_sd)

    def cells(self) -> pd.DataFrame:
        """The table as text, with about as many digits as the intervals justify."""
        level = f"{100 * self.options.confidence_level:.10g}%"
        shown = self._rounded(self.table)
        interval = shown["low"] + " to " + shown["high"]
        return shown[["naive", "corrected"]].assign(**{f"{level} interval": interval})

    def _rounded(self, figures: pd.DataFrame) -> pd.DataFrame:
        """Figures that have the table's rows, each as text in the format of its row."""
        formats = row_formats(self.table.to_numpy(), self.options)
        rows = zip(figures.to_numpy(), formats, strict=True)
        cells = [[written(value, spec) for value in row] for row, spec in rows]
        return pd.DataFrame(cells, figures.index, figures.columns)

    def _sensitivity_text(self) -> str:
        """The estimates at the error's given share, between those at two others."""
        if self.options.error_share is None:
            return ""
        figures = self.sensitivity.copy()
        figures[self.options.error_share] = self.table["corrected"].to_numpy()
        cells = self._rounded(figures.sort_index(axis=1))
        cells = cells.rename(columns=lambda share: f"{100 * share:.6g}%")
        return text.grid(cells.rename_axis("If the error's share were"))

    def notes(self) -> str:
        """What a reader of the table must know, a line for each point."""
        return settings.notes(self.options, self._wording)

    def as_text(self) -> str:
        """The settings, the table, the notes and the checks."""
        parts = [
            self.settings(),
            text.grid(self.cells()),
            self._sensitivity_text(),
            self.notes(),
            text.checks(self.checks),
        ]
        return "\n\n".join(filter(None, parts))

    def __repr__(self) -> str:
        return self.as_text()

    def as_json(self) -> str:
        """One object, with null for a number that is undefined or infinite."""
        record = {
            **records.settings(self._data, self.options, self.fit, self.reading_sd),
            **records.estimates(self.table, self.options),
            "sensitivity": records.sensitivity(self.sensitivity, self.options),
            "checks": self.checks.reset_index(names="assumption").to_dict("records"),
            "notes": self.notes().splitlines(),
            "warnings": self.warnings,
        }
        return json.dumps(record, indent=2, allow_nan=False)

    def plot(self, ax: "Axes | None" = None, *, kind: PlotKind = "cdf") -> "Axes":
        """Draw ``fit.plot`` and the thresholds, with an axis in the file's units."""
        options = self.options
        ax = self.fit.plot(ax, kind=kind, confidence_level=options.confidence_level)
        if kind == "check":  # its panels are on the scale of the fit
            if options.log:
                ax.set_xlabel(f"{ax.get_xlabel()} (log)")
            return ax
        plots.in_units_of_file(ax, kind, settings.quantity(self._data), options)
        return ax

    def __getstate__(self) -> dict[str, Any]:
        return pickles.to_state(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(pickles.from_state(state))
