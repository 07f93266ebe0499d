"""Running one target's PC1 again, to see each test. A run keeps only PC1's output."""

from typing import NamedTuple

from jupyter_pcmci.discovery import pc1
from jupyter_pcmci.discovery.ranking import Iteration, all_candidates
from jupyter_pcmci.discovery.run import Run, Stage
from jupyter_pcmci.independence.base import Outcome
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.runtime.parallel.workers import serial_blas


class RecordedTest(NamedTuple):
    query: Query
    outcome: Outcome
    removed: bool


class RecordedIteration(NamedTuple):
    """An iteration's candidates in rank order, its tests in the algorithm's order, and who is left."""

    size: int
    candidates: list[int]
    tests: list[RecordedTest]
    survivors: list[int]


def selection_of(run: Run) -> pc1.ConditionSelection:
    if run.selection is None:
        instead = "Use jp.pcmci"
        if Stage.SELECTION in run.method.stages:
            instead = "See result.conditions(name), or step through its search with jp.widgets.PC1Stepper(result)"
        raise ValueError(f"{run.method.name} does not run PC1, so it has no such tests to show. {instead}.")
    return run.selection


def replay(run: Run, variable: int, pc_alpha: float | None = None) -> list[RecordedIteration]:
    """PC1 for one target, by default at the pc_alpha that the run chose for it."""
    chosen = float(selection_of(run).pc_alpha[variable])
    start = all_candidates([variable], [pc_alpha or chosen], run.settings)
    with serial_blas:
        return [_record(iteration) for iteration in run.method.replay_selection(run, start)]


def _record(iteration: Iteration) -> RecordedIteration:
    tests = [
        (rank, RecordedTest(attempt.batch.query(i), attempt.outcomes[i], bool(attempt.removes[i])))
        for attempt in iteration.attempts
        for i, rank in enumerate(attempt.due.tolist())
    ]
    tests.sort(key=lambda ranked: ranked[0])  # a candidate's attempts follow each other
    candidates, survivors = iteration.candidates.nodes.tolist(), iteration.survivors.nodes.tolist()
    return RecordedIteration(iteration.size, candidates, [test for _, test in tests], survivors)
