"""Signs that a table holds several countries, subjects or days, one under another."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from jupyter_pcmci.data.questions import Choice
from jupyter_pcmci.data.shapes.keys import Key, find_keys, group_codes, starts_again
from jupyter_pcmci.data.shapes.objection import ROWS_ARE_STEPS, Objection, Reading
from jupyter_pcmci.data.time.columns import find_clock, from_index
from jupyter_pcmci.data.time.dates import month_number, season_number
from jupyter_pcmci.data.time.names import (
    is_calendar_name,
    is_prompt_name,
    is_running_time_name,
    is_time_name,
    is_unit_name,
)
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.lazy import pd

_SHORTEST_BLOCK, _FEWEST_ROUNDS = 3, 8
_CALENDAR_WORD = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)(\w*day)?|q[1-4]|spring|summer|autumn|fall|winter|morning")
_EITHER = "Pool them if they follow the same dynamics, or set them side by side if they act on each other."
_HARM = "Read as one series, lags would reach from one into the next and make false links."


def with_labels_as_columns(frame: pd.DataFrame, asked: Sequence[str] = ()) -> pd.DataFrame:
    """Move an index that names units among the columns, where the evidence is looked for."""
    index = frame.index
    wanted = any(name is not None and str(name) in asked for name in index.names)
    if isinstance(index, pd.MultiIndex):
        levels = index.to_frame(index=False).rename(columns=str)
        clock = find_clock(levels, dayfirst=True)
        wanted |= clock is None or len(clock.columns) < index.nlevels
    elif index.dtype.kind == "O" or is_unit_name(index.name):
        wanted |= not index.is_unique and from_index(index, dayfirst=True) is None
    if not wanted or any(name in frame.columns for name in index.names):
        return frame
    return frame.reset_index().rename(columns=str)


def stacked_units(layout: Reading) -> Objection | None:
    """A time that repeats, with the columns that say for whom."""
    frame = layout.frame
    keys = find_keys(layout)
    if not keys or not keys[0].units:
        return None
    key, *others = (key for key in keys if key.units)
    count, units = _count(layout, [*layout.units, *key.units]), _and(key.units)
    choices = _choices(layout, key)
    for other in others[:1] if not (key.time and is_prompt_name(key.time[0])) else ():
        label, arguments = _choices(layout, other)[0]
        choices.append(Choice(label, {**arguments, "time": _brief(other.time)} if other.time else arguments))
    merging = Choice("One series: the mean at each time", {"duplicates": "mean"})
    last = [] if layout.units else [merging if key.is_clock else ROWS_ARE_STEPS]
    example = "" if len(key.units) > 1 else f", such as {str(frame[key.units[0]].iloc[0])[:40]!r}"
    if key.is_clock:
        cause = f"Duplicate time stamps. Each time comes once for each value of {units}{example}."
    else:
        cause = f"{key.time[0]!r} starts again for each value of {units}{example}. {_HARM}"
    by, spread = (choice.code for choice in _both_ways(layout, key))
    ways = _EITHER if any("spread" in choice.arguments for choice in choices) else "Pool them?"
    otherwise = "".join(f" If they are one series, use {choice.code}." for choice in last)
    return Objection(
        f"{cause} Pool the {count:,} as data sets with jp.read(data, {by}), or set them side by side with "
        f"jp.read(data, {spread}).{otherwise}",
        f"The table holds {count:,} series, told apart by {units}. {ways}",
        choices + last,
        firm=key.is_clock or _names_agree(layout, key),
    )


def _names_agree(layout: Reading, key: Key) -> bool:
    """By their values alone, or beside a time that runs on, two counters may be those of some unbroken cycle."""
    clock = layout.clock
    if is_prompt_name(key.time[0]):
        return True
    if clock is not None and clock.stamps.is_unique and any(map(is_time_name, clock.columns)):
        return False
    labelled = (is_unit_name(name) or layout.frame[name].dtype.kind == "O" for name in key.units)
    return is_time_name(key.time[0]) or any(labelled)


def unit_in_blocks(layout: Reading) -> Objection | None:
    """An ID that keeps each value for one stretch of rows, though no time repeats."""
    frame, clock = layout.frame, layout.clock
    if layout.units or not layout.named:
        return None
    timed = clock is not None and (clock.stamps.dtype.kind not in "iuf" or any(map(is_time_name, clock.columns)))
    for name in map(str, frame.columns):
        is_unit = is_unit_name(name)
        is_text = frame[name].dtype.kind == "O" and not is_time_name(name)
        if not (is_unit or (is_text and not timed)) or (clock and name in clock.columns):
            continue
        codes = group_codes(frame, [name])
        count = int(codes.max()) + 1
        # Two values of a word may well be the phases of one record.
        if not 3 - is_unit <= count <= len(frame) / _SHORTEST_BLOCK or (np.diff(codes) < 0).any():
            continue
        in_order = clock is not None and (clock.stamps.is_monotonic_increasing or clock.stamps.is_monotonic_decreasing)
        pooled = Choice(f"Pool: a data set for each {name}", {"by": name})
        one = f"leave {name!r} out of the table" if timed else "use time=False"
        return Objection(
            f"{name!r} changes in {count:,} blocks of rows, as if each were a record of its own. {_HARM} Pool them "
            f"with jp.read(data, {pooled.code}), or set them side by side with spread={name!r}. If they are one "
            f"series, {one}.",
            f"{name!r} has {count:,} values, one after another. {_EITHER}",
            [pooled, Choice(f"Side by side: variables for each {name}", {"spread": name}), ROWS_ARE_STEPS],
            firm=is_unit and not (timed and in_order),
        )
    return None


def units_in_turn(layout: Reading) -> Objection | None:
    """Labels that come round again and again, though no time was found."""
    frame = layout.frame
    for name in map(str, frame.columns) if layout.clock is None and not layout.units else ():
        if frame[name].dtype.kind != "O" or is_calendar_name(name):
            continue
        codes = group_codes(frame, [name])
        rounds = np.cumsum(codes == 0)
        count = int(codes.max()) + 1
        if count < _SHORTEST_BLOCK or not _FEWEST_ROUNDS <= rounds[-1] <= len(frame) / _SHORTEST_BLOCK:
            continue
        once_a_round = len(np.unique(rounds * count + codes)) >= 0.95 * len(frame) >= _FEWEST_ROUNDS * count
        if once_a_round and not _is_calendar_word(str(frame[name].iloc[0])):
            apart = Choice(f"Side by side: variables for each {name}", {"spread": name})
            return Objection(
                f"The {count:,} values of {name!r} take turns, as if each were a series of its own, and all rows were "
                f"taken as one. Name the time with time=, and use by={name!r} or {apart.code}. If they are one "
                "series, use time=False.",
                f"The {count:,} values of {name!r} take turns. Is each a series of its own?",
                [apart, Choice(f"Pool: a data set for each {name}", {"by": name}), ROWS_ARE_STEPS],
                firm=False,
            )
    return None


def _is_calendar_word(word: str) -> bool:
    return bool(month_number(word) or season_number(word) or _CALENDAR_WORD.fullmatch(word.lower()))


def time_starts_again(layout: Reading) -> Objection | None:
    if layout.clock or not layout.named:
        return None
    for name in map(str, layout.frame.columns):
        is_time = is_running_time_name(name) or (layout.units and is_prompt_name(name))
        if not is_time or name in layout.units or not starts_again(layout.frame[name]):
            continue
        if not layout.units or layout.frame.duplicated([*layout.units, name]).any():
            return Objection(
                f"{name!r} starts again, as if the table held several records. {_HARM} Add a column that names "
                "each, and pass it to jp.read as by= or spread=. If they are one series, use time=False.",
                f"{name!r} starts again. Is this one series?",
                [ROWS_ARE_STEPS],
                firm=False,
            )
    return None


def _choices(layout: Reading, key: Key) -> list[Choice]:
    pooled, apart = _both_ways(layout, key)
    if is_prompt_name(key.time[0] if key.time else ""):
        return [pooled]
    numbers = [n for n, t in layout.frame.dtypes.items() if t.kind in "iuf" and n not in (*key.time, *key.units)]
    if len(numbers) > 1 or layout.spread:
        return [pooled, apart]
    # With a single column of values, one of the labels has to name the variables.
    mixed = [
        _choice(layout, [unit for unit in key.units if unit != name], [name])
        for name in reversed(key.units)
        if len(key.units) > 1
    ]
    return [*mixed, apart, pooled]


def _both_ways(layout: Reading, key: Key) -> tuple[Choice, Choice]:
    return _choice(layout, key.units, ()), _choice(layout, (), key.units)


def _choice(layout: Reading, by: Sequence[str], spread: Sequence[str]) -> Choice:
    by, spread = [*layout.by, *by], [*layout.spread, *spread]
    arguments: dict[str, object] = {name: _brief(names) for name, names in (("by", by), ("spread", spread)) if names}
    parts = [f"{_count(layout, by):,} data sets, one for each {' and '.join(by)}"] if by else []
    parts += [f"variables for each {' and '.join(spread)}"] if spread else []
    return Choice(f"{'Pool' if by else 'Side by side'}: {', with '.join(parts)}", arguments)


def _brief(names: Sequence[str]) -> str | list[str]:
    return names[0] if len(names) == 1 else list(names)


def _count(layout: Reading, names: Sequence[str]) -> int:
    return int(group_codes(layout.frame, names).max()) + 1


def _and(names: Sequence[str]) -> str:
    return listing(names) if len(names) == 1 else f"{listing(names[:-1])} and {names[-1]!r}"
