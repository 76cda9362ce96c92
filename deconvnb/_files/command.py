"""The ``deconvnb`` command: options in, a report or one line of complaint out."""

import argparse
import difflib
import io
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn, get_args

from .analysis import make_groups, make_report, request
from .data import BUNDLED
from .options import DATA, REPORT, Options
from .options.declaration import SWITCH, ValueType, add_flag, one_of, option
from .output import (
    SUFFIXES,
    check_targets,
    write_all,
    write_individuals,
    write_plot,
    write_table,
)
from .report import Groups, PlotKind, Report
from .wording import in_flags, worded

_DESCRIPTION = """\
Estimate the distribution of a quantity that was measured with error. Prints its
mean, sd, quantiles and shares beyond thresholds, with the error ignored (naive)
and removed (corrected), and confidence intervals."""
_EXAMPLES = """\
examples:
  deconvnb --demo
  deconvnb data.csv --column intake --error laplace --sd 0.4
  deconvnb data.csv --replicates day1 day2 --transform auto --threshold 2000
  deconvnb long.csv --column kcal --subject-column id --plot fit.png
  deconvnb studies.csv --column yi --se-column sei --individuals shrunk.csv
  deconvnb survey.csv --replicates day1 day2 --weight-column wt \\
      --strata-column stratum --cluster-column psu --by sex --table intake.xlsx
  deconvnb wards.csv --column deaths --trials-column patients --json"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}. See deconvnb --help")


_PATH = ValueType({"type": Path})


@dataclass(frozen=True)
class _Own:
    """The options that only the command has."""

    file: str | None = None
    demo: bool = option(
        DATA, SWITCH, "", "use the bundled NHANES extract in place of a file", False
    )
    table: Path | None = option(
        REPORT, _PATH, "FILE", "write the results to a .csv or .xlsx file"
    )
    plot: Path | None = option(
        REPORT, _PATH, "FILE", "draw the fit in a .png, .pdf or .svg file"
    )
    plot_kind: PlotKind | None = option(
        REPORT,
        one_of(get_args(PlotKind)),
        "KIND",
        "cdf (the default without groups), pdf, or check: a picture of each check of "
        "the model",
    )
    individuals: Path | None = option(
        REPORT,
        _PATH,
        "FILE",
        "write each subject's estimated true value, and its chance of exceeding each "
        "threshold, to a .csv or .xlsx file",
    )
    json: bool = option(
        REPORT, SWITCH, "", "print one JSON object in place of the table", False
    )

    @property
    def targets(self) -> dict[str, Path]:
        """The files to write, by option."""
        return {name: path for name in SUFFIXES if (path := getattr(self, name))}


def _parse(argv: Sequence[str] | None) -> tuple[_Own, dict[str, Any]]:
    """The command's own options, and the keywords of the analysis."""
    parser = _Parser(
        prog="deconvnb",
        usage="%(prog)s FILE --column NAME (--sd SD | --se-column NAME) [options]\n"
        "       %(prog)s FILE --replicates NAME NAME ... [options]\n"
        "       %(prog)s FILE --column NAME --subject-column NAME [options]\n"
        "       %(prog)s FILE --column NAME --trials-column NAME [options]\n"
        "       %(prog)s --demo [options]",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,  # or a new option could break a script
    )
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="CSV, TSV, xlsx, SAS transport or Stata"
    )
    parser.add_argument(
        "--version", action="version", version=f"deconvnb {version('deconvnb')}"
    )
    declared = [one for one in (*fields(Options), *fields(_Own)) if one.metadata]
    titles = dict.fromkeys(one.metadata["section"] for one in declared)
    sections = {title: parser.add_argument_group(title) for title in titles}
    flags = [add_flag(sections[one.metadata["section"]], one) for one in declared]

    namespace, rest = parser.parse_known_args(argv)
    if rest:
        word = next((word for word in rest if word.startswith("-")), None)
        if word is None:
            parser.error(f"{rest[0]!r} was not expected. Quote a name that has spaces")
        near = difflib.get_close_matches(word, ["--help", "--version", *flags], 1)
        parser.error(f"no option {word}" + (f" (is it {near[0]}?)" if near else ""))
    given = vars(namespace)
    own = _Own(**{f.name: given.pop(f.name) for f in fields(_Own) if f.name in given})
    if (own.file is not None) == own.demo:
        parser.error("give either a file, before the options, or --demo")
    if own.plot_kind and not own.plot:
        parser.error("--plot-kind needs --plot")
    if own.plot_kind == "check" and "by" in given:
        parser.error("--plot-kind check is for one fit, so leave out --by")
    return own, given


def _write_files(own: _Own, report: Report | Groups) -> None:
    writers = {
        "table": partial(write_table, report),
        "plot": partial(write_plot, report, own.plot_kind),
        "individuals": partial(write_individuals, report),
    }
    with worded(in_flags, report.warnings, report.options.log):
        write_all({path: writers[name] for name, path in own.targets.items()})


def _complain(kind: str, message: object) -> None:
    print(f"deconvnb: {kind}:", *str(message).splitlines(), file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 2 for bad options, and 1 for other mistakes."""
    status = 2
    try:
        own, keywords = _parse(argv)
        options = request(own.file, keywords, in_flags)
        sources = [own.file or str(BUNDLED), str(options.error_file or "")]
        with worded(in_flags, []):
            check_targets(own.targets, sources)
        status = 1
        report: Report | Groups
        if options.by:  # in a log, a bar would run into the lines of the warnings
            report = make_groups(own.file, options, in_flags, bar=sys.stderr.isatty())
        else:
            report = make_report(own.file, options, in_flags)
        _write_files(own, report)
        text = report.as_json() if own.json else report.as_text()
    except ValueError as mistake:
        _complain("error", mistake)
        return status
    except MemoryError:
        _complain("error", "out of memory. Read part of the file with --rows")
        return 1
    except KeyboardInterrupt:
        return 130
    for warning in report.warnings:
        _complain("warning", warning)
    return _write(text)


def _write(text: str) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a narrow code page
    try:
        print(text, flush=True)
    except OSError as cause:
        # Or Python would try again on exit, and fail with a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(cause, BrokenPipeError):
            _complain("error", f"cannot write the report: {cause.strerror}")
        return 1
    return 0
