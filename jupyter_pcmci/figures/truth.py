"""What the true model, where it is known, says about a test."""

import itertools

from jupyter_pcmci.analysis.wording import node_label
from jupyter_pcmci.data.samples import Node
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.links import true_model
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.models.model import system_of
from jupyter_pcmci.models.separation import TREND, open_path


def truth_about(run: Run, query: Query) -> tuple[list[int], str]:
    """A path that the conditions leave open, as far as the board has its nodes, and a sentence about it."""
    model, samples = true_model(run), run.samples
    if model is None:
        return [], ""
    source, target, *given = map(samples.node, (query.source, query.target, *query.given))
    true = system_of(model).true_links()
    exists = (source[0], target[0], source[1]) in true
    opening = "True model: the link exists" if exists else "True model: no such link"
    path = open_path(system_of(model), source, target, given, direct=False)
    if path is None:
        return [], f"{opening}, and all {'other ' * exists}paths are blocked."

    def arrow(start: Node, end: Node) -> str:
        link = true.get((start[0], end[0], start[1] - end[1]))
        forward = start[0] == TREND or start[1] > end[1] or (link is not None and link.source == start[0])
        return " → " if forward else " ← "

    labels = ["the trend" if node[0] == TREND else node_label(node) for node in path]
    steps = [arrow(*pair) + label for pair, label in zip(itertools.pairwise(path), labels[1:], strict=True)]
    route = labels[0] + "".join(steps if len(steps) <= 5 else [*steps[:3], " …", steps[-1]])
    on_board = [samples.number(node) for node in path if node[0] in samples.names and node[1] < samples.depth]
    return on_board, f"{opening}, {'and this path is open too' if exists else 'but this path is open'}: {route}."
