"""Limits where a few clusters hold most of the weight, against a known truth."""

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import hadamard

import deconvnb as dn
from deconvnb._survey import Survey

LEVELS = np.array([0.1, 0.5, 0.9])
GRID = stats.norm.cdf(np.linspace(-2.5, 2.5, 21))
STRATUM, SIGN = np.arange(20) // 2, np.tile([1, -1], 10)[:, None]
# Each cluster's factors, and the scale.
SCHEMES = {
    "jackknife": (1 + SIGN * np.eye(10)[STRATUM], 1),
    "fay": (1 + SIGN * hadamard(16)[1 + STRATUM] / 2, 1 / 4),
}


def uneven(rng):
    return np.ceil(rng.lognormal(2.7, 1.2, 20)).astype(int)


def even(rng):
    return np.full(20, 30)


def few(rng):
    """Eight clusters in six strata, to which R gives 2 degrees of freedom."""
    return 30 * np.isin(np.arange(20), [0, 1, 2, 3, 4, 6, 8, 10])


def draw(sizes, rng, scheme=None):
    """Standard normal values with an intraclass correlation of 0.2, and a design."""
    cluster = np.repeat(np.arange(20), np.maximum(sizes, 1))
    weights = rng.lognormal(0, 0.5, cluster.size) * (sizes[cluster] > 0)
    z = 0.2**0.5 * rng.normal(size=20)[cluster] + rng.normal(0, 0.8**0.5, cluster.size)
    if scheme is None:
        return z, weights, {"strata": STRATUM[cluster], "clusters": cluster}
    factors, scale = SCHEMES[scheme]
    table = weights[:, None] * factors[cluster]
    return z, weights, {"replicate_weights": table, "replicate_scale": scale}


def covered(kind, z, rng, **design):
    """Whether the mean, the sd, three quantiles, a share and the band are."""
    if kind == "counts":
        law = stats.lognorm(0.4, scale=10)
        fit = dn.deconvolve_counts(rng.poisson(10 * np.exp(0.4 * z)), **design)
    else:
        law, x = stats.norm(), z + rng.normal(0, 0.7, z.size)
        fit = dn.deconvolve(x, dn.Normal(sd=0.7), method=kind, **design)
    table = fit.summary(quantiles=LEVELS, thresholds=law.median()).head(6)
    truth = np.r_[law.mean(), law.std(), law.ppf(LEVELS), 0.5]
    low, high = fit.cdf_band(law.ppf(GRID))
    inside = (table.low <= truth) & (truth <= table.high)
    return [*inside, np.all((low <= GRID) & (high >= GRID))]


@pytest.mark.usefixtures("without_checks")
@pytest.mark.parametrize(
    "kind, sizes, scheme, runs",
    [
        ("kernel", uneven, None, 200),
        ("kernel", uneven, "fay", 100),
        ("kernel", few, None, 100),
        ("likelihood", uneven, "jackknife", 60),
        ("likelihood", even, None, 60),
        ("counts", uneven, None, 40),
    ],
)
def test_every_interval_covers(kind, sizes, scheme, runs):
    rng, hits = np.random.default_rng(0), []
    for _ in range(runs):
        z, weights, design = draw(sizes(rng), rng, scheme)
        hits.append(covered(kind, z, rng, weights=weights, **design))
    assert np.mean(hits, axis=0).min() > 0.95 - 3 * np.sqrt(0.95 * 0.05 / runs)


def design_of(sizes, scheme=None):
    _, weights, given = draw(sizes, np.random.default_rng(0), scheme)
    keep = weights > 0
    return Survey(**given).design(keep, weights[keep] / weights.sum())


def test_the_degrees_of_freedom_match_the_scatter_of_the_variance():
    """A multiple of a chi-squared variable has 2 mean² / variance of them."""
    rng = np.random.default_rng(0)
    weights = rng.lognormal(0, 0.8, 20)
    strata = np.repeat(np.arange(5), [2, 2, 3, 5, 8])
    design = Survey(strata).design(np.ones(20, bool), weights / weights.sum())
    totals = weights * rng.normal(size=(200_000, 20))
    variances = sum(
        np.sum(strata == h) * totals[:, strata == h].var(axis=1, ddof=1)
        for h in range(5)
    )
    expected = 2 * variances.mean() ** 2 / variances.var()
    assert design.df == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("scheme", [None, *SCHEMES])
def test_only_uneven_clusters_lose_degrees_of_freedom(scheme):
    assert design_of(np.arange(25, 45), scheme).df == 10
    assert design_of(few(None), scheme).df <= 4
    # Two equal strata hold nearly everyone, and make two contrasts.
    sizes = np.repeat([3000, 10], [4, 16])
    assert design_of(sizes, scheme).df == pytest.approx(2, rel=0.05)
