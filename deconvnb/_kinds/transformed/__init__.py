"""Skewed readings, whose error is additive only after a Box-Cox transform.

- ``kind``: one reading of each subject, or several, on that scale;
- ``usual``: the back-transformation of an estimate to usual values.
"""

from .kind import TransformedReading, TransformedReplicates

__all__ = ["TransformedReading", "TransformedReplicates"]
