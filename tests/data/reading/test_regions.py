"""Means of gridded fields over boxes, against xarray's weighted mean and against formulas."""

import tracemalloc

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import jupyter_pcmci as jp
from jupyter_pcmci.data.reading.fields import means

LAT, LON = np.arange(-85.0, 86, 10), np.arange(5.0, 360, 10)
MONTHS = pd.date_range("2000", periods=40, freq="MS")
VALUES = np.random.default_rng(0).normal(size=(40, len(LAT), len(LON)))
FIELD = xr.DataArray(VALUES, {"time": MONTHS, "lat": LAT, "lon": LON}, name="sst")
NINO = {"lat": (-5, 5), "lon": (-170, -120)}
GRIDS = {
    "0 to 360": FIELD,
    "-180 to 180": FIELD.assign_coords(lon=(LON + 180) % 360 - 180).sortby("lon"),
    "unsorted longitudes": FIELD.assign_coords(lon=(LON + 180) % 360 - 180),
    "north first": FIELD[:, ::-1],
    "time last": FIELD.transpose("lon", "lat", "time"),
    "long names": FIELD.rename(lat="latitude", lon="longitude", time="valid_time"),
    "a repeated column": xr.concat([FIELD, FIELD[..., :1].assign_coords(lon=[365.0])], "lon"),
    "one level": FIELD.expand_dims(lev=[0.0], axis=1),
    "known by its units": FIELD.rename(lat="y", lon="x").assign_coords(
        y=("y", LAT, {"units": "degrees_north"}), x=("x", LON, {"units": "degrees_east"})
    ),
}


def expected(lat, lon, field=FIELD):
    part = field.sel(lat=lat, lon=lon)
    return part.weighted(np.cos(np.deg2rad(part.lat))).mean(["lat", "lon"])


@pytest.mark.parametrize("grid", GRIDS)
def test_a_box_has_the_weighted_mean_of_its_cells_on_any_grid(tmp_path, grid):
    regions = {
        "date line": {"lat": (70, 20), "lon": (160, -160)},
        "Greenwich": {"lat": (40, 80), "lon": (-20, 20)},
        "the same": {"lat": (40, 80), "lon": (340, 20)},
        "edges count": {"lat": (-5, 5), "lon": (195, 215)},
        "globe": {},
    }
    wanted = [
        expected(slice(20, 70), [165, 175, 185, 195]),
        *[expected(slice(40, 80), [345, 355, 5, 15])] * 2,
        expected([-5, 5], [195, 205, 215]),
        expected(LAT, LON),
    ]
    GRIDS[grid].to_netcdf(tmp_path / "field.nc")
    for source in (GRIDS[grid], tmp_path / "field.nc"):
        data = jp.read(source, regions=regions)
        assert_allclose(data.T, wanted, atol=1e-12)
        assert (data["variable"].values.tolist(), data.time_step) == (list(regions), "month")


def test_uneven_and_curved_grids_give_the_mean_over_the_sphere():
    """The mean of sin²(latitude) is 1/3."""
    lat, lon = np.r_[-89.5:0:1, 0.125:90:0.25], np.arange(0.0, 360, 4)
    values = np.broadcast_to(np.sin(np.deg2rad(lat))[:, None] ** 2 + (lat > 0)[:, None], (3, len(lat), len(lon)))
    uneven = xr.DataArray(values, {"time": MONTHS[:3], "lat": lat, "lon": lon})
    north, east = (("j", "i"), lat[:, None] + 0 * lon), (("j", "i"), lon + lat[:, None] / 3)
    curved = xr.DataArray(values, {"time": MONTHS[:3], "lat": north, "lon": east}, ("time", "j", "i"))
    for field in (uneven, curved):
        assert_allclose(jp.read(field, regions={"globe": {}}), 1 / 3 + 1 / 2, atol=0.005)


@pytest.mark.parametrize("mark", [np.nan, -999.0, 1e20])
def test_missing_cells_are_left_out_of_the_mean(mark):
    holed = FIELD.where(FIELD.lon != 205).where(FIELD.time != MONTHS[7])
    assert_allclose(
        jp.read(holed.fillna(mark), regions={"Niño": NINO})[:, 0], expected([-5, 5], slice(190, 240), holed)
    )


def test_cells_that_come_and_go_are_doubted():
    with pytest.warns(jp.DataWarning, match="In 10 of 40 steps.*under half of the usual area"):
        jp.read(FIELD.where((FIELD.time >= MONTHS[10]) | (FIELD.lon < 200)), regions={"Niño": NINO})


def test_a_long_file_is_read_in_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(means, "_CELLS_PER_PIECE", 20_000)
    with netCDF4.Dataset(tmp_path / "long.nc", "w") as file:
        for name, values in (("time", np.arange(8000)), ("lat", LAT), ("lon", LON)):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        file.createVariable("sst", "f4", FIELD.dims)[:] = np.tile(VALUES, (200, 1, 1))
    jp.read(FIELD, regions={"globe": {}})
    with xr.open_dataset(tmp_path / "long.nc") as on_disk:
        tracemalloc.start()
        data = jp.read(on_disk, regions={"globe": {}})
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert_allclose(data[:, 0], np.tile(expected(LAT, LON), 200), atol=1e-7)
    assert peak < (tmp_path / "long.nc").stat().st_size / 4


def test_a_small_box_of_a_very_fine_grid_takes_little_memory(tmp_path):
    with netCDF4.Dataset(tmp_path / "fine.nc", "w") as file:
        axes = {"time": np.arange(3), "lat": np.linspace(-90, 90, 90_001), "lon": np.arange(180_000) / 500}
        for name, values in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        file.createVariable("sst", "f4", FIELD.dims, chunksizes=(1, 100, 100))[:, 45_000:45_100, :100] = 2
    assert_allclose(jp.read(tmp_path / "fine.nc", regions={"a": {"lat": (0, 0.5), "lon": (0, 0.5)}}), 2)


def test_boxes_may_lie_in_different_variables_levels_and_files():
    air = xr.concat([FIELD + 1, FIELD + 3], pd.Index([500, 850], name="level")).rename("air")
    nino, both = expected([-5, 5], slice(190, 240)), xr.merge([FIELD, air])
    regions = {"sea": NINO | {"variable": "sst"}, "sky": NINO | {"variable": "air", "level": 850}}
    for source in (both, [FIELD, air]):
        assert_allclose(jp.read(source, regions=regions).T, [nino, nino + 3])
    assert_allclose(jp.read(both, regions={"sky": NINO | {"level": (0, 1000)}}, columns="air")[:, 0], nino + 2)
    names = jp.read(xr.merge([FIELD, air[0]]), regions={"Niño": NINO})["variable"]
    assert names.values.tolist() == ["sst Niño", "air Niño"]


def test_yearly_files_of_a_field_are_chained():
    assert_allclose(jp.read([FIELD[12:], FIELD[:12]], regions={"Niño": NINO}), jp.read(FIELD, regions={"Niño": NINO}))


@pytest.mark.parametrize(
    ("data", "regions", "message"),
    [
        (FIELD, None, r"gridded field.*85°S to 85°N, all longitudes.*regions="),
        (FIELD, NINO, "Name each box"),
        (FIELD, {"a": {"lat": (-170, -120), "lon": (-5, 5)}}, "from -90 to 90"),
        (FIELD, {"a": {"lat": (1, 2)}}, "No cell has its middle"),
        (FIELD, {"a": {"lons": (1, 20)}}, "Did you mean 'lon'"),
        (FIELD, {"a": {"variable": "ssr"}}, "Did you mean 'sst'"),
        (FIELD.where(FIELD.lat > 10), {"a": NINO}, "has no value in region 'a'"),
        (FIELD.expand_dims(level=[500, 850]), {"a": NINO}, "also runs along 'level', which has 500, 850"),
        (FIELD.expand_dims(level=[500, 850]), {"a": NINO | {"level": 700}}, "which has 500, 850"),
        (pd.DataFrame(VALUES[:, 0, :3]), {"a": NINO}, "regions= is for a gridded field"),
    ],
)
def test_a_box_that_cannot_be_averaged_says_why(data, regions, message):
    with pytest.raises(ValueError, match=message):
        jp.read(data, regions=regions)


def test_longitudes_in_the_wrong_order_are_doubted():
    with pytest.warns(jp.DataWarning, match="310 degrees, most of the way round"):
        jp.read(FIELD, regions={"a": {"lon": (-120, -170)}})


def node_places(ax):
    return {text.get_text(): text.get_position() for text in ax.texts}


@pytest.mark.parametrize(("limits", "nino"), [((-180, 180), -145), ((0, 360), 215)])
def test_regions_keep_their_places_on_any_map(tmp_path, limits, nino):
    data = jp.read(FIELD, regions={"Niño": NINO, "b": {"lat": (50, 60), "lon": (20, 60)}})
    jp.pcmci(jp.prepare(data, standardize=True, rename={"b": "Ural"}), 1).save(tmp_path / "result.nc")
    ax = Figure().add_subplot()
    ax.imshow(VALUES[0], extent=(*limits, -90, 90))
    jp.load(tmp_path / "result.nc").plot(ax=ax)
    assert_allclose([node_places(ax)[name] for name in ("Niño", "Ural")], [(nino, 0), (40, 55)], atol=1e-6)
    assert (ax.get_xlim(), ax.get_ylim(), ax.axison) == (limits, (-90, 90), True)


@pytest.mark.parametrize("settings", [{}, {"xlim": (0, 9), "ylim": (9, 0)}, {"xscale": "log", "xlim": (0.1, 99)}])
def test_positions_are_in_the_coordinates_of_the_axes(settings):
    positions = {"X": (1, 0.2), "Y": (5, 0.2), "Z": (5, 0.8), "W": (1, 0.8)}
    ax = Figure().add_subplot(**settings)
    jp.pcmci(jp.datasets.toy(), 2).plot(ax=ax, positions=positions)
    assert_allclose([node_places(ax)[name] for name in positions], list(positions.values()), atol=1e-6)


def test_positions_outside_the_map_are_doubted():
    with pytest.warns(jp.DataWarning, match="'X' lie outside the axes"):
        jp.pcmci(jp.datasets.toy(), 2).plot(
            ax=Figure().add_subplot(xlim=(0, 360)), positions={"X": (-150, 0.5), "Y": (20, 0.5)}, variables=["X", "Y"]
        )


def test_files_of_other_fields_or_units_are_not_chained_in_silence(tmp_path):
    FIELD[:20].assign_attrs(units="degC").to_netcdf(tmp_path / "early.nc")
    for late in (FIELD[20:].assign_attrs(units="K"), FIELD[20:].assign_attrs(units="degC").rename("air")):
        late.to_netcdf(tmp_path / "late.nc")
        with pytest.warns(jp.DataWarning, match="differ in what 'Nino' measures"):
            jp.read([tmp_path / "early.nc", tmp_path / "late.nc"], regions={"Nino": NINO})


def test_degrees_on_axes_in_metres_are_doubted():
    axes = Figure().add_subplot(xlim=(-2e7, 2e7), ylim=(-1e7, 1e7))
    with pytest.warns(jp.DataWarning, match="fall on one spot"):
        jp.pcmci(jp.datasets.toy(), 2).plot(ax=axes, positions={name: (9 * i, i) for i, name in enumerate("XYZW")})
