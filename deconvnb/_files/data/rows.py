"""A file's rows: which can be used, and what each of their columns stands for."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ..._common import Array
from ..._messages import naming, warn
from ..options import PER_ROW, Options, Source
from ..reader import Pattern, Whole, fold, quote
from .data import Data
from .design import DesignLabels, find_design
from .error_names import warn_of_name
from .sources import describe, read, read_errors
from .subjects import as_long, distinct, in_order, of_each_subject, refuse_if_no_repeats
from .suspect import (
    warn_of_bias,
    warn_of_codes,
    warn_of_labels,
    warn_of_replicates,
)
from .values import check_columns, check_counts, check_replicate_weights, check_scale

_LABELS = ("subject_column", "occasion_column", "strata_column", "cluster_column")


@dataclass(frozen=True, eq=False)
class Rows:
    """The columns that were asked for, under the file's own names."""

    source: str
    cells: pd.DataFrame
    measured: list[str]
    names: dict[str, str]  # of each single column, by the option that gave it
    published: list[str]  # the columns of replicate weights
    by: list[str]
    orders: dict[str, list[Any]]  # of the labels in a column, if the table has one
    long: bool
    comments: list[int]  # the lines among the data that were left out as comments
    errors: Array | None = None  # from the error file
    design: DesignLabels | None = None
    places: Array | None = None  # of each row's subject in the design

    def column(self, *options: str) -> "pd.Series[Any] | None":
        """The column that one of some options names."""
        given = [self.names[option] for option in options if option in self.names]
        return self.cells[given[0]] if given else None

    @cached_property
    def reasons(self) -> dict[str, Array]:
        """For each reason to drop a row, the rows whose first reason it is."""
        sizes = self.column(*PER_ROW)
        weights = self.column("weight_column")
        applies = {
            "no_measurement": self.cells[self.measured].isna().all(axis=1),
            "no_sd": False if sizes is None else sizes.isna(),
            "no_weight": False if weights is None else ~(weights > 0),
        }
        for what in "trials", "exposure":
            if (column := self.column(f"{what}_column")) is not None:
                applies[f"no_{what}"] = ~(column > 0)
        for what in "subject", "occasion":
            if self.long and (column := self.column(f"{what}_column")) is not None:
                applies[f"no_{what}"] = column.isna()
        if self.by:
            applies["no_group"] = self.cells[self.by].isna().any(axis=1)
        left, reasons = np.ones(len(self.cells), bool), {}
        for why, rows in applies.items():
            reasons[why] = left & np.asarray(rows)
            left = left & ~reasons[why]
        return reasons

    @cached_property
    def used(self) -> Array:
        """Whether each row can be used."""
        return np.asarray(~np.any([*self.reasons.values()], axis=0))

    @cached_property
    def dropped(self) -> dict[str, "pd.Index[Any]"]:
        """The other rows, by reason."""
        found = {why: self.cells.index[rows] for why, rows in self.reasons.items()}
        if self.comments:
            found["comment_mark"] = pd.Index(self.comments)
        return found

    @cached_property
    def readings(self) -> pd.DataFrame:
        """The measurements of the rows that can be used."""
        return self.cells[self.measured][self.used]

    @cached_property
    def replicate_weights(self) -> pd.DataFrame | None:
        """Those of the rows that can be used."""
        return self.cells[self.published][self.used] if self.published else None

    def take(self, positions: Array) -> Self:
        """The rows of one group."""
        places = None if self.places is None else self.places[positions]
        cells = self.cells.iloc[positions]
        return replace(self, cells=cells, places=places, by=[], comments=[])

    def in_use(self, *options: str) -> "pd.Series[Any] | None":
        """The part of ``column`` that can be used."""
        column = self.column(*options)
        return None if column is None else column[self.used]

    def by_subject(self) -> Data:
        """Arrange the rows that can be used with one for each subject."""
        subjects, index = self.in_use("subject_column"), self.readings.index
        sizes, long = self.in_use("trials_column", "exposure_column"), None
        occasions = self.in_use("occasion_column")
        if subjects is not None and self.long and len(subjects):
            long = as_long(self.readings.iloc[:, 0], subjects, occasions)
            index = index if long.index is None else long.index
        elif subjects is not None:
            index = distinct(subjects, counted=sizes is not None)

        def of_subjects(values: Any, what: str) -> Any:
            if values is None:
                return None
            if subjects is not None and long is not None:
                return of_each_subject(values, subjects, what)
            return np.asarray(values)

        sds = of_subjects(self.in_use(*PER_ROW), "sd")
        if sds is not None and "variance_column" in self.names:
            sds = np.sqrt(sds)
        published = of_subjects(self.replicate_weights, "set of replicate weights")
        if published is not None:
            published = pd.DataFrame(published, columns=self.published)
        places = None if self.places is None else self.places[self.used]
        return Data(
            source=self.source,
            names=self.names,
            readings=self.readings,
            dropped=self.dropped,
            subjects=index,
            long=long,
            occasions=None if occasions is None else [*map(str, in_order(occasions))],
            errors=self.errors,
            design=self.design,
            places=of_subjects(places, "place in the design"),
            sds=sds,
            sizes=of_subjects(sizes, "size"),
            weights=of_subjects(self.in_use("weight_column"), "weight"),
            replicate_weights=published,
        )


def read_rows(source: Source | None, options: Options) -> Rows:
    """Read and check a file or a DataFrame. No source means the bundled data."""
    rows = _read_columns(source, options)
    _check(rows, options)
    _warn_if_suspect(rows, options)
    if options.error_file is not None:
        errors = read_errors(options)
        if not options.log and options.transform is None:
            warn_of_bias(errors, rows.readings.to_numpy())
        rows = replace(rows, errors=errors)
    columns = {
        "stratum": rows.column("strata_column"),
        "cluster": rows.column("cluster_column"),
    }
    if labels := {what: one for what, one in columns.items() if one is not None}:
        subjects = rows.column("subject_column") if rows.long else None
        design, places = find_design(labels, subjects, rows.used)
        rows = replace(rows, design=design, places=places)
    return rows


def _read_columns(source: Source | None, options: Options) -> Rows:
    asked = options.other_columns
    numbers = {o: name for o, name in asked.items() if o not in _LABELS}
    labels = {o: name for o, name in asked.items() if o in _LABELS}
    patterns = map(Pattern, options.replicate_weight_columns)
    # A column of labels may serve twice: the groups may be the strata.
    once = {fold(name): name for name in (*options.by, *labels.values())}
    if "trials_column" in numbers:
        numbers["trials_column"] = Whole(numbers["trials_column"])
    measured = map(Whole if options.counted else str, options.measured)
    columns = [*measured, *numbers.values(), *patterns]
    cells = read(source, columns, options.layout, [*once.values()])

    # The columns come back in that order, under the file's own names.
    found = list(cells.columns)
    first_number, first_label = len(options.measured) or 1, len(found) - len(once)
    first_published = first_number + len(numbers)
    own_name = dict(zip(once, found[first_label:], strict=True))
    names = dict(zip(numbers, found[first_number:first_published], strict=True))
    return Rows(
        describe(source),
        cells,
        measured=found[:first_number],
        names=names | {o: own_name[fold(name)] for o, name in labels.items()},
        published=found[first_published:first_label],
        by=list(dict.fromkeys(own_name[fold(name)] for name in options.by)),
        orders=cells.attrs.pop("orders", {}),
        long=options.long,
        comments=cells.attrs.pop("comments", []),
    )


def _check(rows: Rows, options: Options) -> None:
    # Asked only now, so that a user who gives a bare file name is shown its columns.
    if not options.repeated and not options.error_sources:
        raise ValueError(
            naming(
                "give the size of the error with `sd` or `sd_column`, `se_column`, "
                "`variance_column`, `error_file` or `error_share`. Or estimate it from "
                "repeated readings, with `replicates` or `subject_column`. For counts, "
                "give `trials_column` or `exposure_column`"
            )
        )
    for name in rows.cells.columns[rows.cells.isna().all()]:
        raise ValueError(f"column {quote(name)} has only missing values")
    check_columns(rows.cells, rows.names)
    if (sizes := rows.column("trials_column", "exposure_column")) is not None:
        trials = "trials_column" in rows.names
        check_counts(rows.cells[rows.measured], sizes.to_frame(), trials)
    if len(rows.readings) < 2:
        raise ValueError(
            f"{len(rows.readings)} of {len(rows.cells)} row(s) can be used, which is "
            "too few. Check the columns chosen, and their missing values"
        )
    check_scale(rows.readings, options)
    if rows.replicate_weights is not None:
        check_replicate_weights(rows.replicate_weights, options)
    if rows.long and (subjects := rows.in_use("subject_column")) is not None:
        _check_whole_subjects(rows, subjects)
        refuse_if_no_repeats(subjects, len(rows.dropped["no_subject"]))


def _check_whole_subjects(rows: Rows, used: "pd.Series[Any]") -> None:
    """A subject loses readings if only some of its rows have its weight or group."""
    subjects = rows.cells[rows.names["subject_column"]]
    designed = rows.published or {"strata_column", "cluster_column"} & set(rows.names)
    weights = rows.column("weight_column")
    blank = {"group": rows.reasons["no_group"]} if rows.by else {}
    if weights is not None:  # a weight of 0 leaves a row out on purpose
        blank["weight"] = rows.reasons["no_weight"] & weights.isna().to_numpy()
    for what, dropped in blank.items():
        left_out = subjects[dropped]
        if len(lost := left_out[left_out.isin(used).to_numpy()]):
            cause = (
                f"row {lost.index[0]}: subject {quote(str(lost.iloc[0]))} has no "
                f"{what} here, but has one in another row. Write it in all its rows"
            )
            if used.is_unique or what == "weight" and designed:
                raise ValueError(cause)
            warn(f"{cause}, or {len(lost):,} such reading(s) are left out")


def _warn_if_suspect(rows: Rows, options: Options) -> None:
    if options.replicates:
        warn_of_replicates(rows.readings)
    if not options.counted:  # any count may lie far from the rest
        for _, column in rows.readings.items():
            warn_of_codes(column)
    for option in options.given(*PER_ROW):
        warn_of_name(rows.names[option], option, options.log)
    design = rows.names.get("strata_column"), rows.names.get("cluster_column")
    for name in dict.fromkeys(filter(None, [*rows.by, *design])):
        warn_of_labels(rows.cells[name])
