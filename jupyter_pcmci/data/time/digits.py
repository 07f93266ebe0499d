"""Dates from numbers: years, months and weeks, YYYYMMDD, and decimal years."""

from __future__ import annotations

from typing import Any

import numpy as np

from jupyter_pcmci.data.time.steps import DAY, SECOND, Stamps, month_starts
from jupyter_pcmci.runtime.lazy import pd

_YEARS = (1000, 2500)


def from_parts(year: Any, month: Any = 1, day: Any = 1, seconds: Any = 0) -> pd.DatetimeIndex:
    """NaT where the parts make no date."""
    year, month, day, seconds = np.broadcast_arrays(*(np.asarray(p, float) for p in (year, month, day, seconds)))
    valid = (seconds >= 0) & (seconds <= DAY / SECOND)
    for part, most in ((year, 9999), (month, 12), (day, 31)):
        valid &= (part >= 1) & (part <= most) & (part == np.floor(part))
    year, month, day, seconds = (np.where(valid, part, 1) for part in (year, month, day, seconds))
    month_of, distinct = pd.factorize(year * 12 + month - 1)  # a long record has few
    starts = month_starts(distinct)
    within = ((day - 1) * DAY + np.rint(seconds * SECOND)).astype("m8[us]")
    valid &= day <= starts.days_in_month.to_numpy()[month_of]
    return pd.DatetimeIndex(np.where(valid, starts.to_numpy()[month_of] + within, np.datetime64("NaT", "us")))


def week_starts(year: Any, week: Any, from_sunday: bool = False) -> pd.DatetimeIndex:
    """Week 1 holds 4 January, whether weeks start on Monday or on Sunday. NaT where the year has no such week."""
    in_first_week = from_parts(year, 1, 4)
    week = np.where((week >= 1) & (week <= 53) & (week % 1 == 0), week, np.nan)
    days = 7 * (week - 1) - (in_first_week.day_of_week.to_numpy() + from_sunday) % 7
    starts = pd.DatetimeIndex(in_first_week + pd.to_timedelta(days, unit="D"))
    return pd.DatetimeIndex(starts.where((starts + pd.Timedelta(days=3)).year == year))


def with_century(years: Any) -> Any:
    """Two-digit years run on from the end of their longest break, which lies between 1930 and 2029."""
    seen = np.unique(years[years < 100])
    if not len(seen):
        return years
    first = seen[np.diff(seen, prepend=seen[-1] - 100).argmax()]
    return np.where(years < 100, first + (1900 if first >= 30 else 2000) + (years - first) % 100, years)


def are_years(values: Any) -> bool:
    return bool(len(values) and _YEARS[0] <= values.min() and values.max() <= _YEARS[1])


def years_as_dates(stamps: Stamps) -> Stamps:
    """Stamps that are plain numbers such as 1981, as dates. Any others as they are."""
    yearly = stamps.dtype.kind in "iuf" and not stamps.hasnans and are_years(stamps)
    return from_decimal_years(stamps.to_numpy(float)) if yearly else stamps


def from_digits(values: Any) -> Stamps | None:
    """YYYYMM[DD[HH[MM[SS]]]], if all the numbers are such dates."""
    if not (1e5 <= values.min() <= values.max() < 1e14) or (values != np.floor(values)).any():
        return None
    digits = len(str(int(values.min())))
    if digits % 2 or values.max() >= 10**digits:
        return None
    year, parts = values.astype(np.int64) * 10 ** (14 - digits), []
    for _ in range(5):
        year, rest = year // 100, year
        parts.append(rest - 100 * year)
    second, minute, hour, day, month = parts
    if not are_years(year) or max(minute.max(), second.max()) > 59:
        return None
    stamps = from_parts(year, month, day if digits > 6 else 1, hour * 3600 + minute * 60 + second)
    return None if stamps.hasnans else stamps


def from_short_digits(values: Any) -> Stamps | None:
    """YYMMDD, if all the numbers are such dates and some have all six digits."""
    if not 1e5 <= values.max() < 1e6 or values.min() < 0 or (values % 1).any():
        return None
    stamps = from_parts(with_century(values // 10_000), values // 100 % 100, values % 100)
    return None if stamps.hasnans else stamps


def from_quarters(values: Any) -> Stamps | None:
    """1990.4 and then 1991.1, if all the numbers are such quarters."""
    year, tenths = np.divmod(np.round(values * 10, 6), 10)
    if not are_years(values) or set(tenths) != {1, 2, 3, 4} or not np.ptp(year):
        return None
    return from_parts(year, 3 * tenths - 2)


def from_decimal_years(values: Any) -> Stamps:
    """Years such as 1950.042. Months and days may be stamped at their start or their middle."""
    if (quarters := from_quarters(values)) is not None:
        return quarters
    year, share = np.divmod(values, 1)
    spans = np.diff(np.unique(values))
    usual = np.median(spans) if len(spans) else 1
    hundredths = np.round(share * 100, 6)
    if np.isin(hundredths, np.arange(1, 13)).all() and np.isclose(usual, 0.01):
        return from_parts(year, hundredths)
    for per_year in (1, 2, 4, 12):
        if abs(usual * per_year - 1) < 0.25 or usual > 1:
            return month_starts(np.floor(values * per_year + 0.25) * (12 // per_year))
    start = from_parts(year)
    days = share * (365 + start.is_leap_year)
    if usual * 365 > 0.7:
        return pd.DatetimeIndex(start + pd.to_timedelta(np.floor(days + 0.25), unit="D"))
    return pd.DatetimeIndex(start + pd.to_timedelta(np.rint(days * 1440), unit="min"))
