"""The occasions of repeated readings: their names, their shifts and the reference."""

from dataclasses import replace

import pandas as pd

from .._messages import Message, Option
from .._sample import ReplicateTable
from .._survey import Survey
from .data import Data
from .options import Options
from .reader import fold, quote

_NAMED = 8  # occasions in a refusal


def _names(data: Data) -> list[str]:
    if data.long is None or data.long.occasions is None:
        return list(data.readings.columns)
    # Older reports kept only the occasions' numbers.
    return data.occasions or [str(k + 1) for k in range(data.long.occasions.max() + 1)]


def reference(data: Data, options: Options) -> int | None:
    """The number of the reference occasion, if there is one."""
    if (wanted := options.reference_occasion) is None:
        return None
    names = _names(data)
    for same in str, lambda name: fold(name).removesuffix(".0"):
        if same(wanted) in (found := list(map(same, names))):
            return found.index(same(wanted))
    choices = ", ".join(map(quote, names[:_NAMED])) + ", ..." * (len(names) > _NAMED)
    why = f" must be one of the occasions ({choices}), not {quote(wanted)}"
    raise ValueError(Message(Option("reference_occasion"), why))


def shifts(data: Data, options: Options) -> "pd.Series[float]":
    """By occasion, in the units of the file, from the level that results refer to."""
    given = data.long or data.readings.to_numpy()
    table = ReplicateTable.checked(
        given, "normal", True, data.weights, "omit", Survey()
    )
    values = replace(table, reference=reference(data, options)).shifts(
        table.table.values
    )
    return pd.Series(values, _names(data)[: values.size])
