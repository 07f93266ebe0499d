"""How a link looks. Colour is sign, width is strength, dashes are the same step, and faint is tentative."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.figures.drawing import arrows
from jupyter_pcmci.figures.drawing.colours import MUTED, PAPER, WRONG, sign_colour
from jupyter_pcmci.figures.drawing.scene import HIGHLIGHT, Dot, Link, Scene, Shape, Text, joined, text_width
from jupyter_pcmci.figures.graph.layout import LabelPlaces
from jupyter_pcmci.figures.graph.pairs import Edge, Pair
from jupyter_pcmci.runtime.arrays import FloatArray

FAINT, DIM = 0.48, 0.2
_CHIP, _BADGE = 8.5, 10.0  # radii
_MOST_COVERED = 0.55  # of an arrow, by its lags
_POINTS_PER_SHAPE = 600  # bqplot pads every shape to the longest
_TURN = np.concatenate([np.linspace(0, np.pi / 2, 5) + quarter * np.pi / 2 for quarter in range(4)])
_ROUND = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
_CORNERS = np.repeat([(1, 1), (-1, 1), (-1, -1), (1, -1)], 5, axis=0)


@dataclass(frozen=True)
class Graph:
    """What to draw. A `selected` link or a variable in `focus` dims the rest; a `suggested` link only glows.

    full_strength: the strength that gets the widest arrow; by default the largest among the arrows.
    """

    names: Sequence[str]
    pairs: Sequence[Pair]
    signed: bool = True
    full_strength: float | None = None
    selected: Link | None = None
    suggested: Link | None = None
    focus: str | None = None

    def is_lit(self, pair: Pair) -> bool:
        if self.focus is not None:
            return self.focus in pair.key[:2]
        return self.selected is None or pair.has(self.selected)

    def colour(self, edge: Edge) -> str:
        if edge.strength == 0 and edge.truth is None:
            return MUTED
        return sign_colour(edge.strength, self.signed and not edge.curved) if edge.truth in (None, "found") else WRONG


class Layer(IntEnum):
    GLOW, FAINT, STROKE, RIM, FILL, GLYPH = range(6)


class Chip(NamedTuple):
    """A lag on an arrow, or with no text the cross that marks a false link."""

    text: str
    colour: str
    link: Link

    @property
    def half_size(self) -> FloatArray:
        return _chip_size(self.text)


@lru_cache(maxsize=256)
def _chip_size(text: str) -> FloatArray:
    return np.array([max(_CHIP, text_width(text) * 0.46 + 4), _CHIP] if text else [_BADGE, _BADGE])


@lru_cache(maxsize=2048)
def _stroke(curve: bytes, width: float, head: bool, dash: float | None) -> FloatArray:
    """Kept, like the spots, since a change of alpha leaves most arrows as they were."""
    return arrows.ribbon(np.frombuffer(curve).reshape(-1, 2), width, head, dash)


@lru_cache(maxsize=2048)
def _spots(curve: bytes, link: Link) -> list[Dot]:
    return [Dot(x, y, "spot", PAPER, link) for x, y in arrows.spaced(np.frombuffer(curve).reshape(-1, 2), 14).tolist()]


@lru_cache(maxsize=256)
def _box_outline(half_width: float, half_height: float, radius: float) -> FloatArray:
    return np.asarray(_CORNERS * (half_width - radius, half_height - radius) + _ROUND * radius)


def rounded_box(centre: FloatArray, half_size: FloatArray, radius: float) -> FloatArray:
    return centre + _box_outline(*half_size.tolist(), radius)


def row_size(chips: Sequence[Chip]) -> FloatArray:
    return np.array([sum(chip.half_size[0] for chip in chips), max(chip.half_size[1] for chip in chips)])


class Painter:
    """Gathers outlines by layer and colour, since renderers are slow per shape and not per point."""

    def __init__(self, scene: Scene, graph: Graph, label_places: LabelPlaces | None = None) -> None:
        self.scene, self._graph = scene, graph
        self._label_places = {} if label_places is None else label_places
        self._outlines: dict[tuple[Layer, float, str], list[FloatArray]] = {}
        found = [abs(pair.lead.strength) for pair in graph.pairs if pair.evidence != "missed" and not pair.own_past]
        self._full_strength = graph.full_strength or max([*found, 0.4 if graph.signed else 1e-9])

    def add(self, layer: Layer, outline: FloatArray, colour: str, opacity: float = 1.0) -> None:
        self._outlines.setdefault((layer, opacity, colour), []).append(outline)

    def finish(self) -> Scene:
        for (_, opacity, colour), outlines in sorted(self._outlines.items()):
            batch = np.cumsum([len(outline) for outline in outlines]) // _POINTS_PER_SHAPE
            for part in np.split(np.arange(len(outlines)), np.flatnonzero(np.diff(batch)) + 1):
                self.scene.shapes.append(Shape(joined([outlines[index] for index in part]), colour, opacity))
        return self.scene

    def opacity(self, pair: Pair) -> float:
        if not self._graph.is_lit(pair):
            return DIM
        return FAINT if pair.evidence == "tentative" and not pair.has(self._graph.selected) else 1.0

    def arrow(self, curve: FloatArray, pair: Pair) -> None:
        graph, opacity = self._graph, self.opacity(pair)
        edge = next(edge for edge in pair.edges if edge.truth == pair.truth)
        share = min(abs(edge.strength) / self._full_strength, 1)
        if edge.frequency is not None:
            share = max(other.frequency or 0 for other in pair.edges)
        width, dash, colour = 1 + 3.6 * share, None if edge.lag else 6.0, graph.colour(edge)
        if pair.truth == "missed":
            width, dash = 2.6, 2.6
        elif colour == WRONG:
            width, opacity = max(width, 3), opacity**0.5 if opacity == FAINT else opacity
        if pair.has(graph.selected or graph.suggested) and graph.is_lit(pair):
            self.add(Layer.GLOW, arrows.ribbon(curve, width + 11, head=False), HIGHLIGHT)
        layer = Layer.STROKE if opacity == 1 else Layer.FAINT
        self.add(layer, _stroke(curve.tobytes(), width, edge.direction == "directed", dash), colour, opacity)
        if edge.direction == "conflict":
            for end in arrows.spaced(curve, 8)[[0, -1]]:
                self.add(Layer.RIM, rounded_box(end, np.full(2, 7.0), 7), PAPER)
                self._cross(end, 4.5, colour, opacity)
        self.scene.dots += _spots(curve.tobytes(), edge.link)

    def _cross(self, centre: FloatArray, reach: float, colour: str, opacity: float) -> None:
        for slant in np.array([(reach, reach), (reach, -reach)]):
            self.add(
                Layer.GLYPH, arrows.ribbon(np.array([centre - slant, centre + slant]), 2.6, False), colour, opacity
            )

    def chips(self, centre: FloatArray, chips: Sequence[Chip], opacity: float = 1.0) -> None:
        left, y = centre[0] - row_size(chips)[0], centre[1]
        for chip in chips:
            half = chip.half_size
            place, left = np.array([left + half[0], y]), left + 2 * half[0]
            if chip.text:
                self.add(Layer.RIM, rounded_box(place, half, _CHIP), chip.colour, opacity)
                self.add(Layer.FILL, rounded_box(place, half - 1.3, _CHIP - 1.3), PAPER)
                self.scene.texts.append(Text(place[0], y, chip.text, "small", opacity=opacity**0.6))
            else:
                self.add(Layer.RIM, rounded_box(place, half, _BADGE), WRONG, DIM if opacity == DIM else 1.0)
                self._cross(place, 4.2, "#ffffff", 1.0)
            self.scene.dots.append(Dot(place[0], y, "spot", PAPER, chip.link, half_size=(half[0], half[1])))

    def label(self, placer: arrows.LabelPlacer, curve: FloatArray, pair: Pair, most_lags: int) -> None:
        """With as many lags as there is room for. The mark of a wrong link is drawn even where there is none."""
        selected = self._graph.selected
        marked = sorted(pair.marked(selected), key=lambda edge: (edge.link != selected, edge.truth != "found"))
        for count in range(min(len(marked), most_lags), -1, -1):
            if not (chips := self._chips_of(pair, marked, count)):
                return
            if count > 1 and 2 * row_size(chips)[0] > _MOST_COVERED * arrows.length(curve):
                continue
            size = row_size(chips)
            key = (*pair.lead.link, float(size[0]))
            if (place := placer.place(curve, size, self._label_places.get(key), insist=count == 0)) is not None:
                self._label_places[key] = place
                self.chips(place, chips, self.opacity(pair))
                return

    def _chips_of(self, pair: Pair, marked: Sequence[Edge], count: int) -> list[Chip]:
        """In order: the true lags, a cross and the false lags, the missed lags."""
        graph = self._graph
        chips: list[Chip] = []
        shown = sorted(marked[:count], key=lambda edge: (edge.truth == "missed", edge.truth == "false", edge.lag))
        for edge in shown or [pair.lead] * (pair.truth not in (None, "found")):
            lag = f"{edge.lag}{edge.star}" if count and (edge.lag or edge.star) else ""
            if edge.truth == "false" and all(chip.text for chip in chips):
                chips.append(Chip("", WRONG, edge.link))
            if text := f"{lag} {edge.truth if edge.truth in ('missed', 'reversed') else ''}".strip():
                chips.append(Chip(text, graph.colour(edge), edge.link))
        if 1 < count < len(marked):
            chips.append(Chip("…", graph.colour(marked[count]), marked[count].link))
        return chips
