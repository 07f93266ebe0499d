"""R's rds and RData files: data frames, matrices, and the series of ts, zoo and xts. No R code is run."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from jupyter_pcmci.data.reading.formats.guards import (
    chosen_part,
    from_extra,
    intact,
    require_room,
    require_room_for_bytes,
)
from jupyter_pcmci.data.reading.options import Options, Sheet
from jupyter_pcmci.data.time.steps import month_starts

_Vector: TypeAlias = np.ndarray | xr.DataArray
# An R object's attributes, which may be of any type.
_Attributes: TypeAlias = Mapping[str, Any]


def read_r(path: Path, options: Options, workspace: bool) -> Sheet:
    rdata = from_extra("rdata", "an R data file")
    require_room_for_bytes(2 * path.stat().st_size)
    with intact("R data"):
        parsed = rdata.parser.parse_data(path.read_bytes(), extension=".rda" if workspace else ".rds")
        classes = {**rdata.conversion.DEFAULT_CLASS_MAP, **_CLASSES}
        whole = rdata.conversion.convert(parsed, classes, default_encoding=options.encoding or "utf-8")
        tables = dict(_tables("", whole))
    if not tables:
        raise ValueError("It holds no data frame, matrix or time series. Save one with saveRDS, or with write.csv.")
    name = chosen_part(list(tables), options, "R file", "table")
    frame = tables[name]
    require_room(*frame.shape)
    # R's NA is a signalling NaN, which NumPy's fmin and fmax do not skip.
    frame = frame.mask(frame.isna())
    if isinstance(frame.columns, pd.RangeIndex) and frame.shape[1] == 1 and name:
        frame = frame.set_axis([name], axis=1)
    named = not isinstance(frame.columns, pd.RangeIndex)
    return Sheet(frame, [f"R: {name!r}." if name else "R."], has_header=named)


def _tables(name: str, value: object) -> Iterator[tuple[str, pd.DataFrame]]:
    """Those in a list go by R's own way to reach them: name$part, or name[[2]]."""
    if isinstance(value, pd.DataFrame):
        yield name, value.reset_index(drop=True) if _counts_from_one(value.index) else value
    elif isinstance(value, np.ndarray | xr.DataArray) and value.dtype.kind in "biuf":
        if value.ndim <= 2 and value.size > 1:
            yield name, _frame(value)
    elif isinstance(value, dict):
        for key, part in value.items():
            yield from _tables(f"{name}${key}" if name else str(key), part)
    elif isinstance(value, list):
        for i, part in enumerate(value):
            yield from _tables(f"{name}[[{i + 1}]]", part)


def _counts_from_one(index: "pd.Index[Any]") -> bool:
    return index.name is None and index.astype(str).equals(pd.RangeIndex(1, len(index) + 1).astype(str))


def _floats(vector: _Vector) -> np.ndarray:
    """A DataArray has already turned masked integers into NaN."""
    return np.asarray(np.ma.filled(np.ma.asarray(getattr(vector, "values", vector)).astype(float), np.nan))


def _frame(matrix: _Vector, index: "pd.Index[Any] | None" = None) -> pd.DataFrame:
    labels = [matrix.indexes.get(dim) for dim in matrix.dims] if isinstance(matrix, xr.DataArray) else []
    rows, columns = [*labels, None, None][:2]
    return pd.DataFrame(_floats(matrix), rows if index is None else index.rename("time"), columns)


def _dates(days: _Vector, _: _Attributes) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.floor(_floats(days)).astype("m8[D]") + np.datetime64(0, "us"))


def _instants(seconds: _Vector, attributes: _Attributes) -> pd.DatetimeIndex:
    stamps = pd.DatetimeIndex(np.rint(_floats(seconds) * 1e3).astype("m8[ms]") + np.datetime64(0, "us"), tz="UTC")
    return stamps.tz_convert(str(next(iter(attributes.get("tzone", ())), "")) or "UTC")


def _months(years: _Vector, _: _Attributes) -> pd.DatetimeIndex:
    return month_starts(np.rint(_floats(years) * 12))


def _ts(values: _Vector, attributes: _Attributes) -> pd.DataFrame:
    """Only years, quarters and months are dates. With 52 or 365 steps a year, ts drifts from the calendar."""
    start, _, frequency = attributes["tsp"]
    if frequency not in (1, 2, 4, 12) or not 1000 <= start <= 3000:
        return _frame(values).reset_index(drop=True)
    return _frame(values, _months(start + np.arange(len(values)) / frequency, {}))


def _zoo(values: _Vector, attributes: _Attributes) -> pd.DataFrame:
    return _frame(values, pd.Index(attributes["index"]))


def _xts(values: _Vector, attributes: _Attributes) -> pd.DataFrame:
    """Its index is always in seconds. The zone is lost where xts keeps it on the index, so this is UTC."""
    return _frame(
        values, _instants(attributes["index"], {"tzone": attributes.get("tzone", attributes.get(".indexTZ", ()))})
    )


_CLASSES = {
    **dict.fromkeys(("Date", "yearmonth", "yearquarter", "yearweek"), _dates),
    **dict.fromkeys(("yearmon", "yearqtr"), _months),
    "POSIXct": _instants,
    "ts": _ts,
    "zoo": _zoo,
    "xts": _xts,
}
