"""PC1's candidates for many targets at once."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np

from jupyter_pcmci.independence.batch import Batch, NodeLists
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Ranking:
    """Several searches side by side, each for one target at one pc_alpha.

    `targets` and `levels` have an entry per search. The other arrays have one per candidate, search after
    search, each search in rank order. `weakest` is a candidate's smallest |strength| so far.
    """

    targets: IntArray
    levels: FloatArray
    search: IntArray
    nodes: IntArray
    min_strength: FloatArray
    required: BoolArray
    depth: int

    @functools.cached_property
    def lists(self) -> NodeLists:
        bounds = np.searchsorted(self.search, np.arange(len(self.targets) + 1))
        return NodeLists(self.nodes, bounds[:-1], bounds[1:])

    def without(self, marked: BoolArray, min_strength: FloatArray) -> "Ranking":
        """Drop the marked and rank the rest: required links first, then by strength, ties in starting order."""
        kept = np.flatnonzero(~marked)
        # Sorting by strength and then, stably, by small integers is several times faster than a lexsort.
        group = (2 * self.search + ~self.required).astype(np.min_scalar_type(2 * len(self.targets)))
        kept = kept[np.argsort(-min_strength[kept])]
        kept = kept[np.argsort(group[kept], kind="stable")]
        strengths, groups = min_strength[kept], group[kept]
        if ((strengths[1:] == strengths[:-1]) & (groups[1:] == groups[:-1])).any():
            kept = kept[np.lexsort((self.nodes[kept], -strengths, groups))]
        search, nodes, required = self.search[kept], self.nodes[kept], self.required[kept]
        return Ranking(self.targets, self.levels, search, nodes, strengths, required, self.depth)

    def given_others(self, size: int, attempt: int, marked: BoolArray) -> tuple[IntArray, Batch]:
        """The candidates due for a test, and their tests: each given a subset of `size` other candidates.

        Attempt 0 takes the strongest; later ones take the next subsets in lexicographic order.
        """
        return self._given_strongest(size) if attempt == 0 else self._given_subset(size, attempt, marked)

    def _given_strongest(self, size: int) -> tuple[IntArray, Batch]:
        # Two families a search: the top size + 1 are each given the others of them, the rest the top `size`.
        counts = self.lists.sizes
        running = np.flatnonzero(counts > size)
        due = np.flatnonzero(counts[self.search] > size)
        start = np.repeat(self.lists.start[running], 2)
        stop = start + size
        stop[::2] += 1
        tests = np.zeros(2 * len(running) + 1, np.int64)
        tests[1::2], tests[2::2] = size + 1, counts[running] - size - 1
        shared = NodeLists(self.nodes, start, stop)
        return due, Batch(np.repeat(self.targets[running], 2), shared, self.nodes[due], tests.cumsum(), self.depth)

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


@functools.lru_cache(maxsize=4096)
def _nth_subset(count: int, size: int, n: int) -> tuple[int, ...] | None:
    return next(itertools.islice(itertools.combinations(range(count), size), n, None), None)
