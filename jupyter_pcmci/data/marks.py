"""Numbers that stand for "missing", such as -999, and the evidence that they do."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray

_MARK = re.compile(
    r"-9\.9+|-99|-?99\.9+|-?9{3,}(\.9+)?|-?[67]999|-(999\.25|7{3,}|8{3,}|3276[78]|214748364[78])|32767|65535"
)
_HUGE = 1e20  # fill values of climate models
_MOST_MARKS = 4
# Whatever its digits, a value is suspect this many times further out than so many others span.
_FAR_OUT, _ENOUGH_OTHERS = 20, 20


class Mark(NamedTuple):
    """A suspect value in one column. It is `sure` where it cannot well be a measurement."""

    value: float
    sure: bool


def matches(values: FloatArray, mark: float) -> BoolArray:
    """Where the mark stands, also if it was once stored in single precision."""
    single = float(np.float32(mark)) if abs(mark) < 1e38 else mark
    found: BoolArray = values == mark
    if single != mark:
        found |= values == single
    return found


def looks_like_mark(value: float) -> bool:
    return abs(value) >= _HUGE or bool(_MARK.fullmatch(f"{tidy(value):.12g}"))


def tidy(value: float) -> float:
    """-99.9 for the -99.90000153 that single precision makes of it."""
    short = float(f"{value:.7g}")
    return short if abs(value) < 1e38 and float(np.float32(short)) == value else value


def find_marks(column: FloatArray) -> list[Mark]:
    """The column's extreme values that stand apart from the rest, and look like marks or stand very far apart."""
    ends = [float(end.reduce(column, initial=np.nan)) for end in (np.fmin, np.fmax)]
    if not any(map(looks_like_mark, ends)) and not _may_stand_apart(column, *ends):
        return []  # most columns are cleared here, without a copy
    rest, peeled = column[np.isfinite(column)], list[tuple[float, int]]()
    while len(rest) and len(peeled) < _MOST_MARKS:
        suspects = [float(end) for end in (rest.min(), rest.max()) if looks_like_mark(float(end))]
        if not suspects:
            break
        value, before = max(suspects, key=abs), len(rest)
        rest = rest[rest != value]
        peeled.append((value, before - len(rest)))
    if not len(rest):
        return [Mark(tidy(value), True) for value, _ in peeled if value <= -99 or abs(value) >= 9999]
    judged = [_judge(value, count, rest) for value, count in peeled]
    return [mark for mark in judged if mark is not None] + _far_out(rest)


def sure_marks(values: FloatArray) -> dict[float, list[int]]:
    """Each value that cannot well be a measurement, with the columns that hold it."""
    found: dict[float, list[int]] = {}
    lows, highs = np.fmin.reduce(values), np.fmax.reduce(values)
    for column in np.flatnonzero((lows <= -99) | (highs >= 99)).tolist():
        if looks_like_mark(float(lows[column])) or looks_like_mark(float(highs[column])):
            for mark in find_marks(values[:, column]):
                if mark.sure:
                    found.setdefault(mark.value, []).append(column)
    return found


def _may_stand_apart(column: FloatArray, low: float, high: float) -> bool:
    some = column[:: len(column) // 1000 + 1]
    inner = some[(some > low) & (some < high)]
    return not len(inner) or high / 2 - low / 2 > _FAR_OUT * (inner.max() / 2 - inner.min() / 2)


def _far_out(values: FloatArray) -> list[Mark]:
    low, high = float(values.min()), float(values.max())
    inner = (values > low) & (values < high)
    if np.count_nonzero(inner) < _ENOUGH_OTHERS:
        return []
    next_low, next_high = float(values.min(where=inner, initial=high)), float(values.max(where=inner, initial=low))
    reach = _FAR_OUT * (next_high - next_low)
    gaps = {low: next_low - low, high: high - next_high}
    return [Mark(tidy(end), False) for end, gap in gaps.items() if 0 < reach < gap]


def _judge(value: float, count: int, rest: FloatArray) -> Mark | None:
    low, high = float(rest.min()), float(rest.max())
    distance, width = max(low - value, value - high), high - low
    if abs(value) >= _HUGE:
        return Mark(tidy(value), True) if max(-low, high) < 1e-6 * abs(value) else None
    if value <= -99:
        sure = distance > max(width, -value / 2) or (low >= 0 and count > 1)
    else:  # 999 and -9.9 are everyday measurements too
        apart = distance > max(width, abs(value) / 2)
        sure = apart and (count > 2 or (distance > 10 * width and abs(value) > 99))
    suspect = distance > width / 2 or (count > 2 and distance > width / 10)
    return Mark(tidy(value), sure) if sure or suspect else None


def checked_marks(missing: object) -> tuple[list[float], list[str]]:
    """The numbers and the words among a user's `missing=`."""
    many = isinstance(missing, Iterable) and not isinstance(missing, str)
    numbers, words = [], []
    for mark in missing if many and isinstance(missing, Iterable) else [missing]:
        if isinstance(mark, bool) or not isinstance(mark, str | int | float | np.integer | np.floating):
            raise ValueError(f"missing={missing!r} is not allowed. List the marks, as missing=[-999, 'n/a'].")
        try:
            numbers.append(float(mark))
        except ValueError:
            words.append(str(mark).strip())
    return numbers, words
