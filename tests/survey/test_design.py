"""Designs, against R's survey 4.5, against refits, and against their own meaning."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from small_survey import PEOPLE, fay, jackknife

import deconvnb as dn
from deconvnb._confidence import band_multiplier
from deconvnb._kernel.intervals import _covariances

METHODS = ["kernel", "likelihood"]
ERROR = dn.Normal(sd=0.5)


def replicates(weights, scale):
    return {"replicate_weights": weights, "replicate_scale": scale}


DESIGNS = {
    "both": {"strata": PEOPLE.stratum, "clusters": PEOPLE.psu},
    "strata": {"strata": PEOPLE.stratum},
    "clusters": {"clusters": PEOPLE.stratum},
    "jackknife": replicates(*jackknife(PEOPLE)),
    "fay": replicates(*fay(PEOPLE, 0.3)),
    "brr": replicates(*fay(PEOPLE, 0)),
}
# By svymean: the standard error for all, that for subset(old), and degf for all.
FROM_R = {
    "both": (0.1761383167, 0.2292275985, 13),
    "strata": (0.1370658994, 0.2270366755, 413),
    "clusters": (0.4291002251, 0.4235750155, 6),
    "jackknife": (0.1760892348, 0.2299641051, 13),
    "fay": (0.1066722914, 0.2103371003, 7),
    "brr": (0.1067167605, 0.2109147041, 7),
}


def fit(design="both", group=True, error=ERROR, **options):
    design = DESIGNS[design] if isinstance(design, str) else design
    return dn.deconvolve(
        PEOPLE.x, error, weights=PEOPLE.weight * group, **design, **options
    )


def standard_error_of_mean(fit, freedom):
    """Of the nominal degrees of freedom, uneven clusters keep only some."""
    design = fit._sample.design
    assert design.df <= design.nominal_df == freedom
    low, high = fit.summary(quantiles=[]).loc["mean", ["low", "high"]]
    return (high - low) / 2 / stats.t.ppf(0.975, design.df)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("design", DESIGNS)
def test_the_mean_has_the_standard_error_of_r(design, method):
    whole, part, freedom = FROM_R[design]
    # The likelihood's mean is that of its fitted law, not quite the data's.
    within = 1e-6 if method == "kernel" else 0.02
    found = standard_error_of_mean(fit(design, method=method), freedom)
    assert found == pytest.approx(whole, rel=within)
    freedom = min(freedom, PEOPLE.old.sum() - 1)
    found = standard_error_of_mean(fit(design, PEOPLE.old, method=method), freedom)
    assert found == pytest.approx(part, rel=within)


def test_a_cluster_with_no_row_of_the_group_still_counts():
    group = (PEOPLE.stratum < 3) & ~((PEOPLE.stratum == 2) & (PEOPLE.psu == 0))
    # The three strata have 2, 3 and 4 clusters, which make 6 contrasts.
    assert standard_error_of_mean(fit(group=group), 6) == pytest.approx(0.3393292712)


@pytest.mark.parametrize("method", METHODS)
def test_a_design_leaves_the_estimate_alone(method):
    assert fit(method=method).median() == fit({}, method=method).median()


def test_the_kernel_s_variance_is_that_of_the_jackknife_s_refits():
    x, error = np.array([8.0, 11, 14]), dn.Laplace(sd=0.3 + PEOPLE.old * 0.6)
    full = fit("jackknife", error=error, bandwidth=0.5)
    weights, scales = jackknife(PEOPLE)
    refits = [
        dn.deconvolve(PEOPLE.x, error, weights=w, bandwidth=0.5).raw.cdf(x)
        for w in weights.T
    ]
    spectrum = full._estimate.spectrum
    found = _covariances(spectrum, spectrum.to_units(x))[0]
    assert_allclose(found, scales @ (refits - full.raw.cdf(x)) ** 2, rtol=0.05)


@pytest.mark.parametrize("method", METHODS)
def test_copying_every_row_within_its_cluster_adds_no_information(method):
    rng = np.random.default_rng(0)
    table = rng.normal(size=(1500, 1)) + rng.normal(0, 0.7, (1500, 2))
    once = dn.deconvolve_replicates(table, "normal", method=method)
    options = {"bandwidth": once.bandwidth} if method == "kernel" else {}
    rows = np.repeat(np.arange(1500), 9)

    def widths(**design):
        fit = dn.deconvolve_replicates(
            table[rows], "normal", method=method, **options, **design
        )
        return np.diff(fit.summary(quantiles=0.5).iloc[:2, 2:]).ravel()

    expected = np.diff(once.summary().iloc[:2, 2:]).ravel()
    assert_allclose(widths(clusters=rows), expected, rtol=0.1)
    assert_allclose(widths(), expected / 3, rtol=0.1)


def test_the_band_allows_for_few_clusters():
    """With no path to speak of, the band's multiplier is Student's."""
    assert band_multiplier(0, 0.95, 6) == pytest.approx(stats.t.ppf(0.975, 6))
    few, x = fit("clusters"), np.array([9.0, 11, 13])
    assert np.all(
        np.ptp(few.cdf_band(x), axis=0) > 1.2 * np.ptp(few.cdf_interval(x), axis=0)
    )


@pytest.mark.parametrize("name", DESIGNS)
def test_resampled_weights_vary_as_the_design_says(name):
    design, rng = (
        fit(name, PEOPLE.old, bandwidth=1)._sample.design,
        np.random.default_rng(0),
    )
    x = PEOPLE.x[PEOPLE.old].to_numpy()
    x = x - design.weights @ x
    draws = (design.resample(rng) for _ in range(1000))
    means = [np.average(x, weights=design.weights * f) / kept for f, kept in draws]
    assert np.std(means) == pytest.approx(FROM_R[name][1], rel=4 / 2000**0.5)


def test_the_bootstrap_finds_the_standard_error_of_r_and_allows_for_few_strata():
    expected, _, freedom = FROM_R["fay"]
    result = fit("fay", bandwidth=1).bootstrap(dn.Fit.mean, 100, 1, method="basic")
    assert result.standard_error == pytest.approx(expected, rel=4 / 200**0.5)
    plain = np.ptp(np.quantile(result.bootstrap_distribution, [0.025, 0.975]))
    widening = stats.t.ppf(0.975, freedom) / stats.norm.ppf(0.975)
    assert np.ptp(result.confidence_interval) == pytest.approx(widening * plain)


@pytest.mark.parametrize("transform", [None, "auto"])
@pytest.mark.parametrize("design", ["both", "fay"])
def test_replicated_readings_keep_their_design_in_a_pickle(design, transform):
    table = PEOPLE.x.to_numpy()[:, None] * np.random.default_rng(0).lognormal(
        0, 0.02, (420, 2)
    )
    weights = PEOPLE.weight * PEOPLE.old
    fit = dn.deconvolve_replicates(
        table, "normal", transform=transform, weights=weights, **DESIGNS[design]
    )
    pd.testing.assert_frame_equal(
        pickle.loads(pickle.dumps(fit)).summary(), fit.summary()
    )
    _, expected, freedom = FROM_R[design]
    assert standard_error_of_mean(fit, freedom) == pytest.approx(expected, rel=0.1)
    assert fit.bootstrap(dn.Fit.median, 5, rng=0).standard_error > 0


def test_labels_and_the_order_of_the_rows_do_not_matter():
    shuffled = PEOPLE.sample(frac=1, random_state=0)
    other = dn.deconvolve(
        shuffled.x,
        ERROR,
        weights=shuffled.weight * 1e6,
        strata=shuffled.stratum.map("region {}".format),
        clusters=shuffled.psu + 10.5 * shuffled.stratum,
    )
    assert_allclose(other.summary(), fit().summary())


FAY, SCALE = fay(PEOPLE, 0.3)
FIRST = np.arange(420) == 0


@pytest.mark.parametrize(
    "design, message",
    [
        (
            {"strata": PEOPLE.stratum, "clusters": PEOPLE.psu * (PEOPLE.stratum != 4)},
            "'4' has only one.*merge",
        ),
        ({"clusters": np.ones(420)}, "one cluster"),
        ({"clusters": PEOPLE.psu.mask(FIRST)}, "no label at position 0"),
        ({"strata": [1, 2]}, "one label for each"),
        ({"replicate_weights": FAY}, "needs replicate_scale"),
        ({"replicate_scale": 1}, "needs replicate_weights"),
        (replicates(FAY, [1, 2]), "one for each of the 8"),
        (replicates(FAY, 0), "positive"),
        (replicates(-FAY, SCALE), "its total is -"),
        (replicates(FAY.T, SCALE), "a row for each"),
        (replicates(FAY * [0, *[1] * 7], SCALE), "Replicate 1 gives no weight"),
        (replicates(np.tile(PEOPLE.weight, (4, 1)).T, 1), "weight them alike"),
        (replicates(FAY, SCALE) | DESIGNS["both"], "not both"),
        ({"clusters": PEOPLE.psu[::-1]}, "different orders"),
    ],
)
def test_a_bad_design_is_refused(design, message):
    with pytest.raises(ValueError, match=message):
        fit(design)


def test_a_group_within_one_cluster_is_refused():
    with pytest.raises(ValueError, match="single cluster"):
        fit("clusters", PEOPLE.stratum == 1)


def test_a_group_within_a_few_clusters_warns():
    with pytest.warns(dn.DeconvolutionWarning, match="only 2 degree"):
        fit("clusters", PEOPLE.stratum < 3)


def test_a_row_that_is_left_out_needs_no_label():
    missing = fit({"clusters": PEOPLE.stratum.mask(FIRST)}, ~FIRST)
    assert_allclose(missing.summary(), fit("clusters", ~FIRST).summary())


def test_replicates_need_the_weights_that_they_replicate():
    with pytest.raises(ValueError, match="full sample's weights"):
        dn.deconvolve(PEOPLE.x, ERROR, **DESIGNS["fay"])
    weights = PEOPLE.weight**2
    factors = FAY / PEOPLE.weight.to_numpy()[:, None]
    with pytest.warns(dn.DeconvolutionWarning, match="multiply them by the weights"):
        dn.deconvolve(PEOPLE.x, ERROR, weights=weights, **replicates(factors, SCALE))


@pytest.mark.parametrize("kind", [*METHODS, "counts"])
def test_the_check_of_the_fit_counts_clusters_and_not_their_copied_rows(kind):
    """Kolmogorov's critical value follows the number of independent rows."""
    rng = np.random.default_rng(1)
    x, counts = rng.normal(size=150), rng.poisson(rng.gamma(9, 3, 150))

    def critical_value(rows, **design):
        with warnings.catch_warnings(action="ignore"):  # copies are not a sound sample
            if kind == "counts":
                fit = dn.deconvolve_counts(counts[rows], **design)
            else:
                jitter = 1e-6 * rng.normal(
                    size=rows.size
                )  # ties would count as rounding
                fit = dn.deconvolve(x[rows] + jitter, ERROR, method=kind, **design)
        evidence = fit.check().evidence["fit reproduces the data"]
        return float(evidence.split()[-1].rstrip("."))

    copies = np.repeat(np.arange(150), 9)
    once = critical_value(np.arange(150))
    assert critical_value(copies, clusters=copies) == pytest.approx(once, rel=0.03)
    assert critical_value(copies) == pytest.approx(once / 3, rel=0.05)
