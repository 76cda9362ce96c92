"""The sweeps' truths, against large samples, and their scoring."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import deconvnb as dn
from deconvnb.study.benchmarks import bootstrap, hard_designs, sweep, unseen_shapes


@pytest.mark.parametrize("name", hard_designs.DESIGNS)
def test_a_hard_design_s_truth_is_near_what_its_data_give(name, without_checks):
    design = hard_designs.DESIGNS[name]
    fit = design.draw(np.random.default_rng(0))(method="likelihood")
    low, high = fit.ppf_interval(hard_designs.LEVELS, 0.9999)
    assert np.all(
        (low - 1e-8 <= design.truth[2:5]) & (design.truth[2:5] <= high + 1e-8)
    )


def test_a_wrong_truth_is_not_covered(monkeypatch):
    monkeypatch.setenv("DECONVNB_WORKERS", "1")
    right = hard_designs.DESIGNS["normal, error 0.5 sds"]
    table = sweep.sweep(
        3, {"right": right, "wrong": replace(right, truth=right.truth + 1)}
    )
    assert (table.xs("wrong", level=1)[sweep.COVERED] == 0).all(axis=None)
    assert table.xs("right", level=1)[sweep.COVERED].mean(axis=None) > 0.7
    assert sweep.overview(table)["least coverage"].tolist() == [0, 0]


def test_the_unseen_shapes_have_marron_and_wand_s_range():
    """They were chosen to lie almost wholly between -3 and 3."""
    for shape in unseen_shapes.SHAPES.values():
        assert shape.cdf(3) - shape.cdf(-3) > 0.95
    assert unseen_shapes.SHAPES["Claw"].pdf(0) == pytest.approx(
        (0.5 + 0.1 / 0.1) * stats.norm.pdf(0), rel=1e-4
    )


def test_the_bootstrap_s_statistics():
    expected = [0, 2.3263, 1.3490, 0.8413]
    assert bootstrap.statistics(stats.norm()) == pytest.approx(expected, abs=1e-4)
    fit = dn.deconvolve(stats.norm.ppf(np.arange(0.5, 5000) / 5000), dn.Normal(sd=0))
    assert bootstrap.statistics(fit) == pytest.approx(expected, abs=0.01)
