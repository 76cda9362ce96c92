"""The command's analyses as functions."""

import functools
import inspect
import textwrap
from collections.abc import Callable
from dataclasses import fields
from typing import Any, ParamSpec, Protocol, TypeVar, cast

from .._messages import warn
from .analysis import make_groups, make_report, request
from .options import GROUPS, Options, Source
from .options.declaration import as_documentation, as_parameter
from .report import Groups, Report
from .wording import in_keywords

Keywords = ParamSpec("Keywords")
Result = TypeVar("Result", covariant=True)


class _Analysis(Protocol[Keywords, Result]):
    """For type checkers: a function of a table, and of the fields of ``Options``."""

    def __call__(
        self,
        path_or_frame: Source | None,
        *column: Keywords.args,
        **keywords: Keywords.kwargs,
    ) -> Result: ...


def _taking(
    declared: Callable[Keywords, Options], *, groups: bool
) -> Callable[[Callable[..., Result]], _Analysis[Keywords, Result]]:
    """Spell out a function's ``**keywords``, in its signature and in its docstring."""
    options = [
        option
        for option in fields(cast(type[Options], declared))
        if groups or option.metadata["section"] != GROUPS
    ]

    def decorate(function: Callable[..., Result]) -> _Analysis[Keywords, Result]:
        written = inspect.signature(function)
        parameters = [written.parameters["path_or_frame"], *map(as_parameter, options)]
        signature = written.replace(parameters=parameters)

        @functools.wraps(function)
        def analysis(*arguments: Any, **keywords: Any) -> Result:
            if "by" in keywords and not groups:
                raise TypeError("analyse() takes no by=. Call analyse_groups()")
            return function(**signature.bind(*arguments, **keywords).arguments)

        entries = textwrap.indent("\n".join(map(as_documentation, options)), "    ")
        text = textwrap.indent(inspect.getdoc(function) or "", "    ")
        analysis.__doc__ = text.replace("    **keywords", entries).lstrip()
        vars(analysis)["__signature__"] = signature
        return analysis

    return decorate


@_taking(Options, groups=False)
def analyse(path_or_frame: Source | None, **keywords: Any) -> Report:
    """Read a table, remove the measurement error, and summarise the result.

    Each keyword is an option of the ``deconvnb`` command: ``sd_column`` is
    ``--sd-column``, and ``occasions=False`` is ``--no-occasions``.

    Parameters
    ----------
    path_or_frame
        The path of a file, or a DataFrame. None is the bundled NHANES extract.
    **keywords

    Returns
    -------
    Report

    Raises
    ------
    ValueError
        For a mistake in the table or the keywords. The message names the remedy.

    Warns
    -----
    DeconvolutionWarning
        For each reason to distrust the result. ``Report.warnings`` keeps them too.

    Examples
    --------
    >>> from deconvnb import load_nhanes
    >>> report = analyse(load_nhanes(), "weight_kg", sd=2, threshold=100)
    >>> report.table.loc["share above 100", "corrected"].round(2)
    np.float64(0.19)
    """
    options = request(path_or_frame, keywords, in_keywords)
    report = make_report(path_or_frame, options, in_keywords)
    for warning in report.warnings:
        warn(warning)
    return report


@_taking(Options, groups=True)
def analyse_groups(path_or_frame: Source | None, **keywords: Any) -> Groups:
    """Analyse each group of a table's rows, and gather the results in one table.

    A group has its own fit, but keeps the design of the whole survey. One that cannot
    be fitted gets a row that says why. Mistakes and warnings are as in ``analyse``.

    Parameters
    ----------
    path_or_frame
        The path of a file, or a DataFrame. None is the bundled NHANES extract.
    **keywords

    Returns
    -------
    Groups

    Examples
    --------
    >>> from deconvnb import load_nhanes
    >>> groups = analyse_groups(load_nhanes(), "weight_kg", sd=2, by="sex")
    >>> groups.table["mean"].round().to_dict()
    {'female': 77.0, 'male': 88.0}
    """
    options = request(path_or_frame, keywords, in_keywords)
    if not options.by:
        raise ValueError("name the columns that define the groups with by=")
    groups = make_groups(path_or_frame, options, in_keywords)
    for warning in groups.warnings:
        warn(warning)
    return groups
