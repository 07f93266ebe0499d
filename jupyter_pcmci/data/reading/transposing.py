"""Turning a table whose time runs across the columns."""

import itertools

import numpy as np
import pandas as pd

from jupyter_pcmci.data.reading.options import Options, Sheet, require_few_columns
from jupyter_pcmci.data.reading.values import refuse_words
from jupyter_pcmci.data.shapes.across import are_stamps, stamp_in, stamps_in_first_row
from jupyter_pcmci.data.time.columns import find_clock
from jupyter_pcmci.runtime.errors import listing

_MOST_LABELS = 6


def raise_header_of_stamps(sheet: Sheet) -> None:
    """Make a first row of years or dates the header."""
    if stamps_in_first_row(sheet.frame) and not (sheet.has_header and are_stamps(sheet.frame.columns)):
        labels = ["" if pd.isna(cell) else str(cell).removesuffix(".0") for cell in sheet.frame.iloc[0]]
        sheet.frame, sheet.has_header = sheet.frame.iloc[1:].set_axis(labels, axis=1).reset_index(drop=True), True


def runs_across(sheet: Sheet, options: Options) -> bool:
    """Dates over the columns and a name before each row leave no other reading."""
    frame = sheet.frame
    if options.time is not None or options.by or options.spread or not are_stamps(frame.columns):
        return False
    rest = frame[[name for name in frame.columns if not stamp_in(name)]]
    labelled = frame.index.dtype.kind == "O" or any(dtype.kind == "O" for dtype in rest.dtypes)
    if isinstance(frame.index, pd.MultiIndex):
        return labelled
    clock = find_clock(rest, options.dayfirst) if labelled else None
    return labelled and (clock is None or not clock.stamps.is_unique)


def transpose(sheet: Sheet, options: Options) -> None:
    """Each row becomes a variable, named by its labels."""
    frame = sheet.frame
    if frame.index.dtype.kind == "O":
        frame = frame.reset_index(allow_duplicates=True)
    dated = sheet.has_header and _has_stamps(frame.columns)
    if dated:
        is_step = np.array([bool(stamp_in(name)) for name in frame.columns])
    else:
        is_step = np.array([kind.kind in "biuf" or name in sheet.spoilt for name, kind in frame.dtypes.items()])
        is_step[0] &= frame.columns[0] != "Unnamed: 0"
    if not is_step.any():
        raise ValueError("transpose=True finds no column of numbers. Check sep= and decimal=.")
    refuse_words(list(frame.columns[is_step]), sheet, options)
    frame = frame[frame.notna().any(axis=1)]
    require_few_columns(len(frame))
    labels, cells = frame.loc[:, ~is_step], frame.loc[:, is_step]
    used = _naming(labels)
    turned = pd.DataFrame(cells.to_numpy().T)
    if used:
        turned.columns = pd.Index([" ".join(row) for row in labels[used].fillna("").astype(str).to_numpy()])
    if dated:
        stamps = [str(stamp_in(name)) for name in cells.columns]
        yearly = all(map(str.isdecimal, stamps))
        turned.index = pd.Index([*map(int, stamps)], name="year") if yearly else pd.Index(stamps, name="date")
    named = f", named by {listing(used)}" if used and sheet.has_header else ""
    sheet.notes.append(f"Time runs across the columns, so each of the {len(frame):,} rows became a variable{named}.")
    if rest := [name for name in labels.columns if name not in used]:
        sheet.notes.append(f"Left out, as they are no time steps: {listing(rest)}.")
    sheet.frame, sheet.has_header = turned, bool(used)


def _has_stamps(names: "pd.Index[str]") -> bool:
    return 2 * sum(bool(stamp_in(name)) for name in names) > len(names) or are_stamps(names)


def _naming(labels: pd.DataFrame) -> list[str]:
    """The fewest columns that give each row a name of its own."""
    names = sorted(labels.columns, key=lambda name: labels[name].dtype.kind != "O")[:_MOST_LABELS]
    for size in range(1, 4):
        for some in map(list, itertools.combinations(names, size)):
            if not labels.duplicated(some).any() and labels[some].notna().any(axis=1).all():
                return some
    return names[:1]
