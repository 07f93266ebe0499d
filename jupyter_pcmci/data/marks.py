"""Numbers that stand for "missing", such as -999, and the evidence that they do."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray

_MARK = re.compile(
    r"-9\.9+|-99|-?99\.9+|-?9{3,}(\.9+)?|-([67]999|999\.25|7{3,}|8{3,}|3276[78]|214748364[78])|32767|65535"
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
    low, high = _ends(column)
    rest, peeled = column, list[tuple[float, int]]()
    if np.isinf([low, high]).any():
        low, high = _ends(rest := column[np.isfinite(column)])
    while len(peeled) < _MOST_MARKS and (suspects := [end for end in (low, high) if looks_like_mark(end)]):
        value, before = max(suspects, key=abs), len(rest)
        low, high = _ends(rest := rest[rest != value])
        peeled.append((value, before - len(rest)))
    if np.isnan(low):
        return [Mark(tidy(value), True) for value, _ in peeled if value <= -99 or abs(value) >= 9999]
    judged = [_judge(value, count, low, high) for value, count in peeled]
    return [mark for mark in judged if mark is not None] + _far_out(rest, low, high)


def _ends(values: FloatArray) -> tuple[float, float]:
    """NaN if there is no number."""
    return float(np.fmin.reduce(values, initial=np.nan)), float(np.fmax.reduce(values, initial=np.nan))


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


def _far_out(values: FloatArray, low: float, high: float) -> list[Mark]:
    for some in (values[:: len(values) // 1000 + 1], values):  # a sample clears nearly every column
        inner = some[(some > low) & (some < high)]
        next_low, next_high = _ends(inner)
        reach = _FAR_OUT * (next_high - next_low)
        if reach > high - low:
            return []
    gaps = {low: next_low - low, high: high - next_high} if len(inner) >= _ENOUGH_OTHERS else {}
    return [Mark(tidy(end), False) for end, gap in gaps.items() if 0 < reach < gap]


def _judge(value: float, count: int, low: float, high: float) -> Mark | None:
    """`low` and `high` are the ends of the other values."""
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
