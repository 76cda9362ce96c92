"""Studies that cover every error law and option, for the suites that run on all."""

import gc
from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest

import deconvnb as dn

# These hold no doctests, and could not all be imported under their one name.
collect_ignore_glob = ["*conftest.py"]

N = 120


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What is imported stays, so the garbage collector need not search it."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


def _law(name, rng, scale):
    """An error law in units of ``scale``; a negative scale reflects it."""
    size = abs(scale)
    if name == "laplace":
        return dn.Laplace(sd=0.5 * size)
    if name == "normal":
        return dn.Normal(sd=0.4 * size)
    if name == "gamma":
        return dn.SymmetricGamma(0.6, 0.5 * size)
    if name == "unequal-laplace":
        return dn.Laplace(sd=rng.uniform(0, 1, N) * size)
    if name == "unequal-normal":
        return dn.Normal(sd=rng.lognormal(-1, 0.7, N) * size)
    if name == "empirical":
        return dn.EmpiricalError((rng.exponential(0.3, 400) + 1) * scale)
    mean = 0.4 * scale
    return dn.CustomError(lambda t: 1 / (1 - 1j * mean * t), [mean, 2 * mean**2])


@cache
def _true_law(name):
    """Kept, since the first draw from a characteristic function is slow."""
    return _law(name, np.random.default_rng(1), 1.0)


@dataclass(frozen=True)
class Study:
    """One seeded data set, which can be fitted again after a change of units."""

    name: str
    options: bool
    method: str = "kernel"

    def fit(self, scale=1.0, shift=0.0, **keywords):
        """A fit cannot be changed, so the tests share each one."""
        return _shared_fit(self, scale, shift, **keywords)

    def new_fit(self, scale, shift, **keywords):
        rng = np.random.default_rng(list(self.name.encode()))
        w = rng.gamma(2.0, 1.0, N)
        keywords["method"] = self.method
        if self.options:
            bound = (shift, None) if scale > 0 else (None, shift)
            keywords |= {"weights": rng.uniform(0.2, 2, N), "support": bound}
        if self.name.startswith("replicates"):
            table = w[:, None] + rng.laplace(0, 0.4, (N, 3)) + [-0.1, 0, 0.1]
            table[:, 1:][rng.random((N, 2)) < 0.3] = np.nan
            family = self.name.split("-")[1]
            return dn.deconvolve_replicates(table * scale + shift, family, **keywords)
        x = w + _true_law(self.name).rvs(N, rng)
        error = _law(self.name, np.random.default_rng(1), scale)
        return dn.deconvolve(x * scale + shift, error, **keywords)


_shared_fit = cache(Study.new_fit)

NAMES = [
    "laplace",
    "normal",
    "gamma",
    "unequal-laplace",
    "unequal-normal",
    "empirical",
    "custom",
    "replicates-laplace",
    "replicates-normal",
    "replicates-empirical",
]


@pytest.fixture(
    params=[(name, options) for name in NAMES for options in (False, True)],
    ids=lambda param: param[0] + "-weighted-bounded" * param[1],
)
def study(request):
    return Study(*request.param)


# The likelihood method gets each law once, and the options with every other one.
BOTH_METHODS = [
    (name, options, "kernel") for name in NAMES for options in (False, True)
]
BOTH_METHODS += [(name, k % 2 == 1, "likelihood") for k, name in enumerate(NAMES)]


@pytest.fixture(
    params=BOTH_METHODS,
    ids=lambda param: f"{param[2]}-{param[0]}" + "-weighted-bounded" * param[1],
)
def any_study(request):
    return Study(*request.param)


@pytest.fixture
def without_checks(monkeypatch):
    """For a simulation of many fits: the checks take time, and some fail by chance."""
    monkeypatch.setattr("deconvnb._fit.diagnosis.complaints", lambda *_: iter(()))
