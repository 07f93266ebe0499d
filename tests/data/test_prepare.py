import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jupyter_pcmci as jp

STEPS = np.arange(120.0)
FRAME = pd.DataFrame(
    np.random.default_rng(0).normal(size=(120, 2)) + (0.1 * STEPS + 3 * np.sin(STEPS * np.pi / 6))[:, None],
    columns=["a", "b"],
    index=pd.date_range("2000-03", periods=120, freq="MS"),
)
FRAME.iloc[[0, 17, 18, 19, 20, 21, 70], 0] = np.nan
A = FRAME["a"]


def residual(design):
    return A - design @ np.linalg.lstsq(design[A.notna()], A.dropna())[0]


def smooth(sigma):
    weights = np.exp(-0.5 * ((STEPS[:, None] - STEPS) / sigma) ** 2)[:, A.notna()]
    return weights @ A.dropna() / weights.sum(axis=1)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"resample": "quarter"}, A.resample("QS").mean()),
        ({"resample": "YS"}, A.resample("YS").mean()),
        ({"resample": 4}, A.groupby(STEPS // 4).mean()),
        ({"anomalies": True}, A - A.groupby(A.index.month).transform("mean")),
        ({"anomalies": 5}, A - A.groupby(STEPS % 5).transform("mean")),
        ({"detrend": "linear"}, residual(np.vander(STEPS, 2))),
        ({"anomalies": True, "detrend": "linear"}, residual(np.c_[STEPS, np.eye(12)[A.index.month - 1]])),
        ({"detrend": "gaussian", "bandwidth": 9}, A - smooth(9)),
        ({"detrend": "gaussian"}, A - smooth(30)),
        ({"period": ("2001-06", 2003)}, A["2001-06":"2003"]),
        ({"period": (None, "2002"), "resample": "YS"}, A[:"2002"].resample("YS").mean()),
        ({"difference": True}, A.diff()),
        ({"prewhiten": True}, A - A.autocorr() * A.shift()),
        ({"standardize": True}, (A - A.mean()) / A.std(ddof=0)),
        ({"bins": 4}, pd.qcut(A, 4, labels=False)),
        ({"missing": [A.iloc[5]]}, A.mask(STEPS == 5)),
    ],
    ids=lambda value: str(value) if isinstance(value, dict) else "",
)
def test_each_step_equals_its_textbook_form_keeps_gaps_and_is_recorded(options, expected):
    before = FRAME.copy()
    prepared = jp.prepare(FRAME, **options)
    assert_allclose(prepared.sel(variable="a"), expected, atol=1e-10)
    assert prepared.notes.endswith(".")
    assert FRAME.equals(before)


def test_daily_and_yearly_cycles_leave_hourly_data():
    hours = pd.date_range("2001", "2004", freq="3h")
    noise = np.random.default_rng(1).normal(size=len(hours))
    cycles = 5 * np.cos(2 * np.pi * hours.day_of_year / 365.25) + (hours.hour == 12) * 4
    left = jp.prepare(pd.Series(noise + cycles, hours), anomalies=True).values.ravel()
    assert np.std(left - noise) < 0.1


def test_columns_and_drop_limit_the_steps():
    prepared = jp.prepare(FRAME.assign(c="text"), difference=True, columns="b", drop="c")
    assert_array_equal(prepared, FRAME.assign(b=FRAME["b"].diff()))
    assert "('b')" in prepared.notes


def test_log_with_difference_gives_growth_rates():
    levels = np.exp(FRAME / 10)
    assert_allclose(jp.prepare(levels, log=True, difference=True), np.log(levels / levels.shift()), atol=1e-12)


@pytest.mark.parametrize("options", [{"log": "a"}, {"log": ["a"]}, {"log": True, "columns": "a"}])
def test_log_can_be_taken_of_some_columns(options):
    prepared = jp.prepare(FRAME.assign(a=np.exp(A)), **options)
    assert_allclose(prepared, FRAME, atol=1e-12)
    assert "logarithm ('a')" in prepared.notes


def test_growth_of_large_single_precision_values_is_not_taken_for_rounding():
    levels = (1e12 * np.exp(FRAME[["b"]] / 100)).astype("float32")
    assert_allclose(jp.prepare(levels, log=True, difference=True), FRAME[["b"]].diff() / 100, atol=1e-6)


def test_rename_comes_last_and_may_swap_names():
    given = FRAME.assign(sky=["sun", "rain"] * 60)
    prepared = jp.prepare(given, difference=True, columns="b", rename={"a": "b", "b": "a", "sky": "weather"})
    assert prepared["variable"].values.tolist() == ["b", "a", "weather"]
    assert_array_equal(prepared.sel(variable="a").astype(float), FRAME["b"].diff())
    assert prepared.sel(variable="weather")[0] == "sun"


def test_a_period_without_stamps_counts_rows_and_includes_both_ends():
    assert jp.prepare(STEPS, period=(3, 5)).values.ravel().tolist() == [3, 4, 5]


def test_text_stays_text():
    prepared = jp.prepare(FRAME.assign(sky=["sun", "rain"] * 60), bins=3, columns=["a", "b"])
    assert prepared.sel(variable="sky").values[:2].tolist() == ["sun", "rain"]


def test_uneven_stamps_can_be_resampled():
    uneven = pd.Series([1.0, 3, 8], pd.to_datetime(["2000-01-03", "2000-01-20", "2000-03-11"]))
    assert_array_equal(jp.prepare(uneven, resample="month").values.ravel(), [2, np.nan, 8])


def test_an_exact_line_leaves_no_rounding_noise_to_standardise():
    assert not jp.prepare(1e6 + 0.1 * STEPS, detrend="linear", standardize=True).any()


def test_ties_share_a_bin():
    assert jp.prepare([0, 0, 0, 0, 0, 0, 2, 7], bins=2).values.ravel().tolist() == [0] * 6 + [1, 1]


def test_notes_accumulate_and_a_stale_model_goes():
    toy = jp.datasets.toy()
    assert jp.prepare(toy).attrs == toy.attrs
    twice = jp.prepare(jp.prepare(toy, difference=True), standardize=True)
    assert "model" not in twice.attrs
    assert len(twice.notes.splitlines()) == 2


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (STEPS, {"anomalies": True}, "anomalies=12"),
        (FRAME[:14], {"anomalies": True}, "two years"),
        (STEPS, {"resample": "month"}, "needs dates"),
        (FRAME, {"resample": "day"}, "finer"),
        (FRAME, {"detrend": "cubic"}, "detrend="),
        (FRAME, {"bandwidth": 3}, "detrend='gaussian'"),
        (FRAME.abs().assign(b=STEPS), {"log": True}, "'b' go down to 0"),
        (FRAME.assign(c="x"), {"log": "c"}, "'c' holds text"),
        (FRAME, {"rename": {"a": "b"}}, "two columns the name 'b'"),
        (FRAME, {"rename": {"c": "d"}}, "no column 'c'"),
        (FRAME, {"rename": ["x", "y"]}, "'old': 'new'"),
        (FRAME, {"rename": {"a": " "}}, "'old': 'new'"),
        (FRAME, {"period": ("2030", None)}, "time runs from 2000-03"),
        (FRAME, {"period": ("soon", None)}, "Give dates"),
        (STEPS, {"period": ("2001", None)}, "no dates"),
        (FRAME, {"period": "2001"}, "two ends"),
        (FRAME, {"add_factor": True}, "3 or more"),
        (FRAME, {"bins": 1}, "bins="),
        (FRAME, {"columns": ["c"]}, "no column 'c'"),
        (FRAME, {"drop": ["a", "b"]}, "every column"),
        (FRAME.assign(c="x"), {"difference": True, "columns": "c"}, "'c' holds text"),
    ],
)
def test_bad_arguments_are_refused(data, options, message):
    with pytest.raises(ValueError, match=message):
        jp.prepare(data, **options)


def test_pool_matches_columns_by_name_and_ends_short_tables_in_nan():
    pooled = jp.pool({"Ann": FRAME, "Bo": FRAME[["b", "a"]][:100]})
    assert pooled.dims == ("dataset", "time", "variable")
    assert_array_equal(pooled.time, FRAME.index)
    assert_array_equal(pooled.sel(dataset="Bo"), FRAME[:100].reindex(FRAME.index))


def test_pooled_sets_are_prepared_each_on_its_own():
    prepared = jp.prepare(jp.pool({"Ann": FRAME[:60], "Bo": 100 + FRAME[60:]}), standardize=True)
    assert_allclose(prepared.sel(dataset=["Ann", "Bo"]).mean("time"), 0, atol=1e-12)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ([FRAME, FRAME[["a"]]], "'b' is in only one"),
        ([FRAME, FRAME[::3]], "different time steps"),
        ([FRAME, FRAME * np.inf], "Data set 1: .*infinite"),
        ([], "nothing to pool"),
        (FRAME, "list of tables"),
    ],
)
def test_pool_refuses_tables_that_do_not_belong_together(tables, message):
    with pytest.raises(ValueError, match=message):
        jp.pool(tables)


def test_anomalies_with_difference_make_no_cycle_out_of_a_trend():
    noise = np.random.default_rng(0).normal(size=240)
    changes = jp.prepare(np.cumsum(5 + noise), anomalies=12, difference=True).values[:, 0]
    steps = pd.Series(noise).iloc[1:]
    assert_allclose(changes[1:], steps - steps.groupby(steps.index % 12).transform("mean"), atol=1e-9)


@pytest.mark.parametrize("step", [{"difference": True}, {"detrend": "linear"}, {"detrend": "gaussian"}])
@pytest.mark.parametrize("anomalies", [True, 12])
def test_a_second_call_makes_no_cycle_out_of_a_trend(anomalies, step):
    walks = np.cumsum(5 + np.random.default_rng(0).normal(size=(240, 2)), axis=0)
    data = pd.DataFrame(walks, pd.date_range("2000", periods=240, freq="MS"), ["a", "b"])
    at_once = jp.prepare(data, anomalies=anomalies, **step)
    assert_allclose(jp.prepare(jp.prepare(data, anomalies=anomalies), **step), at_once, atol=1e-9)
    partly = jp.prepare(jp.prepare(data, anomalies=anomalies, columns="a", rename={"a": "c"}), **step)
    assert_allclose(partly[:, 0], at_once[:, 0], atol=1e-9)
    assert_allclose(partly[:, 1], jp.prepare(data, **step)[:, 1], atol=1e-9)


def test_a_short_piece_of_anomalies_does_not_lose_its_own_seasonal_means():
    piece = jp.prepare(np.random.default_rng(0).normal(size=240), anomalies=12)[:30]
    assert_allclose(jp.prepare(piece, difference=True)[1:, 0], np.diff(piece[:, 0]))


def test_categories_are_left_as_they_are_or_give_their_commonest():
    frame = pd.DataFrame({"x": np.arange(6.0), "kind": pd.Categorical([5, 1, 1, 2, 5, None]), "sky": list("abbcba")})
    changes = jp.prepare(frame, difference=True)
    assert changes[1:4].values.tolist() == [[1, 1, "b"], [1, 1, "b"], [1, 2, "c"]]
    assert "(not 'kind', 'sky')" in changes.notes
    assert jp.prepare(frame, resample=3).values.tolist() == [[1, 1, "b"], [4, 2, "c"]]  # of equals, the earliest
    newest_first = frame.set_axis(pd.date_range("2000", periods=6, freq="MS"))[::-1]
    assert jp.prepare(newest_first, resample="quarter").values.tolist() == [[1, 1, "b"], [4, 2, "c"]]
    with pytest.raises(ValueError, match="'kind' holds categories"):
        jp.prepare(frame, log="kind")
