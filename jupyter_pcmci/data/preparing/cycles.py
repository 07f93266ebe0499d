"""Seasonal cycles: which ones a time axis allows, and taking them out."""

import functools
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from jupyter_pcmci.data.least_squares import LeastSquares
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.data.time import steps
from jupyter_pcmci.data.time.steps import DAY, Step
from jupyter_pcmci.data.time.units import axis_from, step_of
from jupyter_pcmci.runtime.arrays import FloatArray

_HARMONICS = 4
_DAYS_PER_YEAR = {"360_day": 360.0, "noleap": 365.0, "all_leap": 366.0, "julian": 365.25}
# With fewer repeats the cycle cannot be told from the weather.
FEWEST_CYCLES = 2
# With so many, removing a cycle once more takes little else with it.
_MANY_CYCLES = 8


class Cycle(NamedTuple):
    """`phase` runs from 0 to 1 over each repeat. With `slots`, it takes only that many values."""

    name: str
    phase: FloatArray
    slots: int | None

    def waves(self, harmonics: int = _HARMONICS) -> FloatArray:
        angles = 2 * np.pi * self.phase[:, None] * np.arange(1, harmonics + 1)
        return np.hstack([np.cos(angles), np.sin(angles)])

    def remove(self, series: FloatArray) -> FloatArray:
        """Subtract each slot's mean. Where steps do not divide the cycle, subtract its first harmonics."""
        present = ~np.isnan(series)
        if self.slots:
            slot = np.rint(self.phase * self.slots).astype(int) % self.slots
            counts = np.bincount(slot[present], minlength=self.slots)
            means = np.bincount(slot[present], series[present], self.slots) / np.maximum(counts, 1)
            return np.asarray(series - means[slot])
        design = np.column_stack([np.ones(len(series)), self.waves()])
        return series - design @ LeastSquares(design[present]).weights(series[present])


def counted_cycle(period: float, length: int) -> Cycle:
    slots = int(period) if period % 1 == 0 else None
    return Cycle(f"cycle of {period:.6g} steps", np.asarray(np.arange(length) % period / period), slots)


def calendar_cycles(table: Table) -> Callable[[int], list[Cycle]]:
    """Gives, for a data set, the yearly and daily cycles that the table resolves and covers at least twice."""
    time: Any = table.time
    if not steps.is_dated(time) or (step := step_of(time, table.all_places)) is None:
        return lambda _: []

    @functools.lru_cache(maxsize=256)
    def starting_at(place: int) -> list[Cycle]:
        return _cycles_of(time if table.places is None else axis_from(time[[place]], step, table.length), step)

    return lambda number: starting_at(int(table.all_places[number, 0]))


def _cycles_of(stamps: Any, step: Step) -> list[Cycle]:
    days, cycles = step.days * len(stamps), []
    year = _DAYS_PER_YEAR.get(getattr(stamps, "calendar", ""), 365.2425)
    if step.days <= 366 / 2 and days >= FEWEST_CYCLES * year * 0.98:
        if step.unit == "month":
            cycles.append(Cycle("yearly cycle", steps.months(stamps) % 12 / 12, 12))
        else:
            cycles.append(Cycle("yearly cycle", steps.ticks(stamps) / DAY % year / year, None))
    if step.days <= 1 / 2 and days >= FEWEST_CYCLES:
        cycles.append(counted_cycle(DAY / step.size, len(stamps))._replace(name="daily cycle"))
    return cycles


def removed_earlier(table: Table) -> Callable[[FloatArray, int], list[Cycle]]:
    """Gives, for a series of one data set, the cycles that an earlier call of `prepare` took out of it."""
    if "Removed the " not in (notes := table.attrs.get("notes", "")):
        return lambda *_: []
    periods = re.findall(r"^Removed the cycle of ([0-9.]+) steps", notes.rpartition("\nAveraged ")[2], re.MULTILINE)
    dated, others = calendar_cycles(table), [counted_cycle(float(period), table.length) for period in periods]

    def is_gone(cycle: Cycle, series: FloatArray) -> bool:
        """The note may be about other columns, whose names may have changed, or about a longer period."""
        if f"Removed the {cycle.name}." in notes and np.sum(np.diff(cycle.phase) < 0) >= _MANY_CYCLES:
            return True
        return cycle.name in notes and bool(np.nanstd(series - cycle.remove(series)) <= 1e-3 * np.nanstd(series))

    return lambda series, number: [cycle for cycle in (*dated(number), *others) if is_gone(cycle, series)]
