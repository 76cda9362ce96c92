"""The likelihood matrix by quadrature, for any function log L_i(w; θ).

Each row is a class of its own, so time and memory are those of a matrix with a few
hundred columns and a row for each row of the data.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import softmax

from .._common import Array, Function, Support, progress
from .._sample import Sample
from .matrix import Likelihood, Summarise
from .raw_estimates import PLAUSIBLE, RawEstimates

_BLOCK = 500  # rows at a time, which bounds the memory
_OWN_CUTS = np.linspace(-7, 7, 99)  # in standard errors from a row's raw estimate
_LARGEST_LOG = 600.0  # its exponential, summed over a basis, is still a float


class PointwiseLikelihood(Likelihood):
    """``log_likelihood(rows, w, theta)`` gives an array by (row, value of W).

    ``rows`` is a slice of the sample. ``w`` is a vector for all of them, or has a row
    for each. A term that is free of both W and θ may be left out. The sample's ``x``
    and ``error.sd`` must be rough estimates of each row's W and their standard errors.
    """

    def __init__(
        self,
        sample: Sample,
        support: Support,
        log_likelihood: Callable[[slice, Array, Array], Array],
        theta_sds: tuple[float, ...] = (),
    ) -> None:
        super().__init__(sample)
        self._log_likelihood, self.theta_sds = log_likelihood, np.array(theta_sds)
        self._errors = np.broadcast_to(sample.error.sd, sample.x.size)
        self.frequencies = sample.shares * self.n
        self.squared_weights = self.frequencies**2
        raw = RawEstimates.of(sample.x, self.frequencies, self._errors)
        self.basis = raw.basis(support)
        if not theta_sds:  # which would move the raw estimates
            reach = PLAUSIBLE * self._errors.max() / self.basis.scale
            self.exact = raw.standardised(self.basis), float(reach)
        logs = self._logs(np.zeros(len(theta_sds)))
        self._peaks = logs.max(axis=1, keepdims=True)  # one divisor for every θ
        self.matrix = self._integrated(logs)

    def _logs(self, theta: Array) -> Array:
        w = self.basis.from_standard(self.basis.points)
        return self._log_likelihood(slice(None), w, theta)

    def _integrated(self, logs: Array) -> Array:
        values = np.exp(np.minimum(logs - self._peaks, _LARGEST_LOG))
        return self.basis.average(values.T).T

    def matrix_at(self, theta: Array) -> Array:
        return self._integrated(self._logs(theta)) if theta.any() else self.matrix

    def classes(self) -> Array:
        return np.arange(self.sample.x.size)

    def by_row(self, summarise: Summarise, nodes: Array, theta: Array) -> Array:
        def block(rows: slice) -> Array:
            logs = partial(self._log_likelihood, rows)
            raw = self.sample.x[rows], self._errors[rows]
            return summarise(*quadrature(lambda w: logs(w, theta), *raw, nodes))

        return in_blocks(block, self.sample.x.size)


def quadrature(
    log_likelihood: Function, x: Array, errors: Array, nodes: Array
) -> tuple[Array, Array]:
    """The arguments of ``Summarise``, by the midpoint rule.

    Each row gets the ``nodes``, and further cuts within a few ``errors`` of its x.
    """
    own = np.clip(x[:, None] + errors[:, None] * _OWN_CUTS, nodes[0], nodes[-1])
    cuts = np.sort(np.hstack([np.broadcast_to(nodes, (x.size, nodes.size)), own]))
    logs = log_likelihood((cuts[:, 1:] + cuts[:, :-1]) / 2)
    with np.errstate(divide="ignore"):  # cuts may coincide
        return cuts, softmax(logs + np.log(np.diff(cuts)), axis=1)


def in_blocks(function: Callable[[slice], Array], rows: int) -> Array:
    """Stack a function's results for one block of rows after another."""
    starts = progress(range(0, rows, _BLOCK), "Rows")
    return np.vstack([function(slice(start, start + _BLOCK)) for start in starts])
