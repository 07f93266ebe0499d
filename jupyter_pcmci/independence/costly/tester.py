"""A costly test measures one trial at a time. Bound to a run, it asks each question once and spreads the work."""

import threading
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.independence.base import (
    DETERMINED,
    TOO_FEW_ROWS,
    IndependenceTest,
    ListedOutcomes,
    NullDistribution,
    Outcome,
    Outcomes,
    Tester,
    complete_columns,
)
from jupyter_pcmci.independence.batch import Batch, Query, canonical
from jupyter_pcmci.independence.costly.measurement import Measurement, packed, unpacked
from jupyter_pcmci.independence.costly.randomness import seed_from
from jupyter_pcmci.independence.costly.trial import Trial, informative
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.errors import warn, whole_number
from jupyter_pcmci.runtime.parallel.jobs import run_jobs
from jupyter_pcmci.runtime.parallel.workers import ONE_THREAD, Workers, serial_blas
from jupyter_pcmci.runtime.text import counted

# Questions, each with the level at which its decision is needed.
Job = list[tuple[Query, float | None]]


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


class Evaluator(NamedTuple):
    """All that a worker needs to answer any question of a run."""

    test: TrialTest
    samples: Samples
    seed: int

    def times(self, nodes: Sequence[int]) -> IntArray:
        """Each time once: a row and its copy would be each other's nearest neighbour in X, Y and Z alike."""
        return np.unique(self.samples.complete_times(nodes))

    def trial(self, query: Query, level: float | None = None) -> Trial:
        samples, (source, target, given) = self.samples, query
        nodes = [*given, source, target]
        times = self.times(nodes)
        x, y, z = (samples.lagged(part, times) for part in ([source], [target], given))
        rounding = samples.rounding(nodes)
        return Trial(x, y, z, rounding, seed_from(self.seed, source, target, *given), level)

    def run(self, job: Job, workers: Workers) -> list[Measurement]:
        return list(self.test.measurements((self.trial(*asked) for asked in job), workers))

    def score(self, job: tuple[int, tuple[int, ...], tuple[int, ...]], workers: Workers) -> float:
        target, given, all_given = job
        times = self.times([target, *all_given])
        if len(times) < self.test.fewest_rows(len(given)):
            return np.inf
        y, z = self.samples.lagged([target], times), self.samples.lagged(given, times)
        return self.test.prediction_error(y, z, seed_from(self.seed, target, *given), workers)


def histogram(draws: np.ndarray, origin: str) -> NullDistribution:
    values = draws.astype(float)
    bins = int(np.clip(np.sqrt(len(draws)), 5, 40))
    margin = 0.005 if values.min() == values.max() else 0.0  # equal draws still need a bar with a width
    density, edges = np.histogram(values, bins, (values.min() - margin, values.max() + margin), density=True)
    return NullDistribution((edges[:-1] + edges[1:]) / 2, density, origin, len(draws))


class CachingTester(Tester):
    """Any thread may call it at any time."""

    # Shared by all testers, which can then be copied and pickled. It is held only to update a dict.
    _keeping = threading.Lock()

    def __init__(self, test: TrialTest, samples: Samples, seed: int) -> None:
        super().__init__(samples)
        self._evaluator = Evaluator(test, samples, seed)
        self._measurements: dict[Query, Measurement] = {}

    def answer(self, batch: Batch, workers: Workers, levels: FloatArray | None = None) -> Outcomes:
        queries = [canonical(query) for query in batch]
        asked: Job = list(zip(queries, [None] * len(batch) if levels is None else levels.tolist(), strict=True))
        unknown = [pair for pair in asked if self._known(*pair) is None]
        # One set of shuffles that settles the highest level settles the lower ones too.
        due = dict(sorted(unknown, key=lambda pair: pair[1] or 0.0))
        workers.progress.advance(len(asked) - len(due))

        def receive(job: Job, measurements: list[Measurement]) -> None:
            self._keep({query: measurement for (query, _), measurement in zip(job, measurements, strict=True)})
            workers.progress.advance(len(job))

        run_jobs(Evaluator.run, self._evaluator, self._jobs(due), workers, receive)
        return ListedOutcomes([outcome for pair in asked if (outcome := self._known(*pair)) is not None])

    def _known(self, query: Query, level: float | None) -> Outcome | None:
        measurement = self._measurements.get(query)
        return None if measurement is None else measurement.at(level, self._evaluator.test.shuffles)

    def _jobs(self, due: Mapping[Query, float | None]) -> list[Job]:
        by_conditions: defaultdict[tuple[int, ...], Job] = defaultdict(list)
        for query, level in due.items():
            by_conditions[query.given].append((query, level))
        size = self._evaluator.test.tests_per_job
        jobs = [group[i : i + size] for group in by_conditions.values() for i in range(0, len(group), size)]
        return sorted(jobs, key=len, reverse=True)  # a long job at the end would leave the other cores idle

    def _keep(self, measurements: Mapping[Query, Measurement]) -> None:
        with self._keeping:
            for query, measurement in measurements.items():
                if len(measurement.draws) >= len(self._measurements.get(query, measurement).draws):
                    self._measurements[query] = measurement

    def _snapshot(self) -> dict[Query, Measurement]:
        with self._keeping:
            return dict(self._measurements)

    def _score(self, target: int, condition_sets: Sequence[Sequence[int]], workers: Workers) -> FloatArray:
        all_given = tuple(set().union(*condition_sets))
        jobs = [(target, tuple(sorted(nodes)), all_given) for nodes in condition_sets]
        scores: dict[object, float] = {}
        run_jobs(Evaluator.score, self._evaluator, list(set(jobs)), workers, scores.__setitem__)
        return np.array([scores[job] for job in jobs])

    def null_distribution(self, query: Query) -> NullDistribution | None:
        if self._evaluator.test.shuffles is None:
            return None
        self.answer(Batch.of([query], self.samples.depth), Workers())
        draws = self._measurements[canonical(query)].draws
        among = " among samples with like conditions" if query.given else ""
        return histogram(draws, f"{counted(len(draws), 'shuffle')} of the source{among}") if len(draws) else None

    def cached_outcomes(self) -> dict[str, np.ndarray]:
        return packed(self._snapshot())

    def restore_outcomes(self, kept: Mapping[str, np.ndarray]) -> None:
        self._keep(unpacked(kept))

    def doubts(self) -> list[str]:
        caveats = {query: measurement.outcome.caveat for query, measurement in self._snapshot().items()}
        self.short_of_rows = {query for query, caveat in caveats.items() if caveat == TOO_FEW_ROWS}
        self.determined = {query for query, caveat in caveats.items() if caveat == DETERMINED}
        return super().doubts()


class CostlyTest(TrialTest):
    """Subclasses say how to measure one trial. Seeds, caching, threads and Dask come with this class."""

    is_costly = True

    def bind(self, samples: Samples, seed: int, workers: Workers = ONE_THREAD) -> Tester:
        return CachingTester(self, samples, seed)
