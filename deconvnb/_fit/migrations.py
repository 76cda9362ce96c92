"""From a fit's state in an older format to the newest.

Format 1 has the keys ``sample``, ``kernel`` and ``settings``. Format 2 adds ``method``
and ``index``; a transformed fit has ``readings`` in place of ``sample``. Format 3 adds
``design``, ``version`` and ``answers``. It stores readings without their gaps, the
index as ``labels``, and counts under ``counts``. Format 4 has the name of a ``kind``,
and its ``data``. Every format must keep loading; tests/released holds files of each.
"""

from typing import Any

import numpy as np
import pandas as pd

from .._ragged import Ragged
from .labels import plain_labels

FORMAT = 4


def migrated(state: dict[str, Any]) -> dict[str, Any]:
    """The state with the keys of the newest format."""
    if state["format"] < 3:
        state = _as_format_3(state)
    return _as_format_4(state) if state["format"] < 4 else state


def _as_format_3(old: dict[str, Any]) -> dict[str, Any]:
    state = {"method": "kernel", "labels": None, "design": None, "power": None} | old
    if old.get("index"):
        labels, names = old["index"]
        index = pd.Index(list(labels) if len(names) > 1 else labels).set_names(names)
        state["labels"] = plain_labels(index)
    if "readings" in old:
        wide, family, has_occasions, weights = old["readings"]
        table = Ragged.of(wide)
        occasions = np.nonzero(~np.isnan(wide))[1] if has_occasions else None
        state["readings"] = table.values, table.lengths, occasions, family, weights
    return state


def _as_format_4(old: dict[str, Any]) -> dict[str, Any]:
    if "counts" in old:
        kind, names, values = "counts", "k n size weights", old["counts"]
    elif "readings" in old:
        kind = "transformed replicates"
        names = "values lengths occasions family weights power estimated reference"
        values = *old["readings"], *old["transform"], None
    elif old["power"] is not None:
        kind, names = "transformed reading", "x error weights power"
        values = *old["sample"], old["power"]
    else:
        kind, names, values = "readings", "x error weights", old["sample"]
    return old | {"kind": kind, "data": dict(zip(names.split(), values, strict=True))}
