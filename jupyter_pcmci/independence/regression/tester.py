"""A test that answers one query at a time, cheaply enough to answer it again when a view asks."""

import math
import sys
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from jupyter_pcmci.data.least_squares import SMALLEST_RESIDUAL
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
from jupyter_pcmci.independence.regression.basis import standardised
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.parallel.jobs import run_jobs
from jupyter_pcmci.runtime.parallel.workers import Workers

_TESTS_PER_JOB = 64
# The curve of a null distribution ends where this little is left of it.
_UNSEEN_TAIL = 1e-4


class RegressionTester(Tester):
    def __init__(self, samples: Samples) -> None:
        super().__init__(samples)
        self.series, self._floors = standardised(samples)

    @abstractmethod
    def outcomes(self, queries: Sequence[Query], workers: Workers) -> Iterator[Outcome]:
        """Answer in order. Queries with the same target and conditions come side by side."""

    @abstractmethod
    def aic(self, target: int, given: Sequence[int], times: IntArray) -> float: ...

    def floor(self, nodes: Sequence[int]) -> float:
        """The share of a vector's length below which a residual among these nodes is rounding noise."""
        return float(max((self._floors[node // self.samples.depth] for node in nodes), default=SMALLEST_RESIDUAL))

    def answer(self, batch: Batch, workers: Workers, levels: FloatArray | None = None) -> Outcomes:
        queries = [canonical(query) for query in batch]
        # A list of pc_alpha asks many queries more than once.
        due = sorted(set(queries), key=lambda query: (query.target, query.given, query.source))
        workers.progress.advance(len(queries) - len(due))
        known: dict[Query, Outcome] = {}

        def receive(job: list[Query], outcomes: list[Outcome]) -> None:
            known.update(zip(job, outcomes, strict=True))
            workers.progress.advance(len(job))

        jobs = [due[i : i + _TESTS_PER_JOB] for i in range(0, len(due), _TESTS_PER_JOB)]
        run_jobs(_answer, self, jobs, workers, receive)
        self.short_of_rows.update(query for query in due if known[query].caveat == TOO_FEW_ROWS)
        self.determined.update(query for query in due if known[query].caveat == DETERMINED)
        return ListedOutcomes([known[query] for query in queries])

    def _score(self, target: int, condition_sets: Sequence[Sequence[int]], workers: Workers) -> FloatArray:
        times = self.samples.complete_times([target, *set().union(*condition_sets)])
        sets = [tuple(sorted(nodes)) for nodes in condition_sets]
        scores = {nodes: self.aic(target, nodes, times) if len(times) > 2 else math.inf for nodes in set(sets)}
        return np.array([scores[nodes] for nodes in sets])


def _answer(tester: RegressionTester, job: list[Query], workers: Workers) -> list[Outcome]:
    outcomes = []
    for outcome in tester.outcomes(job, workers):
        outcomes.append(outcome)
        workers.progress.advance(0)
    return outcomes


def least_squares_aic(basis: FloatArray, y: FloatArray) -> float:
    """A basis that leaves no residual freedom fits anything, which is no merit."""
    count, n = basis.shape
    left = y - basis @ y @ basis
    return n * math.log(max(left @ left / n, sys.float_info.min)) + 2 * count if count < n else math.inf


def null_curve(p_value: Callable[[FloatArray], FloatArray], origin: str) -> NullDistribution:
    """The density of a strength from 0 to 1, given the p-value of each."""
    trials = np.geomspace(1e-4, 0.999, 200)
    reach = trials[np.count_nonzero(p_value(trials[:-1]) > _UNSEEN_TAIL)]
    values = np.linspace(0, reach, 121)
    return NullDistribution(values, -np.gradient(p_value(values), values), origin)
