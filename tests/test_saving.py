"""A saved fit keeps its labels, and says so if it no longer gives its answers."""

import inspect
import pickle

import numpy as np
import pandas as pd
import pytest

import deconvnb as dn

X = np.random.default_rng(0).normal(size=40)
LARGE = pd.Index([*(2**60 + np.arange(39)).tolist(), None], dtype="Int64", name="id")


@pytest.mark.parametrize(
    "index",
    [
        LARGE,
        pd.MultiIndex.from_arrays([LARGE, list("ab") * 20], names=["id", None]),
        pd.CategoricalIndex(list("ba") * 20, ["b", "a", "c"], ordered=True),
        pd.to_datetime(np.arange(40) ** 2, unit="D").tz_localize("Europe/Paris"),
        pd.period_range("2020-01", periods=40, freq="M"),
        pd.interval_range(0, 40),
        pd.Index([(1, 2), "a", 3, 2.5] * 10, dtype=object),
        pd.Index([f"{k:03}" for k in range(40)]),
    ],
    ids=lambda index: str(index.dtype),
)
def test_labels_survive_whole(index):
    fit = dn.deconvolve(pd.Series(X, index), dn.Normal(sd=0.3))
    pd.testing.assert_index_equal(pickle.loads(pickle.dumps(fit))._sample.index, index)


def test_a_fit_that_another_version_made_differently_warns():
    fit = dn.deconvolve(X, dn.Normal(sd=0.3), method="likelihood")
    state = fit.__getstate__() | {"version": "0.0.9"}
    half_width = np.ptp(fit.summary().loc["mean", ["low", "high"]]) / 2
    state["answers"]["mean"] += 0.2 * half_width
    dn.Fit.__new__(dn.Fit).__setstate__(state)
    state["answers"]["mean"] += 0.1 * half_width
    with pytest.warns(dn.DeconvolutionWarning, match="0.0.9.*the mean was"):
        dn.Fit.__new__(dn.Fit).__setstate__(state)


def test_every_public_object_shows_its_source():
    for name in dn.__all__:
        assert name in inspect.getsource(getattr(dn, name))
