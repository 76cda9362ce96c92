"""A fit as a figure."""

import math
from typing import TYPE_CHECKING

import numpy as np

from .._common import Array
from .._diagnostics import Comparison, Finding, Trend, slope_and_score
from .._laws import Normal
from .._protocols import Distribution, Uncertainty
from .._sample import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, RED = "#0072B2", "#D55E00"
_GROUPS = 12  # of a trend's points


def cdf(
    sample: Sample,
    law: Distribution,
    limits: Uncertainty,
    ax: "Axes | None",
    level: float,
) -> "Axes":
    """The CDF, its simultaneous band and the naive CDF."""
    x = _abscissae(sample, law)
    band = limits.band(x, level)
    ax = ax or new_axes()
    label = f"{100 * level:g}% simultaneous band"
    ax.plot(x, sample.cdf(x), "--", color=RED, label="Naive (error ignored)")
    ax.plot(x, law.cdf(x), color=BLUE, label="Corrected")
    ax.fill_between(x, *band, color=BLUE, alpha=0.2, linewidth=0, label=label)
    ax.set(xlabel="Value", ylabel="Share at or below", ylim=(-0.02, 1.02))
    ax.legend(loc="best")
    return ax


def pdf(sample: Sample, law: Distribution, ax: "Axes | None") -> "Axes":
    """The density over the data's histogram."""
    x = _abscissae(sample, law)
    ax = ax or new_axes()
    _histogram(ax, sample, _edges(sample), "Data (error ignored)")
    ax.plot(x, law.pdf(x), color=BLUE, label="Corrected")
    ax.set(xlabel="Value", ylabel="Density", ylim=(0, None))
    ax.legend(loc="best")
    return ax


def checks(findings: list[Finding], ax: "Axes | None", power: float | None) -> "Axes":
    """A panel for each check that has a picture. The first is that of the whole fit."""
    shown = [one for one in findings[-1:] + findings[:-1] if one.picture is not None]
    if not shown:
        raise ValueError(f"There is nothing to draw. {findings[-1].evidence}")
    rows, columns = math.ceil(len(shown) / 2), min(len(shown), 2)
    ax = ax or new_axes((7.2, 3.0 * rows) if columns > 1 else None)
    panels = [ax]
    if len(shown) > 1 and (space := ax.get_subplotspec()) is not None:
        grid = space.subgridspec(rows, columns)
        ax.set_subplotspec(grid[0])
        panels += [ax.figure.add_subplot(grid[k]) for k in range(1, len(shown))]
    scale = "" if power is None else f" (power {power:g})" if power else " (log)"
    for panel, finding in zip(panels, shown, strict=False):
        if isinstance(picture := finding.picture, Trend):
            _trend(panel, picture)
        elif picture is not None:
            _comparison(panel, picture)
        panel.set_xlabel(
            panel.get_xlabel() + scale * (panel.get_xlabel() != "Number of readings")
        )
        colour = RED if finding.verdict == "failed" else "black"
        title = f"{finding.assumption.capitalize()}: {finding.verdict}"
        panel.set_title(title, color=colour, fontsize="medium")
    return ax


def _trend(ax: "Axes", trend: Trend) -> None:
    """Means of y in groups of x, with two standard errors on each side."""
    groups = np.unique(trend.x, return_inverse=True)[1]
    if groups.max() >= _GROUPS:
        count = int(np.clip(trend.x.size // 10, 3, _GROUPS))
        cuts = np.unique(np.quantile(trend.x, np.arange(1, count) / count))
        groups = np.unique(np.searchsorted(cuts, trend.x), return_inverse=True)[1]
    w = trend.weights / np.bincount(groups, trend.weights)[groups]
    x, y = np.bincount(groups, w * trend.x), np.bincount(groups, w * trend.y)
    se = np.sqrt(np.bincount(groups, (w * (trend.y - y[groups])) ** 2))
    middle, level = (np.average(v, weights=trend.weights) for v in (trend.x, trend.y))
    slope = slope_and_score(trend.x, trend.y, trend.weights)[0]
    ax.axhline(float(level), color=BLUE, label="No trend")
    ax.plot(x, level + slope * (x - middle), "--", color=RED, label="Fitted trend")
    ax.errorbar(x, y, 2 * se, fmt="o", color=RED, markersize=4)
    if np.allclose(x, np.rint(x), rtol=0):
        ax.set_xticks(np.rint(x))
    ax.margins(y=0.3)  # room for the legend
    ax.set(xlabel=trend.x_label, ylabel=trend.y_label)
    ax.legend(loc="upper center", ncols=2, fontsize="small", columnspacing=1)


def _comparison(ax: "Axes", comparison: Comparison) -> None:
    """The data's histogram, and a line for the model's."""
    data = Sample(comparison.observed, Normal(sd=0), comparison.weights)
    edges = _edges(data)
    _histogram(ax, data, edges, "Data")
    model = comparison.simulated
    density = np.histogram(model, edges)[0] / model.size / np.diff(edges)
    ax.stairs(density, edges, baseline=None, color=BLUE, linewidth=1.5, label="Model")
    ax.set(xlabel=comparison.x_label, ylabel="Density")
    ax.legend(loc="best", fontsize="small")


def _histogram(ax: "Axes", sample: Sample, edges: Array, label: str) -> None:
    shares = np.histogram(sample.x, edges, weights=sample.shares)[0]
    ax.stairs(
        shares / np.diff(edges), edges, fill=True, color=RED, alpha=0.3, label=label
    )


def _edges(sample: Sample) -> Array:
    """Bins over the bulk. For rounded data, each holds as many steps as the next."""
    first, last = sample.bulk()
    count = np.clip(2 * sample.n_effective ** (1 / 3), 6, 50)
    width = (last - first) / count or 1.0
    values = np.unique(sample.thinned[0])
    step = np.median(np.diff(values)) if values.size > 1 else width
    # Occasions' shifts split a lattice into several, whose gaps a bin must span too.
    central = np.clip(values, *sample.quantiles([0.25, 0.75]))
    width = np.clip(1.5 * np.diff(central).max(initial=0), width, 3 * width)
    width = max(round(width / step), 1) * step
    return np.asarray(first - step / 2 + width * np.arange((last - first) // width + 2))


def _abscissae(sample: Sample, law: Distribution) -> Array:
    first, last = sample.bulk()
    low, high = law.ppf(np.array([0.05, 0.95]))
    first, last = min(first, low), max(last, high)
    return np.asarray(first + (last - first) * np.linspace(-0.04, 1.04, 600))


def new_axes(size: tuple[float, float] | None = None) -> "Axes":
    """Axes in a new figure."""
    import matplotlib.pyplot as plt  # slow to import, and most fits are never drawn

    return plt.subplots(figsize=size, layout="constrained")[1]
