import bz2
import gzip
import lzma
import sys
import zipfile

import netCDF4
import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
import scipy.io
import xlwt
from numpy.testing import assert_allclose, assert_array_equal
from rdata.missing import R_FLOAT_NA

import jupyter_pcmci as jp
from jupyter_pcmci.data.questions import OpenQuestionError
from jupyter_pcmci.runtime import memory

FRAME = pd.DataFrame(
    np.random.default_rng(0).normal(size=(30, 2)).round(6),
    columns=["a", "b"],
    index=pd.date_range("2000", periods=30, freq="MS", name="time"),
)
FRAME.iloc[7, 0] = np.nan
ROWS = FRAME.reset_index()
CSV = FRAME.to_csv().encode()
# MATLAB's datenum('2000-01-01') is 730486.
SERIAL = 730486.0 + (FRAME.index - FRAME.index[0]).days.to_numpy()


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def xls(path):
    book = xlwt.Workbook()
    book.add_sheet("Cover").write(0, 0, "Made in 2020")
    page = book.add_sheet("Data")
    for column, name in enumerate(ROWS):
        page.write(1, column, name)
        for row, value in ROWS[name].dropna().items():
            page.write(row + 2, column, value, xlwt.easyxf(num_format_str="MMM-YY" if name == "time" else "0.0"))
    book.save(path)


def matlab_73(path, arrays):
    """HDF5 behind a header of 512 bytes, with each array's sides in the opposite order."""
    with netCDF4.Dataset(path, "w") as file:
        for name, array in arrays.items():
            sides = [file.createDimension(f"{name}{i}", size) for i, size in enumerate(array.shape[::-1])]
            variable = file.createVariable(name, "f8", sides)
            variable[:], variable.MATLAB_class = array.T, "double"
    path.write_bytes((b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM").ljust(512, b"\0") + path.read_bytes())


def r_object(values, **attributes):
    """A vector or list with R's attributes, as a tree that rdata writes."""
    from rdata.conversion.to_r import build_r_list

    plain = values if isinstance(values, rdata.parser.RObject) else rdata.conversion.convert_python_to_r_object(values)
    pairs = [(r_symbol(name.strip("_")), r_object(value)) for name, value in attributes.items()]
    if pairs:
        plain.attributes, plain.info.attributes = build_r_list(pairs), True
        plain.info.object = "class_" in attributes
    return plain


def r_symbol(name):
    return rdata.conversion.ConverterFromPythonToR().convert_to_r_sym(name)


def rds(path, tree):
    whole = rdata.conversion.convert_python_to_r_data(0)
    whole.object = tree
    rdata.unparser.unparse_file(path, whole)


def r_frame(path):
    frame = rdata.conversion.convert_python_to_r_object(ROWS.assign(time=0.0, a=ROWS["a"].to_numpy()))
    frame.value[0] = r_object((FRAME.index - pd.Timestamp(0)).days.to_numpy(float), class_="Date")
    frame.value[1] = r_object(np.where(FRAME["a"].isna(), R_FLOAT_NA, FRAME["a"]))
    rds(path, frame)


def r_matrix(**attributes):
    shape = {"dim": np.array([30, 2], "i4"), "dimnames": [None, np.array(["a", "b"])]}
    return lambda path: rds(path, r_object(FRAME.to_numpy().ravel("F"), **shape, **attributes))


VECTORS = {"time": SERIAL[:, None], "a": FRAME[["a"]].to_numpy(), "b": FRAME[["b"]].to_numpy().T}
WRITERS = {
    "gz": lambda path: path.write_bytes(gzip.compress(CSV)),
    "bz2": lambda path: path.write_bytes(bz2.compress(CSV)),
    "xz": lambda path: path.write_bytes(lzma.compress(CSV)),
    "zip": lambda path: zipped(path, {"README.txt": "Hello", "d/x.csv": CSV, "__MACOSX/d/._x.csv": "\0"}),
    "parquet.zip": lambda path: zipped(path, {"x.parquet": FRAME.to_parquet()}),
    "xls": xls,
    "ods": lambda path: FRAME.to_excel(path, engine="odf", startrow=2, startcol=1),
    "dta": lambda path: ROWS.to_stata(path, write_index=False, convert_dates={"time": "tm"}, version=114),
    "118.dta": lambda path: ROWS.to_stata(path, write_index=False, convert_dates={"time": "td"}, version=118),
    "sav": lambda path: pyreadstat.write_sav(ROWS, str(path)),
    "zsav": lambda path: pyreadstat.write_sav(ROWS, str(path), compress=True),
    "mat": lambda path: scipy.io.savemat(path, {**VECTORS, "rate": 12.0, "unit": "mm"}, do_compression=True),
    "73.mat": lambda path: matlab_73(path, VECTORS),
    "rds": r_frame,
    "ts.rds": r_matrix(tsp=np.array([2000, 2000 + 29 / 12, 12]), class_=np.array(["mts", "ts", "matrix"])),
    "zoo.rds": r_matrix(index=r_object(2000 + np.arange(30) / 12, class_="yearmon"), class_="zoo"),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_format_is_told_by_its_content_and_gives_the_table_back(tmp_path, kind):
    WRITERS[kind](tmp_path / f"a.{kind}")
    data = jp.read((tmp_path / f"a.{kind}").rename(tmp_path / "download"))
    assert data["variable"].values.tolist() == ["a", "b"]
    assert_array_equal(data.time, FRAME.index)
    assert_array_equal(data, FRAME)


@pytest.mark.parametrize("kind", WRITERS)
def test_half_a_file_is_refused(tmp_path, read, kind):
    WRITERS[kind](tmp_path / f"a.{kind}")
    content = (tmp_path / f"a.{kind}").read_bytes()
    with pytest.raises(ValueError, match="not an intact"):
        read(content[: len(content) * 3 // 5])


@pytest.mark.parametrize(("kind", "module"), [("sav", "pyreadstat"), ("rds", "rdata")])
def test_a_reader_that_is_not_installed_names_its_extra(tmp_path, monkeypatch, kind, module):
    WRITERS[kind](tmp_path / "a")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ValueError, match=r"jupyter-pcmci\[formats\]"):
        jp.read(tmp_path / "a")


def test_a_zip_of_several_tables_asks_which(tmp_path):
    path = zipped(tmp_path / "a.zip", {"up.csv": CSV, "down.csv": (-FRAME).to_csv()})
    with pytest.raises(OpenQuestionError, match=r"sheet='up\.csv'") as asked:
        jp.read(path)
    assert_array_equal(jp.read(path, **asked.value.choices[1].arguments), -FRAME)


def test_sheet_reaches_the_workbook_inside_a_zip(tmp_path):
    xls(tmp_path / "a.xls")
    path = zipped(tmp_path / "a.zip", {"a.xls": (tmp_path / "a.xls").read_bytes()})
    assert_array_equal(jp.read(path, sheet="Data"), FRAME)


def test_a_packed_series_is_named_without_either_ending(read):
    assert read(gzip.compress(b"1.5\n2.5\n0.5\n"), "rain.txt.gz")["variable"] == "rain"


@pytest.mark.parametrize("kind", ["gz", "zip"])
def test_the_size_limit_holds_for_what_is_unpacked(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(memory, "memory_limit", lambda: 10**8)
    text, path = b"1,2\n" * 5_000_000, tmp_path / "a"
    zipped(path, {"a.csv": text}) if kind == "zip" else path.write_bytes(gzip.compress(text, 1))
    with pytest.raises(ValueError, match="once unpacked, needs"):
        jp.read(path)


def test_repeated_and_stray_cells_of_an_ods_sheet(tmp_path):
    def row(*cells, repeats=1):
        return f'<t:table-row t:number-rows-repeated="{repeats}">{"".join(cells)}</t:table-row>'

    def cell(value=None, repeats=1):
        number = "" if value is None else f'o:value-type="float" o:value="{value}"'
        return f'<t:table-cell t:number-columns-repeated="{repeats}" {number}/>'

    failed = '<t:table-cell t:formula="1/0" o:value-type="float" o:value="0"><x:p>#DIV/0!</x:p></t:table-cell>'
    rows = [row(cell(0.5), cell(7.5)), row(cell(2.5, 2), repeats=2), row(failed, cell(1.5)), row(cell(4.5), cell(3.5))]
    rows += [row(cell(repeats=16384), repeats=10**6), row(cell(repeats=16383), cell(9))]
    spaces = " ".join(
        f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for short, name in {"o": "office", "t": "table", "x": "text"}.items()
    )
    content = f'<o:body {spaces}><t:table t:name="A">{"".join(rows)}</t:table></o:body>'
    data = jp.read(zipped(tmp_path / "a.ods", {"content.xml": content}))
    assert_array_equal(data, [[0.5, 7.5], [2.5, 2.5], [2.5, 2.5], [np.nan, 1.5], [4.5, 3.5]])
    assert "XFD1000006" in data.notes


def test_a_list_of_contents_is_passed_over_but_not_an_index_of_prices(tmp_path):
    contents = pd.DataFrame({"Series": ["Number of sheep in the north"] * 12, "Rows": 30})
    for first, expected in ((contents, FRAME), (-FRAME, -FRAME)):
        with pd.ExcelWriter(tmp_path / "a.xlsx") as writer:
            first.to_excel(writer, sheet_name="Index")
            FRAME.to_excel(writer, sheet_name="Data")
        assert_array_equal(jp.read(tmp_path / "a.xlsx"), expected)


def test_text_in_a_sheet_of_decimal_commas_has_thousands_points_and_numbers_do_not(tmp_path):
    cells = {"rain": ["4,03", "4,41", "3,9"], "flow": [313, "1.097", -2], "level": [1.097, 2.336, 1.125]}
    pd.DataFrame(cells).to_excel(tmp_path / "a.xlsx", index=False)
    assert_array_equal(jp.read(tmp_path / "a.xlsx"), [[4.03, 313, 1.097], [4.41, 1097, 2.336], [3.9, -2, 1.125]])


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_a_labelled_rating_stays_a_number_and_labelled_names_do_not(tmp_path, kind):
    frame = ROWS.assign(mood=np.resize([3, 1, 2, 2], 30), town=np.resize(np.arange(15), 30))
    labels = {"mood": {1: "low", 2: "fair", 3: "high"}, "town": {i: f"Town {i}" for i in range(15)}}
    if kind == "dta":
        frame.to_stata(tmp_path / "a", write_index=False, value_labels=labels)
    else:
        pyreadstat.write_sav(frame, str(tmp_path / "a"), variable_value_labels=labels)
    data = jp.read(tmp_path / "a")
    assert_array_equal(data, frame[["a", "b", "mood"]])
    assert "codes, not their labels: 'mood'" in data.notes


def test_spss_values_declared_missing_are_gaps(tmp_path):
    pyreadstat.write_sav(ROWS.fillna(0.25), str(tmp_path / "a.sav"), missing_ranges={"a": [0.25]})
    assert_array_equal(jp.read(tmp_path / "a.sav"), FRAME)


def test_a_matlab_struct_with_a_row_per_channel_is_turned_by_its_time(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"eeg": {"time": np.arange(30) / 4, "data": FRAME.to_numpy().T, "rate": 4}})
    data = jp.read(tmp_path / "a.mat")
    assert data["variable"].values.tolist() == ["eeg.data 1", "eeg.data 2"]
    assert_array_equal(data, FRAME)
    assert_allclose(data.time, np.arange(30) / 4)


def test_matlab_arrays_of_different_lengths_are_a_question(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {**VECTORS, "train": np.tile(FRAME, (2, 1))})
    with pytest.raises(OpenQuestionError, match="differ in length") as asked:
        jp.read(tmp_path / "a.mat")
    long, short = (jp.read(tmp_path / "a.mat", **choice.arguments) for choice in asked.value.choices)
    assert_array_equal(long, np.tile(FRAME, (2, 1)))
    assert_array_equal(short, FRAME)
    assert_array_equal(short.time, FRAME.index)


def test_matlab_trials_are_refused_rather_than_their_settings_read(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"trials": np.ones((3, 50, 4)), "band": [8.0, 12.0, 30.0]})
    with pytest.raises(ValueError, match=r"3 × 50 × 4.*jp\.pool"):
        jp.read(tmp_path / "a.mat")


def test_a_table_of_an_r_workspace_is_chosen_by_name(tmp_path):
    plain = FRAME.reset_index(drop=True).set_axis(range(1, 31))
    rdata.write_rda(tmp_path / "a.RData", {"up": plain, "down": -plain, "title": "Hello"})
    with pytest.raises(OpenQuestionError, match="2 tables"):
        jp.read(tmp_path / "a.RData")
    assert_array_equal(jp.read(tmp_path / "a.RData", sheet="down"), -FRAME)


@pytest.mark.filterwarnings("ignore:Repeated column names")
@pytest.mark.parametrize(
    ("name", "options", "shape", "first"),
    [
        ("shiller.xls", {}, (1840, 19), [4.44, 0.26, 0.4]),
        ("phillips.dta", {}, (49, 10), [3.8, 8.1]),
        ("famafrench.zip", {"table": 1}, (1129, 4), [2.96, -2.3, -2.87, 0.22]),
    ],
)
def test_provider_files_in_other_formats(provider_files, name, options, shape, first):
    data = jp.read(provider_files / "shapes" / name, **options)
    assert data.shape == shape
    assert_allclose(data[0, : len(first)], first, rtol=1e-6)


def test_a_provider_mat_file_gives_its_arrays_side_by_side(provider_files):
    stored = scipy.io.loadmat(provider_files / "shapes/meg.mat")
    expected = np.hstack([stored[name] for name in ("ps_predpoint", "ps_source", "ps_target")])
    assert_array_equal(jp.read(provider_files / "shapes/meg.mat"), expected)
