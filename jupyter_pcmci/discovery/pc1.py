"""PC1: choosing each variable's few relevant conditions (Algorithm S1 of the paper)."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.discovery.ranking import Iteration, Ranking, all_candidates
from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.base import Tester
from jupyter_pcmci.independence.batch import NodeLists
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.parallel.workers import Workers


def iterations(candidates: Ranking, tester: Tester, settings: Settings, workers: Workers) -> Iterator[Iteration]:
    """Test each of a target's candidates given none of the others, then the strongest one, the strongest two, …

    A candidate that is found independent of its target goes at the end of the iteration. The last iteration's
    survivors are the conditions. All targets take each step together.
    """
    for size in itertools.count():
        if size >= candidates.most or (settings.max_conds_dim is not None and size > settings.max_conds_dim):
            return
        iteration = Iteration(size, candidates)
        iteration.announce(tester, settings, workers.progress)
        for tests in iteration.tests_of_the_unmarked(settings.max_combinations):
            outcomes = tester.answer(tests.batch, workers, tests.pc_alpha)
            iteration.keep_smallest_strength(tests, outcomes)
            iteration.mark_for_removal(tests, outcomes, where=outcomes.independent(tests.pc_alpha))
        candidates = iteration.remove_marked_and_sort()
        yield iteration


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
