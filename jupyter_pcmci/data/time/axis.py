"""A lag is a time step, not a row: sorting rows, finding the step, and opening gaps."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from jupyter_pcmci.data.questions import EACH_ROW, Choice, OpenQuestionError, bad_stamps
from jupyter_pcmci.data.time import steps
from jupyter_pcmci.data.time.steps import DAY, JITTER, Stamps, Step, show
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.errors import collected_warnings, warn
from jupyter_pcmci.runtime.lazy import pd
from jupyter_pcmci.runtime.memory import require_memory
from jupyter_pcmci.runtime.text import counted

# An axis this many times longer than the table more likely comes from a mistyped stamp than from gaps.
_LONGEST_STRETCH = 20
_DAYS_OFF_IN_MONTH = 4
# So few stamps are doubted if so many steps part them from the rest, or fewer where they break the rows' order.
_MOST_STRAYS, _FAR, _FAR_OUT_OF_ORDER = 5, 300, 10


# With so many rows at nearly every stamp, they are no repeats by mistake.
_MANY_AT_EACH = 4
_AUTUMN_NIGHT = re.compile(r"-(10-(2[5-9]|3.)|11-0[1-7]) 0[1-3]:")


class Axis(NamedTuple):
    """Even stamps, and the position on them of each incoming row (None where nothing moved)."""

    stamps: Stamps
    step: Step | None
    rows: IntArray | None

    def place(self, values: FloatArray, duplicates: str | None = None) -> FloatArray:
        """Move (…, row, column) values onto the axis, merging the rows that share a step."""
        if self.rows is None:
            return values
        shape = (*values.shape[:-2], len(self.stamps), values.shape[-1])
        require_memory(16.0 * np.prod(shape), f"An axis of {len(self.stamps):,} steps", "Use a longer step.")
        placed = np.full(shape, np.nan)
        if duplicates is None:
            placed[..., self.rows, :] = values
            return placed
        for part in np.ndindex(shape[:-2]):
            rows, merged = merged_rows(values[part], self.rows, duplicates)
            placed[part][rows] = merged
        return placed

    def notes(self) -> list[str]:
        if self.rows is None:
            return []
        notes, filled = [], int(np.count_nonzero(np.bincount(self.rows)))
        if (np.diff(self.rows) < 0).any():
            notes.append("Rows were sorted by time, oldest first.")
        if filled < len(self.rows):
            notes.append(f"{len(self.rows):,} rows were merged into {counted(filled, 'time step')}.")
        if filled < len(self.stamps):
            notes.append(f"Skipped time steps became gaps: {len(self.stamps) - filled:,}.")
        return notes


def merged_rows(values: FloatArray, positions: IntArray, how: str) -> tuple[IntArray, FloatArray]:
    """Each position once, with the mean, sum, first or last of its rows."""
    grouped = pd.DataFrame(values).groupby(positions)
    merged = grouped.sum(min_count=1) if how == "sum" else grouped.agg(how)
    return merged.index.to_numpy(), merged.to_numpy()


def is_even(stamps: Stamps) -> bool:
    try:
        with collected_warnings():
            even_axis(stamps)
    except ValueError:
        return False
    return True


def even_axis(stamps: Any, step: Step | None = None, *, merge: bool = False) -> Axis:
    """Lay stamps on an even axis. With `merge`, rows may share a step."""
    if isinstance(stamps, pd.PeriodIndex):
        stamps = stamps.to_timestamp()
    if isinstance(stamps, pd.RangeIndex) and stamps.step > 0 and step is None:
        return Axis(stamps, Step("number", stamps.step), None)
    unknown = np.isinf(stamps) | stamps.isna() if stamps.dtype.kind == "f" else stamps.isna()
    if unknown.any():
        raise bad_stamps(f"Row {unknown.argmax()} (counting from 0) has no time stamp. Fill it in or delete the row.")
    if step is not None:
        axis = _given_axis(stamps, step)
    elif stamps.is_monotonic_increasing and stamps.is_unique:
        axis = _inferred_axis(stamps)
    else:
        codes, distinct = pd.factorize(steps.as_reals(stamps), sort=True)
        _refuse_duplicates(stamps, codes, merge)
        an_example = np.empty(len(distinct), dtype=np.int64)
        an_example[codes] = np.arange(len(codes))
        axis = _inferred_axis(stamps[an_example])
        axis = axis._replace(rows=codes if axis.rows is None else axis.rows[codes])
    if axis.rows is not None:
        _refuse_duplicates(stamps, axis.rows, merge)
        _doubt_strays(stamps, axis.rows)
    return axis


def _doubt_strays(stamps: Stamps, rows: IntArray) -> None:
    """A mistyped year lands far before or after all the other stamps."""
    filled = np.flatnonzero(np.bincount(rows))
    few = min(_MOST_STRAYS, len(filled) // 10)
    if few == 0 or len(filled) == filled[-1] + 1:
        return
    gaps = np.diff(filled)
    core = gaps[few:-few]
    for at in np.r_[:few, len(gaps) - few : len(gaps)]:
        if gaps[at] < _FAR_OUT_OF_ORDER or gaps[at] < 3 * core.max():
            continue
        edge, stray = filled[[at + 1, at] if at < few else [at, at + 1]]
        row = int((rows == stray).argmax())
        around = rows[max(row - 1, 0) : row + 2 : 2]
        between_neighbours = len(around) == 2 and row > 0 and abs(around[1] - around[0]) <= 2 * core.max()
        if between_neighbours or gaps[at] > min(_FAR, core.sum()):
            warn(
                f"The time stamp {show(stamps[row])} in row {row} (counting from 0) lies {gaps[at]:,} steps from "
                f"{show(stamps[int((rows == edge).argmax())])}, and all between became gaps. Is it mistyped? "
                "Correct it, or delete the row."
            )
            return


def _refuse_duplicates(stamps: Stamps, positions: IntArray, merge: bool) -> None:
    if not merge:
        refuse_duplicates(positions, lambda row: show(stamps[row]))


def refuse_duplicates(positions: IntArray, describe: Callable[[int], str]) -> None:
    """`positions` has a step for each row, and `describe` says when a row is."""
    counts = np.bincount(positions)
    if counts.max() < 2:
        return
    repeated, counts = np.flatnonzero(counts[positions] > 1), counts[counts > 0]
    cause = f"{len(repeated):,} rows share their time step with another, first at {describe(int(repeated[0]))}."
    remedy = "If they are different sites or subjects, add a column that says which, or use jp.pool."
    if all(_AUTUMN_NIGHT.search(describe(int(row))) for row in repeated[:: len(repeated) // 50 + 1]):
        remedy = "The clocks may have gone back in that night. Stamps in UTC would keep both hours."
    choices = [Choice(f"The {how}", {"duplicates": how}) for how in ("mean", "first", "last", "sum")]
    usual, in_blocks = int(_usual(counts)), np.count_nonzero(np.diff(positions)) < 1.1 * len(counts)
    if usual > 1 and (np.abs(counts - usual) <= usual // 4).mean() >= 0.9:
        cause += f" Most stamps come {usual:,} times."
        # A mean would melt a fast recording, or several stacked ones, into one slow series.
        choices = [] if usual >= _MANY_AT_EACH else choices if in_blocks else choices[1:3]
    if in_blocks and len(repeated) > len(positions) / 2:
        choices.insert(0 if counts.mean() >= _MANY_AT_EACH else len(choices), EACH_ROW)
    raise OpenQuestionError(f"Duplicate time stamps: {cause} {remedy}", f"{cause} What is one step?", choices)


def _given_axis(stamps: Any, step: Step) -> Axis:
    stamps = steps.on_its_clock(steps.snapped(stamps), step)
    counts = steps.count_steps(stamps, step)
    first, last = int(counts.min()), int(counts.max())
    if last - first > max(1000 * len(stamps), 10**6):
        raise ValueError(
            f"A step of {step.name or step.size} spreads {counted(len(stamps), 'row')} over {last - first:,} steps. "
            "Use a longer step."
        )
    return Axis(steps.step_starts(np.arange(first, last + 1), step, stamps), step, counts - first)


def _inferred_axis(stamps: Any) -> Axis:
    """The axis of stamps that are sorted and distinct."""
    if len(stamps) < 2:
        return Axis(stamps, None, None)
    spans = np.diff(steps.as_reals(stamps))
    if steps.is_dated(stamps) and spans.min() >= 0.9 * DAY:
        local = steps.wall_clock(stamps)
        if step := _calendar_step(local, spans):
            return _calendar_axis(stamps, local, step)
        if local is not stamps and not (np.diff(steps.ticks(local)) % DAY).any():
            axis = _inferred_axis(local)
            return axis._replace(stamps=stamps if axis.rows is None else steps.in_zone(axis.stamps, stamps.tz))
    usual = _usual(spans)
    jumps = np.rint(spans / usual)
    _require_even(stamps, jumps, np.abs(spans / usual - jumps) > JITTER)
    rows = np.concatenate([[0], np.cumsum(jumps)]).astype(np.int64)
    plain = stamps.dtype.kind in "iuf"
    exact = (spans == jumps * usual).all()
    size = usual if exact else spans.sum() / rows[-1]
    step = Step("number", float(f"{size:.6g}")) if plain else Step("tick", size if exact else steps.round_ticks(size))
    if rows[-1] + 1 == len(stamps):
        return Axis(stamps, step, None)
    before = np.searchsorted(rows, np.arange(rows[-1] + 1), side="right") - 1
    since = (np.arange(len(before)) - rows[before]) * size
    if plain:
        return Axis(pd.Index((stamps.to_numpy(float)[before] + since).astype(stamps.dtype)), step, rows)
    return Axis(steps.from_ticks(steps.ticks(stamps)[before] + since.astype(np.int64), stamps), step, rows)


def _usual(spans: Any) -> Any:
    middle = (len(spans) - 1) // 2
    return np.partition(spans, middle)[middle]


def _calendar_step(stamps: Any, spans: IntArray) -> Step | None:
    if spans.min() >= 24 * DAY and (apart := np.diff(steps.months(stamps))).min() > 0:
        day = np.asarray(stamps.day)
        same_day = min(np.ptp(day), np.ptp(np.asarray(stamps.days_in_month) - day)) <= _DAYS_OFF_IN_MONTH
        if same_day or (spans % _usual(spans)).any():
            return Step("month", int(_usual(apart)))
    daily = isinstance(stamps, pd.DatetimeIndex) and _usual(spans) < 1.5 * DAY
    if daily and stamps.day_of_week.max() < 5 and (np.diff(stamps.day_of_week) < 0).any():
        return Step("business day", 1)
    return None


def _calendar_axis(stamps: Stamps, local: Stamps, step: Step) -> Axis:
    single = Step(step.unit, 1)
    counts = steps.count_steps(local, single)
    jumps, rest = np.divmod(np.diff(counts), int(step.size))
    _require_even(stamps, jumps, rest > 0)
    if (jumps == 1).all():
        return Axis(stamps, step, None)
    every = np.arange(counts[0], counts[-1] + 1, int(step.size))
    return Axis(steps.step_starts(every, single, local), step, (counts - counts[0]) // int(step.size))


def _require_even(stamps: Stamps, jumps: Any, off_grid: Any) -> None:
    """`jumps` is the number of usual steps from each stamp to the next."""
    odd = off_grid | (jumps < 1)
    if not odd.any() and jumps.sum() <= _LONGEST_STRETCH * len(stamps):
        return
    if odd.any():
        at, usual = odd.argmax(), ((jumps == 1) & ~odd).argmax()
        cause = (
            f"the usual one is as from {show(stamps[usual])} to {show(stamps[usual + 1])}, but {show(stamps[at])} "
            f"is followed by {show(stamps[at + 1])}."
        )
    else:
        at = jumps.argmax()
        cause = (
            f"{show(stamps[at])} is followed by {show(stamps[at + 1])}, and nearly all of the axis would be gaps. "
            "Is a stamp mistyped?"
        )
    raise uneven_steps(cause, _step_that_fills(stamps))


def uneven_steps(cause: str, step: str | float) -> OpenQuestionError:
    return OpenQuestionError(
        f"The time steps are uneven: {cause}",
        "The time steps are uneven. What is one step?",
        [(f"The mean of each {step}", {"step": step, "duplicates": "mean"}), EACH_ROW],
    )


def _step_that_fills(stamps: Stamps) -> str | float:
    """The step that most stamps keep, or else the shortest everyday one that would leave few gaps."""
    spans = np.diff(steps.as_reals(stamps))
    span = float(np.quantile(spans, 0.75, method="lower"))
    if stamps.dtype.kind in "iuf":
        return int(short) if (short := float(f"{span:.3g}")).is_integer() else short
    usual = Step("tick", steps.round_ticks(float(_usual(spans))))
    if usual.size % 1000 == 0 and usual.days < 1 and (np.abs(spans / usual.size - 1) < 2 * JITTER).mean() >= 0.75:
        return str(usual.name)
    names = ("second", "minute", "hour", "day", "week", *(("month", "quarter", "year") * steps.is_dated(stamps)))
    return next((name for name in names if steps.parse_step(name).days * DAY >= 0.9 * span), names[-1])
