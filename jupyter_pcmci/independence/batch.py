"""Many tests in one request, laid out so that a kernel can share work between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from jupyter_pcmci.runtime.arrays import BoolArray, IntArray
from jupyter_pcmci.runtime.jit import jit

# A target has two families at each pc_alpha.
_FAMILIES_AHEAD = 16


class Query(NamedTuple):
    """Is `source` independent of `target` once `given` is known? All are node numbers."""

    source: int
    target: int
    given: tuple[int, ...]


def canonical(query: Query) -> Query:
    """The conditions are a set: their order must change neither the seed nor a rounding."""
    return Query(int(query.source), int(query.target), tuple(sorted(map(int, query.given))))


class NodeLists(NamedTuple):
    """Lists of nodes in flat arrays: list i is `nodes[start[i]:stop[i]]`."""

    nodes: IntArray
    start: IntArray
    stop: IntArray

    @classmethod
    def of(cls, lists: Sequence[Sequence[int] | IntArray]) -> Self:
        stop = np.cumsum([len(nodes) for nodes in lists], dtype=np.int64)
        flat = np.concatenate([np.asarray(nodes, dtype=np.int64) for nodes in lists])
        return cls(flat, np.concatenate([[0], stop[:-1]]), stop)

    @classmethod
    def empty(cls, count: int) -> Self:
        return cls(np.empty(0, np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64))

    @property
    def sizes(self) -> IntArray:
        return self.stop - self.start

    def longest(self) -> int:
        sizes = self.stop - self.start
        return int(sizes[sizes.argmax()])  # for a few lists, max() takes three times as long

    def get(self, which: int) -> list[int]:
        nodes: list[int] = self.nodes[self.start[which] : self.stop[which]].tolist()
        return nodes

    def holding(self, marked: BoolArray) -> BoolArray:
        """Which lists have a marked node."""
        before = np.append(0, marked[self.nodes].cumsum())
        return np.asarray(before[self.stop] > before[self.start])

    def take(self, which: IntArray | slice) -> "NodeLists":
        return NodeLists(self.nodes, self.start[which], self.stop[which])

    def first(self, count: int | IntArray) -> "NodeLists":
        """Each list cut to at most `count` nodes."""
        return NodeLists(self.nodes, self.start, np.minimum(self.stop, self.start + count))


@dataclass(frozen=True)
class Batch:
    """Families of tests. Those of a family have the same target and share conditions.

    Family f tests each of `sources[bounds[f]:bounds[f + 1]]` against `targets[f]`, given `shared[f]` without
    the source itself. If there is `own`, a test is also given `own[variable]` of its source, shifted by the
    source's lag. An iteration of PC1 and the whole of MCI both have this form.
    """

    targets: IntArray
    shared: NodeLists
    sources: IntArray
    bounds: IntArray
    depth: int
    own: NodeLists | None = None

    @classmethod
    def of(cls, queries: Sequence[Query], depth: int) -> Self:
        """Unrelated tests, each a family of its own."""
        return cls(
            targets=np.array([query.target for query in queries], dtype=np.int64),
            shared=NodeLists.of([query.given for query in queries]),
            sources=np.array([query.source for query in queries], dtype=np.int64),
            bounds=np.arange(len(queries) + 1),
            depth=depth,
        )

    def __len__(self) -> int:
        return len(self.sources)

    def __iter__(self) -> Iterator[Query]:
        return self.queries(range(len(self)))

    def most_conditions(self) -> tuple[int, int]:
        """Shared, and own."""
        return self.shared.longest(), self.own.longest() if self.own else 0

    def tests_of(self, families: range) -> slice:
        return slice(int(self.bounds[families.start]), int(self.bounds[families.stop]))

    def query(self, index: int) -> Query:
        return next(self.queries([index]))

    def queries(self, which: Sequence[int]) -> Iterator[Query]:
        families = (self.bounds.searchsorted(which, side="right") - 1).tolist()
        for index, family in zip(which, families, strict=True):
            source, given = int(self.sources[index]), self.shared.get(family)
            if self.own is not None:
                variable, lag = divmod(source, self.depth)
                given += [node + lag for node in self.own.get(variable)]
            yield Query(source, int(self.targets[family]), tuple(n for n in dict.fromkeys(given) if n != source))

    def touching(self, marked: BoolArray) -> BoolArray:
        """Which tests have a marked node. All lags of a variable must be marked alike."""
        of_source = marked if self.own is None else marked | self.own.holding(marked).repeat(self.depth)
        return of_source[self.sources] | (marked[self.targets] | self.shared.holding(marked)).repeat(
            np.diff(self.bounds)
        )

    def distinct(self, which: IntArray) -> tuple[IntArray, IntArray, IntArray]:
        """Of these tests, in rising order: those that repeat no other, those that do, and the ones that they repeat.

        At several values of pc_alpha, PC1 asks for many tests more than once.
        """
        if self.own is not None or np.count_nonzero(self.targets[2:] == self.targets[:-2]) == 0:
            return which, which[:0], which[:0]
        first, sources = which.copy(), self.sources[which]
        latest = np.full(sources.max() + 1, -1)
        _find_repeats(self.targets, self.shared, which.searchsorted(self.bounds), sources, latest, first)
        repeats = first != which
        return which[~repeats], which[repeats], first[repeats]


@jit
def _find_repeats(
    targets: IntArray, shared: NodeLists, bounds: IntArray, sources: IntArray, latest: IntArray, first: IntArray
) -> None:
    """Point `first` of each test at the same test in an earlier family nearby. `latest` is -1, before and after."""
    for family in range(len(targets)):
        start, size = shared.start[family], shared.stop[family] - shared.start[family]
        for other in range(family + 1, min(family + _FAMILIES_AHEAD, len(targets))):
            alike = targets[other] == targets[family] and shared.stop[other] - shared.start[other] == size
            alike = alike and bounds[family] < bounds[family + 1]
            for i in range(size if alike else 0):
                alike = alike and shared.nodes[start + i] == shared.nodes[shared.start[other] + i]
            if alike:
                for test in range(bounds[family], bounds[family + 1]):
                    latest[sources[test]] = first[test]
                for test in range(bounds[other], bounds[other + 1]):
                    if latest[sources[test]] >= 0:
                        first[test] = latest[sources[test]]
                for test in range(bounds[family], bounds[family + 1]):
                    latest[sources[test]] = -1
                break
