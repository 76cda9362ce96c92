"""The unaltered estimators, against 15-digit quadrature and the plain formulas."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import deconvnb as dn
from deconvnb import _paper

# From mpmath. The CDFs with normal error also agree with R's decon 1.3-4.
REFERENCE = json.loads(
    (Path(__file__).parents[1] / "data/reference_values.json").read_text()
)
X = np.array(REFERENCE["x"])


def on_paper(x, error, h, kernel, points, weights=None):
    """(A.2) and (2.1), by the plain formulas."""
    phi = _paper.deconvolved_cf(x, error.cf, h, kernel.r, kernel.s, weights)
    panels = 40 + int(np.abs(np.subtract.outer(points, x)).max() / h / 3)
    return _paper.cdf(points, phi, h, panels), _paper.density(points, phi, h, panels)


def fourier_abs_moment(x, error, h, kernel, q):
    """The Fourier form of the absolute moment, for 0 < q < 2."""
    phi = _paper.deconvolved_cf(x, error.cf, h, kernel.r, kernel.s)

    def loss(t):
        t = max(t, 1e-4)
        return (1 - phi(np.array([t]))[0].real) / t**2

    body = integrate.quad(loss, 0, 1 / h, weight="alg", wvar=(1 - q, 0), limit=200)[0]
    return 2 / np.pi * special.gamma(q + 1) * np.sin(np.pi * q / 2) * (body + h**q / q)


@pytest.mark.parametrize(
    "case",
    [case for case in REFERENCE["cases"] if case["bandwidth"]],
    ids=lambda case: case["error"],
)
def test_the_paper_s_page_gives_the_reference_values(case):
    error = eval(case["error"], vars(dn) | REFERENCE)
    kernel, points = dn.Kernel(*case["kernel"]), np.array(REFERENCE["points"])
    cdf, pdf = on_paper(X, error, case["bandwidth"], kernel, points)
    assert_allclose(cdf, case["cdf"], rtol=0, atol=1e-10)
    if "pdf" in case:
        assert_allclose(pdf, case["pdf"], rtol=0, atol=1e-10)
    for r, value in enumerate(case.get("moments_1_to_4", []), 1):
        moments = [np.mean(error.moment(k)) for k in range(r + 1)]
        assert _paper.moment(r, X, moments) == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize("error", [dn.Laplace(sd=0.7), stats.expon(0.2, 0.5)])
def test_moments_match_the_paper_s_page(error):
    raw = dn.deconvolve(X, error, bandwidth=0.5).raw
    moments = [error.moment(k) for k in range(7)]
    for r in range(7):
        assert raw.moment(r) == pytest.approx(_paper.moment(r, X, moments))


@pytest.mark.parametrize("case", REFERENCE["cases"], ids=lambda case: case["error"])
def test_reference_values(case):
    error = eval(case["error"], vars(dn) | REFERENCE)
    kernel = dn.Kernel(*case.get("kernel", ()))
    fit = dn.deconvolve(X, error, bandwidth=case["bandwidth"], kernel=kernel)
    assert_allclose(fit.raw.cdf(REFERENCE["points"]), case["cdf"], rtol=0, atol=1e-10)
    if "pdf" in case:
        assert_allclose(fit.raw.pdf(REFERENCE["points"]), case["pdf"], atol=1e-10)
    for r, value in enumerate(case.get("moments_1_to_4", []), 1):
        assert fit.raw.moment(r) == pytest.approx(value, abs=1e-9)
    for q, value in case.get("abs_moments", {}).items():
        assert fit.raw.abs_moment(float(q)) == pytest.approx(value, abs=1e-8)


def test_every_law_and_option_matches_the_paper_s_page(study):
    fit = study.fit(bandwidth=0.6)
    points = np.array([-150, -3, 0, 0.7, 2, 5, 40])
    x, weights = fit._sample.x, fit._sample.weights
    cdf, pdf = on_paper(x, fit.error, 0.6, fit.kernel, points, weights)
    assert_allclose(fit.raw.cdf(points), cdf, rtol=0, atol=1e-9)
    assert_allclose(fit.raw.pdf(points), pdf, rtol=0, atol=1e-9)


@pytest.mark.parametrize("kernel", [(2, 0), (2, 1), (2, 3), (4, 2), (8, 5)])
def test_any_kernel_with_heavy_tails(kernel):
    rng = np.random.default_rng(kernel)
    x, kernel = (
        np.append(rng.standard_cauchy(20).clip(-90, 90), 300),
        dn.Kernel(*kernel),
    )
    error, points = dn.Laplace(sd=0.8), np.append(rng.normal(0, 40, 5), [299.5, -900])
    raw = dn.deconvolve(x, error, bandwidth=0.3, kernel=kernel).raw
    cdf, pdf = on_paper(x, error, 0.3, kernel, points)
    assert_allclose([raw.cdf(points), raw.pdf(points)], [cdf, pdf], rtol=0, atol=1e-10)


@pytest.mark.parametrize("unequal", [False, True])
def test_a_large_sample_is_binned_without_loss(unequal):
    rng = np.random.default_rng(3)
    x, sd = np.append(rng.normal(size=49), 700), rng.uniform(0.1, 0.5, 50)
    counts, points = rng.integers(500, 1500, 50), [-1, 0.3, 699.9]
    small, large = (
        dn.deconvolve(x, dn.Normal(sd=sd if unequal else 0.3), bandwidth=0.2, weights=w)
        for x, sd, w in [(x, sd, counts), (x.repeat(counts), sd.repeat(counts), None)]
    )
    assert_allclose(large.raw.cdf(points), small.raw.cdf(points), rtol=0, atol=1e-10)


def test_an_outlier_adds_only_a_step():
    error, points = dn.Laplace(sd=0.5), np.array([-1, 0, 2])
    clean, dirty = (dn.deconvolve(x, error, bandwidth=0.3) for x in (X, [*X, 1e15]))
    assert_allclose(dirty.raw.cdf(points), clean.raw.cdf(points) * 12 / 13, atol=1e-12)


@pytest.mark.parametrize("q", [0.1, 1, 1.7])
def test_absolute_moment_matches_the_fourier_formula(q):
    error, kernel = dn.Normal(sd=0.4), dn.Kernel(2, 3)
    raw = dn.deconvolve(X + 3, error, bandwidth=0.5, kernel=kernel).raw
    expected = fourier_abs_moment(X + 3, error, 0.5, kernel, q)
    assert raw.abs_moment(q) == pytest.approx(expected, rel=1e-6)


def test_even_absolute_moment_below_the_kernel_order_is_the_moment():
    fit = dn.deconvolve(X, dn.Laplace(sd=0.7), bandwidth=0.4, kernel=dn.Kernel(6, 2))
    assert fit.raw.abs_moment(2) == pytest.approx(fit.moment(2), rel=1e-8)
    assert fit.raw.abs_moment(4) == pytest.approx(fit.moment(4), rel=1e-7)


@pytest.mark.parametrize("q", [0.5, 1, 2.5])
def test_unsmoothed_absolute_moment_is_the_limit(q):
    error, kernel = dn.SymmetricGamma(0.4), dn.Kernel(4, 6)
    limit, near = (
        dn.deconvolve(X, error, bandwidth=h, kernel=kernel).raw.abs_moment(q)
        for h in (0, 1e-3)
    )
    assert limit == pytest.approx(near, rel=1e-6)


def test_without_error_or_smoothing_the_cdf_is_empirical():
    raw = dn.deconvolve(X, dn.Normal(sd=0), bandwidth=0).raw
    points = np.array([-5, -0.5, 0.5, 3, 9])
    assert_allclose(raw.cdf(points), stats.ecdf(X).cdf.evaluate(points), atol=1e-10)
    assert raw.abs_moment(1.5) == pytest.approx(np.mean(np.abs(X) ** 1.5))


@pytest.mark.parametrize("h", [0.1, 0.5])
def test_quantile_is_the_first_upcrossing(h):
    raw = dn.deconvolve(X, dn.Laplace(sd=1), bandwidth=h).raw
    grid, u = np.linspace(-12, 8, 4001), np.array([0.05, 0.3, 0.5, 0.9])
    cdf = on_paper(X, dn.Laplace(sd=1), h, dn.Kernel(), grid)[0]
    first = _paper.quantile(u, grid, cdf)
    assert first == pytest.approx(grid[np.argmax(cdf[:, None] > u, axis=0) - 1])
    assert_allclose(raw.ppf(u), first, rtol=0, atol=grid[1] - grid[0])
    assert_allclose(raw.cdf(raw.ppf(u)), u, atol=1e-10)


def test_density_integrates_to_the_cdf():
    raw = dn.deconvolve(X, dn.SymmetricGamma(3), bandwidth=0.7).raw
    area = integrate.fixed_quad(raw.pdf, -1, 2, n=30)[0]
    assert area == pytest.approx(raw.cdf(2) - raw.cdf(-1), abs=1e-11)


def test_what_is_undefined_is_refused():
    smooth = dn.deconvolve(X, dn.Laplace(sd=0.5), bandwidth=0.4).raw
    rough = dn.deconvolve(X, dn.SymmetricGamma(0.3), bandwidth=0).raw
    with pytest.raises(ValueError, match="q < 4"):
        smooth.abs_moment(4.5)
    with pytest.raises(ValueError, match="ripples"):
        smooth.ppf(1)
    with pytest.raises(ValueError, match="Use fit.pdf"):
        rough.pdf(0)
