import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jupyter_pcmci as jp
from jupyter_pcmci.data.reading.text import rows as row_parser

NAN = np.nan
DAYS = pd.date_range("2020-01-10", periods=6)
VALUES = [[1.5, 1200.25], [-2.25, 980.5], [NAN, 15300.0], [4.0, 7.75], [0.5, 2100.5], [3.5, 1000.0]]


def table(sep=",", number=str, gap="", header=("date", "Größe", "flow")):
    rows = [
        [str(day.date()), *(gap if v != v else number(v) for v in row)] for day, row in zip(DAYS, VALUES, strict=True)
    ]
    return "".join(sep.join(row) + "\n" for row in [header, *rows])


def german(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


PLAIN = table()
HEADER, *ROWS = PLAIN.splitlines(keepends=True)
SPELLINGS = {
    "plain": PLAIN,
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")},
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "tabs": table("\t"),
    "bars": table(" | "),
    "spaces": table("   ", gap="NA"),
    "aligning tabs": table("\t\t", gap="NA").replace("\t\t", "\t", 3),
    "decimal commas": table(";", german),
    "quoted decimal commas": table(",", lambda v: f'"{german(v)}"'),
    "spaces and decimal commas": table(" ", german, "***"),
    "thousands": table(",", lambda v: f'"{v:,}"'),
    "Swiss thousands": table(";", lambda v: f"{v:,}".replace(",", "'")),
    "French thousands": table(";", lambda v: german(v).replace(".", "\u202f")),
    "Fortran": table(" ", lambda v: f"{v:.8E}".replace("E", "D"), "NaN"),
    "currency and minus signs": table(",", lambda v: f"{v} €".replace("-", "−"), "#N/A"),
    "padded names": table(header=(" date", " Größe  ", "flow ")),
    "name with a line break": table(header=("date", '"Größe\n"', "flow")),
    "title and footer": f"River data, 2020\n\n{PLAIN}\nSource: the office\nTotal,7.25,20589\n",
    "padded preamble": f"Station,4711,\nHeight,12.5,m\n,,\n{PLAIN},,\n",
    "comments": "# made, by, hand\n" + HEADER + "".join(ROWS[:2]) + "# new gauge\n" + "".join(ROWS[2:]),
    "commented header": "# a note\n# " + PLAIN,
    "unit row": HEADER + ",[m],m³/s\n" + "".join(ROWS),
    "rule": HEADER + "----,----,----\n" + "".join(ROWS),
    "blank rows": HEADER + "\n,,\n".join(ROWS),
    "trailing separator": PLAIN.replace("\n", ",\n"),
    "Excel's hint": "sep=;\n" + table(";"),
    "exported index": "," + HEADER + "".join(f"{i},{row}" for i, row in enumerate(ROWS)),
    "R's row names": HEADER + "".join(f'"{i + 1}",{row}' for i, row in enumerate(ROWS)),
    "ID and text": "station_id,flag," + HEADER + "".join(f"17,ok,{row}" for row in ROWS),
    "newest first": HEADER + "".join(ROWS[::-1]),
    "numeric mark": table(gap="-999"),
    "declared mark": "# missing value: -9.9\n" + table(gap="-9.9"),
}


@pytest.mark.parametrize("content", SPELLINGS.values(), ids=SPELLINGS)
def test_every_spelling_gives_the_same_table(read, content):
    data = read(content)
    assert data["variable"].values.tolist() == ["Größe", "flow"]
    assert_array_equal(data.time, DAYS)
    assert_allclose(data, VALUES, rtol=1e-15)


@pytest.mark.parametrize(
    ("header", "spell", "freq"),
    [
        *(
            ("when", lambda t, form=form: f'"{t.strftime(form)}"', freq)
            for form, freq in [
                ("%d/%m/%Y", "D"),
                ("%m/%d/%y", "D"),
                ("%d.%m.%Y", "MS"),
                ("%Y/%m/%d %H:%M", "h"),
                ("%m/%d/%Y %I:%M:%S %p", "12h"),
                ("%d-%b-%y", "D"),
                ("%B %d, %Y", "D"),
                ("%b-%y", "MS"),
                ("%Y %b", "MS"),
                ("%m/%Y", "MS"),
                ("%Y-%m", "MS"),
                ("%YM%m", "MS"),
                ("%G-W%V", "W-MON"),
                ("%Y-%m-%dT%H:%M:%SZ", "h"),
                ("%Y-%m-%d 00:00:00-05:00", "B"),
                ("%Y%m", "MS"),
                ("%Y%m%d", "D"),
                ("%Y%m%d%H%M", "30min"),
                ("%Y", "YS"),
            ]
        ),
        ("when", lambda t: f"{t.year}-Q{t.quarter}", "QS"),
        ("when", lambda t: f"Q{t.quarter} {t.year}", "QS"),
        ("when", lambda t: f"{t.year + (t.month - 1) / 12:.2f}", "MS"),
        ("time", lambda t: f"{t.year + (t.month - 0.5) / 12:.3f}", "MS"),
        ("date", lambda t: f"{t.year}.{t.month:02}", "MS"),
        ("date", lambda t: (t - pd.Timestamp("1899-12-30")).days, "D"),
        ("timestamp", lambda t: int(t.timestamp()), "h"),
        ("Year,Quarter", lambda t: f"{t.year},Q{t.quarter}", "QS"),
        ("Jahr,Monat", lambda t: t.strftime("%Y,%B"), "MS"),
        ("year,month,decimal date", lambda t: f"{t.year},{t.month},{t.year + t.month / 12.1}", "MS"),
        ("day,month,year", lambda t: t.strftime("%d,%m,%Y"), "D"),
        ("YEAR,DOY", lambda t: t.strftime("%Y,%j"), "D"),
        ("YY,MM,DD,hh,mm", lambda t: t.strftime("%y,%m,%d,%H,%M"), "30min"),
        ("Date,Time", lambda t: t.strftime("%d.%m.%Y,%H:%M"), "h"),
        ("Date,Hour", lambda t: t.strftime("%Y-%m-%d,%H"), "h"),
        (None, lambda t: t.strftime("%Y,%m,%d"), "D"),
        (None, lambda t: t.strftime("%Y,%m,%d,%H"), "6h"),
    ],
)
def test_every_form_of_time_is_understood(read, header, spell, freq):
    stamps = pd.date_range("1999-12-20", periods=40, freq=freq)
    values = np.random.default_rng(0).normal(size=40).round(3)
    data = read(
        (f"{header},x\n" if header else "") + "".join(f"{spell(t)},{v}\n" for t, v in zip(stamps, values, strict=True))
    )
    assert_array_equal(data.time, stamps)
    assert_array_equal(data, values[:, None])


@pytest.mark.parametrize(
    ("content", "names", "values"),
    [
        ("1.5 7\n2.5 3\n0.5 4\n", ["X0", "X1"], [[1.5, 7], [2.5, 3], [0.5, 4]]),
        ("0,1\n.5,7.\n2.5,3.\n.1,4.\n", ["0", "1"], [[0.5, 7], [2.5, 3], [0.1, 4]]),
        (",0,1\n0,5,7\n1,2,3\n2,1,4\n", ["0", "1"], [[5, 7], [2, 3], [1, 4]]),
        ("a,b\n1,7\n,\n5,4\n", ["a", "b"], [[1, 7], [NAN, NAN], [5, 4]]),
        ("a,b\nNA,NA\n3,7\n1,4\n", ["a", "b"], [[NAN, NAN], [3, 7], [1, 4]]),
        ("a,b\n-,-\n3,7\n1,4\n", ["a", "b"], [[3, 7], [1, 4]]),
        ("x,y,z\n1,7,2\n5,4,1\n3,3,3", ["x", "y", "z"], [[1, 7, 2], [5, 4, 1], [3, 3, 3]]),
        ("Study 3,run,2\nm,s,V\n1,7,2\n5,4,1\n", ["m", "s", "V"], [[1, 7, 2], [5, 4, 1]]),
        ("level\n1,5\n2,25\n0,5\n", ["level"], [[1.5], [2.25], [0.5]]),
        ("level\n1\n4\n\n2\n8\n", ["level"], [[1], [4], [NAN], [2], [8]]),
        ("t,x\n0.0,5\n0.5,3\n1.0,4\n1.5,1\n2.5,9\n", ["x"], [[5], [3], [4], [1], [NAN], [9]]),
        ("date,850,500\n2020-01-01,1,2\n2020-01-02,5,3\n", ["850", "500"], [[1, 2], [5, 3]]),
        ("time x\n2020-01-01 00:00 5\n2020-01-01 01:00 3\n", ["x"], [[5], [3]]),
        ("Wind (m/s)  Rain (mm)\n3 1\n1 4\n", ["Wind (m/s)", "Rain (mm)"], [[3, 1], [1, 4]]),
        ("wet,x\nTrue,1\n,5\nFalse,2\nTrue,4\n", ["wet", "x"], [[1, 1], [NAN, 5], [0, 2], [1, 4]]),
        ("температура,давление\n1,7\n5,4\n".encode("cp1251"), ["температура", "давление"], [[1, 7], [5, 4]]),
    ],
)
def test_small_layouts(read, content, names, values):
    data = read(content)
    assert data["variable"].values.tolist() == names
    assert_array_equal(data, values)


MONTHLY = np.random.default_rng(1).normal(size=(4, 12)).round(2)


def years(sep, extra=""):
    return "".join(f"{2000 + i}{sep}{sep.join(map(str, row))}{extra}\n" for i, row in enumerate(MONTHLY))


@pytest.mark.parametrize(
    "content",
    [
        " 2000 2003\n" + years(" ") + " -99.9\n An index\n",
        "2000,2003" + "," * 11 + "\n" + years(",") + "-99.9" + "," * 12,
        "Jahr;Jan;Feb;Mär;Apr;Mai;Jun;Jul;Aug;Sep;Okt;Nov;Dez;Mittel\n" + years(";", ";0.1"),
        "Year," + ",".join(f"T{month:02}" for month in range(1, 13)) + "\n" + years(","),
        "A title\nYear," + ",".join(map(str, range(1, 13))) + "\n" + years(","),
        years(" ") + "2004 -99.90-99.90\n",
    ],
)
def test_year_by_month_tables_become_one_series(read, content):
    data = read(content, "index.txt").dropna("time")
    assert data["variable"].values.tolist() == ["index"]
    assert_array_equal(data.time, pd.date_range("2000", periods=48, freq="MS"))
    assert_array_equal(data.values.ravel(), MONTHLY.ravel())


def column(*values):
    return "x\n" + "\n".join(map(str, values))


def test_a_plausible_value_is_not_blanked(read):
    values = [*np.random.default_rng(2).normal(0, 900, 200).round().tolist(), -999.0, 999.0, -99.0]
    assert read(column(*values)).values.ravel().tolist() == values


def test_a_doubtful_mark_is_kept_with_a_warning_until_the_user_decides(read):
    content = column(1.5, -3.0, 4.2, -9.9, 0.3, 2.0)
    with pytest.warns(jp.DataWarning, match=r"-9\.9 in 'x' may be a missing mark"):
        assert read(content).min() == -9.9
    assert read(content, missing=[]).min() == -9.9
    assert read(content, missing=-9.9).min() == -3


def test_the_notes_say_what_was_done(read):
    notes = read(
        "Title\nflag;date;x\n" + "".join(f"a;2020-01-0{d};{v}\n" for d, v in [(1, "1,5"), (2, -999), (4, 2)])
    ).notes
    for fact in ("semicolons", "decimal commas", "'Title'", "'flag' (text)", "-999", "gaps: 1", "one day"):
        assert fact in notes


@pytest.mark.parametrize(
    ("content", "message", "remedy", "first_row"),
    [
        ("d,x\n01/02/2020,1\n02/02/2020,5\n", "day-first or month-first.*dayfirst=", {"dayfirst": True}, [1]),
        ("a;b\n1,234;5\n2,500;7\n1,100;6", "decimals or thousands.*decimal=", {"decimal": "."}, [1234, 5]),
        ("a,b\n1,<0.1\n5,2\n3,4\n", "'b' holds numbers, but also '<0.1'.*missing=", {"missing": "<0.1"}, [1, NAN]),
        ("a;b;c\n4.356;2,5;1\n1.200;7,25;3\n950;1,5;2.5\n", "decimals or thousands", {"decimal": ","}, [4356, 2.5, 1]),
        ("a,b\n1,inf\n5,2\n3,4\n", "'b' is infinite", {"missing": "inf"}, [1, NAN]),
        ("a,b\nbad,1.5\n5,2\n3,4\n1,1\n", "Line 2", {"missing": ["bad"]}, [NAN, 1.5]),
        ("a b\n1 2\n5 3\n2 2\n\nMore\na b\n7 1\n5 2\n8 3\n", "2 stacked tables.*table=", {"table": 2}, [7, 1]),
        ("date,x\n2020-02-28,1\n2020-02-30,5\n2020-03-01,2", "'2020-02-30'.*time=False", {"time": False}, [1]),
    ],
)
@pytest.mark.filterwarnings("ignore:Column 'c' can only be read")
def test_a_refusal_names_the_argument_that_settles_it(read, content, message, remedy, first_row):
    with pytest.raises(ValueError, match=message):
        read(content)
    assert_array_equal(read(content, **remedy)[0], first_row)


@pytest.mark.parametrize(
    "content",
    [
        "a b c\n1 2 3\n4 5 1\n7 8\n1 5 2\n3 3 1\n",
        "a,b\n1,2\n4,5\n7,8,9\n1,5\n",
        "a b c\n" + "1 2 3\n4 5 1\n" * 1200 + "7 8\n" + "1 5 2\n" * 500,
        "a,b\n" + "1,2\n4,5\n" * 1200 + "7,8,9\n" + "1,5\n" * 500,
    ],
    ids=["short", "long", "short in a long file", "long in a long file"],
)
def test_a_ragged_row_is_never_passed_over(read, content):
    with pytest.raises(ValueError, match=r"cells|fields"):
        read(content)


def test_arguments_override_the_guesses(read):
    assert read(years(" "), wide=False).shape == (4, 12)
    assert read("1,2\n3,4\n9,1\n", header=True)["variable"].values.tolist() == ["1", "2"]
    assert read("5,5\n1,2\n3,4\n9,1\n", skip=1, header=False).shape == (3, 2)
    assert read("x,y\n1,2\n3,4\n9,1\n", skip=0, header=True).shape == (3, 2)
    assert read("a:b\n1:2\n5:4\n", sep=":").shape == (2, 2)
    assert read("year,x\n2000,2\n2001,1\n2005,4\n", time=False).values.tolist() == [[2], [1], [4]]
    assert read("x,k\n2,5\n1,7\n4,6\n", time="k").values.ravel().tolist() == [2, 4, 1]
    assert read("x,p,q\n2,2000,12\n1,2001,1\n", time=["p", "q"]).time_step == "month"
    assert read("id,x\n3,2\n1,1\n", columns=["x", "id"]).values.tolist() == [[2, 3], [1, 1]]
    assert read("ő\n1\n5\n".encode("cp1250"), encoding="cp1250")["variable"] == "ő"


@pytest.mark.parametrize(
    "options",
    [{"sep": ";;"}, {"decimal": "x"}, {"skip": -1}, {"encoding": "x"}, {"step": "often"}, {"missing": [None]}],
)
def test_a_bad_argument_is_named(read, options):
    with pytest.raises(ValueError, match=f"{next(iter(options))}="):
        read(PLAIN, **options)


def test_a_long_file_equals_pandas(read):
    frame = pd.DataFrame(np.random.default_rng(3).normal(size=(6000, 3)).round(4), columns=list("abc"))
    frame.index = pd.date_range("2001", periods=len(frame), freq="h", name="time")
    assert_array_equal(read(f"Title\n{frame.to_csv()}End of file\n"), frame)


def long_file(path, changed):
    """2,000 rows of a counter, i % 7 and i / 4, with lines replaced where the layout's sample does not look."""
    lines = [changed.get(i, f"{i},{i % 7},{i / 4}") for i in range(2000)]
    path.write_text("\n".join(["step,a,b", *lines]))
    return path


@pytest.mark.parametrize("row", [1200, 1201, 1500])
def test_a_file_parsed_in_pieces_reads_the_same_wherever_they_are_cut(tmp_path, monkeypatch, row):
    before = long_file(tmp_path / "long.csv", {}).read_text().index("\n1201,") - len("step,a,b\n")
    monkeypatch.setattr(row_parser, "_LETTERS_PER_PIECE", before)  # so that row 1,201 opens a piece
    expected = np.column_stack([np.arange(2000) % 7, np.arange(2000) / 4])
    for line, values in {
        f"# a, b, c\n{row},0.5,NA": (0.5, NAN),
        f'{row},2,"1,234.5"': (2, 1234.5),
        f"\n\n{row},,": (NAN, NAN),
    }.items():
        expected[row] = values
        assert_array_equal(jp.read(long_file(tmp_path / "long.csv", {row: line})), expected)
    for line, words in {f"{row},1,2,3": "saw 4", f"{row},1,trace": f"'trace' in row {row + 1:,}"}.items():
        with pytest.raises(ValueError, match=words):
            jp.read(long_file(tmp_path / "long.csv", {row: line}))
