"""What deconvolve_counts refuses, drops and warns of."""

import numpy as np
import pandas as pd
import pytest

from deconvnb import DeconvolutionWarning, deconvolve_counts

K, N = np.array([1.0, 0, 3, 2, 8, 4, 5]), np.array([10.0, 12, 30, 8, 40, 25, 31])


def with_third(values, value):
    return np.where(np.arange(values.size) == 2, value, values)


@pytest.mark.parametrize(
    ("k", "name", "n", "fault"),
    [
        (-1, "trials", 30, "negative"),
        (3, "exposure", -2, "negative"),
        (2.5, "exposure", 30, "count is not a whole number"),
        (3, "trials", 30.5, "trials is not a whole number"),
        (31, "trials", 30, "above its number of trials"),
        (1, "trials", 0, "above its number of trials"),
        (1, "exposure", 0, "an exposure of 0"),
        (np.inf, "exposure", 30, "too large"),
        (3, "trials", np.inf, "too large"),
        (np.nan, "trials", 30, "missing"),
        (3, "exposure", np.nan, "missing"),
    ],
)
def test_an_impossible_count_is_refused_by_its_row(k, name, n, fault):
    counts, sizes = with_third(K, k), {name: with_third(N, n)}
    with pytest.raises(ValueError, match=f"{fault}.* at position 2 "):
        deconvolve_counts(counts, **sizes)
    with pytest.raises(ValueError, match=f"{fault}.* in row c "):
        deconvolve_counts(pd.Series(counts, list("abcdefg")), **sizes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trials": N, "exposure": N}, "not both"),
        ({"trials": N[1:]}, "there are 7 counts"),
        ({"weights": [1, 1, 1, 1, 0, 0, 0]}, "at least 5 units"),
        ({"nan_policy": "drop"}, "nan_policy must be"),
    ],
)
def test_arguments_that_do_not_fit_together_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        deconvolve_counts(K, **options)


def test_units_of_size_zero_are_counted_and_leave_the_rest_as_they_were():
    with pytest.warns(DeconvolutionWarning, match="2 of the 9 units have no trials"):
        fit = deconvolve_counts([0, *K, 0], trials=[0, *N, 0])
    assert list(fit.posterior().index) == list(range(1, 8))
    assert fit.std() == deconvolve_counts(K, trials=N).std()
    with pytest.raises(ValueError, match="No unit has any exposure"):
        deconvolve_counts(np.zeros(9), exposure=0)


def test_omit_drops_missing_counts_and_sizes():
    fit = deconvolve_counts([np.nan, *K, 1], trials=[9, *N, None], nan_policy="omit")
    assert fit.mean() == deconvolve_counts(K, trials=N).mean()


def test_counts_worked_back_from_rates_are_whole_enough():
    rebuilt = np.nextafter(K / N * N, 100)
    assert (
        deconvolve_counts(rebuilt, trials=N).mean()
        == deconvolve_counts(K, trials=N).mean()
    )


@pytest.mark.parametrize("name", ["trials", "exposure"])
def test_rates_that_fall_with_the_size_are_doubted(name):
    rng = np.random.default_rng(1)
    n = rng.integers(10, 500, 200)
    k = rng.binomial(n, rng.beta(20, 180, n.size) * (n / 100) ** -0.3)
    with pytest.warns(DeconvolutionWarning, match=f"twice the {name} .* lower"):
        fit = deconvolve_counts(k, **{name: n})
    assert fit.check()["verdict"][f"rates independent of {name}"] == "failed"


def test_counts_that_vary_less_than_chance_are_doubted():
    k = np.random.default_rng(2).binomial(20, 0.8, 400)
    with pytest.warns(DeconvolutionWarning, match="With Poisson noise added back"):
        deconvolve_counts(k)
    assert "failed" not in set(deconvolve_counts(k, trials=20).check()["verdict"])
