"""Phase 4: the directions that follow from those already known (Meek's rules)."""

import itertools
from collections.abc import Iterator

from jupyter_pcmci.discovery.plus.colliders import Vote
from jupyter_pcmci.discovery.plus.edge_marks import EdgeMarks, End, Reason

# A cause, an effect, and the other nodes of the pattern.
Match = tuple[int, int, tuple[End, ...]]


def apply_rules(marks: EdgeMarks, votes: list[Vote]) -> None:
    changes = -1
    while changes < len(marks.history):
        changes = len(marks.history)
        _orient(marks, "R1", _no_new_collider(marks, votes))
        _orient(marks, "R2", _no_cycle(marks))
        _orient(marks, "R3", _neither_collider_nor_cycle(marks))


def _orient(marks: EdgeMarks, rule: Reason, matches: Iterator[Match]) -> None:
    # All matches are found first, so that the order of the variables has no say.
    for cause, effect, because in list(matches):
        marks.orient(cause, effect, rule, *because)


def _no_new_collider(marks: EdgeMarks, votes: list[Vote]) -> Iterator[Match]:
    """A → B – C, with A and C unlinked: B → C, since B is no collider."""
    for source, middle, target, _, _, verdict, _ in votes:
        points_in = source[1] > 0 or marks.is_arrow(source[0], middle)
        if verdict != "ambiguous" and points_in and marks.is_undirected(middle, target):
            yield middle, target, (source,)


def _no_cycle(marks: EdgeMarks) -> Iterator[Match]:
    """A → B → C and A – C: A → C."""
    for effect in range(len(marks.neighbours)):
        for between in marks.parents(effect):
            for cause in marks.undirected(effect):
                if marks.is_arrow(cause, between):
                    yield cause, effect, ((between, 0),)


def _neither_collider_nor_cycle(marks: EdgeMarks) -> Iterator[Match]:
    """A – B → D and A – C → D, with B and C unlinked, and A – D: A → D."""
    for effect in range(len(marks.neighbours)):
        for cause in marks.undirected(effect):
            parents = [k for k in marks.undirected(cause) if marks.is_arrow(k, effect)]
            for one, other in itertools.combinations(parents, 2):
                if other not in marks.neighbours[one]:
                    yield cause, effect, ((one, 0), (other, 0))
