"""Tell when W has a peak that is narrower than the error lets us see.

No estimate can resolve such a peak, and its intervals, which assume a smooth law, then
miss. The histogram around the data's mode is fitted twice by least squares: with any
mixture of normal laws as narrow as the error resolves, and with point masses besides.
"""

import math
import threading

import numpy as np
from scipy.optimize import nnls

from .._common import Array
from .._messages import Message
from .._sample import Sample
from .finding import SIGNIFICANT, Finding, in_data_units
from .pooled_error import PooledError
from .rounding import Rounding

NARROW_PEAK = "no peak too narrow to see"
# In units of the error's spread from the mode: the bins' edges, and places for W.
_EDGES, _TRUE = np.linspace(-5, 5, 31), np.linspace(-7, 7, 113)
# If the data are within this factor as wide as the error, W has under 2/3 of its sd.
_ENDS, _NARROW = np.array([[0.01, 0.1], [0.99, 0.9]]), 1.2
_FEWEST_ROWS = 100  # fewer cannot tell even a single point of mass from a smooth peak
_DF = 20  # about what a fit leaves to the histogram
_MULTIPLICITY = (
    3.0  # the chi-square that the points of mass gain by chance, from simulation
)
# SciPy 1.13's nnls changes the warning filters, which two threads would leave changed.
_ONE_AT_A_TIME = threading.Lock()


def no_narrow_peak(sample: Sample, error: PooledError, rounding: Rounding) -> Finding:
    """Points of mass must fit the data little better than a smooth mixture does."""
    if sample.n_effective < _FEWEST_ROWS:
        return Finding(NARROW_PEAK, "There are too few rows to tell.")
    resolution = error.resolution()
    if rounding.step > resolution:
        return Finding(NARROW_PEAK, "The data are rounded too coarsely to tell.")
    # A law that is narrow as a whole is no fault, since the limits allow for no spread.
    data, noise = sample.quantiles(_ENDS), error.quantiles(_ENDS)
    if np.all(data[1] - data[0] < _NARROW * (noise[1] - noise[0])):
        return Finding(NARROW_PEAK, "The true values vary too little to tell.")
    x, masses = sample.thinned
    mode = _mode(x, masses, error.spread)
    n = min(sample.n_effective, sample.n_ordered, x.size)
    counts = n * _histogram(x, masses, mode, error.spread)
    neighbours = np.convolve(np.pad(counts, 1, mode="edge"), np.ones(3) / 3, "valid")
    sds = np.sqrt(1 + np.maximum(neighbours, counts / 2))

    errors = error.spread * (_EDGES[:, None] - _TRUE) / error.least_scale
    points = np.diff(error.cdf(errors), axis=0, prepend=0, append=1)
    width = resolution / error.spread
    blur = np.exp(-np.minimum(((_TRUE[:, None] - _TRUE[::2]) / width) ** 2 / 2, 50))
    far = np.eye(counts.size)[:, [0, -1]]
    components = np.hstack([points @ blur / blur.sum(axis=0), far])
    try:
        smooth = _fitted(components, counts, sds)
        sharp = _fitted(
            np.hstack([components, points[:, abs(_TRUE) <= 1]]), counts, sds
        )
    except (RuntimeError, np.linalg.LinAlgError):
        return Finding(NARROW_PEAK, "The fit to the histogram did not converge.")

    worse, better = (np.sum(((fit - counts) / sds) ** 2) for fit in (smooth, sharp))
    gain = (worse - better) / max(better / _DF, 1)
    score = math.sqrt(max(gain - _MULTIPLICITY, 0))
    sure = f"({score:.1f} standard errors)."
    if score < SIGNIFICANT:
        evidence = f"The data call for no peak that the error would hide {sure}"
        return Finding(NARROW_PEAK, evidence, score=score, effect=0)
    peak = mode - error.location
    return Finding(
        NARROW_PEAK,
        Message(
            "The true values have a peak near ",
            in_data_units(sample, _rounded(peak, error.spread)),
            f" that is narrower than this error lets us see {sure}",
        ),
        Message(
            "Many of them may be equal, as when most effects are null. The fit spreads "
            "them out, so quantiles and shares from ",
            in_data_units(sample, _rounded(peak - 3 * error.spread, error.spread)),
            " to ",
            in_data_units(sample, _rounded(peak + 3 * error.spread, error.spread)),
            " can be wrong, and so can their intervals. Report the mean, the sd, and "
            "shares beyond thresholds that are further away. If you expect no such "
            "peak, check that the error's sd is not overstated.",
        ),
        score,
        np.abs(smooth - sharp).sum() / (2 * n),
    )


def _mode(x: Array, masses: Array, spread: float) -> float:
    """The mean of the fullest stretch that is two spreads long."""
    cumulative = np.append(0, np.cumsum(masses))
    starts = x[:: x.size // 256 + 1]
    first = np.searchsorted(x, starts)
    last = np.searchsorted(x, starts + 2 * spread, "right")
    best = np.argmax(cumulative[last] - cumulative[first])
    rows = slice(first[best], last[best])
    return float(np.average(x[rows], weights=masses[rows] + 1e-300))


def _histogram(x: Array, masses: Array, mode: float, spread: float) -> Array:
    """Each value is shared between its two nearest bins, which smooths out rounding."""
    step, last = spread * (_EDGES[1] - _EDGES[0]), _EDGES.size
    with np.errstate(over="ignore"):
        place = np.clip((x - mode) / step + last / 2, 0, last)
    below = place.astype(np.intp)
    upper = masses * (place - below)
    shares = np.bincount(below, masses - upper, last + 2)
    return np.asarray(shares + np.bincount(below + 1, upper, last + 2))[:-1]


def _fitted(columns: Array, counts: Array, sds: Array) -> Array:
    """The mixture of the columns that is nearest to the counts."""
    # Scaled to length 1, the problem converges more often under SciPy 1.13.
    scores, size = counts / sds, np.linalg.norm(counts / sds)
    with _ONE_AT_A_TIME:
        masses = nnls(columns / sds[:, None], scores / size)[0]
    return np.asarray(size * columns @ masses)


def _rounded(value: float, spread: float) -> float:
    """A place, to no more digits than the error allows."""
    return round(value, -math.floor(math.log10(spread))) + 0.0
