"""Where the cells of a field lie, and how large they are."""

import math
import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from jupyter_pcmci.data.labelled import time_dimension
from jupyter_pcmci.data.questions import OpenQuestionError
from jupyter_pcmci.data.reading.options import MOST_COLUMNS
from jupyter_pcmci.data.reading.regions import EXAMPLE, extent
from jupyter_pcmci.runtime.arrays import FloatArray

# By the standard name: the units and the names that it goes by.
_AXES = {
    "latitude": (r"degrees?[ _]?n(orth)?", r"(nav_|[cgtx])?lat(itude)?"),
    "longitude": (r"degrees?[ _]?e(ast)?", r"(nav_|[cgtx])?lon(g|gitude)?"),
}
_MOST_CELLS_SHOWN = 60_000


class Grid(NamedTuple):
    """Arrays that broadcast to the field's horizontal `dims`, so that a fine regular grid takes no room.

    area: factors of each cell's area, in any unit. There are none if nothing tells it.
    """

    dims: tuple[Hashable, ...]
    lat: FloatArray
    lon: FloatArray
    area: tuple[FloatArray, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self.lat.shape, self.lon.shape)

    def part(self, frame: Sequence[slice]) -> "Grid":
        """With full arrays."""
        lat, lon, *area = (np.broadcast_to(each, self.shape)[tuple(frame)] for each in (self.lat, self.lon, *self.area))
        return Grid(self.dims, lat, lon, tuple(area))

    @property
    def span(self) -> tuple[float, float]:
        """The western end, and how far east the cells reach from there. It starts after their widest gap."""
        known = np.unique(self.lon[np.isfinite(self.lon)] % 360)
        gaps = np.diff(known, append=known[0] + 360)
        if len(known) > 2 and gaps.max() < max(1.5 * np.median(gaps), 3):
            return (-180.0 if np.nanmin(self.lon) < -90 else 0.0), 360.0
        return float(known[(gaps.argmax() + 1) % len(known)]), float(360 - gaps.max())

    def __str__(self) -> str:
        return extent(np.nanmin(self.lat), np.nanmax(self.lat), *self.span)


class Snapshot(NamedTuple):
    """One step of a field, thinned, to choose boxes on. `levels` has the values along each further dimension."""

    variable: str
    grid: Grid
    values: FloatArray
    levels: dict[str, list[object]]


class FieldQuestionError(OpenQuestionError):
    """A field was given without `regions=`. There is a snapshot of each of its variables."""

    snapshots: tuple[Snapshot, ...] = ()


def grids_of(data: xr.Dataset) -> dict[Hashable, Grid]:
    """For each variable that varies in time and has a latitude and a longitude."""
    time, grids, known = time_dimension(data), {}, dict[tuple[Hashable, Hashable], Grid]()
    for name, field in data.data_vars.items():
        lat, lon = (_coordinate(data, field, axis, time) for axis in _AXES) if time in field.dims else (None, None)
        if lat is not None and lon is not None and (lat.ndim or lon.ndim):
            if (lat.name, lon.name) not in known:
                known[lat.name, lon.name] = _grid(data, lat, lon)
            grids[name] = known[lat.name, lon.name]
    return grids


def _coordinate(data: xr.Dataset, field: xr.DataArray, axis: str, time: Hashable) -> xr.DataArray | None:
    units, names = _AXES[axis]
    stated = str((field.encoding | field.attrs).get("coordinates", "")).split()
    for name in sorted(data.variables, key=lambda name: (name not in stated, name not in field.dims)):
        array, attrs = data[name], {key: str(value).lower() for key, value in data[name].attrs.items()}
        named = re.fullmatch(names, str(name).lower()) and not attrs.get("standard_name", "").startswith("grid_")
        marked = named or attrs.get("standard_name") == axis or re.fullmatch(units, attrs.get("units", ""))
        if marked and array.dtype.kind in "iuf" and time not in array.dims and {*array.dims} <= {*field.dims}:
            return array
    return None


def _grid(data: xr.Dataset, lat: xr.DataArray, lon: xr.DataArray) -> Grid:
    dims = tuple(dict.fromkeys([*lat.dims, *lon.dims]))
    north, east = _degrees(lat, dims, 90.001), _degrees(lon, dims, 720)
    if north.shape == east.shape:
        north, east = north + 0 * east, east + 0 * north  # a cell lacks both, or neither
    for name, array in data.variables.items():
        is_area = array.attrs.get("standard_name") == "cell_area" or re.fullmatch("areacell.|cell_?area", str(name))
        if is_area and {*array.dims} == {*dims}:
            return Grid(dims, north, east, (np.nan_to_num(array.transpose(*dims).values.astype(float)),))
    if lat.ndim + lon.ndim == len(dims):
        return Grid(dims, north, east, (np.cos(np.radians(north)), _widths(north), _widths(east)))
    if north.shape != east.shape or north.ndim != 2 or min(north.shape) < 2:
        return Grid(dims, north, east, ())
    phi, lam = np.radians(north), np.radians(east)
    sphere = np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)
    area = np.linalg.norm(np.cross(*np.gradient(sphere, axis=(0, 1))), axis=-1)
    return Grid(dims, north, east, (np.nan_to_num(area, nan=np.nanmedian(area)),))


def _degrees(array: xr.DataArray, dims: tuple[Hashable, ...], most: float) -> FloatArray:
    values = array.expand_dims([dim for dim in dims if dim not in array.dims]).transpose(*dims).values.astype(float)
    values = np.degrees(values) if "radian" in str(array.attrs.get("units")) else values
    if not (known := np.abs(values) <= most).any():
        raise ValueError(f"{array.name!r} holds no degrees. Give the field its latitude and longitude.")
    return np.where(known, values, np.nan)


def _widths(degrees: FloatArray) -> FloatArray:
    """Half the way to each neighbour. Where a grid was cut in two, the one across the cut is none."""
    steps = np.abs(np.diff(np.unwrap(degrees.ravel(), period=360)))
    if not (steps > 0).any():
        return np.ones(degrees.shape)
    before, after = np.append(steps[0], steps), np.append(steps, steps[-1])
    nearer = np.minimum(before, after)
    widths: FloatArray = np.nan_to_num(np.where(np.maximum(before, after) > 5 * nearer, nearer, (before + after) / 2))
    return widths.reshape(degrees.shape)


def further_dims(field: xr.DataArray, grid: Grid, time: Hashable) -> list[Hashable]:
    """Such as levels or members."""
    return [dim for dim in field.dims if dim not in (time, *grid.dims)]


def as_dataset(data: xr.Dataset | xr.DataArray) -> xr.Dataset:
    return data if isinstance(data, xr.Dataset) else data.to_dataset(name=data.name or "field")


def refuse_fields(given: xr.Dataset | xr.DataArray) -> None:
    """A row of stations is no field: each is a series."""
    data = as_dataset(given)
    grids = {
        name: g
        for name, g in grids_of(data).items()
        if max(g.shape) < math.prod(g.shape) or max(g.shape) > MOST_COLUMNS
    }
    if not grids:
        return
    name, grid = next(iter(grids.items()))
    shape = ", ".join(f"{dim}: {size:,}" for dim, size in data[name].sizes.items())
    question = FieldQuestionError(
        f"{name!r} is a gridded field ({shape}) that covers {grid}. Name the boxes to average it over, as in "
        f"jp.read(data, {EXAMPLE}).",
        "This is a gridded field. Which boxes shall it be averaged over?",
    )
    question.snapshots = tuple(_snapshot(data[name], grid, time_dimension(data)) for name, grid in grids.items())
    raise question


def _snapshot(field: xr.DataArray, grid: Grid, time: Hashable) -> Snapshot:
    stride = slice(None, None, math.ceil((math.prod(grid.shape) / _MOST_CELLS_SHOWN) ** (1 / len(grid.dims))))
    further, cells = further_dims(field, grid, time), (stride,) * len(grid.dims)
    step = field.isel({time: field.sizes[time] // 2, **dict.fromkeys(further, 0), **dict.fromkeys(grid.dims, stride)})
    levels = {str(dim): field[dim].values.tolist() for dim in further if field.sizes[dim] > 1}
    values = step.transpose(*grid.dims).values.astype(float)
    return Snapshot(str(field.name), grid.part(cells), values, levels)
