"""Loggers' and agencies' layouts: read rightly, or refused with the real cause."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import jupyter_pcmci as jp

VALUES = np.random.default_rng(0).normal(10, 2, (40, 2)).round(2)
DAYS = pd.date_range("2020-01-01", periods=40, name="date")
TABLE = pd.DataFrame(VALUES, DAYS, ["a", "b"])


def rows(spell):
    return "".join(f"{spell(i, day)},{a},{b}\n" for i, (day, (a, b)) in enumerate(zip(DAYS, VALUES, strict=True)))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ('"Plot Title: 1"\n"#","date","a","b"\n' + rows(lambda i, day: f"{i + 1},{day.date()}"), {}),
        ("#,date,a,b\n" + rows(lambda i, day: f"{i + 1},{day.date()}"), {"header": True}),
        ("title\n# date,a,b\n" + rows(lambda i, day: day.date()), {"skip": 1, "header": True}),
        ("TIMESTAMP,RECORD,a,b\n" + rows(lambda i, day: f"{day.date()},{i}"), {}),
        ("sasdate,a,b\nTransform:,5,2\n" + rows(lambda i, day: day.date()), {}),
        ("LAST UPDATE,PERIOD,a,b\n" + rows(lambda i, day: f"01/02/24 23:00:00,{day.date()}"), {}),
    ],
    ids=["# in quotes", "#", "header in a comment", "record number", "row of codes", "date of the download"],
)
def test_bookkeeping_costs_no_name_row_or_date(read, text, options):
    pd.testing.assert_frame_equal(
        read(text, **options).to_pandas(), TABLE, check_names=False, check_freq=False, check_index_type=False
    )


@pytest.mark.parametrize("time", [None, ["YYYYMMDD", "HH"]])
def test_hours_may_stand_beside_a_date_in_digits(read, time):
    data = read("YYYYMMDD,HH,a,b\n" + rows(lambda i, _: f"2020010{1 + i // 24},{1 + i % 24}"), time=time)
    assert_array_equal(data.time, pd.date_range("2020-01-01 01:00", periods=40, freq="h"))
    assert_array_equal(data, VALUES)


@pytest.mark.parametrize("labels", [range(1980, 2020), pd.period_range("2000-01", periods=40, freq="M"), DAYS.date])
def test_time_across_the_columns_is_turned_to_run_down(read, labels):
    data = read(pd.DataFrame(VALUES.T, ["DE", "FR"], labels).rename_axis("country").to_csv())
    assert_array_equal(data, VALUES)
    assert data["variable"].values.tolist() == ["DE", "FR"]
    assert_array_equal(data.time, pd.to_datetime([str(label) for label in labels]))


def test_sites_stacked_in_one_column_are_named(read):
    stacked = TABLE.melt(var_name="geo", ignore_index=False).to_csv()
    with pytest.raises(ValueError, match=r"each value of 'geo'.*spread='geo'.*by='geo'"):
        read(stacked)
    assert_array_equal(read(stacked, duplicates="sum")[:, 0], VALUES.sum(axis=1))


def test_downloads_that_overlap_are_one_record_only_if_they_agree():
    assert_array_equal(jp.read([TABLE[18:], TABLE[:21]]), VALUES)
    with pytest.warns(jp.DataWarning, match="other values from 2020-01-19 to 2020-01-21"):
        assert jp.read([TABLE[18:] + 1, TABLE[:21]]).shape == (40, 4)


def test_the_step_that_a_message_offers_leaves_no_gaps():
    months, quarters = (TABLE.set_axis(pd.date_range("2000", periods=40, freq=step)) for step in ("MS", "QS"))
    with pytest.raises(ValueError, match="step='quarter'"):
        jp.read([months, quarters])
    composites = [pd.Timestamp(year, 1, 1) + pd.Timedelta(days=16 * i) for year in (2010, 2011) for i in range(23)]
    with pytest.raises(ValueError, match="step='month'"):
        jp.read(TABLE.set_axis(composites[:40]))


@pytest.mark.parametrize("mark", [-7999, -999.25])
def test_loggers_marks_are_blanked(mark):
    spoilt = TABLE.mask(np.eye(40, 2, dtype=bool), mark)
    assert_array_equal(jp.read(spoilt), TABLE.mask(np.eye(40, 2, dtype=bool)))
    with pytest.warns(jp.DataWarning, match=rf"{mark} stands far from the other values of 'a', 'b'"):
        jp.pcmci(spoilt, 1)


def test_a_value_far_out_is_kept_with_a_warning_whatever_its_digits():
    spoilt = TABLE.mask(np.eye(40, 2, dtype=bool) & [True, False], -1234.5)
    with pytest.warns(jp.DataWarning, match="-1234.5 in 'a' may be a missing mark"):
        assert_array_equal(jp.read(spoilt), spoilt)
    assert [finding.fix for finding in jp.check(spoilt) if finding.kind == "missing mark"] == [
        {"missing": [-1234.5], "columns": ["a"]}
    ]


def test_text_that_cmisymb_could_have_tested_is_not_lost_in_silence(read):
    diary = read(pd.DataFrame({"mood": ["good", "bad"] * 20, "cups": VALUES[:, 0] // 3}, DAYS).to_csv())
    with pytest.warns(jp.DataWarning, match="left out the text of 'mood'"):
        jp.pcmci(diary, 1, test="cmisymb")


def test_a_saved_result_is_not_taken_for_data(tmp_path):
    jp.pcmci(TABLE, 1).save(tmp_path / "result.nc")
    with pytest.raises(ValueError, match=r"saved result.*jp\.load"):
        jp.read(tmp_path / "result.nc")


def workbook(tmp_path, lines, **cells):
    book = openpyxl.Workbook()
    for line in lines:
        book.active.append(line)
    for place, value in cells.items():
        book.active[place] = value
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


@pytest.mark.parametrize("error", ["#NAME?", "#NULL!", "#SPILL!", "#GETTING_DATA", "#BEZUG!", "#N/A"])
def test_a_row_that_opens_with_a_spreadsheet_error_keeps_its_place(tmp_path, error):
    expected = VALUES.copy()
    expected[[0, 7, 39], 0] = np.nan
    assert_array_equal(
        jp.read(workbook(tmp_path, [["a", "b"], *VALUES.tolist()], A2=error, A9=error, A41=error)), expected
    )


@pytest.mark.parametrize("cell", ["#NAAM?", "########"])
def test_a_row_that_opens_with_an_unknown_error_is_refused(read, cell):
    with pytest.raises(ValueError, match="Line 9"):
        read("a,b\n" + "".join(f"{cell if i == 7 else a},{b}\n" for i, (a, b) in enumerate(VALUES)))


@pytest.mark.parametrize("name", ["% change", "%RH", "# of cases"])
def test_a_first_name_keeps_its_sign(tmp_path, read, name):
    table = pd.DataFrame(VALUES, columns=[name, "b"])
    book = workbook(tmp_path, [["Title"], [name, "b"], ["%", "kg"], *VALUES.tolist()])
    for data in (jp.read(book), *(read(top + table.to_csv(index=False)) for top in ("", "# Source\n", "Title\n"))):
        assert data["variable"].values.tolist() == [name, "b"]
        assert_array_equal(data, VALUES)


@pytest.mark.parametrize("header", ["% date,a,b", "% Gauge 17\n% when,a,b"])
def test_the_sign_of_a_commented_header_is_no_part_of_a_name(read, header):
    assert "Time comes from '%" not in read(f"{header}\n" + rows(lambda _, day: day.date())).notes


@pytest.mark.parametrize(("place", "value"), [("XFD1048576", "x"), ("XFD5", 3), ("A1048576", 3)])
def test_a_stray_cell_far_from_the_table_is_left_out_with_a_note(tmp_path, place, value):
    data = jp.read(workbook(tmp_path, [["a", "b"], *VALUES.tolist()], **{place: value}))
    assert_array_equal(data, VALUES)
    assert place in data.notes


def test_a_sheet_of_many_far_cells_is_refused_before_it_is_laid_out(tmp_path):
    with pytest.raises(ValueError, match=r"reach to XFD1048576.*Delete the cells"):
        jp.read(workbook(tmp_path, VALUES.tolist(), **{f"XFD{1048576 - i}": i for i in range(9)}))


@pytest.mark.parametrize(
    "footer", [",\n" * 5000, "\n" * 400 + "Source: a gauge\n", "# a note\n" * 400], ids=["empty", "far", "long"]
)
def test_a_long_footer_does_not_cut_a_long_table_short(read, footer):
    long = np.tile(VALUES, (50, 1))
    assert_array_equal(read(pd.DataFrame(long, columns=["a", "b"]).to_csv(index=False) + footer), long)


@pytest.mark.parametrize("piece", ["-", "=_ ", " ", "1", "a ", "a", "#", "_yyyymm", "(", '" ', ".", "1,"])
def test_a_title_or_name_of_one_endless_pattern_stalls_nothing(read, piece):
    endless = f"1:00{piece * (100_000 // len(piece))}!x"
    if "," not in piece:
        assert_array_equal(read(f"{endless[4:]}\n{TABLE.to_csv()}"), VALUES)
    assert_array_equal(jp.read(TABLE.set_axis([endless, f"2020-01-01 {endless}"], axis=1)), VALUES)


def test_two_short_numbers_under_a_title_are_no_date(read):
    assert_array_equal(read("Title\na,b\n1.5,2\n2.5,1\n0.5,4\n"), [[1.5, 2], [2.5, 1], [0.5, 4]])


@pytest.mark.parametrize(("part", "count"), [("week", 20), ("quarter", 4)])
def test_weeks_and_quarters_stay_so_beside_years_under_another_name(part, count):
    table = TABLE.reset_index(drop=True)
    table.insert(0, part, np.arange(40) % count + 1)
    table.insert(0, "vuosi", np.arange(40) // count + 2001)
    assert jp.read(table).time_step == jp.read(table, time=["vuosi", part]).time_step == part
