"""An impulse on the time series graph, beside each variable's response curve."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jupyter_pcmci.analysis.effects.sentences import amount
from jupyter_pcmci.analysis.effects.spread import Flow, Spread
from jupyter_pcmci.analysis.wording import duration
from jupyter_pcmci.figures.drawing import arrows
from jupyter_pcmci.figures.drawing.colours import BLUE, INK, MUTED, ORANGE, PAPER, RULE
from jupyter_pcmci.figures.drawing.scene import HIGHLIGHT, Box, Dot, Line, Scene, Shape, fitted, joined, text_width
from jupyter_pcmci.runtime.arrays import FloatArray

MOST_ROWS = 7
_TOP, _BOTTOM = 22, 38
_BOLD = 1.15  # how much wider than plain text
_MOST_ARROWS = 40
# Of the largest: a smaller flow would only crowd the picture.
_SMALLEST_FLOW = 0.12
_TURN = np.linspace(0, 2 * np.pi, 21)
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])


@dataclass(frozen=True)
class ImpulsePicture:
    """`truth` has the true responses by name, where a model is known."""

    spread: Spread
    truth: Mapping[str, FloatArray] | None

    @cached_property
    def _sizes(self) -> dict[int, float]:
        """Standard deviations, in which variables of different units can be compared."""
        samples = self.spread.equations.run.samples
        columns = {j: samples.columns_of[samples.names[j]][0] for j in self.spread.curves}
        return {j: float(np.nanstd(samples.values[:, column])) or 1.0 for j, column in columns.items()}

    @cached_property
    def rows(self) -> list[int]:
        """Both ends, those between them, and the others that move most; in the order in which the impulse arrives."""
        spread, paths = self.spread, self.spread.equations.paths
        between, ends = paths.between(spread.source, spread.target), (spread.source, spread.target)
        moved = {j: np.abs(unheld).max() / self._sizes[j] for j, unheld in spread.unheld.items()}
        chosen = sorted(moved, key=lambda j: (j not in ends, j not in spread.held, not between[j], -moved[j]))
        return sorted(chosen[:MOST_ROWS], key=lambda j: (j != spread.source, paths.delay[spread.source, j], j))

    @property
    def height(self) -> int:
        return _TOP + _BOTTOM + min(84 * len(self.rows), max(250, 44 * len(self.rows)))

    def row_at(self, y: float) -> int | None:
        place = math.floor((y - _TOP) / (self.height - _TOP - _BOTTOM) * len(self.rows))
        return self.rows[place] if 0 <= place < len(self.rows) else None

    def scene(self, width: float, step: int) -> Scene:
        """As far as the impulse has come after this many steps."""
        scene, spread = Scene(width, self.height), self.spread
        names, tall = spread.equations.run.names, self.height - _TOP - _BOTTOM
        room = max(min(_BOLD * max(text_width(names[j]) for j in self.rows), width / 4), 62) + 14
        graph = Box(room + 14, _TOP, (width - room) * 0.56 - 14, tall)
        curves = Box(graph.right + 72, _TOP, width - graph.right - 84, tall)
        row_height = tall / len(self.rows)
        for place, variable in enumerate(self.rows):
            row = Box(0, _TOP + place * row_height, width, row_height)
            role = "held fixed" if variable in spread.held else "raised" * (variable == spread.source)
            if variable == spread.target:
                scene.shapes.append(Shape(row.outline(), HIGHLIGHT, 0.45))
            y, label = row.middle[1], fitted(names[variable], (room - 12) / _BOLD, names)
            scene.text(room / 2, y - 7 * bool(role), label, "title")
            scene.text(room / 2, y + 8, role, "small")
            reach = (graph.right + 10) / 2
            scene.dots.append(Dot(reach, y, "spot", PAPER, name=names[variable], half_size=(reach, row_height / 2)))
            self._draw_curve(scene, Box(curves.left, row.top + 7, curves.width, row_height - 14), variable, step)
        self._draw_graph(scene, graph, step)
        for area, title in ((graph, "How the impulse spreads"), (curves, "Impulse response, in own units")):
            scene.text(area.middle[0], 9, title, "title")
            self._draw_time_axis(scene, area)
        return scene

    def _draw_time_axis(self, scene: Scene, area: Box) -> None:
        horizon, time_step = self.spread.horizon, self.spread.equations.run.samples.table.time_step
        every = next(gap for gap in (1, 2, 5, 10, 20, 50, horizon) if gap * area.width / horizon >= 30)
        for lag in range(0, horizon + 1, every):
            scene.text(area.x(lag, 0, horizon), area.bottom + 10, duration(lag, time_step).split()[0])
        unit = duration(7, time_step).split(maxsplit=1)[1]
        scene.text(area.middle[0], area.bottom + 28, f"{unit} after the impulse")

    def _draw_graph(self, scene: Scene, area: Box, step: int) -> None:
        spread, horizon = self.spread, self.spread.horizon
        largest = min(area.width / horizon * 0.36, area.height / len(self.rows) * 0.3, 13)
        unit = max(np.abs(spread.unheld[j]).max() / self._sizes[j] for j in self.rows)

        def place(variable: int, lag: int) -> FloatArray:
            return np.array([area.x(lag, 0, horizon), area.y(self.rows.index(variable) + 0.5, len(self.rows), 0)])

        def radius(variable: int, response: float) -> float:
            return 2 + (largest - 2) * math.sqrt(min(abs(response) / self._sizes[variable] / unit, 1))

        for flow, share in self._flows():
            if flow.step <= step:
                ends = (flow.source, flow.step - flow.lag), (flow.target, flow.step)
                rims = [radius(j, spread.curves[j].effect[lag]) + 1.5 for j, lag in ends]
                own = flow.source == flow.target
                # A straight arrow through a node would seem to start there.
                blocked = math.gcd(flow.lag, self.rows.index(flow.source) - self.rows.index(flow.target)) > 1
                bulge = (largest + (0 if own else 4)) * blocked
                curve = _between(place(*ends[0]), place(*ends[1]), rims, bulge)
                outline = arrows.ribbon(curve, 1.0 if own else 0.6 + 2.6 * share, head=True)
                past = step < horizon and flow.step < step
                opacity = (0.45 if own else 0.3 + 0.6 * share) * (0.45 if past else 1)
                scene.shapes.append(Shape(outline, MUTED if own else _colour(flow.amount), opacity))
        discs: dict[str, list[FloatArray]] = {}
        for variable in self.rows:
            if variable in spread.held:
                scene.line([area.left - 8, area.right + 8], place(variable, 0)[1], INK, "thick")
            for lag, (effect, unheld) in enumerate(
                zip(spread.curves[variable].effect, spread.unheld[variable], strict=True)
            ):
                moved, centre = effect * (lag <= step), place(variable, lag)
                discs.setdefault(_colour(moved), []).append(centre + radius(variable, moved) * _CIRCLE)
                if lag <= step and radius(variable, unheld) > radius(variable, effect) + 0.5:
                    scene.lines.append(Line(centre + radius(variable, unheld) * _CIRCLE, MUTED))
        scene.shapes += [Shape(joined(outlines), colour) for colour, outlines in discs.items()]

    def _flows(self) -> list[tuple[Flow, float]]:
        """The larger ones, each with its share of the largest of its kind: from a variable's own past, or another's."""
        flows = [flow for variable in self.rows for flow in self.spread.flows(variable) if flow.source in self.rows]
        shown = []
        for own in (True, False):
            sizes = {f: abs(f.amount) / self._sizes[f.target] for f in flows if (f.source == f.target) == own}
            largest = max(sizes.values(), default=0.0)
            # Each link shows at least once, so that no variable moves without a cause.
            firsts = set({flow[:3]: flow for flow in sorted(sizes, key=sizes.__getitem__)}.values())
            ranked = sorted(sizes, key=lambda flow: (flow not in firsts, -sizes[flow]))[:_MOST_ARROWS]
            large = {f for f in ranked if sizes[f] > _SMALLEST_FLOW * largest and not (own and f.lag > 1)}
            shown += [(flow, sizes[flow] / largest) for flow in ranked if flow in firsts | large]
        return shown

    def _draw_curve(self, scene: Scene, area: Box, variable: int, step: int) -> None:
        spread = self.spread
        curve, unheld = spread.curves[variable], spread.unheld[variable]
        truth = None if self.truth is None else self.truth[spread.equations.run.names[variable]]
        values = np.concatenate([*curve, unheld, [0.0], [] if truth is None else truth])
        low, high = (float(values.min()), float(values.max())) if values.any() else (-1.0, 1.0)
        x, zero = area.x(np.arange(step + 1.0), 0, spread.horizon), float(area.y(0, low, high))

        def y(responses: FloatArray) -> FloatArray:
            return area.y(responses[: step + 1], low, high)

        scene.line([area.left, area.right], zero, RULE)
        scene.line(area.left, [area.top, area.bottom], RULE)
        taken: list[float] = []
        peaks = sorted((float(curve.effect.max()), float(curve.effect.min())), key=abs, reverse=True)
        for tick in (0.0, *peaks, float(unheld[np.abs(unheld).argmax()])):
            at = float(area.y(tick, low, high))
            if all(abs(at - other) >= 11 for other in taken):
                taken.append(at)
                scene.line([area.left - 3, area.left], at, MUTED)
                scene.text(area.left - 5, at, amount(tick), "end")
        band = np.column_stack([np.concatenate([x, x[::-1]]), np.concatenate([y(curve.low), y(curve.high)[::-1]])])
        scene.shapes.append(Shape(band, INK, 0.17))
        if spread.held and not np.array_equal(unheld, curve.effect):
            scene.line(x, y(unheld), MUTED)
        if truth is not None:
            scene.line(x, y(truth), INK, "dashed")
        scene.line(x, y(curve.effect), INK, "thick")
        if step < spread.horizon:
            scene.dots.append(Dot(x[-1], y(curve.effect)[-1], "circle", _colour(curve.effect[step])))


def _colour(response: float) -> str:
    return ORANGE if response > 0 else BLUE if response < 0 else RULE


def _between(start: FloatArray, end: FloatArray, rims: list[float], bulge: float) -> FloatArray:
    """From rim to rim, bulging to its left."""
    chord = end - start
    length = float(np.hypot(*chord))
    along = np.linspace(min(rims[0] / length, 0.45), max(1 - rims[1] / length, 0.55), 9 if bulge else 3)[:, None]
    return np.asarray(
        start + along * chord + 4 * bulge * along * (1 - along) * np.array([chord[1], -chord[0]]) / length
    )
