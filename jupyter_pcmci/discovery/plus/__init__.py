"""PCMCI+ (Runge 2020): links within a time step too, with a direction wherever the data can give one."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.discovery.mci import Conditioning, LinkTests, mci_conditioning
from jupyter_pcmci.discovery.pc1 import ConditionSelection
from jupyter_pcmci.discovery.plus.adjacencies import SkeletonTests
from jupyter_pcmci.discovery.plus.colliders import Vote, orient_colliders, vote_on_triples
from jupyter_pcmci.discovery.plus.conditions import lagged_conditions
from jupyter_pcmci.discovery.plus.edge_marks import EdgeMarks, Orientation
from jupyter_pcmci.discovery.plus.rules import apply_rules
from jupyter_pcmci.discovery.plus.scoring import graph_scores
from jupyter_pcmci.discovery.plus.skeleton import thin_out
from jupyter_pcmci.discovery.plus.subsets import SubsetTester
from jupyter_pcmci.discovery.run import CPDAG, Level, Method, Run, Stage
from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.base import Outcome, Tester
from jupyter_pcmci.independence.batch import NodeLists, Query
from jupyter_pcmci.runtime.parallel.workers import Workers, serial_blas
from jupyter_pcmci.runtime.remembered import remembered


class Found(NamedTuple):
    """What one value of pc_alpha gave, and how its same-step links got their directions."""

    conditions: NodeLists
    conditioning: Conditioning
    links: LinkTests
    graph: CPDAG
    votes: list[Vote]
    orientations: list[Orientation]


def pcmci_plus(
    tester: Tester,
    settings: Settings,
    pc_alpha: float,
    workers: Workers,
    witness: Callable[[SkeletonTests], None] = lambda tests: None,
) -> Found:
    """`witness` is shown the tests of the skeleton, which are too many to keep."""
    workers.progress.allot(0.2)  # how long a phase takes is known only once it begins
    conditions, links = lagged_conditions(tester, settings, pc_alpha, workers)
    conditioning = mci_conditioning(conditions, settings)
    tests = SubsetTester(tester, conditioning, settings, pc_alpha, workers)
    workers.progress.allot(0.4)
    skeleton = thin_out(links, tests, settings, witness)
    marks = EdgeMarks(skeleton, settings.known_directions)
    workers.progress.allot(0.9)
    votes = vote_on_triples(marks, tests, settings)
    orient_colliders(marks, votes)
    apply_rules(marks, votes)
    return Found(conditions, conditioning, links, marks.graph(), votes, marks.history)


class History(NamedTuple):
    """All that a run did after PC1. `reported` has, by (source node, target), the test that a link reports."""

    skeleton: list[SkeletonTests]
    reported: dict[tuple[int, int], tuple[SkeletonTests, int]]
    votes: list[Vote]
    orientations: list[Orientation]


@remembered
def history(run: Run) -> History:
    """The algorithm once more, with a witness. A costly test has kept its outcomes."""
    assert run.selection is not None
    skeleton: list[SkeletonTests] = []
    with serial_blas:
        found = pcmci_plus(run.tester, run.settings, float(run.selection.pc_alpha[0]), Workers(), skeleton.append)
    reported = {
        (int(tests.sources[index]), int(tests.targets[index])): (tests, index)
        for tests in skeleton
        for index in tests.reported.tolist()
    }
    return History(skeleton, reported, found.votes, found.orientations)


class PCMCIPlus(Method):
    stages = (Stage.SELECTION, Stage.ORIENTATION, Stage.LINK_TESTS)
    citation = "Runge 2020"
    orients = reports_largest_p = True
    level = Level("links", (0.001, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2), {0.002: "stricter", 0.05: "looser"})
    after_selection = "They are not yet links: PCMCI+ tests them again, with the links within a time step."

    def run(self, tester: Tester, settings: Settings, workers: Workers) -> Run:
        count, best, scores = len(settings.names), 0, None
        tried = [pcmci_plus(tester, settings, level, workers) for level in settings.pc_alpha]
        if len(tried) > 1:
            means = graph_scores([(found.graph, found.links) for found in tried], tester, workers)
            best, scores = int(means.argmin()), np.tile(means, (count, 1))
        found, level = tried[best], settings.pc_alpha[best]
        selection = ConditionSelection(found.conditions, np.full(count, level), scores)
        doubts = (_CAPPED_VOTES.format(settings.max_conds_dim),) * any(vote.capped for vote in found.votes)
        chosen = replace(settings, alpha=level)
        return Run(self, chosen, tester, selection, found.conditioning, found.links, found.graph, doubts=doubts)

    def level_sentence(self, settings: Settings) -> str:
        levels = ", ".join(f"{level:g}" for level in settings.pc_alpha)
        choice = f", chosen from {levels} by {settings.test.score_name}" * (len(settings.pc_alpha) > 1)
        return (
            f"Links were kept at pc_alpha = {settings.alpha:g}{choice}, and those within a time step were "
            f"oriented by the {settings.colliders} rule."
        )

    def replay_link(self, run: Run, source: int, target: int, lag: int) -> tuple[Query, Outcome]:
        """A link that PC1 removed reports that test, and any other the largest p-value of the skeleton's."""
        if lag == 0 and run.links.swapped[source, target]:
            source, target = target, source
        node = source * run.samples.depth + lag
        assert run.selection is not None
        if lag and node not in run.selection.conditions.get(target):
            return self.selection_tests(run, node, target)[-1]
        tests, index = history(run).reported[node, target]
        return tests.query(index), tests.outcome(index)


_CAPPED_VOTES = (
    "The sets of same-step neighbours were too many to try, so colliders were judged on those of at most "
    "max_conds_dim={} variables. Directions are less sure than usual: use fewer variables to try them all."
)
