"""Time that stands in several columns, such as year, month and day."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np

from jupyter_pcmci.data.questions import ROWS_ARE_STEPS, OpenQuestionError, bad_stamps
from jupyter_pcmci.data.time import dates, digits
from jupyter_pcmci.data.time.digits import week_starts
from jupyter_pcmci.data.time.names import part_named, unit_of
from jupyter_pcmci.data.time.steps import Stamps
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.lazy import pd

_ISO = "ISO weeks, dated by their Monday"
_EPIDEMIOLOGICAL = "epidemiological weeks, dated by their Sunday"


class Clock(NamedTuple):
    """A table's stamps and the columns they came from; none if they came from its index. `note` tells of a guess."""

    stamps: Stamps
    columns: tuple[str, ...]
    note: str = ""

    def unit(self, index: Stamps) -> str | None:
        """What it counts, if its stamps are plain numbers. `index` is the table's."""
        return unit_of(self.columns[0] if self.columns else index.name)


def with_day_of_year(frame: pd.DataFrame, names: list[str]) -> Clock | None:
    """Year, day of the year, month, day, hour and minute, which is known by the second agreeing with the next two."""
    if len(names) < 5 or any(dtype.kind not in "iu" for dtype in frame.dtypes.iloc[:4]):
        return None
    year, doy, month, day = (numbers_in(frame[name]) for name in names[:4])
    if not (digits.from_parts(year, month, day).day_of_year == doy).all():
        return None
    for count in range(4, min(len(names), 7)):
        clock = in_order(frame, [names[0], *names[2:count]])
        if not clock.stamps.hasnans and clock.stamps.is_unique:
            return clock._replace(columns=tuple(names[:count]))
    return None


def named_parts(frame: pd.DataFrame) -> dict[str, str]:
    parts: dict[str, str] = {}
    for name in map(str, frame.columns):
        if part := part_named(name):
            # "MM" is the month once, and the minute the second time.
            parts.setdefault("minute" if part == "month" and "hour" in parts else part, name)
    if parts.keys() == {"year"}:
        texts = (str(name) for name, dtype in frame.dtypes.items() if dtype.kind == "O")
        if season := next((name for name in texts if all(map(dates.season_number, frame[name].iloc[:20]))), None):
            parts["month"] = season
    return parts


def from_week_digits(frame: pd.DataFrame, name: str) -> Clock | None:
    """201440 is week 40 of 2014."""
    year, week = np.divmod(numbers_in(frame[name]), 100)
    if not digits.are_years(year):
        return None
    stamps, note = from_weeks(year, week, name)
    return Clock(stamps, (name,), note)


def from_clock_digits(frame: pd.DataFrame, name: str, day: str | None) -> Clock | None:
    """850 and then 900 are ten minutes apart. `day` counts the days, if any column does."""
    written = numbers_in(frame[name])
    hours, minutes = np.divmod(written, 100)
    if name == day or len(written) < 3 or not (np.isin(hours, range(25)) & np.isin(minutes, range(60))).all():
        return None
    minutes += 60 * hours
    rising = np.diff(written) > 0
    if len(set(np.diff(minutes)[rising])) >= len(set(np.diff(written)[rising])):
        return None  # as plain numbers, they go on as evenly
    minutes += 1440 * numbers_in(frame[day]) if day else 0
    if not (np.diff(minutes) > 0).all():
        return None
    stamps = pd.TimedeltaIndex(np.asarray(60 * minutes).astype("m8[s]"))
    return Clock(stamps, (day, name) if day else (name,), f"{name!r} was read as hours and minutes.")


def in_stated_order(frame: pd.DataFrame, names: list[str]) -> Clock:
    """A model may count its years from 1, and then only twelve months or a whole year's days show what they are."""
    parts = {name: part for part, name in named_parts(frame[names]).items()}
    first, second = (numbers_in(frame[name]) for name in names[:2])
    whole_year = names[0] not in parts and np.fmax.reduce(second) in (12, 360, 365, 366)
    monthly = parts.get(names[1]) == "month"
    if digits.are_years(first[~np.isnan(first)]) or parts.get(names[0]) == "year" or whole_year or monthly:
        return in_order(frame, names)
    outer = names[0] if len(names) == 2 else names[:-1]
    raise OpenQuestionError(
        f"time={names!r} makes no dates, as {names[0]!r} holds no years. In a diary, no lag should span a night.",
        f"Does each {names[-2]} follow the one before without a break?",
        [
            (f"Pool, with a data set for each {' and '.join(names[:-1])}", {"by": outer, "time": names[-1]}),
            ROWS_ARE_STEPS,
        ],
    )


def in_order(frame: pd.DataFrame, names: list[str]) -> Clock:
    order = ("year", "month", "day", "hour", "minute", "second")
    if len(names) != 2:
        return from_named_parts(frame, dict(zip(order, names, strict=False)))
    second, part, note = numbers_in(frame[names[1]]), part_named(names[1]), ""
    if part not in ("week", "quarter", "month", "doy"):
        most = np.fmax.reduce(second)
        weekly = most in (52, 53) or "week" in names[1].lower()
        part = "quarter" if set(second) == {1, 2, 3, 4} else "week" if weekly else "doy" if most > 12 else "month"
        note = f"{names[1]!r} was taken to count the {part.replace('doy', 'day')}s of the year."
        if 12 < most < 52 and not weekly and part_named(names[1]) != "day":
            raise bad_stamps(
                f"{names[1]!r} goes up to {most:g} within a year, so it could count days, weeks or something else. "
                "Name it 'doy' or 'week'."
            )
    clock = from_named_parts(frame, {"year": names[0], part: names[1]})
    return clock._replace(note=clock.note or note * (part != "month"))


def from_named_parts(frame: pd.DataFrame, names: dict[str, str]) -> Clock:
    chains = (("month", "day"), ("doy",), ("week",), ("month",), ("quarter",), ())
    chain = next(chain for chain in chains if names.keys() >= set(chain))
    if chain == ("week",):
        week = numbers_in(frame[names["week"]])
        week = np.where(week > 100_000, week % 100, week)  # 201440
        # Beside a month, the weeks may be those of that month, or only a remark.
        if "month" not in names or (
            np.fmax.reduce(week) > 6 and frame.duplicated([names["year"], names["month"]]).any()
        ):
            _require_calendar_years(frame, names["year"], names["week"])
            weeks, note = from_weeks(numbers_in(frame[names["year"]]), week, names["week"] + names["year"])
            return Clock(weeks, (names["year"], names["week"]), note)
        chain = ("month",)
    used = ["year", *chain]
    if chain:
        _require_calendar_years(frame, names["year"], names[chain[0]])
    for part in ("hour", "minute", "second") if chain in chains[:2] else ():
        if part not in names or frame.duplicated([names[known] for known in used]).sum() == 0:
            break
        last = numbers_in(frame[names[used[-1]]])
        if (last % 1 > 0).any() or (used[-1] == "hour" and (last[last >= 100] % 100).any()):
            break  # day 5.25 and the hour 1230 have their finer parts already
        used.append(part)
    part_of = {part: numbers_in(frame[names[part]]) for part in used}
    year = digits.with_century(part_of["year"]) if names["year"].lower().endswith("yy") else part_of["year"]
    month = 3 * part_of["quarter"] - 2 if "quarter" in part_of else part_of.get("month", 1)
    stamps = digits.from_parts(year, month, part_of.get("day", 1), seconds_of_day(part_of))
    if "doy" in part_of:
        days = np.where(np.abs(part_of["doy"] - 183.5) < 184, part_of["doy"] - 1, np.nan)
        stamps = stamps + pd.to_timedelta(days, unit="D")
    return Clock(stamps, tuple(names[part] for part in used))


def _require_calendar_years(frame: pd.DataFrame, year: str, part: str) -> None:
    """A water year or a season starts in autumn. Sorting by the calendar would put its start after its end."""
    years, parts = np.diff(numbers_in(frame[year])), np.diff(numbers_in(frame[part]))
    turns = np.abs(years) == 1
    running_on = turns & (parts == years)
    if (
        running_on.sum() > turns.sum() / 2
        and (years == 0).mean() > 0.5
        and (parts[years == 0] * years[turns][0] < 0).any()
    ):
        row = int(running_on.argmax()) + 1
        raise bad_stamps(
            f"{year!r} changes in row {row} (counting from 0) while {part!r} runs on, so it seems to count fiscal "
            "years, water years or seasons. Dates made of the two would be out of order. Use the calendar year."
        )


def seconds_of_day(part_of: dict[str, Any]) -> Any:
    hour = np.asarray(part_of.get("hour", 0))
    if hour.max() >= 100:  # HHMM
        hour = hour // 100 + hour % 100 / 60
    seconds = hour * 3600 + part_of.get("minute", 0) * 60 + part_of.get("second", 0)
    return np.where(np.abs(seconds) <= 86_400, seconds, np.nan)


def numbers_in(column: pd.Series[Any]) -> Any:
    """A column as floats; "March", "FMA" and "Q3" are 3."""
    if column.dtype.kind in "biuf":
        values = column.to_numpy(float, na_value=np.nan)
        return np.where(np.isinf(values), np.nan, values)
    codes, words = pd.factorize(column)
    found = [re.fullmatch(r"[QqMW]?([0-9]{1,4})", str(word).strip()) for word in words]
    known = [
        int(n[1]) if n else dates.month_number(word) or dates.season_number(word)
        for n, word in zip(found, words, strict=True)
    ]
    return np.array([*known, None], dtype=float)[codes]


def from_weeks(year: FloatArray, week: FloatArray, name: str) -> tuple[pd.DatetimeIndex, str]:
    """The stamps and a note. The two countings give a 53rd week to different years, which tells them apart."""
    readings = {_ISO: week_starts(year, week), _EPIDEMIOLOGICAL: week_starts(year, week, from_sunday=True)}
    faults = {kind: (int(np.sum(stamps.isna())), _length(stamps)) for kind, stamps in readings.items()}
    order = [_EPIDEMIOLOGICAL, _ISO] if "epi" in name.lower() or "mmwr" in name.lower() else [_ISO, _EPIDEMIOLOGICAL]
    best = min(order, key=faults.__getitem__)
    if (odd := readings[best].isna() & ~np.isnan(year + week)).any():
        raise bad_stamps(
            f"The year {year[odd][0]:g} has no week {week[odd][0]:g}, in the ISO or the epidemiological counting "
            "that fits the other rows. Correct it."
        )
    unsure = "; the other counting would fit too, a day or a week apart" * (len(set(faults.values())) == 1)
    return readings[best], f"The weeks were taken as {best}{unsure}."


def _length(stamps: pd.DatetimeIndex) -> int:
    known = stamps.dropna()
    return (known.max() - known.min()).days if len(known) else 0
