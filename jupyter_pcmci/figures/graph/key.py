"""The key of a graph: a sample of each kind of mark that it has."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.figures.drawing.colours import MUTED, WASH, WRONG
from jupyter_pcmci.figures.drawing.scene import Scene, text_width
from jupyter_pcmci.figures.graph.link_styles import Chip, Graph, Layer, Painter, rounded_box
from jupyter_pcmci.figures.graph.pairs import Edge, Pair

_HEIGHT, _GAP = 20, 14
_SAME_STEP = {
    "directed": "within the step",
    "undirected": "same step, direction unknown",
    "conflict": "same step, tests conflict on direction",
}


class Entry(NamedTuple):
    sample: Scene
    text: str


@functools.cache
def _arrow(edge: Edge, signed: bool = True) -> Scene:
    pair, width = Pair(edge), 26 if edge.lag else 40
    painter = Painter(Scene(width, _HEIGHT), Graph([], [], signed, full_strength=1))
    painter.arrow(np.array([(1, _HEIGHT / 2), (width - 1, _HEIGHT / 2)]), pair)
    return painter.finish()


@functools.cache
def _chip(text: str, colour: str) -> Scene:
    painter = Painter(Scene(_HEIGHT, _HEIGHT), Graph([], []))
    painter.chips(np.full(2, _HEIGHT / 2), [Chip(text, colour, ("", "", 1))])
    return painter.finish()


@functools.cache
def _shaded_node() -> Scene:
    painter, centre = Painter(Scene(22, _HEIGHT), Graph([], [])), np.array([11, _HEIGHT / 2])
    painter.add(Layer.RIM, rounded_box(centre, np.array([10.0, 7]), 5), MUTED)
    painter.add(Layer.FILL, rounded_box(centre, np.array([9.0, 6]), 4), WASH)
    return painter.finish()


def key_entries(graph: Graph, in_time: bool, step: str = "step") -> list[Entry]:
    pairs = [pair for pair in graph.pairs if not pair.own_past or (in_time and pair.evidence != "tentative")]
    edges = [edge for pair in pairs for edge in pair.marked(graph.selected)]
    truths, plain, nothing = {edge.truth for edge in edges}, Edge("", "", 1, 0.45), Scene(0, _HEIGHT)
    signs = {edge.strength < 0 for edge in edges if edge.truth in (None, "found") and not edge.curved}
    usual = plain._replace(strength=-0.45) if signs == {True} else plain
    entries = []
    if graph.signed:
        kind = plain._replace(lag=0, direction="undirected") if all(e.direction != "directed" for e in edges) else plain
        looks = ((False, kind, "positive"), (True, kind._replace(strength=-0.45), "negative"))
        entries += [Entry(_arrow(edge), text) for negative, edge, text in looks if negative in signs]
    if any(edge.curved for edge in edges):
        entries.append(Entry(_arrow(plain._replace(curved=True)), "curved, so no sign"))
    if sum(pair.evidence != "missed" for pair in pairs) > 1:
        resampled = any(edge.frequency is not None for edge in edges)
        entries.append(Entry(nothing, "wider: in more resamples" if resampled else "wider: stronger"))
    if not in_time and any(edge.lag for edge in edges):
        unit = f"steps of {step}" if step[:1].isdigit() else f"{step}s"
        entries.append(Entry(_chip("1", graph.colour(usual)), f"lag in {unit}"))
    if any(pair.evidence == "tentative" for pair in pairs):
        entries.append(Entry(_arrow(usual._replace(firm=False), graph.signed), "tentative"))
    for direction, text in _SAME_STEP.items():
        if any(edge.lag == 0 and edge.direction == direction and edge.truth != "missed" for edge in edges):
            entries.append(Entry(_arrow(usual._replace(lag=0, direction=direction), graph.signed), text))
    if any(edge.star for edge in edges):
        entries.append(Entry(nothing, "* assumed" if any(edge.assumed for edge in edges) else "* direction assumed"))
    if "false" in truths:
        entries.append(Entry(_chip("", WRONG), "false"))
    if "missed" in truths:
        entries.append(Entry(_arrow(plain._replace(truth="missed")), "true, but missed"))
    if not in_time and any(pair.own_past and pair.evidence in ("firm", "assumed") for pair in graph.pairs):
        entries.append(Entry(_shaded_node(), "linked to its own past"))
    return entries


def key_scene(entries: Sequence[Entry], notes: Sequence[str], width: float) -> Scene:
    """In centred lines, for a figure that stands alone."""
    lines: list[list[Entry]] = []

    def length(line: Sequence[Entry]) -> float:
        return sum(entry.sample.width + 4 + text_width(entry.text) + _GAP for entry in line) - _GAP

    for group in (entries, [Entry(Scene(0, _HEIGHT), note) for note in notes]):
        for index, entry in enumerate(group):
            if index and length([*lines[-1], entry]) <= width - 8:
                lines[-1].append(entry)
            else:
                lines.append([entry])
    scene = Scene(width, _HEIGHT * len(lines) + 4)
    for row, line in enumerate(lines):
        left = (width - length(line)) / 2
        for entry in line:
            scene.include(entry.sample, left, row * _HEIGHT)
            scene.text(left + entry.sample.width + 4, (row + 0.5) * _HEIGHT, entry.text, "start")
            left += length([entry]) + _GAP
    return scene


def above_key(picture: Scene, entries: Sequence[Entry], notes: Sequence[str]) -> Scene:
    key = key_scene(entries, notes, picture.width)
    whole = Scene(picture.width, picture.height + key.height)
    whole.include(key, 0, picture.height)
    whole.include(picture, 0, 0)
    return whole
