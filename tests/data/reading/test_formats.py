import contextlib
import io
import random
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import jupyter_pcmci as jp
from jupyter_pcmci.runtime import memory

FRAME = pd.DataFrame(
    np.random.default_rng(0).normal(size=(30, 2)).round(6),
    columns=["a", "b"],
    index=pd.date_range("2000", periods=30, freq="MS", name="time"),
)


def workbook(path):
    with pd.ExcelWriter(path, engine="openpyxl") as writer:
        pd.DataFrame({"About": ["Made in 2020"]}).to_excel(writer, sheet_name="Cover", index=False)
        FRAME.to_excel(writer, sheet_name="Data", startrow=2, startcol=1)
        (-FRAME).to_excel(writer, sheet_name="Negated")


WRITERS = {
    "xlsx": workbook,
    "parquet": FRAME.to_parquet,
    "nc3": lambda path: FRAME.to_xarray().to_netcdf(path, engine="scipy"),
    "nc4": lambda path: FRAME.to_xarray().to_dataarray("station").to_netcdf(path, engine="netcdf4"),
    "csv": FRAME.to_csv,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_format_is_told_by_its_content(tmp_path, kind):
    WRITERS[kind](tmp_path / f"a.{kind}")
    data = jp.read((tmp_path / f"a.{kind}").rename(tmp_path / "download"))
    assert data["variable"].values.tolist() == ["a", "b"]
    assert_array_equal(data.time, FRAME.index)
    assert_array_equal(data, FRAME)


@pytest.mark.parametrize("kind", ["xlsx", "parquet", "nc3", "nc4"])
def test_a_truncated_file_is_refused(tmp_path, read, kind):
    WRITERS[kind](tmp_path / f"a.{kind}")
    with pytest.raises(ValueError, match="not an intact"):
        read((tmp_path / f"a.{kind}").read_bytes()[:-100])


def test_a_sheet_is_chosen_by_name_or_number(tmp_path):
    workbook(tmp_path / "a.xlsx")
    assert_array_equal(jp.read(tmp_path / "a.xlsx", sheet="Negated"), -FRAME)
    assert_array_equal(jp.read(tmp_path / "a.xlsx", sheet=3), -FRAME)
    with pytest.raises(ValueError, match="no sheet 'Dta'"):
        jp.read(tmp_path / "a.xlsx", sheet="Dta")


def test_npy_is_read_but_never_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", FRAME.to_numpy(">f8"))
    assert_array_equal(jp.read(tmp_path / "a.npy"), FRAME)
    np.save(tmp_path / "b.npy", FRAME.to_numpy(object))
    with pytest.raises(ValueError, match="pickled"):
        jp.read(tmp_path / "b.npy")


def netcdf(path, times, **attrs):
    series = xr.Dataset({"x": ("time", np.cos(np.arange(len(times))))}, {"time": ("time", times, attrs)})
    series.to_netcdf(path)
    return path


def test_model_calendars_keep_their_own_days(tmp_path):
    data = jp.read(netcdf(tmp_path / "a.nc", np.arange(720), units="days since 0001-01-01", calendar="360_day"))
    assert (data.time_step, data.shape, str(data.time.values[59])[:10]) == ("day", (720, 1), "0001-02-30")


def test_months_since_a_date_are_calendar_months(tmp_path):
    data = jp.read(netcdf(tmp_path / "a.nc", np.arange(30) + 0.5, units="months since 2000-01-01"))
    assert_array_equal(data.time, FRAME.index)


def test_a_gridded_field_is_refused_without_loading_it(tmp_path):
    import netCDF4

    with netCDF4.Dataset(tmp_path / "field.nc", "w") as file:
        for name, size in {"time": 30, "lat": 100_000, "lon": 100_000}.items():
            file.createDimension(name, size)
        file.createVariable("sst", "f4", ("time", "lat", "lon"), chunksizes=(1, 10, 10))
        file.createVariable("a", "f8", ("time",))[:] = FRAME["a"].to_numpy()
    with pytest.raises(ValueError, match=r"'sst' is a gridded field.*regions="):
        jp.read(tmp_path / "field.nc")
    assert_array_equal(jp.read(tmp_path / "field.nc", columns="a"), FRAME[["a"]])


def test_a_file_too_large_for_memory_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: 10**8)
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(5 * 10**7)
    with pytest.raises(ValueError, match="GB of memory"):
        jp.read(tmp_path / "big.csv")


def test_a_wrong_path_says_so(tmp_path):
    with pytest.raises(ValueError, match="not found"):
        jp.read(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="is a folder"):
        jp.read(tmp_path)


def saved(tmp_path, **frames):
    for name, frame in frames.items():
        frame.to_csv(tmp_path / f"{name}.csv")
    return [tmp_path / f"{name}.csv" for name in frames]


def test_files_are_joined_on_the_month_wherever_they_stamp_it(tmp_path):
    late = FRAME[["a"]][5:].shift(14, freq="D")
    model = netcdf(tmp_path / "m.nc", np.arange(30) * 30 + 15, units="days since 2000-01-01", calendar="360_day")
    data = jp.read([model, *saved(tmp_path, early=FRAME[["a"]][:20], late=late)]).to_pandas()
    assert list(data) == ["x", "early", "late"]
    assert_array_equal(data.index, FRAME.index)
    assert_array_equal(data["early"], FRAME["a"][:20].reindex(FRAME.index))
    assert_array_equal(data["late"], FRAME["a"][5:].reindex(FRAME.index))


def test_files_of_successive_periods_continue_each_other(tmp_path):
    assert_array_equal(jp.read(saved(tmp_path, new=FRAME[12:], old=FRAME[:12])), FRAME)


def test_files_with_different_steps_need_a_common_one(tmp_path):
    daily = pd.DataFrame({"c": np.sin(np.arange(91))}, index=pd.date_range("2000", periods=91))
    paths = saved(tmp_path, monthly=FRAME, daily=daily)
    with pytest.raises(ValueError, match="different time steps"):
        jp.read(paths)
    data = jp.read(paths, step="month", duplicates="mean")
    assert_allclose(data.sel(variable="c")[:3], daily["c"].resample("MS").mean())


def test_files_without_a_common_period_are_refused(tmp_path):
    with pytest.raises(ValueError, match="'one' ends before 'two' begins"):
        jp.read(saved(tmp_path, one=FRAME[["a"]][:9], two=FRAME[["b"]][20:]))


PIECES = [b",", b";", b"\t", b" ", b"\n", b'"', b"#", b"-", b".", b"\0", b"\xff", b"1e999", b"NA", b"year", b"9" * 30]


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 2, 5, 30])):
        at = rng.randrange(len(content) + 1)
        content[at : at + rng.choice([0, 1, 1, 12])] = rng.choice([*PIECES, rng.randbytes(1), b""])
    return bytes(content)


def test_any_bytes_give_a_table_or_a_value_error(read):
    rng, array = random.Random(0), io.BytesIO()
    np.save(array, FRAME.to_numpy())
    originals = [
        array.getvalue(),
        FRAME.to_parquet(),
        FRAME[:8].to_csv().encode(),
        FRAME[:8].to_csv(sep=";", decimal=",", date_format="%d.%m.%y %H:%M").encode(),
        b"year month x\n2000 11 1.5\n2000 12 -999\n2001 1 2.5\n",
    ]
    tables = 0
    for _ in range(120):
        with warnings.catch_warnings(), contextlib.suppress(ValueError):
            warnings.simplefilter("ignore", jp.DataWarning)
            data = read(damaged(rng.choice(originals), rng))
            assert data.dims == ("time", "variable")
            assert not np.isinf(data).any()
            tables += 1
    assert 0 < tables < 120


@pytest.mark.parametrize(
    ("name", "shape", "step", "first", "last"),
    [
        ("nino_bc/iersst_nino3.4a.txt", (2025, 1), "month", "1854-01", "2022-09"),
        ("nino_bc/ts.giss.mean.BC.csv", (1728, 1), "month", "1880-01", "2023-08"),
        ("indices/soi.data", (924, 1), "month", "1951-01", "2024-09"),
        ("indices/pdo.data", (900, 1), "month", "1948-01", "2022-06"),
        ("indices/iera5_slp_130-150E_-5-5N_n.dat", (888, 1), "month", "1950-01", "2023-04"),
        ("danube/data_kempten.csv", (1095, 3), "day", "2017-01-01", "2019-12-31"),
        ("layouts/GLB.Ts+dSST.csv", (1716, 1), "month", "1880-01", "2022-12"),
        ("layouts/AMF_US-CRT_BASE_HH_2-5.csv", (96, 32), "30 minutes", "2011-01-01 00:00", "2011-01-02 23:30"),
        ("layouts/monthly.ao.index.b50.current.ascii", (848, 1), "month", "1950-01", "2020-08"),
        ("layouts/UNRATE.csv", (834, 1), "month", "1948-01", "2017-06"),
        ("layouts/SLP_DarwinTahitiAnom.nc", (768, 2), "month", "1935-01", "1998-12"),
        ("layouts/bk_sic.nc", (840, 1), "month", "1950-01", "2019-12"),
    ],
)
def test_provider_files_span_what_their_providers_say(provider_files, name, shape, step, first, last):
    data = jp.read(provider_files / name)
    present = data.dropna("time", how="all").indexes["time"]
    assert (data.shape, data.time_step) == (shape, step)
    assert (present[0], present[-1]) == (pd.Timestamp(first), pd.Timestamp(last))
    assert data.min() > -99


def test_provider_files_without_time_or_with_two_tables(provider_files):
    path = provider_files / "layouts/SFI-heartRate_breathVol_bloodOx-extract.txt"
    assert_array_equal(jp.read(path), np.loadtxt(path, comments="%", encoding="utf-8"))
    with pytest.raises(ValueError, match="2 stacked tables"):
        jp.read(provider_files / "layouts/SOI_NOAA.txt")
