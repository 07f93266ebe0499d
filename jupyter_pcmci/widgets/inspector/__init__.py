"""The MCI inspector."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import ipywidgets

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.analysis.condition_sets import ConditionSet
from jupyter_pcmci.api.result import Result
from jupyter_pcmci.discovery.run import Stage
from jupyter_pcmci.experiments.false_alarms import FalseAlarms, false_alarms
from jupyter_pcmci.figures import links
from jupyter_pcmci.figures.boards import evidence
from jupyter_pcmci.runtime.errors import flag
from jupyter_pcmci.runtime.parallel.progress import Listener
from jupyter_pcmci.widgets.core.job import Job
from jupyter_pcmci.widgets.core.panel import Panel, button, tag
from jupyter_pcmci.widgets.core.selection import LAST_STEP, Selection
from jupyter_pcmci.widgets.core.view import View, box, set_choices
from jupyter_pcmci.widgets.inspector.inspection import Tested
from jupyter_pcmci.widgets.inspector.page import inspector_page
from jupyter_pcmci.widgets.inspector.pair import inspection_of
from jupyter_pcmci.widgets.inspector.stages import shift_note
from jupyter_pcmci.widgets.stepper.pc1 import PC1Stepper
from jupyter_pcmci.widgets.stepper.player import Detour
from jupyter_pcmci.widgets.stepper.plus import PlusStepper


class MCIInspector(View):
    """Open the test of any link, `(source, target, lag)`, and try it with other conditions."""

    _watches = frozenset({"result", "link", "alpha", "fdr"})
    _tab = Stage.LINK_TESTS.value

    def __init__(self, result: Result | Selection, link: tuple[str, str, int] | None = None) -> None:
        super().__init__(result)
        if link is not None:
            self._selection.result.explain(*link)  # raises if there is no such link
            self._selection.select(link)
        self._choices = [
            self.control(ipywidgets.Dropdown(description=name), self._choose_link)
            for name in ("Source", "Target", "Lag")
        ]
        self._buttons = Panel("pc-row", "pc-grow", **self.handlers(compare=self._compare, export=self._export))
        clicks = self.handlers(
            node=self._toggle,
            choose=self._choose,
            fold=self._fold,
            why=self._show_pc1,
            directions=self._show_directions,
        )
        self._panel = Panel("pc-contents", **clicks)
        self._unfolded = False
        self._comparing: bool | None = None  # until the user has said
        self._place: int | None = None
        lock, background = self._selection.lock, self._selection.background
        self._job = Job(lock, self._messages.problem, self._give_up, background)
        self._saving, self._counting = (Job(lock, self._messages.problem, background=background) for _ in range(2))
        controls = box("pc-row pc-area-transport", *self._choices, self._buttons, self._job.panel, self._saving.panel)
        body = box("pc-inspector", controls, self._panel)
        self._detour = Detour(self, body, "Back to the link's test")
        self._start(body, self._detour.box)

    def save_html(self, path: str | os.PathLike[str], *, include_data: bool = False) -> None:
        """Write one self-contained page that inspects this link, and the strongest others, without Python.

        With `include_data` it has the scatter plots too, from which values of the data can be read.
        """
        Path(path).write_text(inspector_page(self._shown, flag("include_data", include_data)), encoding="utf-8")

    def _refresh(self, changed: set[str]) -> None:
        selection = self._selection
        run = selection.run
        if changed & {"result", "link"}:
            lags = [
                (wording.duration(k, run.samples.table.time_step), k)
                for k in range(run.settings.tau_min, run.tau_max + 1)
            ]
            menus: list[Sequence[Any]] = [run.names, run.names, lags]
            for control, options, value in zip(self._choices, menus, selection.link, strict=True):
                set_choices(control, options, value)
            self._shown = inspection_of(run, selection.link, selection.alpha, selection.fdr)
            self._own, self._place = self._shown.original, None
            self._try(self._own.query.given, self._own.base)
            self._count_false_alarms()
        else:
            self._shown.alpha, self._shown.fdr = selection.alpha, selection.fdr
            self._draw()

    def _count_false_alarms(self) -> None:
        shown = self._shown

        def show(alarms: FalseAlarms | None) -> None:
            shown.alarms, shown.counts_alarms = alarms, alarms is not None
            if not self._stale:
                self._draw()

        self._counting.cancel()
        if shown.counts_alarms:
            self._counting.start("Simulating", lambda listener: false_alarms(shown.run, shown.link, listener), show)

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
        origin, given = self._shown.run.samples.origin, self._wanted
        others = tuple(other for other in given if origin(other) != node)
        back = [term for term in self._own.base if origin(term) == node] or [node]  # a curve returns as a curve
        self._try(others if len(others) < len(given) else (*given, *back), self._own.base)

    def _choose(self, place: int) -> None:
        self._place, given = place, self._shown.sets[place].query.given
        self._try(given, given)

    def _compare(self, comparing: bool) -> None:
        self._comparing = comparing
        self._draw()

    def _fold(self, unfolded: bool) -> None:
        self._unfolded = unfolded
        self._draw()

    def _try(self, given: tuple[int, ...], base: tuple[int, ...]) -> None:
        """Show the link given these conditions. A slow test runs in the background, and the other sets with it."""
        shown = self._shown
        run, original, sets = shown.run, shown.original, shown.sets

        def work(listener: Listener | None) -> tuple[Tested, list[ConditionSet]]:
            own = original._replace(base=base)
            if set(given) != set(original.query.given):
                query = original.query._replace(given=given)
                own = Tested(query, shown.ask([query], listener)[0], base)
            return own, sets or shown.condition_sets(listener)

        def show(answers: tuple[Tested, list[ConditionSet]]) -> None:
            self._own, self._shown.sets = answers
            if not self._stale:  # behind another tab, the selection may have moved on
                self._draw()

        self._job.cancel()
        self._wanted = given
        if not run.settings.test.is_costly:
            show(work(None))
            return
        if not sets:
            self._draw()  # the run's own test is known already
        self._job.start("Testing", work, show)

    def _give_up(self) -> None:
        self._wanted = self._own.query.given

    def _draw(self) -> None:
        shown, own = self._shown, self._own
        comparing = shown.starts_with_numbers if self._comparing is None else self._comparing
        side = shown.comparison(own) if comparing else shown.picture(own)
        self._panel.show(*shown.parts(own, self._place, self._unfolded), side)
        self._buttons.show(
            button(
                shown.numbers_label,
                "compare",
                not comparing,
                look=".pc-aside",
                aria_pressed=str(comparing).lower(),
            ),
            tag(
                "details.pc-more-menu",
                tag("summary.pc-button", "Save"),
                tag(
                    "div.pc-row",
                    button("Save HTML", "export", False, title="One file that works offline"),
                    button("Save with data", "export", True, title="The same, with the pictures of the samples"),
                ),
            ),
        )

    def _show_pc1(self, place: int) -> None:
        """Where PC1 ends, for the variable whose conditions this stage adds."""
        run, stage = self._shown.run, next(stage for stage in self._shown.stages if stage.place == place)
        assert stage.chosen_for is not None
        name, selection = (
            run.names[stage.chosen_for],
            self._selection if self._selection.tab else Selection.of(self._selection.result),
        )
        aside = shift_note(run, self._own.query.source) if self._shown.sets[place].name == "MCI" else ""
        tab = selection.tab and Stage.SELECTION.value
        selection.publish(target=name, pc_alpha=None, step=LAST_STEP, aside=aside, tab=tab)
        if tab is None:
            self._detour.open(PC1Stepper(selection))

    def _show_directions(self, _: None) -> None:
        selection = self._selection if self._selection.tab else Selection.of(self._selection.result)
        selection.select(self._shown.link, tab=selection.tab and Stage.ORIENTATION.value)
        if selection.tab is None:
            self._detour.open(PlusStepper(selection))

    def _export(self, include_data: bool) -> None:
        shown = self._shown
        self._saving.start(
            "Writing the page",
            lambda listener: inspector_page(shown, include_data, listener),
            lambda page: self._messages.download("inspector.html", page.encode()),
        )

    def _picture(self) -> tuple[str, int]:
        from jupyter_pcmci.figures.boards.pictures import inspector_picture
        from jupyter_pcmci.figures.drawing.render import scene_picture

        shown, own = self._shown, self._own
        truth, scatter = shown.truth(own), evidence.evidence_scene(shown.run, shown.evidence(own))
        text = " ".join([*shown.sentences(own), truth.sentence])
        return scene_picture(inspector_picture(shown.board(own, truth), scatter, text))
