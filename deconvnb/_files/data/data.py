"""The data of one fit, arranged by subject."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._common import Array
from ..._sample import LongTable
from .design import DesignLabels


@dataclass(frozen=True, eq=False)
class Data:
    """What was read. The fields after ``design`` have a row for each subject."""

    source: str
    names: dict[str, str]  # the file's own name of a column, by the option that gave it
    readings: pd.DataFrame  # the rows used, as the file has them
    dropped: dict[str, "pd.Index[Any]"]  # the other rows, by reason
    subjects: "pd.Index[Any]"  # their names, or else the numbers of their rows
    long: LongTable | None = None  # if a subject has several rows
    occasions: list[str] | None = None  # their labels, by their numbers in ``long``
    errors: Array | None = None  # from the error file
    design: DesignLabels | None = None  # of the whole file
    places: Array | None = None  # in that design
    sds: Array | None = None
    sizes: Array | None = None  # trials or exposures
    weights: Array | None = None
    replicate_weights: pd.DataFrame | None = None

    @property
    def counts(self) -> Array:
        """The number of readings of each subject."""
        if self.long is not None:
            return np.bincount(self.long.subjects)
        return np.asarray(self.readings.notna().to_numpy().sum(axis=1))
