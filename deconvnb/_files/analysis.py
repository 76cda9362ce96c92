"""From a source to a report: the steps that the command and ``analyse`` share."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._messages import naming
from .data import read_rows, split
from .options import Options, Source, check_options
from .report import Groups, Report
from .wording import Wording, worded


def request(
    source: Source | None, keywords: Mapping[str, Any], wording: Wording
) -> Options:
    """Check the keywords. No source means the bundled data, which has defaults."""
    with worded(wording, []):
        options = Options(**keywords)
        if source is None and not options.measured:
            options = _demonstration(options)
        check_options(options)
    return options


def make_report(source: Source | None, options: Options, wording: Wording) -> Report:
    """Read, fit and summarise.

    Warnings are not shown, but kept in the report. A mistake in the data raises a
    ValueError whose message is one line.
    """
    warned: list[str] = []
    with worded(wording, warned):
        data = read_rows(source, options).by_subject()
    return Report(data, options, wording, warned)


def make_groups(
    source: Source | None, options: Options, wording: Wording, bar: bool = True
) -> Groups:
    """The same for each group, under a progress ``bar`` if it takes long."""
    warned: list[str] = []
    with worded(wording, warned):
        rows = read_rows(source, options)
        groups = split(rows, options)
    return Groups(rows, groups, options, wording, warned, bar)


def _demonstration(options: Options) -> Options:
    if sources := options.error_sources:
        why = "needs a `column`, such as weight_kg"
        raise ValueError(naming(f"with the bundled data, `{sources[0]}` {why}"))
    options = replace(
        options,
        replicates=("energy_day1", "energy_day2"),
        threshold=options.threshold or (2000,),
    )
    tuned = options.bandwidth != "auto"
    # A bandwidth would mean nothing on a scale that is not yet chosen.
    if options.log or tuned and options.transform is None:
        return replace(options, log=True)
    return replace(
        options,
        transform="auto" if options.transform is None else options.transform,
        method=options.method or ("kernel" if tuned else "likelihood"),
    )
