"""Skewed readings, whose error is additive only after a Box-Cox transform.

- ``kind``: one reading of each subject, or several, on that scale;
- ``usual``: the back-transformation of an estimate to usual values;
- ``calibration``: the factor that makes those agree with the readings.
"""

from .kind import TransformedReading, TransformedReplicates

__all__ = ["TransformedReading", "TransformedReplicates"]
