"""What the true model, where it is known, says about a test."""

import itertools
from typing import NamedTuple

from jupyter_pcmci.analysis.wording import node_label, series
from jupyter_pcmci.data.samples import Node
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.links import true_model
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.models.model import system_of
from jupyter_pcmci.models.separation import TREND, graph_of, open_path

_MOST_STEPS_NAMED = 5


class Truth(NamedTuple):
    """The (cause, effect) arrows of a path between source and target, the colliders on it, and a sentence.

    cut_at: the conditions that block the path. Without any, it is open.
    """

    arrows: list[tuple[Node, Node]]
    colliders: list[Node]
    cut_at: list[Node]
    sentence: str


NO_TRUTH = Truth([], [], [], "")


class TrueModel:
    """Of a run's data. It has nothing to say if that was not simulated."""

    def __init__(self, run: Run) -> None:
        model = true_model(run)
        self._run, self._system = run, None if model is None else system_of(model)
        self.links = self._system.true_links() if self._system else {}

    def __bool__(self) -> bool:
        return self._system is not None

    @property
    def unobserved(self) -> list[str]:
        """The variables that a path may pass through, though the data lacks them."""
        names = graph_of(self._system).names if self._system else []
        return [name for name in dict.fromkeys(names) if name not in self._run.names]

    def about(self, query: Query, significant: bool) -> Truth:
        """A path that stays open, or else the one that the conditions cut. `significant` is the test's verdict."""
        if self._system is None:
            return NO_TRUTH
        origins = map(self._run.samples.origin, (query.source, query.target, *query.given))
        source, target, *held = (self._run.samples.node(node) for node in origins if node is not None)
        given = [node for node in dict.fromkeys(held) if node != source]
        if link := self.links.get((source[0], target[0], source[1])):
            missed = " The test misses it." * (not significant)
            arrow = (source, target) if link.source == source[0] else (target, source)
            return Truth(
                [arrow], [], [], f"In the true model this is a direct link, which no condition can cut.{missed}"
            )
        opening = "In the true model there is no such link"
        path, plain = (open_path(self._system, source, target, nodes) for nodes in (given, ()))
        cut_at = [node for node in plain or () if node in given]
        # Where the relation has gone, the path that was cut says why, and not a faint one that stays open.
        if path and (significant or not cut_at):
            arrows, colliders, route = self._traced(path)
            said = f"{opening}, but this path is open: {route}."
            if colliders:
                effects = series(
                    [node_label(node) + " or what follows from it" * (node not in given) for node in colliders]
                )
                said += f" Holding fixed a common effect (a collider) opened it: {effects}."
            return Truth(arrows, colliders, [], said + " It carries too little to show." * (not significant))
        chance = " So what the test found is chance." * significant
        if not plain:
            return Truth([], [], [], f"{opening}, and no open path.{chance}")
        arrows, _, route = self._traced(plain)
        rest = " Fainter paths stay open." if path else chance
        cutting = series([*map(node_label, cut_at)]) + (" cut" if cut_at[1:] else " cuts")
        return Truth(arrows, [], cut_at, f"{opening}. They were related along {route}, and {cutting} that path.{rest}")

    def _traced(self, path: list[Node]) -> tuple[list[tuple[Node, Node]], list[Node], str]:
        """Its arrows, its colliders, and the path in writing."""
        pairs = list(itertools.pairwise(path))
        onward = [self._points_on(*pair) for pair in pairs]
        colliders = [node for node, into, out in zip(path[1:], onward, onward[1:], strict=False) if into and not out]
        labels = ["the trend" if node[0] == TREND else node_label(node) for node in path]
        steps = [f" {'→' if on else '←'} {label}" for on, label in zip(onward, labels[1:], strict=True)]
        route = labels[0] + "".join(steps if len(steps) <= _MOST_STEPS_NAMED else [*steps[:2], " …", steps[-1]])
        return [pair if on else (pair[1], pair[0]) for pair, on in zip(pairs, onward, strict=True)], colliders, route

    def _points_on(self, start: Node, end: Node) -> bool:
        if start[1] != end[1]:
            return start[1] > end[1]
        within = self.links.get((start[0], end[0], 0))
        return start[0] == TREND or (within is not None and within.source == start[0])
