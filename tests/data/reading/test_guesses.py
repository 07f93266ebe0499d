"""Headers, weeks, marks and categories: each guess is right and noted, or left to the user."""

import os
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import jupyter_pcmci as jp
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.data.labelled import as_xarray
from jupyter_pcmci.data.questions import OpenQuestionError

RNG = np.random.default_rng(0)
VALUES = RNG.normal(20, 2, (60, 4)).round(2)
TABLE = pd.DataFrame(VALUES, pd.date_range("2020-01-01", periods=60, name="date"), list("abcd"))
BODY = TABLE.to_csv(header=False)


def names(data):
    return data["variable"].values.tolist()


def test_variables_in_rows_are_refused_until_transposed(read):
    content = "\n".join(" ".join(map(str, row)) for row in VALUES.T)
    for work in (lambda: read(content), lambda: as_table(VALUES.T), lambda: jp.read(pd.DataFrame(VALUES.T))):
        with pytest.raises(OpenQuestionError, match="transpose=True"):
            work()
    assert_array_equal(read(content, transpose=True), VALUES)
    assert_array_equal(read(content, time=False), VALUES.T)


def test_transposed_rows_keep_their_labels(read):
    data = read(TABLE.reset_index(drop=True).T.add_prefix("T").to_csv(), transpose=True)
    assert names(data) == list("abcd")
    assert_array_equal(data, VALUES)


def test_years_across_are_read_though_some_series_start_late_or_never(read):
    table = pd.DataFrame(VALUES.T.copy(), columns=range(1961, 2021))
    table.iloc[0, :40] = table.iloc[2] = np.nan
    labels = pd.DataFrame({"Series": "Output", "Land": list("ABCD"), "Code": list("abcd")})
    frame = pd.concat([labels, table], axis=1)
    data = read(f'"Origin","Invented"\n\n"Revised","2020-02-02"\n\n{frame.to_csv(index=False)}')
    assert (names(data), data.time.dt.year.values.tolist()) == (list("ABD"), list(range(1961, 2021)))
    assert_array_equal(data, table.drop(index=2).T)
    with pytest.raises(OpenQuestionError, match="transpose=True"):
        as_table(frame)


def test_running_seasons_are_dated_by_their_middle_month(read):
    seasons = ["DJF", "JFM", "FMA", "MAM", "AMJ", "MJJ", "JJA", "JAS", "ASO", "SON", "OND", "NDJ"]
    wide = pd.DataFrame(VALUES[:, 0].reshape(5, 12), pd.Index(range(1981, 1986), name="YR"), seasons)
    for table in (wide, wide.rename_axis(columns="SEAS").stack().rename("index value")):
        data = read(table.to_csv())
        assert_array_equal(data.time, pd.date_range("1981-01", periods=60, freq="MS"))
        assert_array_equal(data[:, 0], VALUES[:, 0])


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,\n", ["Close A", "Close B", "Open A", "Open B"]),
        (",Rain,,Heat,\ndate,min,max,min,max\n", ["Rain min", "Rain max", "Heat min", "Heat max"]),
        ("date,T,T,p,q\n,°C,K,hPa,%\n", ["T °C", "T K", "p", "q"]),
        (",Real,Net,,\n,Total,Total,,\ndate,Gain,Gain,p,q\n", ["Real Total Gain", "Net Total Gain", "p", "q"]),
        ("date,a,b,c,d\n,(1),(2),(3),(4)\n", list("abcd")),
    ],
)
def test_a_header_of_several_rows_tells_columns_apart(read, header, expected):
    data = read(header + BODY)
    assert names(data) == expected
    assert_array_equal(data, VALUES)


def test_a_numbered_site_is_no_variable():
    assert names(jp.read(TABLE.assign(site_no=9990001))) == list("abcd")


@pytest.mark.parametrize("start", [date(2014, 10, 6), date(2014, 10, 5)], ids=["ISO", "epidemiological"])
def test_the_53rd_week_tells_how_weeks_are_counted(start):
    starts = [start + timedelta(weeks=i) for i in range(120)]
    # A week belongs to the year that holds its fourth day.
    middles = pd.DatetimeIndex(starts) + pd.Timedelta(days=3)
    frame = pd.DataFrame({"YEAR": middles.year, "WEEK": (middles.day_of_year + 6) // 7, "x": VALUES.ravel()[:120]})
    digits = pd.DataFrame({"week": 100 * frame.YEAR + frame.WEEK, "x": frame.x})
    for data in (jp.read(frame), jp.read(frame, time=["YEAR", "WEEK"]), jp.read(digits), as_xarray(as_table(frame))):
        assert data.indexes["time"].date.tolist() == starts
        assert "The weeks were taken as" in data.notes


def test_a_week_that_no_counting_has_is_refused():
    with pytest.raises(ValueError, match="2017 has no week 53"):
        jp.read(pd.DataFrame({"year": 2017, "week": range(41, 54), "x": VALUES[:13, 0]}))


def test_only_uneven_spacing_rules_out_an_order_of_day_and_month():
    table = TABLE.set_axis(pd.date_range("1991", periods=60, freq="MS").strftime("%m/%d/%Y")).rename_axis("when")
    assert "'02/01/1991' was read as 1991-02-01" in jp.read(table.reset_index()).notes
    with pytest.raises(OpenQuestionError, match="dayfirst"):
        jp.read(table[:12].reset_index())


@pytest.mark.parametrize("step", [None, "year"])
def test_years_as_numbers_join_years_as_dates(step):
    numbers = xr.DataArray(VALUES[:30, 0], {"time": range(1981, 2011)}, name="a")
    dates = xr.DataArray(VALUES[:29, 1], {"time": pd.date_range("1982", periods=29, freq="YS")}, name="b")
    data = jp.read([numbers, dates], step=step)
    assert data.time.dt.year.values.tolist() == list(range(1981, 2011))
    assert_array_equal(data[1:], np.column_stack([VALUES[1:30, 0], VALUES[:29, 1]]))


def test_a_day_of_the_year_before_the_month_is_not_the_month(read):
    times = pd.date_range("2016-01-01", periods=60, freq="30min")
    parts = [times.year, times.day_of_year, times.month, times.day, times.hour, times.minute, VALUES[:, 0]]
    assert_array_equal(read(pd.DataFrame(dict(enumerate(parts))).to_csv(header=False, index=False)).time, times)


def test_dates_of_six_digits_may_have_a_short_year():
    days = pd.date_range("1991-12-02", periods=60)
    assert_array_equal(
        jp.read(pd.DataFrame({"date": days.strftime("%y%m%d").astype(int), "x": VALUES[:, 0]})).time, days
    )


def test_ages_are_not_taken_for_time_in_silence():
    with pytest.warns(jp.DataWarning, match="read backwards"):
        jp.read(pd.DataFrame({"Time (ka)": range(60), "x": VALUES[:, 0]}))


def marked(rows, **marks):
    table = TABLE.copy()
    for name, mark in marks.items():
        table.iloc[rows, table.columns.get_loc(name)] = mark
    return table


@pytest.mark.parametrize("marks", [{"a": -200}, {"a": -1, "b": -1}, {"a": -9.99, "b": -1, "c": -0.99}])
def test_repeated_values_that_stand_apart_are_marks(marks):
    spoilt = marked([3, 17, 18, 40], **marks)
    assert_array_equal(jp.read(spoilt), marked([3, 17, 18, 40], **dict.fromkeys(marks, np.nan)))
    with pytest.warns(jp.DataWarning, match="stands far from the other values"):
        jp.pcmci(spoilt, 1)


def test_a_mark_proven_in_one_column_is_not_kept_in_the_next():
    spoilt = marked([3, 17, 18], a=-200)
    spoilt.iloc[50, 1] = -200
    assert_array_equal(jp.read(spoilt), spoilt.mask(spoilt == -200))


def test_a_lone_small_mark_is_only_doubted():
    with pytest.warns(jp.DataWarning, match="-1 in 'a' may be a missing mark"):
        assert not jp.read(marked([3, 17, 18], a=-1)).isnull().any()


def test_floors_and_codes_are_no_marks():
    table = marked(slice(20), a=0).assign(b=RNG.choice([-1, 1], 60), c=RNG.integers(-1, 9, 60), d=TABLE.d.clip(19, 21))
    assert_array_equal(jp.read(table), table)


def test_all_unknown_words_are_named_at_once(read):
    table = TABLE.astype(object)
    table.iloc[3, 0], table.iloc[9, 0], table.iloc[5:, 2] = "trace", "off", "X"
    with pytest.raises(OpenQuestionError, match=r"missing=\['trace', 'off', 'X'\]") as caught:
        read(table.to_csv())
    assert read(table.to_csv(), **caught.value.choices[0].arguments).isnull().sum() == 57


def test_measurements_left_out_as_text_are_doubted():
    with pytest.warns(jp.DataWarning, match="'d' was left out as text"):
        jp.read(TABLE.assign(d=TABLE.d.map("{:.2f} mm".format)))


def test_accountants_negatives_may_have_a_currency(read):
    data = read('a,b\n1,"$(1,200.50)"\n5,($3.00)\n2,-$4.25\n7,$8.00\n3,(2)\n')
    assert_array_equal(data[:, 1], [-1200.5, -3, -4.25, 8, -2])


def test_points_beside_quoted_decimal_commas_set_off_thousands(read):
    assert_array_equal(read('a,b\n"4,03",313\n"4,41",1.097\n"3,94",2.240\n')[:, 1], [313, 1097, 2240])


def test_a_signalling_nan_is_one_gap():
    values = VALUES.copy()
    values.view(np.uint64)[5, 0] = 0x7FF00000000007A2
    assert jp.read(values).isnull().sum() == 1


SURVEY = TABLE[["a"]].assign(sex=RNG.choice(["M", "F"], 60), pain=RNG.choice(["None", "mild", "NA"], 60))


def test_categories_keep_the_words_that_are_marks_among_numbers(tmp_path):
    SURVEY.assign(remark=[f"note {i}" for i in range(60)]).to_csv(path := tmp_path / "survey.csv")
    expected = {"sex": ("F", "M"), "pain": ("None", "mild")}
    assert as_table(path, allow_text=True, categories=True).categories == expected
    assert as_table(jp.read(path, columns=["sex", "pain"]), allow_text=True).categories == expected
    assert jp.read(path, categories=True).sel(variable="sex").values.tolist() == SURVEY.sex.tolist()
    assert names(jp.read(path)) == ["a"]


def test_categories_of_chained_files_keep_their_labels():
    sky = pd.Series(["sun", "rain"] * 15 + ["sun", "snow"] * 15, TABLE.index, name="sky")
    assert jp.read([sky[:30], sky[30:]], categories=True)[:, 0].values.tolist() == sky.tolist()


def test_files_side_by_side_keep_their_own_kinds_of_column(tmp_path):
    columns = {"north": ["sun", "rain"] * 30, "south": VALUES[:, 0].tolist()}
    for station, cells in columns.items():
        TABLE[["b"]].assign(sky=cells).to_csv(tmp_path / f"{station}.csv")
    data = jp.read([tmp_path / f"{station}.csv" for station in columns], categories=True)
    assert list(as_table(data, allow_text=True).categories) == ["north sky"]
    for station, cells in columns.items():
        assert data.sel(variable=f"{station} sky").values.tolist() == cells


def test_the_warning_of_an_exact_relation_allows_for_strong_links():
    ramp = np.linspace(0, 1, 100)
    with pytest.warns(jp.DataWarning, match="Do not trust the links.*strength near 1"):
        links = jp.pcmci(np.column_stack([ramp, 2 * ramp + ramp**2]), 2).links()
    assert links.strength.max() > 0.99


@pytest.mark.skipif("JUPYTER_PCMCI_TEST_DATA" not in os.environ, reason="JUPYTER_PCMCI_TEST_DATA is not set")
def test_real_shapes_agree_with_pandas():
    folder = Path(os.environ["JUPYTER_PCMCI_TEST_DATA"], "shapes")
    air = pd.read_csv(folder / "airq.csv", na_values=[-200]).iloc[:, 2:15]
    assert_array_equal(jp.read(folder / "airq.csv"), air)
    assert_array_equal(
        jp.read(folder / "tep_d00.dat", transpose=True), pd.read_csv(folder / "tep_d00.dat", sep=r"\s+", header=None).T
    )
    bank = pd.read_csv(folder / "worldbank.csv", skiprows=4, index_col=0).loc[:, "1960":"2016"].dropna(how="all")
    assert_array_equal(jp.read(folder / "worldbank.csv"), bank.T)
    flu = jp.read(folder / "ilinet.csv", missing="X")
    assert_array_equal(flu, pd.read_csv(folder / "ilinet.csv", na_values="X").iloc[:, 4:])
    assert flu.indexes["time"][0] == pd.Timestamp("1997-09-28")
    with pytest.raises(OpenQuestionError, match="by='Country'"):
        jp.read(folder / "owid_long.csv")
