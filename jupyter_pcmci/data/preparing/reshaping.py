"""The steps of `prepare` that choose, merge or rename rows and columns."""

from __future__ import annotations

import numbers
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from jupyter_pcmci.data.cells import column_list, text_error
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.data.marks import checked_marks, matches
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.data.time.axis import even_axis
from jupyter_pcmci.data.time.steps import Stamps, is_dated, parse_step, show
from jupyter_pcmci.runtime.arrays import IntArray
from jupyter_pcmci.runtime.errors import listing, position_of, whole_number
from jupyter_pcmci.runtime.text import counted


def positions(argument: str, listed: object, names: Sequence[str]) -> list[int]:
    return [position_of(name, names, "column") for name in column_list(argument, listed)]


def without(table: Table, dropped: list[int]) -> Table:
    """A copy, which the later steps change in place."""
    kept = [i for i in range(len(table.names)) if i not in dropped]
    if not kept:
        raise ValueError("drop= lists every column. Keep at least one.")
    names = tuple(table.names[i] for i in kept)
    categories = {name: labels for name, labels in table.categories.items() if name in names}
    values, rounding = table.values[..., kept], table.rounding[kept]
    return replace(table, values=values, names=names, rounding=rounding, categories=categories)


def blank(table: Table, chosen: list[int], missing: object, scope: str) -> list[str]:
    marks, words = checked_marks(missing)
    if words:
        raise ValueError(f"missing= takes numbers here. For {listing(words)}, use jp.read(data, missing=…).")
    notes = []
    for mark in marks:
        found = matches(table.values, mark) & np.isin(np.arange(len(table.names)), chosen)
        table.values[found] = np.nan
        notes += [f"Cells of {mark:.10g} made missing{scope}: {found.sum():,}."] if found.any() else []
    return notes


def renamed(table: Table, rename: object) -> tuple[Table, list[str]]:
    if not isinstance(rename, Mapping) or not all(isinstance(new, str) and new.strip() for new in rename.values()):
        raise ValueError(f"rename={rename!r} is not allowed. Give each new name as text: rename={{'old': 'new'}}.")
    names = list(table.names)
    for old, new in rename.items():
        names[position_of(old, table.names, "column")] = new
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise ValueError(f"rename= would give two columns the name {listing(repeated)}. Choose distinct names.")
    changes = [f"{old!r} to {new!r}" for old, new in zip(table.names, names, strict=True) if old != new]
    if not changes:
        return table, []
    return as_table(table, names, allow_text=True), [f"Renamed {', '.join(changes)}."]


def resampled(table: Table, resample: object) -> tuple[Table, str]:
    if table.categories:
        raise text_error(*next(iter(table.categories.items())))
    step, attrs, stamps = parse_step(resample, "resample"), dict(table.attrs), table.time
    if step.unit == "number":
        size = whole_number("resample", resample, 1)
        table = as_table(table.to_xarray())
        axis = even_axis(pd.RangeIndex(table.length), step, merge=True)
        axis = axis if table.time is None else axis._replace(stamps=table.time[::size])
        unit = counted(size, "step")
        if "time_step" in table.attrs:
            count, _, noun = table.time_step.partition(" ")
            old, noun = (int(count), noun.removesuffix("s")) if count.isdecimal() else (1, table.time_step)
            attrs["time_step"] = noun if old * size == 1 else f"{old * size} {noun}s"
    else:
        if stamps is None:
            raise ValueError(f"resample={resample!r} needs dates. Give a number of rows instead, as resample=3.")
        axis = even_axis(stamps, step, merge=True)
        unit = attrs["time_step"] = str(step.name)
        filled = np.unique(np.asarray(axis.rows))
        if len(filled) == table.length > 1 and np.diff(filled).min() > 1:
            raise ValueError(f"resample={resample!r} is finer than the data. Use a longer step.")
    resampled = replace(table, values=axis.place(table.values, "mean"), time=axis.stamps, attrs=attrs)
    return resampled, f"Averaged the values present in each {unit}."


def within(table: Table, period: object) -> tuple[Table, str]:
    rows = rows_within(table.time, table.length, period)
    stamps = pd.Index(rows) if table.time is None else table.time[rows]
    attrs = {key: text for key, text in table.attrs.items() if key != "spans"}
    time = None if table.time is None else stamps
    note = f"Kept the steps from {show(stamps[0])} to {show(stamps[-1])}."
    return replace(table, values=table.values[:, rows], time=time, attrs=attrs, rows=None), note


def rows_within(time: Stamps | None, length: int, period: object) -> IntArray:
    """The steps from one stamp to another, both included."""
    if not isinstance(period, tuple | list) or len(period) != 2:
        raise ValueError(f"period={period!r} is not allowed. Give its two ends, as period=('1984-07', None).")
    stamps = pd.RangeIndex(length) if time is None else time
    order = stamps.argsort()
    # Beside dates a number is a year.
    ends = [str(end) if is_dated(stamps) and isinstance(end, numbers.Integral) else end for end in period]
    try:
        if stamps.dtype.kind in "iuf" and any(isinstance(end, str) for end in ends):
            raise TypeError
        rows = order[stamps[order].slice_indexer(ends[0], ends[1])]
    except (KeyError, TypeError, ValueError):
        example = "dates, as '1979' or '1979-06-30'" if is_dated(stamps) else "numbers, as this data has no dates"
        raise ValueError(f"period={period!r} does not fit the time axis. Give {example}.") from None
    if not len(rows):
        span = f"{show(stamps[order[0]])} to {show(stamps[order[-1]])}"
        raise ValueError(f"No step lies in period={period!r}: time runs from {span}. Widen the period.")
    return np.asarray(rows)
