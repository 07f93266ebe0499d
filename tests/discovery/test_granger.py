"""Sparse Granger's numbers, against a naive version, statsmodels and models with known links."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter
from statsmodels.tsa.stattools import grangercausalitytests

import jupyter_pcmci as jp
from jupyter_pcmci.api.result import run_of
from jupyter_pcmci.discovery.granger.replay import moves_of, pair_test
from tests.naive_granger import Target


def pair_p_values(result):
    return result.to_xarray()["pair_p_value"].values


def firm(result):
    pairs = result.pairs().query("evidence == 'firm' and source != target")
    return set(zip(pairs.source, pairs.target, strict=True))


def network(seed, count=4, length=200, gaps=0.0, turbulent=False, **options):
    random = np.random.default_rng(seed)
    values = jp.Model.random(count, seed=seed, **options).simulate(length, seed).values.copy()
    if turbulent:
        values *= np.exp(np.sin(np.arange(length) / 15))[:, None]
    values[random.random(values.shape) < gaps] = np.nan
    return values


def slow(random, shape, memory):
    return lfilter([1], [1, -memory], random.normal(size=(shape[0] + 100, shape[1])), axis=0)[100:]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("data", "options"),
    [
        ({"autocorrelation": "strong", "count": 5}, {"curves": False, "weights": False}),
        ({"nonlinear": True, "coefficient": 0.5}, {"curves": True, "weights": False}),
        ({"turbulent": True}, {"curves": False, "weights": True}),
        ({"turbulent": True, "gaps": 0.15}, {"curves": True, "weights": True}),
    ],
)
def test_terms_and_p_values_are_those_of_the_naive_version(seed, data, options):
    values = network(seed, **data)
    result = jp.granger(values, 3, factors=False, **options)
    for target, name in enumerate(result.names):
        naive = Target(values, target, 3, **options)
        labels = [(["", "bowl of ", "wave of "][kind] + f"X{i}", lag) for i, lag, kind in naive.own + naive.chosen]
        assert sorted(result.conditions(name)) == sorted(labels)
        expected = [np.nan if source == target else naive.p_value(source) for source in range(len(result.names))]
        np.testing.assert_allclose(pair_p_values(result)[:, target], expected, rtol=1e-6)


def test_drops_and_swaps_are_those_of_the_naive_version():
    kinds = set()
    for seed in range(4):
        values = network(seed, 12, 100, autocorrelation=[0.9])
        result = jp.granger(values, 3, curves=False, weights=False, factors=False)
        for target, name in enumerate(result.names):
            naive, moves = Target(values, target, 3, False, False), moves_of(run_of(result), target).moves
            assert sorted(result.conditions(name)) == sorted((f"X{i}", lag) for i, lag, _ in naive.own + naive.chosen)
            assert moves[-1].gain == pytest.approx(
                max(naive.misfit(naive.chosen) - naive.misfit([*naive.chosen, term]) for term in naive.terms)
            )
            kinds |= {"drop" if move.was_in else "swap" if move.replaces else "add" for move in moves}
    assert kinds == {"add", "drop", "swap"}


def test_for_two_series_the_last_f_test_is_statsmodels_granger_test():
    values = network(0, 2)
    run = run_of(jp.granger(values, 4, curves=False, weights=False))
    f, _, spare, terms = grangercausalitytests(values, [4])[4][0]["ssr_ftest"]
    tests = pair_test(run, 1, 0).tests
    assert (tests.statistic[0, -1], tests.spare[0, -1], tests.terms[0, -1]) == (pytest.approx(f), spare, terms)


def test_each_lag_has_the_t_test_of_statsmodels_weighted_regression():
    values = network(1, turbulent=True, gaps=0.05, nonlinear=True, coefficient=0.5)
    result = jp.granger(values, 2)
    for target, name in enumerate(result.names):
        naive = Target(values, target, 2, True, True)
        assert np.ptp(naive.weights) > 0
        for term in (term for term in naive.terms if term[2] == 0):
            chosen = naive.chosen + [term] * (term not in naive.own + naive.chosen)
            fit = sm.WLS(naive.series[target, naive.rows], naive.design(chosen), naive.weights).fit()
            t = fit.tvalues[column := 1 + (naive.own + chosen).index(term)]
            expected = t / np.sqrt(t**2 + fit.df_resid), fit.pvalues[column]
            link = f"X{term[0]}", name, term[1]
            explained = result.explain(*link)
            again = result.test(*link, explained.conditions)
            for found in ((result.strength.loc[link], result.p_value.loc[link]), (again.strength, again.p_value)):
                np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_order_units_and_threads_change_nothing(monkeypatch):
    values = network(2, 12, 400, gaps=0.02, turbulent=True) + 2 * slow(np.random.default_rng(0), (400, 1), 0.6)
    result = jp.granger(values, 3)
    assert "common factor" in result.to_xarray().attrs["approximation"]
    order = np.random.default_rng(0).permutation(12)
    other = jp.granger(values[:, order] * -(10.0 ** np.arange(-6, 6)) + 3 * 10.0 ** np.arange(-3, 9), 3)
    np.testing.assert_allclose(pair_p_values(other), pair_p_values(result)[np.ix_(order, order)], rtol=1e-5)
    monkeypatch.setattr("jupyter_pcmci.discovery.granger._CELLS_FOR_THREADS", 0)
    np.testing.assert_array_equal(pair_p_values(jp.granger(values, 3, n_jobs=2)), pair_p_values(result))
    one = jp.granger(values, 3, targets="X4")
    np.testing.assert_array_equal(pair_p_values(one)[:, 4], pair_p_values(result)[:, 4])
    assert set(one.pairs().target) == {"X4"}


def test_where_is_the_same_as_cutting_the_rest_off():
    values = network(3, length=400, turbulent=True, gaps=0.03)
    values[:100] *= 1e6
    masked = jp.granger(values, 3, where=np.arange(400) >= 103)
    np.testing.assert_allclose(pair_p_values(masked), pair_p_values(jp.granger(values[100:], 3)), rtol=1e-6)


def test_pooled_data_sets_are_one_record_whose_lags_never_cross():
    parts = [network(4, length=120)[:length] * (1 + 0.1 * length / 60) for length in (120, 60)]
    where = np.r_[np.arange(120), np.arange(60)] >= 2
    joined = jp.granger(np.vstack(parts), 2, where=where, weights=False)
    pooled = jp.granger(jp.pool(parts), 2, weights=False)
    assert pooled.links().n.unique().tolist() == [176]
    np.testing.assert_allclose(pooled.strength, joined.strength, atol=1e-10)


def test_a_forecast_uses_nothing_that_comes_later():
    """Interpolation would carry X(t) into X(t−1), and so make its past predict a Y that it moves at once."""
    random, found = np.random.default_rng(0), 0
    for _ in range(20):
        x = random.normal(size=600)
        values = np.column_stack([np.where(random.random(600) < 0.3, np.nan, x), x + random.normal(size=600)])
        found += pair_p_values(jp.granger(values, 2))[0, 1] < 0.01
    assert found <= 2


def test_series_that_start_late_do_not_explain_each_others_first_values():
    values = np.random.default_rng(0).normal(size=(2000, 6)).cumsum(axis=0)
    for column in range(6):
        values[: 500 + column, column] = values[1200 : 1500 + column, column] = np.nan
    result = jp.granger(values, 3, weights=False)
    assert result.explain("X0", "X1", 1).n == 2000 - 501 - 301 - 2 * 3
    assert np.nanmin(pair_p_values(result)) > 1e-4


def test_slow_independent_series_seldom_give_a_firm_pair():
    """Of 60 runs at a true rate of 5%, more than 9 happens once in a thousand."""
    random = np.random.default_rng(0)
    assert sum(bool(firm(jp.granger(slow(random, (150, 15), 0.95), 5))) for _ in range(60)) <= 9


@pytest.mark.parametrize("option", ["weights", "factors"])
def test_weights_and_factors_each_remove_the_false_pairs_that_they_are_for(option):
    random = np.random.default_rng(0)
    values = random.normal(size=(800, 12))
    if option == "weights":
        values *= np.exp(0.2 * slow(random, (800, 1), 0.95))
    else:
        values += slow(random, (800, 1), 0.7) * random.uniform(0.5, 1.5, 12)
    without, default = (len(firm(jp.granger(values, 3, **{option: on}))) for on in (False, True))
    assert default <= 1 < without


@pytest.mark.parametrize(("lag", "memory"), [(1, 0.9), (7, 0.3), (12, 0.9), (24, 0.5)])
def test_tau_max_reaches_the_longest_link_and_no_further(lag, memory):
    model = jp.Model(f"X[t] = {memory}*X[t-1]; Y[t] = {memory}*Y[t-1] + 0.4*X[t-{lag}]; Z[t] = 0.5*Z[t-1]")
    result = jp.granger(model.simulate(800))
    assert result.tau_max == max(lag, 3)
    assert result.pairs().iloc[0][["source", "target", "lag", "evidence"]].tolist() == ["X", "Y", lag, "firm"]


def test_a_forbidden_link_is_neither_tested_nor_a_condition_and_a_required_one_always_is():
    data = jp.Model("X[t] = 0.5*X[t-1]; Y[t] = 0.6*X[t-2]; Z[t] = 0.6*Y[t-1]").simulate(500)
    result = jp.granger(data, 3, forbid=[("Y", "Z"), ("Z", "Z"), ("X", "Y", 1)], require=[("Z", "X", 2)])
    assert firm(result) >= {("X", "Y"), ("X", "Z")}
    assert {name for name, _ in result.conditions("Z")} == {"X"}
    assert np.isnan([result.p_value.loc["X", "Y", 1], pair_p_values(result)[1, 2]]).all()
    assert pair_test(run_of(result), 0, 1).tests.terms[0].tolist() == [0, 1, 2]
    assert ("Z", 2) in result.conditions("X")
    assert pair_p_values(result)[2, 0] == pytest.approx(pair_p_values(jp.granger(data, 3))[2, 0])


@pytest.mark.parametrize(
    ("column", "said"),
    [
        (np.full(300, 0.1), "Nothing is left of 'odd'"),
        (np.sin(np.arange(300.0)), "Nothing is left of 'odd'"),
        (np.where(np.arange(300) % 60 == 5, np.arange(300.0) ** 2, np.nan), "Too few values of 'odd'"),
    ],
)
def test_a_target_with_nothing_to_predict_is_named_and_spoils_no_other(column, said):
    frame = jp.Model("X[t] = 0.5*X[t-1]; Y[t] = 0.6*X[t-1]").simulate(300).to_pandas()
    with pytest.warns(jp.DataWarning) as warned:
        result = jp.granger(frame.assign(odd=column), 3)
    assert any(said in str(each.message) for each in warned)
    assert firm(result) == {("X", "Y")}
    assert not np.isnan(result.p_value[..., 1:]).any()
    assert result.explain("X", "odd", 1).p_value == 1


def test_an_exact_copy_one_step_later_is_a_firm_link_of_strength_one():
    x = np.random.default_rng(0).normal(size=(301, 2))
    with pytest.warns(jp.DataWarning):
        result = jp.granger(pd.DataFrame({"x": x[1:, 0], "copy": x[:-1, 0], "other": x[1:, 1]}), 2)
    assert firm(result) == {("x", "copy")}
    assert result.strength.loc["x", "copy", 1] == pytest.approx(1)
