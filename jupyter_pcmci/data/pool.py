"""Several recordings of one system as one sample."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from jupyter_pcmci.data.cells import with_common_labels
from jupyter_pcmci.data.convert import DataLike, as_table
from jupyter_pcmci.data.labelled import as_xarray
from jupyter_pcmci.data.questions import about
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.data.time.steps import joined, kind_of
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.memory import require_memory
from jupyter_pcmci.runtime.text import counted


def pool(tables: Iterable[DataLike] | Mapping[Any, DataLike]) -> xr.DataArray:
    """Stack subjects or ensemble members into (dataset, time, variable). No lag crosses from one to the next.

    Columns are matched by name. Shorter tables end in NaN. Tables that start at different times keep their time stamps
    in the coordinate `stamp`. The keys of a mapping label the data sets.
    """
    if isinstance(tables, str | pd.DataFrame | xr.DataArray | xr.Dataset) or not isinstance(tables, Iterable):
        raise ValueError("jp.pool takes a list of tables, such as jp.pool([first, second]).")
    given = dict(tables) if isinstance(tables, Mapping) else dict(enumerate(tables))
    if not given:
        raise ValueError("There is nothing to pool. Give a list of one or more tables.")
    members = [_member(label, data) for label, data in given.items()]
    _require_alike(members, list(given))
    names, length = members[0].names, max(member.length for member in members)
    members = with_common_labels([member.only([*map(member.names.index, names)]) for member in members])
    parts = [part for member in members for part in member.values]
    require_memory(16.0 * len(parts) * length * len(names), "Pooling these tables", "Pool fewer of them.")
    rounding = np.max([member.rounding for member in members], axis=0)
    attrs = {k: v for k, v in members[0].attrs.items() if all(m.attrs.get(k) == v for m in members)}
    labels = tuple(map(str, given)) if isinstance(tables, Mapping) and len(parts) == len(given) else None
    table = Table(_padded(parts, np.nan), names, rounding, None, members[0].categories, attrs, datasets=labels)
    shortest = min(member.length for member in members)
    lengths = f"{shortest:,}" + (f" to {length:,}" if shortest < length else "")
    table = table.noting(f"Pooled {counted(len(parts), 'data set')} of {lengths} steps.")
    return as_xarray(_dated(table, members), pooled=True)


def _padded(parts: list[Any], fill: float) -> Any:
    padded = np.full((len(parts), max(map(len, parts)), *parts[0].shape[1:]), fill)
    for row, part in zip(padded, parts, strict=True):
        row[: len(part)] = part
    return padded


def _dated(table: Table, members: list[Table]) -> Table:
    stamps = [member.time for member in members if member.time is not None]
    if not stamps:
        return table
    if len(stamps) < len(members) or len(set(map(kind_of, stamps))) > 1:
        return table.noting("They do not all have time stamps of one kind, so steps are counted.")
    before = np.cumsum([0, *map(len, stamps)])
    places = [
        np.where(own < 0, -1, own + first) for m, first in zip(members, before, strict=False) for own in m.all_places
    ]
    return table.stamped(joined(stamps), _padded(places, -1))


def _member(label: object, data: DataLike) -> Table:
    try:
        return as_table(data, allow_text=True)
    except ValueError as error:
        raise about(f"Data set {label!r}", error) from None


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
