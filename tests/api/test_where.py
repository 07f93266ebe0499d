"""`where=` picks the same target times however the rows are ordered, skipped or labelled."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import jupyter_pcmci as jp
from tests import naive

VALUES = naive.linear_process(2, 120, 0)
CHOSEN = np.random.default_rng(0).random(120) < 0.6
SKIPPED = np.isin(np.arange(120), [30, 31, 77])
AXES = {
    "mid-month": pd.date_range("2000-01-01", periods=120, freq="MS") + pd.Timedelta(days=14),
    "quarter ends": pd.date_range("1980-03-31", periods=120, freq="QE"),
    "periods": pd.period_range("2000-01", periods=120, freq="M"),
    "business days": pd.date_range("2020-02-03 16:00", periods=120, freq="B", tz="Europe/Berlin"),
    "hours": pd.date_range("2020-03-27", periods=120, freq="h", tz="Europe/Berlin"),
    "360-day calendar": xr.date_range("2000-01-01", periods=120, freq="MS", calendar="360_day"),
    "years": pd.Index(np.arange(1900, 2020), name="year"),
    "text": pd.date_range("2000-01-01", periods=120).strftime("%Y-%m-%d"),
}


def expected(skipped=False):
    values = np.where((SKIPPED & skipped)[:, None], np.nan, VALUES)
    return jp.pcmci(values, 2, where=CHOSEN).strength.values


@pytest.mark.parametrize("skipped", [False, True])
@pytest.mark.parametrize("axis", AXES)
def test_mask_follows_its_rows_or_its_labels(axis, skipped):
    rows = np.flatnonzero(~(SKIPPED & skipped))[::-1]
    frame, labelled = pd.DataFrame(VALUES, AXES[axis]).iloc[rows], pd.Series(CHOSEN, AXES[axis])
    for where in (CHOSEN[rows], labelled, labelled.iloc[rows], labelled.sample(frac=1, random_state=0)):
        np.testing.assert_array_equal(jp.pcmci(frame, 2, where=where).strength, expected(skipped))


def test_mask_from_a_date_column_follows_the_rows():
    frame = pd.DataFrame(VALUES).assign(date=AXES["mid-month"], chosen=CHOSEN).sample(frac=1, random_state=0)
    np.testing.assert_array_equal(jp.pcmci(frame, 2, where=frame.pop("chosen")).strength, expected())


def test_data_array_mask_may_cover_more_time_than_the_data():
    time = pd.date_range("2000-01-01", periods=130)
    data = xr.DataArray(VALUES, {"time": time[5:125]}, ("time", "variable"))
    where = xr.DataArray(np.pad(CHOSEN, 5), {"time": time})
    np.testing.assert_array_equal(jp.pcmci(data, 2, where=where[::-1]).strength, expected())


def test_pooled_data_takes_a_mask_per_data_set():
    where = xr.DataArray(np.column_stack([CHOSEN, np.zeros(120, bool)]), dims=("time", "dataset"))
    result = jp.pcmci(np.stack([VALUES, VALUES[::-1]]), 2, where=where)
    np.testing.assert_allclose(result.strength, expected(), 0, 1e-12)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (AXES["mid-month"] + pd.DateOffset(years=1), "no value for 12 steps, first 2000-01-15"),
        (AXES["years"], "no value for 110 steps, first 2000-02-15"),
        (AXES["mid-month"][[0, *range(119)]], "2000-01-15 twice"),
    ],
)
def test_mask_with_other_stamps_is_refused(labels, message):
    with pytest.raises(ValueError, match=message):
        jp.pcmci(pd.DataFrame(VALUES, AXES["mid-month"]), 2, where=pd.Series(CHOSEN, labels))


def test_data_sets_of_unequal_length_take_a_mask_each():
    pooled = jp.pool([VALUES, VALUES[:50]])
    result = jp.pcmci(pooled, 1, where=[CHOSEN, CHOSEN[:50]])
    assert result.explain("X0", "X1", 1).n == CHOSEN[2:].sum() + CHOSEN[2:50].sum()
    with pytest.raises(ValueError, match="Mask 0 of where= has 50 values"):
        jp.pcmci(pooled, 1, where=[CHOSEN[:50], CHOSEN])


def rows_tested(result):
    return result._run.samples.where


@pytest.mark.parametrize("offset", [0, 17], ids=["shared stamps", "own stamps"])
@pytest.mark.parametrize("axis", ["mid-month", "hours", "years"])
def test_each_stamped_mask_of_a_list_is_matched_to_its_data_set(axis, offset):
    frame, mask = pd.DataFrame(VALUES, AXES[axis]), pd.Series(CHOSEN, AXES[axis])
    pooled = jp.pool([frame[::-1], frame.iloc[offset : offset + 60]])
    wanted = np.stack([CHOSEN, np.pad(CHOSEN[offset : offset + 60], (0, 60))])
    for second in (mask.iloc[offset : offset + 60][::-1], mask.sample(frac=1, random_state=0)):
        found = rows_tested(jp.pcmci(pooled, 1, where=[mask[::-1], second]))
        np.testing.assert_array_equal(found[:, :60], wanted[:, :60])
        np.testing.assert_array_equal(found[0], CHOSEN)
    found = rows_tested(jp.pcmci(pooled, 1, where=mask[::-1]))
    np.testing.assert_array_equal(np.broadcast_to(found, wanted.shape)[:, :60], wanted[:, :60])
    with pytest.raises(ValueError, match="matched to the data by its time stamps"):
        jp.pcmci(pooled, 1, where=[mask, mask.iloc[offset + 1 : offset + 61]])


def test_a_list_of_masks_follows_the_rows_of_a_pooled_array_with_gaps():
    rows = np.flatnonzero(~SKIPPED)[::-1]
    data = xr.DataArray(np.stack([VALUES[rows]] * 2), {"time": AXES["hours"][rows]}, ("dataset", "time", "variable"))
    result = jp.pcmci(data, 1, where=[CHOSEN[rows], ~CHOSEN[rows]])
    np.testing.assert_array_equal(rows_tested(result), [CHOSEN & ~SKIPPED, ~CHOSEN & ~SKIPPED])


def test_mask_follows_the_rows_of_joined_files_that_list_the_same_steps(tmp_path):
    frame = pd.DataFrame(VALUES, AXES["mid-month"].rename("date"), ["a", "b"])[::-1]
    for name in frame:
        frame[[name]].to_parquet(tmp_path / name)
    result = jp.pcmci([tmp_path / "a", tmp_path / "b"], 2, where=CHOSEN[::-1])
    np.testing.assert_array_equal(result.strength, expected())


def test_mask_counts_the_empty_rows_that_stand_for_a_files_gaps(tmp_path):
    frame = pd.DataFrame(VALUES).add_prefix("X").assign(date=AXES["text"])
    frame.loc[SKIPPED] = np.nan
    frame[::-1].to_csv(tmp_path / "table.csv", index=False)
    result = jp.pcmci(tmp_path / "table.csv", 2, where=CHOSEN[::-1])
    np.testing.assert_allclose(result.strength, expected(skipped=True), 0, 1e-12)
