import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import jupyter_pcmci as jp
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.data.labelled import as_xarray

NOISE = np.random.default_rng(0).standard_normal(60)


def dates(freq, **options):
    return pd.date_range("2019-12-02", periods=60, freq=freq, **options)


@pytest.mark.parametrize(
    ("index", "step"),
    [
        (dates("YS"), "year"),
        (dates("QE"), "quarter"),
        (dates("MS") + pd.Timedelta(days=14), "month"),
        (dates("ME"), "month"),
        (dates("BME"), "month"),
        (dates("6MS"), "2 quarters"),
        (dates("28D"), "4 weeks"),
        (dates("W"), "week"),
        (dates("B"), "business day"),
        (dates("D"), "day"),
        (dates("3D", tz="Europe/Berlin"), "3 days"),
        (pd.date_range("2020-03-28", periods=60, freq="h", tz="Europe/Berlin"), "hour"),
        (dates("30min"), "30 minutes"),
        (dates("10s") + pd.to_timedelta(np.tanh(NOISE) / 5, unit="s"), "10 seconds"),
        (dates("MS").to_period("M"), "month"),
        (dates("D").strftime("%Y-%m-%d"), "day"),
        (pd.Index(dates("D").date), "day"),
        (pd.timedelta_range(0, periods=60, freq="4ms"), "4 milliseconds"),
        (xr.date_range("0001-01-01", periods=60, freq="MS", calendar="noleap", use_cftime=True), "month"),
        (xr.date_range("2000-01-01", periods=60, freq="D", calendar="360_day", use_cftime=True), "day"),
        (pd.Index(range(1950, 2010), name="year"), "year"),
        (pd.Index(np.arange(60) * 0.1, name="time"), "step"),
    ],
)
def test_shuffled_rows_are_sorted_and_skipped_steps_become_gaps(index, step):
    skipped = [7, 8, 30]
    rows = np.random.default_rng(1).permutation(np.delete(np.arange(60), skipped))
    table = as_table(pd.DataFrame({"x": NOISE}, index=index).iloc[rows])
    assert table.time_step == step
    assert_array_equal(table.values.ravel(), np.where(np.isin(np.arange(60), skipped), np.nan, NOISE))
    assert_array_equal(table.rows, rows)
    again = as_table(as_xarray(table))
    assert (again.rows, again.time_step, again.length) == (None, step, 60)


def test_a_date_column_gives_the_same_links_as_the_array_with_gaps():
    values = np.random.default_rng(2).standard_normal((60, 2))
    frame = pd.DataFrame(values, columns=["X0", "X1"]).assign(when=dates("D")).drop(index=[20, 41])
    values[[20, 41]] = np.nan
    xr.testing.assert_equal(jp.pcmci(frame[::-1], 1).strength, jp.pcmci(values, 1).strength)


def test_year_and_month_columns_of_a_dataframe_are_its_time():
    index = dates("MS")
    table = as_table(pd.DataFrame({"Year": index.year, "x": NOISE, "Month": index.month}))
    assert table.names == ("x",)
    assert_array_equal(table.time, index)


def test_duplicate_stamps_name_the_argument_that_merges_them():
    frame = pd.DataFrame({"x": [1.0, 2, 4, 5]}, index=dates("D")[[0, 1, 1, 2]])
    with pytest.raises(ValueError, match=r"Duplicate.*2019-12-03.*duplicates='mean'"):
        as_table(frame)
    for how, merged in {"mean": 3, "first": 2, "last": 4, "sum": 6}.items():
        assert jp.read(frame, duplicates=how).values.ravel().tolist() == [1, merged, 5]


def test_uneven_steps_name_the_argument_that_settles_them():
    frame = pd.DataFrame({"x": [1.0, 4, 2, 8]}, index=dates("D")[[0, 2, 4, 7]])
    with pytest.raises(ValueError, match=r"uneven.*2019-12-06 is followed by 2019-12-09.*step="):
        as_table(frame)
    assert_array_equal(jp.read(frame, step="day").values.ravel()[[0, 1, 7]], [1, np.nan, 8])
    assert as_table(jp.read(frame[::-1], step="row")).values.ravel().tolist() == [1, 4, 2, 8]


def test_a_mistyped_year_does_not_open_a_century_of_gaps():
    index = dates("D")[:-1].append(pd.DatetimeIndex(["2200-01-30"]))
    with pytest.raises(ValueError, match=r"2200-01-30.*mistyped"):
        as_table(pd.Series(NOISE, index))


def test_a_missing_stamp_is_refused():
    with pytest.raises(ValueError, match=r"Row 3 .*no time stamp"):
        as_table(pd.Series(NOISE, dates("D").where(np.arange(60) != 3)))


def test_rows_removed_from_an_undated_frame_are_doubted():
    with pytest.warns(jp.DataWarning, match="jump after 9"):
        as_table(pd.DataFrame({"x": NOISE}).drop(index=[10, 40]))


@pytest.mark.parametrize(("row", "year"), [(3700, 2202), (3999, 2202), (0, 1912), (3700, 2023)])
def test_one_mistyped_year_in_a_long_record_is_named(row, year):
    stamps = list(pd.date_range("2012-01-01", periods=4000))
    stamps[row] = stamps[row].replace(year=year)
    series = pd.Series(np.resize(NOISE, 4000), pd.DatetimeIndex(stamps))
    for read in (as_table, lambda data: jp.read(data, step="day")):
        with pytest.warns(jp.DataWarning, match=rf"{stamps[row].date()} in row {row} .*mistyped"):
            read(series)


def test_a_long_outage_is_no_mistyped_stamp():
    stamps = pd.date_range("2012-01-01", periods=4000)[np.r_[:30, 3970:4000, 1000:1200]]
    assert as_table(pd.Series(np.resize(NOISE, 260), stamps)).length == 4000


def test_skipped_days_stay_at_midnight_when_summer_time_ends():
    days = pd.date_range("2020-10-01", periods=60, tz="Europe/Berlin")
    assert list(as_table(pd.Series(NOISE, days).drop(days[23:28])).time) == list(days)
