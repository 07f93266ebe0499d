"""The CF conventions on time and missing data."""

from concurrent.futures import ThreadPoolExecutor

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import jupyter_pcmci as jp
from jupyter_pcmci.data.convert import as_table

STORED = np.random.default_rng(0).integers(10, 90, 24)
MONTHS = pd.date_range("2001", periods=25, freq="MS")
DAYS = (MONTHS - MONTHS[0]).days.to_numpy(float)


def write(path, values=STORED, dtype="f8", attrs=(), times=None, bounds=None, dim="time", form="NETCDF4", **time):
    with netCDF4.Dataset(path, "w", format=form) as file:
        file.createDimension(dim, len(values))
        stamps = file.createVariable("time", "f8", (dim,))
        stamps.setncatts({"units": "days since 2001-01-01"} | time)
        stamps[:] = np.arange(len(values)) if times is None else times
        if bounds is not None:
            file.createDimension("nv", 2)
            file.createVariable("edges", "f8", (dim, "nv"))[:] = np.column_stack([bounds[:-1], bounds[1:]])
            stamps.bounds = "edges"
        series = file.createVariable("x", dtype, (dim,))
        series.set_auto_maskandscale(False)
        series.setncatts(dict(attrs))
        series[:] = values
    return path


def both_ways(path):
    with xr.open_dataset(path) as dataset:
        return as_table(path), as_table(dataset)


PACKED = {"scale_factor": np.float32(0.1), "add_offset": np.float32(270)}


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize(
    ("dtype", "attrs", "bad"),
    [
        ("i2", PACKED, -32767),
        ("i4", {"scale_factor": 0.001}, -2147483647),
        ("f4", {}, netCDF4.default_fillvals["f4"]),
        ("i2", PACKED | {"missing_value": np.int16(5)}, -32767),
        ("i2", PACKED | {"valid_range": np.int16([STORED.min(), STORED.max()])}, 95),
        ("i2", {"scale_factor": -0.5, "valid_max": np.int16(90)}, 95),
        ("f4", {"valid_min": np.float32(0)}, -1),
        ("i1", {"valid_max": np.int8(90)}, 91),
    ],
)
def test_missing_values_are_those_that_netcdf4_masks(tmp_path, form, dtype, attrs, bad):
    path = write(tmp_path / "a.nc", np.where(np.arange(24) == 5, bad, STORED), dtype, attrs, form=form)
    with netCDF4.Dataset(path) as file:
        expected = file["x"][:].astype(float).filled(np.nan)
    assert np.flatnonzero(np.isnan(expected)).tolist() == [5]
    for table in both_ways(path):
        assert_allclose(table.values.ravel(), expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("dtype", "attrs", "bad"),
    [
        ("i2", PACKED | {"valid_range": np.float32([271, 279])}, 95),
        ("f4", {"missing_value": 50.1}, 50.1),
        ("f4", {"valid_range": "0, 90"}, 95),
        ("i1", {"_Unsigned": "true", "valid_range": np.int8([0, -56])}, -50),
    ],
    ids=["unpacked limits", "mark in double precision", "limits as text", "signed limits"],
)
def test_attributes_of_the_wrong_type_are_understood(tmp_path, dtype, attrs, bad):
    path = write(tmp_path / "a.nc", np.where(np.arange(24) == 5, bad, STORED), dtype, attrs)
    assert np.flatnonzero(np.isnan(jp.read(path))).tolist() == [5]


def test_a_range_does_not_outlive_its_units_in_silence(tmp_path):
    with xr.open_dataset(write(tmp_path / "a.nc", attrs={"valid_min": 5.0})) as dataset:
        assert_array_equal(as_table(dataset["x"] - 50).values.ravel(), STORED - 50)
    with pytest.warns(jp.DataWarning, match="left over from other units"):
        jp.read(write(tmp_path / "b.nc", STORED - 70, attrs={"valid_min": 0.0}))


@pytest.mark.parametrize("calendar", ["standard", "noleap"])
@pytest.mark.parametrize("early", [0, 1 / 48])
def test_a_mean_stamped_at_the_end_of_its_bounds_is_dated_by_their_start(tmp_path, calendar, early):
    path = write(tmp_path / "a.nc", times=DAYS[1:], bounds=np.r_[-early, DAYS[1:]], calendar=calendar)
    for table in both_ways(path):
        assert list(table.time.strftime("%Y-%m-%d")) == list(MONTHS[:-1].strftime("%Y-%m-%d"))
        assert_array_equal(table.values.ravel(), STORED)


def test_stamps_inside_their_bounds_and_those_of_instants_stay(tmp_path):
    middle = write(tmp_path / "a.nc", times=DAYS[:-1] + 14, bounds=DAYS)
    assert_array_equal(jp.read(middle).time, MONTHS[:-1] + pd.Timedelta(days=14))
    instants = write(tmp_path / "b.nc", attrs={"cell_methods": "time: point"}, times=DAYS[1:], bounds=DAYS)
    assert_array_equal(jp.read(instants).time, MONTHS[1:])


@pytest.mark.parametrize(
    ("options", "first"),
    [
        ({"units": "days since 2001-01-01 00:00:00 +09:00"}, "2001-01-01"),
        ({"units": "hours since 2001-01-01 00:00:00 -6:00"}, "2001-01-01 06:00"),
        ({"units": "d since 2001-1-1", "calendar": "Gregorian"}, "2001-01-01"),
        ({"dim": "obs"}, "2001-01-01"),
    ],
)
def test_time_is_found_and_dated_as_cf_says(tmp_path, options, first):
    data = jp.read(write(tmp_path / "a.nc", **options))
    assert str(data.indexes["time"][0]) == str(pd.Timestamp(first))
    assert_array_equal(data.values.ravel(), STORED)


def test_threads_read_files_side_by_side(tmp_path):
    paths = [write(tmp_path / f"{i}.nc", STORED + i) for i in range(4)]
    with ThreadPoolExecutor(4) as threads:
        for i, data in enumerate(threads.map(jp.read, paths * 10)):
            assert_array_equal(data.values.ravel(), STORED + i % 4)
