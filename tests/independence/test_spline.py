import itertools

import numpy as np
import pytest
from scipy import interpolate, stats

import jupyter_pcmci as jp
from jupyter_pcmci.independence.spline.tester import design


def natural_splines(values, knots):
    """SciPy's cardinal natural splines, straight beyond the outer knots."""
    spline, inside = interpolate.CubicSpline(knots, np.eye(len(knots)), bc_type="natural"), values.clip(*knots[[0, -1]])
    return spline(inside) + (values - inside)[:, None] * spline(inside, 1)


def naive(x, y, z):
    n, levels = len(x), stats.norm.cdf(np.linspace(-2.2, 2.2, 5))
    products = [a * b for a, b in itertools.combinations(z.T, 2)]
    regressors = np.column_stack([np.ones(n), *(natural_splines(c, np.quantile(c, levels)) for c in z.T), *products])

    def left(columns):
        return columns - regressors @ np.linalg.lstsq(regressors, columns, rcond=1e-10)[0]

    def truncated(v, knot):
        return (np.maximum(v - knot, 0) ** 3 - np.maximum(v - 1.65, 0) ** 3) / (1.65 - knot)

    e, u = left(y) / left(y).std(), stats.rankdata(x) / (n + 1)
    of_y = np.column_stack([e, *(truncated(e, knot) - truncated(e, 0.5) for knot in (-1.65, -0.5))])
    of_x = np.column_stack([x, *(np.cos(k * np.pi * u) for k in (2, 3, 4))])
    a, b = np.linalg.qr(left(of_x))[0], np.linalg.qr(left(of_y))[0]
    terms = np.einsum("ti,tj->tij", a, b).reshape(n, -1)
    emphasis = np.outer([1, 0.6, 0.6, 0.4], [1, 0.5, 0.3]).ravel()
    strength = np.linalg.norm(emphasis * terms.sum(axis=0))
    terms *= emphasis / np.maximum(np.linalg.norm(terms, axis=0), n**-0.5)
    squares = np.sum(terms.sum(axis=0) ** 2)
    weights = np.linalg.eigvalsh(terms.T @ terms) * n / (n - np.linalg.matrix_rank(regressors))
    skewness = 8 * np.sum(weights**3) / np.sum(2 * weights**2) ** 1.5
    return strength, stats.pearson3.sf(squares, skewness, weights.sum(), np.sqrt(np.sum(2 * weights**2)))


@pytest.mark.parametrize("conditions", [0, 1, 2, 5])
def test_it_matches_a_naive_version(conditions):
    random = np.random.default_rng(conditions)
    z = 5 + 3 * random.normal(size=(250, conditions))
    x = np.sin(z).sum(axis=1) + random.normal(size=250)
    y = 0.05 * x**2 + np.sin(z).sum(axis=1) + random.normal(size=250)
    outcome = jp.SplineTest()(x, y, z)
    assert (outcome.strength, outcome.p_value) == pytest.approx(naive(x, y, z), rel=1e-6)


@pytest.mark.parametrize(
    "model",
    [
        lambda z, a, b: (z[0] ** 2 + a, b - z[0] ** 2),
        lambda z, a, b: (z[0] * a, z[0] * b),
        lambda z, a, b: (z[0] * z[1] + a, z[0] * z[1] + b),
    ],
    ids=["quadratic", "multiplicative", "product"],
)
def test_a_nonlinear_common_driver_is_taken_out(model):
    draws = np.random.default_rng(0).normal(size=(300, 4, 250))
    rate = np.mean([jp.SplineTest()(*model(z, a, b), np.transpose(z)).p_value <= 0.05 for a, b, *z in draws])
    assert rate < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 300)


def test_a_link_without_correlation_is_found():
    x, noise = np.random.default_rng(0).normal(size=(2, 150))
    x, noise = np.append(x, -x), np.tile(noise, 2)
    assert jp.ParCorr()(x, x**2 + noise).p_value > 0.99
    assert jp.SplineTest()(x, x**2 + noise).p_value < 1e-4


def test_few_rows_get_a_simpler_regression():
    assert design(250, 4) == (5, True)
    assert design(5000, 8) == (9, False)
    assert design(60, 8) == (3, False)
    assert design(30, 20) == (2, False)
