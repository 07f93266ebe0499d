"""The answer: one sentence, the graph, and the table of pairs."""

from dataclasses import replace
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd

from jupyter_pcmci.api.result import Result
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures import links, summary
from jupyter_pcmci.figures.drawing.scene import Link, Scene
from jupyter_pcmci.figures.graph.layout import Positions, placed
from jupyter_pcmci.figures.graph.link_styles import Graph
from jupyter_pcmci.figures.graph.maps import region_positions
from jupyter_pcmci.figures.graph.pairs import Edge, Pair, choose, paired
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.text import counted
from jupyter_pcmci.widgets.checks.findings import FindingsPanel
from jupyter_pcmci.widgets.core.canvas import Canvas
from jupyter_pcmci.widgets.core.job import Job
from jupyter_pcmci.widgets.core.link_view import LinkView, figure_buttons
from jupyter_pcmci.widgets.core.panel import Panel, button, tag
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.core.view import box, set_choices
from jupyter_pcmci.widgets.graph import downloads
from jupyter_pcmci.widgets.graph.pair_table import pair_q_values, pair_table
from jupyter_pcmci.widgets.graph.picture import BESIDE, LOWEST, Picture

_RESAMPLES, _FEW_NAMES = 200, 12
_SCOPES = [("the main links", "readable"), ("all firm links", "firm"), ("tentative ones too", "all")]
_HINT = "Click an arrow to read it, or a name to see its links."
_FORMS = ("layers", "circle", "time series")


class CausalGraph(LinkView):
    """The links that were found, as a graph and a table. `positions` is {name: (x, y)}; nodes can also be dragged."""

    _tab = "Graph"

    def __init__(self, result: Result | Selection, positions: Positions | None = None) -> None:
        super().__init__(result)
        if positions is not None:
            placed(self._selection.run.names, positions, BESIDE, LOWEST)  # a mistake should stop the cell
        pointer = self.handlers(pick=self._pick, touch=self._touch)
        canvas = Canvas(
            BESIDE,
            LOWEST,
            zoom=True,
            redraw=self._redraw,
            hover=self._hover,
            pick=pointer["pick"],
            touch=pointer["touch"],
            drag=self.handler(self._drag),
            spot=self.handler(lambda *_: self._let_go()),
        )
        self._graph, self._positions = Picture(canvas), positions
        self._bootstrap: tuple[tuple[Run, float, bool], pd.DataFrame] | None = None
        self._pairs: list[Pair] = []
        self._filtered_out = 0
        self._opened: set[str] = set()
        self._order = ("strength", False)
        self._names: list[str] = []
        self._visit: FloatArray | None = None
        self._answer, self._remarks = Panel("pc-answer"), Panel("pc-remarks", "pc-hint")
        self._table = Panel("pc-links", **self.handlers(pick=self._pick_row, sort=self._sort, open=self._open_rows))
        self._job = Job(self._selection.lock, self._messages.problem, background=self._selection.background)
        self._grid = box(
            "pc-graph",
            box("pc-stack pc-lead", self._answer, self._first_controls()),
            FindingsPanel(self._selection),
            box("pc-stack pc-options", self._more_controls(), self._job.panel),
            box("pc-stack pc-picture", canvas.figure, self._graph.key),
            self._caption,
            self._table,
        )
        self._start(self._grid, self._remarks)

    def _first_controls(self) -> Any:
        self._find = self.control(ipywidgets.Combobox(description="Find", placeholder="a variable"), self._go_to_focus)
        self._opener = Panel("pc-contents", **self.handlers(more=self._open_more))
        self._opener.show(button("More", "more", True, aria_expanded="false"))
        return box("pc-row", self._alpha, self._opener, self._find)

    def _more_controls(self) -> Any:
        def sieve(widget: Any) -> Any:
            return self.control(widget, self._relist)

        self._scope = self.control(ipywidgets.Dropdown(description="Draw", options=_SCOPES), self._rearrange)
        self._form = self.control(ipywidgets.Dropdown(description="Form"), self._rearrange)
        self._lags = sieve(ipywidgets.Dropdown(description="Lags"))
        self._weakest = sieve(ipywidgets.BoundedFloatText(description="|strength| ≥", min=0, max=100, step=0.05))
        self._truth = sieve(ipywidgets.Checkbox(description="Truth", indent=False, value=True))
        files = self.handlers(figure=self._download_figure, table=self._download_table, file=self._download_result)
        actions = Panel("pc-row", **self.handlers(tidy=self._rearrange, bootstrap=self._start_bootstrap), **files)
        actions.show(
            button("Tidy", "tidy", look=".pc-chip", title="Place the names anew, for the links now on show"),
            button("Bootstrap", "bootstrap", look=".pc-chip", title=f"Repeat the run on {_RESAMPLES} resamples"),
            tag("span.pc-hint", "Download"),
            button("CSV", "table", look=".pc-chip", title="Download the links"),
            button("Result", "file", look=".pc-chip", title="Download the file that jp.load opens"),
            *figure_buttons(),
        )
        self._more = box("pc-row", self._scope, self._form, self._lags, self._weakest, self._fdr, self._truth, actions)
        self._more.layout.display = "none"
        return self._more

    def _open_more(self, opens: bool) -> None:
        self._more.layout.display = None if opens else "none"
        self._opener.show(button("More", "more", not opens, aria_expanded=str(opens).lower()))
        self._offer_find()

    def _offer_find(self) -> None:
        """A few names are found by eye."""
        needed = self._more.layout.display is None or self._find.value or len(self._names) > _FEW_NAMES
        self._find.layout.display = None if needed else "none"

    def _refresh(self, changed: set[str]) -> None:
        run = self._selection.run
        self._follow_significance()
        if "result" in changed:
            self._job.cancel()
            lags = range(run.settings.tau_min, run.tau_max + 1)
            spans = [("all", (0, np.inf)), ("1 or more", (1, np.inf)), *((f"only {lag}", (lag, lag)) for lag in lags)]
            kept = any(self._lags.value == span for _, span in spans)
            set_choices(self._lags, spans, self._lags.value if kept else spans[0][1])
            self._find.options = run.names
            self._graph.positions = self._positions or region_positions(run.samples.table, run.names)
            forms = ["as given", *_FORMS] if self._positions else [*_FORMS, *["by place"] * bool(self._graph.positions)]
            with self._silenced():
                set_choices(self._form, forms, self._form.value if self._form.value in forms else forms[0])
            self._truth.layout.display = "none" if links.true_model(run) is None else None
        if changed & {"result", "alpha", "fdr"}:
            self._list()
        if "result" in changed and not (self._graph.dragged and self._names == run.names):
            self._arrange()
        if self._selection.link_was_chosen and "link" in changed and self._focus not in self._selection.link[:2]:
            self._find.value = ""
        self._draw()
        if changed & {"result", "alpha"}:
            self._sum_up()

    @property
    def _shown_as(self) -> tuple[Run, float, bool]:
        return self._selection.run, self._selection.alpha, self._selection.fdr

    @property
    def _frequencies(self) -> pd.DataFrame | None:
        """A bootstrap counts links at one alpha, and says nothing about another."""
        return self._bootstrap[1] if self._bootstrap and self._bootstrap[0] == self._shown_as else None

    @property
    def _focus(self) -> str | None:
        """The variable that has the name in "Find", or else the first that has it in its name."""
        text, names = self._find.value, self._selection.run.names
        if text in names or not text.strip():
            return text if text in names else None
        return min((name for name in names if text.strip().casefold() in name.casefold()), key=len, default=None)

    @property
    def _link(self) -> Link:
        """The link that was chosen. Until one is, a firm link leads on to its test."""
        link = links.as_listed(self._selection.run, self._selection.link)
        if self._selection.link_was_chosen:
            return link
        firm = [pair for pair in self._pairs if pair.evidence in ("firm", "assumed") and not pair.own_past]
        if (focus := self._focus) is not None:
            firm = [pair for pair in firm if focus in pair.key[:2]]
        return firm[0].lead.link if firm and not any(pair.has(link) for pair in firm) else link

    def _passes(self, edge: Edge) -> bool:
        first, last = self._lags.value
        return bool(first <= edge.lag <= last and not abs(edge.strength) < self._weakest.value)

    def _list(self) -> None:
        edges = everything = links.edges(*self._shown_as, self._frequencies, self._truth.value)
        if self._lags.index or self._weakest.value:
            edges = [edge for edge in everything if self._passes(edge)]
        self._pairs, self._filtered_out = paired(edges), len(everything) - len(edges)

    def _arrange(self) -> None:
        run = self._selection.run
        pairs = choose(self._pairs, len(run.names), self._scope.value).pairs
        self._graph.arrange(Graph(run.names, pairs), self._form.value, run.tau_max)
        self._names, self._visit = run.names, None
        (self._grid.add_class if self._graph.wide else self._grid.remove_class)("pc-large")

    def _draw(self) -> None:
        """The picture goes first, so that the browser paints it while the rest is worked out."""
        self._draw_picture()
        self._offer_find()
        self._describe(self._link, None if self._selection.link_was_chosen else _HINT)
        self._draw_table()

    def _draw_table(self) -> None:
        (run, alpha, _), focus = self._shown_as, self._focus
        pairs = self._pairs if focus is None else [pair for pair in self._pairs if focus in pair.key[:2]]
        q_values = pair_q_values(run, alpha) if self._graph.wide else None
        self._table.show(pair_table(pairs, q_values, self._order, self._opened, self._link, alpha))

    def _sum_up(self) -> None:
        run, alpha, _ = self._shown_as
        self._answer.show(tag("p", summary.answer(run, alpha), aria_live="polite"))
        said = [summary.tentative_sentence(run, alpha), *summary.remarks(run, alpha)]
        self._remarks.show(tag("p", " ".join(said)) if any(said) else None)

    def _draw_picture(self) -> None:
        selection, focus, pairs, filtered_out = self._selection, self._focus, self._pairs, self._filtered_out
        run, link = selection.run, self._link
        chosen = link if selection.link_was_chosen and any(pair.has(link) for pair in pairs) else None
        drawn, notes = choose(pairs, len(run.names), self._scope.value, chosen, focus)
        notes += [f"{counted(filtered_out, 'link')} filtered out."] * bool(filtered_out)
        notes += [f"No variable's name has {self._find.value!r} in it."] * bool(self._find.value and focus is None)
        graph = Graph(run.names, drawn, run.settings.test.signed, None, chosen, link, focus)
        self._graph.show(run, graph, notes, self._visit)
        self._drawn = graph

    def _redraw(self) -> None:
        if self._names:
            with self._reporting():
                self._draw_picture()

    def _figure(self) -> Scene:
        return self._graph.with_key(self._selection.run, replace(self._drawn, selected=None, suggested=None))

    def _relist(self, _: object) -> None:
        self._list()
        self._draw()

    def _rearrange(self, _: object) -> None:
        self._arrange()
        self._draw()

    def _look_at(self, *names: str) -> None:
        layout = self._graph.layout
        self._visit = np.mean([layout.place(name) for name in names], axis=0) if layout and names else None

    def _go_to_focus(self, _: str) -> None:
        self._look_at(*filter(None, [self._focus]))
        self._draw()

    def _touch(self, name: str) -> None:
        self._find.value = "" if name == self._focus else name

    def _pick_row(self, link: Link) -> None:
        self._look_at(*link[:2])
        self._pick(link)

    def _let_go(self) -> None:
        """A click on the background undims everything, and leaves the zoom alone."""
        with self._silenced():
            self._find.value = ""
        self._selection.publish(link_was_chosen=False)
        self._draw()

    def _drag(self, name: str, place: FloatArray) -> None:
        self._graph.drag(name, place)
        self._draw_picture()

    def _sort(self, order: list[Any]) -> None:
        self._order = (order[0], order[1])
        self._draw_table()

    def _open_rows(self, section: str) -> None:
        self._opened.add(section)
        self._draw_table()

    def _start_bootstrap(self, _: None) -> None:
        shown_as = self._shown_as

        def done(frequencies: pd.DataFrame) -> None:
            self._bootstrap = shown_as, frequencies
            self._relist(None)

        judged = downloads.judged_at(*shown_as)
        self._job.start("Bootstrap", lambda listener: judged.bootstrap(_RESAMPLES, progress=listener), done)

    def _download_table(self, _: None) -> None:
        self._messages.download("pcmci-links.csv", downloads.links_file(*self._shown_as, self._frequencies))

    def _download_result(self, _: None) -> None:
        self._messages.download("pcmci-result.nc", downloads.result_file(*self._shown_as))
