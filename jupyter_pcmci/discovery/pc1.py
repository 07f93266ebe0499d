"""PC1: choosing each variable's few relevant conditions (Algorithm S1 of the paper)."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.discovery.ranking import Ranking
from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.base import Outcomes, Tester
from jupyter_pcmci.independence.batch import Batch, NodeLists
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.parallel.workers import Workers


class Attempt(NamedTuple):
    """One test for each candidate that was due, and whether it marked the candidate for removal."""

    due: IntArray
    batch: Batch
    outcomes: Outcomes
    marks: BoolArray


class Iteration(NamedTuple):
    size: int
    candidates: Ranking
    attempts: list[Attempt]
    survivors: Ranking


def iterations(candidates: Ranking, tester: Tester, settings: Settings, workers: Workers) -> Iterator[Iteration]:
    """Yield PC1's iterations; the last one's survivors are the targets' conditions."""
    for size in itertools.count():
        if size >= candidates.lists.longest() or (settings.max_conds_dim is not None and size > settings.max_conds_dim):
            return
        if workers.progress.is_watched:
            workers.progress.begin(f"PC1, iteration {size}", *_outlook(size, candidates, tester, settings))
        min_strength = candidates.min_strength.copy()
        marked = np.zeros(len(min_strength), dtype=bool)
        attempts = []
        for attempt in range(settings.max_combinations):
            due, batch = candidates.given_others(size, attempt, marked)
            if len(due) == 0:
                break
            pc_alpha = candidates.levels[candidates.search[due]]
            outcomes = tester.answer(batch, workers, pc_alpha)
            min_strength[due] = np.minimum(min_strength[due], np.abs(outcomes.strength))
            marked[due] = outcomes.independent(pc_alpha) & ~candidates.required[due]
            attempts.append(Attempt(due, batch, outcomes, marked[due]))
        survivors = candidates.without(marked, min_strength)
        yield Iteration(size, candidates, attempts, survivors)
        candidates = survivors


def _outlook(size: int, candidates: Ranking, tester: Tester, settings: Settings) -> tuple[float, float]:
    """For the progress bar: the rest of PC1 and all of MCI, counted in this iteration's tests; and the effort of one.

    On real files a target's candidates thin out with about the square of the iteration.
    """
    tests, effort = len(candidates.nodes), tester.effort(size, 0)
    conditions = max((tests / len(candidates.targets) * (size + 1) ** 2) ** (1 / 3), size)
    of_mci = settings.link_count * tester.effort(conditions, conditions)
    return tests * (1 + (conditions - size) / 2) + of_mci / effort, effort


def all_candidates(variables: Sequence[int] | IntArray, levels: Sequence[float], settings: Settings) -> Ranking:
    """The start: for each target and level, every allowed lagged node, by variable and then lag."""
    depth = 2 * settings.tau_max + 1
    searches = np.repeat(variables, len(levels))
    search, source, lag = np.nonzero(settings.possible[:, :, 1:].transpose(1, 0, 2)[searches])
    return Ranking(
        targets=searches * depth,
        levels=np.array([*levels] * len(variables)),
        bounds=search.searchsorted(np.arange(len(searches) + 1)),
        search=search.copy(),
        nodes=source * depth + lag + 1,
        min_strength=np.full(len(search), np.inf),
        required=settings.required[source, searches[search], lag + 1],
        depth=depth,
    )


class ConditionSelection(NamedTuple):
    """Per target: its conditions, the pc_alpha that gave them, and the score of every pc_alpha tried."""

    conditions: NodeLists
    pc_alpha: FloatArray
    scores: FloatArray | None


def select_conditions(tester: Tester, settings: Settings, workers: Workers) -> ConditionSelection:
    """Run PC1 for all targets at every pc_alpha, and keep each target's best-scoring conditions."""
    count, levels = len(tester.samples.names), settings.pc_alpha
    final = all_candidates(np.arange(count), levels, settings)
    for iteration in iterations(final, tester, settings, workers):
        final = iteration.survivors
    best, scores = np.arange(count) * len(levels), None
    if len(levels) > 1:
        scores = tester.scores(final.targets, final.lists, workers).reshape(count, len(levels))
        best += scores.argmin(axis=1)
    return ConditionSelection(final.lists.take(best), final.levels[best], scores)
