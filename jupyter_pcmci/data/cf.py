"""What the CF conventions say of missing data and of time cells, and xarray leaves to its caller."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

from jupyter_pcmci.data.sentinels import matches
from jupyter_pcmci.data.time.steps import DAY, Stamps, is_dated, ticks
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray
from jupyter_pcmci.runtime.errors import warn
from jupyter_pcmci.runtime.lazy import pd, xr

# What netCDF-C puts where nothing was written. Bytes have too few values to spare one.
_DEFAULT_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}


def without_invalid(array: xr.DataArray, values: NDArray[np.generic]) -> tuple[NDArray[np.generic], list[str]]:
    """`values` of `array`, with NaN where its file says there is none, and a note of each reason."""
    # Arithmetic drops the encoding but keeps the attributes, whose range then no longer holds.
    if "dtype" not in array.encoding or values.dtype.kind not in "iuf":
        return values, []
    numbers = values.astype(float)
    unwritten = _are_sentinels(array, numbers)
    outside = _are_out_of_range(array, numbers) & ~unwritten
    if len(np.unique(numbers[outside])) > max(numbers.size / 4, 10):
        warn(
            f"{outside.mean():.0%} of {array.name!r} lies outside the valid range that its file states, and was read "
            "as missing. If that range is left over from other units, delete the valid_* attributes."
        )
    notes = [
        f"{array.name!r} {reason} in {found.sum():,} of {found.size:,} cells, which were read as missing."
        for reason, found in (("holds a fill value", unwritten), ("lies outside its valid range", outside))
        if found.any()
    ]
    return (np.where(unwritten | outside, np.nan, values) if notes else values), notes


def _stored(array: xr.DataArray, numbers: FloatArray) -> FloatArray:
    """The numbers as the file holds them, before unpacking."""
    offset, scale = (np.ravel(array.encoding.get(*key))[0] for key in (("add_offset", 0), ("scale_factor", 1)))
    packed = (numbers - float(offset)) / float(scale)
    return packed if np.dtype(array.encoding["dtype"]).kind == "f" else np.rint(packed)


def _stated(array: xr.DataArray, value: object) -> FloatArray:
    """An attribute's numbers, in the precision and signedness of the stored ones. Some files give them as text."""
    dtype = np.dtype(array.encoding["dtype"])
    try:
        numbers = np.array(value.replace(",", " ").split() if isinstance(value, str) else value, float).ravel()
    except (TypeError, ValueError):
        return np.empty(0)
    if dtype.kind == "i" and str(array.encoding.get("_Unsigned")).lower() == "true":
        return np.where(numbers < 0, numbers + 256.0**dtype.itemsize, numbers)
    with np.errstate(over="ignore"):
        return numbers.astype(dtype).astype(float) if dtype.kind == "f" else numbers


def _are_sentinels(array: xr.DataArray, numbers: FloatArray) -> BoolArray:
    """xarray knows no default fill value, and misses a mark of another type than the data's."""
    declared = array.encoding | array.attrs
    marks = [declared.get("missing_value", [])]
    marks.append(declared.get("_FillValue", _DEFAULT_FILLS.get(np.dtype(array.encoding["dtype"]).str[1:], [])))
    stored, found = _stored(array, numbers), np.zeros(numbers.shape, bool)
    for mark in np.concatenate([_stated(array, mark) for mark in marks]):
        found |= matches(stored, mark) if np.dtype(array.encoding["dtype"]).kind == "f" else stored == mark
    return found


def _are_out_of_range(array: xr.DataArray, numbers: FloatArray) -> BoolArray:
    found = np.zeros(numbers.shape, bool)
    whole = np.dtype(array.encoding["dtype"]).kind in "iu"
    for name, signs in (("valid_range", (-1, 1)), ("valid_min", (-1,)), ("valid_max", (1,))):
        limits = _stated(array, array.attrs.get(name, []))
        if len(limits) != len(signs):
            continue
        compared, slack = _stored(array, numbers), 0.0
        # CF wants the limits packed. A type other than the stored one shows that they are not.
        if whole and np.asarray(array.attrs[name]).dtype.kind == "f":
            compared, slack = numbers, abs(float(np.ravel(array.encoding.get("scale_factor", 0))[0])) / 2
        for sign, limit in zip(signs, np.sort(limits), strict=True):
            found |= sign * compared > sign * limit + slack
    return found


def bounds_name(array: xr.DataArray) -> Hashable | None:
    declared = array.encoding | array.attrs
    name = declared.get("bounds", declared.get("climatology"))
    return name if isinstance(name, str) else None


def cell_starts(data: xr.Dataset, time: Hashable) -> Stamps | None:
    """Where the steps start, if they are stamped at their end: January's mean on 1 February."""
    names = [name for name in (bounds_name(data[time]), "time_bnds", "time_bounds") if name in data.variables]
    if not names or time not in data.indexes or data[names[0]].ndim != 2 or time not in data[names[0]].dims:
        return None
    others = [array for name, array in data.data_vars.items() if name != names[0] and time in array.dims]
    if all(f"{time}: point" in str(array.attrs.get("cell_methods")) for array in others):
        return None
    stamps, bounds = data[time].values, np.sort(data[names[0]].transpose(time, ...).values)
    if bounds.shape[1] != 2 or (bounds.dtype.kind in "iuf") != (stamps.dtype.kind in "iuf"):
        return None
    starts, ends = bounds.T
    # Sums since the start of a run share their lower bound, and are best dated by their end.
    if (stamps >= ends).mean() <= 0.5 or (starts == ends).all() or len(set(starts)) < len(starts) - 1:
        return None
    index: Stamps = xr.Dataset(coords={time: starts}).indexes[time]
    # A model's first month may start one of its own steps early, on the last day of the month before.
    if is_dated(index) and len(index) > 1 and np.abs(np.diff(ticks(index))).min() >= 27 * DAY:
        return index.round("D").rename(time)  # type: ignore[attr-defined,no-any-return]  # both kinds of dates have it
    if str(data[time].attrs.get("units")).startswith("day") and (ends - starts).min() >= 27:
        index = pd.Index(np.rint(starts), name=time)
    return index
