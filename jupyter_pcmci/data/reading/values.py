"""From a file's cells to floats: text that spells numbers, and numbers that mean "missing"."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from jupyter_pcmci.data.cells import as_numbers
from jupyter_pcmci.data.questions import OpenQuestionError
from jupyter_pcmci.data.reading.options import Options, Sheet
from jupyter_pcmci.data.reading.spelling import TEXT_SENTINELS, are_abbreviated, in_full, is_value, read_numbers
from jupyter_pcmci.data.sentinels import find_sentinels, matches, weigh_sentinels
from jupyter_pcmci.data.time.dates import looks_like_date
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.parallel.workers import Workers

_MOST_WORDS = 8


def spell_out(sheet: Sheet, options: Options) -> None:
    """Turn the text columns that hold numbers into numbers, or else record the words that spoil them."""
    sheet.spoilt = {}
    for name, dtype in sheet.frame.dtypes.items():
        if name in options.units or dtype.kind in "biufMm":
            continue
        column = sheet.frame[name]
        if dtype.kind == "c" or pd.api.types.infer_dtype(column) in ("boolean", "empty"):
            sheet.frame[name] = as_numbers(column, str(name))
            continue
        some = [str(cell).strip() for cell in column.dropna().iloc[:: len(column) // 200 + 1]]
        if len(set(some)) <= _MOST_WORDS:  # a few numbers may hide among many marks
            some = [str(cell).strip() for cell in _distinct(column)[:200]]
        scaled = are_abbreviated(some)
        if not scaled and not any(is_value(cell) and not looks_like_date(cell) for cell in some):
            continue
        text = column.map(str, na_action="ignore") if pd.api.types.is_object_dtype(dtype) else column
        text = text.astype("string[pyarrow]").str.strip()
        text = text.mask(text.isin(["", *TEXT_SENTINELS, *options.text_sentinels]))
        if scaled:
            text = in_full(text)
            sheet.notes.append(f"In column {name!r}, K, M and B were read as thousands, millions and billions.")
        numbers, unread = _read_column(text, sheet, options)
        if not len(unread):
            sheet.frame[name] = numbers
            sheet.categorical |= {str(name)} if isinstance(dtype, pd.CategoricalDtype) else set()
            continue
        words = text.iloc[unread].set_axis(unread).drop_duplicates()
        # However often a mark or two stand in for them, many different numbers are measurements.
        if len(unread) <= 0.8 * text.count() or (len(words) <= 2 and pd.Series(numbers).nunique() >= 5):
            sheet.spoilt[str(name)] = dict(zip(words.iloc[: _MOST_WORDS + 1], words.index, strict=False))


def _distinct(column: "pd.Series[Any]") -> list[object]:
    try:
        return list(column.dropna().unique())
    except TypeError:  # cells such as lists
        return []


def refuse_words(names: Sequence[str], sheet: Sheet, options: Options) -> None:
    """Name all the words at once, so that one more try is enough."""
    spoilt = {name: sheet.spoilt[name] for name in names if name in sheet.spoilt}
    if not spoilt:
        return
    (name, found), *others = spoilt.items()
    word, row = next(iter(found.items()))
    words = list(dict.fromkeys(word for some in spoilt.values() for word in some))
    shown = listing(word[:40] for word in words)
    more = f" So do {listing((name for name, _ in others), 4)}." if others else ""
    more += f" The words among the numbers are {shown}." if len(words) > 1 else ""
    marks = [*(options.numeric_sentinels or ()), *options.text_sentinels, *words]
    few = len(words) <= _MOST_WORDS and max(map(len, words)) <= 40
    raise OpenQuestionError(
        f"Column {name!r} holds numbers, but also {word[:40]!r} in row {row + 1:,} of the table.{more} "
        f"Correct that, {'list missing values in missing=[…], ' * (not few)}or leave the column out with columns=.",
        f"What does {shown} among the numbers mean?",
        [("As a missing value", {"missing": marks})] if few else [],
    )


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
    if (accounted := (numbers < 0) & ~text.str.match("[-−]").fillna(True).to_numpy(bool)).any():
        example = text.iloc[accounted.argmax()]
        sheet.notes.append(f"In column {text.name!r}, numbers such as {example!r} were read as negative.")
    if text.str.contains("[0-9]" + ("," if sheet.decimal == "." else r"\.")).any():
        sheet.notes.append(f"Column {text.name!r} has thousands separators.")
    return numbers, unread


def blank_sentinels(named: Mapping[str, FloatArray], sheet: Sheet, options: Options) -> None:
    """Blank, in place, the marks that the user or the file states, or that the values give away."""
    names, columns = list(named), list(named.values())
    stated = sheet.declared_sentinels if options.numeric_sentinels is None else options.numeric_sentinels
    blanked: dict[float, dict[str, int]] = {}

    def blank(i: int, mark: float) -> None:
        if len(found := np.flatnonzero(matches(columns[i], mark))):
            columns[i][found] = np.nan
            blanked.setdefault(mark, {})[names[i]] = len(found)

    for mark in stated:
        for i in range(len(columns)):
            blank(i, mark)
    suspects = list(Workers().map(find_sentinels, columns)) if options.numeric_sentinels is None else []
    kept: dict[float, list[str]] = {}
    for i, marks in enumerate(weigh_sentinels(columns, suspects) if any(suspects) else ()):
        for mark, sure in marks:
            if sure:
                blank(i, mark)
            else:
                kept.setdefault(mark, []).append(names[i])
    for mark, counts in blanked.items():
        basis = "missing= lists it" if options.numeric_sentinels else "the file says so"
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
