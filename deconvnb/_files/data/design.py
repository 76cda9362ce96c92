"""The strata and clusters of a whole file, which every group of its rows keeps."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._common import Array
from ..._messages import naming, warn
from ..reader import quote
from .subjects import of_each_subject

_FEW_CLUSTERS = 4  # surveys that number them within strata have two or three


@dataclass(frozen=True, eq=False)
class DesignLabels:
    """The stratum and the cluster of each subject in a file, whether used or not.

    ``firsts`` has the place of each cluster's first subject. Without clusters, every
    subject is one.
    """

    strata: Array | None
    clusters: Array | None
    firsts: Array

    @property
    def stratum_count(self) -> int:
        """The number of strata."""
        return 1 if self.strata is None else len(set(self.strata[self.firsts]))

    def around(self, places: Array) -> Array:
        """Some subjects, and after them one other of each cluster.

        With weight 0, those others give the same variances as all the rest of the file.
        """
        others = np.setdiff1d(self.firsts, places, assume_unique=True)
        return np.concatenate([places, others])

    def arguments(self, places: Array) -> dict[str, Array]:
        """The labels of some subjects, as keywords of the functions that fit."""
        labels = {"strata": self.strata, "clusters": self.clusters}
        return {name: one[places] for name, one in labels.items() if one is not None}


def find_design(
    columns: dict[str, "pd.Series[Any]"],
    subjects: "pd.Series[Any] | None",
    used: Array,
) -> tuple[DesignLabels, Array]:
    """A file's design, and the place in it of each row's subject.

    ``columns`` has the labels of a "stratum", a "cluster" or both. Only a long file has
    ``subjects``. A row that is not ``used`` counts too, if it has its labels.
    """
    placed = np.ones(len(used), bool)
    if subjects is not None:
        placed = subjects.notna().to_numpy()
    for what, column in columns.items():
        if (lacking := used & column.isna().to_numpy()).any():
            raise ValueError(
                f"row {column.index[lacking][0]}, column "
                f"{quote(str(column.name))}: the {what} is missing. Give every row its "
                f"{what}, or a weight of 0 to leave it out"
            )
        placed = placed & column.notna().to_numpy()

    places = np.full(len(used), -1)
    if subjects is None:
        places[placed] = np.arange(np.sum(placed))
        labels = {what: column.to_numpy()[placed] for what, column in columns.items()}
    else:
        places[placed] = subjects[placed].factorize()[0]
        labels = {
            what: of_each_subject(column[placed], subjects[placed], what)
            for what, column in columns.items()
        }
    firsts = np.arange(places.max() + 1)
    if "cluster" in labels:
        firsts = firsts[~pd.DataFrame(labels).duplicated()]
        if "stratum" not in labels and len(firsts) <= _FEW_CLUSTERS:
            cause = f"the design has only {len(firsts)} clusters. "
            remedy = "If they are numbered within strata, give `strata_column` too"
            warn(naming(cause + remedy))
    return DesignLabels(labels.get("stratum"), labels.get("cluster"), firsts), places
