import itertools

import numpy as np
import pytest

import jupyter_pcmci as jp
from jupyter_pcmci.runtime.parallel.workers import Workers
from tests import naive

VALUES = naive.linear_process(4, 160, seed=3)
GAPPY = naive.with_gaps(VALUES, 0.02, seed=0)
LINKS = list(itertools.product(range(4), range(4), (1, 2)))
PAST = list(itertools.product(range(4), (1, 2)))
EVERY_METHOD = pytest.mark.parametrize("name", jp.baselines.__all__)


@pytest.mark.parametrize("values", [VALUES, GAPPY])
@pytest.mark.parametrize(
    ("name", "conditions"),
    [("correlation", lambda j: []), ("bivci", lambda j: [(j, 1), (j, 2)]), ("fullci", lambda j: PAST)],
)
def test_links_are_given_what_the_paper_says(name, conditions, values):
    result = getattr(jp.baselines, name)(values, 2)
    for i, j, lag in LINKS:
        expected = naive.parcorr(values, 2, (i, lag), j, [node for node in conditions(j) if node != (i, lag)])
        np.testing.assert_allclose([result.strength[i, j, lag], result.p_value[i, j, lag]], expected, atol=1e-10)


def test_fullci_has_the_t_values_of_a_var_model():
    from statsmodels.tsa.api import VAR

    fit, strength = VAR(VALUES[3:]).fit(3), jp.baselines.fullci(VALUES, 3).strength.values[:, :, 1:]
    t = strength * np.sqrt(fit.df_resid / (1 - strength**2))
    np.testing.assert_allclose(t, fit.tvalues[1:].reshape(3, 4, 4).transpose(1, 2, 0), atol=1e-9)


def test_fullci_conditions_on_short_lags_that_it_does_not_test():
    whole, late = (jp.baselines.fullci(VALUES, 2, tau_min=first).strength[:, :, 2] for first in (1, 2))
    np.testing.assert_allclose(late, whole)


def test_fullci_runs_on_one_degree_of_freedom_and_refuses_less():
    assert jp.baselines.fullci(VALUES[:20], 3, tau_min=1).explain("X0", "X1", 1).degrees_of_freedom == 1
    with pytest.raises(ValueError, match=r"12 lagged values.*13 complete rows"):
        jp.baselines.fullci(VALUES[:19], 3, tau_min=1)


@pytest.mark.parametrize("values", [VALUES, GAPPY])
@pytest.mark.parametrize(("name", "combinations"), [("pc", 10), ("pc1", 1)])
def test_pc_reports_each_links_largest_p_value(name, combinations, values):
    result, selected = getattr(jp.baselines, name)(values, 2), jp.pcmci(values, 2)
    for target in range(4):
        level = 0.2 if name == "pc" else float(selected.to_xarray().pc_alpha[target])
        conditions, trace = naive.pc1(values, 2, target, level, combinations)
        assert result.conditions(f"X{target}") == naive.named(conditions)
        np.testing.assert_allclose(result.trace(f"X{target}").p_value, [row[4] for row in trace], atol=1e-10)
        for node in PAST:
            largest = max(row[4] for row in trace if row[1] == node)
            assert result.p_value[node[0], target, node[1]] == pytest.approx(largest, abs=1e-10)


@pytest.mark.parametrize(
    ("name", "method", "options"),
    [
        ("correlation", "get_lagged_dependencies", {}),
        ("bivci", "run_bivci", {}),
        ("fullci", "run_fullci", {}),
        ("pc", "run_pc_stable", {"pc_alpha": 0.2, "max_combinations": 10}),
        ("mci0", "run_pcmci", {"pc_alpha": [0.1, 0.2, 0.3, 0.4], "max_conds_px": 0}),
        ("mci3", "run_pcmci", {"pc_alpha": [0.1, 0.2, 0.3, 0.4], "max_conds_px": 3}),
    ],
)
def test_p_values_equal_tigramites(name, method, options):
    pytest.importorskip("tigramite")
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    theirs = PCMCI(DataFrame(VALUES), ParCorr())
    found = getattr(theirs, method)(tau_min=1, tau_max=2, **options)
    expected = theirs.p_matrix if name == "pc" else found["p_matrix"]
    np.testing.assert_allclose(getattr(jp.baselines, name)(VALUES, 2).p_value[..., 1:], expected[..., 1:], atol=1e-10)


@pytest.mark.parametrize(("target", "keeps_some"), [(0, True), (1, False)])
def test_lasso_is_algorithm_s3_as_printed(target, keeps_some):
    from sklearn.linear_model import LassoCV
    from sklearn.model_selection import TimeSeriesSplit
    from statsmodels.api import OLS, add_constant

    table = naive.columns(VALUES, 2, [(target, 0), *PAST])
    table = (table - table.mean(axis=0)) / table.std(axis=0)
    x, y, weights = table[:, 1:], table[:, 0], np.ones(len(PAST))
    for _ in range(5):
        fit = LassoCV(fit_intercept=False, cv=TimeSeriesSplit(5), tol=1e-10, max_iter=100_000).fit(x / weights, y)
        beta = fit.coef_ / weights
        weights = 1 / (2 * np.sqrt(np.abs(beta)) + np.finfo(float).eps)
    expected = np.ones(len(PAST))
    expected[beta != 0] = OLS(y, add_constant(x[:, beta != 0])).fit().pvalues[1:]
    assert beta.any() == keeps_some
    np.testing.assert_allclose(jp.baselines.lasso(VALUES, 2).p_value.values[:, target, 1:].ravel(), expected)


def test_prewhitening_removes_the_lag_one_correlation_first():
    slopes = [np.corrcoef(column[1:], column[:-1])[0, 1] for column in VALUES.T]
    where = np.arange(160) % 3 > 0
    expected = jp.pcmci(VALUES[1:] - slopes * VALUES[:-1], 2, max_conds_px=0, where=where[1:])
    np.testing.assert_allclose(jp.baselines.prewhitened_mci0(VALUES, 2, where=where).p_value, expected.p_value)


@EVERY_METHOD
def test_explain_and_a_repeat_agree_with_the_result(name):
    options = {"where": np.arange(160) % 7 > 0, "forbid": [("X3", "X2")], "require": [("X3", "X0", 2)]}
    result = getattr(jp.baselines, name)(GAPPY, 2, **options)
    strength, p_value, run = result.strength.values, result.p_value.values, result._run
    assert np.isnan(p_value[3, 2]).all()
    for i, j, lag in np.argwhere(~np.isnan(p_value)):
        told = result.explain(f"X{i}", f"X{j}", lag)
        assert (told.strength, told.p_value) == pytest.approx((strength[i, j, lag], p_value[i, j, lag]), abs=1e-10)
        assert told.n == run.links.n[i, j, lag] < 140
    again = run.method.run(run.tester, run.settings, Workers())
    np.testing.assert_array_equal(again.links.p_value, p_value)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("fullci", {"pc_alpha": 0.1}, "FullCI does not take 'pc_alpha'"),
        ("mci0", {"max_conds_px": 2}, "does not take"),
        ("pc", {"tau_min": 0}, "tau_min=1"),
        ("lasso", {"test": jp.Model("X[t] = noise").oracle()}, "no other test"),
    ],
)
def test_an_option_that_means_nothing_is_refused(name, options, words):
    with pytest.raises(ValueError, match=words):
        getattr(jp.baselines, name)(VALUES, 2, **options)


@pytest.mark.parametrize("test", ["gpdc", "cmiknn"])
def test_explain_agrees_under_a_nonlinear_test(test):
    for method in (jp.baselines.fullci, jp.baselines.pc):
        result = method(VALUES[:50, :2], 1, tau_min=1, test=test)
        for i, j in itertools.product(range(2), range(2)):
            told = result.explain(f"X{i}", f"X{j}", 1)
            assert (told.strength, told.p_value) == (result.strength[i, j, 1], result.p_value[i, j, 1])
            assert told.caveat is None
