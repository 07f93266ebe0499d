"""The graph's canvas and key, and the places of its nodes, which outlast a change of alpha."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.drawing.scene import Scene
from jupyter_pcmci.figures.graph.key import Entry, above_key, key_entries
from jupyter_pcmci.figures.graph.layout import GraphLayout, Positions, circle, layered, placed
from jupyter_pcmci.figures.graph.link_styles import Graph
from jupyter_pcmci.figures.graph.process import process_graph
from jupyter_pcmci.figures.graph.time_series import lags_needed, time_series_graph
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.widgets.core.canvas import Canvas
from jupyter_pcmci.widgets.core.panel import Panel, Tree, tag
from jupyter_pcmci.widgets.core.svg import scene_tree

Form = Literal["layers", "circle", "time series", "as given", "by place"]

# What a notebook has room for at 1366 × 768: beside the table, and without it.
BESIDE, _ALONE, LOWEST, _HIGHEST = 620, 930, 220, 410
_AS_LEGIBLE = 0.94
_FEW_ARROWS = 8


class Picture:
    """`wide` says that the table should make way."""

    def __init__(self, canvas: Canvas) -> None:
        self.canvas, self.key, self.wide, self.dragged = canvas, Panel("pc-key"), False, False
        self.positions: Positions | None = None
        self._arranged: GraphLayout | None = None  # None in the time series form
        self._fitted: tuple[int, GraphLayout] | None = None
        self._lags = 1
        self._most_stretch = np.ones(2)
        self._notes: Sequence[str] = []

    def arrange(self, graph: Graph, form: Form, tau_max: int) -> None:
        count, self._fitted, self.dragged = len(graph.names), None, False
        if form == "time series":
            self._arranged, self._lags = None, lags_needed(graph, tau_max)
            self.wide, height = self._lags > 12, 60.0 + 46 * count
        else:
            if form == "layers":
                self._arranged = _in_layers(graph)
                height = 1.4 * self._arranged.size[1]
            elif form == "circle":
                self._arranged = circle(graph.names, BESIDE, height := min(200 + 20 * count, _HIGHEST))
            else:
                self._arranged = placed(graph.names, self.positions or {}, BESIDE, height := _HIGHEST)
            self.wide = bool(self._arranged.size[0] * _AS_LEGIBLE > BESIDE or count > 20)
        self.canvas.height = round(np.clip(height, LOWEST, _HIGHEST))
        self._most_stretch = np.array([2.0, 2.4] if form == "layers" else [1.0, 1.0])

    @property
    def layout(self) -> GraphLayout | None:
        """As it fills the canvas at its present width."""
        if self._arranged is None:
            return None
        if self._fitted is None or self._fitted[0] != self.canvas.width:
            room = np.array([self.canvas.width, self.canvas.height], float)
            width, height = room * max(1, float((self._arranged.size / room).max()))
            self._fitted = self.canvas.width, self._arranged.filling(width, height, self._most_stretch)
        return self._fitted[1]

    def drag(self, name: str, place: FloatArray) -> None:
        if (layout := self.layout) is not None:
            self._arranged, self.dragged = layout.moved(name, place), True
            self._fitted = self.canvas.width, self._arranged

    def _scene(self, run: Run, graph: Graph) -> tuple[Scene, list[Entry]]:
        entries = key_entries(graph, self.layout is None, run.samples.table.time_step)
        if (layout := self.layout) is not None:
            return process_graph(graph, layout), entries
        lags = max(self._lags, lags_needed(graph, run.tau_max))
        return time_series_graph(graph, lags, self.canvas.width, self.canvas.height), entries

    def show(self, run: Run, graph: Graph, notes: Sequence[str], visit: FloatArray | None) -> None:
        (scene, entries), self._notes = self._scene(run, graph), notes
        self.canvas.show(scene, visit)
        self.key.show(
            tag("div", [tag("span", _sample(entry), entry.text) for entry in entries]),
            tag("p", " ".join(notes)) if notes else None,
        )

    def with_key(self, run: Run, graph: Graph) -> Scene:
        """For a figure that leaves the page."""
        return above_key(*self._scene(run, graph), self._notes)


def _in_layers(graph: Graph) -> GraphLayout:
    """A few arrows make do with fewer layers, to stay beside the table."""
    if sum(not pair.own_past for pair in graph.pairs) <= _FEW_ARROWS:
        layout = layered(graph.names, graph.pairs, 0.88 * BESIDE, _HIGHEST)
        if layout.size[0] <= BESIDE and layout.size[1] <= _HIGHEST:
            return layout
    return layered(graph.names, graph.pairs, _ALONE, _HIGHEST)


def _sample(entry: Entry) -> Tree | None:
    return scene_tree(entry.sample, "") if entry.sample.width else None
