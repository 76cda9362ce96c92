"""The designs on which the estimators are scored, and the peers' figures."""

from collections.abc import Callable
from importlib import resources
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from deconvnb import CustomError, ErrorLaw, Laplace, Normal
from deconvnb._fit import Settings
from deconvnb._fit.methods import estimate_of
from deconvnb._kinds import Readings
from deconvnb._protocols import Distribution
from deconvnb.study.simulation.targets import MODELS, Floats, gamma, mixture, normal

PEERS = ["decon_default", "decon_dnrd", "deconvolve_PI", "deconvolveR"]
RECORDED_SEED = 2008  # the peers were run on 40 samples of each design
UNEQUAL_PEERS = ["npmle", "ashr", "normal_ml"]
UNEQUAL_SEED = 2009  # and on 20 of each of these
TARGETS = {"normal": MODELS[1], "mixture": MODELS[2], "gamma": MODELS[3]}

#: Laws of W that are in none of the 24 designs.
SHAPES: dict[str, Any] = {
    "Exponential": gamma(1.0),
    "Lognormal": stats.lognorm(0.6),
    "Student's t, 3 df": stats.t(3),
    "Laplace": stats.laplace(),
    "Uniform": stats.uniform(),
    "Beta(2, 5)": stats.beta(2, 5),
    "U-shaped": stats.beta(0.5, 0.5),
    "Unequal modes": mixture((0.75, normal()), (0.25, normal(1.5, 1 / 3))),
    "Three modes": mixture(*((1 / 3, normal(m, 0.8)) for m in (-4, 0, 4))),
    "Distant cluster": mixture((0.9, normal()), (0.1, normal(6, 0.5))),
}


def peer_accuracy() -> pd.DataFrame:
    """The 24 designs, with the recorded MISE of the empirical CDF and of each peer.

    The figures are from R 4.2.2 with decon 1.3-4, deconvolve 0.1.0 and deconvolveR
    1.2-1, each given the true error law, on the samples that `draw` returns.
    """
    return _recorded("peer_accuracy.csv")


def peer_unequal() -> pd.DataFrame:
    """The six designs with an sd for each row, and the recorded errors of each peer.

    ``*_mise`` is the MISE of the CDF, and ``*_row_mse`` the mean squared error of the
    posterior means. The figures are from R 4.2.2 with mixsqp 0.3-48 and ashr 2.2-65, on
    the samples that `draw_unequal` returns.
    """
    return _recorded("peer_unequal.csv")


def _recorded(name: str) -> pd.DataFrame:
    with (resources.files("deconvnb") / "data" / name).open("rb") as file:
        return pd.read_csv(file, index_col="cell")


def error_of(design: Any) -> ErrorLaw:
    """The error law of a row of `peer_accuracy`."""
    variance = TARGETS[design.target].var() * design.error_variance_percent / 100
    family = Laplace if design.error == "laplace" else Normal
    return family(sd=np.sqrt(variance))


def draw(design: Any, run: int, seed: int = RECORDED_SEED) -> Floats:
    """One sample of a row of `peer_accuracy`. The peers saw runs 0 to 39."""
    rng = np.random.default_rng([seed, design.name, run])
    return np.asarray(_true_values(design, rng) + error_of(design).rvs(design.n, rng))


def draw_unequal(design: Any, run: int) -> tuple[Floats, Floats, Floats]:
    """The true values, sds and data of a row of `peer_unequal`, for runs 0 to 19."""
    rng = np.random.default_rng([UNEQUAL_SEED, design.name, run])
    w = _true_values(design, rng)
    sd = TARGETS[design.target].std() * rng.uniform(0.25, 1.5, design.n)
    return w, sd, w + sd * rng.standard_normal(design.n)


def _true_values(design: Any, rng: np.random.Generator) -> Floats:
    n = int(design.n)
    if design.target == "gamma":
        return rng.gamma(2.0, 1.0, n)
    if design.target == "mixture":
        return np.where(rng.random(n) < 0.5, -3.0, 2.0) + rng.standard_normal(n)
    return rng.standard_normal(n)


def estimate(x: Floats, error: ErrorLaw, method: str) -> Distribution:
    """The ``cdf``, ``pdf`` and ``ppf`` of a default fit, without its checks.

    A score needs no check of the model, which takes a quarter of a small fit's time.
    """
    settings = Settings.checked(method, None, None, "auto")
    return estimate_of(Readings.checked(x, error), settings).distribution


def uniform_error(sd: float) -> ErrorLaw:
    """A uniform error with this sd, whose characteristic function has zeros."""
    reach = np.sqrt(3) * sd
    return CustomError(lambda t: np.sinc(reach * t / np.pi), moments=[0, sd**2])


def scorer(target: Any, error: ErrorLaw) -> Callable[[Callable[[Floats], Any]], float]:
    """A function that gives a CDF's integrated squared error, over mean ± 6 sd(X)."""
    reach = 6 * np.hypot(target.std(), error.sd)
    grid = target.mean() + np.linspace(-reach, reach, 601)
    truth = target.cdf(grid)
    return lambda cdf: float(np.trapezoid((cdf(grid) - truth) ** 2, grid))


def geometric_mean(ratios: ArrayLike, se: ArrayLike) -> tuple[float, float]:
    """The geometric mean of independent ratios, and its standard error."""
    ratios = np.asarray(ratios, dtype=float)
    mean = float(stats.gmean(ratios))
    return mean, mean * float(np.linalg.norm(np.asarray(se) / ratios)) / ratios.size
