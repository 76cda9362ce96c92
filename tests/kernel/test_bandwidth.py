"""The bandwidth rules against the exact MISE, direct formulas and awkward data."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import deconvnb as dn
from deconvnb._kernel.bandwidth.histogram import Outline
from deconvnb._kernel.bandwidth.pilot import Pilot, informative_rows
from deconvnb._sample.sample import Sample
from deconvnb.study.simulation.targets import MODELS, mixture, normal
from deconvnb.study.theory import risk

LAPLACE, NORMAL = dn.Laplace(sd=0.5), dn.Normal(sd=0.5)
RULES = ["auto", "normal-reference", "one-step"]


def choose(x, error, rule="auto", **options):
    return dn.deconvolve(x, error, bandwidth=rule, **options).bandwidth


def observe(target, error, n, seed=0):
    rng = np.random.default_rng(seed)
    return target.rvs(size=n, random_state=rng) + error.rvs(n, rng)


def regret(h, target, error, n, kernel=risk.KERNEL):
    """The exact MISE at h, over the least that any bandwidth gives."""

    def mise(h):
        return risk.mise(target, error, h, n, kernel)

    return mise(h) / risk.best_bandwidth(mise, 0.03, 3).risk


@pytest.mark.parametrize("error", [LAPLACE, NORMAL, dn.SymmetricGamma(0.6)], ids=repr)
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("n", [300, 100_000])
def test_auto_is_near_the_exact_optimum(model, error, n):
    hs = [choose(observe(MODELS[model], error, n, seed), error) for seed in range(3)]
    assert regret(np.array(hs), MODELS[model], error, n).mean() < 1.2


@pytest.mark.parametrize("kernel", [(2, 0), (2, 3), (8, 1), (2, 30)])
def test_auto_follows_the_kernel(kernel):
    kernel = dn.Kernel(*kernel)
    h = choose(observe(MODELS[2], NORMAL, 2000), NORMAL, kernel=kernel)
    assert regret(h, MODELS[2], NORMAL, 2000, kernel) < 1.2


def test_auto_resolves_modes_that_are_far_apart():
    target = mixture((0.5, normal()), (0.5, normal(1e4)))
    near = choose(observe(MODELS[1], LAPLACE, 1000), LAPLACE)
    assert choose(observe(target, LAPLACE, 2000), LAPLACE) == pytest.approx(near, 0.2)


@pytest.mark.parametrize(("scale", "shift"), [(1, 1e9), (1e-6, 0), (-1e6, 0)], ids=str)
def test_auto_is_equivariant_for_every_law(study, scale, shift):
    moved = study.fit(scale, shift).bandwidth
    assert moved == pytest.approx(abs(scale) * study.fit().bandwidth, rel=1e-5)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("rounded", [False, True])
def test_every_rule_is_equivariant_and_ignores_row_order(rule, rounded):
    x = observe(MODELS[3], LAPLACE, 3000)
    x = x.round() if rounded else x
    h = choose(x, LAPLACE, rule)
    assert choose(np.sort(x), LAPLACE, rule) == pytest.approx(h, rel=1e-9)
    assert choose(1e9 - x, LAPLACE, rule) == pytest.approx(h, rel=1e-5)
    assert choose(1e-6 * x, dn.Laplace(sd=5e-7), rule) == pytest.approx(1e-6 * h)


def test_pilot_matches_the_direct_sum_with_weights_and_unequal_errors():
    rng = np.random.default_rng(0)
    sd, weights = rng.choice([0.2, 0.7], 400), rng.dirichlet(np.ones(400))
    x = rng.uniform(-2, 2, 400) + rng.normal(0, sd)
    sample, errors = informative_rows(Sample(x, dn.Normal(sd=sd), weights))
    pilot = Pilot.of(sample, Outline.of(sample), errors)
    t = pilot.t[:30] / pilot.width
    cfs = np.exp(-(np.outer(sd, t) ** 2) / 2)
    direct = weights @ (cfs * np.exp(1j * np.outer(x, t))) / (weights @ cfs**2)
    # Linear binning at a step d moves each term by (t d)^2 / sqrt(720), in rms.
    moved = (pilot.t[:30] / 1024) ** 2 / np.sqrt(720)
    se = moved * np.sqrt(weights**2 @ cfs**2) / (weights @ cfs**2)
    np.testing.assert_array_less(abs(abs(pilot.estimate[:30]) - abs(direct)), 4 * se)


@pytest.mark.parametrize(("alpha", "n"), [(1, 100), (5, 800)])
def test_normal_reference_minimises_theorem_4_1(alpha, n):
    error = dn.SymmetricGamma(alpha)
    x = observe(MODELS[2], error, n)
    b = 6**2 / 4 / (4 * np.sqrt(np.pi) * (x.var(ddof=1) - alpha) ** 1.5)

    def criterion(h):
        def integrand(t):
            return (1 - (1 - (h * t) ** 2) ** 3 / error.cf(t)) ** 2 / t**2

        return (integrate.quad(integrand, 0, 1 / h)[0] + h) / np.pi / n + b * h**4

    best = optimize.minimize_scalar(criterion, bounds=(0.05, 2), method="bounded").x
    assert choose(x, error, "normal-reference") == pytest.approx(best, rel=1e-3)


def test_one_step_repairs_the_normal_reference_on_two_modes():
    x, kernel = observe(MODELS[2], LAPLACE, 20_000), dn.Kernel(2, 3)
    hs = np.array([choose(x, LAPLACE, rule) for rule in RULES[1:]])
    reference, one_step = regret(hs, MODELS[2], LAPLACE, x.size, kernel)
    assert one_step < 1.05 < reference


def test_a_missing_value_code_does_not_move_auto():
    x = observe(MODELS[3], LAPLACE, 500)
    coded = np.append(x, 99999999)
    assert choose(coded, LAPLACE) == pytest.approx(choose(x, LAPLACE), rel=0.05)
    with pytest.raises(ValueError, match="missing-value codes"):
        choose(coded, LAPLACE, "normal-reference")


def test_cauchy_tails_in_the_target():
    class Cauchy:
        def cf(self, t):
            return np.exp(-np.abs(t))

    h = choose(observe(stats.cauchy(), NORMAL, 5000), NORMAL)
    assert regret(h, Cauchy(), NORMAL, 5000) < 1.1


def test_an_error_without_a_variance():
    error = dn.CustomError(lambda t: np.exp(-0.3 * np.abs(t)))
    x = observe(MODELS[1], stats.cauchy(scale=0.3), 2000)
    assert regret(choose(x, error), MODELS[1], error, 2000) < 1.1
    with pytest.raises(ValueError, match="needs the error's variance"):
        choose(x, error, "one-step")


@pytest.mark.parametrize("error", [LAPLACE, NORMAL, dn.Laplace(sd=0.1)], ids=repr)
@pytest.mark.parametrize(("step", "share"), [(0.1, 1), (0.5, 1), (1, 1), (1, 0.3)])
@pytest.mark.parametrize("n", [300, 20_000])
def test_rounding_and_heaping_are_not_taken_for_signal(error, step, share, n):
    x = observe(MODELS[1], error, n)
    rounded = np.where(np.arange(n) < share * n, np.round(x / step) * step, x)
    assert choose(rounded, error) > 0.75 * choose(x, error)


def test_exact_discrete_data_are_not_taken_for_rounded():
    x = np.random.default_rng(0).poisson(3, 2000)
    fit = dn.deconvolve(x, dn.Normal(sd=0))
    assert fit.cdf(2.2) == pytest.approx(np.mean(x <= 2), abs=0.005)


def test_a_lattice_seen_through_fine_rounding_is_signal():
    rng, error = np.random.default_rng(0), dn.Laplace(sd=0.1)
    x = rng.poisson(1, 2000) + error.rvs(2000, rng)
    assert choose(np.round(x * 8) / 8, error) < 1 / (2 * np.pi)


def test_twenty_observations():
    hs = [choose(observe(MODELS[1], LAPLACE, 20, seed), LAPLACE) for seed in range(20)]
    assert regret(np.array(hs), MODELS[1], LAPLACE, 20).mean() < 1.2


@pytest.mark.parametrize("terms", [1, 2])
def test_auto_stops_short_of_a_zero_of_the_error_cf(terms):
    error = dn.CustomError(lambda t: np.sinc(t / np.pi) ** terms)
    rng = np.random.default_rng(0)
    x = rng.exponential(size=50_000) + rng.uniform(-1, 1, (terms, 50_000)).sum(axis=0)
    with pytest.warns(dn.DeconvolutionWarning, match="holds the bandwidth back"):
        assert 1 < np.pi * choose(x, error) < 1.2


def test_auto_stays_where_an_estimated_law_is_trusted():
    error = dn.EmpiricalError(NORMAL.rvs(30, 0))
    h = choose(observe(MODELS[3], NORMAL, 50_000), error)
    assert 1 <= h * error.trusted_frequency < 1.01


def test_rows_with_hopeless_errors_do_not_count():
    sd = np.repeat([0.5, 300], [400, 1600])
    x = observe(MODELS[3], dn.Laplace(sd=sd), 2000)
    assert choose(x, dn.Laplace(sd=sd)) == pytest.approx(choose(x[:400], LAPLACE))


def test_rows_with_tiny_weights_do_not_count():
    x = observe(MODELS[3], LAPLACE, 5000)
    h = choose(x, LAPLACE, weights=np.repeat([1, 1e-9], [200, 4800]))
    assert h == pytest.approx(choose(x[:200], LAPLACE), rel=0.05)


@pytest.mark.parametrize("rule", RULES)
def test_a_sample_variance_just_below_the_errors_is_no_fault(rule):
    error = dn.SymmetricGamma(6)
    x = observe(MODELS[1], error, 100)
    x *= np.sqrt(0.9 * error.var() / x.var(ddof=1))
    fit = dn.deconvolve(x, error, bandwidth=rule)
    assert fit.summary().loc["sd", ["corrected", "low"]].tolist() == [0, 0]
    assert regret(fit.bandwidth, MODELS[1], error, 100, fit.kernel) < 3


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("sd", [3.0, 1e6, np.linspace(3, 300, 201)], ids=np.max)
def test_an_error_far_too_wide_is_refused_even_with_an_outlier(rule, sd):
    x = np.append(np.random.default_rng(0).normal(size=200), 99999999)
    with pytest.raises(ValueError, match="far too wide"):
        choose(x, dn.Normal(sd=sd), rule)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ([1, 2, 3, 4], {}, "at least 5"),
        (range(9), {"weights": [1e3] + [1] * 8}, "weights that leave"),
        ([2] * 9, {}, "constant"),
        (range(9), {"rule": "silverman"}, "Unknown bandwidth"),
        (range(9), {"rule": "one-step", "kernel": dn.Kernel(4, 2)}, "r = 2"),
    ],
)
def test_refusals(x, options, message):
    with pytest.raises(ValueError, match=message):
        choose(list(x), LAPLACE, **options)
