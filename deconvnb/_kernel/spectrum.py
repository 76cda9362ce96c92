"""The deconvolved characteristic function φ of ``_paper``, and its Fourier inversion.

    φ(t) = Σ_b exp(it c_b) S_b(t),        over blocks b of the data with centres c_b.

A block's spectrum S_b is smooth however far away the block lies, so Filon's rule
integrates it against exp(-itx) at a fixed cost for any x. Lengths here are in units of
h from the sample's centre, so frequencies run over [0, 1].
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.special import sici

from .._common import Array
from .._laws import ErrorLaw
from .._messages import Message
from .._quadrature import Panels
from .._sample import Sample
from .kernel import Kernel
from .remedies import AUTO
from .taylor_cells import BLOCK, bin_sample

_MAX_GAIN = 1e12  # beyond it, fewer than four of a float's digits are left
_FIRST_PANELS = Panels(np.linspace(0, 1, 9))


class Spectrum:
    """``_paper.deconvolved_cf``, as a sum over blocks of the data.

    ``blocks`` has the occupied blocks' centres, ``masses`` their shares of the data,
    and ``values`` their spectra at the nodes of ``panels``.
    """

    def __init__(self, sample: Sample, kernel: Kernel, bandwidth: float) -> None:
        self.sample, self.kernel, self.bandwidth = sample, kernel, bandwidth
        with np.errstate(over="ignore"):
            expansion = sample.error.expansion(bandwidth)
        self._laws = expansion.laws
        self.cells = bin_sample(sample, bandwidth, expansion)
        self._shares = self.cells.moments[:, 0, :].sum(axis=0)
        self.panels = self._choose_panels()
        self.blocks, self.masses, self.values = self._tabulate(self._laws)

    def to_units(self, x: Array) -> Array:
        """From the scale of W to this module's."""
        with np.errstate(over="ignore"):
            z = (x - self.sample.centre + self.sample.error.location) / self.bandwidth
        return np.clip(z, -1e250, 1e250)

    def from_units(self, z: Array) -> Array:
        """From this module's scale to that of W."""
        return z * self.bandwidth - self.sample.error.location + self.sample.centre

    def cfs(self, t: Array, laws: Sequence[ErrorLaw]) -> Array:
        """The laws' characteristic functions about the fit's error location."""
        frequency = t / self.bandwidth
        values = np.array([law.centred_cf(frequency) for law in laws])
        if shift := laws[0].location - self.sample.error.location:
            return np.asarray(values * np.exp(1j * shift * frequency))
        return values

    def at(self, t: Array) -> Array:
        """Each block's spectrum at any frequencies."""
        return self.cells.sums(t, self._factors(t, self._laws))[1]

    def cdf(self, z: Array) -> Array:
        """``_paper.cdf`` at any points. ``fit.cdf`` starts from ``grid`` instead."""
        return self.cdf_and_pdf(z)[0]

    def cdf_and_pdf(self, z: Array) -> tuple[Array, Array]:
        """``_paper.cdf`` and ``_paper.density``, from every block."""
        both = self._transform(z, self.masses, self.values[:, None, :])
        return both[0, :, 0], both[1, :, 0]

    def related_cdfs(
        self, z: Array, filters: Array, perturbed: Sequence[ErrorLaw]
    ) -> list[Array]:
        """Three arrays of CDFs by (z, column), for the price of one transform.

        They are (A.2) itself, the spectrum times filters that are 1 at t = 0, and the
        same data under other error laws.
        """
        rows = [self.values, *(self.values * row for row in filters)]
        rows += [self._tabulate(v.expansion(self.bandwidth).laws)[2] for v in perturbed]
        cdfs = self._transform(z, self.masses, np.stack(rows, 1))[0]
        return np.split(cdfs, [1, 1 + len(filters)], axis=1)

    def responses(self, d: Array, values: Array, masses: Array) -> Array:
        """(A.2) for single blocks, by (distance d, block), from their spectra."""
        smooth = (values - masses[:, None]) / self.panels.nodes
        if self.panels.edges.size <= 17:
            steps, weights = _usual_weights(self.panels.edges.tobytes(), d.tobytes())
        else:
            steps, weights = _step(d), self.panels.weights(d)
        waves = (weights @ smooth.T).imag
        return np.asarray(np.multiply.outer(steps, masses) - waves / np.pi)

    def _transform(self, z: Array, masses: Array, values: Array) -> Array:
        """CDF and density, by (which, z, row), of spectra by (block, row, node).

        For a block with mass m and spectrum S at a distance d, (A.2) is

            m / 2 - (1 / pi) int_0^1 Im{S(t) exp(-itd)} / t dt.

        Taking m from S removes the pole at t = 0, and leaves m times ``_step(d)``.
        """
        nodes, rows = self.panels.nodes, values.shape[1]
        result = np.zeros((2, z.size, rows))
        pairs = max(1, 2**17 // nodes.size)
        group = max(1, pairs // z.size)
        for first in range(0, self.blocks.size, group):
            blocks = slice(first, first + group)
            smooth = (values[blocks] - masses[blocks, None, None]) / nodes
            both = np.concatenate([smooth, values[blocks]], axis=1).swapaxes(1, 2)
            for start in range(0, z.size, pairs):
                part = slice(start, start + pairs)
                d = z[part] - self.blocks[blocks, None]
                weights = self.panels.weights(d.ravel()).reshape(*d.shape, -1)
                waves = (weights @ both).sum(axis=0) / np.pi
                result[0, part] += (masses[blocks] @ _step(d))[:, None]
                result[0, part] -= waves[:, :rows].imag
                result[1, part] += waves[:, rows:].real
        return result

    def _tabulate(self, laws: Sequence[ErrorLaw]) -> tuple[Array, Array, Array]:
        t = np.concatenate([[0.0], self.panels.nodes])
        blocks, values = self.cells.sums(t, self._factors(t, laws))
        return blocks, values[:, 0].real, values[:, 1:]

    def _factors(self, t: Array, laws: Sequence[ErrorLaw]) -> Array:
        """What multiplies exp(itz) for an observation with each of the laws."""
        with np.errstate(all="ignore"):
            cfs = self.cfs(t, laws)
            power = self._shares @ np.abs(cfs) ** 2
            taper = self.kernel.ft(t)
            bad = ~(taper / np.sqrt(power) < _MAX_GAIN) | ~(power > 0)
        bad[1:] |= np.isrealobj(cfs) & (cfs[0, 1:] * cfs[0, :-1] < 0)
        if bad.any():
            raise self._unusable(
                "vanishes, or so nearly that the result overflows,", t[bad].min()
            )
        return np.asarray(taper * cfs.conj() / power)

    def _choose_panels(self) -> Panels:
        """Panels that resolve the spectrum of an observation at a block's edge."""

        def hardest(t: Array) -> Array:
            factors = self._factors(t, self._laws)
            return np.asarray((factors * np.exp(0.5j * BLOCK * t) - 1) / t)

        first = hardest(_FIRST_PANELS.nodes)
        size = np.abs(first).max(axis=0).mean()
        if _FIRST_PANELS.errors(first).max() < 1e-11 * size:
            return _FIRST_PANELS
        panels = _FIRST_PANELS.refined(hardest, 1e-11 * size)
        errors = panels.errors(hardest(panels.nodes))
        if errors.sum() > 1e-6 * size:
            where = panels.edges[1:][errors > errors.max() / 100].min()
            raise self._unusable("vanishes, or is too irregular to integrate,", where)
        return panels

    def _unusable(self, fault: str, t: float) -> ValueError:
        refusal = (
            f"The bandwidth {self.bandwidth:.3g} is too small for this error law: its "
            f"characteristic function {fault} near the frequency "
            f"{t / self.bandwidth:.3g}, which is below 1/bandwidth."
        )
        return ValueError(Message(refusal, " Use a larger bandwidth, or ", AUTO, "."))


@lru_cache(maxsize=16)
def _usual_weights(edges: bytes, distances: bytes) -> tuple[Array, Array]:
    """Nearly every fit asks for the same few grids on the same few sets of panels."""
    d = np.frombuffer(distances)
    return _step(d), Panels(np.frombuffer(edges)).weights(d)


def _step(d: Array) -> Array:
    """The CDF whose spectrum is 1 on [0, 1]."""
    return np.asarray(0.5 + sici(d)[0] / np.pi)
