"""Signs that time does not run down the rows."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable

from jupyter_pcmci.data.questions import ROWS_ARE_STEPS, Choice, OpenQuestionError
from jupyter_pcmci.data.shapes.reading import Reading
from jupyter_pcmci.data.time.dates import looks_like_date
from jupyter_pcmci.data.time.names import is_age_name
from jupyter_pcmci.runtime.lazy import pd
from jupyter_pcmci.runtime.text import counted

_STAMPS_IN_A_ROW = 8
_SHORT_SERIES = 100
_TOO_WIDE = 5
# R and the World Bank's DataBank dress up a year as X1960 and 1960 [YR1960].
_YEAR = re.compile(r"(?:[XYF]|YR)?((?:1[5-9]|2[01])[0-9]{2})(?:\.0| \[YR[0-9]{4}\])?")
_CHOICES = (Choice("Time runs across the columns", {"transpose": True}), ROWS_ARE_STEPS)
_QUESTION = "Does time run across the columns?"


def stamp_in(label: object) -> str | None:
    """The year or date that a column's label is."""
    text = str(label).strip()
    return year[1] if (year := _YEAR.fullmatch(text)) else text if looks_like_date(text) else None


def are_stamps(labels: Iterable[object]) -> bool:
    """Whether the last labels are evenly spaced years, or dates. A total or a remark may follow them."""
    stamps = [stamp_in(label) for label in list(labels)[-2 * _STAMPS_IN_A_ROW :]]
    found = [stamp for stamp in stamps if stamp][-_STAMPS_IN_A_ROW:]
    if len(set(found)) < _STAMPS_IN_A_ROW:
        return False
    if not all(map(str.isdecimal, found)):
        return not any(map(str.isdecimal, found))
    return {int(b) - int(a) for a, b in itertools.pairwise(found)} in ({1}, {-1}, {5}, {10})


def stamps_in_first_row(frame: pd.DataFrame) -> bool:
    """A header of years looks like a row of numbers."""
    return len(frame) > 1 and frame.shape[1] >= _STAMPS_IN_A_ROW and are_stamps(frame.iloc[0, -100:].dropna())


def time_across(layout: Reading) -> OpenQuestionError | None:
    """The World Bank and Eurostat give a row per series, and a column per year or month."""
    frame = layout.frame
    if layout.clock or not are_stamps(frame.columns):
        return None
    return OpenQuestionError(
        f"The table looks transposed: time seems to run across the columns ({frame.columns[-2]}, {frame.columns[-1]}).",
        _QUESTION,
        _CHOICES,
        firm=frame.shape[1] > len(frame) or any(kind.kind == "O" for kind in (frame.index.dtype, *frame.dtypes)),
    )


def time_runs_back(layout: Reading) -> OpenQuestionError | None:
    """Ages grow into the past, so that sorting by them would put every effect before its cause."""
    clock = layout.clock
    if not clock or clock.stamps.dtype.kind not in "iuf" or not any(map(is_age_name, clock.columns)):
        return None
    if clock.stamps.min() < 0:
        return None
    return OpenQuestionError(
        f"{clock.columns[0]!r} seems to count back from the present. If so, time was read backwards, and every "
        "arrow would point the wrong way: multiply that column by -1, and read the table again.",
        "Does time count back from the present?",
        [],
        firm=False,
    )


def more_columns_than_rows(rows: int, columns: int) -> OpenQuestionError | None:
    if columns <= rows:
        return None
    return OpenQuestionError(
        f"The table looks transposed: it has {counted(rows, 'row')} (time steps) and {columns:,} columns "
        "(variables). Pass data.T, so that time runs down the rows. If the shape is right, give the rows a time index.",
        f"{counted(rows, 'row')} and {columns:,} columns. {_QUESTION}",
        _CHOICES,
        firm=rows < _SHORT_SERIES and columns > _TOO_WIDE * rows,
    )
