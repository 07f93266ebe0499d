"""From a file's cells to floats: text that spells numbers, and numbers that mean "missing"."""

from typing import Any

import numpy as np
import pandas as pd

from jupyter_pcmci.data.cells import as_numbers
from jupyter_pcmci.data.marks import find_marks, matches
from jupyter_pcmci.data.reading.options import Options, Sheet
from jupyter_pcmci.data.reading.spelling import TEXT_MARKS, is_value, read_numbers
from jupyter_pcmci.data.time.dates import looks_like_date
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.parallel.workers import Workers


def spell_out(sheet: Sheet, options: Options) -> dict[str, str]:
    """Turn the text columns that hold numbers into numbers. Returns those spoilt by a word, with the word."""
    spoilt = {}
    for name, dtype in sheet.frame.dtypes.items():
        if dtype.kind in "biufMm":
            continue
        column = sheet.frame[name]
        if dtype.kind == "c" or pd.api.types.infer_dtype(column) in ("boolean", "empty"):
            sheet.frame[name] = as_numbers(column, str(name))
            continue
        some = [str(cell).strip() for cell in column.dropna().iloc[:: len(column) // 200 + 1]]
        if not any(is_value(cell) and not looks_like_date(cell) for cell in some):
            continue
        text = column.map(str, na_action="ignore") if pd.api.types.is_object_dtype(dtype) else column
        text = text.astype("string[pyarrow]").str.strip()
        text = text.mask(text.isin(["", *TEXT_MARKS, *options.text_marks]))
        numbers, unread = _read_column(text, sheet, options)
        if not len(unread):
            sheet.frame[name] = numbers
        elif len(unread) <= 0.8 * text.count():
            spoilt[str(name)] = f"{text.iloc[unread[0]][:40]!r} in row {unread[0] + 1:,} of the table"
    return spoilt


def _read_column(text: "pd.Series[Any]", sheet: Sheet, options: Options) -> tuple[FloatArray, Any]:
    present = text.notna().to_numpy()
    numbers = read_numbers(text, sheet.decimal)
    unread = np.flatnonzero(present & np.isnan(numbers))
    if len(unread):
        mark = "," if sheet.decimal == "." else "."
        other = read_numbers(text, mark)
        if not np.isnan(other[present]).any():
            say = sheet.notes.append if options.decimal is None else sheet.doubt
            say(f"Column {text.name!r} can only be read with {mark!r} as its decimal mark.")
            return other, unread[:0]
    if text.str.contains("[0-9]" + ("," if sheet.decimal == "." else r"\.")).any():
        sheet.notes.append(f"Column {text.name!r} has thousands separators.")
    return numbers, unread


def blank_marks(values: FloatArray, names: list[str], sheet: Sheet, options: Options) -> None:
    """Blank, in place, the marks that the user or the file states, or that the values give away."""
    columns = list(values.T)
    stated = sheet.declared_marks if options.numeric_marks is None else options.numeric_marks
    blanked: dict[float, dict[str, int]] = {}

    def blank(i: int, mark: float) -> None:
        if len(found := np.flatnonzero(matches(columns[i], mark))):
            columns[i][found] = np.nan
            blanked.setdefault(mark, {})[names[i]] = len(found)

    for mark in stated:
        for i in range(len(columns)):
            blank(i, mark)
    suspects = list(Workers().map(find_marks, columns)) if options.numeric_marks is None else []
    proven = {mark.value for marks in suspects for mark in marks if mark.sure}
    kept: dict[float, list[str]] = {}
    for i, marks in enumerate(suspects):
        for mark in proven | {mark.value for mark in marks}:
            # A mark proven in one column is trusted in any other whose values it lies outside.
            if mark in proven and (mark in dict(marks) or (mark <= -999 and mark <= np.fmin.reduce(columns[i]))):
                blank(i, mark)
            elif matches(columns[i], mark).any():
                kept.setdefault(mark, []).append(names[i])
    for mark, counts in blanked.items():
        basis = "missing= lists it" if options.numeric_marks else "the file says so"
        basis = basis if mark in stated else "it lies far outside the other values"
        cells = sum(counts.values())
        sheet.notes.append(
            f"{mark:.10g} was read as missing, since {basis}: "
            f"{cells:,} cell{'s' * (cells > 1)} of {listing(counts, 4)}."
        )
    for mark, where in kept.items():
        sheet.doubt(
            f"{mark:.10g} in {listing(where, 4)} may be a missing mark, but could be a measurement and was "
            "kept; list the marks with missing=[…], or say there are none with missing=[]."
        )
