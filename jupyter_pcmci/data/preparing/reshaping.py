"""The steps of `prepare` that choose, merge or rename rows and columns."""

from __future__ import annotations

import numbers
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from jupyter_pcmci.data.cells import column_list
from jupyter_pcmci.data.convert import on_even_axis
from jupyter_pcmci.data.sentinels import checked_sentinels, matches
from jupyter_pcmci.data.table import Cut, Table
from jupyter_pcmci.data.time.axis import even_axis, merged_rows
from jupyter_pcmci.data.time.steps import Stamps, is_dated, parse_step, show
from jupyter_pcmci.data.time.units import longest_set
from jupyter_pcmci.runtime.arrays import IntArray
from jupyter_pcmci.runtime.errors import listing, position_of, whole_number
from jupyter_pcmci.runtime.memory import require_memory
from jupyter_pcmci.runtime.text import counted


def named(argument: str, listed: object, table: Table) -> list[str]:
    return [table.names[position_of(name, table.names, "column")] for name in column_list(argument, listed)]


def blank(table: Table, names: list[str], missing: object, scope: str) -> list[str]:
    marks, words = checked_sentinels(missing)
    if words:
        raise ValueError(f"missing= takes numbers here. For {listing(words)}, use jp.read(data, missing=…).")
    notes = []
    for mark in marks:
        found = matches(table.values, mark) & [name in names for name in table.names]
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
    return table.renamed(names), [f"Renamed {', '.join(changes)}."]


def resampled(table: Table, resample: object) -> tuple[Table, str]:
    """`table` need not be on an even axis."""
    step, stamps, places = parse_step(resample, "resample"), table.time, None
    if step.unit != "number" and stamps is not None and stamps.dtype.kind in "iuf":
        with suppress(ValueError):  # such as "5 years" of years that are plain numbers
            if (multiple := step.days / parse_step(on_even_axis(table).time_step).days).is_integer():
                return resampled(table, int(multiple))
    if step.unit == "number":
        size, table = whole_number("resample", resample, 1), on_even_axis(table)
        bins, stamps, unit = table.steps // size, table.calendar.stamps, counted(size, "step")
        if stamps is not None:
            stamps = stamps[::size]
        elif table.places is not None:
            stamps, places = table.time, table.places[:, ::size]
        time_step = _multiple(table.time_step, size) if "time_step" in table.attrs else None
    else:
        if stamps is None:
            raise ValueError(f"resample={resample!r} needs dates. Give a number of rows instead, as resample=3.")
        axis = even_axis(stamps, step, merge=True)
        bins, stamps = np.asarray(axis.rows)[table.all_places], axis.stamps
        time_step = unit = str(step.name)
        longest = longest_set(table.all_places)
        if len(own := np.sort(bins[longest, table.all_places[longest] >= 0])) > 1 and np.diff(own).min() > 1:
            raise ValueError(f"resample={resample!r} is finer than the data. Use a longer step.")
    order = slice(None) if table.time is None or table.places is not None else table.time.argsort(kind="stable")
    bins = np.where(table.all_places < 0, -1, bins)[:, order]
    merged, spans = _merged(replace(table, values=table.values[:, order]), bins)
    merged = replace(merged, attrs={**table.attrs, "time_step": time_step} if time_step else table.attrs)
    commonest = f" Of {listing(table.categories)}, the commonest category was kept." if table.categories else ""
    note = f"Averaged the values present in each {unit}.{commonest}"
    return merged if stamps is None else merged.stamped(stamps, spans if places is None else places), note


def _multiple(time_step: str, size: int) -> str:
    count, _, noun = time_step.partition(" ")
    old, noun = (int(count), noun.removesuffix("s")) if count.isdecimal() else (1, time_step)
    return noun if old * size == 1 else f"{old * size} {noun}s"


def _merged(table: Table, bins: IntArray) -> tuple[Table, IntArray]:
    """One row for each bin from a data set's first to its last, and by (dataset, row) that bin. -1 is none."""
    recorded, last = bins >= 0, bins.max(axis=1, keepdims=True)
    first = bins.min(axis=1, keepdims=True, where=recorded, initial=last.max() + 1)
    length = int((last - first).max()) + 1
    require_memory(16.0 * len(bins) * length * len(table.names), f"An axis of {length:,} steps", "Use a longer step.")
    cells, rows = (length * np.arange(len(bins))[:, None] + bins - first)[recorded], table.values[recorded]
    values = np.full((len(bins) * length, len(table.names)), np.nan)
    filled, means = merged_rows(rows, cells, "mean")
    values[filled] = means
    for column in map(table.names.index, table.categories):
        counts = pd.DataFrame({"cell": cells, "label": rows[:, column]}).groupby(["cell", "label"], sort=False).size()
        # Of equals the earliest wins, whatever its label.
        commonest = counts.sort_values(ascending=False, kind="stable").reset_index().drop_duplicates("cell")
        values[commonest["cell"], column] = commonest["label"]
    spans = first + np.arange(length)
    merged = replace(table, values=values.reshape(len(bins), length, -1), rows=None)
    return merged, np.where(spans <= last, spans, -1)


def within(table: Table, period: object) -> tuple[Table, str]:
    cut = cut_to(table, period)
    part = table.take(cut)
    first, last = cut.rows[0, [0, -1]] if part.time is None else map(show, part.time[[0, -1]])
    lost = len(table.values) - len(part.values)
    left_out = f" That leaves out {counted(lost, 'data set')}." if lost else ""
    return part, f"Kept the steps from {first} to {last}.{left_out}"


def cut_to(table: Table, period: object) -> Cut:
    """The steps from one stamp to another, both included, in the data sets that have any."""
    if table.places is None or _counts_rows(table, period):
        rows = _rows_within(table.time if table.places is None else None, table.length, period)
        return Cut(np.arange(len(table.values)), rows[None])
    kept = np.isin(table.places, _rows_within(table.time, table.length, period))
    sets = np.flatnonzero(kept.any(axis=1))
    return Cut(sets, Cut.keeping(kept[sets]).rows)


def _counts_rows(table: Table, period: object) -> bool:
    """Where each data set has its own dates, a number is a row unless it is within a century of their years."""
    time: Any = table.time
    if time.dtype.kind in "iuf" or not isinstance(period, tuple | list):
        return False
    years = range(time[0].year - 100, time[-1].year + 100) if is_dated(time) else ()
    return all(end is None or (isinstance(end, numbers.Integral) and end not in years) for end in period)


def _rows_within(time: Stamps | None, length: int, period: object) -> IntArray:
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
