"""Units that start at different times keep their dates. Expected values come from pandas, unit by unit."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import jupyter_pcmci as jp

AXES = {
    "months": pd.date_range("1990", periods=200, freq="MS"),
    "weekdays": pd.bdate_range("2020", periods=200),
    "hours over a change of clocks": pd.date_range("2021-10-28", periods=200, freq="h", tz="Europe/Berlin"),
    "days in a zone": pd.date_range("2021-01-01", periods=200, tz="Asia/Tokyo"),
    "a model's days": xr.date_range("2000", periods=200, calendar="360_day", use_cftime=True),
    "durations": pd.timedelta_range(0, periods=200, freq="min"),
    "years of old": pd.Index(np.arange(-50, 150), name="year"),
}
SPANS = {"late": slice(70, 200), "early": slice(0, 120), "gone": slice(11, 50)}


def units(axis="months"):
    rng = np.random.default_rng(0)
    return {
        name: pd.DataFrame(rng.normal(size=(200, 2)), AXES[axis], ["x", "y"])[span.start : span.stop]
        for name, span in SPANS.items()
    }


def assert_holds(data, expected):
    assert data.dataset.values.tolist() == list(expected)
    for own, frame in zip(data, expected.values(), strict=True):
        stamps = own.stamp if "stamp" in own.coords else own.time
        index = (
            frame.index.tz_localize(None) if getattr(frame.index, "tz", None) and "stamp" in own.coords else frame.index
        )
        assert pd.Index(stamps.data[: len(frame)]).tolist() == index.tolist()
        assert_allclose(own[: len(frame)], frame, atol=1e-12)
        assert own[len(frame) :].isnull().all()


@pytest.mark.parametrize("axis", AXES)
def test_a_period_is_the_same_time_in_every_unit_also_after_saving(axis, tmp_path):
    first, last = AXES[axis][[60, 150]]
    jp.pcmci(jp.pool(units(axis)), 1).save(tmp_path / "result.nc")
    data = jp.prepare(jp.load(tmp_path / "result.nc").data, period=(first, last))
    expected = {name: frame.loc[first:last] for name, frame in units(axis).items() if name != "gone"}
    assert_holds(data, expected)
    assert "leaves out 1 data set" in data.notes


def test_units_that_then_start_together_share_one_axis():
    assert jp.prepare(jp.pool(units()), period=(2000, None)).indexes["time"].equals(AXES["months"][120:])


def test_recordings_with_their_own_dates_can_still_be_cut_by_rows():
    assert_holds(jp.prepare(jp.pool(units()), period=(5, 29)), {name: frame[5:30] for name, frame in units().items()})


def test_averages_are_over_the_calendars_steps():
    expected = {name: frame.resample("YS").mean() for name, frame in units().items()}
    for step in ("year", 12):
        assert_holds(data := jp.prepare(jp.pool(units()), resample=step), expected)
        assert data.time_step in ("year", "12 months")


def test_years_that_are_plain_numbers_name_the_step():
    long = pd.concat(units("years of old"), names=["land"]).reset_index()
    for data in (jp.read(long, by="land"), jp.pool(units("years of old"))):
        assert data.time_step == "year"
        assert jp.prepare(data, resample="6 years").equals(jp.prepare(data, resample=6))
        assert "lags 0 to 6 years" in repr(jp.pcmci(jp.prepare(data, resample=6), 1))


def test_each_unit_loses_the_cycle_of_its_own_months():
    expected = {name: frame - frame.groupby(frame.index.month).transform("mean") for name, frame in units().items()}
    assert_holds(jp.prepare(jp.pool(units()), anomalies=True), expected)


def test_a_window_is_one_stretch_of_the_calendar():
    found = jp.windows(jp.pool(units()), 1, length=60, step=70, pc_alpha=0.2)
    assert found.start.to_index().equals(AXES["months"][[0, 70, 140]])
    for window in range(3):
        first, last = found.start[window].values, found.end[window].values
        parts = [frame.loc[first:last].to_numpy() for frame in units().values() if len(frame.loc[first:last])]
        assert_allclose(found.strength[window], jp.pcmci(jp.pool(parts), 1, pc_alpha=0.2).strength, atol=1e-12)


def test_recordings_made_one_after_another_are_cut_at_their_own_steps():
    frame = units()["early"]
    sessions = [frame.shift(120 * i, freq="MS") for i in range(3)]
    assert jp.windows(jp.pool(sessions), 1, length=60, step=60).n[:, 0, 1, 1].values.tolist() == [3 * 58] * 2


def test_a_mask_can_be_made_from_the_stamps():
    data = jp.pool(units())
    result = jp.pcmci(data, 1, where=data.stamp.dt.month == 3)
    assert result.explain("x", "y", 1).n == sum((frame.index[2:].month == 3).sum() for frame in units().values())


def test_slices_of_the_array_keep_their_dates():
    data = jp.pool(units())
    assert_holds(jp.prepare(data[:, 45:][:2]), {name: units()[name][45:] for name in ("late", "early")})
    assert_array_equal(jp.prepare(data[2], period=("1992", "1992")), units()["gone"].loc["1992"])
    assert jp.read(data[2]).indexes["time"].equals(units()["gone"].index)
    assert jp.prepare(data[:, ::3]).time_step == "quarter"
    with pytest.warns(jp.DataWarning, match="'stamp' does not rise"):
        jp.prepare(data[:, ::-1])


def test_stamps_of_different_kinds_are_dropped_with_a_note():
    data = jp.pool([units()["late"], units("years of old")["early"].rename_axis("time")])
    assert "steps are counted" in data.notes
    assert "stamp" not in data.coords


def test_a_real_panel_from_1950(provider_files):
    path = provider_files / "shapes" / "owid_long.csv"
    data = jp.prepare(jp.read(path, by="Country", columns="LifeExpectancy"), period=(1950, None))
    expected = pd.read_csv(path).query("Year >= 1950").groupby("Country").LifeExpectancy.count()
    assert data.count("time")[:, 0].to_pandas().to_dict() == expected.to_dict()
