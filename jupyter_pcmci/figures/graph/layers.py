"""Places in layers, with causes at the left, from Graphviz's `dot`."""

import threading
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from jupyter_pcmci.runtime.arrays import FloatArray

_GRAPHVIZ = threading.Lock()  # it keeps its state in globals
_POINTS_PER_INCH = 72
# Between layers there is room for a lag and an arrowhead.
_LAYER_GAP, _NODE_GAP, _PART_GAP = 38, 12, 14
_LEGIBLE = 0.92
_ALONG = np.linspace(0, 1, 9)[1:, None]
_BEZIER = np.hstack([(1 - _ALONG) ** 3, 3 * (1 - _ALONG) ** 2 * _ALONG, 3 * (1 - _ALONG) * _ALONG**2, _ALONG**3])


class Tie(NamedTuple):
    """Two nodes, by number. A `loose` tie is one of no direction or of weak evidence."""

    source: int
    target: int
    loose: bool


class Drawing(NamedTuple):
    """Centres by node, and curves from rim to rim by the tie's number, within (0, 0) and `size`."""

    places: dict[int, FloatArray]
    curves: dict[int, FloatArray]
    size: FloatArray


def in_layers(half_sizes: FloatArray, ties: Sequence[Tie], room: FloatArray) -> Drawing:
    """Ties come strongest first. Unconnected parts stand in rows below the largest, or in columns beside it."""
    linked = np.zeros((len(half_sizes),) * 2, bool)
    for tie in ties:
        linked[tie.source, tie.target] = True
    count, part_of = connected_components(linked, directed=False)
    members = sorted((np.flatnonzero(part_of == part).tolist() for part in range(count)), key=len, reverse=True)
    parts = [
        _fitting(nodes, {n: tie for n, tie in enumerate(ties) if tie.source in nodes}, half_sizes, room)
        for nodes in members
    ]
    area = sum(float(np.prod(part.size + _PART_GAP)) for part in parts)
    wholes = []
    for across in (0, 1):
        longest = max(part.size[across] for part in parts)
        if across == 0:
            longest = max(longest, 0.6 * room[0])
        for limit in (longest, max(longest, room[across], np.sqrt(area * room[across] / room[1 - across]))):
            wholes.append(_shelved(parts, limit, across))
    return max(wholes, key=lambda whole: min(_fit(whole, room), 1))


def _fit(drawing: Drawing, room: FloatArray) -> float:
    return float((room / drawing.size).min())


def _shelved(parts: Sequence[Drawing], limit: float, along: int) -> Drawing:
    """One after another along this axis, up to `limit`. The largest has a shelf to itself."""
    whole, corner = Drawing({}, {}, np.zeros(2)), np.zeros(2)
    for index, part in enumerate(parts):
        if corner[along] + part.size[along] > limit or (index == 1 and parts[0].curves and not part.curves):
            corner[along], corner[1 - along] = 0, whole.size[1 - along] + _PART_GAP * (1 + along)
        whole.places.update({node: place + corner for node, place in part.places.items()})
        whole.curves.update({number: curve + corner for number, curve in part.curves.items()})
        whole.size[:] = np.maximum(whole.size, corner + part.size)
        corner[along] += part.size[along] + _PART_GAP * (2 if part.curves else 1)
    return whole


def _fitting(nodes: list[int], ties: dict[int, Tie], half_sizes: FloatArray, room: FloatArray) -> Drawing:
    """With fewer layers while it is too wide, and with its leaves staggered if it is too high."""
    if not ties:
        return Drawing({nodes[0]: half_sizes[nodes[0]]}, {}, 2 * half_sizes[nodes[0]])
    tried, most = [], len(nodes)
    while True:
        ranking, depth = _ranking(ties, len(half_sizes), most)
        tried.append(drawing := _dot(nodes, ties, ranking, half_sizes))
        across, down = room / drawing.size
        if across >= min(_LEGIBLE, down) or depth <= 2:
            break
        most = min(depth - 1, int(np.ceil(depth * across / min(1, down))))
    if down < min(1, across):
        degrees = Counter(end for tie in ties.values() for end in tie[:2])
        leaves = [number for number, tie in ties.items() if 1 in (degrees[tie.source], degrees[tie.target])]
        for longer in (leaves[::2], leaves[1::2], leaves):
            tried.append(_dot(nodes, ties, ranking | {number: 2 * ranking[number] for number in longer}, half_sizes))
    return max(tried, key=lambda each: min(_fit(each, room), 1))


def _ranking(ties: dict[int, Tie], nodes: int, most: int) -> tuple[dict[int, int], int]:
    """Which way each tie runs through the layers (1, -1, or 0 for no say), and the steps of the longest chain.

    The weakest tie of a cycle is the one that runs back, and no chain has more than `most` steps.
    """
    steps = np.where(np.eye(nodes), 0, -np.inf)  # on the longest chain from one node to another
    ranking = {}
    for number, (first, second, _) in sorted(ties.items(), key=lambda item: item[1].loose):
        ranking[number] = -1 if steps[second, first] > 0 else 1
        first, second = (first, second)[:: ranking[number]]
        through = steps[:, first, None] + 1 + steps[second]
        if through.max() > most:
            ranking[number] = 0
        else:
            steps = np.maximum(steps, through)
    return ranking, int(steps.max())


def _dot(nodes: list[int], ties: dict[int, Tie], ranking: dict[int, int], half_sizes: FloatArray) -> Drawing:
    """Graphviz gets numbers and sizes, never a user's text. `ranking` has the least layers that a tie spans."""
    import pygraphviz

    way = {number: -1 if layers < 0 else 1 for number, layers in ranking.items()}
    lines = [f"rankdir=LR ranksep={_LAYER_GAP / _POINTS_PER_INCH} nodesep={_NODE_GAP / _POINTS_PER_INCH}"]
    lines += ['node [shape=box style=rounded fixedsize=true label=""] edge [dir=none]']
    for node in nodes:
        width, height = (2 * half_sizes[node] + 3) / _POINTS_PER_INCH
        lines.append(f"{node} [width={width:.4f} height={height:.4f}]")
    for number, tie in ties.items():
        first, second = tie[:2][:: way[number]]
        say = (
            f"weight={1 if tie.loose else 3} minlen={abs(ranking[number])}"
            if ranking[number]
            else "constraint=false minlen=3"
        )
        lines.append(f"{first} -> {second} [id={number} {say}]")
    with _GRAPHVIZ:
        graph = pygraphviz.AGraph(string="digraph {\n" + "\n".join(lines) + "\n}")
        graph.layout("dot")
        places = {int(node): _points(node.attr["pos"])[0] for node in graph.nodes()}
        splines = {int(edge.attr["id"]): edge.attr["pos"] for edge in graph.edges()}
        graph.close()
    curves = {number: _curve(text)[:: way[number]] for number, text in splines.items() if text}
    extent = np.vstack([*curves.values(), *(places[n] + side * half_sizes[n] for n in nodes for side in (-1, 1))])
    corner = extent.min(axis=0)
    return Drawing(
        {node: place - corner for node, place in places.items()},
        {number: curve - corner for number, curve in curves.items()},
        np.ptp(extent, axis=0),
    )


def _points(text: str) -> FloatArray:
    return np.array([(float(x), -float(y)) for x, y in (point.split(",") for point in text.split())])


def _curve(spline: str) -> FloatArray:
    points = _points(spline)
    return np.vstack([points[:1], *(_BEZIER @ points[start : start + 4] for start in range(0, len(points) - 1, 3))])
