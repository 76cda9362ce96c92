"""Seeded simulation that gives the same result on any number of workers."""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import ArrayLike, NDArray

from deconvnb._common import progress as progress
from deconvnb._messages import DeconvolutionWarning

Experiment = Callable[[np.random.Generator], ArrayLike]


class MonteCarloEstimate(NamedTuple):
    """A Monte Carlo estimate and its standard error."""

    value: NDArray[np.float64]
    se: NDArray[np.float64]


def repeat(
    experiment: Experiment,
    runs: int,
    *,
    seed: int | Sequence[int],
    label: str = "Simulating",
    workers: int | None = None,
) -> NDArray[np.float64]:
    """Call ``experiment(rng)`` ``runs`` times and stack the results along axis 0.

    Each run has its own generator, fixed by ``seed`` and the run's number. Give
    experiments seeds such as ``[seed, 1]`` and ``[seed, 2]`` to make them
    independent. ``workers`` defaults to the environment variable
    ``DECONVNB_WORKERS``, or else to every core.

    >>> repeat(lambda rng: rng.normal(size=3), 10, seed=1, workers=1).shape
    (10, 3)
    """
    if runs < 1:
        raise ValueError(f"runs must be at least 1, not {runs}")
    if workers is None:
        workers = int(os.environ.get("DECONVNB_WORKERS", "-1"))
    filters = list(warnings.filters)
    results = Parallel(workers, return_as="generator")(
        delayed(_run)(experiment, stream, filters)
        for stream in np.random.SeedSequence(seed).spawn(runs)
    )
    return np.array(list(progress(results, label, total=runs)), dtype=float)


def _run(
    experiment: Experiment, stream: np.random.SeedSequence, filters: list[Any]
) -> ArrayLike:
    """Make one run, treating warnings as the calling process does."""
    with warnings.catch_warnings():
        warnings.filters = filters
        return experiment(np.random.default_rng(stream))


@contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """Collect the package's warnings in a block, so that they can be counted.

    The list is filled when the block ends. Any other warning goes on as usual.
    With ``repeat``, open the block inside the experiment, and return the count
    with the run's results.

    >>> with recorded_warnings() as warned:
    ...     warnings.warn("A check failed.", DeconvolutionWarning)
    >>> warned
    ['A check failed.']
    """
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DeconvolutionWarning)
        yield messages
    for item in caught:
        if issubclass(item.category, DeconvolutionWarning):
            messages.append(str(item.message))
        else:
            warnings.warn_explicit(
                item.message, item.category, item.filename, item.lineno
            )


def mean(results: ArrayLike) -> MonteCarloEstimate:
    """The mean over runs (axis 0). For an MSE, pass the squared errors.

    >>> print(*mean([1.0, 3.0]))
    2.0 1.0
    """
    x = np.asarray(results, dtype=float)
    if x.ndim == 0 or len(x) < 2:
        raise ValueError("a standard error needs at least two runs")
    return MonteCarloEstimate(x.mean(axis=0), x.std(axis=0, ddof=1) / np.sqrt(len(x)))


def variance(results: ArrayLike) -> MonteCarloEstimate:
    """The variance over runs, with a standard error that assumes no normality."""
    x = np.asarray(results, dtype=float)
    return mean((x - mean(x).value) ** 2 * len(x) / (len(x) - 1))


def ratio(top: ArrayLike, bottom: ArrayLike) -> MonteCarloEstimate:
    """The ratio of two means over the same runs, by the delta method."""
    a, b = np.asarray(top, dtype=float), np.asarray(bottom, dtype=float)
    value = a.mean(axis=0) / b.mean(axis=0)
    return MonteCarloEstimate(value, mean(a - value * b).se / np.abs(b.mean(axis=0)))
