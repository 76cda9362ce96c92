"""The assumptions that counts can contradict."""

import math

import numpy as np

from ..._common import Array, representative_rows
from ..._diagnostics.finding import (
    BY_MEAN,
    GOODNESS_OF_FIT,
    KOLMOGOROV,
    SIGNIFICANT,
    Comparison,
    Finding,
    Trend,
    in_words,
    slope_and_score,
)
from ..._messages import Either, Message, Option
from ..._protocols import Distribution
from .sample import CountSample

_SIMULATED = 2**16


def spread_is_identified(sample: CountSample) -> Finding:
    """Counts that are all 0 or 1 may fix nothing but the mean rate."""
    assumption = "counts show the spread"
    if sample.identifies_spread:
        evidence = "Units are large enough for several events to fall on one."
        return Finding(assumption, evidence, score=0, effect=0)
    if sample.family.has_trials and sample.n.max() == 1:
        cause = "Each unit has one trial"
    elif not sample.k.any():
        cause = "No unit has an event"
    elif not sample.family.failures(sample.k, sample.n).any():
        cause = "Every trial is an event"
    else:
        rare = "event" if sample.k.max() <= 1 else "trial without an event"
        cause = f"No unit has more than one {rare}"
    return Finding(
        assumption,
        f"{cause}, so nothing but the mean rate can be known. The other estimates and "
        "each unit's chances are guesses, and the intervals allow for any spread.",
        "Report the intervals alone, or pool into larger units or longer periods.",
        score=np.inf,
        effect=1,
    )


def rates_independent_of_sizes(sample: CountSample, law: Distribution) -> Finding:
    """Regress the raw rates on the log of the size, weighting them by precision."""
    name = sample.family.size_name
    assumption = f"rates independent of {name}"
    if np.ptp(sample.n) == 0 or np.ptp(sample.x) == 0:
        alike = name if np.ptp(sample.n) == 0 else "raw rate"
        return Finding(assumption, f"All units have the same {alike}.")
    mean, (*_, variance) = law.moments(2)
    x, weights = np.log10(sample.n), sample.precisions(mean, variance)
    slope, score = slope_and_score(x, sample.x, weights, sample.design)
    dx = x - np.average(x, weights=weights)
    shift = slope * math.sqrt(np.average(dx**2, weights=weights))
    change = f"{abs(slope) * math.log10(2):.2g} {'higher' if slope > 0 else 'lower'}"
    return Finding(
        assumption,
        in_words(
            score,
            f"Units with twice the {name} have rates that are {change}, beside a mean "
            f"of {mean:.3g}",
            f"The rates show no trend with the {name}",
        ),
        Message(
            "The fit leans towards the large units, and pulls the small ones towards "
            "them. Sort the units into groups of similar size, and ",
            Either("fit each on its own", Message("name those with ", Option("by"))),
            ".",
        ),
        score,
        BY_MEAN * shift / math.sqrt(variance),
        Trend(x, sample.x, weights, f"{name.capitalize()} (log₁₀)", "Raw rate"),
    )


def goodness_of_fit(sample: CountSample, law: Distribution) -> Finding:
    """Kolmogorov and Smirnov's test, against raw rates simulated from the fit."""
    simulated = _simulate(sample, law)
    x, shares = sample.ordered
    last = np.append(np.diff(x) > 0, True)  # of each run of equal rates
    x, shares = x[last], shares[last]
    below, upto = (
        np.searchsorted(simulated, x, side=side) / simulated.size
        for side in ("left", "right")
    )
    gap = max(
        np.abs(upto - shares).max(), np.abs(below[1:] - shares[:-1]).max(initial=0)
    )
    critical = KOLMOGOROV * math.sqrt(1 / sample.n_independent + 1 / simulated.size)
    return Finding(
        GOODNESS_OF_FIT,
        f"With {sample.family.name} noise added back, the fit misses the CDF of the "
        f"raw rates by up to {gap:.3f}, where chance allows {critical:.3f}.",
        "Check that events are independent within a unit, and that no counts were "
        "rounded, capped or left out for being small or zero.",
        SIGNIFICANT * gap / critical,
        gap / 2,  # beside a steep edge, sound fits leave gaps of 0.01
        Comparison(*sample.thinned, simulated, "Raw rate"),
    )


def _simulate(sample: CountSample, law: Distribution) -> Array:
    """Raw rates in order. They are the same every time, whatever the rows' order."""
    rng, levels = np.random.default_rng(0), (np.arange(_SIMULATED) + 0.5) / _SIMULATED
    rows = representative_rows(sample.n.size)
    order = np.argsort(sample.n[rows])
    upto = np.cumsum(sample.shares[rows][order])
    n = sample.n[rows][order][np.searchsorted(upto, levels * upto[-1])]
    rates = np.resize(law.ppf((np.arange(512) + 0.5) / 512), _SIMULATED)
    return np.sort(sample.family.draw(n, rng.permutation(rates), rng) / n)
