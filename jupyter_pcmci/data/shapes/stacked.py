"""Signs that a table holds several countries, subjects or days, one under another."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from jupyter_pcmci.data.questions import EACH_ROW, ROWS_ARE_STEPS, Choice, OpenQuestionError
from jupyter_pcmci.data.shapes.keys import Key, find_keys, group_codes, names_units, repeats_its_steps, starts_again
from jupyter_pcmci.data.shapes.reading import HARM_OF_STACKING, Reading
from jupyter_pcmci.data.time.columns import find_clock, from_index
from jupyter_pcmci.data.time.dates import month_number, season_number
from jupyter_pcmci.data.time.names import (
    is_calendar_name,
    is_prompt_name,
    is_running_time_name,
    is_time_name,
    is_unit_name,
    part_named,
)
from jupyter_pcmci.data.time.steps import Stamps
from jupyter_pcmci.runtime.arrays import IntArray
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.lazy import pd

_SHORTEST_BLOCK, _FEWEST_ROUNDS = 3, 8
_CALENDAR_WORD = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)(\w*day)?|q[1-4]|spring|summer|autumn|fall|winter|morning")
_EITHER = "Pool them if they follow the same dynamics, or set them side by side if they act on each other."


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


def stacked_units(layout: Reading) -> OpenQuestionError | None:
    """A time that repeats, with the columns that say for whom."""
    frame = layout.frame
    keys = find_keys(layout)
    if not keys or not keys[0].units:
        return None
    key, *others = (key for key in keys if key.units)
    others = [other for other in others if not any(map(part_named, other.units))]
    count, units = _count(layout, [*layout.units, *key.units]), _and(key.units)
    choices = _choices(layout, key)
    for other in others[:1] if not (key.time and is_prompt_name(key.time[0])) else ():
        first = _choices(layout, other)[0]
        choices.append(
            first._replace(arguments={**first.arguments, "time": _brief(other.time)}) if other.time else first
        )
    example = "" if len(key.units) > 1 else f", such as {str(frame[key.units[0]].iloc[0])[:40]!r}"
    if key.is_clock:
        cause = f"Duplicate time stamps. Each time comes for each value of {units}{example}."
    else:
        cause = f"{key.time[0]!r} starts again for each value of {units}{example}. {HARM_OF_STACKING}"
    if key.is_clock and layout.clock and _repeats_within(layout.clock.stamps, group_codes(frame, key.units)):
        cause = f"Duplicate time stamps. Each time comes for several values of {units}, and many times for each."
        choices.insert(0, EACH_ROW)
    ways = f" {_EITHER}" * any("spread" in choice.arguments for choice in choices)
    firm = key.is_clock or _names_agree(layout, key)
    # Days or trials may follow each other without a break, as countries and subjects cannot.
    unbroken = not firm or not (key.is_clock or any(names_units(frame[name]) for name in key.units))
    return OpenQuestionError(
        cause + ways,
        f"The table holds {count:,} series, told apart by {units}.{ways or ' Pool them?'}",
        choices + [ROWS_ARE_STEPS] * (unbroken and not layout.units),
        firm=firm,
    )


def _repeats_within(stamps: Stamps, units: IntArray) -> bool:
    """Then the label may be a mere outcome, such as up or down, in one series whose stamps are coarse."""
    return len(pd.MultiIndex.from_arrays([stamps, units]).unique()) < len(stamps) / _FEWEST_ROUNDS


def _names_agree(layout: Reading, key: Key) -> bool:
    """By their values alone, or beside a time that runs on, two counters may be those of some unbroken cycle."""
    clock = layout.clock
    if is_prompt_name(key.time[0]):
        return True
    if clock is not None and clock.stamps.is_unique and any(map(is_time_name, clock.columns)):
        return False
    return is_time_name(key.time[0]) or any(names_units(layout.frame[name]) for name in key.units)


def unit_in_blocks(layout: Reading) -> OpenQuestionError | None:
    """An ID that keeps each value for one stretch of rows, though no time repeats."""
    frame, clock = layout.frame, layout.clock
    if layout.units or not layout.named:
        return None
    timed = layout.is_dated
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
        return OpenQuestionError(
            f"{name!r} changes in {count:,} blocks of rows, as if each were a record of its own. {HARM_OF_STACKING}"
            + f" If they are one series, leave {name!r} out of the table." * timed,
            f"{name!r} has {count:,} values, one after another. {_EITHER}",
            [*_both_ways(layout, [name]), ROWS_ARE_STEPS],
            firm=is_unit and not (timed and in_order),
        )
    return None


def units_in_turn(layout: Reading) -> OpenQuestionError | None:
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
            return OpenQuestionError(
                f"The {count:,} values of {name!r} take turns, as if each were a series of its own, and all rows were "
                "taken as one. If a column has the time, name it with time=.",
                f"The {count:,} values of {name!r} take turns. Is each a series of its own?",
                [*reversed(_both_ways(layout, [name])), ROWS_ARE_STEPS],
                firm=False,
            )
    return None


def _is_calendar_word(word: str) -> bool:
    return bool(month_number(word) or season_number(word) or _CALENDAR_WORD.fullmatch(word.lower()))


def time_starts_again(layout: Reading) -> OpenQuestionError | None:
    if layout.clock or not layout.named:
        return None
    for name in map(str, layout.frame.columns):
        is_time = is_running_time_name(name) or (layout.units and is_prompt_name(name))
        column = layout.frame[name]
        if not is_time or name in layout.units or not (starts_again(column) or repeats_its_steps(column)):
            continue
        if not layout.units or layout.frame.duplicated([*layout.units, name]).any():
            return OpenQuestionError(
                f"{name!r} starts again, as if the table held several records. {HARM_OF_STACKING} Add a column "
                "that names each, and pass it to jp.read as by= or spread=.",
                f"{name!r} starts again. Is this one series?",
                [ROWS_ARE_STEPS],
                firm=False,
            )
    return None


def _choices(layout: Reading, key: Key) -> list[Choice]:
    pooled, apart = _both_ways(layout, key.units)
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


def _both_ways(layout: Reading, units: Sequence[str]) -> tuple[Choice, Choice]:
    return _choice(layout, units, ()), _choice(layout, (), units)


def _choice(layout: Reading, by: Sequence[str], spread: Sequence[str]) -> Choice:
    by, spread = [*layout.by, *by], [*layout.spread, *spread]
    arguments: dict[str, object] = {name: _brief(names) for name, names in (("by", by), ("spread", spread)) if names}
    parts = [f"a data set for each {' and '.join(by)}"] if by else []
    parts += [f"variables for each {' and '.join(spread)}"] if spread else []
    return Choice(f"{'Pool' if by else 'Side by side'}, with {', and '.join(parts)}", arguments)


def _brief(names: Sequence[str]) -> str | list[str]:
    return names[0] if len(names) == 1 else list(names)


def _count(layout: Reading, names: Sequence[str]) -> int:
    return int(group_codes(layout.frame, names).max()) + 1


def _and(names: Sequence[str]) -> str:
    return listing(names) if len(names) == 1 else f"{listing(names[:-1])} and {names[-1]!r}"
