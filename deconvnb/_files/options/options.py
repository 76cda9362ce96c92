"""What a user asks of a table: the command's options, and the keywords of analyse."""

import math
import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields
from functools import partial
from typing import Literal, TypeAlias

import pandas as pd

from ..._deconvolve import Bandwidth, Method, Transform
from ..._fit import METHODS
from ..._sample import ERROR_FAMILIES
from ..reader import Layout, listed
from .declaration import (
    FRACTIONS,
    NAME,
    NAMES,
    NUMBER,
    NUMBER_OR_WORD,
    NUMBERS,
    SWITCH,
    TEXT,
    WORDS,
    checked,
    one_of,
    option,
)

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series
Family = Literal["laplace", "normal", "empirical"]

# Without repeated readings, one of these says how large the error is.
PER_ROW = ("sd_column", "se_column", "variance_column")
_ERRORS = ("sd", *PER_ROW, "error_file", "error_share")
_COUNTS = ("trials_column", "exposure_column")

DATA, GROUPS, MODEL, REPORT = "the data", "groups", "the model", "the report"
_data = partial(option, DATA)
_error = partial(option, "the error")
_design = partial(option, "a survey's design")
_groups = partial(option, GROUPS)
_model = partial(option, MODEL)
_report = partial(option, REPORT)
_layout = partial(option, "the file's layout (inferred where it can be)")


@dataclass(frozen=True)
class Options:
    """One analysis. Each field is a keyword of ``analyse``, and a flag of the command.

    With ``log``, the sds and the bandwidth are in units of the natural logarithm,
    while thresholds and bounds stay in the units of the file. Options from an
    older pickle lack the later fields, and take them from the class's defaults.
    """

    column: str | None = _data(
        NAME, "NAME", "the measurements, or the counts; @2 means the second column"
    )
    _: KW_ONLY
    replicates: Sequence[str] = _data(
        NAMES, "NAME", "two or more columns of repeated readings", ()
    )
    subject_column: str | None = _data(
        NAME, "NAME", "who was measured, in a long file with a row for each reading"
    )
    occasion_column: str | None = _data(
        NAME, "NAME", "when, in a long file: the day or the visit"
    )
    trials_column: str | None = _data(
        NAME, "NAME", "the trials behind each count, which gives true proportions"
    )
    exposure_column: str | None = _data(
        NAME, "NAME", "the exposure behind each count, which gives true rates"
    )

    error: Family | None = _error(
        one_of(ERROR_FAMILIES),
        "FAMILY",
        "the family: laplace (default), normal, or with repeated readings, empirical. "
        "With a transform the default is empirical, or for one reading, normal. For "
        "standard errors it is normal",
    )
    sd: float | None = _error(NUMBER, "SD", "the error's standard deviation")
    sd_column: str | None = _error(NAME, "NAME", "an error sd for each row")
    se_column: str | None = _error(
        NAME,
        "NAME",
        "each estimate's standard error. The defaults are then normal error and the "
        "likelihood method",
    )
    variance_column: str | None = _error(NAME, "NAME", "an error variance for each row")
    error_file: Source | None = _error(
        TEXT, "FILE", "observed errors: a calibration or control sample"
    )
    error_column: str | None = _error(
        NAME, "NAME", "the column of errors, if their file has several"
    )
    error_share: float | None = _error(
        NUMBER,
        "P",
        "for one reading, the error's share of the variance, after any transform",
    )

    weight_column: str | None = _design(NAME, "NAME", "sampling weights")
    strata_column: str | None = _design(NAME, "NAME", "each subject's stratum")
    cluster_column: str | None = _design(
        NAME, "NAME", "each subject's cluster (primary sampling unit) in its stratum"
    )
    replicate_weight_columns: Sequence[str] = _design(
        NAMES,
        "NAME",
        "published replicate weights, in place of strata and clusters. A name may be "
        'a pattern, such as "wt*"',
        (),
    )
    replicate_scale: float | Sequence[float] = _design(
        FRACTIONS,
        "S",
        "what turns the replicates' sum of squared deviations into a variance: one "
        "number, or one for each column. For R columns it is usually 1/R with BRR or a "
        "bootstrap, 1/(R(1 - k)^2) with Fay's factor k, 4/R with successive "
        "differences, (R - 1)/R with a simple jackknife, and 1 with a paired one",
        (),
    )

    by: Sequence[str] = _groups(
        NAMES, "NAME", "the columns whose labels divide the rows into groups", ()
    )
    threshold_column: str | None = _groups(
        NAME, "NAME", "each group's own threshold, such as its requirement"
    )

    method: Method | None = _model(
        one_of(METHODS),
        "METHOD",
        "either kernel (default), or likelihood, which is better in the tails",
    )
    transform: Transform = _model(
        NUMBER_OR_WORD,
        "POWER",
        "for readings whose error grows with their level: auto, log or a power. "
        "Results are of long-run arithmetic means, in the file's units. An error sd "
        "is on the transformed scale",
    )
    log: bool = _model(
        SWITCH,
        "",
        "fit natural logarithms. Quantiles and shares are then of geometric means, in "
        "the file's units. Error sds, the bandwidth, and the mean and sd reported are "
        "on the log scale. A value of 0 or less is refused",
        False,
    )
    occasions: bool = _model(
        SWITCH,
        "",
        "a subject's readings are exchangeable: remove no shift between columns",
        True,
    )
    reference_occasion: str | None = _model(
        NAME, "NAME", "the result refers to this occasion's level, not to their average"
    )
    lower_bound: float | None = _model(NUMBER, "X", "no true value is below this")
    upper_bound: float | None = _model(NUMBER, "X", "no true value is above this")
    bandwidth: Bandwidth = _model(
        NUMBER_OR_WORD,
        "H",
        "a number, auto (default), normal-reference or one-step",
        "auto",
    )

    quantiles: float | Sequence[float] = _report(
        NUMBERS,
        "U",
        "the levels of the quantiles (default: 0.1 0.25 0.5 0.75 0.9)",
        (0.1, 0.25, 0.5, 0.75, 0.9),
    )
    threshold: float | Sequence[float] = _report(
        NUMBERS, "X", "give the shares on both sides of each of these values", ()
    )
    confidence_level: float = _report(
        NUMBER, "P", "the level of the intervals (default: 0.95)", 0.95
    )

    sheet: str | None = _layout(TEXT, "NAME", "the sheet of a workbook")
    separator: str | None = _layout(TEXT, "MARK", "the character between cells, or tab")
    decimal: str | None = _layout(TEXT, "MARK", "the decimal mark, a point or a comma")
    rows: str | None = _layout(
        TEXT, "FIRST:LAST", "the rows that hold data, as in 3:250, 3: or :250"
    )
    missing: float | str | Sequence[float | str] = _layout(
        WORDS, "CODE", "further codes for a missing value, such as -99", ()
    )

    def __post_init__(self) -> None:
        given = vars(self)
        for declared in fields(self):
            given[declared.name] = checked(declared, given[declared.name])
        given.update(vars(self.layout))  # which checks its own

    def given(self, *names: str) -> list[str]:
        """Those of some options that differ from their defaults."""
        defaults = {declared.name: declared.default for declared in fields(self)}
        return [
            name
            for name in names
            if (value := getattr(self, name)) is not None
            and (defaults[name] is None or value != defaults[name])
        ]

    @property
    def layout(self) -> Layout:
        """The options that the reader needs."""
        return Layout(**{f.name: getattr(self, f.name) for f in fields(Layout)})

    @property
    def levels(self) -> tuple[float, ...]:
        """The levels of the quantiles."""
        return listed(self.quantiles)

    @property
    def thresholds(self) -> tuple[float, ...]:
        """The thresholds."""
        return listed(self.threshold)

    @property
    def fitted_thresholds(self) -> list[float]:
        """The thresholds in the units of the fit."""
        return [math.log(x) if self.log else x for x in self.thresholds]

    @property
    def bandwidth_rule(self) -> str:
        """What chose the bandwidth."""
        return self.bandwidth if isinstance(self.bandwidth, str) else "given"

    @property
    def noise(self) -> str:
        """The family of the error, or that of the counts."""
        if self.counted:
            return "poisson" if self.trials_column is None else "binomial"
        return self.family

    @property
    def family(self) -> Family:
        """The error's family, with the default filled in."""
        if self.error is not None:
            return self.error
        if self.error_file is not None:
            return "empirical"
        if self.transform is not None:
            return "normal" if self.error_sources else "empirical"
        return "laplace" if self.se_column is None else "normal"

    @property
    def fitted_method(self) -> Method:
        """The method, with the default filled in."""
        default: Method = (
            "likelihood" if self.given("se_column", *_COUNTS) else "kernel"
        )
        return self.method or default

    @property
    def error_sources(self) -> list[str]:
        """The options, of those given, that state the size of the error."""
        return self.given(*_ERRORS, *_COUNTS)

    @property
    def measured(self) -> Sequence[str]:
        """The columns of measurements, if they are named."""
        return self.replicates or listed(self.column)

    @property
    def other_columns(self) -> dict[str, str]:
        """The table's other single columns that are named, by option."""
        names = [f.name for f in fields(self) if f.name.endswith("_column")]
        names.remove("error_column")
        return {name: getattr(self, name) for name in self.given(*names)}

    @property
    def counted(self) -> bool:
        """Whether the measurements are counts."""
        return bool(self.given(*_COUNTS))

    @property
    def long(self) -> bool:
        """Whether a subject has a row for each of several readings."""
        one_each = self.replicates or self.error_sources
        return self.subject_column is not None and not one_each

    @property
    def repeated(self) -> bool:
        """Whether the error is estimated from repeated readings."""
        return bool(self.replicates) or self.long

    @property
    def has_occasions(self) -> bool:
        """Whether readings belong to occasions, each with a level of its own."""
        return bool(self.occasions and (self.replicates or self.occasion_column))
