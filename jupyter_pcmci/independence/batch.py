"""Many tests in one request, laid out so that a kernel can share work between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from jupyter_pcmci.runtime.arrays import IntArray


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

    def get(self, which: int) -> list[int]:
        nodes: list[int] = self.nodes[self.start[which] : self.stop[which]].tolist()
        return nodes

    def take(self, which: IntArray) -> "NodeLists":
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
        return map(self.query, range(len(self)))

    def query(self, index: int) -> Query:
        family = int(np.searchsorted(self.bounds, index, side="right")) - 1
        source = int(self.sources[index])
        given = self.shared.get(family)
        if self.own is not None:
            variable, lag = divmod(source, self.depth)
            given += [node + lag for node in self.own.get(variable)]
        return Query(source, int(self.targets[family]), tuple(n for n in dict.fromkeys(given) if n != source))
