"""A pandas index as plain arrays, which any version of pandas can load."""

from typing import Any

import numpy as np
import pandas as pd

from .._common import Array


def plain_labels(index: "pd.Index[Any]") -> list[tuple[Any, Array, Any]]:
    """For each level, its name, labels and type. Only an unusual type names pandas."""
    levels: list[tuple[Any, Array, Any]] = []
    for level in map(index.get_level_values, range(index.nlevels)):
        if isinstance(level.dtype, np.dtype):
            levels.append((level.name, level.to_numpy(), level.dtype))
            continue
        labels = np.array(level.astype(object))
        labels[level.isna()] = None
        if isinstance(level.dtype, pd.StringDtype):  # its name differs between versions
            levels.append((level.name, labels, None))
        elif isinstance(level.dtype, pd.CategoricalDtype):
            levels.append((level.name, labels, level.dtype))
        else:
            levels.append((level.name, labels, str(level.dtype)))
    return levels


def index_of(levels: list[tuple[Any, Array, Any]]) -> "pd.Index[Any]":
    """The inverse of ``plain_labels``."""
    indexes = [
        pd.Index(labels, dtype, name=name, tupleize_cols=False)
        for name, labels, dtype in levels
    ]
    return indexes[0] if len(indexes) == 1 else pd.MultiIndex.from_arrays(indexes)
