"""Which columns of a table tell the time."""

from __future__ import annotations

import re
from typing import Any, cast

import numpy as np

from jupyter_pcmci.data.time import dates, digits
from jupyter_pcmci.data.time.components import (
    Clock,
    from_clock_digits,
    from_named_parts,
    from_week_digits,
    in_order,
    in_stated_order,
    named_parts,
    numbers_in,
    seconds_of_day,
    with_day_of_year,
)
from jupyter_pcmci.data.time.names import PART_OF, STAMP_NAME, is_id_name, is_time_name
from jupyter_pcmci.data.time.steps import Stamps, is_dated
from jupyter_pcmci.runtime.errors import listing, position_of
from jupyter_pcmci.runtime.lazy import pd

_CONVINCING_ROWS = 8


def find_clock(frame: pd.DataFrame, dayfirst: bool | None = None) -> Clock | None:
    """The time that the index, the types or the names of the columns declare."""
    if isinstance(frame.index, pd.MultiIndex):
        levels = frame.index.to_frame(index=False).rename(columns=str)
        clock = find_clock(levels, dayfirst)
        if clock is None or len(clock.columns) < frame.index.nlevels:
            raise ValueError(
                f"The rows have {frame.index.nlevels} index levels, which do not make one time stamp. Keep "
                "time alone in the index: unstack the other level, or pass one table per subject to jp.pool."
            )
        return clock._replace(columns=())
    if (stamps := from_index(frame.index, dayfirst)) is not None:
        return Clock(stamps, ())
    return _time_columns(frame, dayfirst)


def from_index(index: Stamps, dayfirst: bool | None = None) -> Stamps | None:
    if is_dated(index) or (isinstance(index, pd.RangeIndex) and index.name == "time"):
        return index
    if index.dtype.kind in "iuf":
        return _from_numbers(index.to_numpy(float), index.name) if is_time_name(index.name) else None
    return dates.from_values(pd.Series(index, name=index.name or "index"), dayfirst)


def _time_columns(frame: pd.DataFrame, dayfirst: bool | None) -> Clock | None:
    """The first column of dates, with the time of day if that stands in another."""
    found: dict[bool, Clock] = {}
    texts = [name for name, dtype in frame.dtypes.items() if dtype.kind not in "biuf"]
    # A date that never changes, such as that of the download, counts only for want of another.
    constant = {name for name in texts if len(texts) > 1 and _is_constant(frame[name])}
    for name in sorted(texts, key=constant.__contains__):
        if True in found and (name in constant or found[True].stamps.is_unique):
            break
        try:
            stamps = dates.from_values(frame[name], dayfirst)
        except ValueError:
            if True not in found or dates.is_time_of_day(frame[name]):
                raise
            continue  # a further column of dates, which is left out anyway
        if stamps is not None:
            note = dates.order_note(frame[name], stamps) if dayfirst is None else ""
            found.setdefault(not isinstance(stamps, pd.TimedeltaIndex), Clock(stamps, (str(name),), note))
    day, hours = found.get(True) or _numbered_columns(frame), found.get(False)
    if day is None or not isinstance(day.stamps, pd.DatetimeIndex) or day.stamps.is_unique:
        return day or hours
    if hours is None and "hour" in (parts := named_parts(frame)) and parts["hour"] not in day.columns:
        names = {part: name for part, name in parts.items() if part in ("hour", "minute", "second")}
        seconds = seconds_of_day({part: numbers_in(frame[name]) for part, name in names.items()})
        hours = Clock(pd.TimedeltaIndex(pd.to_timedelta(seconds, unit="s")), tuple(names.values()))
    return (
        day
        if hours is None
        else Clock(_at_time_of_day(day.stamps, hours.stamps), day.columns + hours.columns, day.note)
    )


def _at_time_of_day(stamps: pd.DatetimeIndex, hours: Any) -> Stamps:
    """Stamps that have a time of day already keep it, unless `hours` is the same clock with finer parts."""
    days = stamps.normalize()
    combined: Stamps = days + hours
    if (stamps - days).nunique() <= 1:
        return combined
    finer: Any = (combined - stamps).dropna()
    return combined if ((finer >= pd.Timedelta(0)) & (finer < pd.Timedelta(hours=1))).all() else stamps


def _is_constant(column: pd.Series[Any]) -> bool:
    return all(part.astype(str).nunique() == 1 for part in (column.iloc[:: len(column) // 50 + 1], column))


def _numbered_columns(frame: pd.DataFrame) -> Clock | None:
    parts = named_parts(frame)
    named = [str(name) for name, dtype in frame.dtypes.items() if dtype.kind in "iuf" and is_time_name(name)]
    if "year" in parts and parts.keys() & {"month", "quarter", "doy", "week"}:
        return from_named_parts(frame, parts)
    if "week" in parts and (clock := from_week_digits(frame, parts["week"])):
        return clock
    in_order = [name for name in named if _one_way(numbers_in(frame[name]))]
    for name in sorted(named, key=lambda name: not STAMP_NAME.fullmatch(name.lower())):
        values = numbers_in(frame[name])
        if "year" not in parts and (clock := from_clock_digits(frame, name, parts.get("doy", parts.get("day")))):
            return clock
        if STAMP_NAME.fullmatch(name.lower()) or name == parts.get("year"):
            known = values[~np.isnan(values)]
            # A reaction time or a year of birth goes up and down, and a clock falls back as the day moves on.
            shuffled = not in_order and _counts(np.sort(known))
            if len(known) and (_one_way(known) or digits.from_digits(known) is not None or shuffled):
                return Clock(_from_numbers(values, name), (name,))
        elif (quarters := digits.from_quarters(values)) is not None:
            return Clock(quarters, (name,))
        elif _counts(values):
            return Clock(pd.Index(frame[name]), (name,))
    return None


def guess_clock(frame: pd.DataFrame) -> Clock | None:
    """The time that the first columns of a file show by their values alone."""
    if frame.shape[1] < 2 or frame.dtypes.iloc[0].kind not in "iuf":
        return None
    names, first = [str(name) for name in frame.columns], numbers_in(frame.iloc[:, 0])
    if np.isnan(first).any() or not (_one_way(first) or np.ptp(first) == 0):
        return None
    if np.ptp(first) > 0 and (stamps := digits.from_digits(first)) is not None:
        return Clock(stamps, (names[0],))
    if digits.are_years(first):
        if clock := with_day_of_year(frame, names):
            return clock
        for count in range(2, min(len(names), 7)):
            clock = None if (first % 1).any() or len(set(first)) == len(first) else in_order(frame, names[:count])
            if clock and not clock.stamps.hasnans and clock.stamps.is_unique:
                return clock
        if _counts(first, jitter=0.3) or digits.from_quarters(first) is not None:
            return Clock(digits.from_decimal_years(first), (names[0],))
    if _counts(first) and (len(first) >= _CONVINCING_ROWS or is_id_name(names[0])):
        return Clock(pd.Index(frame.iloc[:, 0]), (names[0],))
    return None


def given_clock(frame: pd.DataFrame, time: Any, dayfirst: bool | None) -> Clock:
    """The time in the columns that `time=` names."""
    known = [str(name) for name in frame.columns]
    asked = list(time) if isinstance(time, list | tuple) else [time]
    names = [known[position_of(name, known, "column")] for name in asked]
    clock = _time_columns(frame[names], dayfirst)
    if (
        clock
        and all(frame[name].dtype.kind in "iuf" for name in clock.columns)
        and len(clock.columns) < max(len(names), 2)
    ):
        clock = None  # numbers mean what `time=` makes of them, not what their names suggest
    if clock is None and len(names) == 1 and frame[names[0]].dtype.kind in "iuf":
        values = numbers_in(frame[names[0]])
        decimal = digits.are_years(values) and (values % 1).any()
        clock = Clock(_from_numbers(values, "year" if decimal else names[0]), (names[0],))
    elif clock is None and 1 < len(names) <= 6:
        parts = named_parts(frame[names])
        clock = from_named_parts(frame, parts) if len(parts) == len(names) and "year" in parts else None
        clock = clock or in_stated_order(frame, names)
    if clock is None or clock.stamps.isna().all():
        raise ValueError(
            f"time={time!r} does not hold dates or numbers. Name a column of dates, or the columns of year, "
            f"month, day, hour and minute in that order. The columns are {listing(known)}."
        )
    return clock._replace(columns=tuple(names))


def bookkeeping(frame: pd.DataFrame, clock: Clock | None) -> dict[str, str]:
    """The other columns that say when or which rather than how much, each with the reason."""
    found = {}
    for name, dtype in zip(map(str, frame.columns), frame.dtypes, strict=True):
        if clock and name in clock.columns:
            continue
        if dtype.kind in "Mm":
            found[name] = "time"
        elif dtype.kind in "iuf" and (is_id_name(name) or is_time_name(name)):
            values = numbers_in(frame[name])
            whole = not (values % 1 > 0).any()
            if whole and is_id_name(name):
                found[name] = "an index or ID"
            elif _one_way(values) or (whole and name.lower() in ("year", "month", "day", "hour", "minute", "doy")):
                found[name] = "time"
    return found


def is_row_counter(column: pd.Series[Any]) -> bool:
    if column.dtype.kind not in "iuf" or len(column) < _CONVINCING_ROWS:
        return False
    return all((np.diff(numbers_in(part)) == 1).all() for part in (column.iloc[:3], column))


def _from_numbers(values: Any, name: object) -> Stamps:
    word = str(name).lower()
    if len(values) and np.isfinite(values).all():
        if (stamps := digits.from_digits(values)) is not None:
            return stamps
        calendar = PART_OF.get(word) == "year" or re.search("year|dat[eu]", word)
        monthly = (values % 1).any() and len(values) > 1 and abs(12 * np.median(np.abs(np.diff(values))) - 1) < 0.1
        if digits.are_years(values) and (calendar or monthly or digits.from_quarters(values) is not None):
            return digits.from_decimal_years(values)
        if re.search("dat[eu]", word) and (stamps := digits.from_short_digits(values)) is not None:
            return stamps
        if re.search("dat[eu]", word) and 1e4 < values.min() <= values.max() < 8e4:  # a spreadsheet's days
            return pd.DatetimeIndex(np.datetime64("1899-12-30") + np.rint(values * 86_400).astype("m8[s]"))
        for per_second in (1, 1e3, 1e6, 1e9):
            if 3e8 < values.min() / per_second <= values.max() / per_second < 4e9:  # Unix time, 1979 to 2096
                return pd.DatetimeIndex(np.rint(values * (1e6 / per_second)).astype("M8[us]"))
        if not (values % 1).any() and np.abs(values).max() < 2**53:
            values = values.astype(np.int64)
    return cast(Stamps, pd.Index(values))


def _one_way(values: Any) -> bool:
    spans = np.diff(values)
    return bool(((spans >= 0).all() or (spans <= 0).all()) and spans.any())


def _counts(values: Any, jitter: float = 0.05) -> bool:
    """Whether numbers move one way, mostly in equal steps."""
    if len(values) < 3 or not _one_way(values):
        return False
    spans = np.abs(np.diff(values))
    usual = np.median(spans)
    return bool(usual > 0 and (np.abs(spans - usual) <= jitter * usual).mean() >= 0.75)
