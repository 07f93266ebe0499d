"""A costly test bound to a run: it asks each question once, keeps the answer, and spreads the work."""

import threading
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.independence.base import (
    DETERMINED,
    TOO_FEW_ROWS,
    ListedOutcomes,
    NullDistribution,
    Outcome,
    Outcomes,
    Tester,
)
from jupyter_pcmci.independence.batch import Batch, Query, canonical
from jupyter_pcmci.independence.costly.kind import TrialTest
from jupyter_pcmci.independence.costly.measurement import Measurement, packed, unpacked
from jupyter_pcmci.independence.costly.randomness import seed_from
from jupyter_pcmci.independence.costly.trial import Trial
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.parallel.jobs import run_jobs
from jupyter_pcmci.runtime.parallel.workers import ONE_THREAD, Workers
from jupyter_pcmci.runtime.text import counted

# Questions, each with the level at which its decision is needed.
Job = list[tuple[Query, float | None]]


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
        rounding = samples.table.rounding[samples.cells(nodes)[0]]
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
