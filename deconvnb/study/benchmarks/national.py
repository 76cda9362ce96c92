"""Simulated national surveys with a known truth, and how the intervals fare on them.

``python -m deconvnb.study.benchmarks.national`` prints the coverage, the width and the
false alarms over a range of designs, and the cost of a design with 4,000 clusters.
"""

import sys
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

import deconvnb as dn
from deconvnb.study.simulation import simulate
from deconvnb.study.simulation.targets import Floats

LEVELS = np.array([0.1, 0.25, 0.5, 0.75, 0.9])


@dataclass(frozen=True)
class NationalSurvey:
    """Strata of equal population, each with two sampled clusters of ``size`` people.

    A person's log usual intake is the sum of normal effects of the stratum, the cluster
    and the person. The cluster has the share ``within`` of the last two's variance.
    Strata with low intakes are oversampled, and their weights say so.
    """

    strata: int = 15
    size: int = 100
    within: float = 0.03
    median: float = 75.0
    sd: float = 0.28
    error_sd: float = 0.35

    @property
    def _centres(self) -> Floats:
        return np.asarray(
            np.log(self.median) + 0.3 * self.sd * np.linspace(-1, 1, self.strata)
        )

    @property
    def mean(self) -> float:
        """The true mean of the usual intakes."""
        return float(np.exp(self._centres + self.sd**2 / 2).mean())

    def cdf(self, x: Any) -> Floats:
        """The true share of usual intakes at or below x."""
        scores = np.subtract.outer(np.log(x), self._centres) / self.sd
        return np.asarray(stats.norm.cdf(scores).mean(axis=-1))

    def ppf(self, u: float) -> float:
        """The true quantile."""
        ends = self.median * np.exp([-9 * self.sd, 9 * self.sd])
        return float(optimize.brentq(lambda x: self.cdf(x) - u, *ends))

    def draw(self, rng: np.random.Generator) -> pd.DataFrame:
        """A row for each person, with the design, the usual intake and two recalls."""
        sizes = np.rint(self.size * np.linspace(1.3, 0.7, self.strata)).astype(int)
        cluster = np.repeat(np.arange(2 * self.strata), np.repeat(sizes, 2))
        stratum, n = cluster // 2, cluster.size
        effects = self.within**0.5 * rng.normal(size=2 * self.strata)[cluster]
        effects += (1 - self.within) ** 0.5 * rng.normal(size=n)
        usual = np.exp(self._centres[stratum] + self.sd * effects)
        days = rng.lognormal(-(self.error_sd**2) / 2, self.error_sd, (2, n))
        return pd.DataFrame(
            {
                "stratum": stratum + 1,
                "psu": cluster % 2 + 1,
                "weight": 1e6 / sizes[stratum] * rng.gamma(8, 1 / 8, n),
                "usual": usual,
                "day1": usual * days[0],
                "day2": usual * days[1],
            }
        )


def design_of(people: pd.DataFrame) -> dict[str, Any]:
    """The keywords that describe a drawn survey."""
    return {"weights": people.weight, "strata": people.stratum, "clusters": people.psu}


def score(
    survey: NationalSurvey, runs: int, seed: int, **options: Any
) -> dict[str, float]:
    """The intervals for five quantiles, and for the shares below them.

    The ideal width is 2 × 1.96 times the root mean squared error of the estimate.
    """
    points = np.array([survey.ppf(u) for u in LEVELS])
    truth = np.append(points, LEVELS)

    def run(rng: np.random.Generator) -> Floats:
        people = survey.draw(rng)
        with simulate.recorded_warnings() as warned:
            fit = dn.deconvolve_replicates(
                people[["day1", "day2"]], **design_of(people), **options
            )
            low, high = np.hstack([fit.ppf_interval(LEVELS), fit.cdf_interval(points)])
        miss = np.append(fit.ppf(LEVELS), fit.cdf(points)) - truth
        covered = (low <= truth) & (truth <= high)
        return np.array([miss, high - low, covered, np.full(truth.size, bool(warned))])

    misses, widths, covered, warned = np.moveaxis(
        simulate.repeat(run, runs, seed=seed), 1, 0
    )
    ideal = 2 * 1.96 * np.sqrt(np.mean(misses**2, axis=0))
    return {
        "coverage": float(covered.mean()),
        "width / ideal": float(np.mean(widths.mean(axis=0) / ideal)),
        "warned": float(warned.mean()),
    }


def design_effect(survey: NationalSurvey) -> float:
    """What clustering multiplies the variance of a mean of log recalls by."""
    share = survey.within * survey.sd**2 / (survey.sd**2 + survey.error_sd**2 / 2)
    return 1 + (survey.size - 1) * share


def cost(method: str) -> float:
    """The time of a fit and summary with 4,000 clusters, over that with no design."""
    people = NationalSurvey(strata=2000, size=10).draw(np.random.default_rng(0))

    def seconds(**options: Any) -> float:
        start = time.process_time()
        recalls = people[["day1", "day2"]]
        dn.deconvolve_replicates(recalls, transform="log", **options).summary()
        return time.process_time() - start

    plain = min(seconds(method=method) for _ in range(3))
    return min(seconds(method=method, **design_of(people)) for _ in range(3)) / plain


SURVEYS = [
    NationalSurvey(10, 100, 0.0),
    NationalSurvey(10, 100, 0.16),
    NationalSurvey(15, 100, 0.04),
    NationalSurvey(40, 40, 0.2),
    NationalSurvey(100, 15, 0.0),
    NationalSurvey(100, 30, 0.55),
]


def main(runs: int) -> None:
    """Print the scores of each method and transform on each survey."""
    rows = {
        (method, transform, one.strata, round(design_effect(one), 1)): score(
            one, runs, seed, method=method, transform=transform
        )
        for method in ("likelihood", "kernel")
        for transform in ("log", "auto")
        for seed, one in enumerate(SURVEYS)
    }
    names = ["method", "transform", "strata", "design effect"]
    print(pd.DataFrame(rows).T.rename_axis(names).round(3))
    for method in "likelihood", "kernel":
        print(f"4,000 clusters cost {cost(method):.1f} plain fits ({method})")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
