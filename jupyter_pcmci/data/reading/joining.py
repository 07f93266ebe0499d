"""Several files on one time axis."""

from collections import Counter
from dataclasses import replace
from datetime import UTC
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from jupyter_pcmci.data.cells import with_common_labels
from jupyter_pcmci.data.questions import OpenQuestionError
from jupyter_pcmci.data.reading.options import Options, Sheet
from jupyter_pcmci.data.reading.tabulating import FileTable
from jupyter_pcmci.data.table import DOUBLE, Table
from jupyter_pcmci.data.time import steps
from jupyter_pcmci.data.time.axis import even_axis
from jupyter_pcmci.data.time.columns import find_clock, given_clock
from jupyter_pcmci.data.time.dates import written_zone
from jupyter_pcmci.data.time.digits import years_as_dates
from jupyter_pcmci.data.time.matching import Record, first_steps, is_utc
from jupyter_pcmci.data.time.steps import Stamps, Step
from jupyter_pcmci.runtime.arrays import IntArray
from jupyter_pcmci.runtime.errors import listing, position_of
from jupyter_pcmci.runtime.memory import require_memory


def join(files: list[FileTable], options: Options) -> FileTable:
    """Keep every step that any file covers. Files of the same columns and other times are chained."""
    sheet = Sheet(pd.DataFrame())
    files = _with_years_as_dates(files, sheet)
    starts, stamps = _starts(files, options, sheet)
    ends = starts + [file.table.length for file in files]
    overlap, columns_of = ends.min() - starts.max(), [set(file.table.names) for file in files]
    alike, in_turn = all(own == columns_of[0] for own in columns_of), 2 * overlap < (ends - starts).min()
    # A sensor may be out for a year, or be added later.
    akin = alike or (
        in_turn and all(own & set().union(*columns_of[:i], *columns_of[i + 1 :]) for i, own in enumerate(columns_of))
    )
    if akin and _are_one_record(recoded := _in_common_columns(files), starts):
        files, names, offsets = recoded, list(recoded[0].table.names), [0] * len(files)
        sheet.notes.append(f"The {len(files)} files have the same columns, and were put one after another in time.")
        for series in names:
            if len(kinds := {file.sheet.quantities.get(series) for file in files} - {None}) > 1:
                sheet.doubt(
                    f"The files differ in what {series!r} measures: {listing(sorted(map(str, kinds)))}. They were made "
                    "one series. If they are not the same, convert them or read them apart."
                )
        if lacking := [name for name in names if not all(name in own for own in columns_of)]:
            sheet.doubt(f"Only some of the files have values of {listing(lacking)}, which has gaps for the others.")
    else:
        if starts.max() >= ends.min():
            raise ValueError(
                f"{files[ends.argmin()].stem!r} ends before {files[starts.argmax()].stem!r} begins, so no "
                "time step has all the variables. Use files that cover a common period."
            )
        names, offsets = _distinct_names(files), np.cumsum([0, *(len(file.table.names) for file in files)]).tolist()
        first, last = (steps.show(stamps[at]) if stamps is not None else at for at in (starts.max(), ends.min() - 1))
        how = (
            "on time"
            if stamps is not None and stamps.dtype.kind not in "iuf"
            else "on the numbers that count their steps"
        )
        sheet.notes.append(
            f"The {len(files)} files were joined by row, with no time stamps to show that their rows belong together."
            if stamps is None
            else f"The {len(files)} files were joined {how}; all of them cover {first} to {last}."
        )
        if alike and in_turn:
            sheet.doubt(
                f"The files have the same columns, but other values from {first} to {last}, so each kept its own "
                "variables. If they are parts of one record, delete the overlap from one of them."
            )
    require_memory(16.0 * ends.max() * len(names), "Joining these files", "Use a longer step=.")
    values = np.full((ends.max(), len(names)), np.nan)
    rounding, categories = np.full(len(names), DOUBLE), dict[str, tuple[str, ...]]()
    positions: dict[str, tuple[float, float]] = {}
    for (_, part, _, own), start, offset in zip(files, starts, offsets, strict=False):
        columns = slice(offset, offset + len(part.names))
        np.copyto(values[start : start + part.length, columns], part.values[0], where=~np.isnan(part.values[0]))
        rounding[columns] = np.maximum(rounding[columns], part.rounding)  # as coarse as the coarsest part
        part = replace(part, attrs=own.attrs).renamed(names[columns])
        categories, positions = categories | dict(part.categories), positions | part.positions
    table = Table(values[None], tuple(names), rounding, stamps, categories, rows=_common_rows(files, len(values)))
    sheet.attrs |= table.placed(positions).attrs
    if name := files[0].step and (files[0].step.name or files[0].sheet.attrs.get("time_step")):
        sheet.attrs["time_step"] = name
    if texts := [file.sheet.attrs["text_left_out"] for file in files if "text_left_out" in file.sheet.attrs]:
        sheet.attrs["text_left_out"] = ", ".join(dict.fromkeys(texts))
    known = sorted({*names, *(file.stem for file in files), *(name for file in files for name in file.table.names)})
    for name in options.columns or ():
        position_of(name, known, "column")
    if options.columns and set(options.columns) == set(names):
        table = table.only([*map(names.index, options.columns)])
    return FileTable("", table, files[0].step, sheet)


def _common_rows(files: list[FileTable], length: int) -> IntArray | None:
    """Joined files have rows in common only if they list the same steps in the same order."""
    rows: Any = files[0].table.rows
    alike = all(np.array_equal(table.rows, rows) and table.length == length for _, table, _, _ in files)  # type: ignore[arg-type]
    return rows if alike else None


def _with_years_as_dates(files: list[FileTable], sheet: Sheet) -> list[FileTable]:
    """Beside a file of dates, stamps such as 1981 are years."""
    if not any(steps.is_dated(file.table.time) for file in files):
        return files
    dated = []
    for file in files:
        if file.table.time is None or (stamps := years_as_dates(file.table.time)) is file.table.time:
            dated.append(file)
        else:
            dated.append(file._replace(table=replace(file.table, time=stamps), step=even_axis(stamps).step))
            sheet.notes.append(f"The numbers that count time in {file.stem!r} were taken as years.")
    return dated


def _in_common_columns(files: list[FileTable]) -> list[FileTable]:
    """Each with the columns of all, in one order and with the same codes for categories."""
    names, tables = list(dict.fromkeys(name for file in files for name in file.table.names)), []
    for _, table, _, _ in files:
        lacking = [name for name in names if name not in table.names]
        table = table.beside(np.full((1, table.length, len(lacking)), np.nan), lacking)
        tables.append(table.only([*map(table.names.index, names)]))
    tables = with_common_labels(tables)
    return [file._replace(table=table) for file, table in zip(files, tables, strict=True)]


def _are_one_record(files: list[FileTable], starts: IntArray) -> bool:
    """Whether files say the same wherever they overlap, and no two cover just the same time."""
    for i, early in enumerate(files):
        for j in np.flatnonzero((starts >= starts[i]) & (starts < starts[i] + early.table.length)):
            late = files[j].table.values[0]
            overlap = early.table.values[0][starts[j] - starts[i] :][: len(late)]
            same_span = len(overlap) == early.table.length == len(late)
            if j != i and (same_span or (np.abs(overlap - late[: len(overlap)]) > 0).any()):
                return False
    return True


def _starts(files: list[FileTable], options: Options, sheet: Sheet) -> tuple[IntArray, "Stamps | None"]:
    """Where each file begins on the common axis, and that axis."""
    if all(file.table.time is None for file in files) and len({file.table.length for file in files}) == 1:
        return np.zeros(len(files), dtype=np.int64), None
    if untimed := [file.stem for file in files if file.table.time is None or file.step is None]:
        raise ValueError(
            f"{listing(untimed)} cannot be joined on time, for lack of time stamps. Name the time column "
            "with time=, or read the files one by one (and use jp.pool if they are subjects or trials)."
        )
    step: Any = files[0].step
    if any(file.step != step for file in files):
        found = ", ".join(f"{f.stem!r}: {f.step.name or f.step.size}" for f in files if f.step)
        longest = max((f.step for f in files if f.step), key=lambda s: s.size if s.unit == "number" else s.days)
        raise _in_steps_of(longest.name or longest.size, f"The files have different time steps ({found}).")
    heads: list[Any] = [file.table.time[:1] for file in files if file.table.time is not None]
    calendars = {getattr(head, "calendar", "standard" if steps.is_dated(head) else "none") for head in heads}
    if len(calendars) > 1 and step.unit != "month":
        cause = f"The files use different calendars ({listing(sorted(calendars))}), whose days do not match."
        raise _in_steps_of("month", cause)
    by_date = step.unit != "number" and step.days >= 1
    records = [Record(file.stem, _with_zone(_as_written(file, step, options), file.sheet, by_date)) for file in files]
    if not by_date:
        _check_zones(files, records, sheet)
    own: Any = files[0].table.time
    same_axis = all(own.equals(file.table.time) for file in files)
    if same_axis and all(records[0].stamps.equals(stamps) for _, stamps in records):
        return np.zeros(len(files), dtype=np.int64), own
    if step.unit == "number":
        step = _unrounded(step, max((stamps for _, stamps in records), key=len))
    counts = first_steps(records, step)
    length = int(max(counts - counts.min() + [file.table.length for file in files]))
    require_memory(16.0 * length, "Joining these files", "Check that their dates belong together.")
    like = next((head for head in heads if not isinstance(head, xr.CFTimeIndex)), heads[0])
    if same_axis and not np.ptp(counts):
        return counts - counts.min(), own
    every = counts.min() + np.arange(length)
    if not by_date:
        return counts - counts.min(), steps.step_starts(every, step, like)
    zones = {getattr(head, "tz", None) for head in heads}
    if len(zones) > 1:
        sheet.notes.append("The files are in different time zones, and were matched by their dates.")
    days = steps.step_starts(every, step, steps.wall_clock(like))
    return counts - counts.min(), steps.in_zone(days, zones.pop() if len(zones) == 1 and step.unit != "month" else None)


def _in_steps_of(step: str | float, cause: str) -> OpenQuestionError:
    choice = f"The mean of each {step}", {"step": step, "duplicates": "mean"}
    return OpenQuestionError(cause, f"{cause} Bring them to one step?", [choice])


def _unrounded(step: Step, stamps: Stamps) -> Step:
    """A step such as 1/3 is known to six digits, too few to count far from zero."""
    size = float(stamps[-1] - stamps[0]) / (len(stamps) - 1)
    return step if float(f"{step.size:.4g}") == step.size else Step("number", size)


def _as_written(file: FileTable, step: Step, options: Options) -> Any:
    """Opening gaps moves stamps to the start of their month, which hides what period they name."""
    stamps: Any = file.table.time
    if step.unit != "month" or options.step is not None:
        return stamps
    frame = file.sheet.frame.dropna(how="all")
    try:
        clock = (
            given_clock(frame, options.time, options.dayfirst) if options.time else find_clock(frame, options.dayfirst)
        )
    except ValueError:  # the stamps came from elsewhere
        return stamps
    if clock is None or not steps.is_dated(clock.stamps):
        return stamps
    written = clock.stamps.dropna().sort_values()
    return written if steps.months(written[:1]).tolist() == steps.months(stamps[:1]).tolist() else stamps


def _with_zone(stamps: Stamps, sheet: Sheet, by_date: bool) -> Stamps:
    """Stamps read from text have lost the zone that it states."""
    frame = sheet.frame
    if not isinstance(stamps, pd.DatetimeIndex) or stamps.tz is not None:
        return stamps
    some = frame.iloc[:: len(frame) // 20 + 1]
    for cells in (some.index.to_flat_index().to_series(), *(column for _, column in some.items())):
        if cells.dtype.kind == "O" and (zone := written_zone(list(cells.dropna()))):
            return stamps.tz_localize(zone) if by_date else stamps.tz_localize(UTC).tz_convert(zone)
    return stamps


def _check_zones(files: list[FileTable], records: list[Record], sheet: Sheet) -> None:
    """Hours without a zone may be UTC or local time."""
    zones = {name: stamps.tz for name, stamps in records if getattr(stamps, "tz", None)}
    bare = [
        name
        for file, (name, stamps) in zip(files, records, strict=True)
        if getattr(stamps, "tz", None) is None and not file.sheet.utc_by_convention
    ]
    if not zones or not bare:
        return
    cause = f"The stamps of {listing(zones)} have a time zone, and those of {listing(bare)} have none"
    remedy = "Say which it is: read that file alone, and join its .to_pandas().tz_localize('UTC'), or your own zone."
    if not all(map(is_utc, zones.values())):
        raise ValueError(f"{cause}, so they could be UTC or local time. {remedy}")
    sheet.doubt(f"{cause}, so they were taken for UTC. Local time would be shifted by hours. {remedy}")


def _distinct_names(files: list[FileTable]) -> list[str]:
    """A name that several files use gives way to the file's name."""
    uses = Counter(name for file in files for name in file.table.names)
    names = [
        name if uses[name] == 1 else file.stem if len(file.table.names) == 1 else f"{file.stem} {name}"
        for file in files
        for name in file.table.names
    ]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"Several files would give the column {listing(repeated)}. List each once, or rename them.")
    return names
