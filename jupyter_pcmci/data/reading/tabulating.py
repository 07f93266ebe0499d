"""From one file's cells to a Table on an even time axis."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from jupyter_pcmci.data.cells import MOST_CATEGORIES, as_numbers, category_codes, refuse_infinities, rounding_of
from jupyter_pcmci.data.labelled import recalled_rounding
from jupyter_pcmci.data.reading.options import Options, Sheet
from jupyter_pcmci.data.reading.panels import doubt_spellings, require_labels, unstack
from jupyter_pcmci.data.reading.spelling import CATEGORY_SENTINELS
from jupyter_pcmci.data.reading.transposing import raise_header_of_stamps, runs_across, transpose
from jupyter_pcmci.data.reading.values import blank_sentinels, refuse_words, spell_out
from jupyter_pcmci.data.reading.variables import choose_variables, find_time, name_columns
from jupyter_pcmci.data.reading.wide import doubt_months, find_months, unfold
from jupyter_pcmci.data.shapes.stacked import with_labels_as_columns
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.data.time import steps
from jupyter_pcmci.data.time.axis import even_axis
from jupyter_pcmci.data.time.columns import find_clock
from jupyter_pcmci.data.time.components import Clock
from jupyter_pcmci.data.time.digits import years_as_dates
from jupyter_pcmci.data.time.steps import Stamps, Step
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray
from jupyter_pcmci.runtime.errors import listing, position_of
from jupyter_pcmci.runtime.parallel.workers import Workers
from jupyter_pcmci.runtime.text import counted


class FileTable(NamedTuple):
    """What one file holds. `stem` is the file's name without its ending."""

    stem: str
    table: Table
    step: Step | None
    sheet: Sheet


def tabulate(sheet: Sheet, stem: str, options: Options) -> FileTable:
    if options.regions and "positions" in sheet.attrs and not set(options.columns or ()) & set(sheet.frame.columns):
        options = replace(options, columns=None)  # it has chosen the fields
    options = _tidy(sheet, stem, options)
    # With spread=, columns= may name the new variables rather than the table's columns.
    afterwards = options.spread and options.alone and not set(options.columns or ()) <= set(sheet.frame.columns)
    wanted, options = (options.columns, replace(options, columns=None)) if afterwards else (None, options)
    empty_rows = _empty_rows(sheet.frame)
    if empty_rows.all():
        raise ValueError("The table is empty. Check that the download or export finished.")
    frame, clock, unfolded = _rows_in_time(sheet, stem, options, empty_rows)
    require_labels(frame, options.units)
    variables = choose_variables(frame, clock, sheet, stem, options)
    refuse_words(list(variables.columns), sheet, options)
    if clock and clock.stamps.hasnans and (spare := clock.stamps.isna() & _empty_rows(variables)).any():
        frame, variables, clock = frame[~spare], variables[~spare], clock._replace(stamps=clock.stamps[~spare])
        sheet.notes.append(f"Rows with neither a time nor a value were left out: {spare.sum():,}.")
        if len(spare) == np.sum(~empty_rows):
            empty_rows[~empty_rows] = spare
    table = _as_table(variables, clock, sheet, options)
    if options.units:
        table, step = _unstacked(table, frame[options.units], sheet, options)
    else:
        _blank_sentinels(table, sheet, options)
    if wanted:
        table = table.only([position_of(name, table.names, "column") for name in wanted])
    elif options.columns is None or options.spread:
        table = _without_hollow_columns(table, sheet)
    if not options.units:
        table, step = _on_axis(table, sheet, options)
    if name := step and clock and step.name_in(clock.unit(frame.index)):
        sheet.attrs["time_step"] = name
    if table.time is not None and table.places is None:
        sheet.notes.append(_span_note(table.time, name or None))
    rows = None if unfolded else table.rows
    if rows is not None and len(rows) < len(empty_rows) == table.length:
        # Empty rows stand in for the gaps, so a mask over them would pass for one in the order of time.
        filled, rows = rows, np.full(len(empty_rows), -1)
        rows[~empty_rows] = filled
    return FileTable(stem, replace(table, rows=rows), step, sheet)


def _tidy(sheet: Sheet, stem: str, options: Options) -> Options:
    """Bring the cells to named columns of numbers or text, with time running down."""
    if options.transpose or options.units or (options.time is None and options.header is not False):
        raise_header_of_stamps(sheet)
    name_columns(sheet)
    spell_out(sheet, options)
    if options.transpose or runs_across(sheet, options):
        options = transpose(sheet, stem, options)
        name_columns(sheet)
        spell_out(sheet, options)
    if options.time is not False or options.units:
        sheet.frame = with_labels_as_columns(sheet.frame, options.units)
    for name in options.units:
        position_of(name, list(sheet.frame.columns), "column")
    return options


def _rows_in_time(
    sheet: Sheet, stem: str, options: Options, empty_rows: BoolArray
) -> tuple[pd.DataFrame, Clock | None, bool]:
    """The rows, their time, and whether a year × month table was unfolded for it."""
    filled = sheet.frame[~empty_rows] if empty_rows.any() else sheet.frame
    may_be_wide = options.wide or (options.wide is None and options.time is None)
    if may_be_wide and (months := find_months(filled, sheet.has_header, options)):
        refuse_words(months.columns, sheet, options)
        frame = unfold(filled, months, stem, options.units)
        made = [name for name in frame.columns if name not in options.units]
        count = "one" if len(made) == 1 else len(made)
        sheet.notes.append(f"A year × month table became {count} monthly series, {listing(made)}.")
        if rest := [name for name in filled.columns if name not in (*months.columns, *options.units)]:
            # A yearly total and four seasons are usual. As many columns again may be another block.
            many = sum(filled[name].dtype.kind in "iuf" for name in rest) >= 12
            say, remedy = (sheet.doubt, " To keep all columns, use wide=False.") if many else (sheet.notes.append, "")
            say(f"Left out, as they are not months: {listing(rest)}.{remedy}")
        sheet.has_header |= bool(options.units)
        return frame, Clock(frame.index, ()), True
    counted = isinstance(sheet.frame.index, pd.RangeIndex) and sheet.frame.index.name is None and empty_rows.any()
    clock = find_time(filled.reset_index(drop=True) if counted else filled, sheet, options)
    if may_be_wide:
        doubt_months(filled, sheet)
    if options.units or (clock and clock.columns) or not empty_rows.any():
        return filled, clock, False
    # Without stamps an empty row still takes up a step, and so does one that has its stamp in the index.
    if clock is None:
        sheet.notes.append(f"Empty rows were kept as gaps: {empty_rows.sum():,}.")
    return sheet.frame, clock and find_clock(sheet.frame, options.dayfirst), False


def _empty_rows(frame: pd.DataFrame) -> BoolArray:
    empty = np.ones(len(frame), bool)
    for _, column in frame.items():
        if not empty.any():  # as a rule, after a column or two
            break
        empty &= column.isna().to_numpy()
    return empty


def _as_table(frame: pd.DataFrame, clock: Clock | None, sheet: Sheet, options: Options) -> Table:
    """One copy, in which each column is contiguous. Threads share the wait for fresh memory."""
    names = tuple(frame.columns)
    categories = {name: tuple[str, ...]() for name in names if name in sheet.categorical}
    columns = []
    for name, column in frame.items():
        if (numbers := as_numbers(column, str(name))) is None:
            words = column.dropna().astype(str)
            doubt_spellings(words, sheet)
            if words.nunique() > max(len(words) / 2, MOST_CATEGORIES):
                sheet.doubt(
                    f"Column {name!r} was kept as categories, but most of its cells differ, such as "
                    f"{words.iloc[0][:40]!r}. If they are measurements, write them as plain numbers."
                )
            numbers, categories[str(name)] = category_codes(
                column.mask(column.isin([*CATEGORY_SENTINELS, *options.text_sentinels]))
            )
        columns.append(numbers)
    values = np.empty(frame.shape, order="F")
    for _ in Workers().map(_copy, zip(values.T, columns, strict=True)):
        pass
    if categories:
        if options.duplicates in ("mean", "sum"):
            raise ValueError(
                f"The categories of {listing(categories)} have no {options.duplicates}. Use duplicates='first'."
            )
        sheet.notes.append(f"Kept as categories: {listing(categories)}.")
    stamps = clock.stamps if clock else None
    if stamps is not None and options.step not in (None, "row") and steps.parse_step(options.step).unit == "month":
        stamps = years_as_dates(stamps)
    rounding = np.maximum([*map(rounding_of, frame.dtypes)], recalled_rounding(sheet.attrs, names))
    sheet.attrs.pop("rounding", None)
    return Table(values[None], names, rounding, stamps, categories)


def _copy(columns: tuple[FloatArray, FloatArray]) -> None:
    """R writes NA as a signalling NaN, which `fmin` does not pass over. Multiplying makes it a quiet one."""
    with np.errstate(invalid="ignore"):
        np.multiply(columns[1], 1.0, out=columns[0])


def _blank_sentinels(table: Table, sheet: Sheet, options: Options) -> None:
    values = table.values.reshape(-1, len(table.names))
    blank_sentinels(
        {name: values[:, i] for i, name in enumerate(table.names) if name not in table.text}, sheet, options
    )
    refuse_infinities(table.values, table.names)


def _unstacked(table: Table, labels: pd.DataFrame, sheet: Sheet, options: Options) -> tuple[Table, Step | None]:
    # A mark stands out best among the values of one variable, but must not enter a mean.
    marks_first = not options.spread or options.duplicates is not None
    if marks_first:
        _blank_sentinels(table, sheet, options)
    table, step = unstack(table, labels, sheet, options)
    if not marks_first:
        _blank_sentinels(table, sheet, options)
    return table, step


def _without_hollow_columns(table: Table, sheet: Sheet) -> Table:
    hollow = np.compress(np.isnan(np.fmin.reduce(table.values.reshape(-1, len(table.names)))), table.names).tolist()
    if not hollow:
        return table
    if len(hollow) == len(table.names):
        raise ValueError("Every value is missing. Check the file, and missing= if you gave it.")
    sheet.notes.append(f"Left out, as every value is missing: {listing(hollow)}.")
    return table.without(hollow)


def _on_axis(table: Table, sheet: Sheet, options: Options) -> tuple[Table, Step | None]:
    if (stamps := table.time) is None:
        if options.step not in (None, "row"):
            sheet.attrs["time_step"] = steps.parse_step(options.step).name or "step"
        sheet.notes.append(f"No time stamps were used: each of the {table.length:,} rows is one step.")
        return table, None
    if options.step == "row":
        sheet.notes.append(f"Rows were sorted by time, and each of the {len(stamps):,} counts as one step.")
        sheet.attrs.pop("time_step", None)
        return replace(table, values=table.values[:, stamps.argsort(kind="stable")], time=None), None
    step = None if options.step is None else steps.parse_step(options.step)
    axis = even_axis(stamps, step, merge=options.duplicates is not None)
    sheet.notes += axis.notes()
    values = axis.place(table.values, options.duplicates)
    return replace(table, values=values, time=axis.stamps, rows=axis.rows), axis.step


def _span_note(stamps: Stamps, step: str | None) -> str:
    unit = f" of {'one ' * step[0].isalpha()}{step}" if step else ""
    return (
        f"Time runs from {steps.show(stamps[0])} to {steps.show(stamps[-1])} in {counted(len(stamps), 'step')}{unit}."
    )
