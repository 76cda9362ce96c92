"""What a report says around its table: what was read, assumed and estimated."""

from collections.abc import Collection
from typing import TypeAlias

import pandas as pd

from ..._common import Array
from ..._fit import Fit
from ..._messages import naming
from ..data import Data, Rows, describe
from ..occasions import shifts
from ..options import Options
from ..reader import listed
from ..wording import Wording, one_line
from .formats import printable

Lines: TypeAlias = list[tuple[str, str]]  # a heading, and what stands beside it
_MOST_SHIFTS = 6  # more are given as a range


def quantity(data: Data | Rows) -> str:
    """What was measured, in the file's own names."""
    name = ", ".join(data.readings.columns)
    size = data.names.get("trials_column") or data.names.get("exposure_column")
    return f"{name} / {size}" if size else name


def of_fit(data: Data, options: Options, fit: Fit, reading_sd: float) -> str:
    """What was read and what was assumed, for one fit."""
    lines = _source(data)
    if options.long:
        each = _span(data.counts, "d")
        subjects = f"{fit.n:,} in {data.names['subject_column']}"
        lines += [("Subjects", f"{subjects}, with {each} readings each")]
    if options.has_occasions and data.long and data.long.occasions is not None:
        count = data.long.occasions.max() + 1
        lines += [("Occasions", f"{count} in {data.names['occasion_column']}")]
    if options.has_occasions:
        lines += [("Shifts", _shifts(shifts(data, options))), ("", _level(options))]
    lines += _assumptions(data, options, _error_size(data, options, reading_sd))
    lines += _model([fit], options, "chosen from the data")
    if fit.bandwidth is not None:
        lines += [("Bandwidth", f"{fit.bandwidth:.4g} ({options.bandwidth_rule})")]
    return _headed(lines)


def of_groups(rows: Rows, options: Options, count: int, fits: list[Fit]) -> str:
    """What was read and what was assumed, for all the groups."""
    lines = _source(rows) + [("Groups", f"{count:,}, by {', '.join(rows.by)}")]
    for heading in "Subject", "Occasion", "Threshold":
        if name := rows.names.get(f"{heading.lower()}_column"):
            lines += [(f"{heading}s", f"from {name}")]
    if options.has_occasions:
        lines += [
            ("Shifts", "between occasions, within each group"),
            ("", _level(options)),
        ]
    lines += _assumptions(rows, options, _error_source(rows, options))
    return _headed(lines + _model(fits, options, "chosen for each group"))


def _headed(lines: Lines) -> str:
    return "\n".join(f"{heading:11}{printable(words)}" for heading, words in lines)


def _span(values: Collection[float] | Array, spec: str) -> str:
    """The least and the greatest of some numbers, or one if they look the same."""
    least, greatest = format(min(values), spec), format(max(values), spec)
    return least if least == greatest else f"{least} to {greatest}"


def _shifts(found: "pd.Series[float]") -> str:
    if len(found) > _MOST_SHIFTS:
        return f"from {found.min():+z.4g} to {found.max():+z.4g}"
    return ", ".join(f"{name}: {shift:+z.4g}" for name, shift in found.items())


def _level(options: Options) -> str:
    name = options.reference_occasion
    level = "the occasions' average level" if name is None else f"the level of {name}"
    return f"the results refer to {level}"


def _model(fits: list[Fit], options: Options, chosen: str) -> Lines:
    lines = []
    if powers := [fit.transform for fit in fits if fit.transform is not None]:
        scale = f"power {_span(powers, '.3g')}" if any(powers) else "log"
        how = chosen if options.transform == "auto" else "given"
        lines += [("Transform", f"{scale} ({how})")]
    return [*lines, ("Method", fits[0].method)]


def _source(data: Data | Rows) -> Lines:
    readings, dropped = data.readings, data.dropped
    counts = f"{len(readings):,} used, {sum(map(len, dropped.values())):,} dropped"
    lines = [("Data", data.source), ("Measured", quantity(data)), ("Rows", counts)]
    for why, at in dropped.items():
        if len(at):
            reason = why.replace("_", " ")
            lines += [("", f"{len(at):,} with {reason}, the first in row {at[0]}")]
    if gaps := int(readings.isna().any(axis=1).sum()):
        lines += [("", f"{gaps:,} of those used lack some of their readings")]
    return lines


def _assumptions(data: Data | Rows, options: Options, error_size: str) -> Lines:
    lines = []
    if options.repeated and not options.has_occasions:
        lines += [("Occasions", "none: a subject's readings are exchangeable")]
    lines += [("Error", f"{options.noise}, {error_size}")]
    if "weight_column" in data.names:
        lines += [("Weights", data.names["weight_column"])]
    if design := _design(data, options):
        lines += [("Design", design)]
    bounds = {"at least": options.lower_bound, "at most": options.upper_bound}
    if known := [f"{k} {v:.15g}" for k, v in bounds.items() if v is not None]:
        lines += [("Bounds", ", ".join(known))]
    return lines


def _design(data: Data | Rows, options: Options) -> str:
    if data.replicate_weights is not None:
        names = data.replicate_weights.columns
        return (
            f"{len(names):,} replicate weights, {names[0]} to {names[-1]}, "
            f"with scale {_span(listed(options.replicate_scale), '.6g')}"
        )
    if data.design is None:
        return ""
    parts = []
    if name := data.names.get("strata_column"):
        count = data.design.stratum_count
        parts += [f"{count:,} {'stratum' if count == 1 else 'strata'} in {name}"]
    if name := data.names.get("cluster_column"):
        parts += [f"{len(data.design.firsts):,} clusters in {name}"]
    return ", ".join(parts)


def _error_size(data: Data, options: Options, reading_sd: float) -> str:
    sd, source = f"{reading_sd:.4g}", _error_source(data, options)
    if options.repeated:
        return f"sd {sd} for one reading, {source}"
    if data.errors is not None:
        return f"mean {data.errors.mean():.4g} and sd {sd}, {source}"
    if options.variance_column:
        return f"{source}, root mean square sd {sd}"
    if options.sd_column or options.se_column:
        return f"{source}, root mean square {sd}"
    return source if options.error_share is None else f"sd {sd}, {source}"


def _error_source(data: Data | Rows, options: Options) -> str:
    if options.repeated:
        return "estimated from the replicates"
    if data.errors is not None:
        return f"from {len(data.errors):,} errors in {describe(options.error_file)}"
    if options.error_share is not None:
        return f"{100 * options.error_share:.6g}% of the variance (given)"
    if options.sd is not None:
        return f"sd {options.sd:.4g}"
    (option,) = options.error_sources
    kind = option.removesuffix("_column").removesuffix("s")
    kind = "standard error" if kind == "se" else kind
    return f"{kind}s from {data.names[option]}"


def notes(options: Options, wording: Wording, naive: bool = True) -> str:
    """What a reader of a table must know. It may have no ``naive`` figures."""
    lines = []
    if naive and options.repeated:
        lines += ["The naive figures are those of each subject's mean reading."]
    if options.counted:
        kind = "proportions" if options.trials_column else "rates"
        lines += [f"The table is of the units' true {kind}."]
        if naive:
            lines += [f"The naive figures are those of the observed {kind}."]
    if options.log:
        lines += [
            "Quantiles and shares are of geometric means, in the units of the file.",
            "The mean, the sd, the error and the bandwidth are on the natural log "
            "scale.",
        ]
    if options.log and (options.repeated or options.error_share):
        lines += [
            "Arithmetic means are larger. For those, replace `log` with "
            "`transform=auto`."
        ]
    if options.transform is not None:
        lines += [
            "The table is of long-run arithmetic means, in the units of the file.",
            "The error and any bandwidth are on the transformed scale.",
        ]
    if options.error_share is not None:
        lines += [
            "The intervals take the error's share as known. One reading cannot check "
            "it."
        ]
    return "\n".join(one_line(naming(line), wording) for line in lines)
