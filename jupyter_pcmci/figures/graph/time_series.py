"""The time series graph: a node per variable and time step."""

from dataclasses import replace

import numpy as np

from jupyter_pcmci.figures.drawing import arrows
from jupyter_pcmci.figures.drawing.colours import PAPER
from jupyter_pcmci.figures.drawing.scene import Box, Dot, Scene, Text, text_width
from jupyter_pcmci.figures.graph.layout import NAME_LINE, name_lines
from jupyter_pcmci.figures.graph.link_styles import DIM, Graph, Layer, Painter
from jupyter_pcmci.figures.graph.pairs import Pair
from jupyter_pcmci.runtime.arrays import FloatArray

_MOST_REPEATED_LINKS = 12  # with more, their earlier copies are only clutter
_SMALLEST_STEP, _SMALLEST_ROW = 16, 22


def _single_links(graph: Graph) -> list[Pair]:
    return [
        Pair(edge)
        for pair in graph.pairs
        if not pair.own_past or pair.evidence != "tentative" or pair.has(graph.selected)
        for edge in pair.marked(graph.selected)
    ]


def lags_needed(graph: Graph, tau_max: int) -> int:
    """Empty columns would only squeeze the links."""
    return max([min(tau_max, 3), 1, *(pair.lead.lag for pair in _single_links(graph))])


def time_series_graph(graph: Graph, lags: int, width: float, height: float) -> Scene:
    """Links into the present are bold; their earlier copies are thin. It grows where the room is too small."""
    graph = replace(graph, pairs=_single_links(graph))
    texts = {name: name_lines(name, graph.names) for name in graph.names}
    left = max(text_width(line) for lines in texts.values() for line in lines) + 26
    right = 70 if any(pair.lead.lag == 0 for pair in graph.pairs) else 24
    row = max((height - 34) / len(texts), _SMALLEST_ROW, NAME_LINE * max(map(len, texts.values())) + 5)
    grid = Box(left, 28, max(width - left - right, _SMALLEST_STEP * lags), row * len(texts))
    scene = Scene(grid.right + right, grid.bottom + 6)
    rows = {name: grid.top + row * (i + 0.5) for i, name in enumerate(texts)}
    step = grid.width / lags
    radius = scene.radius["circle"] = float(np.clip(min(step, row) / 5, 2.5, 8))

    def place(name: str, lag: int) -> FloatArray:
        return np.array([grid.right - step * lag, rows[name]])

    nodes = np.array([place(name, lag) for name in rows for lag in range(lags + 1)])
    scene.dots += [Dot(x, y, "circle", PAPER) for x, y in nodes.tolist()]
    for name, lines in texts.items():
        for i, line in enumerate(lines):
            scene.texts.append(Text(left - 18, rows[name] + (i - (len(lines) - 1) / 2) * NAME_LINE, line, "end"))
    for lag in range(0, lags + 1, int(np.ceil(36 / step))):
        scene.text(grid.right - step * lag, 14, f"t−{lag}" if lag else "t")

    painter, curves = Painter(scene, graph), []
    repeat = sum(pair.lead.lag > 0 for pair in graph.pairs) <= _MOST_REPEATED_LINKS and lags <= 10
    for pair in graph.pairs:
        edge = pair.lead
        rise = rows[edge.target] - rows[edge.source]
        bulge = 0 if edge.lag else np.sign(rise) * (24 + 40 * abs(rise) / grid.height)
        curves.append(curve := arrows.route(place(edge.source, edge.lag), place(edge.target, 0), bulge, nodes, radius))
        for shift in range(1, lags - edge.lag + 1) if repeat and edge.lag and pair.evidence == "firm" else ():
            earlier = arrows.ribbon(curve - (shift * step, 0), 1.0, head=True)
            painter.add(Layer.FAINT, earlier, graph.colour(edge), 0.6 if graph.is_lit(pair) else DIM)
        painter.arrow(curve, pair)
    size = np.array([scene.width, scene.height])
    placer = arrows.LabelPlacer(nodes, np.full(nodes.shape, radius), curves, size)
    for pair, curve in zip(graph.pairs, curves, strict=True):
        painter.label(placer, curve, pair, most_lags=len(pair.lead.star))
    return painter.finish()
