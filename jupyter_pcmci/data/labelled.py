"""A Table as a DataArray, and the facts of a Table in any xarray object."""

from __future__ import annotations

import json
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from jupyter_pcmci.data.cf import bounds_name, cell_starts, without_invalid
from jupyter_pcmci.data.table import DOUBLE, Table
from jupyter_pcmci.data.time.names import is_time_name
from jupyter_pcmci.data.time.steps import Stamps, as_reals, is_dated, wall_clock, zone_name
from jupyter_pcmci.data.time.units import places_of
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.errors import listing, warn
from jupyter_pcmci.runtime.lazy import pd, xr

_POOLED = {"dataset", "member", "ensemble", "realization", "realisation", "subject", "trial", "run", "number"}
_GRID = {"lat", "latitude", "lon", "longitude", "rlat", "rlon", "x", "y"}
_VARIABLE = {"variable", "variables", "var", "channel", "feature", "series", "column", "columns"}


def as_xarray(table: Table, *, pooled: bool = False) -> xr.DataArray:
    """The public form, which shares the table's values: (time, variable), with `dataset` in front if there are several.

    Text is text again, so that no code passes for a measurement. The coordinate `categorical` marks numbers that are
    labels, and `stamp` dates data sets that start at different times.
    """
    values, attrs = table.values, dict(table.attrs)
    coords: dict[str, Any] = {"variable": list(table.names)}
    if table.text:
        values = np.stack([table.labelled(name) for name in table.names], axis=-1, dtype=object)
    if len(table.categories) > len(table.text):
        coords["categorical"] = ("variable", [name in table.categories for name in table.names])
    if table.time is not None and table.places is not None:
        coords["stamp"] = _stamp_coordinate(table.time, table.places)
    elif table.time is not None:
        coords["time"] = table.time.rename("time")
    if table.datasets is not None:
        coords["dataset"] = list(table.datasets)
    if (table.rounding > DOUBLE).any():
        attrs["rounding"] = json.dumps(dict(zip(table.names, table.rounding.tolist(), strict=True)))
    array = xr.DataArray(values, dims=("dataset", "time", "variable"), coords=coords, attrs=attrs)
    return array if pooled or len(values) > 1 else array.isel(dataset=0, drop=True)


def _stamp_coordinate(stamps: Any, places: IntArray) -> xr.Variable:
    """On the wall clock, since xarray keeps a time zone only along one dimension."""
    attrs = {"time_zone": zone_name(zone)} if (zone := getattr(stamps, "tz", None)) else {}
    local = wall_clock(stamps.tz_convert(attrs["time_zone"]) if zone else stamps).to_numpy()
    cells = np.asarray(pd.api.extensions.take(local, places.ravel(), allow_fill=True))
    return xr.Variable(("dataset", "time"), cells.reshape(places.shape), attrs)


def own_stamps(data: xr.DataArray | xr.Dataset) -> tuple[Stamps, IntArray] | None:
    """The inverse of `_stamp_coordinate`."""
    if "stamp" not in data.coords or "time" in data.coords or {*data["stamp"].dims} - {"dataset"} != {"time"}:
        return None
    cells = np.atleast_2d(data["stamp"].transpose(..., "time").values)
    known = ~pd.isna(cells)
    stamps: Any = xr.Dataset(coords={"time": cells[known]}).indexes["time"]
    places = places_of(known)
    if known.any() and (is_dated(stamps) or stamps.dtype.kind in "iufm"):
        order = np.append(as_reals(stamps), 0)[places]
        if zone := data["stamp"].attrs.get("time_zone"):  # an autumn hour comes twice
            first = np.diff(np.maximum.accumulate(order, axis=1), prepend=-np.inf) > 0
            stamps = stamps.tz_localize(zone, ambiguous=first[known], nonexistent="shift_forward")
            order = np.append(as_reals(stamps), 0)[places]
        if ((known[:, :-1] & (np.diff(order) > 0)) | ~known[:, 1:]).all():
            whole = stamps.dtype.kind == "f" and not (cells[known] % 1).any()
            return stamps.astype(np.int64) if whole else stamps, places
    warn("The coordinate 'stamp' does not rise from each data set's first row, so rows were counted. Sort or drop it.")
    return None


def recalled_rounding(attrs: Mapping[Any, Any], names: Sequence[str]) -> FloatArray:
    """What `as_xarray` wrote: by name, or by position if the columns were renamed since."""
    try:
        known = {name: float(value) for name, value in json.loads(attrs.get("rounding", "{}")).items()}
    except (AttributeError, TypeError, ValueError):  # another program's attribute
        known = {}
    if len(known) == len(names) and all(old == new or new not in known for old, new in zip(known, names, strict=True)):
        known = dict(zip(names, known.values(), strict=True))
    return np.fmax([known.get(name, DOUBLE) for name in names], DOUBLE)


class Labelled(NamedTuple):
    """Arrays of ([dataset,] time, column), to be set side by side. `categorical` has a flag for each column."""

    parts: list[Any]
    labels: list[object] | None
    stamps: Stamps | None
    knows_time: bool
    notes: list[str]
    categorical: list[bool]


def time_dimension(data: xr.DataArray | xr.Dataset) -> Hashable | None:
    if "time" in data.dims:
        return "time"
    dated = [dim for dim in data.dims if is_dated(data.indexes.get(dim))]
    marked = [dim for dim in data.dims if dim in data.coords and is_marked_as_time(data[dim])]
    return next(iter(dated + marked + [dim for dim in data.dims if is_time_name(dim)]), None)


def is_marked_as_time(array: xr.DataArray) -> bool:
    attrs = {key: str(value) for key, value in array.attrs.items()}
    return attrs.get("axis") == "T" or attrs.get("standard_name") == "time" or " since " in attrs.get("units", "")


def as_labelled(data: xr.DataArray | xr.Dataset) -> Labelled:
    """Looks at shapes before values, so that a field on disk is refused without being loaded."""
    known = time_dimension(data)
    time = known or next((dim for dim in data.dims if dim not in _POOLED | _VARIABLE), None)
    if time is None:
        raise ValueError("data has no time dimension. Name the dimension along which time runs 'time'.")
    index = data.indexes.get(time)
    if isinstance(data, xr.DataArray):
        values, labels = _columns(data, time)
        values, notes = without_invalid(data, values)
        return Labelled([values], labels, index, known is not None, notes, _categorical(data, [data], [values]))
    bounds = {bounds_name(data[name]) for name in data.variables} | {"time_bnds", "time_bounds"}
    series = [name for name, array in data.data_vars.items() if time in array.dims and name not in bounds]
    if not series:
        raise ValueError(f"No variable runs along {time!r}. Pass data that has one value per time step.")
    parts, names, notes = [], list[Any](), []
    for name in series:
        values, labels = _columns(data[name], time)
        values, blanked = without_invalid(data[name], values)
        parts.append(values)
        notes += blanked
        labels = labels or list(range(values.shape[-1]))
        names.extend(labels if len(series) == 1 or labels == [name] else [f"{name} {label}" for label in labels])
    if len({part.shape[:-1] for part in parts}) > 1:
        raise ValueError(f"Only some of {listing(series)} have several members. Select those that do, or one member.")
    rest = [name for name in data.data_vars if name not in series]
    if rest:
        notes.append(f"Left out, as they are not series in time: {listing(rest)}.")
    if (starts := cell_starts(data, time)) is not None:
        index = starts
        notes.append("The steps were stamped at the end of their bounds, and are now dated by their start.")
    categorical = _categorical(data, [data[name] for name in series], parts)
    return Labelled(parts, names, index, known is not None, notes, categorical)


def _categorical(data: xr.DataArray | xr.Dataset, arrays: list[xr.DataArray], parts: list[Any]) -> list[bool]:
    typed = np.repeat([isinstance(array.dtype, pd.CategoricalDtype) for array in arrays], [p.shape[-1] for p in parts])
    marked = data.coords.get("categorical")
    if marked is not None and marked.dtype == bool and marked.size == len(typed):
        typed |= marked.values.ravel()
    return list(typed.tolist())


def _columns(array: xr.DataArray, time: Hashable) -> tuple[Any, list[object] | None]:
    if array.ndim > 2 or (array.ndim == 2 and "variable" not in array.dims):
        single = [dim for dim in array.dims if array.sizes[dim] == 1 and dim not in (time, *_VARIABLE)]
        array = array.isel(dict.fromkeys(single, 0))
    others = [dim for dim in array.dims if dim != time]
    named: list[Hashable] = [dim for dim in others if dim in _VARIABLE]
    across = named or [dim for dim in others if dim not in _POOLED]
    pooled = [dim for dim in others if dim not in across]
    if len(across) > 1 or len(pooled) > 1 or _GRID.intersection(pooled):
        shape = ", ".join(f"{dim}: {size:,}" for dim, size in array.sizes.items())
        raise ValueError(
            f"{array.name or 'data'!r} is a gridded field ({shape}), not a table of series. With coordinates 'lat' and "
            "'lon', jp.read(data, regions=…) gives its means over boxes. Otherwise reduce it first, as with "
            f"field.mean({others!r}). For pooled data, name the dimensions 'dataset', 'time' and 'variable'."
        )
    # xarray can neither index nor transpose some of pandas' own types, such as its text.
    values = np.asarray(array.values).transpose(array.get_axis_num([*pooled, time, *across]))
    if not across:
        return values[..., None], None if array.name is None else [array.name]
    return values, array[across[0]].values.tolist() if across[0] in array.coords else None
