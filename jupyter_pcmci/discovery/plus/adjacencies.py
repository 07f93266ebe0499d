"""The array work behind the skeleton phase: which links are left, and their tests, many at a time."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.discovery.mci import LinkTests
from jupyter_pcmci.discovery.plus.subsets import LARGEST_BATCH, Subset, SubsetTester
from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.base import Outcome, Outcomes
from jupyter_pcmci.independence.batch import Batch, Query
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray

# A quick test costs less than asking for it, so this many sets are tried at once, needed or not.
_SETS_AHEAD = 16


class SkeletonTests(NamedTuple):
    """Tests of source nodes against target variables, given `size` same-step variables. A link's are adjacent.

    counted: the tests that the algorithm asks for: not those after the one that removed their link.
    removing: the tests that removed a link. reported: those with the largest p-value of their link so far.
    cells: each test's link, as a flat index into (source, target, lag).
    """

    size: int
    sources: IntArray
    targets: IntArray
    subsets: list[Subset]
    batch: Batch
    outcomes: Outcomes
    counted: IntArray
    removing: IntArray
    cells: IntArray
    reported: IntArray = np.empty(0, np.int64)

    def query(self, index: int) -> Query:
        return self.batch.query(index)

    def outcome(self, index: int) -> Outcome:
        return self.outcomes[index]


class Adjacencies:
    """adjacent: by (source, target, lag), the links that are left."""

    def __init__(self, links: LinkTests, tests: SubsetTester, settings: Settings) -> None:
        self._links, self._tests, self._settings = links, tests, settings
        self.adjacent = settings.allowed & np.isnan(links.p_value)  # all that PC1 did not remove
        self._min_strength: FloatArray = np.full(self.adjacent.shape, np.inf)
        self._tried = 0

    def ranked_neighbours(self) -> list[list[int]]:
        """Each variable's same-step neighbours: required ones first, then by their smallest strength so far."""
        strength = np.where(self._settings.required[:, :, 0], np.inf, self._min_strength[:, :, 0])
        order = np.argsort(np.where(self.adjacent[:, :, 0], -strength, 1).T, axis=1, kind="stable")
        counts = self.adjacent[:, :, 0].sum(axis=0)
        return [row[:count] for row, count in zip(order[:, : counts.max()].tolist(), counts.tolist(), strict=True)]

    def orders(self) -> Iterator[BoolArray]:
        """The links to test. A same-step pair comes again in its second order, if it outlasts the first."""
        second = np.zeros_like(self.adjacent)
        second[:, :, 0] = np.tri(len(second), k=-1, dtype=bool)
        yield self.adjacent & ~second
        yield self.adjacent & second

    def try_subsets(self, due: BoolArray, neighbours: list[list[int]], size: int) -> Iterator[SkeletonTests]:
        """Test each link given its target's neighbours, `size` at a time, until the caller has removed it."""
        source, target, lag = np.nonzero(due)
        choices = np.array([len(some) for some in neighbours])[target] - (lag == 0) * (size > 0)
        cells = np.column_stack([source, target, lag])[choices >= size]
        if len(cells) == 0:
            return
        sets = sum(int(links) * math.comb(count, size) for count, links in enumerate(np.bincount(choices)))
        self._tests.begin(f"Same-step conditions: {size}", 3 * sets, size)
        if size == 0:
            yield self._test(0, cells, np.ones(len(cells), np.int64), [()] * len(cells))
            return
        waiting = [
            itertools.combinations([k for k in neighbours[j] if k != i or tau], size) for i, j, tau in cells.tolist()
        ]
        ahead = _SETS_AHEAD if self._tests.is_quick else 1
        while len(cells):
            self._require_an_end(size)
            ahead = min(ahead, max(LARGEST_BATCH // len(cells), 1))
            drawn = [list(itertools.islice(subsets, ahead)) for subsets in waiting]
            counts = np.array([len(some) for some in drawn])
            if counts.any():
                yield self._test(size, cells, counts, list(itertools.chain.from_iterable(drawn)))
            going_on = self.adjacent[tuple(cells.T)] & (counts == ahead)
            cells, waiting = cells[going_on], list(itertools.compress(waiting, going_on))
            ahead *= 4 if self._tests.is_quick else 1

    def _test(self, size: int, cells: IntArray, counts: IntArray, subsets: list[Subset]) -> SkeletonTests:
        source, target, lag = np.repeat(cells.T, counts, axis=1)
        sources = source * self._tests.depth + lag
        batch, outcomes = self._tests.answer(sources, target, subsets)
        self._tried += len(subsets) * (size > 0)
        flat = np.ravel_multi_index((source, target, lag), self.adjacent.shape)
        removes = (outcomes.p_value > self._tests.pc_alpha) & ~self._settings.required.ravel()[flat]
        removals_before = removes.cumsum() - removes
        first_of_link = (counts.cumsum() - counts).repeat(counts)
        (counted,) = (removals_before == removals_before[first_of_link]).nonzero()
        return SkeletonTests(size, sources, target, subsets, batch, outcomes, counted, counted[removes[counted]], flat)

    def keep_smallest_strength(self, tests: SkeletonTests) -> None:
        strength = np.abs(tests.outcomes.strength[tests.counted])
        np.minimum.at(self._min_strength.ravel(), tests.cells[tests.counted], strength)

    def keep_largest_p_value(self, tests: SkeletonTests) -> IntArray:
        """Return the tests that their links now report."""
        p_value, cells, counted = tests.outcomes.p_value, tests.cells, tests.counted
        by_p = counted[np.lexsort((p_value[counted], cells[counted]))]  # stable: the later test wins a tie
        largest = by_p[np.append(cells[by_p[1:]] != cells[by_p[:-1]], True)]
        reported: IntArray = largest[~(p_value[largest] < self._links.p_value.ravel()[cells[largest]])]
        self._links.report(np.unravel_index(cells[reported], self.adjacent.shape), tests.outcomes, reported)
        return reported

    def remove_independent(self, tests: SkeletonTests) -> None:
        """A same-step pair goes in both orders."""
        self.adjacent.ravel()[tests.cells[tests.removing]] = False
        self.adjacent[:, :, 0] &= self.adjacent[:, :, 0].T.copy()

    def _require_an_end(self, size: int) -> None:
        """Most links soon fall, so what is still ahead is judged only after a fair try."""
        if self._tried > self._tests.patience and self._settings.max_conds_dim is None:
            neighbours, incoming = self.ranked_neighbours(), self.adjacent.sum(axis=(0, 2)).tolist()
            ahead = sum(
                links * math.comb(len(some), larger)
                for links, some in zip(incoming, neighbours, strict=True)
                for larger in range(size + 1, len(some) + 1)
            )
            if self._tests.is_hopeless(ahead):
                raise self._tests.refusal(neighbours, ahead)
