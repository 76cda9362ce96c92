"""Readings X = W + error, whose error law is known or estimated beforehand.

- ``kind``: the data, with their checks and their bootstrap;
- ``likelihood``: the likelihood matrix, from the counts in bins;
- ``noise``, ``rows`` and ``ties``: the error's CDF, the sorted data, and rounding;
- ``quadrature``: each row's own likelihood, for its posterior.
"""

from .kind import Readings

__all__ = ["Readings"]
