import warnings

import numpy as np
import pytest
from joblib.externals.loky import get_reusable_executor
from numpy.testing import assert_allclose, assert_array_equal

from deconvnb import DeconvolutionWarning
from deconvnb.study.simulation import simulate


def test_workers_change_neither_the_results_nor_the_warning_filters():
    def draw(rng):
        return rng.normal(size=2)

    def complain(rng):
        warnings.warn("doubtful", stacklevel=1)

    alone = simulate.repeat(draw, 20, seed=[7, 1], workers=1)
    try:
        assert_array_equal(simulate.repeat(draw, 20, seed=[7, 1], workers=2), alone)
        with pytest.raises(UserWarning, match="doubtful"):
            simulate.repeat(complain, 1, seed=0, workers=2)
    finally:
        get_reusable_executor().shutdown()


def test_doubts_are_counted_and_other_warnings_go_on():
    with pytest.warns(RuntimeWarning) as passed, simulate.recorded_warnings() as warned:
        for category in [DeconvolutionWarning, RuntimeWarning, DeconvolutionWarning]:
            warnings.warn("the same words", category, stacklevel=1)
    assert warned == ["the same words"] * 2
    assert [item.category for item in passed] == [RuntimeWarning]


def test_runs_and_seeds_have_streams_of_their_own():
    def draws(runs, seed):
        return simulate.repeat(lambda rng: rng.random(), runs, seed=seed, workers=1)

    assert_array_equal(draws(5, 7), draws(10, 7)[:5])
    every = np.concatenate([draws(50, seed) for seed in ([7, 1], [7, 2], [8, 1])])
    assert np.unique(every).size == 150


@pytest.mark.parametrize(
    ("summary", "truth"),
    [
        (lambda x, y: simulate.mean(x), 1),
        (lambda x, y: simulate.variance(x), 1),
        (lambda x, y: simulate.ratio(x + y, x), 2),
    ],
)
def test_standard_errors_match_the_spread_of_repeated_studies(summary, truth):
    value, se = summary(*np.random.default_rng(0).exponential(size=(2, 500, 2000)))
    assert abs(value.mean() - truth) < 4 * value.std() / np.sqrt(2000) + 1 / 500
    assert_allclose(np.sqrt(np.mean(se**2)), value.std(), rtol=4 / np.sqrt(2 * 2000))


def test_too_few_runs_are_refused():
    with pytest.raises(ValueError, match="at least 1"):
        simulate.repeat(float, 0, seed=0)
    with pytest.raises(ValueError, match="at least two"):
        simulate.mean([1.0])
