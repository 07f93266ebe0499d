"""The PC algorithm on its own: PC1's loop, where a link's p-value is the largest of all its tests."""

from collections.abc import Iterator

import numpy as np

from jupyter_pcmci.discovery import pc1
from jupyter_pcmci.discovery.mci import Conditioning, LinkTests
from jupyter_pcmci.discovery.ranking import Iteration, Ranking, all_candidates
from jupyter_pcmci.discovery.run import Method, Run, Stage
from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.base import Outcome, Outcomes, Tester
from jupyter_pcmci.independence.batch import Batch, NodeLists, Query
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.parallel.workers import Workers


class WithoutEarlyStopping(Tester):
    """Finishes a test even when its decision is settled, because here the p-values are the result."""

    def __init__(self, tester: Tester) -> None:
        super().__init__(tester.samples)
        self._tester = tester

    def answer(self, batch: Batch, workers: Workers, levels: FloatArray | None = None) -> Outcomes:
        return self._tester.answer(batch, workers)

    def scores(self, targets: IntArray, sets: NodeLists, workers: Workers) -> FloatArray:
        return self._tester.scores(targets, sets, workers)


def _largest_p(tester: Tester, settings: Settings, workers: Workers) -> tuple[pc1.ConditionSelection, LinkTests]:
    """Each link gets the outcome of its least significant test, the first of them on a tie."""
    tester, count, shape = WithoutEarlyStopping(tester), len(settings.names), settings.allowed.shape
    final, scores = all_candidates(np.arange(count), settings.pc_alpha[:1], settings), None
    if len(settings.pc_alpha) > 1:
        _, chosen, scores = pc1.select_conditions(tester, settings, workers)
        final = final._replace(levels=chosen)
    links = LinkTests.untested(shape)
    for iteration in pc1.iterations(final, tester, settings, workers):
        for due, _, outcomes, _ in iteration.attempts:
            source, lag = np.divmod(iteration.candidates.nodes[due], final.depth)
            cells = source, iteration.candidates.search[due], lag
            larger = np.flatnonzero(~(outcomes.p_value <= links.p_value[cells]))  # also where none is known yet
            links.report(tuple(part[larger] for part in cells), outcomes, larger)
        final = iteration.survivors
    selection = pc1.ConditionSelection(final.lists, final.levels, scores)
    return selection, links


class PC(Method):
    stages = (Stage.SELECTION, Stage.LINK_TESTS)
    reports_largest_p = True

    def run(self, tester: Tester, settings: Settings, workers: Workers) -> Run:
        selection, links = _largest_p(tester, settings, workers)
        conditioning = Conditioning(selection.conditions, NodeLists.empty(len(settings.names)))
        return Run(self, settings, tester, selection, conditioning, links)

    def replay_selection(self, run: Run, start: Ranking) -> Iterator[Iteration]:
        return pc1.iterations(start, WithoutEarlyStopping(run.tester), run.settings, Workers())

    def replay_link(self, run: Run, source: int, target: int, lag: int) -> tuple[Query, Outcome]:
        tests = self.selection_tests(run, source * run.samples.depth + lag, target)
        return max(tests, key=lambda test: test[1].p_value)
