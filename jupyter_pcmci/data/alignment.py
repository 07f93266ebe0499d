"""Matching `where=` to the table's time axis: by its time stamps, or else row by row."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from jupyter_pcmci.data.table import Table
from jupyter_pcmci.data.time import steps
from jupyter_pcmci.data.time.axis import even_axis
from jupyter_pcmci.data.time.columns import from_index
from jupyter_pcmci.runtime.arrays import BoolArray, IntArray
from jupyter_pcmci.runtime.lazy import pd, xr
from jupyter_pcmci.runtime.text import counted

# True or False per time step, or one such series per data set.
Where: TypeAlias = "BoolArray | pd.Series[bool] | xr.DataArray | Sequence[bool] | Sequence[Where]"


def target_mask(where: Any, table: Table) -> BoolArray | None:
    """Check `where=`, and give it the table's time axis."""
    if where is None:
        return None
    if isinstance(where, xr.DataArray) and "dataset" in where.dims:
        where = where.transpose("dataset", ...)
    count = len(table.values)
    if table.places is not None and time_labels(where) is not None:
        where = [where] * count if where.ndim == 1 else list(where)
    if isinstance(where, list | tuple) and len(where) == count and all(np.ndim(mask) == 1 for mask in where):
        return np.stack([_for_data_set(mask, number, table) for number, mask in enumerate(where)])
    mask = _booleans(where)
    if mask.size and mask.ndim and mask.shape[:-1] in ((), (count,)):
        if table.time is not None and (labels := time_labels(where)) is not None:
            return _aligned(mask, labels, table)
        if table.rows is not None and mask.shape[-1] == len(table.rows):
            return _placed(mask, table.rows, table.length)
        if mask.shape[-1] == table.length:
            return mask
    length = table.length if table.rows is None else len(table.rows)
    pooled = f", or an array of shape {(count, length)}" if count > 1 else ""
    raise ValueError(
        f"where= has shape {mask.shape}, but the data has {counted(length, 'time step')}. "
        f"Give one value per step{pooled}."
    )


def _booleans(where: Any) -> BoolArray:
    mask = np.array(where)
    if mask.dtype != bool:
        raise ValueError(
            f"where= holds {mask.dtype} values. Give True or False for every time step, "
            "such as where=data.time.dt.month.isin([12, 1, 2])."
        )
    return mask


def _placed(mask: BoolArray, rows: IntArray, length: int) -> BoolArray:
    placed = np.zeros((*mask.shape[:-1], length), dtype=bool)
    placed[..., rows[rows >= 0]] = mask[..., rows >= 0]
    return placed


def _for_data_set(where: Any, number: int, table: Table) -> BoolArray:
    """One mask of a list. A shorter data set has a shorter mask."""
    mask, labels, values = _booleans(where), time_labels(where), table.values[number]
    if labels is not None and table.time is not None:
        own = table.data_set(number)
        # Alone, a data set keeps `places` only if it has no stamps left to match.
        mask = np.zeros(1, bool) if own.places is not None else _aligned(mask, labels, own)
    elif table.rows is not None and len(mask) == len(table.rows):
        return _placed(mask, table.rows, table.length)
    elif table.rows is not None and len(mask) < len(table.rows):
        mask = _placed(mask, table.rows[: len(mask)], table.length)
        if np.isnan(values[table.rows[len(where) :]]).all():
            return mask
        raise _wrong_length(number, len(where))
    if len(mask) > table.length or not np.isnan(values[len(mask) :]).all():
        raise _wrong_length(number, len(mask))
    return np.pad(mask, (0, table.length - len(mask)))


def _wrong_length(number: int, length: int) -> ValueError:
    return ValueError(
        f"Mask {number} of where= has {counted(length, 'value')}, which is not the length of that data set. "
        "Give one value per time step."
    )


def time_labels(where: Any) -> steps.Stamps | None:
    """The stamps along the last axis of a Series or DataArray, read as those of the data are."""
    if isinstance(where, xr.DataArray) and where.ndim and where.dims[-1] in where.indexes:
        index = where.indexes[where.dims[-1]]
    elif isinstance(where, pd.Series):
        index = where.index
    else:
        return None
    if isinstance(index, pd.MultiIndex):
        return None
    stamps = index if isinstance(where, xr.DataArray) and index.dtype.kind in "iu" else from_index(index)
    return stamps.to_timestamp() if isinstance(stamps, pd.PeriodIndex) else stamps


def _aligned(mask: BoolArray, labels: steps.Stamps, table: Table) -> BoolArray:
    """The mask on the table's axis. It may cover more time than the data, but not less."""
    assert table.time is not None
    if not labels.is_unique:
        raise ValueError(
            f"where= has the time stamp {steps.show(labels[labels.duplicated()][0])} twice. "
            "Give one value per time step."
        )
    observed = ~np.isnan(table.values).all(axis=(0, 2))
    positions = _positions(labels, table.time)
    if (positions[observed] < 0).any():
        positions = np.maximum(positions, _positions_by_calendar_step(labels, table.time))
    if (absent := np.flatnonzero(observed & (positions < 0))).size:
        raise ValueError(
            f"where= is matched to the data by its time stamps, and has no value for {counted(len(absent), 'step')}, "
            f"first {steps.show(table.time[absent[0]])}. Build it from the data's own time axis, or pass "
            "where=mask.values to match by position."
        )
    return mask[..., positions] & (positions >= 0)


def _positions(labels: steps.Stamps, wanted: steps.Stamps) -> IntArray:
    try:
        return np.asarray(labels.get_indexer(wanted), dtype=np.int64)
    except TypeError:  # two calendars
        return np.full(len(wanted), -1)


def _positions_by_calendar_step(labels: Any, wanted: Any) -> IntArray:
    """Opening gaps moves daily or monthly stamps to the start of their step, on the wall clock."""
    step = even_axis(wanted).step if steps.is_dated(labels) and steps.is_dated(wanted) else None
    if step is not None and step.days >= 1:
        have, want = (
            pd.Index(steps.count_steps(some.tz_localize(None) if getattr(some, "tz", None) else some, step))
            for some in (labels, wanted)
        )
        if have.is_unique:
            return _positions(have, want)
    return np.full(len(wanted), -1)
