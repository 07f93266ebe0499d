"""What a method is, and the Run that it returns."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, ClassVar, NamedTuple

import numpy as np

from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.discovery import pc1
from jupyter_pcmci.discovery.mci import Conditioning, LinkTests
from jupyter_pcmci.discovery.ranking import Ranking
from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.base import Outcome, Tester
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.runtime.arrays import BoolArray
from jupyter_pcmci.runtime.parallel.workers import Workers


class Stage(Enum):
    """A part of a method that can be looked into. The value names the view that does so."""

    SELECTION = "PC1"
    ORIENTATION = "Directions"
    LINK_TESTS = "MCI"


class CPDAG(NamedTuple):
    """The links of a method that also gives same-step links a direction.

    adjacent: by (source, target, lag), a same-step pair in both orders.
    arrows, conflicts: by (source, target) within the step. A conflict was pointed both ways.
    """

    adjacent: BoolArray
    arrows: BoolArray
    conflicts: BoolArray

    @property
    def undirected(self) -> BoolArray:
        return self.adjacent[:, :, 0] & ~(self.arrows | self.arrows.T | self.conflicts)


@dataclass(frozen=True, eq=False)
class Run:
    """A method's inputs and findings.

    selection: PC1's output, or None for a method without that stage.
    graph: None for a method whose links are simply those with a small p-value.
    tau_max_reason: why tau_max was suggested, or None if the user gave it.
    """

    method: "Method"
    settings: Settings
    tester: Tester
    selection: pc1.ConditionSelection | None
    conditioning: Conditioning
    links: LinkTests
    graph: CPDAG | None = None
    tau_max_reason: str | None = None
    doubts: tuple[str, ...] = ()

    @property
    def samples(self) -> Samples:
        return self.tester.samples

    @property
    def names(self) -> list[str]:
        return list(self.samples.names)

    @property
    def tau_max(self) -> int:
        return self.settings.tau_max


@dataclass(frozen=True, eq=False)
class Method(ABC):
    """An algorithm: how to run it, and how to see its stages again.

    name: for people and saved files. function: its name in the API.
    keywords, defaults: what it takes besides the keywords that all methods share, and its own defaults.
    test_name: what decides each link, if that is only a part of the method.
    adjustable: whether it is `jp.<function>`, which the explorer can run again with other settings.
    """

    name: str
    function: str
    keywords: tuple[str, ...] = ()
    defaults: Mapping[str, Any] = field(default_factory=dict)
    test_name: str | None = None
    adjustable: bool = False

    stages: ClassVar[tuple[Stage, ...]] = (Stage.LINK_TESTS,)
    # Whether a link is tested several times, and reports the test with the largest p-value.
    reports_largest_p: ClassVar[bool] = False
    # What follows PC1, as a sentence for the end of its replay.
    after_selection: ClassVar[str] = ""

    @abstractmethod
    def run(self, tester: Tester, settings: Settings, workers: Workers) -> Run: ...

    @property
    def link_test_name(self) -> str:
        return self.test_name or self.name

    def prepared(self, table: Table) -> Table:
        """The series that the method runs on."""
        return table

    def replay_selection(self, run: Run, start: Ranking) -> Iterator[pc1.Iteration]:
        """PC1 again, from these candidates: a run keeps only its output."""
        return pc1.iterations(start, run.tester, run.settings, Workers())

    def selection_tests(self, run: Run, node: int, target: int) -> list[tuple[Query, Outcome]]:
        """PC1's tests of one candidate, in order."""
        assert run.selection is not None
        start = pc1.all_candidates([target], [run.selection.pc_alpha[target]], run.settings)
        return [
            (batch.query(index), outcomes[index])
            for iteration in self.replay_selection(run, start)
            for _, batch, outcomes, _ in iteration.attempts
            for index in np.flatnonzero(batch.sources == node).tolist()
        ]

    def replay_link(self, run: Run, source: int, target: int, lag: int) -> tuple[Query, Outcome]:
        """The test behind a link. A lag-0 pair may have been decided in the other order."""
        if lag == 0 and run.links.swapped[source, target]:
            source, target = target, source
        batch = run.conditioning.batch(np.array([source]), np.array([target]), np.array([lag]), run.samples.depth)
        return batch.query(0), run.tester.answer(batch, Workers())[0]
