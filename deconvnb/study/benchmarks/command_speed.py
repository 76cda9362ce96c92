"""The command's time on a large file, over that of a script that does the same work.

Run it with ``python -m deconvnb.study.benchmarks.command_speed``. It needs Linux
or macOS, because Windows does not report a child's processor time.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

_SCRIPT = "import pandas as pd, deconvnb as dn; t = pd.read_csv('data.csv'); "
# The command's options, and the fit that a script would make.
CASES = {
    "one sd": ("--column x --sd 0.5", "dn.deconvolve(t.x, dn.Laplace(sd=0.5))"),
    "an sd for each row": (
        "--column x --sd-column sd --error laplace",
        "dn.deconvolve(t.x, dn.Laplace(sd=t.sd))",
    ),
    "replicates": ("--replicates x y", "dn.deconvolve_replicates(t[['x', 'y']])"),
}


def _seconds(arguments: list[str], folder: str) -> float:
    """The processor time of a new Python, start-up included."""
    before = os.times()
    command = [sys.executable, *arguments]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return sum(os.times()[2:4]) - sum(before[2:4])


def compare(n: int = 10**6, repeats: int = 3, seed: int = 0) -> pd.DataFrame:
    """The least seconds of each, taking turns, on a CSV file of five columns."""
    rng = np.random.default_rng(seed)
    w, sds = rng.standard_normal(n), rng.uniform(0.4, 0.6, n)
    x, y = w + rng.laplace(0, sds / np.sqrt(2), (2, n))
    table = pd.DataFrame(
        {"group": rng.choice(["a", "b"], n), "x": x, "y": y, "sd": sds}
    )
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        table.round(5).to_csv(Path(folder, "data.csv"), index_label="id")
        for case, (options, fit) in CASES.items():
            command = ["-m", "deconvnb", "data.csv", *options.split()]
            script = ["-c", f"{_SCRIPT}print({fit}.summary())"]
            times = [
                [_seconds(task, folder) for task in (command, script)]
                for _ in range(repeats)
            ]
            rows[case] = np.min(times, axis=0)
    result = pd.DataFrame(rows, ["command", "script"]).T
    return result.assign(ratio=result["command"] / result["script"])


if __name__ == "__main__":
    print(compare().round(2))
