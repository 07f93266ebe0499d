"""The one form in which data reaches the engine, and the forms it comes in."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from jupyter_pcmci.data.rounding import rounding_attrs
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.lazy import pd, xr

FilePath: TypeAlias = str | os.PathLike[str]
LabelledData: TypeAlias = "pd.DataFrame | pd.Series[Any] | xr.DataArray | xr.Dataset"


@dataclass(frozen=True, eq=False)
class Table:
    """Checked series on an even time axis.

    values: (dataset, time, column), our own copy, NaN where missing. Shorter data sets end in NaN.
    rounding: per column, the relative precision of the type its numbers came in.
    time: the stamps, or None where rows are only counted.
    categories: for a text column, the label that each code 0, 1, … stands for.
    attrs: text about the data, as on a DataArray: `time_step` ("month", "30 minutes"), `model`, `credit`, …
    rows: for each of the user's rows its position on this axis, or None if sorting and gaps moved none.
        A file's empty row may have -1.
    """

    values: FloatArray
    names: tuple[str, ...]
    rounding: FloatArray
    time: pd.Index[Any] | None = None
    categories: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    attrs: Mapping[str, str] = field(default_factory=dict)
    rows: IntArray | None = None

    @property
    def length(self) -> int:
        return int(self.values.shape[1])

    @property
    def time_step(self) -> str:
        return self.attrs.get("time_step", "step")

    def to_xarray(self) -> xr.DataArray:
        """The public form: (time, variable), with `dataset` in front if several are pooled."""
        coords: dict[str, Any] = {"variable": list(self.names)}
        if self.time is not None:
            coords["time"] = self.time.rename("time")
        attrs = {**self.attrs, **rounding_attrs(self.names, self.rounding)}
        array = xr.DataArray(self.values.copy(), dims=("dataset", "time", "variable"), coords=coords, attrs=attrs)
        return array if len(self.values) > 1 else array.isel(dataset=0)

    def with_labels(self) -> xr.DataArray:
        """As `to_xarray`, with text columns as text again, so that no code passes for a measurement."""
        return labelled(self.to_xarray(), self.categories)


def labelled(array: xr.DataArray, categories: Mapping[str, tuple[str, ...]]) -> xr.DataArray:
    """The array with the codes of these variables replaced by their labels."""
    if not categories:
        return array
    array, names = array.astype(object), array["variable"].values.tolist()
    for name, labels in categories.items():
        column = array.values[..., names.index(name)]
        codes = np.nan_to_num(column.astype(float), nan=-1).astype(int)
        column[...] = np.array([*labels, np.nan], dtype=object)[codes]
    return array


def with_notes(attrs: Mapping[str, str], notes: Iterable[str]) -> dict[str, str]:
    """A copy of `attrs` with sentences added to its record of what was done, one a line."""
    lines = [*attrs.get("notes", "").splitlines(), *notes]
    return {**attrs, "notes": "\n".join(lines)} if lines else dict(attrs)
