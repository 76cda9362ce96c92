"""Read the columns that the options name, from a file or a DataFrame."""

import os
from importlib.resources import files
from pathlib import Path

import pandas as pd

from ..._common import Array
from ..._messages import Message, Option, Text, message_of
from ..options import Options, Source
from ..reader import Layout, NoColumnChosen, listed, read_frame, read_table
from .suspect import warn_of_codes

BUNDLED = files("deconvnb") / "data" / "nhanes.csv"


def describe(source: Source | None) -> str:
    """Name a source for a report."""
    if source is None:
        return "NHANES 2017-2018 adults (bundled, unweighted)"
    if isinstance(source, pd.DataFrame | pd.Series):
        return f"a {type(source).__name__}"
    return str(source)


def read(
    source: Source | None, numbers: list[str], layout: Layout, labels: list[str]
) -> pd.DataFrame:
    """Columns of numbers, and then of labels. No source means the bundled data."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return read_frame(pd.DataFrame(source), numbers, layout, labels)
    if source is None:
        return read_table(BUNDLED, numbers, layout, labels)
    if not isinstance(source, str | os.PathLike):
        raise ValueError(
            f"give the path of a file, or a pandas DataFrame, not a value of the type "
            f"{type(source).__name__}"
        )
    try:
        return read_table(Path(os.path.expanduser(source)), numbers, layout, labels)
    except OSError as cause:
        raise ValueError(f"cannot read {str(source)!r}: {cause.strerror}") from None


def read_errors(options: Options) -> Array:
    """The values in the error file. Only the spelling of cells carries over to it."""
    columns = [*listed(options.error_column)]
    spelling = Layout(decimal=options.decimal, missing=options.layout.missing)
    try:
        errors = read(options.error_file, columns, spelling, []).iloc[:, 0].dropna()
    except ValueError as mistake:
        raise ValueError(
            Message(Option("error_file"), ": ", _for_errors(mistake))
        ) from None
    warn_of_codes(errors)
    return errors.to_numpy()


def _for_errors(mistake: ValueError) -> Text:
    """A refusal of the error file, with remedies that apply to that file."""
    if isinstance(mistake, NoColumnChosen):
        return Message("choose with ", Option("error_column"), ". ", mistake.listing)
    said = message_of(mistake)
    parts = said.parts if isinstance(said, Message) else ()
    if any(
        isinstance(p, Option) and p.name in ("rows", "sheet", "separator")
        for p in parts
    ):
        return Message(
            said, ". That option is for the data, so edit the error file instead"
        )
    return said
