"""The graph, with its table of links."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd

from jupyter_pcmci.analysis.links import links_frame
from jupyter_pcmci.api.result import Result
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures import graph, links, summary
from jupyter_pcmci.figures.drawing.scene import wrapped
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.text import counted
from jupyter_pcmci.widgets.core.canvas import Canvas
from jupyter_pcmci.widgets.core.job import Job
from jupyter_pcmci.widgets.core.link_view import LinkView, figure_buttons
from jupyter_pcmci.widgets.core.panel import Panel, button, tag
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.core.view import box, set_choices
from jupyter_pcmci.widgets.graph.link_table import link_table

_MOST_ARROWS = 40
_MOST_ROWS_IN_TIME = 10
_RESAMPLES = 200


class CausalGraph(LinkView):
    """The significant links as a graph and a table. `positions` is {name: (x, y)}; nodes can also be dragged."""

    _tab = "Graph"

    def __init__(self, result: Result | Selection, positions: graph.Positions | None = None) -> None:
        super().__init__(result)
        self._canvas = Canvas(520, 400, drag=self.handler(self._drag), **self._pointer_options())
        self._moved: dict[str, FloatArray] = {}
        if positions is not None:
            self._moved = graph.placed(self._selection.result.names, positions, self._canvas.width, self._canvas.height)
        self._bootstrap: tuple[tuple[Run, float, bool], pd.DataFrame] | None = None
        self._order = ("strength", False)

        def control(widget: Any) -> Any:
            return self.control(widget, lambda _: self._draw())

        self._form = control(ipywidgets.Dropdown(description="Form", options=["process", "time series"]))
        self._variable = control(ipywidgets.Dropdown(description="Variable"))
        self._lags = control(ipywidgets.Dropdown(description="Lags"))
        self._weakest = control(ipywidgets.BoundedFloatText(description="|strength| ≥", min=0, max=100, step=0.05))
        self._truth = control(ipywidgets.Checkbox(description="Truth", indent=False, value=True))
        self._table = Panel(
            "pc-links",
            **self.handlers(
                pick=self._pick,
                sort=self._sort,
                figure=self._download_figure,
                table=self._download_table,
                file=self._download_result,
                bootstrap=self._start_bootstrap,
            ),
        )
        self._key = Panel("pc-hint", "pc-key")
        self._job = Job(self._selection.lock, self._messages.problem, background=self._selection.background)
        controls = box(
            "pc-row", self._alpha, self._fdr, self._form, self._variable, self._lags, self._weakest, self._truth
        )
        picture = box("pc-stack pc-picture", self._canvas.figure, self._key)
        self._start(controls, self._job.panel, box("pc-beside", picture, self._table), self._caption)

    def _refresh(self, changed: set[str]) -> None:
        run = self._selection.run
        self._follow_significance()
        if "result" in changed:
            self._job.cancel()
            lags = range(run.settings.tau_min, run.tau_max + 1)
            variables = [("all", False), *((name, name) for name in run.names)]
            spans = [("all", (0, np.inf)), ("1 or more", (1, np.inf)), *((f"only {lag}", (lag, lag)) for lag in lags)]
            for control, options in ((self._variable, variables), (self._lags, spans)):
                values = [value for _, value in options]
                set_choices(control, options, control.value if control.value in values else values[0])
            self._truth.layout.display = "none" if links.true_model(run) is None else None
        self._draw()

    @property
    def _shown_as(self) -> tuple[Run, float, bool]:
        return self._selection.run, self._selection.alpha, self._selection.fdr

    @property
    def _frequencies(self) -> pd.DataFrame | None:
        """A bootstrap counts links at one alpha, and says nothing about another."""
        return self._bootstrap[1] if self._bootstrap and self._bootstrap[0] == self._shown_as else None

    def _passes(self, edge: graph.Edge) -> bool:
        first, last = self._lags.value
        involved = self._variable.value in (False, edge.source, edge.target)
        return bool(involved and first <= edge.lag <= last and not abs(edge.strength) < self._weakest.value)

    def _draw(self) -> None:
        selection, canvas = self._selection, self._canvas
        run, in_time = selection.run, self._form.value == "time series"
        everything = links.edges(*self._shown_as, self._frequencies, self._truth.value)
        edges = [edge for edge in everything if self._passes(edge)]
        most = _MOST_ROWS_IN_TIME if in_time else graph.MOST_LEVEL_NAMES
        placed_by_user = not in_time and set(self._moved) >= set(run.names)
        names = run.names if placed_by_user else links.busiest_variables(run, most, self._variable.value or None)
        among = [edge for edge in edges if edge.source in names and edge.target in names and edge.lag <= run.tau_max]
        arrows = [edge for edge in among if in_time or edge.source != edge.target]
        left_out = {edge.link for edge in arrows[_MOST_ARROWS:]} - {selection.listed_link}
        kept = [edge for edge in among if edge.link not in left_out]
        drawn = links.graph_of(run, names, kept, selection.listed_link)
        if in_time:
            self._scene = graph.time_series_graph(drawn, canvas.width, canvas.height)
        else:
            places = graph.ring(names, canvas.width, canvas.height, 96) | self._moved
            self._scene = graph.process_graph(drawn, places, canvas.width, canvas.height)
        canvas.show(self._scene)
        legend = self._legend(drawn, len(everything) - len(edges), len(among), in_time)
        self._key.show(" · ".join(legend))
        self._scene = self._scene.with_caption(wrapped(legend, canvas.width))  # for a figure that leaves the page
        found = sum((edge.q_value if selection.fdr else edge.p_value) <= selection.alpha for edge in everything)
        self._table.show(
            tag("p.pc-count", summary.false_links_sentence(run, found, selection.alpha, selection.fdr)),
            link_table(edges, self._order, selection.listed_link, selection.alpha, selection.fdr),
            tag(
                "div.pc-row",
                button("Bootstrap", "bootstrap", look=".pc-chip", title=f"Repeat the run on {_RESAMPLES} resamples"),
                tag("span.pc-grow"),
                button("CSV", "table", look=".pc-chip", title="Download the links"),
                button("Result", "file", look=".pc-chip", title="Download the file that jp.load opens"),
                figure_buttons(),
            ),
        )
        self._describe(selection.link)

    def _legend(self, drawn: graph.Graph, filtered: int, wanted: int, in_time: bool) -> list[str]:
        count, shown = len(self._selection.run.names), len(drawn.edges)
        cuts = {
            f"the {len(drawn.names)} most linked of {count:,} variables": len(drawn.names) < count,
            f"the strongest {shown} of {counted(wanted, 'link')}": shown < wanted,
            f"{counted(filtered, 'link')} filtered out": filtered > 0,
        }
        return [*graph.key_phrases(drawn, in_time), *(cut for cut, applies in cuts.items() if applies)]

    def _drag(self, name: str, place: FloatArray) -> None:
        self._moved[name] = np.clip(place, 20, (self._canvas.width - 20, self._canvas.height - graph.KEY_HEIGHT - 20))
        self._draw()

    def _sort(self, order: list[Any]) -> None:
        self._order = (order[0], order[1])
        self._draw()

    def _start_bootstrap(self, _: None) -> None:
        shown_as = run, alpha, fdr = self._shown_as

        def done(frequencies: pd.DataFrame) -> None:
            self._bootstrap = shown_as, frequencies
            self._draw()

        judged = _judged_at(run, alpha, fdr)
        self._job.start("Bootstrap", lambda listener: Result(judged).bootstrap(_RESAMPLES, progress=listener), done)

    def _download_table(self, _: None) -> None:
        run, alpha, fdr = self._shown_as
        table = links_frame(run, alpha, fdr)
        if self._frequencies is not None:
            table = table.merge(self._frequencies.drop(columns="strength"), how="left", on=["source", "target", "lag"])
        for end in ("source", "target"):
            table[end] = table[end].map(_not_a_formula)
        # The byte-order mark is what makes Excel read names as UTF-8.
        self._messages.download("pcmci-links.csv", table.to_csv(index=False).encode("utf-8-sig"))

    def _download_result(self, _: None) -> None:
        run, alpha, fdr = self._shown_as
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "pcmci-result.nc")
            Result(_judged_at(run, alpha, fdr)).save(path)
            self._messages.download(path.name, path.read_bytes())


def _judged_at(run: Run, alpha: float, fdr: bool) -> Run:
    """The result as if it had been run with the alpha now on show."""
    return replace(run, settings=replace(run.settings, alpha=alpha, fdr=fdr))


def _not_a_formula(name: str) -> str:
    """A spreadsheet would run a cell that starts with one of these."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) or name.startswith(("\t", "\r")) else name
