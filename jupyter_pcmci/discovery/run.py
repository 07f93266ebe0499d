"""What a method is, and the Run that it returns."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jupyter_pcmci.data.checking.tau_max import Suggestion, suggest_tau_max
from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.discovery import pc1
from jupyter_pcmci.discovery.mci import Conditioning, LinkTests
from jupyter_pcmci.discovery.ranking import Iteration, Ranking, all_candidates
from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.base import IndependenceTest, Outcome, Tester
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.independence.registry import as_test
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.parallel.workers import Workers


class Stage(Enum):
    """A part of a method that can be looked into. The value names the view that does so."""

    SELECTION = "PC1"
    ORIENTATION = "Directions"
    LINK_TESTS = "MCI"


class CPDAG(NamedTuple):
    """The links that a method has not removed, and the directions that it gave those within a step.

    adjacent: by (source, target, lag), a same-step pair in both orders.
    arrows, conflicts: by (source, target) within the step. A conflict was pointed both ways.
    """

    adjacent: BoolArray
    arrows: BoolArray
    conflicts: BoolArray

    @classmethod
    def complete(cls, shape: tuple[int, ...]) -> "CPDAG":
        return cls(np.ones(shape, bool), np.zeros(shape[:2], bool), np.zeros(shape[:2], bool))

    @property
    def directions(self) -> NDArray[np.str_]:
        """By (source, target, lag), linked or not: "directed", "undirected", "conflict", or "" against an arrow."""
        directions = np.full(self.adjacent.shape, "directed", "U10")
        directions[:, :, 0] = "undirected"
        for cells, direction in ((self.arrows, "directed"), (self.arrows.T, ""), (self.conflicts, "conflict")):
            directions[cells, 0] = direction
        return directions

    @property
    def directions_of_links(self) -> NDArray[np.str_]:
        return np.where(self.adjacent, self.directions, "")

    @property
    def undirected(self) -> BoolArray:
        return self.adjacent[:, :, 0] & ~(self.arrows | self.arrows.T | self.conflicts)


class PairTests(NamedTuple):
    """By (source, target), from a method that tests all lags of a pair at once.

    lag: the one that adds most. curve: its strength, which has no sign, if the pair is significant and mainly curved.
    """

    p_value: FloatArray
    lag: IntArray
    curve: FloatArray

    @classmethod
    def untested(cls, count: int) -> "PairTests":
        return cls(np.ones((count, count)), np.ones((count, count), np.int64), np.zeros((count, count)))


@dataclass(frozen=True, eq=False)
class Run:
    """A method's inputs and findings.

    selection: PC1's output, or None for a method without that stage.
    oriented: the graph of a method that `orients`.
    tau_max_reason: why tau_max was suggested, or None if the user gave it.
    """

    method: "Method"
    settings: Settings
    tester: Tester
    selection: pc1.ConditionSelection | None
    conditioning: Conditioning
    links: LinkTests
    oriented: CPDAG | None = None
    tau_max_reason: str | None = None
    doubts: tuple[str, ...] = ()
    pair_tests: PairTests | None = None

    @property
    def samples(self) -> Samples:
        return self.tester.samples

    @cached_property
    def graph(self) -> CPDAG:
        return self.oriented or CPDAG.complete(self.links.p_value.shape)

    @cached_property
    def directions(self) -> NDArray[np.str_]:
        return self.graph.directions

    @property
    def assumed_directions(self) -> BoolArray:
        """(cause, effect): the same-step arrows that `forbid=` or `require=` pointed."""
        return self.graph.arrows & self.graph.adjacent[:, :, 0] & self.settings.known_directions

    @property
    def largest_alpha(self) -> float:
        """No larger one brings back a link that the method removed."""
        return self.settings.alpha if self.method.orients else 1.0

    @property
    def arguments(self) -> dict[str, Any]:
        """The settings by name, with those that the method turned into its own test."""
        test = self.settings.test.parameters()
        return {**vars(self.settings), **{name: test[name] for name in self.method.keywords if name in test}}

    @property
    def names(self) -> list[str]:
        return list(self.samples.names)

    @property
    def tau_max(self) -> int:
        return self.settings.tau_max


class Level(NamedTuple):
    """What pc_alpha `keeps` in a method, the values `on_offer` in a menu, and some `to_compare`, with their meaning."""

    keeps: str
    on_offer: tuple[str | float, ...]
    to_compare: Mapping[float, str]


@dataclass(frozen=True, eq=False)
class Method(ABC):
    """An algorithm: how to run it, and how to see its stages again.

    name: for people and saved files. function: its name in the API.
    keywords, defaults: what it takes besides the keywords that all methods share, and its own defaults.
    test_name: what decides each link, if that is only a part of the method.
    counterparts: the functions of methods to compare its links with.
    adjustable: whether it is `jp.<function>`, which the explorer can run again with other settings.
    """

    name: str
    function: str
    keywords: tuple[str, ...] = ()
    defaults: Mapping[str, Any] = field(default_factory=dict)
    test_name: str | None = None
    counterparts: tuple[str, ...] = ()
    adjustable: bool = False

    stages: ClassVar[tuple[Stage, ...]] = (Stage.LINK_TESTS,)
    # For their tabs, where the usual names would mislead.
    stage_titles: ClassVar[Mapping[Stage, str]] = {}
    # A test looks back this many times tau_max.
    reach: ClassVar[int] = 2
    citation: ClassVar[str] = "Runge et al. 2019"
    # Whether it removes links at pc_alpha, which is then its only level, and directs those left within a step.
    orients: ClassVar[bool] = False
    takes_any_test: ClassVar[bool] = True
    level: ClassVar[Level] = Level(
        "conditions", ("auto", 0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5), {0.05: "fewer conditions", 0.4: "more conditions"}
    )
    # Whether a link is tested several times, and reports the test with the largest p-value.
    reports_largest_p: ClassVar[bool] = False
    # For a report: how a pair got its p-value.
    pair_rule: ClassVar[str] = "The p-values of a pair's lags were combined"
    # What follows PC1, as a sentence for the end of its replay.
    after_selection: ClassVar[str] = ""

    @abstractmethod
    def run(self, tester: Tester, settings: Settings, workers: Workers) -> Run: ...

    @property
    def link_test_name(self) -> str:
        return self.test_name or self.name

    def level_sentence(self, settings: Settings) -> str:
        """How pc_alpha was used, for a report."""
        levels = ", ".join(f"{level:g}" for level in settings.pc_alpha)
        chosen = f"chosen for each target from {levels} by {settings.test.score_name}"
        return f"Conditions were selected with pc_alpha {chosen if len(settings.pc_alpha) > 1 else f'= {levels}'}."

    def test_from(self, options: dict[str, Any]) -> IndependenceTest:
        """Takes out of `options` the keywords that make the test."""
        return as_test(options.pop("test", "parcorr"))

    def suggest_tau_max(self, table: Table, tau_min: int, test: IndependenceTest) -> Suggestion:
        return suggest_tau_max(table, tau_min, test)

    def prepared(self, table: Table) -> Table:
        """The series that the method runs on."""
        return table

    def replay_selection(self, run: Run, start: Ranking) -> Iterator[Iteration]:
        """PC1 again, from these candidates: a run keeps only its output."""
        return pc1.iterations(start, run.tester, run.settings, Workers())

    def selection_tests(self, run: Run, node: int, target: int) -> list[tuple[Query, Outcome]]:
        """PC1's tests of one candidate, in order."""
        assert run.selection is not None
        start = all_candidates([target], [run.selection.pc_alpha[target]], run.settings)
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
