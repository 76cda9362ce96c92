"""The kinds of data. Each says what its rows' likelihood is, as a function of W.

- ``readings``: x = W + error, so L(w) = f(x - w) for the error's density f;
- ``transformed``: the same for a power of x, with a map back to the data's units;
- ``counts``: k events, so L(w) is a binomial or a Poisson probability.

A kind also owns its checks, its resampling and what a pickle stores of it. ``base``
lists those duties, and CONTRIBUTING.md says how to add a kind.
"""

from .base import Kind
from .counts import Counts
from .readings import Readings
from .transformed import TransformedReading, TransformedReplicates

__all__ = ["Counts", "Kind", "Readings", "TransformedReading", "TransformedReplicates"]
