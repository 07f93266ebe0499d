"""Running a method on one stretch of the record after another."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.data.samples import FEWEST_ROWS, Samples
from jupyter_pcmci.discovery.run import Method, Run
from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.runtime.arrays import IntArray
from jupyter_pcmci.runtime.errors import whole_number
from jupyter_pcmci.runtime.parallel.progress import Progress
from jupyter_pcmci.runtime.parallel.workers import Workers

_STEPS_PER_LENGTH = 10


class Windows(NamedTuple):
    """Window i is the steps `starts[i] : starts[i] + length` of the table's calendar."""

    starts: IntArray
    length: int

    @classmethod
    def over(cls, samples: Samples, length: int, step: int | None = None) -> "Windows":
        """The last one ends with the record, even if that takes a shorter step."""
        total, length = samples.table.calendar.length, whole_number("length", length, 1)
        shortest = samples.depth - 1 + -(-FEWEST_ROWS // len(samples.table.values))
        if length > total:
            raise ValueError(f"length={length} is more than the {total:,} time steps there are. Use a shorter window.")
        if length < shortest:
            raise ValueError(
                f"length={length} is too short for tau_max={samples.tau_max}: a window's first "
                f"{samples.lags_needed} rows supply the lags, and a test needs {FEWEST_ROWS} more. "
                f"Use length >= {shortest}, or a smaller tau_max."
            )
        step = max(length // _STEPS_PER_LENGTH, 1) if step is None else whole_number("step", step, 1)
        return cls(np.append(np.arange(0, total - length, step), total - length), length)

    @property
    def ends(self) -> IntArray:
        """The last step of each."""
        return self.starts + self.length - 1

    @property
    def middles(self) -> IntArray:
        return self.starts + self.length // 2

    def samples(self, whole: Samples, index: int) -> Samples:
        """As if the record had only this window."""
        cut, where = whole.table.during(self.starts[index], self.starts[index] + self.length), whole.where
        where = None if where is None else cut.of(np.broadcast_to(where, whole.table.values.shape[:2]), False)
        return Samples(whole.table.take(cut), whole.tau_max, where, whole.groups, reach=whole.reach)

    def targets(self, whole: Samples, times: IntArray) -> list[IntArray]:
        """For each window, the places in `times` of those that it tests."""
        steps, first = whole.steps_of(times), self.starts + whole.depth - 1
        return [np.flatnonzero((steps >= start) & (steps <= end)) for start, end in zip(first, self.ends, strict=True)]


def run_on(samples: Samples, method: Method, settings: Settings, workers: Workers) -> Run | None:
    """None where gaps or where= leave too few rows."""
    if len(samples.times) < FEWEST_ROWS:
        return None
    # The window's own tests are not counted, but still give the listener its chance to cancel.
    inner = replace(workers, progress=Progress(lambda status: workers.progress.advance(0)))
    return method.run(settings.test.bind(samples, settings.seed), settings, inner)


def runs(
    whole: Samples, windows: Windows, method: Method, settings: Settings, workers: Workers
) -> Iterator[Run | None]:
    workers.progress.begin("Windows", len(windows.starts))
    for index in range(len(windows.starts)):
        yield run_on(windows.samples(whole, index), method, settings, workers)
        workers.progress.advance(1)
