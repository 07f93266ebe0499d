"""Series from NetCDF files and xarray objects."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from jupyter_pcmci.data.labelled import as_labelled, is_marked_as_time, own_stamps, time_dimension
from jupyter_pcmci.data.questions import bad_stamps
from jupyter_pcmci.data.reading.fields.grid import as_dataset, grids_of, refuse_fields
from jupyter_pcmci.data.reading.fields.means import regional_means
from jupyter_pcmci.data.reading.formats.structure import require_sound_netcdf
from jupyter_pcmci.data.reading.options import Options, Sheet, require_few_columns
from jupyter_pcmci.data.time.steps import DAY, month_starts, ticks
from jupyter_pcmci.runtime.memory import require_memory
from jupyter_pcmci.runtime.netcdf import netcdf_lock, netcdf_name

SAVED_RESULT = "jupyter-pcmci result"  # the attribute "format" of the file that `Result.save` writes
_KEPT_ATTRS = ("title", "description", "credit", "model", "time_step", "notes", "rounding", "positions")
_UNITS = re.compile(r"(year|month|week|day|hour|minute|second)s?(?: since (\d{1,4})-(\d{1,2}).*)?", re.IGNORECASE)
_ZONE_OFFSET = re.compile(r"(?<=:\d\d)(\.\d+)?(?: ?[-+]| )\d{1,2}(:?\d\d)?$")


@contextmanager
def open_netcdf(path: Path) -> Iterator[xr.Dataset]:
    """Other threads stay out of the library until the file is closed."""
    require_sound_netcdf(path)
    with (
        netcdf_lock,
        netcdf_name(path) as name,
        xr.open_dataset(name, engine="netcdf4", decode_times=False, decode_timedelta=False) as dataset,
    ):
        yield dataset


def from_xarray(data: xr.Dataset | xr.DataArray, options: Options, note: str) -> Sheet:
    if "dataset" not in data.dims and (dated := own_stamps(data)):  # one unit, picked out of a panel
        data = data.isel(time=slice(len(dated[0]))).drop_vars("stamp").assign_coords(time=dated[0])
    if isinstance(options.time, str) and options.time in data.dims and "time" not in data.dims:
        data = data.rename({options.time: "time"})
    sheet = Sheet(pd.DataFrame(), [note])
    data = _without_fields(data, options, sheet)
    if isinstance(data, xr.Dataset):
        data = _wanted_variables(data, options)
        if options.time is None:
            data = _along_time(data)
    arrays = [data] if isinstance(data, xr.DataArray) else list(data.data_vars.values())
    time = time_dimension(data)
    for array in arrays:
        if array.ndim == 2 and time in array.dims:
            require_few_columns(array.size // max(array.sizes[time], 1))
    cells = sum(array.size for array in arrays if array.squeeze().ndim <= 2)
    require_memory(40.0 * cells, "Reading these series", "Choose fewer with columns=.")
    labelled = as_labelled(data)
    if labelled.parts[0].ndim > 2:
        raise ValueError(
            "This holds several members or subjects, and jp.read gives one table. Open it with "
            "xarray.open_dataset and pass that to jp.pcmci, which pools them."
        )
    frame = pd.concat([pd.DataFrame(part.astype(part.dtype.newbyteorder("="))) for part in labelled.parts], axis=1)
    frame.columns = pd.Index(labelled.labels or range(frame.shape[1]), dtype=object, tupleize_cols=False)
    own = {key: value for array in arrays[:1] for key, value in array.attrs.items()} | data.attrs
    sheet.attrs = {key: own[key] for key in _KEPT_ATTRS if isinstance(own.get(key), str)} | sheet.attrs
    sheet.frame, sheet.has_header = frame, labelled.labels is not None
    sheet.notes += labelled.notes
    sheet.quantities |= {str(array.name): str(array.attrs["units"]) for array in arrays if "units" in array.attrs}
    sheet.categorical = {str(label).strip() for label in frame.columns[labelled.categorical]}
    if labelled.stamps is not None and options.time is not False:
        frame.index = _stamps(labelled.stamps, data[labelled.stamps.name].attrs, sheet)
    return sheet


def _without_fields(data: xr.Dataset | xr.DataArray, options: Options, sheet: Sheet) -> xr.Dataset | xr.DataArray:
    """The means over `regions=`. Without those, stations stay series, and a field is a question."""
    whole = as_dataset(data)
    if options.regions and (grids := grids_of(whole)):
        return regional_means(whole, grids, options, sheet)
    refuse_fields(_wanted_variables(whole, options))
    return data


def _along_time(data: xr.Dataset) -> xr.Dataset:
    """Station files keep time in a variable that runs along a dimension such as "obs"."""
    if (known := time_dimension(data)) is not None and known in data.coords:
        return data
    for name in data.variables:
        array = data[name]
        dated = array.dtype.kind == "M" or is_marked_as_time(array)
        if array.ndim == 1 and array.size > 1 and dated and known in (None, *array.dims) and name not in data.dims:
            return data.swap_dims({array.dims[0]: name})
    return data


def _wanted_variables(data: xr.Dataset, options: Options) -> xr.Dataset:
    """Drop what `columns=` does not ask for before anything is loaded, since it may be a whole field."""
    if options.columns and set(options.columns) <= set(data.data_vars):
        rest = [name for name, array in data.data_vars.items() if name not in options.columns and array.ndim > 1]
        return data.drop_vars(rest)
    return data


def _stamps(index: Any, attrs: dict[Any, Any], sheet: Sheet) -> Any:
    units = _UNITS.fullmatch(str(attrs.get("units", "")).strip())
    if index.dtype.kind not in "iuf":
        return index
    counts = index.to_numpy(np.float64 if index.dtype.kind == "f" else np.int64)
    if " since " not in str(attrs.get("units", "")).lower():
        if units and len(counts) > 1 and np.median(np.abs(np.diff(counts))) == 1:
            sheet.attrs["time_step"] = units[1].lower()
        # A variable such as `date` says more than a bare count does.
        has_date = any(str(name).lower() in ("date", "yyyymm", "yyyymmdd") for name in sheet.frame.columns)
        return sheet.frame.index if has_date else pd.Index(counts, name="time")
    if units and units[2] and units[1].lower() in ("month", "year") and np.abs(counts).max() < 1e6:
        # CF gives a month no fixed length, so xarray does not decode these.
        months = np.floor(counts * (12 if units[1].lower() == "year" else 1) + 0.01)
        return month_starts(int(units[2]) * 12 + int(units[3]) - 1 + months)
    if len(counts) > 1 and (local := _ZONE_OFFSET.sub("", attrs["units"].strip())) != attrs["units"].strip():
        stamps = _decoded(counts, attrs | {"units": local})
        if np.abs(np.diff(ticks(stamps))).min() >= 0.9 * DAY:  # in UTC, local midnight may be the day before
            return stamps
    stamps = _decoded(counts, attrs)
    sheet.utc_by_convention = True
    if isinstance(stamps, xr.CFTimeIndex):
        sheet.notes.append(f"Dates are in the {stamps.calendar} calendar.")
    return stamps


def _decoded(counts: Any, attrs: dict[Any, Any]) -> Any:
    coder = xr.coders.CFDatetimeCoder(time_unit="us")
    try:
        return xr.Dataset(coords={"time": coder.decode(xr.Variable("time", counts, attrs))}).indexes["time"]
    except (ValueError, OverflowError):
        raise bad_stamps(
            f"The time units {attrs['units']!r} (calendar {attrs.get('calendar', 'standard')!r}) cannot be "
            "decoded. Correct them."
        ) from None
