"""Each row's error, as a spread times a draw from one of a few tabulated shapes."""

from dataclasses import dataclass

import numpy as np

from ..._common import Array
from ..._laws import ErrorLaw, Laplace, Normal
from ..._laws.cdf_table import CdfTable, cdf_table


@dataclass(frozen=True, eq=False)
class RowNoise:
    """Row i's error is ``location`` + ``spreads[i]`` × a draw from its shape.

    Its shape is ``shapes[labels[i]]``. ``labels`` and ``spreads`` have no axis where
    one value serves all rows.
    """

    shapes: list[CdfTable]
    labels: Array
    spreads: Array
    location: float


def tabulate(error: ErrorLaw) -> RowNoise:
    """A table for each shape of error among the rows."""
    if isinstance(error, Laplace | Normal):
        return RowNoise([cdf_table(error)], np.array(0), np.asarray(error.sd), 0.0)
    laws, labels = error.classes()
    labels = np.array(0) if labels is None else labels
    shapes = [cdf_table(law) for law in laws]
    spreads = np.array([law.spread for law in laws])[labels]
    return RowNoise(shapes, labels, np.asarray(spreads), error.location)
