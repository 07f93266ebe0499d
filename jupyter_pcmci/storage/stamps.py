"""A time axis as the numbers and attributes of a NetCDF variable, in CF units, and back."""

from collections.abc import Mapping
from typing import Any

import cftime
import numpy as np
import pandas as pd
import xarray as xr

from jupyter_pcmci.data.time.steps import Stamps, model_dates, zone_name

_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_EPOCH = " since 1970-01-01"


def encode(stamps: Any) -> tuple[np.ndarray, dict[str, Any]]:
    if isinstance(stamps, xr.CFTimeIndex):
        units, first = _UNITS["us"] + _EPOCH, stamps[0]
        attributes = {"units": units, "calendar": first.calendar, "has_year_zero": int(first.has_year_zero)}
        return np.asarray(cftime.date2num(list(stamps), units), np.int64), {"kind": "cftime", **attributes}
    if isinstance(stamps, pd.TimedeltaIndex):
        return stamps.to_numpy().view(np.int64), {"kind": "duration", "units": _UNITS[stamps.unit]}
    if isinstance(stamps, pd.DatetimeIndex):
        attributes = {"kind": "date", "units": _UNITS[stamps.unit] + _EPOCH, "calendar": "proleptic_gregorian"}
        if stamps.tz is not None:
            stamps, attributes["time_zone"] = stamps.tz_convert(None), zone_name(stamps.tz)
        return stamps.to_numpy().view(np.int64), attributes
    return np.asarray(stamps), {"kind": "number"}


def decode(numbers: np.ndarray, attributes: Mapping[str, Any]) -> Stamps:
    kind = attributes["kind"]
    if kind == "number":
        counted: Stamps = pd.Index(numbers)
        return counted
    if kind == "cftime":
        calendar, year_zero = attributes["calendar"], bool(attributes["has_year_zero"])
        return model_dates(cftime.num2date(numbers, attributes["units"], calendar, has_year_zero=year_zero))
    unit = {long: short for short, long in _UNITS.items()}[attributes["units"].removesuffix(_EPOCH)]
    if kind == "duration":
        return pd.TimedeltaIndex(numbers.astype(f"m8[{unit}]"))
    stamps = pd.DatetimeIndex(numbers.astype(f"M8[{unit}]"))
    return stamps.tz_localize("UTC").tz_convert(attributes["time_zone"]) if "time_zone" in attributes else stamps
