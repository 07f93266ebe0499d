"""Matching a labelled `where=` to the table's time axis by its time stamps."""

from __future__ import annotations

from typing import Any

import numpy as np

from jupyter_pcmci.data.table import Table
from jupyter_pcmci.data.time import steps
from jupyter_pcmci.data.time.axis import even_axis
from jupyter_pcmci.data.time.columns import from_index
from jupyter_pcmci.runtime.arrays import BoolArray, IntArray
from jupyter_pcmci.runtime.lazy import pd, xr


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


def aligned(mask: BoolArray, labels: steps.Stamps, table: Table) -> BoolArray:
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
            f"where= is matched to the data by its time stamps, and has no value for {len(absent):,} steps, "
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
