"""The process graph and the time series graph."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from jupyter_pcmci.figures.drawing import arrows
from jupyter_pcmci.figures.drawing.colours import MUTED, PAPER, ColourScale
from jupyter_pcmci.figures.drawing.scene import HIGHLIGHT, Box, Dot, Link, Scene, Shape, Text, fitted, text_width
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.errors import listing

Positions = Mapping[str, Sequence[float]]

KEY_HEIGHT = 40
# Beyond this many nodes, level names would collide at the top and bottom of the ring.
MOST_LEVEL_NAMES = 16
_MOST_REPEATED_LINKS = 16  # with more, their earlier copies are only clutter


class Edge(NamedTuple):
    """A link to draw. `truth` is "found", "false" or "missed" where the true model is known."""

    source: str
    target: str
    lag: int
    strength: float
    p_value: float
    q_value: float = float("nan")
    assumed: bool = False
    frequency: float | None = None
    truth: str | None = None

    @property
    def link(self) -> Link:
        return self.source, self.target, self.lag


@dataclass(frozen=True)
class Graph:
    """What to draw. The scales cover every tested link, so that colours hold still when alpha moves."""

    names: Sequence[str]
    edges: Sequence[Edge]
    link_scale: ColourScale
    node_scale: ColourScale
    statistic: str
    tau_max: int
    selected: Link | None = None


def ring(names: Sequence[str], width: float, height: float, name_width: float) -> dict[str, FloatArray]:
    """Places on an ellipse that leaves room for the names, the first at the left."""
    room = min(max(map(text_width, names)), name_width) + 24
    crowded = len(names) > MOST_LEVEL_NAMES
    half_height = (height - KEY_HEIGHT) / 2 - (room if crowded else 36)
    half_width = min(width / 2 - room, max(1.4 * half_height, 140))
    angles = np.pi + 2 * np.pi * np.arange(len(names)) / len(names)
    rise = np.sin(angles) / max(np.sin(angles).max(), 0.5)
    offsets = np.column_stack([half_width * np.cos(angles), half_height * rise]) * (len(names) > 1)
    return dict(zip(names, offsets + np.array([width, height - KEY_HEIGHT]) / 2, strict=True))


def placed(names: Sequence[str], positions: Positions, width: float, height: float) -> dict[str, FloatArray]:
    """The user's coordinates (y up, any unit), scaled into the picture without distortion."""
    if missing := [name for name in names if name not in positions]:
        raise ValueError(f"positions= has no place for {listing(missing)}. Give (x, y) for every variable.")
    try:
        points = np.array([positions[name] for name in names], dtype=float).reshape(len(names), 2) * (1, -1)
    except (TypeError, ValueError):
        points = np.full((len(names), 2), np.nan)
    if not np.isfinite(points).all() or len(np.unique(points, axis=0)) < len(names):
        raise ValueError("positions= needs two finite numbers (x, y) for each variable, and no place used twice.")
    room = np.array([width - 2 * min(max(map(text_width, names)), 90) - 56, height - KEY_HEIGHT - 88])
    scale = 1 / max(float((np.ptp(points, axis=0) / room).max()), 1e-300)
    centred = (points - (points.min(axis=0) + points.max(axis=0)) / 2) * scale
    return dict(zip(names, centred + np.array([width, height - KEY_HEIGHT]) / 2, strict=True))


def process_graph(
    graph: Graph, places: Mapping[str, FloatArray], width: float, height: float, keys: bool = True
) -> Scene:
    """A node per variable; an arrow per pair and sign, labelled with its lags."""
    scene = Scene(width, height)
    radius = scene.radius["node"] = 15 if len(graph.names) <= 10 and width > 300 else 10
    nodes = np.array([places[name] for name in graph.names])
    labels, written = arrows.LabelPlacer(nodes, radius), []
    room = Box(4, 8, width - 8, height - 8 - KEY_HEIGHT * keys)
    most_lags, comma = (4, ", ") if width > 300 else (2, ",")
    bundles: dict[tuple[str, str, str], list[Edge]] = {}
    for edge in sorted(graph.edges, key=lambda edge: (edge.truth == "missed", edge.p_value)):
        bundles.setdefault((edge.source, edge.target, _kind(edge, graph)), []).append(edge)

    obstacles = nodes
    for name in graph.names:
        own = [edge for edge in graph.edges if edge.source == edge.target == name]
        _draw_node(scene, graph, name, places[name], own)
        scene.texts.append(text := _name_label(name, graph.names, places[name], nodes, scene))
        shift = {"start": 0.5, "end": -0.5}.get(text.style, 0) * text_width(text.text)
        labels.reserve(text.x + shift, text.y, text.text)
        obstacles = np.vstack([obstacles, (text.x + shift, text.y)])

    for (source, target, kind), edges in bundles.items():
        if source == target:
            continue
        bulge = {"same step": 0, "positive": 20, "negative": 42, "missed": 31}[kind]
        curve = arrows.route(places[source], places[target], bulge, obstacles, radius, room)
        _draw_arrow(scene, graph, curve, edges)
        label = comma.join(_lag_text(edge) for edge in edges[:most_lags])
        label += "…" * (len(edges) > most_lags)
        label += {"missed": " missed"}.get(kind, " (−)" if _is_negative(edges[0], graph) else "")
        label = label.removeprefix("0").strip()  # the dashes say "lag 0" already
        if label and (place := labels.place(curve, label)) is not None:
            written.append((place, label, edges[0].link))
    _draw_labels(scene, written)
    if not keys:
        return scene
    graph.link_scale.draw_key(scene, Box(width * 0.27 - 60, height - 16, 120, 9), f"link: {graph.statistic}")
    graph.node_scale.draw_key(scene, Box(width * 0.73 - 60, height - 16, 120, 9), "node: link to its own past")
    return scene


def key_phrases(graph: Graph, in_time: bool) -> list[str]:
    """What the marks in this picture mean."""
    edges = graph.edges
    phrases = {
        "Time runs right" if in_time else "Numbers are lags": True,
        "(−) negative": any(_is_negative(edge, graph) for edge in edges),
        "dashed: same step, direction unknown": any(edge.lag == 0 for edge in edges),
        "* assumed": any(edge.assumed for edge in edges),
        "✓ true, ✗ false, dotted: missed": any(edge.truth for edge in edges),
        "width: share of resamples": any(edge.frequency is not None for edge in edges),
    }
    return [phrase for phrase, applies in phrases.items() if applies]


def _is_negative(edge: Edge, graph: Graph) -> bool:
    return graph.link_scale.signed and edge.strength < 0 and edge.truth != "missed"


def _kind(edge: Edge, graph: Graph) -> str:
    if edge.lag == 0:
        return "same step" if edge.truth != "missed" else "missed"
    return "missed" if edge.truth == "missed" else "negative" if _is_negative(edge, graph) else "positive"


def _mark(edge: Edge) -> str:
    return "*" * edge.assumed + {"false": "✗", "found": "✓"}.get(edge.truth or "", "")


def _lag_text(edge: Edge) -> str:
    return f"{edge.lag}{_mark(edge)}"


def _draw_node(scene: Scene, graph: Graph, name: str, place: FloatArray, own: list[Edge]) -> None:
    found = [edge for edge in own if edge.truth != "missed"]
    strongest = max(found, key=lambda edge: abs(edge.strength), default=None)
    colour = graph.node_scale.colour(strongest.strength) if strongest else PAPER
    scene.dots.append(Dot(place[0], place[1], "node", colour, strongest.link if strongest else None, name))
    if graph.selected is not None and graph.selected[:2] == (name, name):
        turn = np.linspace(0, 2 * np.pi, 25)
        halo = place + (scene.radius["node"] + 6) * np.column_stack([np.cos(turn), np.sin(turn)])
        scene.shapes.append(Shape(halo, HIGHLIGHT))


def _name_label(name: str, names: Sequence[str], place: FloatArray, nodes: FloatArray, scene: Scene) -> Text:
    """Beside the node, on the side away from the others."""
    outward = place - nodes.mean(axis=0)
    outward = outward / np.hypot(*outward) if np.hypot(*outward) > 1 else np.array([0.0, -1.0])
    reach = scene.radius["node"] + 5
    x, y = place + outward * (reach, reach + 5)
    if len(nodes) > MOST_LEVEL_NAMES:
        angle = np.degrees(np.arctan(-outward[1] / (outward[0] or 1e-9)))
        x, y = place + outward * reach
        return Text(x, y, fitted(name, 150, names), "start" if outward[0] >= 0 else "end", float(angle))
    if abs(outward[0]) < 0.12:
        return Text(
            x, y - 3 * (outward[1] < 0), fitted(name, min(2 * x, 2 * (scene.width - x), 1400 / len(nodes)), names)
        )
    if outward[0] > 0:
        return Text(x, y, fitted(name, scene.width - x - 2, names), "start")
    return Text(x, y, fitted(name, x - 2, names), "end")


def _draw_arrow(scene: Scene, graph: Graph, curve: FloatArray, edges: list[Edge]) -> None:
    edge = max(edges, key=lambda edge: abs(edge.strength))
    width = (
        (3.2 if edge.lag else 2.2) if edge.frequency is None else 1 + 6 * max(other.frequency or 0 for other in edges)
    )
    colour, dash = graph.link_scale.colour(edge.strength), None if edge.lag else 6.0
    if edge.truth == "missed":
        width, colour, dash = 1.6, MUTED, 2.5
    if any(other.link == graph.selected for other in edges):
        scene.shapes.insert(0, Shape(arrows.ribbon(curve, width + 10, head=False), HIGHLIGHT))
    scene.shapes.append(Shape(arrows.ribbon(curve, width, edge.lag > 0, dash), colour))
    scene.dots[:0] = [Dot(x, y, "spot", PAPER, edge.link) for x, y in arrows.spaced(curve, 16)]


def _draw_labels(scene: Scene, labels: list[tuple[FloatArray, str, Link]]) -> None:
    """After all arrows, each on a patch of paper."""
    for (x, y), text, link in labels:
        width = text_width(text) * 0.9 + 3
        scene.shapes.append(Shape(Box(x - width / 2, y - 6.5, width, 13).outline(), PAPER))
        scene.text(x, y, text)
        scene.dots.append(Dot(x, y, "spot", PAPER, link))


def time_series_graph(graph: Graph, width: float, height: float) -> Scene:
    """A node per variable and time step. Links into the present are bold; their earlier copies are thin."""
    scene = Scene(width, height)
    lags = max(graph.tau_max, 1)
    room = min(max(map(text_width, graph.names)), width / 4) + 22
    grid = Box(
        room, 44, width - room - (66 if any(edge.lag == 0 for edge in graph.edges) else 24), height - KEY_HEIGHT - 66
    )
    rows = {name: grid.top + grid.height * (i + 0.5) / len(graph.names) for i, name in enumerate(graph.names)}
    radius = scene.radius["circle"] = float(np.clip(min(grid.width / lags, grid.height / len(rows)) / 5, 2.5, 9))

    def place(name: str, lag: int) -> FloatArray:
        return np.array([grid.right - grid.width * lag / lags, rows[name]])

    nodes = np.array([place(name, lag) for name in rows for lag in range(lags + 1)])
    scene.dots += [Dot(x, y, "circle", PAPER) for x, y in nodes]
    for name, y in rows.items():
        scene.text(grid.left - 16, y, fitted(name, room - 18, graph.names), "end")
    for lag in range(0, lags + 1, int(np.ceil(36 * lags / grid.width))):
        scene.text(grid.right - grid.width * lag / lags, 18, f"t−{lag}" if lag else "t")

    # Every link's colour comes from one scale here, since own-past links are arrows too.
    graph = replace(graph, link_scale=max(graph.link_scale, graph.node_scale))
    repeat = sum(edge.lag > 0 for edge in graph.edges) <= _MOST_REPEATED_LINKS and lags <= 10
    labels, written = arrows.LabelPlacer(nodes, radius), []
    for edge in sorted(graph.edges, key=lambda edge: edge.p_value):
        bulge = 0 if edge.lag else 12 + 48 * abs(rows[edge.source] - rows[edge.target]) / grid.height
        curve = arrows.route(place(edge.source, edge.lag), place(edge.target, 0), bulge, nodes, radius)
        for shift in range(1, lags - edge.lag + 1) if repeat and edge.lag and edge.truth != "missed" else ():
            earlier = arrows.ribbon(curve - (shift * grid.width / lags, 0), 0.9, head=True)
            scene.shapes.insert(0, Shape(earlier, graph.link_scale.colour(edge.strength)))
        _draw_arrow(scene, graph, curve, [edge])
        label = "missed" if edge.truth == "missed" else _mark(edge) + "(−)" * _is_negative(edge, graph)
        if label and (spot := labels.place(curve, label)) is not None:
            written.append((spot, label, edge.link))
    _draw_labels(scene, written)
    graph.link_scale.draw_key(scene, Box(width / 2 - 60, height - 16, 120, 9), f"link: {graph.statistic}")
    return scene


def as_edges(links: Any) -> list[Edge]:
    """From a frame of links, with whichever of Edge's fields it has."""
    return [Edge(**row) for row in links[[name for name in Edge._fields if name in links]].to_dict("records")]
