"""Refuse options that are out of range or do not go together, before any reading."""

import math
from numbers import Real
from typing import NoReturn

from ..._common import LARGEST_VALUE
from ..._kernel import RULES
from ..._messages import Message, Option, naming
from ..._sample import check_transform
from ..reader import listed
from .options import PER_ROW, Options

_REPEATS = "`replicates` or `subject_column`"


def check_options(options: Options) -> None:
    """Raise a ValueError for the first mistake."""
    _check_columns(options)
    _check_design(options)
    if options.counted:
        _check_counts(options)
    _check_model(options)
    _check_sizes(options)
    _check_report(options)


def _refuse(why: str) -> NoReturn:
    raise ValueError(naming(why))


def _at_most_one(given: list[str]) -> None:
    if len(given) > 1:
        _refuse(f"give `{given[0]}` or `{given[1]}`, not both")


def _needs(options: Options, name: str, other: str, why: str = "") -> None:
    if options.given(name) and not options.given(other):
        _refuse(f"`{name}` needs `{other}`{why}")


def _check_columns(options: Options) -> None:
    if len(options.replicates) == 1:
        _refuse("`replicates` needs two or more columns. For one, use `column`")
    _at_most_one(options.given("column", "replicates"))
    if options.replicates and (sources := options.error_sources):
        _refuse(f"`replicates` estimates the error's sd, so leave out `{sources[0]}`")
    _at_most_one(options.error_sources)
    others = options.other_columns or options.by or options.replicate_weight_columns
    if others and not options.measured:
        _refuse("name the column of measurements with `column`")
    if options.occasion_column is not None and not options.long:
        _refuse(
            "`occasion_column` is for a table with a row for each reading. It needs "
            "`column` and `subject_column`, and no sd"
        )
    _needs(options, "error_column", "error_file")
    _needs(options, "threshold_column", "by")


def _check_design(options: Options) -> None:
    published = "replicate_weight_columns"
    for name in "strata_column", "cluster_column":
        _at_most_one(options.given(name, published))
    _needs(options, "replicate_scale", published)
    _needs(
        options,
        published,
        "replicate_scale",
        ", which the survey's documentation gives. For R columns it is usually 1/R "
        "with BRR or a bootstrap, 1/(R(1 - k)^2) with Fay's factor k, 4/R with "
        "successive differences, (R - 1)/R with a simple jackknife, and 1 with a "
        "paired one",
    )
    _needs(options, published, "weight_column", ", the weights of the full sample")
    for scale in listed(options.replicate_scale):
        if not 0 < scale < math.inf:
            _refuse(f"`replicate_scale` must be positive, not {scale:g}")


def _check_counts(options: Options) -> None:
    unused = options.given(
        "error", "transform", "log", "bandwidth", "lower_bound", "upper_bound"
    )
    if options.method == "kernel":
        unused.append("method=kernel")
    if unused:
        _refuse(
            f"`{options.error_sources[0]}` sets the whole model, which is fitted by "
            f"likelihood. Leave out `{unused[0]}`"
        )
    for value in options.thresholds:
        if options.trials_column is not None and not 0 <= value <= 1:
            _refuse(
                f"with `trials_column`, `threshold` is a proportion from 0 to 1, not "
                f"{value:g}. Write 0.1 for 10%"
            )


def _check_model(options: Options) -> None:
    if options.error_file is not None and options.family != "empirical":
        _refuse("`error_file` gives the error's law, so leave out `error`")
    if not options.repeated:
        if options.error == "empirical" and options.error_file is None:
            _refuse(f"`error=empirical` needs {_REPEATS}")
        if not options.occasions:
            needs = naming(f" needs {_REPEATS}")
            raise ValueError(Message(Option("occasions", False), needs))
    if options.reference_occasion is not None and not options.has_occasions:
        _refuse(
            "`reference_occasion` needs occasions that have shifts, from `replicates` "
            "or `occasion_column`"
        )
    _at_most_one(options.given("transform", "log"))
    if options.transform is not None:
        _check_transform(options)
    if options.fitted_method == "likelihood" and options.bandwidth != "auto":
        _refuse("`bandwidth` belongs to `method=kernel`, so leave it out, or give both")


def _check_transform(options: Options) -> None:
    power = check_transform(options.transform)
    if given := options.given(*PER_ROW):
        _refuse(
            f"`transform` needs one error for all the rows. With `{given[0]}`, use "
            "`log`"
        )
    if power is None and (given := options.given("sd", "error_file")):
        _refuse(
            f"`transform=auto` needs {_REPEATS}, or `error_share`. With `{given[0]}`, "
            "name the scale that it is on, such as `transform=log`. For geometric "
            "means, use `log`"
        )


def _check_sizes(options: Options) -> None:
    least, most = 1 / LARGEST_VALUE, LARGEST_VALUE  # or their powers overflow
    span = f"from {least:g} to {most:g}"
    if options.sd and not least <= options.sd <= most:
        _refuse(f"`sd` must be finite: 0, or {span}, not {options.sd:g}")
    h = options.bandwidth
    if not (least <= float(h) <= most if isinstance(h, Real) else h in RULES):
        _refuse(
            f"`bandwidth` must be a positive number or one of {', '.join(RULES)}. A "
            f"number must be {span}"
        )
    low = -math.inf if options.lower_bound is None else options.lower_bound
    high = math.inf if options.upper_bound is None else options.upper_bound
    if not low < high:
        _refuse(f"`lower_bound` must be below `upper_bound`, not {low:g} and {high:g}")
    if options.log and (smallest := min([high, *options.thresholds])) <= 0:
        _refuse(
            "with `log`, `threshold` and `upper_bound` are in the units of the file "
            f"and must be positive, not {smallest:g}"
        )


def _check_report(options: Options) -> None:
    for name in "error_share", "quantiles", "confidence_level":
        for share in listed(getattr(options, name)):
            if not 0 < share < 1:
                _refuse(
                    f"`{name}` must lie strictly between 0 and 1, not {share:g}. Write "
                    "0.95 for 95%"
                )
    for value in options.thresholds:
        if not math.isfinite(value):
            _refuse(f"`threshold` must be finite, not {value:g}")
