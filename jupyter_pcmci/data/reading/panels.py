"""Stacked units as data sets (`by=`) or as variables side by side (`spread=`)."""

import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd

from jupyter_pcmci.data.reading.options import Options, Sheet, require_few_columns
from jupyter_pcmci.data.shapes.keys import group_codes
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.data.time import steps
from jupyter_pcmci.data.time.axis import merged_rows, refuse_duplicates
from jupyter_pcmci.data.time.steps import Stamps, Step
from jupyter_pcmci.data.time.units import UnitAxes, unit_axes
from jupyter_pcmci.runtime.arrays import IntArray
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.memory import require_memory
from jupyter_pcmci.runtime.text import counted

_LONG_GAP = 10


def require_labels(frame: pd.DataFrame, units: Sequence[str]) -> None:
    for name in units:
        if frame[name].hasnans:
            raise ValueError(
                f"Column {name!r} is empty in row {frame[name].isna().to_numpy().argmax() + 1:,} of the table, so "
                "that row belongs to no unit. Fill it in (pandas' ffill repeats the one above), or use another column."
            )


def fixed_within_units(frame: pd.DataFrame, units: Sequence[str]) -> list[str]:
    """Columns such as a person's age, which describe a unit and are no series."""
    codes = group_codes(frame, units)
    head = frame.iloc[:1000].drop(columns=list(units)).groupby(codes[:1000]).nunique().max()
    suspects = list(head.index[head <= 1])
    most = frame[suspects].groupby(codes).nunique().max()
    return [name for name in suspects if most[name] == 1 and frame[name].count() > codes.max() + 1]


def unstack(table: Table, labels: pd.DataFrame, sheet: Sheet, options: Options) -> tuple[Table, Step | None]:
    """`table` and `labels` have a row for each of the file's."""
    values, names, stamps = table.values[0], list(table.names), table.time
    by, spread = options.by or [], options.spread or []
    units, sides = group_codes(labels, by), group_codes(labels, spread)
    series = units * (sides.max() + 1) + sides
    axes = _axes(stamps, units, series, sheet, options)
    count, length, width = int(units.max()) + 1, int(axes.positions.max()) + 1, int(sides.max()) + 1
    if length == 1:
        raise ValueError("No unit has more than one time step. Check by=, spread= and time=.")
    require_few_columns(width * len(names))
    require_memory(
        24.0 * count * length * width * len(names),
        f"Laying out {counted(count, 'data set')} of {length:,} steps",
        "Use a longer step=, or keep fewer units or a shorter period.",
    )
    cells = (units * length + axes.positions) * width + sides
    if options.duplicates is None:
        refuse_duplicates(cells, lambda row: _describe(row, stamps, labels))
    elif np.bincount(cells).max() > 1:
        rows = len(cells)
        cells, values = merged_rows(values, cells, options.duplicates)
        sheet.notes.append(f"{rows:,} rows were merged into {len(cells):,}.")
    # Each variable stays contiguous, as it came, which is quicker to fill and to search for marks.
    placed = np.full((len(names), width, count * length), np.nan)
    placed[:, cells % width, cells // width] = values.T
    placed = placed.reshape(-1, count, length).transpose(1, 2, 0)
    lengths = np.zeros(count, np.int64)
    np.maximum.at(lengths, units, axes.positions + 1)
    if gaps := int(lengths.sum()) - np.count_nonzero(np.bincount(cells // width)):
        sheet.notes.append(f"Skipped time steps became gaps: {gaps:,}.")
        if stamps is not None:
            _doubt_long_gap(stamps, units, axes.positions, sheet)
    for name in by + spread:
        doubt_spellings(labels[name], sheet)
    origins = [name for name in names for _ in range(width)]
    if spread:
        found = _labels(labels, spread)
        names = found if len(names) == 1 else [f"{name} {side}" for name in names for side in found]
        sheet.notes.append(f"Set side by side: {counted(width, 'value')} of {listing(spread)}.")
    if by:
        sheet.notes.append(_pooling_note(by, lengths, together=axes.places is None))
    categories = {
        new: table.categories[old] for new, old in zip(names, origins, strict=True) if old in table.categories
    }
    rounding, datasets = table.rounding.repeat(width), tuple(_labels(labels, by)) if by else None
    panel = Table(placed, tuple(names), rounding, axes.stamps, categories, places=axes.places, datasets=datasets)
    return panel, axes.step


def _describe(row: int, stamps: "Stamps | None", labels: pd.DataFrame) -> str:
    when = "" if stamps is None else f"{steps.show(stamps[row])} "
    return f"{when}of {_labels(labels[row : row + 1], list(labels.columns))[0]!r}"


def _axes(stamps: "Stamps | None", units: IntArray, series: IntArray, sheet: Sheet, options: Options) -> UnitAxes:
    if stamps is not None and options.step != "row":
        return unit_axes(stamps, units, series, None if options.step is None else steps.parse_step(options.step))
    order = np.arange(len(series)) if stamps is None else stamps.argsort(kind="stable")
    positions = np.empty(len(series), np.int64)
    positions[order] = pd.Series(order).groupby(series[order]).cumcount()
    if options.spread and len(set(np.bincount(series)) - {0}) > 1:
        raise ValueError(
            f"The values of {listing(options.spread)} have different numbers of rows, and no time says which rows "
            "belong together. Name the time with time=, or pool them with by=."
        )
    if options.step not in (None, "row"):
        sheet.attrs["time_step"] = steps.parse_step(options.step).name or "step"
    sheet.notes.append(
        "No time stamps were used: each row is its unit's next step."
        if stamps is None
        else "Rows were sorted by time, and each counts as its unit's next step."
    )
    return UnitAxes(positions, None, None)


def _doubt_long_gap(stamps: Stamps, units: IntArray, positions: IntArray, sheet: Sheet) -> None:
    """A mistyped year stretches one unit, and all the others are padded to its length."""
    order = np.lexsort((positions, units))
    jumps = np.where(np.diff(units[order]) == 0, np.diff(positions[order]), 0)
    at = int(jumps.argmax())
    if jumps[at] > max(_LONG_GAP, len(np.unique(positions))):
        before, after = order[at : at + 2]
        sheet.doubt(
            f"{jumps[at] - 1:,} steps of gaps lie between {steps.show(stamps[before])} and {steps.show(stamps[after])} "
            f"(rows {before + 1:,} and {after + 1:,} of the table), more than all the steps that have values. Correct "
            "a mistyped stamp, or delete the rows outside the period that is well covered."
        )


def doubt_spellings(column: "pd.Series[str]", sheet: Sheet) -> None:
    """One slip of the keyboard splits a unit or a category in two."""
    seen: dict[str, str] = {}
    for label in map(str, column.unique()) if column.dtype.kind == "O" else ():
        plain = " ".join(unicodedata.normalize("NFKC", label).casefold().rstrip(" .").split())
        if plain and seen.setdefault(plain, label) != label:
            sheet.doubt(
                f"{seen[plain]!r} and {label!r} in column {column.name!r} were kept apart. If they are the same, "
                "spell them alike."
            )
            return


def _labels(frame: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """A name for each unit, in the order of `group_codes`."""
    units = frame[list(names)].drop_duplicates()
    cells = [[_spelt(cell) for cell in units[name]] for name in names]
    found = [" ".join(parts) for parts in zip(*cells, strict=True)]
    return found if len(set(found)) == len(found) else [repr(parts) for parts in zip(*cells, strict=True)]


def _spelt(cell: object) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else steps.show(cell)


def _pooling_note(by: Sequence[str], lengths: IntArray, together: bool) -> str:
    span = f"{lengths.min():,}" + (f" to {lengths.max():,}" if np.ptp(lengths) else "")
    starts = "" if together else " They start at different times."
    return f"Pooled {counted(len(lengths), 'data set')} of {span} steps, one for each value of {listing(by)}.{starts}"
