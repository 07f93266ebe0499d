"""Several recordings of one system as one sample."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from jupyter_pcmci.data.alignment import spans_attrs
from jupyter_pcmci.data.convert import DataLike, as_table
from jupyter_pcmci.data.questions import about
from jupyter_pcmci.data.rounding import rounding_attrs
from jupyter_pcmci.data.table import Table, with_notes
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.memory import require_memory
from jupyter_pcmci.runtime.text import counted


def pool(tables: Iterable[DataLike] | Mapping[Any, DataLike]) -> xr.DataArray:
    """Stack subjects or ensemble members into (dataset, time, variable). No lag crosses from one to the next.

    Columns are matched by name. Shorter tables end in NaN. The time stamps are kept if all tables share them
    from their start on; otherwise steps are counted. The keys of a mapping label the data sets.
    """
    if isinstance(tables, str | pd.DataFrame | xr.DataArray | xr.Dataset) or not isinstance(tables, Iterable):
        raise ValueError("jp.pool takes a list of tables, such as jp.pool([first, second]).")
    given = dict(tables) if isinstance(tables, Mapping) else dict(enumerate(tables))
    if not given:
        raise ValueError("There is nothing to pool. Give a list of one or more tables.")
    members = [_member(label, data) for label, data in given.items()]
    _require_alike(members, list(given))
    names, longest = members[0].names, max(members, key=lambda member: member.length)
    parts = [part for member in members for part in _columns(member, names)]
    require_memory(16.0 * len(parts) * longest.length * len(names), "Pooling these tables", "Pool fewer of them.")
    values = np.full((len(parts), longest.length, len(names)), np.nan, dtype=np.result_type(*parts))
    for padded, part in zip(values, parts, strict=True):
        padded[: len(part)] = part
    coords: dict[str, Any] = {"variable": list(names)}
    time = longest.time
    if time is not None and all(time[: member.length].equals(member.time) for member in members):
        coords["time"] = time.rename("time")
    if isinstance(tables, Mapping) and len(parts) == len(given):
        coords["dataset"] = [str(label) for label in given]
    shared = {k: v for k, v in members[0].attrs.items() if all(m.attrs.get(k) == v for m in members)}
    shortest = min(member.length for member in members)
    lengths = f"{shortest:,}" + (f" to {longest.length:,}" if shortest < longest.length else "")
    attrs = with_notes(shared, [f"Pooled {counted(len(parts), 'data set')} of {lengths} steps."])
    attrs.pop("spans", None)
    attrs |= {} if "time" in coords else spans_attrs(members)
    rounding = [member.rounding[[member.names.index(name) for name in names]] for member in members]
    attrs |= rounding_attrs(names, np.max(rounding, axis=0))
    return xr.DataArray(values, dims=("dataset", "time", "variable"), coords=coords, attrs=attrs)


def _member(label: object, data: DataLike) -> Table:
    try:
        return as_table(data, allow_text=True)
    except ValueError as error:
        raise about(f"Data set {label!r}", error) from None


def _columns(member: Table, names: tuple[str, ...]) -> Any:
    values = member.with_labels().values.reshape(member.values.shape) if member.categories else member.values
    return values[..., [member.names.index(name) for name in names]]


def _require_alike(members: list[Table], labels: list[object]) -> None:
    for label, member in zip(labels, members, strict=True):
        if odd := sorted(set(member.names) ^ set(members[0].names)):
            raise ValueError(
                f"Data sets {labels[0]!r} and {label!r} do not have the same columns: {listing(odd)} is in "
                "only one of them. Rename or drop columns until they match."
            )
    steps = sorted({member.time_step for member in members if "time_step" in member.attrs})
    if len(steps) > 1:
        raise ValueError(
            f"The data sets have different time steps ({listing(steps)}), so a lag would not mean one thing. "
            "Bring them to one step with jp.prepare(data, resample=…)."
        )
