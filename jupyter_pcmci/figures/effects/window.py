"""The graph of one window, on the places of the whole record's."""

import numpy as np

from jupyter_pcmci.analysis.links import significant
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.drawing.scene import Link, Scene
from jupyter_pcmci.figures.graph.layout import GraphLayout, circle, layered
from jupyter_pcmci.figures.graph.link_styles import Graph
from jupyter_pcmci.figures.graph.pairs import Edge, choose, paired
from jupyter_pcmci.figures.graph.process import process_graph
from jupyter_pcmci.figures.links import as_listed, edge_of, edges

# A ring leaves room for whichever arrows a window adds.
_MOST_IN_A_RING = 4


class WindowGraph:
    """The record's firm links stay in every window, faint where not significant, so that chance makes none vanish."""

    def __init__(self, run: Run, alpha: float) -> None:
        self._run, self._alpha = run, alpha
        self._pairs = choose(paired(_firm(run, alpha)), len(run.names)).pairs
        between = ~np.eye(len(run.names), dtype=bool)
        self._full_strength = 1.3 * float(np.nanmax(np.abs(run.links.strength[between]), initial=0.0))
        self._layouts: dict[tuple[float, float], GraphLayout] = {}

    def _layout(self, width: float, height: float) -> GraphLayout:
        if len(self._run.names) <= _MOST_IN_A_RING:
            return circle(self._run.names, width, height)
        tight = layered(self._run.names, self._pairs, width, height)
        return tight.filling(*np.array([width, height]) * max(1, float((tight.size / (width, height)).max())))

    def scene(self, window: Run | None, selected: Link, width: float, height: float) -> Scene:
        run = self._run
        if (width, height) not in self._layouts:
            self._layouts[width, height] = self._layout(width, height)
        shown: list[Edge] = []
        if window is not None:
            found = significant(window, self._alpha, fdr=False)
            theirs = [edge.link for pair in self._pairs for edge in pair.edges]
            # Over many windows, even firm pairs would flicker in and out by chance.
            plain = [
                edge for edge in _firm(window, self._alpha) if edge.p_value * run.settings.link_count <= self._alpha
            ]
            own = choose(paired(plain), len(run.names)).pairs
            links = [*theirs, selected, *(edge.link for pair in own for edge in pair.edges)]
            for source, target, lag in dict.fromkeys(as_listed(window, link) for link in links):
                firm = found[run.samples.variable(source), run.samples.variable(target), lag]
                shown.append(edge_of(window, (source, target, lag))._replace(firm=bool(firm)))
            selected = as_listed(window, selected)
        pairs = paired(sorted(shown, key=lambda edge: -abs(edge.strength)))
        graph = Graph(run.names, pairs, run.settings.test.signed, self._full_strength, suggested=selected)
        return process_graph(graph, self._layouts[width, height])


def _firm(run: Run, alpha: float) -> list[Edge]:
    return [edge for edge in edges(run, alpha, fdr=False) if edge.firm or edge.assumed]
