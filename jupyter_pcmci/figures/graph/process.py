"""The process graph: a node per variable, and an arrow per pair that carries its lags."""

from jupyter_pcmci.figures.drawing.arrows import LabelPlacer
from jupyter_pcmci.figures.drawing.colours import INK, MUTED, PAPER, WASH
from jupyter_pcmci.figures.drawing.scene import HIGHLIGHT, Dot, Scene, Text
from jupyter_pcmci.figures.graph.layout import CORNER, NAME_LINE, GraphLayout, name_lines
from jupyter_pcmci.figures.graph.link_styles import Graph, Layer, Painter, rounded_box

_UNLIT = 0.4


def process_graph(graph: Graph, layout: GraphLayout, most_lags: int = 3) -> Scene:
    painter = Painter(Scene(*layout.size), graph, layout.label_places)
    pairs = [pair for pair in graph.pairs if not pair.own_past]
    curves = [layout.curve(pair.key) for pair in pairs]
    for pair, curve in zip(pairs, curves, strict=True):
        painter.arrow(curve, pair)
    placer = LabelPlacer(layout.places, layout.half_sizes, curves, layout.size)
    for pair, curve in zip(pairs, curves, strict=True):
        painter.label(placer, curve, pair, most_lags)
    _draw_nodes(painter, graph, layout)
    return painter.finish()


def _draw_nodes(painter: Painter, graph: Graph, layout: GraphLayout) -> None:
    scene = painter.scene
    own = {pair.lead.source: pair for pair in graph.pairs if pair.own_past and pair.evidence in ("firm", "assumed")}
    chosen = {graph.focus} if graph.focus is not None else set(graph.selected[:2]) if graph.selected else set()
    lit = chosen | {name for pair in graph.pairs if graph.is_lit(pair) for name in pair.key[:2]}
    for name, place, half in zip(layout.names, layout.places, layout.half_sizes, strict=True):
        opacity = 1.0 if name in lit or not chosen else _UNLIT
        if chosen == {name}:
            painter.add(Layer.GLOW, rounded_box(place, half + 5, CORNER + 5), HIGHLIGHT)
        painter.add(Layer.RIM, rounded_box(place, half, CORNER), INK if name in chosen else MUTED, opacity)
        painter.add(Layer.FILL, rounded_box(place, half - 1.2, CORNER - 1.2), WASH if name in own else PAPER)
        lines = name_lines(name, layout.names)
        for row, line in enumerate(lines):
            y = place[1] + (row - (len(lines) - 1) / 2) * NAME_LINE
            scene.texts.append(Text(place[0], y, line, "name", opacity=opacity))
        link = own[name].lead.link if name in own else None
        scene.dots.append(Dot(place[0], place[1], "spot", PAPER, link, name, (half[0], half[1])))
