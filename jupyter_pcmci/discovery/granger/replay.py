"""Working out one target's search, or one pair's test, again. A run keeps only their results."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.discovery.granger.pair_test import FTests, by_kind, f_tests
from jupyter_pcmci.discovery.granger.search import Search
from jupyter_pcmci.discovery.granger.selection import has_room, penalty_of
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.independence.f_test.regression import Fit, Regression
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.parallel.workers import serial_blas

_RIVALS_KEPT = 3


class Move(NamedTuple):
    """One term on trial: the source of `query`, given the others that are in.

    gain: what it is worth. replaces: the term that it would swap with, and what that is worth.
    rivals: the terms that it was compared with, and their worth. terms: those that are in afterwards.
    """

    query: Query
    gain: float
    was_in: bool
    replaces: tuple[int, float] | None
    rivals: dict[int, float]
    terms: list[int]

    @property
    def is_in(self) -> bool:
        return self.query.source in self.terms


class Moves(NamedTuple):
    """A target's search, from the `fixed` terms on. The last move is a term that stays out, if any is left."""

    fixed: list[int]
    candidates: list[int]
    penalty: float
    moves: list[Move]
    ran_out_of_rows: bool


def require_target(run: Run, target: int) -> None:
    if not run.settings.allowed[:, target].any():
        raise ValueError(
            f"No link into {run.names[target]!r} was tested, so no conditions were chosen for it. "
            "Run again without targets=, or forbid fewer links."
        )


def moves_of(run: Run, target: int) -> Moves:
    require_target(run, target)
    search = Search(run.tester, run.settings)
    candidates = search.candidates(target)
    if not search.has_rows(target):
        return Moves([], candidates.tolist(), 0.0, [], True)

    def trial(node: int, others: Fit, terms: list[int], was_in: bool = False, replaces: int | None = None) -> Move:
        gains = dict(zip(candidates.tolist(), others.gains(candidates).tolist(), strict=True))
        best = sorted(gains.keys() - {*others.terms}, key=lambda each: (-gains[each], each))[:_RIVALS_KEPT]
        query = Query(node, target * run.samples.depth, tuple(others.terms))
        swap = None if replaces is None else (replaces, gains[replaces])
        rivals = {each: gains[each] for each in [*([] if was_in else best), node, *(swap or ())[:1]]}
        return Move(query, gains[node], was_in, swap, rivals, terms)

    with serial_blas:
        fits, moves = list(search.moves(target)), []
        for before, after in itertools.pairwise(fits):
            goes, comes = (next(iter({*a.chosen} - {*b.chosen}), None) for a, b in ((before, after), (after, before)))
            if comes is not None:
                moves.append(trial(comes, after.without([comes]), after.terms, replaces=goes))
            elif goes is not None:
                moves.append(trial(goes, after, after.terms, was_in=True))
        last, left = fits[-1], np.setdiff1d(candidates, fits[-1].terms)
        if len(left) and has_room(last):
            moves.append(trial(int(left[last.gains(left).argmax()]), last, last.terms))
    return Moves(fits[0].terms, candidates.tolist(), penalty_of(last), moves, not has_room(last))


class PairTest(NamedTuple):
    """tests, p_values: by (straight or with curves, last lag). joined: by the first of those."""

    given: tuple[int, ...]
    rows: int
    tests: FTests
    inflation: FloatArray
    p_values: FloatArray
    joined: FloatArray

    @property
    def statistic(self) -> FloatArray:
        """F, as it was judged."""
        return np.asarray(self.tests.statistic / self.tests.memory / self.inflation)

    @property
    def p_value(self) -> float:
        return float(self.joined.min())


def pair_test(run: Run, source: int, target: int, given: Sequence[int] | None = None) -> PairTest:
    """By default given the run's own conditions."""
    search = Search(run.tester, run.settings)
    terms, allowed = search.terms, run.settings.possible[[source], target, 1:]
    with serial_blas:
        if given is None:
            start = next(search.moves(target))
            chosen = [node for node in run.conditioning.of_target.get(target) if node not in start.terms]
            conditions = search.conditions(Fit(start.regression, chosen), source)
        else:
            conditions = Fit(Regression(search.products(target), target * terms.depth, given, with_factors=False))
        tests = f_tests(conditions, np.array([source]), allowed)
    inflation = search.tester.inflation if given is None or {*terms.of_factors} <= {*given} else np.ones(1)
    p_values, own = tests.p_values(inflation), tests.at(0)
    rows = conditions.regression.rows
    return PairTest(tuple(conditions.terms), rows, own, inflation, p_values[0], by_kind(p_values)[0])
