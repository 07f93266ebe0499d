"""Sentinels: numbers that stand for "missing", such as -999, and the evidence that they do."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.data.scaling import extremes
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray

_SENTINEL = re.compile(
    r"-9\.9+|-99|-?99\.9+|-?9{3,}(\.9+)?|-([67]999|999\.25|7{3,}|8{3,}|3276[78]|214748364[78])|32767|65535"
)
_HUGE = 1e20  # fill values of climate models
_MOST_SENTINELS = 4
# Whatever its digits, a value is suspect this many times further out than so many others span.
_FAR_OUT, _ENOUGH_OTHERS = 20, 20
# A measurement seldom has its extreme this often and then nothing near it.
_REPEATS = 3
# Two sentinels stand in the same rows if they share this much of them.
_SAME_ROWS, _MOST_PROOFS = 0.8, 30


class Sentinel(NamedTuple):
    """A suspect value in one column. It is `sure` where it cannot well be a measurement."""

    value: float
    sure: bool


def matches(values: FloatArray, sentinel: float) -> BoolArray:
    """Where the sentinel stands, also if it was once stored in single precision."""
    single = float(np.float32(sentinel)) if abs(sentinel) < 1e38 else sentinel
    found: BoolArray = values == sentinel
    if single != sentinel:
        found |= values == single
    return found


def looks_like_sentinel(value: float) -> bool:
    return abs(value) >= _HUGE or bool(_SENTINEL.fullmatch(f"{tidy(value):.12g}"))


def tidy(value: float) -> float:
    """-99.9 for the -99.90000153 that single precision makes of it."""
    short = float(f"{value:.7g}")
    return short if abs(value) < 1e38 and float(np.float32(short)) == value else value


def find_sentinels(column: FloatArray) -> list[Sentinel]:
    """The extreme values that stand apart from the rest, and look like sentinels, repeat, or stand far apart."""
    low, high = _ends(column)
    rest, peeled = column, list[tuple[float, int]]()
    if np.isinf([low, high]).any():
        low, high = _ends(rest := column[np.isfinite(column)])
    while len(peeled) < _MOST_SENTINELS and (suspects := [end for end in (low, high) if looks_like_sentinel(end)]):
        value, before = max(suspects, key=abs), len(rest)
        low, high = _ends(rest := rest[rest != value])
        peeled.append((value, before - len(rest)))
    if np.isnan(low):
        return [Sentinel(tidy(value), True) for value, _ in peeled if value <= -99 or abs(value) >= 9999]
    judged = [_judge(value, count, low, high) for value, count in peeled]
    repeated = [sentinel for end in (low, high) if (sentinel := _repeated(rest, end))]
    far_out = [sentinel for sentinel in _far_out(rest, low, high) if sentinel.value not in dict(repeated)]
    return [sentinel for sentinel in judged if sentinel is not None] + repeated + far_out


def _repeated(values: FloatArray, end: float) -> Sentinel | None:
    """An extreme that comes again and again, with nothing near it. Zero is what an idle pump or a dry day gives."""
    if end == 0 or np.count_nonzero(values == end) < _REPEATS:
        return None
    others = values[values != end]
    low, high = _ends(others)
    distance, width = max(low - end, end - high), high - low
    if not distance > width / 4 and not end <= -99 < 0 <= low:
        return None
    levels = np.unique(others[~np.isnan(others)])
    if len(levels) < (4 if end < 0 <= low else 10):
        return None
    if end <= -99 and end < low and (low >= 0 or distance > max(width, -end / 2)):
        return Sentinel(tidy(end), True)
    wrong_sign = end < 0 <= low and distance >= 2 * (levels[1] - levels[0])
    return Sentinel(tidy(end), False) if wrong_sign or distance > 3 * width else None


def weigh_sentinels(columns: Sequence[FloatArray], suspects: Sequence[Sequence[Sentinel]]) -> list[list[Sentinel]]:
    """What `find_sentinels` found in each column, judged across columns and rows together."""
    pairs = [(column, sentinel) for column, sentinels in zip(columns, suspects, strict=True) for sentinel in sentinels]
    repeats = Counter(
        value for column, (value, sure) in pairs if not sure and value < 0 and matches(column, value).sum() >= _REPEATS
    )
    proven = {sentinel.value for _, sentinel in pairs if sentinel.sure} | {
        value for value, count in repeats.items() if count > 1
    }
    weighed = []
    for column, sentinels in zip(columns, suspects, strict=True):
        verdicts: dict[float, bool | None] = dict(sentinels)
        others = column
        for value in verdicts:
            others = np.where(matches(column, value), np.nan, others)
        low, high = _ends(others)
        for value in proven:
            if value in verdicts:
                verdicts[value] = True
            elif low <= value <= high or tidy(low) == value:
                verdicts |= _beside_proof(column, value)
        if _is_only_negative(column, low) and tidy(low) not in verdicts and not looks_like_sentinel(low):
            verdicts[tidy(low)] = None
        weighed.append(verdicts)
    return _by_shared_rows(
        columns, weighed, [(column, sentinel.value) for column, sentinel in pairs if sentinel.value in proven]
    )


def _beside_proof(column: FloatArray, value: float) -> dict[float, bool]:
    """A sentinel proven in one column is trusted in any other whose values it lies outside, and doubted in the rest."""
    found = matches(column, value)
    if not found.any():
        return {}
    low, high = _ends(column[~found])
    outside = value < low and (value <= -999 or low - value > (high - low) / 2 or (value <= -99 and low >= 0))
    # Small numbers such as -1 are met in many a column.
    return {value: outside or bool(np.isnan(low))} if outside or looks_like_sentinel(value) or value < low else {}


def _is_only_negative(column: FloatArray, low: float) -> bool:
    return low < 0 and _REPEATS <= np.count_nonzero(column == low) == np.count_nonzero((column < 0) & (column >= low))


def _by_shared_rows(
    columns: Sequence[FloatArray], weighed: list[dict[float, bool | None]], proofs: list[tuple[FloatArray, float]]
) -> list[list[Sentinel]]:
    """An instrument that fails writes each column's own sentinel in the same rows. None is too weak a hint to tell."""
    final = []
    for column, verdicts in zip(columns, weighed, strict=True):
        for value in [value for value, sure in verdicts.items() if not sure and value < 0]:
            rows = matches(column, value)
            if rows.sum() >= _REPEATS and any(_alike(rows, matches(*proof)) for proof in proofs[:_MOST_PROOFS]):
                verdicts[value] = True
        final.append([Sentinel(value, sure) for value, sure in verdicts.items() if sure is not None])
    return final


def _alike(rows: BoolArray, others: BoolArray) -> bool:
    return bool(np.count_nonzero(rows & others) >= _SAME_ROWS * np.count_nonzero(rows | others))


def _ends(values: FloatArray) -> tuple[float, float]:
    """NaN if there is no number."""
    return float(np.fmin.reduce(values, initial=np.nan)), float(np.fmax.reduce(values, initial=np.nan))


def sure_sentinels(values: FloatArray) -> dict[float, list[int]]:
    """Each value that cannot well be a measurement, with the columns that hold it."""
    found: dict[float, list[int]] = {}
    positions = [
        position
        for position, (low, high, repeats) in enumerate(extremes(values))
        if (low < 0 and repeats >= _REPEATS)
        or ((low <= -99 or high >= 99) and any(map(looks_like_sentinel, (low, high))))
    ]
    if not positions:
        return found
    columns = [values[:, position] for position in positions]
    for position, sentinels in zip(positions, weigh_sentinels(columns, [*map(find_sentinels, columns)]), strict=True):
        for sentinel in sentinels:
            if sentinel.sure:
                found.setdefault(sentinel.value, []).append(position)
    return found


def _far_out(values: FloatArray, low: float, high: float) -> list[Sentinel]:
    for some in (values[:: len(values) // 1000 + 1], values):  # a sample clears nearly every column
        inner = some[(some > low) & (some < high)]
        next_low, next_high = _ends(inner)
        reach = _FAR_OUT * (next_high - next_low)
        if reach > high - low:
            return []
    gaps = {low: next_low - low, high: high - next_high} if len(inner) >= _ENOUGH_OTHERS else {}
    return [Sentinel(tidy(end), False) for end, gap in gaps.items() if 0 < reach < gap]


def _judge(value: float, count: int, low: float, high: float) -> Sentinel | None:
    """`low` and `high` are the ends of the other values."""
    distance, width = max(low - value, value - high), high - low
    if abs(value) >= _HUGE:
        return Sentinel(tidy(value), True) if max(-low, high) < 1e-6 * abs(value) else None
    if value <= -99:
        sure = distance > max(width, -value / 2) or (low >= 0 and count > 1)
    else:  # 999 and -9.9 are everyday measurements too
        apart = distance > max(width, abs(value) / 2)
        sure = apart and (count > 2 or (distance > 10 * width and abs(value) > 99))
    # Beside values that hardly vary, as 99.9 beside 100, any distance is large.
    suspect = distance > max(width / (10 if count > 2 else 2), abs(value) / 100)
    return Sentinel(tidy(value), sure) if sure or suspect else None


def checked_sentinels(missing: object) -> tuple[list[float], list[str]]:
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
