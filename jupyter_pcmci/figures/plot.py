"""`Result.plot`: figures that need no kernel and no browser."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures import lags, links
from jupyter_pcmci.figures.drawing import render
from jupyter_pcmci.figures.drawing.scene import Box, Scene, text_width
from jupyter_pcmci.figures.graph.key import above_key, key_entries, key_scene
from jupyter_pcmci.figures.graph.layout import Positions, circle, layered, placed
from jupyter_pcmci.figures.graph.link_styles import Graph
from jupyter_pcmci.figures.graph.maps import draw_on_map, region_positions
from jupyter_pcmci.figures.graph.pairs import Edge, Scope, choose, paired
from jupyter_pcmci.figures.graph.process import process_graph
from jupyter_pcmci.figures.graph.time_series import lags_needed, time_series_graph
from jupyter_pcmci.runtime.errors import listing

_KINDS = ("graph", "circle", "time_series_graph", "lags")
_SCOPES = ("readable", "firm", "all")
_ROOM = (900, 480)
# Narrower axes get a scaled-down picture, since the keys and names need this much room.
_SMALLEST = (440, 220)
_MOST_IN_A_THUMBNAIL = 40


def plot(
    run: Run,
    kind: str,
    ax: Axes | None,
    alpha: float | None,
    fdr: bool | None,
    variables: Sequence[str] | None,
    positions: Positions | None,
    bootstrap: pd.DataFrame | None,
    truth: bool,
    show: Scope = "readable",
) -> Figure:
    if show not in _SCOPES:
        raise ValueError(f"show={show!r} is not a choice of links. Use one of {listing(_SCOPES)}.")
    if kind not in _KINDS:
        raise ValueError(f"kind={kind!r} is not a figure. Use one of {listing(_KINDS)}.")
    if truth and links.true_model(run) is None:
        raise ValueError("truth=True needs data that carries its model, such as that of jp.Model(...).simulate().")
    if variables is not None and (isinstance(variables, str) or len(variables) == 0):
        raise ValueError(f"variables={variables!r} is not a list of names. Give one or more of {listing(run.names)}.")
    names = run.names
    if variables is not None:
        names = [names[run.samples.variable(name)] for name in dict.fromkeys(variables)]
    if ax is not None:
        ax.apply_aspect()  # a map shrinks its axes to its shape
    if positions is None and kind == "graph":
        positions = region_positions(run.samples.table, names, ax)
    size = None if ax is None else _at_least_smallest(*render.size_of(ax))
    if kind == "lags":
        scene = _lag_scene(run, names, alpha, fdr, *(size or _lag_size(names, run.tau_max)))
    else:
        edges = links.edges(run, alpha, fdr, bootstrap, truth)
        if ax is not None and size is not None and positions is not None and kind != "time_series_graph":
            graph, notes = _chosen(run, names, edges, show)
            key = key_scene(key_entries(graph, False, run.samples.table.time_step), notes, size[0])
            draw_on_map(graph, positions, key, ax, size)
            return ax.figure  # type: ignore[return-value]  # as below
        scene = graph_scene(run, names, edges, kind, show, positions, size)
    axes = ax or render.new_axes(scene.width, scene.height)
    render.draw(scene, axes)
    return axes.figure  # type: ignore[return-value]  # of axes in a subfigure, that subfigure


def _at_least_smallest(width: float, height: float) -> tuple[float, float]:
    zoom = max(1.0, _SMALLEST[0] / width, _SMALLEST[1] / height)
    return width * zoom, height * zoom


def _lag_size(names: Sequence[str], tau_max: int) -> tuple[float, float]:
    count, room, panel = len(names), min(max(map(text_width, names)), 220), float(np.clip(9 * tau_max, 100, 200))
    return (
        (min(16 * count, 1300) + room + 120, min(14 * count, 1300) + 160)
        if count > 20
        else (max(560, room + 90 + panel * count), max(340, 110 + 76 * count))
    )


def graph_scene(
    run: Run,
    names: Sequence[str],
    edges: Sequence[Edge],
    kind: str = "graph",
    show: Scope = "readable",
    positions: Positions | None = None,
    size: tuple[float, float] | None = None,
    remark: str | None = None,
) -> Scene:
    """With its key. Without a `size` it is as large as it needs to be."""
    count, in_time = len(names), kind == "time_series_graph"
    graph, notes = _chosen(run, names, edges, show)
    notes += filter(None, [remark])
    entries = key_entries(graph, in_time, run.samples.table.time_step)
    room = None if size is None else (size[0], max(size[1] - key_scene(entries, notes, size[0]).height, 80))
    if in_time:
        picture = time_series_graph(graph, lags_needed(graph, run.tau_max), *(room or (620, min(60 + 46 * count, 520))))
    elif positions is not None:
        picture = process_graph(graph, placed(names, positions, *(room or (620, 420))))
    elif kind == "circle":
        picture = process_graph(graph, circle(names, *(room or (560 + 8 * count, 260 + 16 * count))))
    else:
        tight = layered(names, graph.pairs, *(room or _ROOM))
        easy = np.clip(tight.size * 1.4, (560, 0), _ROOM)
        picture = process_graph(graph, tight.filling(*(room or easy)))
    scene = above_key(picture, entries, notes)
    return scene if size is None else scene.padded(*size)


def _chosen(run: Run, names: Sequence[str], edges: Sequence[Edge], show: Scope) -> tuple[Graph, list[str]]:
    among = set(names)
    pairs, notes = choose(paired(edge for edge in edges if {edge.source, edge.target} <= among), len(names), show)
    return Graph(names, pairs, run.settings.test.signed), notes


def _lag_scene(
    run: Run, names: Sequence[str], alpha: float | None, fdr: bool | None, width: float, height: float
) -> Scene:
    scene, significant = Scene(width, height), lags.significant_links(run, alpha, fdr)
    if len(names) > 20 and names == run.names:
        lags.draw_overview(scene, Box(0, 0, width, height), run, significant, alpha, None)
    else:
        lags.draw_lag_matrix(scene, Box(0, 0, width, height - 22), run, lags.lag_data(run, names), significant)
        lags.draw_lag_key(scene, 8, height - 10, run)
    return scene


def thumbnail(run: Run, alpha: float | None = None, fdr: bool | None = None) -> tuple[str, int]:
    """The graph as `render.scene_picture` gives it; of very many variables, those on the strongest links."""
    names, edges, remark = run.names, links.edges(run, alpha, fdr), None
    if len(names) > _MOST_IN_A_THUMBNAIL:
        ends = dict.fromkeys(name for pair in paired(edges) if not pair.own_past for name in pair.key[:2])
        kept = set(list(ends or names)[: _MOST_IN_A_THUMBNAIL * 3 // 4])
        remark = f"{len(kept)} of {len(names):,} variables, those on the strongest links; .plot() draws all."
        names = [name for name in names if name in kept]
    return render.scene_picture(graph_scene(run, names, edges, remark=remark))
