"""Area-weighted means of fields over boxes, read piece by piece."""

import json
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from jupyter_pcmci.data.cf import bounds_name, without_invalid
from jupyter_pcmci.data.labelled import time_dimension
from jupyter_pcmci.data.reading.fields.grid import Grid, further_dims
from jupyter_pcmci.data.reading.options import Options, Sheet
from jupyter_pcmci.data.reading.regions import Region
from jupyter_pcmci.data.sentinels import find_sentinels, matches
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.errors import listing, position_of
from jupyter_pcmci.runtime.memory import require_memory
from jupyter_pcmci.runtime.text import counted

_CELLS_PER_PIECE, _BYTES_PER_CELL = 2**21, 100.0
# A step with less of the usual area than this has the mean of other places.
_LEAST_COVER = 0.5


def regional_means(data: xr.Dataset, grids: dict[Hashable, Grid], options: Options, sheet: Sheet) -> xr.Dataset:
    """A series for each region and field. `sheet` gets the notes, and the places of the series."""
    time, names = time_dimension(data), [*map(str, grids)]
    asked = [name for name in names if name in (options.columns or ())] or names
    series: dict[str, xr.Variable] = {}
    positions = {}
    for region in options.regions or ():
        if region.variable is not None and region.variable not in names and not options.alone:
            continue  # another of the files has it
        fields = asked if region.variable is None else [names[position_of(region.variable, names, "field")]]
        for field in fields:
            name = region.name if len(fields) == 1 else f"{field} {region.name}"
            mean, positions[name] = _mean(data[field], time, grids[field], region, options, sheet)
            sheet.quantities[name] = f"{field} in {data[field].attrs.get('units', 'no stated unit')}"
            series[name] = xr.Variable((time,), mean, {"cell_methods": data[field].attrs.get("cell_methods", "")})
    if not series:
        raise ValueError(f"No region names one of its fields, {listing(names)}. Leave the file out, or add a region.")
    if taken := [name for name in series if name == time]:
        raise ValueError(f"A region cannot be named {taken[0]!r}, as the time is. Rename it.")
    sheet.attrs["positions"] = json.dumps(positions)
    clock = [name for name in (time, bounds_name(data[time]), "time_bnds", "time_bounds") if name in data.variables]
    return xr.Dataset(series, {name: data.variables[name] for name in clock}, data.attrs)


def _mean(
    field: xr.DataArray, time: Hashable, grid: Grid, region: Region, options: Options, sheet: Sheet
) -> tuple[FloatArray, tuple[float, float]]:
    """With its longitude and latitude."""
    frame = _frame(grid, region)
    field, grid = _selected(field, time, grid, region).isel(dict(zip(grid.dims, frame, strict=True))), grid.part(frame)
    weights = _weights(grid, region, sheet)
    inside, length = weights > 0, field.sizes[time]
    steps = max(_CELLS_PER_PIECE * length // max(field.size, 1), 1)
    sums, covers, used = np.zeros(length), np.zeros(length), np.zeros(int(inside.sum()), bool)
    marks = set(options.numeric_sentinels or ())
    for start in range(0, length, steps):
        rows = slice(start, start + steps)
        piece = field.isel({time: rows})
        cells = piece.values.transpose(piece.get_axis_num([time, *further_dims(piece, grid, time), *grid.dims]))
        values = without_invalid(field, cells[..., inside])[0].astype(float).reshape(len(cells), -1, len(used))
        if options.numeric_sentinels is None:  # after averaging, nothing would give them away
            marks |= {mark for mark, sure in find_sentinels(values.ravel()) if sure}
        present = np.isfinite(values)
        for mark in marks:
            present &= ~matches(values, mark)
        sums[rows], covers[rows] = (
            part.sum(axis=1) @ weights[inside] for part in (np.where(present, values, 0), present)
        )
        used |= present.any(axis=(0, 1))
    if not used.any():
        raise ValueError(f"{field.name!r} has no value in region {region.name!r} ({region}). Move or widen the box.")
    levels = "".join(f", at {dim} {wanted}" for dim, wanted in region.selection.items() if dim in field.dims)
    blanked = f" {listing(sorted(marks))} was read as missing." * bool(marks)
    sheet.notes.append(
        f"{region.name!r} is the area-weighted mean of {field.name!r} over {counted(int(used.sum()), 'cell')} in "
        f"{region}{levels}.{blanked}"
    )
    if thin := int(np.sum((covers > 0) & (covers < _LEAST_COVER * np.quantile(covers[covers > 0], 0.9)))):
        sheet.doubt(
            f"In {thin:,} of {counted(length, 'step')}, {field.name!r} has values for under half of the usual area of "
            f"{region.name!r}. Its mean may jump as cells come and go: use anomalies, or a better covered period."
        )
    east = (grid.lon[inside] - region.west + 1e-3) % 360 - 1e-3
    lon, lat = (float(np.average(part, weights=weights[inside])) for part in (east, grid.lat[inside]))
    return sums / np.where(covers > 0, covers, np.nan), (round(region.west + lon, 3) + 0.0, round(lat, 3) + 0.0)


def _frame(grid: Grid, region: Region) -> list[slice]:
    """The least part of the grid that has all the region's cells."""
    rows, columns = region.spans(grid.lat, grid.lon)
    masks = [rows & columns] if rows.shape == columns.shape else [rows, columns]
    if not all(mask.any() for mask in masks):
        raise ValueError(
            f"No cell has its middle in region {region.name!r} ({region}). The field covers {grid}. Move or widen the "
            "box; 'lon' runs from west to east."
        )
    along = [max(masks, key=lambda mask: mask.shape[axis]).nonzero()[axis] for axis in range(len(grid.dims))]
    return [slice(some.min(), some.max() + 1) for some in along]


def _weights(grid: Grid, region: Region, sheet: Sheet) -> FloatArray:
    require_memory(_BYTES_PER_CELL * grid.lat.size, f"One step of region {region.name!r}", "Use a smaller box.")
    inside = np.logical_and(*region.spans(grid.lat, grid.lon))
    if region.width > 180 and region.is_turned:
        sheet.doubt(
            f"Region {region.name!r} runs east from {region.west:g} for {region.width:g} degrees, most of the way "
            "round. If the short way is meant, swap its longitudes."
        )
    if not grid.area:
        sheet.doubt("The areas of the cells are not known, so all count alike. Add a variable named 'cell_area'.")
        return inside.astype(float)
    # Some grids repeat their first columns at the end.
    places = np.round(grid.lon[inside] % 360, 4) % 360 + 1j * grid.lat[inside]
    _, which, repeats = np.unique(places, return_inverse=True, return_counts=True)
    weights, area = np.zeros(inside.shape), np.prod([factor[inside] for factor in grid.area], axis=0)
    weights[inside] = np.maximum(area, 1e-12 * (area.max() or 1)) / repeats[which]
    return weights


def _selected(field: xr.DataArray, time: Hashable, grid: Grid, region: Region) -> xr.DataArray:
    """At the region's level or member. A range of them is kept, to be averaged."""
    further = [*map(str, further_dims(field, grid, time))]
    for key in region.selection:
        position_of(key, ["lat", "lon", "variable", *further], f"part of region {region.name!r} named")
    for dim in further:
        values = field[dim].values
        at = _matching(values, region.selection[dim]) if dim in region.selection else [0] * (len(values) == 1)
        if not len(at):
            raise ValueError(
                f"{field.name!r} also runs along {dim!r}, which has {listing(values.tolist())}. Choose one in region "
                f"{region.name!r}, as {dim!r}: {values.tolist()[0]!r}, or give a range (low, high) to average."
            )
        field = field.isel({dim: at})
    return field


def _matching(values: Any, wanted: Any) -> Sequence[int]:
    if values.dtype.kind not in "iuf":
        return [at for at, value in enumerate(values.tolist()) if value == wanted]
    if np.asarray(wanted).dtype.kind not in "iuf" or np.size(wanted) not in (1, 2):
        return []
    low, high = np.min(wanted), np.max(wanted)
    return list(np.flatnonzero((values >= low - 1e-6 * abs(low)) & (values <= high + 1e-6 * abs(high))).tolist())
