"""The array work behind PC1: the candidates of many targets at once, and what an iteration notes of them."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.base import Outcomes, Tester
from jupyter_pcmci.independence.batch import Batch, NodeLists
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.jit import jit
from jupyter_pcmci.runtime.parallel.progress import Progress


class Ranking(NamedTuple):
    """Several searches side by side, each for one target at one pc_alpha.

    `targets` and `levels` have an entry per search. Search s has the candidates `bounds[s]` to `bounds[s + 1]`, in
    rank order, and the other arrays have an entry for each. `min_strength` is the smallest |strength| so far.
    """

    targets: IntArray
    levels: FloatArray
    bounds: IntArray
    search: IntArray
    nodes: IntArray
    min_strength: FloatArray
    required: BoolArray
    depth: int

    @property
    def lists(self) -> NodeLists:
        return NodeLists(self.nodes, self.bounds[:-1], self.bounds[1:])

    @property
    def most(self) -> int:
        """The candidates of the search that has most."""
        return self.lists.longest()

    def without(self, marked: BoolArray, min_strength: FloatArray) -> "Ranking":
        """Drop the marked and rank the rest: required links first, then by strength, ties in starting order."""
        kept, bounds = (~marked).nonzero()[0], np.empty_like(self.bounds)
        _rank(kept, bounds, self.search, self.required, min_strength, self.nodes)
        columns = self.search[kept], self.nodes[kept], min_strength[kept], self.required[kept]
        return Ranking(self.targets, self.levels, bounds, *columns, self.depth)

    def given_others(self, size: int, attempt: int, marked: BoolArray) -> tuple[IntArray, Batch]:
        """The candidates due for a test, and their tests: each given a subset of `size` other candidates.

        Attempt 0 takes the strongest; later ones take the next subsets in lexicographic order.
        """
        return self._given_strongest(size) if attempt == 0 else self._given_subset(size, attempt, marked)

    def _given_strongest(self, size: int) -> tuple[IntArray, Batch]:
        due, table = np.empty_like(self.nodes), np.empty((4, 2 * len(self.bounds)), np.int64)
        targets, start, stop, bounds = table[:, : _families(self.targets, self.bounds, size, due, table) + 1]
        due, shared = due[: bounds[-1]], NodeLists(self.nodes, start[:-1], stop[:-1])
        return due, Batch(targets[:-1], shared, self.nodes[due], bounds, self.depth)

    def _given_subset(self, size: int, attempt: int, marked: BoolArray) -> tuple[IntArray, Batch]:
        subsets = [_nth_subset(count - 1, size, attempt) for count in self.lists.sizes.tolist()]
        has_subset = np.array([subset is not None for subset in subsets])
        due = np.flatnonzero(has_subset[self.search] & ~marked)
        search = self.search[due]
        table = np.array([subset or (0,) * size for subset in subsets], dtype=np.int64)
        others = self.lists.start[search, None] + table[search]
        given = self.nodes[others + (others >= due[:, None])]  # stepping over the candidate itself
        bounds = np.arange(len(due) + 1)
        shared = NodeLists(given.ravel(), size * bounds[:-1], size * bounds[1:])
        return due, Batch(self.targets[search], shared, self.nodes[due], bounds, self.depth)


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


class CandidateTests(NamedTuple):
    """One test for each of the candidates that are `due`."""

    due: IntArray
    batch: Batch
    pc_alpha: FloatArray


class Attempt(NamedTuple):
    """Answered tests, and whether each marked its candidate for removal."""

    due: IntArray
    batch: Batch
    outcomes: Outcomes
    removes: BoolArray


class Iteration:
    """The tests with `size` conditions. Once it is over, it has their `attempts` and the `survivors`."""

    def __init__(self, size: int, candidates: Ranking) -> None:
        self.size, self.candidates, self.survivors = size, candidates, candidates
        self.attempts: list[Attempt] = []
        self._min_strength = candidates.min_strength.copy()
        self._marked = np.zeros(len(candidates.nodes), dtype=bool)

    def announce(self, tester: Tester, settings: Settings, progress: Progress) -> None:
        """With the rest of PC1 and all of MCI, counted in this iteration's tests.

        On real files a target's candidates thin out with about the square of the iteration.
        """
        if progress.is_watched:
            size, tests, effort = self.size, len(self._marked), tester.effort(self.size, 0)
            conditions = max((tests / len(self.candidates.targets) * (size + 1) ** 2) ** (1 / 3), size)
            of_mci = settings.link_count * tester.effort(conditions, conditions)
            progress.begin(f"PC1, iteration {size}", tests * (1 + (conditions - size) / 2) + of_mci / effort, effort)

    def tests_of_the_unmarked(self, combinations: int) -> Iterator[CandidateTests]:
        """Each given the strongest `size` other candidates, and then given further sets, up to so many in all."""
        for attempt in range(combinations):
            due, batch = self.candidates.given_others(self.size, attempt, self._marked)
            if len(due) == 0:
                return
            yield CandidateTests(due, batch, self.candidates.levels[self.candidates.search[due]])

    def keep_smallest_strength(self, tests: CandidateTests, outcomes: Outcomes) -> None:
        self._min_strength[tests.due] = np.minimum(self._min_strength[tests.due], np.abs(outcomes.strength))

    def mark_for_removal(self, tests: CandidateTests, outcomes: Outcomes, where: BoolArray) -> None:
        """A required link is never marked."""
        self._marked[tests.due] = removes = where & ~self.candidates.required[tests.due]
        self.attempts.append(Attempt(tests.due, tests.batch, outcomes, removes))

    def remove_marked_and_sort(self) -> Ranking:
        self.survivors = self.candidates.without(self._marked, self._min_strength)
        return self.survivors


@jit
def _rank(
    kept: IntArray, bounds: IntArray, search: IntArray, required: BoolArray, strength: FloatArray, nodes: IntArray
) -> None:
    """Find each search's `bounds` in `kept`, and sort it there. Shell's sort is quick on what is nearly in order."""
    stop = bounds[0] = 0
    for each in range(len(bounds) - 1):
        start = stop
        while stop < len(kept) and search[kept[stop]] == each:
            stop += 1
        bounds[each + 1], gap = stop, (stop - start) // 4
        while gap >= 0:
            step = gap | 1
            for i in range(start + step, stop):
                new, at = kept[i], i
                while at - step >= start:
                    old = kept[at - step]
                    ahead = strength[new] > strength[old] or (
                        strength[new] == strength[old] and nodes[new] < nodes[old]
                    )
                    if not (ahead if required[new] == required[old] else required[new]):
                        break
                    kept[at], at = old, at - step
                kept[at] = new
            gap = gap // 4 if step > 1 else -1


@jit
def _families(targets: IntArray, bounds: IntArray, size: int, due: IntArray, table: IntArray) -> int:
    """Two families a search: the top size + 1 are each given the others of them, the rest the top `size`.

    A family's column of `table` has its target, the start and stop of its conditions, and its first test.
    """
    family = tests = 0
    for search in range(len(targets)):
        first, last = bounds[search], bounds[search + 1]
        if last - first > size:
            for rest in range(2):
                table[0, family], table[1, family], table[2, family] = targets[search], first, first + size + 1 - rest
                table[3, family] = tests + rest * (size + 1)
                family += 1
            for candidate in range(first, last):
                due[tests] = candidate
                tests += 1
    table[3, family] = tests
    return family


@functools.lru_cache(maxsize=4096)
def _nth_subset(count: int, size: int, n: int) -> tuple[int, ...] | None:
    return next(itertools.islice(itertools.combinations(range(count), size), n, None), None)
