"""The error's table, the bins and the optimiser, each against a plain calculation."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import deconvnb as dn
from deconvnb._kinds import Readings
from deconvnb._kinds.readings.likelihood import BinnedLikelihood
from deconvnb._kinds.readings.noise import tabulate
from deconvnb._kinds.readings.ties import between_ties, rounding_step
from deconvnb._likelihood.fisher_scoring import maximise, normalised
from deconvnb._likelihood.models import Models
from deconvnb._likelihood.parametric import FAMILIES

LAWS = {
    "normal": (dn.Normal(sd=2), stats.norm(0, 2), 1e-4),
    "laplace": (dn.Laplace(scale=2), stats.laplace(0, 2), 3e-4),
    "uniform": (
        dn.CustomError(lambda t: np.sinc(t / np.pi)),
        stats.uniform(-1, 2),
        1e-3,
    ),
    "cauchy": (dn.CustomError(lambda t: np.exp(-np.abs(t))), stats.cauchy(), 1e-3),
    "skewed": (
        dn.CustomError(lambda t: np.exp(9j * t) / (1 - 1j * t) ** 3),
        stats.gamma(3, 9),
        1e-4,
    ),
    "from scipy": (stats.t(3, 5), stats.t(3, 5), 1e-4),
}


def table_cdf(error, x):
    noise = tabulate(Readings.checked([0.0], error).error)
    return noise.shapes[0].cdf((x - noise.location) / noise.spreads)


@pytest.mark.parametrize("name", LAWS)
def test_the_table_is_the_cdf_of_the_error(name):
    error, law, tolerance = LAWS[name]
    u = np.linspace(0.02, 0.98, 49)
    assert table_cdf(error, law.ppf(u)) == pytest.approx(u, abs=tolerance)
    if name != "uniform":
        assert 1 - table_cdf(error, law.isf(1e-7)) == pytest.approx(1e-7, rel=0.1)


def test_a_distant_part_of_the_error_does_not_wrap_round():
    for distance in np.geomspace(30, 3000, 25):

        def cf(t, distance=distance):
            return np.exp(-(t**2) / 2) * (0.99 + 0.01 * np.exp(1j * distance * t))

        beyond = 1 - table_cdf(dn.CustomError(cf), distance / 2)
        assert beyond == pytest.approx(0.01, rel=0.05)


def test_observed_errors_keep_their_moments_and_gain_tails():
    errors = np.random.default_rng(0).gamma(2, 1, 30)
    x = np.linspace(-30, 30, 20_001)
    masses, middles = np.diff(table_cdf(dn.EmpiricalError(errors), x)), x[1:] - 0.0015
    assert masses @ middles == pytest.approx(errors.mean(), abs=1e-3)
    assert masses @ (middles - errors.mean()) ** 2 == pytest.approx(errors.var(), 1e-3)
    assert masses[middles > errors.max() + 3].sum() > 1e-5


@pytest.fixture(scope="module")
def counts():
    rng = np.random.default_rng(1)
    x = rng.gamma(3, 1, 400) + rng.normal(0, 0.8, 400)
    sample = Readings.checked(x, dn.Normal(sd=0.8))
    return BinnedLikelihood(sample, (-np.inf, np.inf)), x


def test_bins_hold_the_data_and_their_probabilities_are_integrals(counts):
    counts, x = counts
    edges = np.r_[-np.inf, counts._groups[0].edges, np.inf]
    z = (x - counts.basis.centre) / counts.basis.scale
    assert counts.frequencies == pytest.approx(np.histogram(z, edges)[0])
    k = counts.matrix.shape[1] // 2
    density = counts.basis.cumulative(np.eye(counts.matrix.shape[1])[k]).derivative()
    ends = counts.basis.edges[k : k + 4]
    expected = integrate.quad_vec(
        lambda w: (
            density(w) * np.diff(stats.norm.cdf(edges, w, 0.8 / counts.basis.scale))
        ),
        ends[0],
        ends[-1],
        points=ends[1:-1],
    )[0]
    assert counts.matrix[:, k] == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_family_gives_the_slopes_of_its_log_masses(family):
    cuts, count = np.linspace(-1, 1, 41), len(family.sds)
    parameters = np.random.default_rng(2).normal(0, 0.1, count)
    slopes = [
        family.log_masses(cuts, parameters + step)[0]
        - family.log_masses(cuts, parameters - step)[0]
        for step in 1e-4 * np.eye(count)
    ]
    assert family.log_masses(cuts, parameters)[1] == pytest.approx(
        np.transpose(slopes) / 2e-4, abs=1e-4
    )


@pytest.mark.parametrize(
    "index, parameters, law, tolerance",
    [
        (0, [1, np.log(2)], stats.norm(1, 2), 1e-5),
        (1, [0, 0, 0], stats.t(6, scale=0.82), 1e-4),
        (2, [0, 0, 0], stats.gennorm(5, scale=1.7), 1e-4),
        (3, [0, 0, 0.4], stats.lognorm(0.4, -2.5, 2.5), 1e-4),
        (4, [0, 0, 0.225], stats.gamma(9, -1 / 0.3375, 1 / 0.3375 / 8.669), 2e-3),
        (5, [0, 0, 0, 0], stats.johnsonsb(0, 0.75 / 0.9, -1 / 0.45, 2 / 0.45), 1e-9),
    ],
)
def test_a_family_is_the_law_that_it_names(index, parameters, law, tolerance):
    cuts = np.linspace(-15, 15, 3001)
    masses = normalised(
        FAMILIES[index].log_masses(cuts, np.array(parameters, float))[0]
    )
    assert np.cumsum(masses) == pytest.approx(law.cdf(cuts[1:]), abs=tolerance)


def test_edges_move_between_ties_and_never_split_one():
    ties = np.repeat([0.0, 0.02, 1, 1.02, 2, 2.02], 5)  # two occasions' shifts
    step = rounding_step(ties, np.ones(30), np.ones(30))
    assert step == pytest.approx(0.98)
    edges = between_ties(np.array([-3, -0.1, 0.01, 0.1, 0.9, 1.01, 2.02]), ties, step)
    assert np.unique(edges.round(5)) == pytest.approx([-3, -0.49, 0.51, 2.51])
    assert rounding_step(np.arange(9.0), np.ones(9), np.ones(9)) == 0


def test_a_model_that_lags_is_fitted_well_enough(counts):
    def average(fits):
        weights = special.softmax([fit.log_evidence for fit in fits]) * priors
        return np.cumsum(weights @ [fit.masses for fit in fits]) / weights.sum()

    priors, hasty = zip(*Models(counts[0]).parametric(), strict=True)
    full = [maximise(counts[0], fit.model, fit.parameters) for fit in hasty]
    # A tenth of the standard error of an empirical CDF of these 400 values.
    assert average(hasty) == pytest.approx(average(full), abs=0.0025)


def test_scoring_finds_the_maximum_that_a_plain_optimiser_finds(counts):
    counts, models = counts[0], Models(counts[0])
    parametric = [fit.model for _, fit in models.parametric()[:4]]
    fits = [maximise(counts, m, np.zeros(m.precisions.size)) for m in parametric]
    for fit in [*fits, *models.splines[:4:3]]:
        sds = fit.model.precisions**-0.5

        def masses(scaled, fit=fit, sds=sds):
            logs = fit.model.log_masses(scaled * sds)[0]
            return np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()

        def loss(scaled, masses=masses):
            bins = counts.matrix @ masses(scaled) + 1e-200
            return scaled @ scaled / 2 - counts.frequencies @ np.log(bins)

        slow = optimize.minimize(loss, np.zeros(sds.size), method="BFGS")
        assert loss(fit.parameters / sds) == pytest.approx(slow.fun, abs=0.01)
        assert np.cumsum(fit.masses) == pytest.approx(
            np.cumsum(masses(slow.x)), abs=3e-3
        )


def test_the_evidence_is_the_integral_over_the_prior(counts):
    counts, fit = counts[0], Models(counts[0]).parametric()[0][1]
    steps, values = np.linspace(-0.3, 0.3, 41), []
    for parameters in fit.parameters + np.dstack(np.meshgrid(steps, steps)).reshape(
        -1, 2
    ):
        masses = np.exp(fit.model.log_masses(parameters)[0])
        prior = stats.norm.logpdf(parameters, 0, fit.model.precisions**-0.5).sum()
        bins = counts.matrix @ masses / masses.sum() + 1e-200
        values.append(counts.frequencies @ np.log(bins) + prior)
    integral = np.logaddexp.reduce(values) + 2 * np.log(steps[1] - steps[0])
    assert fit.log_evidence == pytest.approx(integral, abs=0.1)
