"""Counts of events, and the law of the true proportions or rates behind them.

- ``families``: binomial and Poisson counts, and the cube-root scale of the fit;
- ``kind``: what a fit asks of the data, which are a ``sample`` after ``validation``;
- ``likelihood``: the likelihood matrix, and the conjugate beta or gamma model;
- ``rates``: the estimate and its intervals, carried back from roots to rates;
- ``two_classes``: what else sparse counts allow;
- ``checks``: the assumptions that counts can contradict.
"""

from .families import COUNT_FAMILIES
from .kind import Counts
from .validation import count_faults

__all__ = ["COUNT_FAMILIES", "Counts", "count_faults"]
