"""The error of a mean of m readings, each with the characteristic function f.

cf of the mean = f(t / m)^m,        k-th cumulant = κ_k / m^(k-1).
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from .._common import Array, Size
from .base import ErrorLaw, Expansion

_ROUNDS_FOR_ALL = 20  # of draws, before only the subjects that need more get them


class MeanError(ErrorLaw):
    """The error of a mean of ``counts`` readings: one count, or one per subject.

    ``base`` is the symmetric law of the sum of ``terms`` readings' errors.
    """

    _base: ErrorLaw
    _terms: int
    _counts: Any

    def __init__(
        self,
        base: ErrorLaw,
        terms: int,
        counts: Any,
        location: float = 0.0,
        trusted_frequency: float | None = None,
    ) -> None:
        if np.ptp(counts) == 0:
            counts = int(np.max(counts))
        self._set(_base=base, _terms=terms, _counts=counts, location=location)
        self._set(rows=np.size(counts) if np.ndim(counts) else None)
        self._set(
            calibration_size=base.calibration_size,
            trusted_frequency=trusted_frequency
            or base.trusted_frequency * float(np.median(counts)),
        )

    def centred_cf(self, t: Array) -> Array:
        laws, labels = self.classes()
        if labels is not None:
            return np.array([law.centred_cf(t) for law in laws])[labels]
        return self._of_mean(self._base.centred_cf(t / self._counts))

    def plain_cf(self, t: Array) -> Array:
        """For one count of readings."""
        return self._of_mean(self._base.plain_cf(t / self._counts))

    def _of_mean(self, base: Array) -> Array:
        return np.asarray(np.maximum(base, 0) ** (self._counts / self._terms))

    def centred_moment(self, r: int) -> Any:
        """By way of cumulants, which add over independent errors."""
        base = [self._base.centred_moment(k) for k in range(r + 1)]
        cumulants: list[Any] = [0.0]
        scaled: list[Any] = [0.0]
        moments: list[Any] = [np.ones_like(self._counts, dtype=float)[()]]
        for k in range(1, r + 1):
            ways = [(j, math.comb(k - 1, j - 1)) for j in range(1, k + 1)]
            lower = sum(c * cumulants[j] * base[k - j] for j, c in ways[:-1])
            cumulants.append(base[k] - lower)
            scaled.append(cumulants[k] / self._terms * self._counts ** (1.0 - k))
            moments.append(sum(c * scaled[j] * moments[k - j] for j, c in ways))
        return moments[r]

    @property
    def spread(self) -> float:
        return self._base.spread / math.sqrt(self._terms * np.median(self._counts))

    def draw(self, size: Size, rng: np.random.Generator) -> Any:
        """A sum of draws from ``base``, each of which stands for ``terms`` readings.

        If readings are left over, one more draw is scaled to have their variance.
        """
        parts = self._counts / self._terms
        total: Any = sum(
            self._base.draw(size, rng) * np.sqrt(np.clip(parts - k, 0, 1))
            for k in range(min(math.ceil(np.max(parts)), _ROUNDS_FOR_ALL))
        )
        # One subject with thousands of readings must not cost as much for every other.
        left = np.broadcast_to(parts, np.shape(total)).ravel() - _ROUNDS_FOR_ALL
        rest, rows = np.zeros(left.size), np.arange(left.size)
        while (rows := rows[left[rows] > 0]).size:
            share = np.minimum(left[rows], 1)
            rest[rows] += self._base.draw(rows.size, rng) * np.sqrt(share)
            left[rows] -= 1
        return (total + rest.reshape(np.shape(total))) / self._counts + self.location

    def take(self, keep: Array) -> ErrorLaw:
        if self.rows is None:
            return self
        rest = self.location, self.trusted_frequency
        return MeanError(self._base, self._terms, self._counts[keep], *rest)

    def classes(self, sds: int = 8) -> tuple[list[ErrorLaw], Array | None]:
        return ([self], None) if self.rows is None else self._by_count

    @cached_property
    def _by_count(self) -> tuple[list[ErrorLaw], Array]:
        used = np.bincount(self._counts) > 0
        laws: list[ErrorLaw] = [
            MeanError(
                self._base, self._terms, count, self.location, self.trusted_frequency
            )
            for count in np.flatnonzero(used)
        ]
        return laws, (np.cumsum(used) - 1)[self._counts]

    def expansion(self, bandwidth: float) -> Expansion:
        laws, labels = self.classes()
        if labels is None:
            return Expansion(laws)
        identity = np.eye(len(laws))
        return Expansion(laws, lambda rows: identity[labels[rows]], identity)
