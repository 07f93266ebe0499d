"""A test that measures one trial at a time."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from jupyter_pcmci.independence.base import (
    DETERMINED,
    TOO_FEW_ROWS,
    IndependenceTest,
    Outcome,
    complete_columns,
)
from jupyter_pcmci.independence.costly.measurement import Measurement
from jupyter_pcmci.independence.costly.randomness import seed_from
from jupyter_pcmci.independence.costly.trial import Trial, informative
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.errors import warn, whole_number
from jupyter_pcmci.runtime.parallel.workers import Workers, serial_blas
from jupyter_pcmci.runtime.text import counted


class TrialTest(IndependenceTest):
    # Tests with the same conditions go into one job, up to this many, if they can share work.
    tests_per_job = 1

    @abstractmethod
    def measure(self, trial: Trial, workers: Workers, shared: dict[Any, Any]) -> Measurement:
        """Run one test. `shared` lasts for the job; what is in it may save time but must change no number."""

    def prediction_error(self, y: FloatArray, z: FloatArray, seed: int, workers: Workers) -> float:
        """How badly z predicts y, if the test has a `score_name`."""
        raise ValueError(f"{self.name} has no score to choose among several values of pc_alpha. Give one value.")

    def fewest_rows(self, conditions: int) -> int:
        return conditions + 3

    def screened(self, trial: Trial) -> Trial | Outcome:
        """The trial to measure, or the outcome if there is nothing to measure."""
        n, conditions = trial.z.shape
        if n < self.fewest_rows(conditions):
            return Outcome(0.0, 1.0, n, caveat=TOO_FEW_ROWS)
        return informative(trial) or Outcome(0.0, 1.0, n, caveat=DETERMINED)

    def measurements(self, trials: Iterable[Trial], workers: Workers) -> Iterator[Measurement]:
        shared: dict[Any, Any] = {}
        for trial in map(self.screened, trials):
            workers.progress.advance(0)
            yield Measurement(trial) if isinstance(trial, Outcome) else self.measure(trial, workers, shared)

    def _columns(self, x: Any, y: Any, z: Any) -> Sequence[FloatArray]:
        return complete_columns(x, y, z)

    def __call__(self, x: Any, y: Any, z: Any = None, seed: int = 0) -> Outcome:
        """Test x against y given the columns of z. Rows with a gap are left out."""
        x, y, z = self._columns(x, y, z)
        if 0 in (x.shape[1], y.shape[1]):
            raise ValueError("x or y has no column. Give each a series; only z may be empty.")
        if not self.takes_groups and (x.shape[1], y.shape[1]) != (1, 1):
            raise ValueError(f"{self.name} takes one column each for x and y. For several, use CMIknn.")
        n, conditions = z.shape
        if n < self.fewest_rows(conditions):
            raise ValueError(
                f"{counted(n, 'complete row is', 'complete rows are')} too few for {self!r} with "
                f"{counted(conditions, 'condition')}. Use at least {self.fewest_rows(conditions)} rows."
            )
        rounding = np.full(x.shape[1] + y.shape[1] + conditions, np.finfo(float).eps)
        with serial_blas:
            (measurement,) = self.measurements(
                [Trial(x, y, z, rounding, seed_from(whole_number("seed", seed)))], Workers()
            )
        if measurement.outcome.caveat == DETERMINED:
            warn("x or y is constant, or fixed exactly by z, so it gets strength 0 and p = 1. Check the columns.")
        return measurement.outcome

    def __repr__(self) -> str:
        usual = type(self)().parameters()
        chosen = [f"{name}={value!r}" for name, value in self.parameters().items() if value != usual[name]]
        return f"{self.name}({', '.join(chosen)})"
