"""Parsing the rows of a text table, and taking again as written the columns that pandas misjudges."""

import io
import itertools
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from jupyter_pcmci.data.reading.options import Sheet
from jupyter_pcmci.data.reading.spelling import is_value
from jupyter_pcmci.data.reading.text.layout import TextLayout
from jupyter_pcmci.data.reading.text.lines import COMMENT, RUN_TOGETHER, is_comment, split
from jupyter_pcmci.runtime.parallel.workers import Workers

# pandas' buffers for a piece this long stay in the processor's cache, and threads can share the pieces.
_LETTERS_PER_PIECE = 2_000_000
# With this as the decimal mark, only whole numbers are parsed.
NO_DECIMALS = "\x01"
# Of so many decimal numbers, some would have other than three decimals.
_CONVINCING = 50


class Dialect(NamedTuple):
    sep: str
    decimal: str
    marks: frozenset[str]


def parse_rows(text: str, start: int, stop: int, dialect: Dialect, layout: TextLayout) -> pd.DataFrame:
    """The rows in `text[start:stop]`, with the columns numbered."""
    if layout.width > 1 and stop - start > _LETTERS_PER_PIECE:
        try:
            pieces = list(Workers().map(lambda s: _parse(text[s], dialect, layout), _pieces(text, start, stop)))
        except ValueError:  # the whole gives the message, with lines counted from the first row
            pieces = []
        # A piece cannot know that its numbers are text because of a word in another piece.
        if len({tuple(dtype.kind in "if" or str(dtype) for dtype in piece.dtypes) for piece in pieces}) == 1:
            return pd.concat(pieces, ignore_index=True)
    return _parse(text[start:stop], dialect, layout)


def _pieces(text: str, start: int, stop: int) -> list[slice]:
    """Whole lines. Each piece but the first opens with a line break, as a comment is known by the one before it."""
    breaks = (text.find("\n", at, stop) for at in range(start + _LETTERS_PER_PIECE, stop, _LETTERS_PER_PIECE))
    return [slice(*ends) for ends in itertools.pairwise(sorted({start, stop, *breaks} - {-1}))]


def _parse(body: str, dialect: Dialect, layout: TextLayout) -> pd.DataFrame:
    sep, decimal, marks = dialect
    if any(sign in body for sign in "#%") or ("/" in body and "//" in body):
        body = re.sub(f"\n{COMMENT}.*", "", body)
    if sep == " " and re.search(r"-(?<=[0-9]-)[0-9]*\.[0-9]", body):
        body = RUN_TOGETHER.sub(" ", body)
    # In a single column an empty line is an empty cell, unless the whole file is double-spaced.
    blank_is_gap = layout.width == 1 and 3 * body.count("\n\n") < body.count("\n")
    try:
        frame = pd.read_csv(
            io.BytesIO(body.encode(errors="replace")),
            sep=r"\s+" if sep == " " else sep,
            header=None,
            names=range(layout.width),
            decimal=decimal if decimal != sep else ".",
            na_values=["", *marks],
            keep_default_na=False,
            skipinitialspace=True,
            skip_blank_lines=not blank_is_gap,
            low_memory=False,
        )
        # pandas takes the surplus cells for an index.
        if not isinstance(frame.index, pd.RangeIndex) or not frame.index.equals(pd.RangeIndex(len(frame))):
            raise ValueError("the first row has too many cells")
    except (ValueError, OverflowError) as error:
        raise ValueError(
            f"The rows from line {layout.first + 1} on do not form a table ({str(error).strip()}, counted "
            "from there). Correct that line or its quotes, or set sep=."
        ) from None
    return frame


def refuse_short_rows(body: str, frame: pd.DataFrame) -> None:
    """With spaces between cells, a short row does not say which cell it lacks. The last may stop early."""
    rows = [line for line in body.split("\n") if line.strip() and not is_comment(line)]
    for row in frame.index[:-1][frame.iloc[:-1, -1].isna()]:
        if len(split(rows[row], " ")) < frame.shape[1]:
            raise ValueError(
                f"The row {rows[row].strip()[:60]!r} has fewer than {frame.shape[1]} cells, and spaces do not "
                "show which is missing. Write NA in its place."
            )


def restore_labels(frame: pd.DataFrame, as_written: Callable[[], pd.DataFrame]) -> None:
    """Among words, M is a sex and None an answer. Where they name units, NA is Namibia."""
    for name, column in frame.items():
        if column.dtype.kind == "O" and not any(is_value(str(cell)) for cell in column.dropna()[:50]):
            written = as_written()[name] if column.hasnans else column
            frame[name] = written.map({cell: str(cell).strip() for cell in written.dropna().unique()})


def restore_thousands(sheet: Sheet, as_written: Callable[[], pd.DataFrame], stated: bool) -> None:
    """Where commas part cells and also set off decimals, pandas takes the point of 1.097 for a decimal one."""
    for name, column in sheet.frame.items():
        sizes = np.abs(column.dropna().to_numpy()) if column.dtype.kind == "f" else np.empty(0)
        if not (sizes % 1).any() or sizes[sizes % 1 > 0].min() < 1 or sizes.max() >= 1000:
            continue
        text = as_written()[name].where(column.notna())
        pointed = text[text.str.contains(".", regex=False, na=False)]
        if pointed.str.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}").all():
            sheet.frame[name] = text
            # A workbook's own numbers are written with a decimal point, but never end in 0.
            if not stated and len(pointed) < _CONVINCING and not pointed.str.endswith("0").any():
                sheet.doubt(
                    f"Beside decimal commas, the point in {pointed.iloc[0]!r} was taken to set off thousands. "
                    "Confirm that with decimal=',', or write all numbers with the same decimal mark."
                )
