"""Time steps: their names, and how to count stamps in them."""

from __future__ import annotations

import numbers
import re
from collections.abc import Sequence
from datetime import tzinfo
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from jupyter_pcmci.data.questions import bad_stamps
from jupyter_pcmci.runtime.arrays import IntArray
from jupyter_pcmci.runtime.lazy import pd, xr

Stamps: TypeAlias = "pd.Index[Any]"

SECOND = 10**6
DAY = 86_400 * SECOND
_MONTHS = {"year": 12, "quarter": 3, "month": 1}
_TICKS = {
    "week": 7 * DAY,
    "day": DAY,
    "hour": 3600 * SECOND,
    "minute": 60 * SECOND,
    "second": SECOND,
    "millisecond": 1000,
    "microsecond": 1,
}
_SPELLINGS = {
    "year": "y ys ye a yearly annual",
    "quarter": "q qs qe quarterly",
    "month": "m ms me monthly",
    "week": "w weekly",
    "business day": "b",
    "day": "d daily",
    "hour": "h hourly",
    "minute": "min",
    "second": "s sec",
}
_UNIT_OF = {short: unit for unit, shorts in _SPELLINGS.items() for short in shorts.split()}
FIRST_MONDAY = 4 * DAY
# Loggers and rounded decimals miss the grid by this share of a step.
JITTER = 0.1


class Step(NamedTuple):
    """`size` units of "month", "business day", "tick" (a microsecond) or "number" (time without a unit)."""

    unit: str
    size: float

    @property
    def name(self) -> str | None:
        if self.unit == "number":
            return None
        sizes = {"month": _MONTHS, "tick": _TICKS}.get(self.unit, {self.unit: 1})
        noun = next(noun for noun, size in sizes.items() if self.size % size == 0)
        count = int(self.size // sizes[noun])
        return noun if count == 1 else f"{count} {noun}s"

    def name_in(self, unit: str | None) -> str | None:
        """`name`, where plain numbers may be known to count such a unit as "year"."""
        if self.unit != "number" or unit is None:
            return self.name
        return unit if self.size == 1 else f"{self.size:g} {unit}s"

    @property
    def days(self) -> float:
        """The mean length, for comparing steps of different units."""
        return self.size * {"month": 365.25 / 12, "business day": 1.4, "tick": 1 / DAY}[self.unit]


def parse_step(step: object, argument: str = "step") -> Step:
    """Read "month", "30 minutes", a pandas alias such as "MS" or "6h", or a bare number."""
    if isinstance(step, numbers.Real) and not isinstance(step, bool) and 0 < float(step) < np.inf:
        return Step("number", float(step))
    if match := re.fullmatch(r"([1-9]\d{0,5})?\s*([A-Za-z][A-Za-z ]*)", str(step).strip()):
        count, word = int(match[1] or 1), match[2].lower()
        unit = "millisecond" if match[2] == "ms" else _UNIT_OF.get(word, word.removesuffix("s"))
        if unit in _MONTHS:
            return Step("month", count * _MONTHS[unit])
        if unit in _TICKS:
            return Step("tick", count * _TICKS[unit])
        if unit == "business day":
            return Step(unit, count)
    raise ValueError(
        f"{argument}={step!r} is not a time step. Use 'year', 'quarter', 'month', 'week', 'business day', "
        "'day', 'hour', a multiple such as '30 minutes', or a number where time is a plain number."
    )


def is_dated(stamps: object) -> bool:
    return isinstance(stamps, pd.DatetimeIndex | xr.CFTimeIndex)


def wall_clock(stamps: Any) -> Any:
    """Days and months are counted on the local clock, which daylight saving does not shift."""
    return stamps if getattr(stamps, "tz", None) is None else stamps.tz_localize(None)


def on_its_clock(stamps: Any, step: Step) -> Any:
    return wall_clock(stamps) if step.unit != "number" and step.days >= 1 else stamps


def zone_name(zone: Any) -> str:
    import pyarrow  # it knows the names of the zones of zoneinfo, pytz and dateutil alike

    try:
        return str(pyarrow.timestamp("s", zone).tz).split("/zoneinfo/")[-1]
    except (ValueError, TypeError):  # a zone without a name; the instants stay the same
        return "UTC"


def joined(parts: Sequence[Any]) -> Stamps:
    """Stamps of one kind one after another, in the first one's zone."""
    if isinstance(parts[0], xr.CFTimeIndex):
        return model_dates(np.concatenate(parts))
    zone = getattr(parts[0], "tz", None)
    return cast(Stamps, parts[0].append([part.tz_convert(zone) if zone else part for part in parts[1:]]))


def kind_of(stamps: Any) -> tuple[str, bool]:
    """Stamps can be compared if this is the same."""
    plain = "number" if stamps.dtype.kind in "iuf" else stamps.dtype.kind
    return getattr(stamps, "calendar", plain), getattr(stamps, "tz", None) is None


def as_reals(stamps: Stamps) -> Any:
    return stamps.to_numpy(float) if stamps.dtype.kind in "iuf" else ticks(stamps)


def in_zone(local: Any, zone: tzinfo | None) -> Any:
    """The inverse of `wall_clock`. In some zones a day has no midnight, or two."""
    if zone is None:
        return local
    return local.tz_localize(zone, ambiguous=np.ones(len(local), bool), nonexistent="shift_forward")


def ticks(stamps: Any) -> IntArray:
    """Microseconds since 1970, or since zero for durations."""
    try:
        counted = stamps if isinstance(stamps, xr.CFTimeIndex) else stamps.as_unit("us")
    except ValueError:
        ends = stamps.dropna().sort_values().to_numpy()[[0, -1]]
        raise bad_stamps(
            f"The time stamps run from {ends[0]} to {ends[1]}, which no calendar covers. Correct them."
        ) from None
    return np.asarray(counted.asi8, dtype=np.int64)


def snapped(stamps: Stamps, slack: float = JITTER) -> Stamps:
    """Stamps that scatter to both sides of a round grid, by up to `slack` steps, moved onto it.

    Otherwise 23:59:59.999, which a spreadsheet makes by adding 1/24, would count in the day before.
    """
    if not isinstance(stamps, pd.DatetimeIndex | pd.TimedeltaIndex) or stamps.hasnans or len(stamps) < 3:
        return stamps
    counts = ticks(wall_clock(stamps))
    spans = np.diff(np.unique(counts[:1000]))
    step = round_ticks(float(np.median(spans))) if len(spans) else 0
    if step < SECOND or DAY % step:
        return stamps
    off = (counts + step // 2) % step - step // 2
    near = np.abs(off) <= slack * step
    if near.mean() < 0.9 or not off[near].min() < 0 <= off[near].max():
        return stamps
    return from_ticks(ticks(stamps) - off * near, stamps)


def round_ticks(size: float) -> int:
    """The step that a jittery clock aims at: within 1% of a whole number of the largest unit possible."""
    units = (DAY, 3600 * SECOND, 60 * SECOND, SECOND, 1000)
    return next((n for unit in units if abs((n := round(size / unit) * unit) - size) < size / 100), round(size))


def months(stamps: Any) -> IntArray:
    return np.asarray(np.asarray(stamps.year, dtype=np.int64) * 12 + stamps.month - 1, dtype=np.int64)


def month_starts(counts: Any) -> pd.DatetimeIndex:
    """The inverse of `months`."""
    return pd.DatetimeIndex((np.asarray(counts, dtype=np.int64) - 1970 * 12).astype("M8[M]").astype("M8[us]"))


def model_dates(dates: Any) -> Stamps:
    """An index of cftime dates, whose calendar may have 360 days or no leap years."""
    return xr.CFTimeIndex(dates)  # type: ignore[no-untyped-call]  # xarray leaves it untyped


def count_steps(stamps: Stamps, step: Step) -> IntArray:
    """The number of the step that holds each stamp. Years start in January and weeks on Monday."""
    has_unit = is_dated(stamps) or isinstance(stamps, pd.TimedeltaIndex)
    if has_unit == (step.unit == "number") or (step.unit in ("month", "business day") and not is_dated(stamps)):
        example = "'day'" if is_dated(stamps) else "'10 seconds'" if has_unit else "2"
        raise ValueError(
            f"Time stamps such as {show(stamps[0])} cannot be counted in steps of "
            f"{step.name or step.size!r}. Use a step such as {example}."
        )
    if step.unit == "number":
        # The nudge keeps 0.3 / 0.1 from landing just below 3.
        counts = np.floor(stamps.to_numpy(float) / step.size + 1e-6)
        return np.asarray(np.clip(counts, -(2.0**61), 2.0**61), dtype=np.int64)
    if step.unit == "month":
        return months(stamps) // int(step.size)
    if step.unit == "tick":
        return (ticks(stamps) - _origin(stamps, step)) // int(step.size)
    days = (ticks(stamps) // DAY).astype("M8[D]")
    return np.asarray(np.busday_count("1970-01-01", days), dtype=np.int64) // int(step.size)


def step_starts(counts: IntArray, step: Step, like: Any) -> Stamps:
    """The inverse of `count_steps`, in the calendar of `like`."""
    if step.unit == "number":
        return cast(Stamps, pd.Index(counts * (int(step.size) if step.size % 1 == 0 else step.size)))
    counts = counts * int(step.size)
    if step.unit == "month" and isinstance(like, xr.CFTimeIndex):
        return model_dates([like.date_type(count // 12, count % 12 + 1, 1) for count in counts])
    if step.unit == "month":
        return month_starts(counts)
    if step.unit == "business day":
        return from_ticks(np.busday_offset(np.datetime64("1970-01-01"), counts).astype(np.int64) * DAY, like)
    return from_ticks(counts + _origin(like, step), like)


def _origin(stamps: Stamps, step: Step) -> int:
    return FIRST_MONDAY if is_dated(stamps) and step.size % _TICKS["week"] == 0 else 0


def from_ticks(counts: IntArray, like: Any) -> Stamps:
    if isinstance(like, xr.CFTimeIndex):
        offsets = (counts - ticks(like[:1])[0]).astype("m8[us]").tolist()
        return model_dates([like[0] + offset for offset in offsets])
    if isinstance(like, pd.TimedeltaIndex):
        return pd.TimedeltaIndex(counts.astype("m8[us]"))
    stamps = pd.DatetimeIndex(counts.astype("M8[us]"))
    return stamps if like.tz is None else stamps.tz_localize("UTC").tz_convert(like.tz)


def show(stamp: object) -> str:
    return str(stamp).removesuffix(" 00:00:00")


def brief(stamp: Any, time_step: str) -> str:
    """As finely as the step needs: 1984 for years, 1984-07 for months."""
    if not hasattr(stamp, "strftime"):
        return f"{stamp:g}" if pd.api.types.is_number(stamp) else str(stamp)
    unit = time_step.split()[-1].rstrip("s")
    short = {"year": "%Y", "quarter": "%Y-%m", "month": "%Y-%m", "week": "%Y-%m-%d", "day": "%Y-%m-%d"}
    return str(stamp.strftime(short.get(unit, "%Y-%m-%d %H:%M" + ":%S" * ("second" in unit))))
