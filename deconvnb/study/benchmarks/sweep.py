"""Coverage and false alarms over the ``hard_designs``, for both methods and counts.

Run it with ``python -m deconvnb.study.benchmarks.sweep [RUNS] [PATTERN]``. The default
of 100 runs of each design takes about six minutes of processor time. A pattern selects
the designs whose names match it.
"""

import re
import sys
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from deconvnb.study.simulation import simulate
from deconvnb.study.simulation.targets import Floats

from .hard_designs import DESIGNS, LEVELS, HardDesign

COVERED = ["mean", "sd", "10%", "median", "90%", "share"]
_POINT_MASS = 1e-8  # the truth is no more exact than this


def one_sample(design: HardDesign, method: str, rng: np.random.Generator) -> Floats:
    """Whether each 95% interval covers, and whether anything warned on the way."""
    fit_by = design.draw(rng)
    with simulate.recorded_warnings() as warned:
        fit = fit_by(method=method)
        table = fit.summary(quantiles=LEVELS, thresholds=design.threshold).iloc[:-1]
    truth = design.truth
    covered = (table.low - _POINT_MASS <= truth) & (truth <= table.high + _POINT_MASS)
    return np.append(np.where(np.isnan(truth), np.nan, covered), bool(warned))


def sweep(
    runs: int, designs: Mapping[str, HardDesign] = DESIGNS, seed: int = 0
) -> pd.DataFrame:
    """By method and design, each interval's coverage and the share that warned."""
    rows = {}
    for name, design in designs.items():
        for method in design.methods:
            experiment = partial(one_sample, design, method)
            own_seed = [seed, *name.encode()]
            results = simulate.repeat(experiment, runs, seed=own_seed, label=name)
            rows[method, name] = results.mean(axis=0)
    table = pd.DataFrame(rows, [*COVERED, "warned"]).T
    return table.rename_axis(["method", "design"]).sort_index(
        level=0, sort_remaining=False
    )


def overview(table: pd.DataFrame) -> pd.DataFrame:
    """By method, the figures for which the project has a target."""
    least = table[COVERED].min(axis=1)
    columns = {
        "designs": least.groupby("method").size(),
        "mean coverage": table[COVERED].mean(axis=1).groupby("method").mean(),
        "least coverage": least.groupby("method").min(),
        "designs under 88%": (least < 0.88).groupby("method").sum(),
        "warned": table["warned"].groupby("method").mean(),
        "warned at most": table["warned"].groupby("method").max(),
    }
    return pd.DataFrame(columns)


if __name__ == "__main__":
    pattern = sys.argv[2] if sys.argv[2:] else ""
    chosen = {name: one for name, one in DESIGNS.items() if re.search(pattern, name)}
    found = sweep(int(sys.argv[1]) if sys.argv[1:] else 100, chosen)
    for shown in found, overview(found):
        print(shown.to_string(float_format="{:.2f}".format), end="\n\n")
