"""Which columns tell the rows of a stacked table apart: a time that repeats, and the units that it repeats for."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.data.shapes.reading import Reading
from jupyter_pcmci.data.time.axis import is_even
from jupyter_pcmci.data.time.components import numbers_in
from jupyter_pcmci.data.time.digits import are_years
from jupyter_pcmci.data.time.names import (
    is_calendar_name,
    is_day_name,
    is_prompt_name,
    is_running_time_name,
    is_time_name,
    is_unit_name,
)
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.lazy import pd

# So many rows show whether a column could be a counter, which spares a long table the full search.
_HEAD = 64
_FEWEST_ROWS = 8
# A counter takes its usual step this often, though it skips some and starts again.
_COUNTING = 0.6
# A few repeated rows do not undo a key.
_NEARLY_ALL = 0.95
# Where rows still repeat, a label counts if it makes this many times as many of them distinct.
_TELLING = 1.5
_MOST_LABELS, _MOST_IN_KEY = 6, 3


class Key(NamedTuple):
    """`time` has no columns if it is the index. `units` are those that the user has not named yet."""

    time: tuple[str, ...]
    units: tuple[str, ...]
    is_clock: bool


def group_codes(frame: pd.DataFrame, names: Iterable[str]) -> IntArray:
    """A number for each combination of values, in the order in which they first come."""
    codes = np.zeros(len(frame), np.int64)
    for name in names:
        codes = _combined(codes, _codes(frame[name]))
    return codes


def counting_columns(values: FloatArray) -> BoolArray:
    """Which columns begin as a counter does: in whole numbers that mostly rise."""
    head = values[:_HEAD]
    with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
        whole: BoolArray = (head == np.floor(head)).all(axis=0)
    if len(head) < _FEWEST_ROWS or not whole.any():
        return np.zeros_like(whole)
    rising: BoolArray = (head[1:] > head[:-1]).mean(axis=0) >= _COUNTING
    return whole & rising


def starts_again(column: pd.Series[float]) -> bool:
    """Whether numbers count up, and then do so again."""
    if column.dtype.kind not in "iuf" or len(column) < _FEWEST_ROWS:
        return False
    head = numbers_in(column.iloc[:_HEAD])
    if not (counting_columns(head[:, None])[0] or is_time_name(column.name)):
        return False
    spans = np.diff(numbers_in(column))
    return bool((spans < 0).any()) and _mostly_one_step(spans)


def repeats_its_steps(column: pd.Series[float]) -> bool:
    """Whether evenly spaced numbers each come several times in order, and then start again."""
    if column.dtype.kind not in "iuf":
        return False
    values = numbers_in(column.dropna())
    distinct, spans = np.unique(values), np.diff(values)
    repeated = _FEWEST_ROWS <= len(distinct) <= len(values) / 2 and 0 < (spans < 0).mean() < 1 - _NEARLY_ALL
    return repeated and _mostly_one_step(np.diff(distinct))


def find_keys(layout: Reading) -> list[Key]:
    """The ways in which the table is a stack of series, likeliest first."""
    frame, given = layout.frame, group_codes(layout.frame, layout.units)
    keys = []
    for time, codes, is_clock in _times(layout):
        units = _units(layout, time, _combined(given, codes), is_clock)
        if units is None or not (units or layout.units):
            continue
        if not is_clock and not _is_time_within(frame[time[0]], group_codes(frame, [*layout.units, *units])):
            continue
        if not is_clock and units and _is_calendar(frame, time[0], units):
            return []
        keys.append(Key(time, units, is_clock))
    return keys


def _times(layout: Reading) -> Iterator[tuple[tuple[str, ...], IntArray, bool]]:
    """Each candidate for the time within a unit: its columns, its codes, and whether it is the layout's clock."""
    frame, clock = layout.frame, layout.clock
    repeats = clock is not None and (bool(layout.units) or not clock.stamps.is_unique)
    taken = {*layout.units, *(clock.columns if clock else ())}
    free = [str(n) for n, kind in frame.dtypes.items() if n not in taken and kind.kind in "iuf"]
    free = [] if layout.time_is_stated else [name for name in free if not is_unit_name(name)]
    prompts = [name for name in free if is_prompt_name(name)]
    if clock is not None and not repeats and clock.stamps.dtype.kind not in "iuf":
        # Dates that are all different account for every row, unless they are a diary's.
        free = prompts = prompts if prompts and not is_even(clock.stamps) else []
    counters = [name for name in free if name not in prompts and starts_again(frame[name])]
    timed = [name for name in free if is_time_name(name) and name not in counters and _comes_again(frame[name])]
    # Within a day a counter numbers the prompts. Within a year it more likely numbers the units.
    named_first = sorted(counters + timed, key=lambda name: is_day_name(name) or not is_time_name(name))
    for name in prompts:
        yield (name,), _codes(frame[name]), False
    if clock is not None and repeats:
        yield clock.columns, _codes(clock.stamps), True
    for name in named_first[:_MOST_LABELS]:
        yield (name,), _codes(frame[name]), False


def _units(layout: Reading, time: tuple[str, ...], steps: IntArray, is_clock: bool) -> tuple[str, ...] | None:
    """The fewest columns that tell apart the rows of each step, or else those that do most for that."""
    frame, rows = layout.frame, len(steps)
    if steps.max() + 1 == rows:
        return ()
    labels = {}
    for name in map(str, frame.columns):
        if name not in (*time, *layout.units) and (codes := _label_codes(frame[name], steps)) is not None:
            labels[name] = codes
    likeliest = sorted(labels, key=lambda name: (frame[name].hasnans, not is_unit_name(name)))[:_MOST_LABELS]
    times = steps.max() + 1
    nearly: tuple[str, ...] | None = () if layout.units and times >= _NEARLY_ALL * rows else None
    partly, most = None, _TELLING * times
    for size in range(1, _MOST_IN_KEY + 1):
        for names in itertools.combinations(likeliest, size):
            units = functools.reduce(_combined, [labels[name] for name in names])
            if units.max() + 1 > rows / 2:  # such as a stamp that tells two rows apart
                continue
            found, distinct = tuple(name for name in labels if name in names), _combined(steps, units).max() + 1
            if distinct == rows:
                return found
            if nearly is None and distinct >= _NEARLY_ALL * rows > times:
                nearly = found
            if distinct >= most and is_clock and all(names_units(frame[name]) for name in names):
                partly, most = found, _TELLING * distinct
    return partly if nearly is None else nearly


def names_units(column: pd.Series[float]) -> bool:
    return column.dtype.kind == "O" or is_unit_name(column.name)


def _label_codes(column: pd.Series[float], steps: IntArray) -> IntArray | None:
    """The codes of a column that could name units: it changes in blocks, or takes its turn at every step."""
    numeric = column.dtype.kind in "iuf"
    if numeric and (column.iloc[:_HEAD].dropna() % 1 != 0).any() and not is_unit_name(column.name):
        return None
    if not numeric and all(re.search("[0-9]:[0-5][0-9]", str(cell)) for cell in column.iloc[:3]):
        return None  # a moment names no unit
    codes = _codes(column)
    count, rows = codes.max() + 1, len(codes)
    if not 2 <= count <= rows / 2:
        return None
    runs = np.count_nonzero(np.diff(codes)) + 1
    steps_repeat = rows >= 1.5 * (steps.max() + 1)
    if is_unit_name(column.name) or (steps_repeat and not numeric):
        return codes
    # A measurement in whole numbers tells a few repeated rows apart by chance.
    takes_turns = steps_repeat and count <= 1.5 * np.bincount(steps).max()
    return codes if takes_turns or (runs == count and (steps_repeat or not numeric)) else None


def _is_time_within(time: pd.Series[float], units: IntArray) -> bool:
    """A year of birth or a reaction time has a name of time too, but neither counts nor keeps rising."""
    values = numbers_in(time)
    order = np.lexsort((values, units))
    spans = np.diff(values[order])[np.diff(units[order]) == 0]
    if len(spans) < len(values) / 3:
        return False
    in_order = len(spans) >= _FEWEST_ROWS and np.array_equal(order, np.argsort(units, kind="stable"))
    return _mostly_one_step(spans) or (in_order and is_time_name(time.name))


def _is_calendar(frame: pd.DataFrame, time: str, units: tuple[str, ...]) -> bool:
    """Hours within days, and months within years, follow each other without a break."""
    if all(map(is_calendar_name, (time, *units))):
        return not (is_running_time_name(time) and any(frame[name].dtype.kind == "O" for name in units))
    outer = frame[units[0]]
    if len(units) > 1 or outer.dtype.kind not in "iuf" or is_unit_name(units[0]):
        return False
    first, last = frame[time].min(), frame[time].max()
    return (first, last) == (0, 23) or (are_years(outer.dropna()) and last in (4, 12, 52, 53, 365, 366))


def _mostly_one_step(spans: FloatArray) -> bool:
    rising = spans[spans > 0]
    return bool(len(rising)) and bool(np.isclose(spans, np.median(rising), rtol=0.05, atol=0).mean() >= _COUNTING)


def _comes_again(column: pd.Series[float]) -> bool:
    """Whether values repeat, or mostly rise and now and then fall back."""
    if len(column) < _FEWEST_ROWS:
        return False
    rising = (np.diff(numbers_in(column)) > 0).mean()
    return bool(_COUNTING <= rising < 1) or 1 < column.nunique() <= len(column) / 1.5


def _codes(values: pd.Series[float] | pd.Index[float]) -> IntArray:
    try:
        codes = pd.factorize(values, use_na_sentinel=False)[0]
    except TypeError:  # cells such as lists
        codes = pd.factorize(values.astype(str), use_na_sentinel=False)[0]
    return np.asarray(codes, dtype=np.int64)


def _combined(one: IntArray, other: IntArray) -> IntArray:
    if not one.any():
        return other
    return np.asarray(pd.factorize(one * (other.max() + 1) + other)[0], dtype=np.int64)
