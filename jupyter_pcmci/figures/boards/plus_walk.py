"""What PCMCI+ did after PC1, as steps with sentences: read from the engine's own history."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.analysis.directions import orientation_sentence, vote_sentence
from jupyter_pcmci.discovery.plus import History, history
from jupyter_pcmci.discovery.plus.colliders import Vote
from jupyter_pcmci.discovery.plus.edge_marks import End, Orientation
from jupyter_pcmci.discovery.run import CPDAG, Run, Stage
from jupyter_pcmci.figures.boards.board import bar_scale
from jupyter_pcmci.figures.boards.walk import Walk
from jupyter_pcmci.independence.base import Outcome
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.runtime.text import counted

# The sets of neighbours grow exponentially. Beyond these counts, only what decided something becomes a step.
MOST_TESTS, MOST_VOTES = 4000, 1000
_MOST_SETS_LISTED = 12
_VERDICTS = {"collider": "A common effect", "no collider": "Not one", "ambiguous": "Undecided"}
_REASONS = {"collider": "the collider", "R1": "rule 1", "R2": "rule 2", "R3": "rule 3"}

Step = dict[str, Any]


class _Test(NamedTuple):
    size: int
    query: Query
    outcome: Outcome
    removed: bool


def graph_of(run: Run) -> CPDAG:
    if Stage.ORIENTATION not in run.method.stages:
        raise ValueError(
            f"{run.method.name} gives same-step links no direction, so there is nothing to step through. "
            "Use jp.pcmci_plus(data)."
        )
    return run.graph


def link_key(source: int, target: int, depth: int) -> tuple[int, int]:
    """The two nodes of a link, a same-step pair in one order."""
    return (target, source) if source % depth == 0 and source > target else (source, target)


def plus_walk(run: Run) -> Walk:
    graph, record, depth = graph_of(run), history(run), run.samples.depth
    tests, all_tests = _tests(record), sum(len(some.counted) for some in record.skeleton)
    kept = [(i * depth + lag, j * depth) for i, j, lag in np.argwhere(graph.adjacent).tolist()]
    keys = {link_key(*ends, depth) for ends in [*kept, *(test.query[:2] for test in tests if test.removed)]}
    narrator = _Narrator(run, sorted(keys, key=lambda key: (key[0] % depth > 0, key)))
    told = [(narrator.opening(all_tests - len(tests)), None), *narrator.skeleton(tests)]
    told += [(step, None) for step in (*narrator.votes(record.votes), *narrator.orientations(record.orientations))]
    steps = [*(step for step, _ in told), narrator.closing(graph)]
    decided = {step["link"]: index for index, step in enumerate(steps) if "link" in step}
    known = run.settings.known_directions

    def assumed_cause(source: int, target: int) -> int | None:
        causes = (a for a, b in ((source, target), (target, source)) if known[a // depth, b // depth])
        return source if source % depth else next(causes, None)

    script = {
        "story": "plus",
        "names": run.names,
        "depth": depth,
        "pcAlpha": narrator.level,
        "barScale": bar_scale(run),
        "links": [
            {"ends": key, "cause": assumed_cause(*key), "decided": decided.get(index, 0)}
            for key, index in narrator.links.items()
        ],
        "steps": steps,
    }
    return Walk(script, [*(query for _, query in told), None])


def _tests(record: History) -> list[_Test]:
    """In the order of the algorithm's description; the engine asks for them in batches."""
    many = sum(len(some.counted) for some in record.skeleton if some.size) > MOST_TESTS
    reported = {(id(some), index) for some, index in record.reported.values()}
    chosen = [
        (some, index)
        for some in record.skeleton
        for index in (some.reported if many and some.size else some.counted).tolist()
        if not (many and some.size) or (id(some), index) in reported
    ]
    removing = {(id(some), index) for some in record.skeleton for index in some.removing.tolist()}
    tests = [_Test(s.size, s.query(i), s.outcome(i), (id(s), i) in removing) for s, i in chosen]
    depth = record.skeleton[0].batch.depth if tests else 1
    return sorted(tests, key=lambda t: (t.size, t.query.source // depth, t.query.target, t.query.source))


class _Narrator:
    def __init__(self, run: Run, links: list[tuple[int, int]]) -> None:
        self.run, self.level, self._depth = run, run.largest_alpha, run.samples.depth
        self.links = {key: index for index, key in enumerate(links)}
        self._standing = set(links)

    def _link(self, source: int, target: int) -> int:
        return self.links[link_key(source, target, self._depth)]

    def _number(self, end: End) -> int:
        return end[0] * self._depth + end[1]

    def _label(self, node: int) -> str:
        return wording.node_label(self.run.samples.node(node))

    def _counts(self) -> str:
        lagged = sum(source % self._depth > 0 for source, _ in self._standing)
        return f"{counted(len(self._standing) - lagged, 'link')} within the step and {lagged:,} from earlier steps"

    def opening(self, left_out: int) -> Step:
        text = (
            "Which variables act on each other within one time step, and which way? After PC1, PCMCI+ starts with "
            f"{self._counts()}. It removes those that others explain, and then looks for directions. "
        )
        if left_out:
            text += f"Of the tests with neighbours only the deciding ones are shown, not {left_out:,} others. "
        return {"kind": "start", "text": text + "Press Play, or step with the arrow keys."}

    def skeleton(self, tests: list[_Test]) -> Iterator[tuple[Step, Query | None]]:
        for size in sorted({test.size for test in tests}):
            before = len(self._standing)
            yield from ((self._test_step(test), test.query) for test in tests if test.size == size)
            removed = counted(before - len(self._standing), "link")
            text = f"The tests given {counted(size, 'same-step neighbour')} removed {removed}. Left: {self._counts()}."
            yield {"kind": "end", "phase": "skeleton", "iteration": size, "text": text}, None

    def _test_step(self, test: _Test) -> Step:
        (source, target, given), outcome = test.query, test.outcome
        node = self.run.samples.node
        if test.removed:
            self._standing.remove(link_key(source, target, self._depth))
        above = outcome.p_value > self.level
        fate = "is removed" if test.removed else "stays, as assumed" if above else "stays for now"
        finding = (
            f"{wording.short_answer(outcome.p_value, self.level)} "
            f"The {wording.statistic_name(self.run.settings.test, len(given))} is "
            f"{wording.strength_text(outcome.strength)} ({wording.p_text(outcome.p_value, self.level)}, "
            f"{'above' if above else 'not above'} {self.level:g}), so the link {fate}. {outcome.caveat or ''}"
        )
        return {
            "kind": "test",
            "iteration": test.size,
            "link": self._link(source, target),
            "pattern": [source, target],
            "given": [each for each in given if each % self._depth == 0],
            "earlier": [each for each in given if each % self._depth],
            "strength": outcome.strength,
            "removed": test.removed,
            "quiet": not test.removed,
            "question": wording.question_sentence(node(source), node(target)[0], [*map(node, given)]),
            "text": finding.strip(),
        }

    def votes(self, votes: list[Vote]) -> Iterator[Step]:
        # A triple within the step is voted on from both ends, which is shown once unless the two disagree.
        once: dict[tuple[tuple[int, int], int, str], Vote] = {}
        for vote in votes:
            ends = link_key(self._number(vote.source), vote.target * self._depth, self._depth)
            once.setdefault((ends, vote.middle, vote.verdict), vote)
        verdicts = [vote.verdict for vote in once.values()]
        many = len(once) > MOST_VOTES
        yield from (self._vote_step(vote) for vote in once.values() if not many or vote.verdict == "collider")
        text = (
            f"Of {counted(len(once), 'triple')} with unlinked ends, {verdicts.count('collider'):,} showed a common "
            f"effect (a collider), {verdicts.count('no collider'):,} showed none, and {verdicts.count('ambiguous'):,} "
            f"decided nothing.{' Only the colliders were shown.' * many}"
        )
        none = "No two links meet in a triple with unlinked ends and an open direction, so there is nothing to vote on."
        yield {"kind": "end", "phase": "votes", "text": text if once else none}

    def _vote_step(self, vote: Vote) -> Step:
        pattern = [self._number(end) for end in (vote.source, (vote.middle, 0), (vote.target, 0))]
        source, middle, target = map(self._label, pattern)
        return {
            "kind": "vote",
            "pattern": pattern,
            "tried": vote.tried,
            "separating": len(vote.separating),
            "containing": sum(vote.middle in subset for subset in vote.separating),
            "sets": [
                {"members": subset, "p": wording.p_text(p_value, self.level)}
                for subset, p_value in list(vote.separating.items())[:_MOST_SETS_LISTED]
            ],
            "quiet": vote.verdict != "collider",
            "choices": list(_VERDICTS.values()),
            "answer": list(_VERDICTS).index(vote.verdict),
            "question": f"Is {middle} a common effect of {source} and {target}?",
            "text": vote_sentence(self.run, vote),
        }

    def orientations(self, orientations: list[Orientation]) -> Iterator[Step]:
        for step in orientations:
            cause, effect, *others = map(self._number, ((step.cause, 0), (step.effect, 0), *step.because))
            one, other = (self.run.names[variable] for variable in sorted(step[:2]))
            patterns = {"collider": [cause, effect, *others], "R1": [*others, cause, effect]}
            yield {
                "kind": "orient",
                "reason": step.reason,
                "link": self._link(cause, effect),
                "cause": cause,
                "conflict": step.conflict,
                "pattern": patterns.get(step.reason, [cause, *others, effect]),
                "choices": [f"{one} → {other}", f"{other} → {one}"],
                "answer": int(step.cause > step.effect),
                "question": f"Which way does {_REASONS[step.reason]} point the link between {one} and {other}?",
                "text": orientation_sentence(self.run, step),
            }

    def closing(self, graph: CPDAG) -> Step:
        arrows, undirected, conflicts = graph.arrows.sum(), graph.undirected.sum() // 2, graph.conflicts.sum() // 2
        text = "No link within a step is left, so there is no direction to find."
        if total := int(arrows + undirected + conflicts):
            text = f"No rule applies any more. Of {counted(total, 'link')} within the step, {arrows} got a direction."
            text += f" For {undirected}, the tests cannot tell it." * bool(undirected)
            text += f" For {conflicts}, they contradict each other (×)." * bool(conflicts)
            text += " Click a link in the list to see the step that decided it."
        return {"kind": "done", "text": text}
