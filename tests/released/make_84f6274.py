"""How all_84f6274.pickle was made, by that commit's own package.

Never run it again: the file stands for stored work.
"""

import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import deconvnb as dn

N, ROWS = 200, 12
POINTS = np.array([0.1, 0.5, 0.9])


def people():
    rng = np.random.default_rng(84)
    usual, rates = rng.gamma(5, 2, N), rng.beta(3, 9, N)
    table = pd.DataFrame(
        {
            "stratum": np.arange(N) % 10,
            "psu": np.arange(N) // 10 % 2,
            "weight": rng.uniform(1, 4, N),
            "se": rng.lognormal(0.5, 0.6, N),
            "visits": rng.integers(5, 90, N),
        },
        index=pd.Index([f"id{k}" for k in range(N)], name="id"),
    )
    table["x"] = usual + rng.laplace(0, 1.5, N)
    table["estimate"] = usual + rng.normal(0, table.se)
    table[["day1", "day2", "day3"]] = usual[:, None] * rng.lognormal(0, 0.25, (N, 3))
    table.loc[rng.random(N) < 0.4, "day3"] = np.nan
    table["events"] = rng.binomial(table.visits, rates)
    table["rare"] = rng.poisson(table.visits * rates / 20)
    table["once"] = rng.binomial(1, rates)
    return table


def laws():
    return {
        "laplace": dn.Laplace(scale=1.5),
        "gamma": dn.SymmetricGamma(1.5, 1.5),
        "empirical": dn.EmpiricalError(np.random.default_rng(1).laplace(0, 1.5, 80)),
        "custom": dn.CustomError(np.sinc, [0, np.pi**2 / 3]),
        "scipy": stats.logistic(scale=1.1),
    }


def fits():
    """A fit of each kind of data, without and with each kind of design."""
    t = people()
    halves = np.random.default_rng(2).choice([0.5, 1.5], (N, 16))
    designs = {
        "plain": {},
        "weights": {"weights": t.weight},
        "clusters": {"weights": t.weight, "strata": t.stratum, "clusters": t.psu},
        "replicate weights": {
            "weights": t.weight,
            "replicate_weights": t.weight.to_numpy()[:, None] * halves,
            "replicate_scale": 0.25,
        },
    }
    days, made = t[["day1", "day2", "day3"]], {}
    for name, design in designs.items():
        made["trials", name] = dn.deconvolve_counts(t.events, trials=t.visits, **design)
        made["rare", name] = dn.deconvolve_counts(t.rare, exposure=t.visits, **design)
        made["one trial", name] = dn.deconvolve_counts(t.once, trials=1, **design)
        for method in "kernel", "likelihood":
            how = design | {"method": method}
            made["sds", name, method] = dn.deconvolve(
                t.estimate, dn.Normal(sd=t.se), **how
            )
            made["log", name, method] = dn.deconvolve(
                t.day1, dn.Normal(sd=0.25), transform="log", **how
            )
            made["replicates", name, method] = dn.deconvolve_replicates(days, **how)
            made["auto", name, method] = dn.deconvolve_replicates(
                days, transform="auto", **how
            )
    for name, law in laws().items():
        made[name,] = dn.deconvolve(t.x, law, method="likelihood")
    made["bounded",] = dn.deconvolve(
        t.x, dn.Laplace(scale=1.5), method="likelihood", support=(0, None)
    )
    for n in 8, 30:
        few = t.head(n)
        made["sds", n] = dn.deconvolve(
            few.estimate, dn.Normal(sd=few.se), method="likelihood"
        )
        made["trials", n] = dn.deconvolve_counts(few.events, trials=few.visits)
    return made


def reports():
    t, counts = people(), {"trials_column": "visits", "threshold": 0.3}
    design = {"weight_column": "weight", "cluster_column": "stratum"}
    return {
        "counts": dn.analyse(t, "events", **counts),
        "groups": dn.analyse_groups(t, "events", by="psu", **counts, **design),
        "warned": dn.analyse(
            t.rename(columns={"se": "vi"}), "estimate", sd_column="vi"
        ),
    }


def answers(fit, cuts):
    """What a user could have published, with shares and chances at some ``cuts``."""
    return {
        "summary": fit.summary(quantiles=POINTS, thresholds=cuts).to_numpy(),
        "band": np.transpose([fit.cdf(cuts), *fit.cdf_band(cuts)]),
        "rows": fit.posterior(threshold=cuts[1]).head(ROWS).to_numpy(),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", dn.DeconvolutionWarning)
    saved = {
        "fits": {
            name: (fit, cuts := fit.ppf(POINTS), answers(fit, cuts))
            for name, fit in fits().items()
        },
        "reports": {
            name: (one, one.as_text(), one.as_json()) for name, one in reports().items()
        },
    }
    saved["laws"] = [
        (fit.error, fit.error.cf(0.3), fit.error.var())
        for name, (fit, *_) in saved["fits"].items()
        if len(name) == 1
    ]
    Path(__file__).with_name("all_84f6274.pickle").write_bytes(pickle.dumps(saved))
