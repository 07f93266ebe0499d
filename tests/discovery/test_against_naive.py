"""The engine against the slow, obvious version of the method, and against theory."""

import itertools
from unittest import mock

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

import jupyter_pcmci as jp
from jupyter_pcmci.independence.parcorr import guarded, outages, tester, wide
from tests import naive


def process(seed, share=0.0, length=200):
    return naive.with_gaps(naive.linear_process(3, length, seed), share, seed)


def assert_links_match(result, values, conditions):
    strength, p_value = naive.mci(values, result.tau_max, conditions)
    np.testing.assert_allclose(result.strength[:, :, 1:], strength[:, :, 1:], 0, 1e-11)
    np.testing.assert_allclose(result.p_value[:, :, 1:], p_value[:, :, 1:], 1e-8, 0)


@pytest.mark.parametrize(("seed", "share", "combinations"), [*itertools.product(range(2), [0, 0.04], [1, 3])])
def test_trace_lists_every_test_of_pc1_in_order(seed, share, combinations):
    values = process(seed, share)
    result = jp.pcmci(values, 3, pc_alpha=0.4, max_combinations=combinations)
    for target in range(3):
        conditions, tests = naive.pc1(values, 3, target, 0.4, combinations)
        size, nodes, given, strength, p_value, removed = zip(*tests, strict=True)
        trace = result.trace(f"X{target}")
        assert result.conditions(f"X{target}") == naive.named(conditions)
        assert list(zip(trace.source, trace.lag, strict=True)) == naive.named(nodes)
        assert list(trace.conditions) == list(map(naive.named, given))
        assert (tuple(trace.iteration), tuple(trace.removed)) == (size, removed)
        np.testing.assert_allclose(trace[["strength", "p_value"]].T, [strength, p_value], 0, 1e-10)


def test_trace_replays_any_pc_alpha():
    values = process(3)
    trace = jp.pcmci(values, 2, pc_alpha=0.05).trace("X1", pc_alpha=0.7)
    assert list(trace.removed) == [test[-1] for test in naive.pc1(values, 2, 1, 0.7)[1]]


@pytest.mark.parametrize(("seed", "share"), [*itertools.product(range(4), [0, 0.05])])
def test_aic_is_compared_on_shared_rows_and_the_first_wins_a_tie(seed, share):
    values = process(seed, share)
    conditions = [
        naive.best_by_aic(values, 2, j, [naive.pc1(values, 2, j, level)[0] for level in (0.1, 0.2, 0.3, 0.4)])
        for j in range(3)
    ]
    result = jp.pcmci(values, 2)
    assert [result.conditions(name) for name in result.names] == list(map(naive.named, conditions))
    assert_links_match(result, values, conditions)


def test_tests_that_lose_hundreds_of_rows():
    values = process(0, 0.15, 3000)
    assert_links_match(jp.pcmci(values, 2, pc_alpha=0.2), values, [naive.pc1(values, 2, j, 0.2)[0] for j in range(3)])


@pytest.mark.parametrize("share", [0, 0.001])
def test_series_that_start_late_or_pause_share_the_sums_of_those_rows(share, monkeypatch):
    monkeypatch.setattr(outages, "_FEWEST_LOOKUPS", 0)
    values = naive.with_gaps(naive.linear_process(4, 3000, 0), share, 0)
    values[:900, 0] = values[:500, 1] = values[1500:2000, 2] = np.nan
    result = jp.pcmci(values, 2, pc_alpha=0.2)
    assert len(result._run.tester._outages.rows) == 3
    assert_links_match(result, values, [naive.pc1(values, 2, j, 0.2)[0] for j in range(4)])


@pytest.mark.parametrize("share", [0, 0.03])
def test_explain_gives_the_test_behind_each_link(share):
    values = process(5, share)
    result = jp.pcmci(values, 2, max_conds_px=1)
    strength, p_value = result.strength.values, result.p_value.values
    for i, j, lag in np.argwhere(~np.isnan(strength)).tolist():
        shown = result.explain(f"X{i}", f"X{j}", lag)
        given = naive.numbered(shown.conditions)
        expected = pytest.approx(naive.parcorr(values, 2, (i, lag), j, given), abs=1e-10)
        assert (shown.strength, shown.p_value) == expected
        assert (strength[i, j, lag], p_value[i, j, lag]) == expected
        assert shown.n == len(naive.columns(values, 2, [(i, lag), (j, 0), *given]))
        assert shown.degrees_of_freedom == shown.n - 2 - len(given)


def test_any_conditions_can_be_tried():
    values, given = process(6, 0.03), [(2, 0), (0, 4), (1, 1)]
    shown = jp.pcmci(values, 2).test("X0", "X1", 3, naive.named(given))
    assert (shown.strength, shown.p_value) == pytest.approx(naive.parcorr(values, 2, (0, 3), 1, given))


def test_parcorr_stands_alone():
    values = process(7, 0.03)
    outcome = jp.ParCorr()(values[:, 0], values[:, 1], values[:, 2])
    assert (outcome.strength, outcome.p_value) == pytest.approx(naive.parcorr(values, 0, (0, 0), 1, [(2, 0)]))
    assert outcome.n == np.isfinite(values).all(axis=1).sum()


def test_lag_zero_pair_takes_the_larger_p_value_of_its_two_orders():
    values = process(8)
    result = jp.pcmci(values, 2, pc_alpha=0.2, max_conds_px=0)
    for i, j in itertools.permutations(range(3), 2):
        orders = [
            naive.parcorr(values, 2, (source, 0), target, naive.pc1(values, 2, target, 0.2)[0])[::-1]
            for source, target in ((i, j), (j, i))
        ]
        assert (result.p_value.item(i, j, 0), result.strength.item(i, j, 0)) == pytest.approx(max(orders))
    assert (result.links(alpha=1).lag == 0).sum() == 3


def test_tau_max_zero_is_plain_correlation():
    values = process(9)
    expected = np.where(np.eye(3), np.nan, np.corrcoef(values.T))
    np.testing.assert_allclose(jp.pcmci(values, 0).strength[:, :, 0], expected)


def test_q_values_count_a_lag_zero_pair_once():
    result = jp.pcmci(process(10), 2, fdr=True, alpha=0.2)
    every = result.links(alpha=1)
    assert len(every) == 3 + 9 * 2
    expected = stats.false_discovery_control(every.p_value)
    np.testing.assert_allclose(every.q_value, expected)
    assert len(result.links()) == (expected <= 0.2).sum()
    np.testing.assert_array_equal(result.q_value[:, :, 0], result.q_value[:, :, 0].T)


@pytest.mark.parametrize("autocorrelation", [0, 0.9])
@pytest.mark.parametrize("c", [0.287, -1.5])
def test_strength_matches_c_over_sqrt_one_plus_c_squared(c, autocorrelation):
    length = 40_000
    noise = np.random.default_rng(0).standard_normal((2, length))
    x = lfilter([1], [1, -autocorrelation], noise[0])
    y = lfilter([1], [1, -autocorrelation], noise[1] + c * np.roll(x, 2))
    # The formula holds given the true parents, which takes a strict level and all subsets of conditions.
    strength = jp.pcmci(np.column_stack([x, y]), 3, pc_alpha=1e-6, max_combinations=10).strength.item(0, 1, 2)
    assert strength == pytest.approx(c / np.hypot(1, c), abs=4 / np.sqrt(length))


def test_false_positive_rate_is_alpha_among_autocorrelated_series():
    values = lfilter([1], [1, -0.8], np.random.default_rng(0).standard_normal((2000, 30)), axis=0)
    p_value = jp.pcmci(values, 3, tau_min=1).p_value.values[~np.eye(30, dtype=bool), 1:]
    assert (p_value <= 0.05).mean() == pytest.approx(0.05, abs=4 * np.sqrt(0.05 * 0.95 / p_value.size))


def test_one_variable():
    values = naive.linear_process(1, 200, 0)
    assert_links_match(jp.pcmci(values[:, 0], 3, pc_alpha=0.2), values, [naive.pc1(values, 3, 0, 0.2)[0]])


@pytest.mark.parametrize("pc_alpha", [0.01, 0.6])
def test_the_kernel_for_many_variables_gives_the_same_links(pc_alpha, monkeypatch):
    for limit, value in {"FEWEST_TESTS_PER_TARGET": 0, "FEWEST_CONDITIONS": 0, "MOST_MOMENTS_PER_TEST": 1000}.items():
        monkeypatch.setattr(wide, limit, value)
    monkeypatch.setattr(wide, "answer", kernel := mock.Mock(wraps=wide.answer))
    monkeypatch.setattr(tester, "_FEWEST_NODES", 0)
    monkeypatch.setattr(guarded, "answer", None)  # which would mend any strength that came out as NaN
    values = naive.linear_process(6, 200, 0)
    result = jp.pcmci(values, 3, pc_alpha=pc_alpha)
    assert kernel.called
    assert_links_match(result, values, [naive.pc1(values, 3, j, pc_alpha)[0] for j in range(6)])


def test_a_long_series_is_summed_alike_on_any_number_of_threads():
    values = process(1, length=50_000)
    one, all_cores = (jp.pcmci(values, 1, pc_alpha=0.2, n_jobs=jobs) for jobs in (1, None))
    assert one.strength.equals(all_cores.strength)
    strength = naive.mci(values, 1, [naive.pc1(values, 1, j, 0.2)[0] for j in range(3)])[0]
    np.testing.assert_allclose(one.strength[:, :, 1:], strength[:, :, 1:], 0, 1e-11)


@pytest.mark.parametrize("seed", range(3))
def test_series_that_start_late_or_pause_match_the_naive_method(seed, fast_kernel):
    """Some tests lose no row, some a few, and some most, and each kind is summed in its own way."""
    values = naive.linear_process(7, 500, seed)
    values[:330, 0] = values[100:160, 1] = values[::50, 2] = np.nan
    conditions = [
        naive.best_by_aic(values, 2, j, [naive.pc1(values, 2, j, level)[0] for level in (0.1, 0.4)]) for j in range(7)
    ]
    result = jp.pcmci(values, 2, pc_alpha=[0.1, 0.4])
    assert [result.conditions(name) for name in result.names] == list(map(naive.named, conditions))
    assert_links_match(result, values, conditions)


@pytest.mark.parametrize("seed", range(3))
def test_each_fast_kernel_matches_the_naive_method_unaided(seed, fast_kernel, monkeypatch):
    monkeypatch.setattr(guarded, "answer", None)
    values = naive.linear_process(5, 200, seed)
    assert_links_match(jp.pcmci(values, 3, pc_alpha=0.4), values, [naive.pc1(values, 3, j, 0.4)[0] for j in range(5)])
