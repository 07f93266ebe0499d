"""The one form in which data reaches the engine, and the forms it comes in."""

from __future__ import annotations

import json
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from jupyter_pcmci.data.time.steps import Stamps
from jupyter_pcmci.data.time.units import Calendar, calendar_of, in_common
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.lazy import pd, xr

FilePath: TypeAlias = str | os.PathLike[str]
LabelledData: TypeAlias = "pd.DataFrame | pd.Series[Any] | xr.DataArray | xr.Dataset"


# For the notes, by which a test knows that it was done.
TIME_EFFECTS_REMOVED = "Subtracted what the data sets share at each time"
DOUBLE = float(np.finfo(np.float64).eps)


class Cut(NamedTuple):
    """Some data sets, and a row of steps for each or one for all. A shorter row ends in -1."""

    sets: IntArray
    rows: IntArray

    @classmethod
    def keeping(cls, kept: BoolArray) -> Cut:
        """`kept` marks one stretch, or none, in each data set. All then start in the first row."""
        counts = kept.sum(axis=1, keepdims=True)
        steps = np.arange(max(counts.max(), 1))
        return cls(np.arange(len(kept)), np.where(steps < counts, kept.argmax(axis=1)[:, None] + steps, -1))

    def of(self, array: np.ndarray, fill: object) -> np.ndarray:
        """This part of an array that starts with (dataset, time)."""
        part: np.ndarray = array[self.sets[:, None], self.rows]
        part[np.broadcast_to(self.rows < 0, part.shape[:2])] = fill
        return part


@dataclass(frozen=True, eq=False)
class Table:
    """Checked series in even time steps. Every data set starts in the first row.

    values: (dataset, time, column), our own copy, NaN where missing. Shorter data sets end in NaN.
    rounding: per column, the relative precision of the type its numbers came in.
    time: every stamp once, in order, or None where rows are only counted.
    categories: the columns that are no amounts. Text has the label for each code 0, 1, …; numbers are their own labels.
    attrs: text about the data, as on a DataArray: `time_step` ("month", "30 minutes"), `model`, `credit`, …
    rows: for each of the user's rows its position on this axis, or None if sorting and gaps moved none.
        A file's empty row may have -1.
    places: by (dataset, time), the position in `time`, or -1 after a data set's end. None if all start together.
    datasets: their labels, if they have any.
    """

    values: FloatArray
    names: tuple[str, ...]
    rounding: FloatArray
    time: Stamps | None = None
    categories: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    attrs: Mapping[str, str] = field(default_factory=dict)
    rows: IntArray | None = None
    places: IntArray | None = None
    datasets: tuple[Any, ...] | None = None

    @property
    def length(self) -> int:
        return int(self.values.shape[1])

    @property
    def time_step(self) -> str:
        return self.attrs.get("time_step", "step")

    @cached_property
    def spent_on_time_effects(self) -> float:
        """How many of them were subtracted, per row. Less their mean, m data sets hold only as much as m − 1."""
        if len(self.values) < 2 or TIME_EFFECTS_REMOVED not in self.attrs.get("notes", ""):
            return 0.0
        steps = self.steps[~np.isnan(self.values).all(axis=2)]
        return min(len(np.unique(steps)) / max(len(steps), 1), 0.5)

    @property
    def text(self) -> list[str]:
        """The categories whose values are codes."""
        return [name for name, labels in self.categories.items() if labels]

    def labelled(self, name: str) -> np.ndarray:
        """A column by (dataset, time), with text as text again."""
        column = self.values[..., self.names.index(name)]
        if not (labels := self.categories.get(name)):
            return column
        return np.asarray(np.array([*labels, np.nan], dtype=object)[np.nan_to_num(column, nan=-1).astype(int)])

    def only(self, columns: Sequence[int]) -> Table:
        """A copy with these columns."""
        names, kept = tuple(self.names[i] for i in columns), list(columns)
        categories = {name: self.categories[name] for name in names if name in self.categories}
        values, rounding = self.values.take(kept, axis=2), self.rounding[kept]
        return replace(self, values=values, names=names, rounding=rounding, categories=categories)

    def without(self, names: Collection[str]) -> Table:
        return self.only([i for i, name in enumerate(self.names) if name not in names])

    def beside(self, values: FloatArray, names: Sequence[str]) -> Table:
        """With further columns of numbers."""
        rounding = np.append(self.rounding, np.full(len(names), DOUBLE))
        return replace(self, values=np.dstack([self.values, values]), names=(*self.names, *names), rounding=rounding)

    def renamed(self, names: Sequence[str]) -> Table:
        new = dict(zip(self.names, names, strict=True))
        categories = {new[name]: labels for name, labels in self.categories.items()}
        table = replace(self.without_model(), names=tuple(names), categories=categories)
        return table.placed({new[name]: place for name, place in self.positions.items()})

    @property
    def positions(self) -> dict[str, tuple[float, float]]:
        """The longitude and latitude of the columns that are means over regions."""
        try:
            known = json.loads(self.attrs.get("positions", "{}"))
            return {name: (float(known[name][0]), float(known[name][1])) for name in self.names if name in known}
        except (ValueError, TypeError, LookupError):  # another program's attribute
            return {}

    def placed(self, positions: Mapping[str, tuple[float, float]]) -> Table:
        return replace(self, attrs={**self.attrs, "positions": json.dumps(positions)}) if positions else self

    def with_categories(self, names: Iterable[str]) -> Table:
        """With these columns' numbers taken for labels."""
        return replace(self, categories={**dict.fromkeys(names, ()), **self.categories})

    def without_model(self) -> Table:
        """For series that the equations of their simulation no longer describe."""
        return replace(self, attrs={key: text for key, text in self.attrs.items() if key != "model"})

    def noting(self, *sentences: str) -> Table:
        return replace(self, attrs=with_notes(self.attrs, sentences))

    @property
    def all_places(self) -> IntArray:
        """`places`, also where the data sets start together."""
        return np.broadcast_to(np.arange(self.length), self.values.shape[:2]) if self.places is None else self.places

    @cached_property
    def calendar(self) -> Calendar:
        if self.time is None or self.places is None:
            return Calendar(np.zeros(len(self.values), np.int64), self.length, self.time)
        return calendar_of(self.time, self.places)

    @property
    def steps(self) -> IntArray:
        """By (dataset, time), the step on the `calendar`."""
        return self.calendar.starts[:, None] + np.arange(self.length)

    def during(self, start: int, stop: int) -> Cut:
        """These steps of the `calendar`."""
        if self.places is None:
            return Cut(np.arange(len(self.values)), np.arange(start, stop)[None])
        steps = self.steps
        return Cut.keeping((steps >= start) & (steps < stop) & (self.places >= 0))

    def take(self, cut: Cut) -> Table:
        datasets = self.datasets and tuple(self.datasets[i] for i in cut.sets)
        part = replace(self, values=cut.of(self.values, np.nan), rows=None, datasets=datasets)
        if self.time is None or self.places is None:
            return replace(part, time=None if self.time is None else self.time[cut.rows[0]])
        return part.stamped(self.time, cut.of(self.places, -1))

    def stamped(self, stamps: Stamps, places: IntArray) -> Table:
        """With each data set at its own `places` among these stamps, which may repeat."""
        time, distinct_places = in_common(stamps, places)
        return replace(self, time=time, places=distinct_places)

    def data_set(self, number: int) -> Table:
        """Alone, up to its last stamp."""
        length = max(int(np.count_nonzero(self.all_places[number] >= 0)), 1)
        return self.take(Cut(np.array([number]), np.arange(length)[None]))


def with_notes(attrs: Mapping[str, str], notes: Iterable[str]) -> dict[str, str]:
    """A copy of `attrs` with sentences added to its record of what was done, one a line."""
    lines = [*attrs.get("notes", "").splitlines(), *notes]
    return {**attrs, "notes": "\n".join(lines)} if lines else dict(attrs)
