"""The marks on same-step links, as the last two phases set them."""

from typing import Literal, NamedTuple

import numpy as np

from jupyter_pcmci.discovery.run import CPDAG
from jupyter_pcmci.runtime.arrays import BoolArray

# A variable and a lag.
End = tuple[int, int]
Reason = Literal["collider", "R1", "R2", "R3"]


class Orientation(NamedTuple):
    """An attempt to point `cause` at `effect` that changed their link.

    because: the other nodes of the pattern. For a collider, its second parent; for R1, the parent of `cause`;
    for R2, the variable between the two; for R3, the two parents of `effect`.
    conflict: the link had been pointed the other way, and is now marked as contradictory.
    """

    cause: int
    effect: int
    reason: Reason
    because: tuple[End, ...]
    conflict: bool


class EdgeMarks:
    """A same-step link is undirected, an arrow, or a conflict, which is neither."""

    def __init__(self, skeleton: BoolArray, known_directions: BoolArray) -> None:
        self.skeleton = skeleton
        self.neighbours: list[list[int]] = [[] for _ in skeleton]
        for one, other in np.argwhere(skeleton[:, :, 0]).tolist():
            self.neighbours[one].append(other)
        self.history: list[Orientation] = []
        self._pointed = {(a, b) for a, b in np.argwhere(known_directions & skeleton[:, :, 0]).tolist()}

    def is_arrow(self, cause: int, effect: int) -> bool:
        return (cause, effect) in self._pointed and (effect, cause) not in self._pointed

    def is_undirected(self, one: int, other: int) -> bool:
        return (one, other) not in self._pointed and (other, one) not in self._pointed

    def undirected(self, variable: int) -> list[int]:
        """The neighbours whose link to it has no direction yet."""
        return [k for k in self.neighbours[variable] if self.is_undirected(k, variable)]

    def parents(self, variable: int) -> list[int]:
        return [k for k in self.neighbours[variable] if self.is_arrow(k, variable)]

    def orient(self, cause: int, effect: int, reason: Reason, *because: End) -> None:
        if (cause, effect) not in self._pointed:
            self._pointed.add((cause, effect))
            self.history.append(Orientation(cause, effect, reason, because, (effect, cause) in self._pointed))

    def graph(self) -> CPDAG:
        pointed = np.zeros(self.skeleton.shape[:2], bool)
        for link in self._pointed:
            pointed[link] = True
        return CPDAG(self.skeleton, pointed & ~pointed.T, pointed & pointed.T)
