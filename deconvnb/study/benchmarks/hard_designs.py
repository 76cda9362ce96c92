"""Sound data that are hard to analyse: long tails, no spread, and sparse counts.

Every design meets the package's assumptions, so any warning is a false alarm, unless
it says that the method cannot see what is there.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy import stats

import deconvnb as dn
from deconvnb.study.simulation.targets import Floats, gamma, mixture, normal

Rng = np.random.Generator
LEVELS = np.array([0.1, 0.5, 0.9])


@dataclass(frozen=True)
class HardDesign:
    """``draw(rng)`` gives a function that fits one sample, given its ``method``.

    The truth is the mean, the sd, the quantiles at ``LEVELS``, and the share at or
    below the ``threshold``. A moment that no sample of this size can estimate is NaN.
    """

    draw: Callable[[Rng], Callable[..., dn.Fit]]
    truth: Floats
    threshold: float
    methods: tuple[str, ...] = ("likelihood", "kernel")


def _design(
    draw: Callable[[Rng], Callable[..., dn.Fit]], law: Any, threshold: float, **how: Any
) -> HardDesign:
    truth = np.r_[law.mean(), law.std(), law.ppf(LEVELS), law.cdf(threshold)]
    return HardDesign(draw, truth, threshold, **how)


def _readings(law: Any, error: dn.ErrorLaw, n: int, rng: Rng) -> Any:
    x = law.rvs(n, random_state=rng) + error.rvs(n, rng)
    return partial(dn.deconvolve, x, error)


def _replicates(law: Any, sd: float, n: int, rng: Rng) -> Any:
    table = law.rvs(n, random_state=rng)[:, None] + rng.normal(0, sd, (n, 2))
    return partial(dn.deconvolve_replicates, table, "normal")


def _unequal_sds(law: Any, n: int, rng: Rng) -> Any:
    return _readings(law, dn.Normal(sd=10 ** rng.uniform(-2, 2, n)), n, rng)


def _long_tailed(
    logs: Any, sd: float, repeated: bool, transform: bool, n: int, rng: Rng
) -> Any:
    """The error multiplies the readings if they are transformed, and has mean 1."""
    w = np.exp(logs.rvs((n, 1), random_state=rng))
    errors = rng.normal(0, sd, (n, 1 + repeated))
    x = w * np.exp(errors - sd**2 / 2) if transform else w + errors
    if repeated and transform:
        return partial(dn.deconvolve_replicates, x, transform="auto")
    if repeated:
        return partial(dn.deconvolve_replicates, x, "normal")
    scale: Any = "log" if transform else None
    return partial(dn.deconvolve, x[:, 0], dn.Normal(sd=sd), transform=scale)


def _long_tails() -> Iterator[tuple[str, HardDesign]]:
    """No sd can be estimated, as its square rests on values that samples seldom hold.

    The log-t law has no mean either.
    """
    laws = {
        "log-t": (stats.t(4, scale=0.8), np.nan),
        "log-Laplace": (stats.laplace(scale=0.45), 1 / (1 - 0.45**2)),
        "lognormal": (stats.norm(scale=1.5), np.exp(1.5**2 / 2)),
    }
    options = product(laws, (False, True), (False, True), (0.01, 0.5))
    for name, transform, repeated, sd in options:
        logs, mean = laws[name]
        truth = np.r_[mean, np.nan, np.exp(logs.ppf(LEVELS)), logs.cdf(np.log(2))]
        draw = partial(_long_tailed, logs, sd, repeated, transform, 500)
        how = ", transform" * transform + ", replicates" * repeated
        yield f"{name}{how}, error {sd}", HardDesign(draw, truth, 2.0)


def _little_spread() -> Iterator[tuple[str, HardDesign]]:
    """A law with an sd of 1e-9 stands for a point mass."""
    two = mixture((0.7, normal(0, 0.2)), (0.3, normal(3, 0.2)))
    laws = {"no spread": normal(0, 1e-9), "faint": normal(0, 0.3), "two classes": two}
    for name, law in laws.items():
        for n in 30, 1000:
            draw = partial(_readings, law, dn.Normal(sd=1), n)
            yield f"{name}, {n} rows", _design(draw, law, 0.2)
        draw = partial(_replicates, law, 1.0, 500)
        yield f"{name}, replicates", _design(draw, law, 0.2)


def _sizes_of_error() -> Iterator[tuple[str, HardDesign]]:
    for name, law in {"normal": normal(), "gamma": gamma(2.0)}.items():
        threshold = float(law.ppf(0.75))
        for ratio in 0.001, 0.5, 1, 2:
            draw = partial(_readings, law, dn.Normal(sd=ratio * law.std()), 500)
            yield f"{name}, error {ratio} sds", _design(draw, law, threshold)
        draw = partial(_unequal_sds, law, 1000)
        yield f"{name}, errors from 0.01 to 100", _design(draw, law, threshold)


def _clusters(rng: Rng) -> tuple[Floats, dict[str, Any]]:
    """Standard normal values with an intraclass correlation of 0.2, and the design."""
    sizes = np.ceil(rng.lognormal(2.7, 1.2, 20)).astype(int)
    clusters = np.repeat(np.arange(20), sizes)
    z = rng.normal(0, 0.2**0.5, 20)[clusters] + rng.normal(0, 0.8**0.5, clusters.size)
    weights = rng.lognormal(0, 0.5, clusters.size)
    return z, {"weights": weights, "strata": clusters // 2, "clusters": clusters}


def _clustered_readings(rng: Rng) -> Any:
    w, design = _clusters(rng)
    x = w + rng.normal(0, 0.7, w.size)
    return partial(dn.deconvolve, x, dn.Normal(sd=0.7), **design)


def _clustered_counts(law: Any, rng: Rng) -> Any:
    z, design = _clusters(rng)
    k = rng.binomial(30, law.ppf(stats.norm.cdf(z)))
    return lambda method: dn.deconvolve_counts(k, trials=30, **design)


def _counts(law: Any, trials: tuple[int, int] | None, units: int, rng: Rng) -> Any:
    """Binomial counts with trials in a range, or else Poisson ones."""
    rates = law.rvs(units, random_state=rng)
    n = None if trials is None else rng.integers(*trials, units, endpoint=True)
    k = rng.poisson(rates) if n is None else rng.binomial(n, np.minimum(rates, 1))
    return lambda method: dn.deconvolve_counts(k, trials=n)


def _of_counts() -> Iterator[tuple[str, HardDesign]]:
    def two_classes(high: float) -> Any:
        return mixture((0.8, gamma(25, scale=0.004)), (0.2, gamma(25, scale=high / 25)))

    beta, only = stats.beta(3, 12), ("likelihood",)
    for name, (law, trials, units, threshold) in {
        "identical units": (normal(0.1, 1e-9), (20, 200), 1000, 0.105),
        "identical units, 30": (normal(0.1, 1e-9), (20, 200), 30, 0.105),
        "faint spread": (stats.beta(90, 810), (20, 200), 1000, 0.105),
        "mostly 0 and 1": (gamma(2, scale=0.15), None, 2000, 0.4),
        "mostly 0 and 1, two classes": (two_classes(1), None, 5000, 0.2),
        "three trials": (beta, (3, 3), 2000, 0.3),
        "three trials, two classes": (two_classes(0.5), (3, 3), 5000, 0.2),
        "many trials": (beta, (20, 200), 300, 0.3),
    }.items():
        draw = partial(_counts, law, trials, units)
        yield f"counts, {name}", _design(draw, law, threshold, methods=only)
    clustered = partial(_clustered_counts, beta)
    yield "counts, uneven clusters", _design(clustered, beta, 0.3, methods=only)


DESIGNS = {
    **dict(_long_tails()),
    **dict(_little_spread()),
    **dict(_sizes_of_error()),
    "uneven clusters": _design(_clustered_readings, normal(), 0.7),
    **dict(_of_counts()),
}
