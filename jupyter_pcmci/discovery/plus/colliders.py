"""Phase 3: in A – B – C with A and C unlinked, B is a common effect if it takes no part in separating them."""

import itertools
import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from jupyter_pcmci.discovery.plus.edge_marks import EdgeMarks, End
from jupyter_pcmci.discovery.plus.subsets import LARGEST_BATCH, Subset, SubsetTester
from jupyter_pcmci.discovery.settings import Settings

Verdict = Literal["collider", "no collider", "ambiguous"]
# The two ends of a triple: a node, and a variable in the present.
Ends = tuple[End, int]


class Vote(NamedTuple):
    """An unshielded triple, `source` – `middle` – `target`.

    tried: how many sets of same-step neighbours the ends were tested with. separating: those that made them
    independent, with their p-values. capped: the larger sets were too many, and were left out.
    """

    source: End
    middle: int
    target: int
    tried: int
    separating: dict[Subset, float]
    verdict: Verdict
    capped: bool


def vote_on_triples(marks: EdgeMarks, tests: SubsetTester, settings: Settings) -> list[Vote]:
    triples = list(_unshielded_triples(marks))
    all_ends = list(dict.fromkeys((source, target) for source, _, target in triples))
    largest = _largest_subset(all_ends, marks, tests, settings)
    tried, separating = dict.fromkeys(all_ends, 0), {ends: dict[Subset, float]() for ends in all_ends}
    waiting = ((ends, subset) for ends in all_ends for subset in _subsets(ends, marks, largest))
    while asked := list(itertools.islice(waiting, LARGEST_BATCH)):
        links = np.array([(i * tests.depth + lag, j) for ((i, lag), j), _ in asked]).T.copy()
        _, outcomes = tests.answer(links[0], links[1], [subset for _, subset in asked])
        for (ends, subset), p_value in zip(asked, outcomes.p_value.tolist(), strict=True):
            tried[ends] += 1
            if p_value > tests.pc_alpha:
                separating[ends][subset] = p_value
    return [
        Vote(source, middle, target, tried[source, target], sets, _verdict(middle, sets, settings), largest is not None)
        for source, middle, target in triples
        for sets in [separating[source, target]]
    ]


def orient_colliders(marks: EdgeMarks, votes: list[Vote]) -> None:
    for vote in votes:
        if vote.verdict == "collider":
            marks.orient(vote.target, vote.middle, "collider", vote.source)
            if vote.source[1] == 0:
                marks.orient(vote.source[0], vote.middle, "collider", (vote.target, 0))


def _verdict(middle: int, separating: dict[Subset, float], settings: Settings) -> Verdict:
    containing = sum(middle in subset for subset in separating)
    lacking = len(separating) - containing
    if containing == lacking or (settings.colliders == "conservative" and containing and lacking):
        return "ambiguous"
    return "collider" if containing < lacking else "no collider"


def _unshielded_triples(marks: EdgeMarks) -> Iterator[tuple[End, int, int]]:
    into: list[list[End]] = [[] for _ in marks.neighbours]
    for variable, target, lag in np.argwhere(marks.skeleton).tolist():
        into[target].append((variable, lag))
    for target in range(len(into)):
        for middle in marks.undirected(target):
            for source in into[middle]:
                points_away = source[1] == 0 and marks.is_arrow(middle, source[0])
                if not points_away and source != (target, 0) and source not in into[target]:
                    yield source, middle, target


def _pools(ends: Ends, marks: EdgeMarks) -> list[list[int]]:
    (source, lag), target = ends
    return [marks.neighbours[variable] for variable in ((target,) if lag else (target, source))]


def _subsets(ends: Ends, marks: EdgeMarks, largest: int | None) -> dict[Subset, None]:
    return dict.fromkeys(
        subset
        for pool in _pools(ends, marks)
        for size in range((len(pool) if largest is None else largest) + 1)
        for subset in itertools.combinations(pool, size)
    )


def _largest_subset(all_ends: list[Ends], marks: EdgeMarks, tests: SubsetTester, settings: Settings) -> int | None:
    """None for no limit: max_conds_dim applies here only if the vote could not end without it."""
    sizes = [len(pool) for ends in all_ends for pool in _pools(ends, marks)]
    count, largest = sum(1 << size for size in sizes), None
    if tests.is_hopeless(4 * count):  # unlike the skeleton, a vote never stops early, and keeps its sets
        if (largest := settings.max_conds_dim) is None:
            raise tests.refusal(marks.neighbours, count)
        count = sum(math.comb(size, some) for size in sizes for some in range(largest + 1))
    tests.begin("Voting on colliders", count, max(sizes, default=0) // 2)
    return largest
