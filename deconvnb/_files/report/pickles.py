"""What a pickled report holds: its fit, and otherwise arrays and plain values.

The state has a ``format`` and the report's ``attributes``, each of which is stored as
the name of its kind and its contents. The two first releases stored the attributes as
they were. Every released format must keep loading, and has files in tests/released.
"""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ..._fit import check_table, index_of, plain_labels
from ..._sample.long_table import LongTable, as_long_table
from ..data import Data, DesignLabels
from ..options import Options
from ..wording import in_flags, in_keywords, one_line

_FORMAT = 2
_RENAMED = {"_doubts": "_file_warnings"}  # in format 2
_RECORDS = {"data": Data, "design": DesignLabels, "options": Options}
_WORDINGS = {"flags": in_flags, "keywords": in_keywords}


def to_state(attributes: dict[str, Any]) -> dict[str, Any]:
    """The state of a report, or of several, in the newest format."""
    return {"format": _FORMAT, "attributes": _plain(attributes)}


def from_state(state: dict[str, Any]) -> dict[str, Any]:
    """The attributes of a report, from its state in any format."""
    if "format" not in state:
        release = _from_second_release if "_data" in state else _from_first_release
        attributes = release(state)
        attributes["sensitivity"] = attributes["table"][[]]
    elif state["format"] > _FORMAT:
        raise ValueError("This was saved by a newer deconvnb. Upgrade to load it.")
    else:
        attributes = _restored(state["attributes"])
    return {_RENAMED.get(name, name): value for name, value in attributes.items()}


def _plain(value: Any) -> tuple[str, Any]:
    if isinstance(value, dict):
        return "dict", (list(value), [_plain(item) for item in value.values()])
    if isinstance(value, LongTable):
        return "long", _plain(value._asdict())
    if isinstance(value, pd.Index):
        return "index", plain_labels(value)
    if isinstance(value, pd.DataFrame):
        columns = [plain_labels(pd.Index(column)) for _, column in value.items()]
        index, names = plain_labels(value.index), plain_labels(value.columns)
        return "frame", (index, names, columns)
    if isinstance(value, pd.Series):
        return "series", _plain(value.to_frame())
    for kind, record in _RECORDS.items():
        if isinstance(value, record):
            return kind, _plain(vars(value))
    for kind, wording in _WORDINGS.items():
        if value is wording:
            return kind, None
    return "value", os.fspath(value) if isinstance(value, os.PathLike) else value


def _restored(stored: tuple[str, Any]) -> Any:
    kind, contents = stored
    if kind in _RECORDS:
        record: Callable[..., Any] = _RECORDS[kind]
        return record(**_restored(contents))
    if kind in _WORDINGS:
        return _WORDINGS[kind]
    if kind == "dict":
        return dict(zip(contents[0], map(_restored, contents[1]), strict=True))
    if kind == "long":
        return LongTable(**_restored(contents))
    if kind == "index":
        return index_of(contents)
    if kind == "frame":
        index, names, columns = contents
        cells = {k: index_of(column) for k, column in enumerate(columns)}
        return pd.DataFrame(cells, index_of(index)).set_axis(index_of(names), axis=1)
    if kind == "series":
        return _restored(contents).iloc[:, 0]
    return contents


def _from_second_release(old: dict[str, Any]) -> dict[str, Any]:
    """Its data had a ``table``, with a row for each subject and NaN for a gap."""
    stored = {**vars(old["_data"])}
    table = stored.pop("table")
    long = as_long_table(table) if old["options"].long else None
    kept = {name: value for name, value in old.items() if name != "readings"}
    return kept | {"_data": Data(**stored, subjects=table.index, long=long)}


def _from_first_release(old: dict[str, Any]) -> dict[str, Any]:
    """That report kept no sds, weights or checks of its own, but its fit has them."""
    fit, readings = old["fit"], old["readings"]
    names = {o: old[o] for o in ("sd_column", "weight_column") if old[o] is not None}
    data = Data(
        source=old["source"],
        names=names,
        readings=readings,
        dropped=old["dropped"],
        subjects=readings.index,
        sds=fit.error.sd if "sd_column" in names else None,
        weights=fit.__getstate__()["data"]["weights"],
    )
    return {
        "options": replace(old["options"], method="kernel"),
        "checks": check_table(fit, partial(one_line, wording=in_flags)),
        "_data": data,
        "_wording": in_flags,
        "_file_warnings": [],
    } | {name: old[name] for name in ("fit", "table", "warnings")}
