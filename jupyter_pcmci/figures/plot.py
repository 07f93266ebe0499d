"""`Result.plot`: figures that need no kernel and no browser."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures import graph, lags, links
from jupyter_pcmci.figures.drawing import render
from jupyter_pcmci.figures.drawing.scene import LINE_HEIGHT, Box, Scene, text_width, wrapped
from jupyter_pcmci.runtime.errors import listing

_KINDS = ("graph", "time_series_graph", "lags")
_MOST_ARROWS, _MOST_THUMBNAIL_ARROWS = 400, 40
# Narrower axes get a scaled-down picture, since the keys and names need this much room.
_SMALLEST = (440, 220)


def plot(
    run: Run,
    kind: str,
    ax: Axes | None,
    alpha: float | None,
    fdr: bool | None,
    variables: Sequence[str] | None,
    positions: graph.Positions | None,
    bootstrap: pd.DataFrame | None,
    truth: bool,
) -> Figure:
    if kind not in _KINDS:
        raise ValueError(f"kind={kind!r} is not a figure. Use one of {listing(_KINDS)}.")
    if truth and links.true_model(run) is None:
        raise ValueError("truth=True needs data that carries its model, such as that of jp.Model(...).simulate().")
    if variables is not None and (isinstance(variables, str) or len(variables) == 0):
        raise ValueError(f"variables={variables!r} is not a list of names. Give one or more of {listing(run.names)}.")
    names = run.names
    if variables is not None:
        names = [names[run.samples.variable(name)] for name in dict.fromkeys(variables)]
    axes = ax or render.new_axes(*_natural_size(kind, names, run.tau_max))
    width, height = render.size_of(axes)
    zoom = max(1.0, _SMALLEST[0] / width, _SMALLEST[1] / height)
    width, height = width * zoom, height * zoom
    if kind == "lags":
        scene = _lag_scene(run, names, alpha, fdr, width, height)
    else:
        shown = links.graph_of(run, names, links.edges(run, alpha, fdr, bootstrap, truth))
        scene = _graph_scene(shown, kind, positions, width, height)
    render.draw(scene, axes)
    return axes.figure  # type: ignore[return-value]  # of axes in a subfigure, that subfigure


def _natural_size(kind: str, names: Sequence[str], tau_max: int) -> tuple[float, float]:
    count, room = len(names), min(max(map(text_width, names)), 220)
    if kind == "time_series_graph":
        return room + max(460, 100 + 26 * tau_max), max(320, 130 + 44 * count)
    if kind == "lags":
        panel = float(np.clip(9 * tau_max, 100, 200))
        return (620, 600) if count > 20 else (max(560, room + 90 + panel * count), max(340, 110 + 76 * count))
    if count > graph.MOST_LEVEL_NAMES:
        side = 8 * count + 2 * min(room, 150) + 260
        return side, side + graph.KEY_HEIGHT
    return 440 + 2 * room + 12 * count, 240 if count < 3 else 370 + 16 * count


def _graph_scene(
    shown: graph.Graph, kind: str, positions: graph.Positions | None, width: float, height: float, *remarks: str
) -> Scene:
    in_time, count = kind == "time_series_graph", len(shown.edges)
    shown = replace(shown, edges=shown.edges[:_MOST_ARROWS])
    cut = [f"the strongest {_MOST_ARROWS} of {count:,} links"] if count > _MOST_ARROWS else []
    caption = wrapped([*graph.key_phrases(shown, in_time), *cut, *remarks], width)
    height -= LINE_HEIGHT * len(caption)
    if in_time:
        return graph.time_series_graph(shown, width, height).with_caption(caption)
    if positions is None:
        places = graph.ring(shown.names, width, height, min(width / 4, 220))
    else:
        places = graph.placed(shown.names, positions, width, height)
    return graph.process_graph(shown, places, width, height).with_caption(caption)


def _lag_scene(
    run: Run, names: Sequence[str], alpha: float | None, fdr: bool | None, width: float, height: float
) -> Scene:
    scene, significant = Scene(width, height), lags.significant_links(run, alpha, fdr)
    if len(names) > 20 and names == run.names:
        lags.draw_overview(scene, Box(0, 0, width, height), run, significant, None)
    else:
        lags.draw_lag_matrix(scene, Box(0, 0, width, height - 22), run, lags.lag_data(run, names), significant)
        lags.draw_lag_key(scene, 8, height - 10, run)
    return scene


def thumbnail(run: Run, alpha: float | None = None, fdr: bool | None = None) -> tuple[str, int]:
    """The graph of the most involved variables, as `render.scene_picture` gives it."""
    names = links.busiest_variables(run, graph.MOST_LEVEL_NAMES)
    shown = links.graph_of(run, names, links.edges(run, alpha, fdr))
    arrows = [edge for edge in shown.edges if edge.source != edge.target]
    remarks = []
    if len(names) < len(run.names):
        shown = replace(shown, edges=[edge for edge in shown.edges if edge not in arrows[_MOST_THUMBNAIL_ARROWS:]])
        remarks.append(f"the strongest links among {len(names)} of {len(run.names):,} variables")
    size = _natural_size("graph", names, run.tau_max)
    return render.scene_picture(_graph_scene(shown, "graph", None, *size, *remarks))
