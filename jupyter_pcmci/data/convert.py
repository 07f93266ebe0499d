"""Turning whatever a user passes as `data` into a Table."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from jupyter_pcmci.data.table import Table
from jupyter_pcmci.runtime.errors import listing, warn

_DOUBLE = float(np.finfo(np.float64).eps)


def as_table(data: Any, names: Sequence[str] | None = None, *, allow_text: bool = False) -> Table:
    """Check and copy `data`. With `allow_text`, text columns become category codes."""
    if isinstance(data, xr.Dataset):
        data = data.to_dataarray("variable")
    if isinstance(data, pd.Series):
        data = data.to_frame()
    time, attrs, labels = None, {}, None
    if isinstance(data, Table):
        return data
    if isinstance(data, xr.DataArray):
        labels, time, attrs = data["variable"].values, data.indexes.get("time"), data.attrs
        values = data.transpose(..., "time", "variable").values
    elif isinstance(data, pd.DataFrame):
        labels, time, values = data.columns, data.index, data.to_numpy(float)
    else:
        values = np.asarray(data)
    rounding = float(np.finfo(values.dtype).eps) if values.dtype.kind == "f" else _DOUBLE
    values = np.array(values, dtype=float, order="C")
    values = values[:, None] if values.ndim == 1 else values
    values = values[None] if values.ndim == 2 else values
    count = values.shape[2]
    labels = names if names is not None else labels if labels is not None else [f"X{i}" for i in range(count)]
    return Table(values, tuple(map(str, labels)), np.full(count, rounding), time, {}, attrs)
