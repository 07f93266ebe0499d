"""Telling time, variables and data sets apart among the dimensions of an xarray object."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

from jupyter_pcmci.data.cf import bounds_name, cell_starts, without_invalid
from jupyter_pcmci.data.time.names import is_time_name
from jupyter_pcmci.data.time.steps import Stamps, is_dated
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.lazy import xr

_POOLED = {"dataset", "member", "ensemble", "realization", "realisation", "subject", "trial", "run", "number"}
_GRID = {"lat", "latitude", "lon", "longitude", "rlat", "rlon", "x", "y"}
_VARIABLE = {"variable", "variables", "var", "channel", "feature", "series", "column", "columns"}


class Labelled(NamedTuple):
    """Arrays of ([dataset,] time, column), to be set side by side, with their labels."""

    parts: list[Any]
    labels: list[object] | None
    stamps: Stamps | None
    knows_time: bool
    notes: list[str]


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
        return Labelled([values], labels, index, known is not None, notes)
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
    return Labelled(parts, names, index, known is not None, notes)


def _columns(array: xr.DataArray, time: Hashable) -> tuple[Any, list[object] | None]:
    if array.ndim > 2 or "variable" not in array.dims:
        single = [dim for dim in array.dims if array.sizes[dim] == 1 and dim not in (time, *_VARIABLE)]
        array = array.isel(dict.fromkeys(single, 0))
    others = [dim for dim in array.dims if dim != time]
    named: list[Hashable] = [dim for dim in others if dim in _VARIABLE]
    across = named or [dim for dim in others if dim not in _POOLED]
    pooled = [dim for dim in others if dim not in across]
    if len(across) > 1 or len(pooled) > 1 or _GRID.intersection(pooled):
        shape = ", ".join(f"{dim}: {size:,}" for dim, size in array.sizes.items())
        raise ValueError(
            f"{array.name or 'data'!r} is a gridded field ({shape}), not a table of series. Reduce it first "
            f"to regional means or principal components, such as field.mean({others!r}). For pooled data, "
            "name the dimensions 'dataset', 'time' and 'variable'."
        )
    values = array.variable.transpose(*pooled, time, *across).values
    if not across:
        return values[..., None], None if array.name is None else [array.name]
    return values, array[across[0]].values.tolist() if across[0] in array.coords else None
