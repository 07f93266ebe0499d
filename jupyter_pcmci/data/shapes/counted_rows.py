"""Rows are counted as time only when nothing says otherwise. These are the signs that something does."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from jupyter_pcmci.data.questions import ROWS_ARE_STEPS, Choice, OpenQuestionError
from jupyter_pcmci.data.shapes.keys import starts_again
from jupyter_pcmci.data.shapes.reading import HARM_OF_STACKING, Reading
from jupyter_pcmci.data.time.columns import bookkeeping
from jupyter_pcmci.data.time.components import named_parts, numbers_in
from jupyter_pcmci.data.time.dates import month_number
from jupyter_pcmci.data.time.digits import are_years
from jupyter_pcmci.data.time.names import is_calendar_name, is_id_name, is_name_of_whom, mentions_time
from jupyter_pcmci.data.time.steps import show
from jupyter_pcmci.runtime.lazy import pd

_FEWEST_ROWS = 8
_JUDGED = 200
_COUNTED = "so each row counts as one step: gaps close up, and rows out of order stay so."
_STAMP_LIKE = re.compile(r"[0-9][-/.: ][0-9]+[-/.: ][0-9]|[0-9]:[0-5][0-9]|(?<![0-9])(1[89]|20)[0-9]{2}(?![2-9])")


def cross_section(layout: Reading) -> OpenQuestionError | None:
    """Places or people at one time."""
    frame, clock = layout.frame, layout.clock
    if layout.units or len(frame) < _FEWEST_ROWS:
        return None
    undated = not layout.is_dated
    years = [frame[name] for part, name in named_parts(frame).items() if part == "year" and undated]
    times = [*map(pd.Index, years), *([clock.stamps] if clock else [])]
    when = next((time[0] for time in times if not time.hasnans and time[:9].nunique() == 1 == time.nunique()), None)
    names = _own_names(layout) if undated or when is not None else None
    if names is None:
        return None
    column, cells = names
    at_once = "" if when is None else f", and all have the time {show(when)}"
    cause = f"Each row has its own name in {column}, such as {str(cells.iloc[0])[:40]!r}{at_once}."
    return OpenQuestionError(
        f"{cause} That is a cross-section and no time series, so a lag would only mean the row above. Get a table "
        "with several times for each.",
        f"{cause} Do the rows follow each other in time?",
        [Choice("If the rows do follow each other in time", {"time": False})],
        firm=when is not None,
    )


def _own_names(layout: Reading) -> tuple[str, pd.Series[Any]] | None:
    """A column that leads the table or is named so, and gives each row another name."""
    for position, (column, name, cells) in enumerate(_labels(layout)):
        is_text = cells.dtype.kind == "O" and not _looks_like_time(name, cells)
        named = is_name_of_whom(name) and (is_text or cells.dtype.kind in "iu")
        if (named or (is_text and position <= 1)) and not cells.hasnans and cells.astype(str).is_unique:
            return column, cells
    return None


def _labels(layout: Reading) -> Iterator[tuple[str, object, pd.Series[Any]]]:
    """The index and then each column that is not accounted for: how to speak of it, its name and its cells."""
    frame = layout.frame
    if not isinstance(frame.index, pd.MultiIndex):
        yield "the index", frame.index.name, frame.index.to_series()
    for name in frame.columns:
        if name not in layout.units:
            yield repr(name), name, frame[name]


def _looks_like_time(name: object, cells: pd.Series[Any]) -> bool:
    some = [str(cell)[:100] for cell in cells.iloc[:: len(cells) // _JUDGED + 1].dropna()]
    if len(set(some)) < 2:
        return False
    months = sum(any(map(month_number, re.findall(r"[^\W\d]{3,}", cell)[:2])) for cell in some[:20]) / len(some[:20])
    digits = np.mean([bool(re.search("[0-9]", cell)) for cell in some])
    stamps = np.mean([bool(_STAMP_LIKE.search(cell)) for cell in some])
    return bool(stamps > 0.9 or (digits > 0.5 and (months > 0.9 or mentions_time(name))))


def unread_time(layout: Reading) -> OpenQuestionError | None:
    """Text in an unknown form, or numbers named as a time that do not go on in even steps."""
    if layout.is_dated or len(layout.frame) < _FEWEST_ROWS:
        return None
    for column, name, cells in _labels(layout):
        if cells.dtype.kind == "O" and _looks_like_time(name, cells) and not (layout.clock and _is_coarse(cells)):
            where = "data.index" if column == "the index" else f"data[{name!r}]"
            return OpenQuestionError(
                f"The text in {column}, such as {str(cells.dropna().iloc[0])[:60]!r}, looks like time in a form that "
                f"is not known, {_COUNTED} Convert it, as with pd.to_datetime({where}, format=…).",
                f"The stamps in {column} cannot be read. Do the rows follow each other evenly?",
                [Choice("If the rows do follow each other evenly", {"time": False})],
                firm=False,
            )
    if (layout.clock and not any(map(is_id_name, layout.clock.columns))) or layout.units or not layout.named:
        return None
    frame, reasons = layout.frame, bookkeeping(layout.frame, None)
    numbers = [str(name) for name, kind in frame.dtypes.items() if kind.kind in "iuf"]
    named = {name: numbers_in(frame[name]) for name in numbers if mentions_time(name) or is_calendar_name(name)}
    times = {name: values for name, values in named.items() if reasons.get(name) == "time" or _rises(values)}
    if not times or any(map(_goes_round_evenly, named.values())):
        return None
    name = max(times, key=lambda name: len(np.unique(times[name])))
    return OpenQuestionError(
        f"{name!r} looks like time, but does not go on by one step in each row. It was not used, {_COUNTED}",
        f"Is {name!r} the time?",
        [*([Choice(f"Time from {name}", {"time": name})] * _rises(times[name])), ROWS_ARE_STEPS],
        firm=False,
    )


def _is_coarse(cells: pd.Series[Any]) -> bool:
    return cells.astype(str).nunique() < len(cells) / 2


def _rises(values: Any) -> bool:
    spans = np.diff(values)
    return bool((spans >= 0).all() and spans.any())


def _goes_round_evenly(values: Any) -> bool:
    """As a count does, or the hour of the day. Months differ in their last day."""
    spans = np.diff(values)
    rising, wraps = spans[spans >= 0], np.flatnonzero(spans < 0)
    even = len(rising) > len(wraps) and rising[0] > 0 and np.allclose(rising, rising[0], rtol=0.1)
    restarts = (values[wraps + 1] == values.min()) & (values[wraps] >= (28 if values.max() == 31 else values.max()))
    return bool(even and restarts.all() and not np.isnan(values).any())


def uneven_row_labels(layout: Reading) -> OpenQuestionError | None:
    """What `pd.concat`, `dropna` and sorting leave behind, in a DataFrame or in the file that it was saved to."""
    frame = layout.frame
    if layout.clock or layout.units or len(frame) < 3:
        return None
    first = frame.iloc[:, 0]
    if is_id_name(first.name) and starts_again(first):
        return _restarting(f"data[{first.name!r}]", f"The numbers in {first.name!r}", numbers_in(first))
    if frame.index.dtype.kind not in "iuf":
        return None
    labels = frame.index.to_numpy(float, na_value=np.nan)
    spans = np.diff(labels)
    if starts_again(frame.index.to_series()) and not frame.index.is_unique:
        return _restarting("data.index.to_series()", "The row labels", labels)
    backwards = bool((spans < 0).all())
    if backwards and are_years(labels):
        fault, remedy = "look like years, newest first", "to sort by them"
    elif backwards or (spans > 0).all():
        if np.abs(spans).max() <= 1.5 * np.abs(spans).min():
            return None
        fault = f"jump after {frame.index[int(np.abs(spans).argmax())]}, as if rows were removed"
        remedy = "to treat the jumps as gaps"
    elif frame.index.is_unique:
        fault, remedy = "are out of order, as if the rows were sorted or shuffled", "to sort by them"
    else:
        return OpenQuestionError(
            f"The row labels repeat, as if they named subjects or times. {HARM_OF_STACKING} Make them a column with "
            "data.reset_index(), and name it to jp.read in by= or time=.",
            choices=[ROWS_ARE_STEPS],
            firm=False,
        )
    return OpenQuestionError(
        f"The row labels {fault}, but lags count rows here. Use data.rename_axis('time') {remedy}, or "
        "data.reset_index(drop=True) if the rows do follow each other.",
        firm=False,
    )


def _restarting(code: str, subject: str, labels: Any) -> OpenQuestionError:
    lengths = np.bincount(np.cumsum(np.diff(labels, prepend=-np.inf) < 0))
    span = f"{lengths.min():,}" + f" to {lengths.max():,}" * bool(np.ptp(lengths))
    return OpenQuestionError(
        f"{subject} start again, as if {len(lengths):,} records of {span} rows were put one under another. "
        f"{HARM_OF_STACKING} Keep them apart with jp.pool(part for _, part in data.groupby(({code}.diff() < 0)"
        ".cumsum().values)).",
        f"{subject} start again. Is this one series?",
        [ROWS_ARE_STEPS],
        firm=False,
    )
