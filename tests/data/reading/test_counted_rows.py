"""Rows count as time only when nothing says otherwise, and time made of parts agrees with them."""

import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import jupyter_pcmci as jp
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.runtime.errors import collected_warnings

VALUES = np.random.default_rng(0).normal(size=(60, 2)).round(3)
NOISE = pd.DataFrame(VALUES, columns=["a", "b"])
EVERY_HOUR = pd.date_range("2021-03-13 05:00", periods=70, freq="h")
HOURS = EVERY_HOUR.delete(slice(20, 30))
NEXT = HOURS + pd.Timedelta("1h")
STAMPS = {
    "interval": HOURS.strftime("%d.%m.%Y %H:%M - ") + NEXT.strftime("%d.%m.%Y %H:%M"),
    "interval with zone": HOURS.strftime("%d/%m/%Y %H:%M:%S - ") + NEXT.strftime("%d/%m/%Y %H:%M:%S (CET/CEST)"),
    "ISO interval": HOURS.strftime("%Y-%m-%dT%H:%M/") + NEXT.strftime("%Y-%m-%dT%H:%M"),
    "span of hours": HOURS.strftime("%Y-%m-%d %H:%M-") + NEXT.strftime("%H:%M"),
} | {
    form: HOURS.strftime(form)
    for form in (
        "%d %m %Y %H:%M",
        "%Y %m %d %H:%M",
        "%a %b %d %H:%M:%S %Y",
        "%a %b %d %H:%M:%S +0000 %Y",
        "%Y-%m-%d %H:%M:%S CET",
        "%m/%d/%Y %I:%M %p EST",
        "%H:%M %d.%m.%Y",
        "%Y年%m月%d日 %H:%M",
        "%Y:%m:%d %H:%M:%S",
        "%d%b%Y:%H:%M:%S",
        "%d/%b/%Y:%H:%M:%S",
        "%Y%m%d_%H%M%S",
        "%Y%m%d:%H%M",
        "%Y-%m-%d_%H-%M-%S",
        "%Y-%m-%d %H",
        "%d.%m.%Y %H:%M Uhr",
    )
}


@pytest.mark.parametrize("form", STAMPS)
@pytest.mark.parametrize("sep", [",", ";"])
def test_stamps_of_many_forms_keep_their_gaps(read, form, sep):
    data = read(NOISE.set_axis(STAMPS[form].rename("when")).to_csv(sep=sep))
    assert_array_equal(data.time, EVERY_HOUR)
    assert_array_equal(data.sel(time=HOURS), VALUES)


@pytest.mark.parametrize("form", ["{}/{:02d}", "{}-{:02d}", "{}-20{:02d}"])
def test_years_that_span_two_are_not_months(read, form):
    years = range(2001, 2011)
    data = read(NOISE[:10].assign(season=[form.format(year, year % 100 + 1) for year in years]).to_csv(index=False))
    assert_array_equal(data.time, pd.to_datetime([*map(str, years)]))


def test_a_separator_is_found_beside_unknown_stamps_with_spaces(read):
    with pytest.warns(jp.DataWarning, match=r"looks like time"):
        assert_array_equal(read(NOISE[["a"]].set_axis(HOURS.strftime("day %j 2021 at %H %M")).to_csv()), VALUES[:, :1])


UNREAD = {
    "no year": NOISE.assign(when=HOURS.strftime("%m/%d  %H:%M:%S")),
    "an era": NOISE.assign(day=[f"S49.9.{i}" for i in range(60)]),
    "in the index": NOISE.set_axis(HOURS.strftime("day %j, %H:%M")),
    "hours with a hole": NOISE.assign(hour=HOURS.hour),
    "uneven Julian days": NOISE.assign(MJD=59000 + np.cumsum(np.abs(VALUES[:, 0]))),
    "beside a row counter": NOISE.assign(when=HOURS.strftime("%m/%d  %H:%M:%S")).reset_index(),
}


@pytest.mark.parametrize("kind", UNREAD)
def test_what_looks_like_time_is_not_passed_over_in_silence(kind):
    with pytest.warns(jp.DataWarning, match=r"looks like time.*gaps close up"):
        jp.read(UNREAD[kind])
    assert jp.read(UNREAD[kind], time=False).sizes["time"] == 60


def test_an_array_with_unknown_stamps_is_doubted_too():
    with pytest.warns(jp.DataWarning, match=r"looks like time"):
        as_table(xr.DataArray(VALUES, {"time": [*HOURS.strftime("day %j, %H:%M")]}, ("time", "variable")))


@pytest.mark.parametrize("route", ["frame", "read", "file"])
def test_recordings_put_one_under_another_get_code_that_parts_them(read, route):
    data = pd.concat([NOISE[:25], NOISE[25:40].reset_index(drop=True), NOISE[40:].reset_index(drop=True)])
    with pytest.warns(jp.DataWarning, match=r"3 records of 15 to 25 rows") as caught:
        {"frame": as_table, "read": jp.read, "file": lambda frame: read(frame.to_csv())}[route](data)
    code = str(caught[0].message).partition("apart with ")[2].partition(". One")[0]
    if route == "file":
        data = data.reset_index(names="Unnamed: 0")
    with collected_warnings():  # of that column being left out
        pooled = eval(code, {"jp": jp, "data": data})
    assert_array_equal(pooled[2, :20], VALUES[40:])


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (np.random.default_rng(1).permutation(60), "out of order"),
        (np.arange(2020, 1960, -1), "years, newest first"),
        (np.repeat([7, 3, 9], 20), "labels repeat"),
    ],
)
def test_row_labels_that_contradict_the_order_are_doubted(index, message):
    with pytest.warns(jp.DataWarning, match=message):
        as_table(NOISE.set_axis(index))


def test_a_table_that_was_only_turned_or_cut_is_not():
    assert_array_equal(as_table(NOISE[::-1]).values[0], VALUES[::-1])
    assert_array_equal(as_table(NOISE[NOISE.index > 9]).values[0], VALUES[10:])


PLACES = [f"{first}{second}" for first in "BCDFGH" for second in ("a", "e", "i", "o", "u", "y", "al", "el", "il", "ol")]


@pytest.mark.parametrize("time", [{"Year": 2011}, {"date": "2011-06-30"}])
def test_a_cross_section_is_refused(read, time):
    with pytest.raises(ValueError, match=r"own name in 'Entity'.*time 2011.*cross-section"):
        read(NOISE.assign(Entity=PLACES, **time).to_csv(index=False))


def test_a_cross_section_without_a_time_is_doubted():
    with pytest.warns(jp.DataWarning, match=r"own name in the index"):
        as_table(NOISE.set_axis(PLACES))


def test_a_join_by_row_says_so():
    assert "joined by row" in jp.read([NOISE[["a"]], NOISE[["b"]]]).notes


def test_yearly_files_chain_though_their_columns_differ():
    whole = NOISE.assign(c=VALUES[::-1, 0]).set_axis(pd.date_range("2000", periods=60, freq="MS"))
    assert_array_equal(jp.read([whole[:12], whole[12:][["c", "a", "b"]]]), whole)
    whole.iloc[12:24, 2] = np.nan
    with pytest.warns(jp.DataWarning, match=r"Only some of the files have values of 'c'"):
        assert_array_equal(jp.read([whole[:12], whole[12:24], whole[24:]]), whole)


@pytest.mark.parametrize("rounded", ["min", "h", "D"])
def test_a_clock_is_counted_once(rounded):
    minutes = pd.date_range("2021-03-13 09:00", periods=30, freq="min")
    one = NOISE[:30].assign(stamp=minutes.floor(rounded).astype(str), clock=minutes.strftime("%H:%M"))
    assert_array_equal(jp.read(pd.concat([one.assign(id=1), one.assign(id=2)]), by="id").time, minutes)


def test_a_time_of_day_is_not_added_where_each_unit_has_one_row_a_day():
    days = pd.date_range("2021-03-13", periods=30)
    table = NOISE.assign(
        id=np.repeat([1, 2], 30), date=[*days, *days], bedtime=[f"2{i % 4}:{i:02d}" for i in range(60)]
    )
    assert_array_equal(jp.read(table, by="id").time, days)


def test_a_day_with_decimals_is_not_given_its_hour_again():
    one = NOISE[:30].assign(year=2021, doy=72 + (5 + np.arange(30)) / 24, hour=EVERY_HOUR.hour[:30])
    time = jp.read(pd.concat([one.assign(id=1), one.assign(id=2)]), by="id").indexes["time"]
    assert_array_equal(time.round("s"), EVERY_HOUR[:30])


@pytest.mark.parametrize(
    ("name", "counts", "step"),
    [
        ("Year week", range(20, 50), "week"),
        ("Week no.", range(20, 50), "week"),
        ("k", range(23, 53), "week"),
        ("k", range(100, 130), "day"),
        ("k", range(1, 5), "quarter"),
        ("k", range(1, 13), "month"),
    ],
)
def test_the_part_after_the_year_is_told_by_its_name_and_range(name, counts, step):
    table = pd.DataFrame([(year, count) for year in (2001, 2002) for count in counts], columns=["Year", name])
    assert jp.read(table.join(NOISE), time=["Year", name]).time_step == step


def test_a_part_that_could_be_days_or_weeks_is_refused():
    with pytest.raises(ValueError, match=r"could count days, weeks"):
        jp.read(NOISE.assign(Year=np.repeat([2001, 2002], 30), k=[*range(10, 40)] * 2), time=["Year", "k"])


@pytest.mark.parametrize("order", [1, -1])
def test_water_years_are_not_sorted_as_calendar_years(order):
    months = pd.date_range("2000-10", periods=60, freq="MS")
    with pytest.raises(ValueError, match=r"fiscal years, water years"):
        jp.read(NOISE.assign(year=months.year + (months.month >= 10), month=months.month)[::order])


def test_hours_made_by_adding_a_24th_fall_into_their_own_days(tmp_path):
    values = np.random.default_rng(0).normal(size=24 * 200)
    serials = np.cumsum([43831.0, *[1 / 24] * (len(values) - 1)])
    stamps = pd.Timestamp("1899-12-30") + pd.to_timedelta(np.rint(serials * 864e5), unit="ms")
    assert (stamps.microsecond > 0).any()
    frame, daily = pd.DataFrame({"a": values}, stamps), values.reshape(-1, 24).mean(axis=1)
    assert_array_equal(jp.read(frame).time, pd.date_range("2020", periods=len(values), freq="h"))
    assert_allclose(jp.prepare(frame, resample="day")[:, 0], daily)
    assert_allclose(jp.read(frame, step="day", duplicates="mean")[:, 0], daily)


def test_stamps_at_the_last_second_of_each_hour_stay_in_their_day():
    frame = NOISE[:48].set_axis(pd.date_range("2020-01-01 00:59:59", periods=48, freq="h"))
    assert_allclose(jp.prepare(frame, resample="day"), VALUES[:48].reshape(2, 24, 2).mean(axis=1))


def test_elapsed_hours_run_on_beyond_a_day(tmp_path):
    book = openpyxl.Workbook()
    for row in [["time", "a", "b"], *([dt.timedelta(hours=3 * i), *row] for i, row in enumerate(VALUES.tolist()))]:
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    hours = pd.to_timedelta(3 * np.arange(60), unit="h")
    assert_array_equal(jp.read(tmp_path / "book.xlsx").time, hours)
    assert_array_equal(jp.read(NOISE.assign(time=hours.astype(str))).time, hours)


def test_a_row_without_time_or_values_is_passed_over():
    table = NOISE.assign(subject=np.repeat([1, 2, 3], 20), beep=np.tile([*range(1, 20), np.nan], 3))
    table.loc[table.beep.isna(), ["a", "b"]] = np.nan
    assert_array_equal(jp.read(table, by="subject"), VALUES.reshape(3, 20, 2)[:, :19])


def test_a_saved_index_is_not_the_time_of_a_panel(tmp_path):
    NOISE.assign(country=np.repeat(list("ABC"), 20), year=np.tile(range(2020, 2000, -1), 3)).to_csv(tmp_path / "p.csv")
    assert_array_equal(jp.read(tmp_path / "p.csv", by="country"), VALUES.reshape(3, 20, 2)[:, ::-1])
    assert jp.read(tmp_path / "p.csv", spread="country").shape == (20, 6)


def test_a_saved_index_does_not_hide_missing_days(tmp_path):
    days = pd.date_range("2021-01-13", periods=80).delete(slice(30, 50))
    NOISE.assign(Month=days.month, Day=days.day).to_csv(tmp_path / "days.csv")
    with pytest.warns(jp.DataWarning, match="gaps close up"):
        jp.read(tmp_path / "days.csv")


@pytest.mark.parametrize("start", ["2021-03-13 20:40", "2021-03-13 08:40"])
def test_a_clock_written_as_digits_runs_on_through_hours_and_midnight(start):
    stamps = pd.date_range(start, periods=60, freq="10min")
    data = jp.read(NOISE.assign(day=stamps.day_of_year, time=100 * stamps.hour + stamps.minute))
    assert_array_equal(data, VALUES)
    assert data.attrs["time_step"] == "10 minutes"


@pytest.mark.parametrize("name", ["quarter", "time", "n"])
def test_a_year_and_its_quarter_after_the_point(tmp_path, name):
    quarters = pd.date_range("1990-10", periods=60, freq="QS")
    NOISE.set_index(pd.Index(quarters.year + quarters.quarter / 10, name=name)).to_csv(tmp_path / "q.csv")
    assert_array_equal(jp.read(tmp_path / "q.csv").time, quarters)


def test_shuffled_time_points_are_sorted_within_each_subject():
    rows = NOISE.assign(subject=np.repeat(list("ABC"), 20), timepoint=np.tile(range(20), 3))
    data = jp.read(rows.sample(frac=1, random_state=0), by="subject")
    assert_array_equal(data.sortby("dataset"), VALUES.reshape(3, 20, 2))


def test_a_time_that_repeats_and_starts_again_is_doubted():
    with pytest.warns(jp.DataWarning, match="'time' starts again"):
        jp.read(NOISE.assign(time=np.tile(np.repeat(range(0, 200, 20), 3), 2)))


def test_coarse_stamps_beside_an_outcome_may_be_one_series():
    weekly = NOISE.assign(Year=np.repeat([2001, 2002], 30), Direction=np.where(NOISE.a > 0, "Up", "Down"))
    with pytest.raises(ValueError, match=r"step='row'\) gives 2 series × 60 steps"):
        jp.read(weekly)
