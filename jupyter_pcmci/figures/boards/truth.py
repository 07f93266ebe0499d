"""What the true model, where it is known, says about a test."""

import itertools
from typing import NamedTuple

from jupyter_pcmci.analysis.wording import node_label, series
from jupyter_pcmci.data.samples import Node
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.links import true_model
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.models.model import system_of
from jupyter_pcmci.models.separation import TREND, open_path


class Truth(NamedTuple):
    """The (cause, effect) arrows of a path that the conditions leave open, the colliders on it, and a sentence."""

    arrows: list[tuple[Node, Node]]
    colliders: list[Node]
    sentence: str


def truth_about(run: Run, query: Query) -> Truth:
    model = true_model(run)
    if model is None:
        return Truth([], [], "")
    source, target, *given = map(run.samples.node, (query.source, query.target, *query.given))
    true = system_of(model).true_links()
    link = true.get((source[0], target[0], source[1]))
    opening = "True model: no such link" if link is None else "True model: the link exists"
    if link is not None and link.lag == 0:
        opening += f" as {link.source} → {link.target}"
    path = open_path(system_of(model), source, target, given, direct=False)
    if path is None:
        return Truth([], [], f"{opening}, and all {'other ' if link else ''}paths are blocked.")

    def points_on(start: Node, end: Node) -> bool:
        if start[1] != end[1]:
            return start[1] > end[1]
        within = true.get((start[0], end[0], 0))
        return start[0] == TREND or (within is not None and within.source == start[0])

    pairs = list(itertools.pairwise(path))
    onward = [points_on(*pair) for pair in pairs]
    colliders = [node for node, into, out in zip(path[1:], onward, onward[1:], strict=False) if into and not out]
    labels = ["the trend" if node[0] == TREND else node_label(node) for node in path]
    steps = [f" {'→' if on else '←'} {label}" for on, label in zip(onward, labels[1:], strict=True)]
    route = labels[0] + "".join(steps if len(steps) <= 7 else [*steps[:3], " …", steps[-1]])
    sentence = f"{opening}, {'and this path is open too' if link else 'but this path is open'}: {route}."
    if colliders:
        effects = series([node_label(node) + " or what follows from it" * (node not in given) for node in colliders])
        sentence += f" Conditioning on a common effect (a collider) opened it: {effects}."
    return Truth(
        [pair if on else (pair[1], pair[0]) for pair, on in zip(pairs, onward, strict=True)], colliders, sentence
    )
