"""The Over time view: a link's strength through the record, beside the graph of one window."""

from typing import Any, NamedTuple

import ipywidgets
import numpy as np

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.analysis.links import listed
from jupyter_pcmci.analysis.pairs import firm_links
from jupyter_pcmci.analysis.windows.sliding import Windows, run_on
from jupyter_pcmci.analysis.windows.trajectory import Trajectory, trajectory_of
from jupyter_pcmci.api.result import Result
from jupyter_pcmci.data.samples import FEWEST_ROWS
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.drawing.scene import Link, Scene
from jupyter_pcmci.figures.effects.trajectory import WindowGraph, span_label, trajectory_area, trajectory_scene, verdict
from jupyter_pcmci.runtime.parallel.progress import Listener, Progress
from jupyter_pcmci.runtime.parallel.workers import Workers, serial_blas
from jupyter_pcmci.widgets.core.canvas import Canvas
from jupyter_pcmci.widgets.core.job import Job
from jupyter_pcmci.widgets.core.panel import Panel, tag
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.core.view import PATIENCE_IN_SECONDS, View, box, set_choices
from jupyter_pcmci.widgets.effects.player_and_key import Player, key

_HEIGHT = 290
# Of the record, the share in a window.
_SHARES, _USUAL_SHARE = (1 / 2, 1 / 3, 1 / 4, 1 / 6, 1 / 10), 1 / 3
_MOST_LINKS_LISTED = 60
_MOST_LINKS_AT_ONCE = 5000


class _Followed(NamedTuple):
    run: Run
    link: Link
    windows: Windows
    trajectory: Trajectory


class OverTime(View):
    """Whether the selected link has changed, and the graph at any time."""

    _watches = frozenset({"result", "link", "alpha"})
    _tab = "Over time"

    def __init__(self, result: Result | Selection) -> None:
        super().__init__(result)
        selection = self._selection
        self._windows: Windows | None = None
        self._followed: _Followed | None = None
        self._graphs: WindowGraph | None = None
        self._runs: dict[int, Run | None] = {}
        self._link = self.control(ipywidgets.Dropdown(description="Link").add_class("pc-link-menu"), selection.select)
        self._length = self.control(ipywidgets.Dropdown(description="Window"), lambda _: self._refresh({"length"}))
        self._player = Player("Time", 400)
        self.control(self._player.slider, lambda _: self._move())
        self._answer, self._notes = Panel("pc-sentence", "pc-two-lines"), Panel("pc-stack")
        self._heading = Panel("pc-title", "pc-window-heading")
        self._curve = Canvas(500, _HEIGHT, redraw=self.handler(self._draw_trajectory), spot=self.handler(self._go_to))
        self._graph = Canvas(
            400, _HEIGHT - 20, zoom=True, redraw=self.handler(self._draw_graph), pick=self.handler(selection.select)
        )
        self._following, self._running = (
            Job(selection.lock, self._messages.problem, background=selection.background) for _ in range(2)
        )
        beside = box("pc-over-time", self._curve.figure, box("pc-window", self._heading, self._graph.figure))
        controls = box("pc-row", self._link, self._length, self._player.box)
        self._start(controls, self._answer, beside, self._notes, self._following.panel, self._running.panel)
        if selection.tab is None:
            self._following.wait(PATIENCE_IN_SECONDS)

    def _refresh(self, changed: set[str]) -> None:
        run, link = self._selection.run, self._selection.link
        with self._silenced():
            if changed & {"result", "length"}:
                self._cut(run)
            set_choices(self._link, self._links(run), link)
        if changed & {"result", "alpha"}:
            self._graphs = WindowGraph(run, self._selection.alpha)
        if changed != {"alpha"}:
            self._follow_link(run, link)
        self._move()

    def _cut(self, run: Run) -> None:
        """Offer the lengths that leave a window enough rows, and keep the time on show."""
        table, before = run.samples.table, self._windows
        middle = table.calendar.length / 2 if before is None else before.middles[self._player.slider.value]
        self._following.cancel()
        self._running.cancel()
        self._windows, self._followed, self._runs = None, None, {}
        fewest = run.samples.depth - 1 + 4 * FEWEST_ROWS * table.calendar.length / len(run.samples.times)
        lengths = {share: length for share in _SHARES if (length := round(table.calendar.length * share)) >= fewest}
        if not lengths:
            self._length.options = []
            return
        share = max(self._length.value or _USUAL_SHARE, min(lengths))
        set_choices(self._length, [(wording.duration(n, table.time_step), each) for each, n in lengths.items()], share)
        self._windows = Windows.over(run.samples, lengths[share])
        self._player.reset(len(self._windows.starts) - 1, int(np.abs(self._windows.middles - middle).argmin()))

    def _links(self, run: Run) -> list[tuple[str, Link]]:
        """The firm links, those between variables first, and the selected one."""
        cells = np.argwhere((firm_links(run, self._selection.alpha) | run.settings.required) & listed(run))
        cells = cells[np.lexsort((-np.abs(run.links.strength[tuple(cells.T)]), cells[:, 0] == cells[:, 1]))]
        links = [(run.names[i], run.names[j], lag) for i, j, lag in cells[:_MOST_LINKS_LISTED].tolist()]
        return [(_label(run, link), link) for link in dict.fromkeys([*links, self._selection.link])]

    def _follow_link(self, run: Run, link: Link) -> None:
        windows, self._followed = self._windows, None
        self._following.cancel()
        if windows is None:
            self._explain(
                f"{run.samples.table.calendar.length:,} time steps are too few to cut into windows with "
                f"tau_max={run.tau_max}. Use a longer record, or a smaller tau_max."
            )
            return

        def follow(listener: Listener | None) -> Trajectory | ValueError:
            try:
                return trajectory_of(run, _cell(run, link), windows, listener)
            except ValueError as refusal:
                return refusal

        def show(trajectory: Trajectory | ValueError) -> None:
            if isinstance(trajectory, ValueError):
                self._explain(str(trajectory))
                return
            self._followed = _Followed(run, link, windows, trajectory)
            self._explain(tag("strong", _label(run, link)), f" {verdict(run.samples.table, windows, trajectory)}")
            self._draw_graph()

        if run.settings.test.is_quick and len(run.samples.times) <= 5000:
            show(follow(None))
        else:
            self._explain(tag("strong", _label(run, link)), " is being followed through the record.")
            self._following.start("Following the link", follow, show)

    def _explain(self, *answer: Any) -> None:
        self._answer.show(tag("span", *answer, aria_live="polite"))
        self._draw_trajectory()
        if self._followed is None:
            self._notes.show()
            return
        marks = [("band", "where a steady link stays"), ("window", "the window on show")]
        changes = self._followed.trajectory.outside.any()
        marks += [("outside", "beyond chance")] * bool(changes)
        marks += [
            ("positive", "positive link"),
            ("negative", "negative link"),
        ] * self._selection.run.settings.test.signed
        self._notes.show(
            key(marks),
            tag(
                "p.pc-hint",
                "Strength also changes when a series grows calmer or wilder, even if the effect per unit stays. "
                if changes
                else None,
                "Numbers are lags. Grey arrows are not significant in this window. That comes and goes by chance: "
                "click an arrow to see whether it really changed.",
            ),
        )

    def _go_to(self, x: float, y: float) -> None:
        if self._windows is not None:
            area, length = (
                trajectory_area(self._curve.width, _HEIGHT),
                self._selection.run.samples.table.calendar.length,
            )
            middles = area.x(self._windows.middles.astype(np.float64), 0, length - 1)
            self._player.slider.value = int(np.abs(middles - x).argmin())

    def _move(self) -> None:
        self._draw_trajectory()
        self._running.cancel()
        run, windows, index = self._selection.run, self._windows, self._player.slider.value
        if windows is not None and index not in self._runs:

            def work(listener: Listener | None) -> Run | None:
                with serial_blas:
                    workers = Workers(progress=Progress(listener))
                    return run_on(windows.samples(run.samples, index), run.method, run.settings, workers)

            def keep(found: Run | None) -> None:
                self._runs[index] = found
                self._draw_graph()

            if run.settings.test.is_quick and run.settings.link_count <= _MOST_LINKS_AT_ONCE:
                self._runs[index] = work(None)
            else:
                self._running.start("Running this window", work, keep)
        self._draw_graph()

    def _trajectory_scene(self, width: float) -> Scene:
        if self._followed is None:
            return Scene(width, _HEIGHT)
        run, _, windows, trajectory = self._followed
        test, index = run.settings.test, self._player.slider.value
        return trajectory_scene(
            run.samples.table, windows, trajectory, index, test.statistic, test.signed, (width, _HEIGHT)
        )

    def _draw_trajectory(self) -> None:
        self._curve.show(self._trajectory_scene(self._curve.width))

    def _draw_graph(self) -> None:
        index, scene = self._player.slider.value, self._graph.scene()
        if self._windows is None or self._graphs is None:
            self._heading.show()
        else:
            span = span_label(self._selection.run.samples.table, self._windows, index)
            found = self._runs.get(index)
            state = "" if found else ": too few complete rows" if index in self._runs else ": not yet run"
            self._heading.show(f"The graph of {span}{state}")
            followed = float(self._followed.trajectory.strength[index]) if self._followed else np.nan
            scene = self._graphs.scene(found, self._selection.link, followed, scene.width, scene.height)
        self._graph.show(scene)

    def _picture(self) -> tuple[str, int] | None:
        from jupyter_pcmci.figures.drawing.render import scene_picture

        if self._followed is None:
            return None
        return scene_picture(self._trajectory_scene(600).unmarked().with_caption([_label(*self._followed[:2])]))


def _cell(run: Run, link: Link) -> tuple[int, int, int]:
    return run.samples.variable(link[0]), run.samples.variable(link[1]), link[2]


def _label(run: Run, link: Link) -> str:
    """A same-step link may have been selected against its arrow."""
    if not (direction := str(run.directions[_cell(run, link)])):
        return wording.link_label(link[1], link[0], 0, "directed")
    return wording.link_label(*link, direction)
