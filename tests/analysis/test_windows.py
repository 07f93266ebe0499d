"""Sliding windows, and telling a change from a wobble."""

import numpy as np
import pandas as pd
import pytest

import jupyter_pcmci as jp
from jupyter_pcmci.analysis.windows.sliding import Windows
from jupyter_pcmci.analysis.windows.trajectory import trajectory_of
from jupyter_pcmci.api.result import run_of


def coupled(coupling, seed=0):
    values = np.random.default_rng(seed).standard_normal((len(coupling), 2))
    for t in range(1, len(values)):
        values[t] += 0.6 * values[t - 1] + (0, coupling[t] * values[t - 1, 0])
    return pd.DataFrame(values, pd.date_range("1950", periods=len(values), freq="MS"), ["X", "Y"])


def trajectory(data, length=160, **options):
    run = run_of(jp.pcmci(data, 1, **options))
    return trajectory_of(run, (0, 1, 1), Windows.over(run.samples, length))


@pytest.mark.parametrize(
    ("method", "test"), [("pcmci", "parcorr"), ("pcmci_plus", "parcorr"), ("pcmci", jp.CMIknn(shuffles=20))]
)
def test_each_window_is_the_run_on_its_rows_and_the_last_ends_with_the_record(method, test):
    data = coupled(np.full(205, 0.5))
    found = jp.windows(data, 1, length=80, step=50, method=method, test=test)
    assert found.strength.dims == ("window", "source", "target", "lag")
    assert list(found.start.to_index()) == list(data.index[[0, 50, 100, 125]])
    assert found.end[-1] == data.index[-1]
    for index, start in enumerate([0, 50, 100, 125]):
        alone = getattr(jp, method)(data[start : start + 80], 1, test=test)
        np.testing.assert_allclose(found.strength[index], alone.strength, atol=1e-12)
        np.testing.assert_allclose(found.p_value[index], alone.p_value, atol=1e-12)


def test_pooled_data_and_where_are_cut_by_time():
    parts, summer = [coupled(np.full(120, 0.5), seed) for seed in (0, 1)], np.arange(120) % 12 < 6
    found = jp.windows(jp.pool(parts), 1, length=50, step=70, where=summer, pc_alpha=0.3)
    alone = jp.pcmci(jp.pool([part[70:] for part in parts]), 1, where=summer[70:], pc_alpha=0.3)
    np.testing.assert_allclose(found.strength[1], alone.strength)


@pytest.mark.parametrize("columns", [["X"], ["X", "Y"]])
def test_window_in_a_gap_is_nan_and_explained(columns):
    data = coupled(np.full(300, 0.8))
    data.loc[data.index[100:200], columns] = np.nan
    with pytest.warns(jp.DataWarning) as doubts:
        found = jp.windows(data, 1, length=100, step=100)
    assert "In 1 of 3 windows" in str(doubts[-1].message)
    assert list(found.strength.sel(source="X", target="Y", lag=1).isnull()) == [False, True, False]
    assert not trajectory(data, 60).outside.any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"length": 101}, "more than the 100 time steps"),
        ({"length": 13}, "Use length >= 14"),
        ({"length": 0.5}, "whole number"),
        ({"step": 0}, "step=0"),
        ({"method": "plus"}, "'pcmci_plus'"),
        ({"colliders": "majority"}, "no argument of jp.pcmci named 'colliders'"),
    ],
)
def test_bad_argument_gets_a_remedy(arguments, message):
    with pytest.raises(ValueError, match=message):
        jp.windows(coupled(np.zeros(100)), 2, **{"length": 50, **arguments})


def test_steady_link_stays_in_its_band_and_a_reversal_leaves_it():
    steady, turned = np.full(480, 0.4), np.repeat([0.4, -0.4], 240)
    assert sum(trajectory(coupled(steady, seed)).outside.any() for seed in range(40)) <= 2
    assert all(trajectory(coupled(turned, seed)).outside.any() for seed in range(10))


def test_band_works_for_a_statistic_without_sign():
    assert not trajectory(coupled(np.full(480, 0.4)), test="spline").outside.any()
    assert trajectory(coupled(np.repeat([0, 0.9], 240)), test="spline").outside.any()


def test_course_is_the_links_own_test_in_each_window():
    data = coupled(np.linspace(0, 1, 300))
    given = jp.pcmci(data, 1).explain("X", "Y", 1).conditions
    strengths = trajectory(data, 100).strength
    for index in (0, 7, 20):
        window = jp.pcmci(data[10 * index : 10 * index + 100], 1)
        assert strengths[index] == pytest.approx(window.test("X", "Y", 1, given).strength)


@pytest.mark.parametrize(("steps", "length"), [(200, 60), (30, 12)])
def test_copies_of_one_record_give_one_band_however_many_they_are(steps, length):
    values = coupled(np.full(steps, 0.4)).to_numpy()
    few, many = (trajectory(np.stack([values] * count), length, max_conds_dim=0, pc_alpha=1) for count in (3, 400))
    np.testing.assert_allclose(many.strength, few.strength, atol=1e-9)
    np.testing.assert_allclose(many.high - many.low, few.high - few.low, rtol=0.1)
