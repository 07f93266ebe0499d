"""The time axes of several units in one table, which may start at different times."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple, cast

import numpy as np

from jupyter_pcmci.data.time import steps
from jupyter_pcmci.data.time.axis import even_axis, uneven_steps
from jupyter_pcmci.data.time.steps import JITTER, Stamps, Step, show
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.errors import collected_warnings
from jupyter_pcmci.runtime.lazy import pd
from jupyter_pcmci.runtime.memory import require_memory

# With more steps than this, and than it has stamps, a calendar would be nearly all gaps.
_LONGEST_CALENDAR = 10**6


class UnitAxes(NamedTuple):
    """`positions` has each row's step within its unit. `stamps` and `places` are as on a Table."""

    positions: IntArray
    step: Step | None
    stamps: Stamps | None
    places: IntArray | None = None


class Calendar(NamedTuple):
    """One even axis for all data sets: the step at which each `starts`, its length, and its stamps.

    Recordings made one after another have no time in common. Each then counts from 0, and there are no stamps.
    """

    starts: IntArray
    length: int
    stamps: Stamps | None


def in_common(stamps: Stamps, places: IntArray) -> tuple[Stamps, IntArray | None]:
    """The stamps that are used, each once and in order, and the places among those; None if all start together."""
    used = np.flatnonzero(np.bincount(places[places >= 0], minlength=len(stamps)))
    _, examples, ranks = np.unique(steps.as_reals(stamps[used]), return_index=True, return_inverse=True)
    renumbered = np.full(len(stamps) + 1, -1)
    renumbered[used] = ranks
    places = renumbered[places]
    longest = places[longest_set(places)]
    together = longest[-1] >= 0 and ((places == longest) | (places < 0)).all()
    return stamps[used[examples]], None if together else places


def places_of(recorded: BoolArray) -> IntArray:
    """For stamps that are listed data set after data set, one for each (dataset, time) that is `recorded`."""
    return np.where(recorded, recorded.cumsum().reshape(recorded.shape) - 1, -1)


def longest_set(places: IntArray) -> int:
    return int((places >= 0).sum(axis=1).argmax())


def step_of(stamps: Stamps, places: IntArray) -> Step | None:
    """That of the longest data set, or None if its stamps are uneven."""
    own = places[longest_set(places)]
    with suppress(ValueError), collected_warnings():
        return even_axis(stamps[own[own >= 0]]).step
    return None


def calendar_of(stamps: Stamps, places: IntArray) -> Calendar:
    apart = Calendar(np.zeros(len(places), np.int64), places.shape[1], None)
    first, last = places[places[:, 0] >= 0, 0], places.max(axis=1)[places[:, 0] >= 0]
    meeting = np.sort(first).searchsorted(last, side="right") - np.sort(last).searchsorted(first)
    if not len(first) or np.median(meeting) < min(len(first), 1.5) or (step := step_of(stamps, places)) is None:
        return apart
    try:
        counts = _in_steps(steps.on_its_clock(stamps, step), step)
    except ValueError:
        return apart
    starts = np.rint(counts - counts[0]).astype(np.int64)[places[:, 0].clip(0)]
    length = int((starts + (places >= 0).sum(axis=1)).max())
    if length > max(_LONGEST_CALENDAR, len(stamps)):
        return apart
    return Calendar(starts, length, stamps if len(stamps) == length else axis_from(stamps[:1], step, length))


def unit_axes(stamps: Stamps, units: IntArray, series: IntArray, step: Step | None) -> UnitAxes:
    """A unit is a data set, which may hold several `series`. The longest of those shows the step."""
    if isinstance(stamps, pd.PeriodIndex):
        stamps = stamps.to_timestamp()
    if stamps.hasnans:
        even_axis(stamps)  # names the row
    stated = step is not None
    if step is None:
        with collected_warnings():  # they would count rows within this one series
            step = even_axis(stamps[series == np.bincount(series).argmax()], merge=True).step
    if step is None:
        raise ValueError("No unit has more than one time step. Check by=, spread= and time=.")
    local = steps.on_its_clock(steps.snapped(stamps) if stated else stamps, step)
    counts = steps.count_steps(local, step).astype(float) if stated else _in_steps(local, step)
    starts = np.full(units.max() + 1, np.inf)
    np.minimum.at(starts, units, counts)
    since = counts - starts[units]
    size = step.name or step.size
    if since.max() > max(1000 * len(stamps), 10**6):
        raise ValueError(
            f"{show(stamps[int(since.argmax())])} lies {since.max():,.6g} steps of {size!r} after the start of its "
            "unit. Correct a mistyped stamp, or use a longer step=."
        )
    positions = np.rint(since).astype(np.int64)
    if (off := np.abs(since - positions) > (JITTER if step.unit in ("tick", "number") else 1e-9)).any():
        raise uneven_steps(f"the usual one is {size!r}, but {show(stamps[off.argmax()])} falls between two.", size)
    if np.ptp(starts) > JITTER / 2:
        return UnitAxes(positions, step, *_own_stamps(local, units, positions, step, stated))
    length = int(positions.max()) + 1
    if stated:
        return UnitAxes(positions, step, steps.step_starts(int(starts[0]) + np.arange(length), step, local))
    examples = np.unique(positions, return_index=True)[1]
    return UnitAxes(
        positions, step, stamps[examples] if len(examples) == length else axis_from(local[examples[:1]], step, length)
    )


def _in_steps(stamps: Stamps, step: Step) -> FloatArray:
    if step.unit == "number":
        return np.asarray(stamps.to_numpy(float) / step.size)
    if step.unit == "business day" and (np.asarray(stamps.day_of_week) > 4).any():  # type: ignore[attr-defined]
        raise uneven_steps("some units have no weekends, and others do.", "day")
    counts = steps.count_steps(stamps, Step(step.unit, 1))
    return np.asarray((counts - counts.min()) / step.size, dtype=np.float64)


def _own_stamps(
    stamps: Stamps, units: IntArray, positions: IntArray, step: Step, stated: bool
) -> tuple[Stamps, IntArray | None]:
    """For every step from each unit's first row to its last."""
    lengths, firsts = np.zeros((2, units.max() + 1), np.int64)
    np.maximum.at(lengths, units, positions + 1)
    firsts[units[positions == 0]] = np.flatnonzero(positions == 0)
    starts = steps.step_starts(steps.count_steps(stamps[firsts], step), step, stamps) if stated else stamps[firsts]
    require_memory(24.0 * len(lengths) * lengths.max(), "Dating every unit", "Use a longer step=, or a shorter period.")
    recorded = np.arange(lengths.max()) < lengths[:, None]
    places = places_of(recorded)
    unit, position = recorded.nonzero()
    every = later(starts[unit], step, position)
    if step.unit == "tick" and not stated:  # a clock may jitter, and where= is matched by its stamps
        places[units, positions] = len(every) + np.arange(len(stamps))
        every = steps.joined([every, stamps])
    return in_common(every, places)


def later(stamps: Any, step: Step, counts: IntArray) -> Stamps:
    """Each stamp, or the one stamp, moved on by so many steps. Months are stamped at their start."""
    if step.unit == "number":
        size = int(step.size) if step.size % 1 == 0 else step.size
        return cast(Stamps, pd.Index(stamps.to_numpy() + counts * size))
    single = Step(step.unit, 1)
    return steps.step_starts(steps.count_steps(stamps, single) + counts * int(step.size), single, stamps)


def axis_from(first: Stamps, step: Step, length: int) -> Stamps:
    """An even axis that starts with this stamp."""
    return later(steps.on_its_clock(first, step), step, np.arange(length))
