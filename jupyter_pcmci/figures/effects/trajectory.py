"""The pictures of Over time: a link's strength in its band of chance, and the graph of one window."""

import numpy as np

from jupyter_pcmci.analysis.links import significant
from jupyter_pcmci.analysis.windows.sliding import Windows
from jupyter_pcmci.analysis.windows.trajectory import Trajectory
from jupyter_pcmci.analysis.wording import strength_text
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.drawing.colours import BLUE, INK, MUTED, ORANGE, PURPLE, RULE
from jupyter_pcmci.figures.drawing.scene import HIGHLIGHT, Box, Dot, Link, Scene, Shape, number, text_width
from jupyter_pcmci.figures.graph.layout import GraphLayout, circle, layered
from jupyter_pcmci.figures.graph.link_styles import Graph
from jupyter_pcmci.figures.graph.pairs import Edge, choose, paired
from jupyter_pcmci.figures.graph.process import process_graph
from jupyter_pcmci.figures.links import as_listed, edge_of, edges
from jupyter_pcmci.figures.series import time_label, time_ticks
from jupyter_pcmci.runtime.arrays import FloatArray

# A ring leaves room for whichever arrows a window adds.
_MOST_IN_A_RING = 4


def span_label(table: Table, windows: Windows, index: int) -> str:
    span = f"{time_label(table, windows.starts[index])} to {time_label(table, windows.ends[index])}"
    return span if table.calendar.stamps is not None and "time_step" in table.attrs else f"times {span}"


def verdict(table: Table, windows: Windows, trajectory: Trajectory) -> str:
    """What follows the link's name."""
    weakest, strongest = sorted(int(find(trajectory.strength)) for find in (np.nanargmin, np.nanargmax))
    if trajectory.outside.any():
        first, last = (
            f"{strength_text(trajectory.strength[index])} ({span_label(table, windows, index)})"
            for index in (weakest, strongest)
        )
        return f"changes by more than chance: its strength goes from {first} to {last}."
    low, high = strength_text(np.nanmin(trajectory.strength)), strength_text(np.nanmax(trajectory.strength))
    return (
        f"shows no sign of change. Its strength wobbles between {low} and {high}, as a steady link's does by chance. "
        "A change that stays inside the band would be missed."
    )


def trajectory_area(width: float, height: float) -> Box:
    return Box(62, 24, width - 92, height - 48)


def trajectory_scene(
    table: Table,
    windows: Windows,
    trajectory: Trajectory,
    index: int,
    statistic: str,
    signed: bool,
    size: tuple[float, float],
) -> Scene:
    """Each window stands at its middle, and the one at `index` is marked."""
    scene, area = Scene(*size), trajectory_area(*size)
    values = np.concatenate([trajectory.strength, trajectory.low, trajectory.high, [0.0]])
    margin = 0.08 * float(np.nanmax(values) - np.nanmin(values)) or 0.1
    low, high = float(np.nanmin(values)) - margin, float(np.nanmax(values)) + margin

    def x(rows: FloatArray | float) -> FloatArray:
        return area.x(rows, 0, table.calendar.length - 1)

    def y(strengths: FloatArray | float) -> FloatArray:
        return area.y(strengths, low, high)

    left, right = float(x(windows.starts[index])), float(x(windows.ends[index]))
    scene.shapes.append(Shape(Box(left, area.top, right - left, area.height).outline(), HIGHLIGHT, 0.6))
    middles, known = x(windows.middles.astype(float)), np.flatnonzero(~np.isnan(trajectory.strength))
    for stretch in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        along = middles[stretch] + np.linspace(-1, 1, len(stretch))
        edges = np.concatenate([y(trajectory.low[stretch]), y(trajectory.high[stretch])[::-1]])
        scene.shapes.append(Shape(np.column_stack([np.concatenate([along, along[::-1]]), edges]), INK, 0.17))
    for tick in _round_numbers(low, high, area.height / 34):
        scene.line([area.left - 4, area.right if tick == 0 else area.left], y(tick), MUTED if tick == 0 else RULE)
        scene.text(area.left - 7, y(tick), number(tick), "end")
    scene.line([area.left, area.left, area.right], [area.top, area.bottom, area.bottom], RULE)
    for row, label in time_ticks(table, area.width):
        scene.line(x(row), [area.bottom, area.bottom + 4], MUTED)
        scene.text(min(float(x(row)), scene.width - text_width(label) / 2), area.bottom + 14, label)
    scene.text(10, area.middle[1], statistic, "upright")
    scene.text(area.middle[0], 9, "Strength in each window, drawn at the window's middle", "title")
    scene.line(middles, y(trajectory.strength), INK, "thick")
    for outside in np.flatnonzero(trajectory.outside).tolist():
        strength = trajectory.strength[outside]
        colour = PURPLE if not signed else ORANGE if strength > 0 else BLUE
        scene.dots.append(Dot(middles[outside], float(y(strength)), "diamond", colour))
    if index in known:
        scene.radius["node"] = 5
        scene.dots.append(Dot(middles[index], float(y(trajectory.strength[index])), "node", INK))
    return scene


def _round_numbers(low: float, high: float, most: float) -> list[float]:
    least = (high - low) / max(most, 1)
    step = next(size for factor in (1, 2, 5, 10) if (size := factor * 10.0 ** np.floor(np.log10(least))) >= least)
    return [float(count * step) for count in range(int(np.ceil(low / step)), int(np.floor(high / step)) + 1)]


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

    def scene(self, window: Run | None, selected: Link, followed: float, width: float, height: float) -> Scene:
        """followed: the selected link's strength on its curve, or NaN. The window's own test may have another sign."""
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
            selected = as_listed(window, selected)
            for link in dict.fromkeys(as_listed(window, link) for link in links):
                firm = bool(found[run.samples.variable(link[0]), run.samples.variable(link[1]), link[2]])
                edge = edge_of(window, link)
                # Where a link is not significant, its sign is chance, and it is drawn without one.
                strength = followed if link == selected and not np.isnan(followed) else edge.strength * firm
                shown.append(edge._replace(firm=firm, strength=strength))
        # An arrow has the colour of its first link.
        pairs = paired(sorted(shown, key=lambda edge: (edge.link != selected, -abs(edge.strength))))
        graph = Graph(run.names, pairs, run.settings.test.signed, self._full_strength, suggested=selected)
        return process_graph(graph, self._layouts[width, height])


def _firm(run: Run, alpha: float) -> list[Edge]:
    return [edge for edge in edges(run, alpha, fdr=False) if edge.firm or edge.assumed]
