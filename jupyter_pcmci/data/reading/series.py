"""From one file's cells to series on an even time axis."""

from collections import Counter
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from jupyter_pcmci.data.cells import CATEGORIES_FROM_A_FILE, as_numbers, refuse_infinities
from jupyter_pcmci.data.reading.options import Options, Sheet
from jupyter_pcmci.data.reading.shapes import check_stacked_series, refuse_time_across
from jupyter_pcmci.data.reading.values import blank_marks, spell_out
from jupyter_pcmci.data.reading.wide import month_columns, unfold
from jupyter_pcmci.data.rounding import recalled_rounding, rounding_attrs, rounding_of
from jupyter_pcmci.data.time import steps
from jupyter_pcmci.data.time.axis import even_axis
from jupyter_pcmci.data.time.columns import Clock, bookkeeping, find_clock, given_clock, guess_clock, is_row_counter
from jupyter_pcmci.data.time.steps import Stamps, Step
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.errors import listing, position_of
from jupyter_pcmci.runtime.parallel.workers import Workers


class Series(NamedTuple):
    """What one file holds. `stem` is the file's name without its ending.

    rows: the step of each of the file's rows, or None if sorting and gaps moved none.
    """

    stem: str
    values: FloatArray
    names: list[str]
    stamps: "Stamps | None"
    step: Step | None
    sheet: Sheet
    rows: IntArray | None = None


def to_series(sheet: Sheet, stem: str, options: Options, alone: bool) -> Series:
    """With several files (not `alone`), `columns=` may name columns that only the others have."""
    _name_columns(sheet)
    spoilt = spell_out(sheet, options)
    empty_rows = _empty_rows(sheet.frame)
    if empty_rows.all():
        raise ValueError("The table is empty. Check that the download or export finished.")
    filled = sheet.frame[~empty_rows] if empty_rows.any() else sheet.frame
    monthly = None
    if options.wide or (options.wide is None and options.time is None):
        monthly = month_columns(filled, sheet.has_header, bool(options.wide))
    if monthly:
        _refuse_words(monthly, spoilt, filled)
        rest = [name for name in filled.columns if name not in monthly]
        sheet.notes.append(f"A year × month table became one monthly series, {stem!r}.")
        if rest:
            sheet.notes.append(f"Left out, as they are not months: {listing(rest)}.")
        frame = unfold(filled, monthly, stem)
        clock: Clock | None = Clock(frame.index, ())
    else:
        clock = _find_time(filled, sheet, options)
        if clock is None and options.time is None:
            refuse_time_across(filled)
        elif clock and options.step != "row":
            check_stacked_series(filled, clock, sheet, merging=options.duplicates is not None)
        # Without stamps an empty row still takes up a step, and so does one that has its stamp in the index.
        if clock and not clock.columns and empty_rows.any():
            clock = find_clock(sheet.frame, options.dayfirst)
        frame = filled if clock and clock.columns else sheet.frame
        if clock is None and empty_rows.any():
            sheet.notes.append(f"Empty rows were kept as gaps: {empty_rows.sum():,}.")
    frame = _variables(frame, clock, sheet, stem, options, alone, spoilt)
    names = list(frame.columns)
    _refuse_words(names, spoilt, frame)
    values = _as_floats(frame)
    stored = [max(map(rounding_of, filled.dtypes[list(monthly)]))] if monthly else [*map(rounding_of, frame.dtypes)]
    rounding = np.maximum(stored, recalled_rounding(sheet.attrs, names))
    sheet.attrs.pop("rounding", None)
    sheet.attrs |= rounding_attrs(names, rounding)
    blank_marks(values, names, sheet, options)
    refuse_infinities(values, names)
    if options.columns is None and (hollow := np.isnan(np.fmin.reduce(values))).any():
        if hollow.all():
            raise ValueError("Every value is missing. Check the file, and missing= if you gave it.")
        sheet.notes.append(f"Left out, as every value is missing: {listing(np.compress(hollow, names).tolist())}.")
        values, names = values[:, ~hollow], np.compress(~hollow, names).tolist()
    series = _on_axis(Series(stem, values, names, clock.stamps if clock else None, None, sheet), options)
    if monthly or series.rows is None:
        return series._replace(rows=None)
    if len(series.rows) < len(empty_rows) == len(series.values):
        # Empty rows stand in for the gaps, so a mask over them would pass for one in the order of time.
        rows = np.full(len(empty_rows), -1)
        rows[~empty_rows] = series.rows
        return series._replace(rows=rows)
    return series


def _empty_rows(frame: pd.DataFrame) -> BoolArray:
    empty = np.ones(len(frame), bool)
    for _, column in frame.items():
        if not empty.any():  # as a rule, after a column or two
            break
        empty &= column.isna().to_numpy()
    return empty


def _as_floats(frame: pd.DataFrame) -> FloatArray:
    """One copy, in which each column is contiguous. Threads share the wait for fresh memory."""
    values = np.empty(frame.shape, order="F")
    columns = (cast(FloatArray, as_numbers(column, str(name))) for name, column in frame.items())
    for _ in Workers().map(lambda pair: np.copyto(*pair), zip(values.T, columns, strict=True)):
        pass
    return values


def _name_columns(sheet: Sheet) -> None:
    frame = sheet.frame
    labels = [" ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in frame.columns]
    if not sheet.has_header:
        labels = [""] * len(labels)
    # Trailing separators and a spreadsheet's margins make columns without name or content.
    used = [i for i, label in enumerate(labels) if label.strip() or frame.iloc[:, i].notna().any()]
    names, seen = [], Counter[str]()
    for position, i in enumerate(used):
        name = labels[i].strip() or ("Unnamed: 0" if sheet.has_header and position == 0 else f"X{position}")
        seen[name] += 1
        while name in names:
            name = f"{name} ({seen[name] or 2})"
        names.append(name)
    if repeated := [name for name, count in seen.items() if count > 1]:
        sheet.doubt(f"Repeated column names were numbered: {listing(repeated)}.")
    sheet.frame = (frame if len(used) == len(labels) else frame.iloc[:, used]).set_axis(names, axis=1)


def _find_time(frame: pd.DataFrame, sheet: Sheet, options: Options) -> Clock | None:
    if options.time is False:
        return None
    named = options.time is not None and options.time not in ("time", frame.index.name)
    if named or (options.time is not None and options.time in frame.columns):
        clock: Clock | None = given_clock(frame, options.time, options.dayfirst)
    else:
        free = frame.drop(columns=[n for n in options.columns or () if n in frame and frame[n].dtype.kind in "iuf"])
        clock = find_clock(free, options.dayfirst)
        if clock is None and list(free.columns[:1]) == list(frame.columns[:1]):
            clock = guess_clock(free)
        if clock is None and options.time is not None:
            clock = given_clock(frame, options.time, options.dayfirst)
    if clock and clock.columns:
        places = [str(list(frame.columns).index(name) + 1) for name in clock.columns]
        where = listing(clock.columns) if sheet.has_header else f"column{'s' * (len(places) > 1)} {', '.join(places)}"
        sheet.notes.append(f"Time comes from {where}.")
    return clock


def _variables(
    frame: pd.DataFrame,
    clock: Clock | None,
    sheet: Sheet,
    stem: str,
    options: Options,
    alone: bool,
    spoilt: dict[str, str],
) -> pd.DataFrame:
    """The columns to keep, under their final names."""
    reasons = bookkeeping(frame, clock)
    if clock and frame.columns[0] not in clock.columns and clock.columns and is_row_counter(frame.iloc[:, 0]):
        reasons.setdefault(frame.columns[0], "a row counter")
    frame = frame.drop(columns=list(clock.columns if clock else ()))
    for name, dtype in frame.dtypes.items():
        if dtype.kind not in "biuf" and name not in spoilt:
            reasons.setdefault(str(name), "text")
    if not sheet.has_header and list(frame.columns) != [stem]:
        # Variables count from X0, wherever the time stood.
        kept = [name for name in frame.columns if name not in reasons]
        final = dict(zip(kept, [stem] if len(kept) == 1 else [f"X{i}" for i in range(len(kept))], strict=True))
        final |= {name: f"column {int(name[1:]) + 1}" for name in reasons}
        frame, reasons = frame.rename(columns=final), {final[name]: why for name, why in reasons.items()}
        renamed = {final[name]: word for name, word in spoilt.items() if name in final}
        spoilt.clear()
        spoilt.update(renamed)
    known = list(frame.columns)
    if options.columns is None:
        chosen = [name for name in known if name not in reasons]
        if counters := [name for name in chosen if is_row_counter(frame[name])]:
            sheet.doubt(f"{listing(counters)} only counts the rows; if it is no variable, leave it out with columns=.")
        if texts := [name for name, why in reasons.items() if why == "text"]:
            sheet.attrs["text_left_out"] = listing(texts)
        if reasons:
            shown = [f"{name!r} ({why})" for name, why in reasons.items()]
            more = f" and {len(shown) - 12} more" if len(shown) > 12 else ""
            sheet.notes.append(f"Left out: {', '.join(shown[:12])}{more}.")
    elif alone:
        wanted = [name for name in options.columns if name in known or not (clock and name in clock.columns)]
        chosen = [known[position_of(name, known, "column")] for name in wanted]
    else:
        whole = stem in options.columns
        asked = {*options.columns, *(name.removeprefix(f"{stem} ") for name in options.columns)}
        chosen = [name for name in known if name in asked or (whole and name not in reasons)]
    if not chosen:
        among = f" among {listing(known)}" if known else ""
        raise ValueError(
            f"There is no column of numbers to read{among}. Check sep= and decimal=, or name the column "
            "in columns= if it was taken for time."
        )
    return frame[chosen]


def _refuse_words(names: list[str], spoilt: dict[str, str], frame: pd.DataFrame) -> None:
    for name in names:
        if name in spoilt:
            raise ValueError(
                f"Column {name!r} holds numbers, but also {spoilt[name]}. If that means a missing value, "
                "list it in missing=[…]; otherwise correct it, or leave the column out with columns=."
            )
        if frame[name].dtype.kind not in "biuf":
            raise ValueError(
                f"Column {name!r} holds text or dates, not numbers. Leave it out with columns=. For "
                f"categories and test='cmisymb', {CATEGORIES_FROM_A_FILE}"
            )


def _on_axis(series: Series, options: Options) -> Series:
    stamps: Any = series.stamps
    notes = series.sheet.notes
    if stamps is None:
        if options.step not in (None, "row"):
            series.sheet.attrs["time_step"] = steps.parse_step(options.step).name or "step"
        notes.append(f"No time stamps were used: each of the {len(series.values):,} rows is one step.")
        return series
    if options.step == "row":
        notes.append(f"Rows were sorted by time, and each of the {len(stamps):,} counts as one step.")
        series.sheet.attrs.pop("time_step", None)
        return series._replace(values=series.values[stamps.argsort(kind="stable")], stamps=None)
    step = None if options.step is None else steps.parse_step(options.step)
    axis = even_axis(stamps, step, merge=options.duplicates is not None)
    unit = f" of {'one ' * name[0].isalpha()}{name}" if (name := axis.step and axis.step.name) else ""
    count, first, last = len(axis.stamps), steps.show(axis.stamps[0]), steps.show(axis.stamps[-1])
    notes += [*axis.notes(), f"Time runs from {first} to {last} in {count:,} steps{unit}."]
    values = axis.place(series.values, options.duplicates)
    return series._replace(values=values, stamps=axis.stamps, step=axis.step, rows=axis.rows)
