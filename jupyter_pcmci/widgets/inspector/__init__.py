"""The MCI inspector."""

from collections.abc import Sequence
from typing import Any

import ipywidgets

from jupyter_pcmci.analysis import explanation, wording
from jupyter_pcmci.analysis.ladder import Rung, ladder
from jupyter_pcmci.api.result import Result
from jupyter_pcmci.figures import evidence, links
from jupyter_pcmci.figures.drawing.scene import Box
from jupyter_pcmci.figures.truth import truth_about
from jupyter_pcmci.independence.costly.tester import CostlyTest
from jupyter_pcmci.runtime.parallel.progress import Listener
from jupyter_pcmci.widgets.core.canvas import Canvas
from jupyter_pcmci.widgets.core.job import Job
from jupyter_pcmci.widgets.core.panel import Panel, Tree, button, tag
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.core.view import View, box, set_choices
from jupyter_pcmci.widgets.inspector import parts as parts
from jupyter_pcmci.widgets.inspector.parts import Tested


class MCIInspector(View):
    """Open the test of any link, `(source, target, lag)`, and try it with other conditions."""

    _watches = frozenset({"result", "link", "alpha", "fdr"})
    _tab = "MCI"

    def __init__(self, result: Result | Selection, link: tuple[str, str, int] | None = None) -> None:
        super().__init__(result)
        if link is not None:
            self._selection.result.explain(*link)  # raises if there is no such link
            self._selection.select(link)
        self._choices = [
            self.control(ipywidgets.Dropdown(description=name), self._choose_link)
            for name in ("Source", "Target", "Lag")
        ]
        self._reset = Panel(**self.handlers(reset=lambda _: self._try(self._original.query.given)))
        self._panel = Panel("pc-contents", **self.handlers(node=self._toggle, rung=self._climb, fold=self._fold))
        self._canvas = Canvas(390, 288)
        self._canvas.figure.add_class("pc-area-picture")
        self._unfolded = False
        self._rungs: list[Rung] = []
        self._job = Job(self._selection.lock, self._messages.problem, self._give_up, self._selection.background)
        controls = box("pc-row pc-area-transport", *self._choices, self._reset, self._job.panel)
        self._start(box("pc-inspector", controls, self._panel, self._canvas.figure))

    def _refresh(self, changed: set[str]) -> None:
        selection = self._selection
        run, (source, target, lag) = selection.run, selection.link
        if changed & {"result", "link"}:
            lags = [
                (wording.duration(k, run.samples.table.time_step), k)
                for k in range(run.settings.tau_min, run.tau_max + 1)
            ]
            menus: list[Sequence[Any]] = [run.names, run.names, lags]
            for control, options, value in zip(self._choices, menus, selection.link, strict=True):
                set_choices(control, options, value)
            tested = explanation.link_test(run, run.samples.variable(source), run.samples.variable(target), lag)
            self._original = self._own = Tested(*tested)
            self._rungs = []
            self._try(self._original.query.given)
        else:
            self._draw()

    def _choose_link(self, _: Any) -> None:
        run = self._selection.run
        source, target, lag = (control.value for control in self._choices)
        # A variable with itself has no lag 0, and some lags may be forbidden: take the nearest that was tested.
        tested = links.tested_lags(run, source, target)
        nearest = min(tested, key=lambda k: abs(k - lag))
        with self._silenced():
            self._choices[2].value = nearest
        self._selection.select((source, target, nearest))

    def _toggle(self, node: int) -> None:
        given = self._wanted
        self._try(tuple(other for other in given if other != node) if node in given else (*given, node))

    def _climb(self, index: int) -> None:
        self._try(self._rungs[index].query.given)

    def _fold(self, unfolded: bool) -> None:
        self._unfolded = unfolded
        self._draw()

    def _try(self, given: tuple[int, ...]) -> None:
        """Show the link given these conditions. A slow test runs in the background, and the ladder with it."""
        run, original, rungs = self._selection.run, self._original, self._rungs

        def work(listener: Listener | None) -> tuple[Tested, list[Rung]]:
            own = original
            if set(given) != set(original.query.given):
                query = original.query._replace(given=given)
                own = Tested(query, explanation.ask(run, [query], listener)[0])
            return own, rungs or ladder(run, *original, listener)

        def show(answers: tuple[Tested, list[Rung]]) -> None:
            self._own, self._rungs = answers
            if not self._stale:  # behind another tab, the selection may have moved on
                self._draw()

        self._job.cancel()
        self._wanted = given
        if not isinstance(run.settings.test, CostlyTest):
            show(work(None))
            return
        if not rungs:
            self._draw()  # the run's own test is known already
        self._job.start("Testing", work, show)

    def _give_up(self) -> None:
        self._wanted = self._own.query.given

    def _draw(self) -> None:
        selection, own = self._selection, self._own
        run = selection.run
        q_value = links.edge_of(selection.run, selection.link).q_value if selection.fdr else None
        path, truth = truth_about(selection.run, own.query)
        self._panel.show(
            self._sentence(q_value, truth),
            parts.board(run, self._original.query, own.query.given, path, self._unfolded),
            parts.ladder_table(self._rungs, own.query.given, selection.alpha),
            parts.cards(run.method.link_test_name, self._original, own, selection.alpha, q_value),
        )
        scene = self._canvas.scene()
        evidence.draw_residuals(scene, Box(0, 0, scene.width, 156), run, own.query)
        evidence.draw_null(scene, Box(0, 162, scene.width, 126), run, own.query, own.outcome.strength)
        self._canvas.show(scene)
        self._reset.show(button("Reset conditions", "reset", enabled=own is not self._original))

    def _sentence(self, q_value: float | None, truth: str) -> Tree:
        selection, (query, outcome) = self._selection, self._own
        run = selection.run
        node, unchanged = run.samples.node, self._own is self._original
        asked = wording.question_sentence(
            node(query.source), node(query.target)[0], [*map(node, query.given)], run.samples.table.time_step
        )
        assumed = unchanged and links.edge_of(selection.run, selection.link).assumed
        finding = explanation.finding_sentence(run, query, outcome, selection.alpha)
        verdict = explanation.verdict_sentence(
            outcome.p_value, q_value if unchanged else None, selection.alpha, assumed
        )
        return tag(
            "p.pc-sentence.pc-area-sentence",
            tag("strong", asked),
            f" {finding} {verdict} ",
            tag("em.pc-truth", truth),
            aria_live="polite",
        )
