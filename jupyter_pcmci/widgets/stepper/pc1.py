"""The PC1 stepper."""

from typing import Any

from jupyter_pcmci.analysis.replay import selection_of
from jupyter_pcmci.api.result import Result
from jupyter_pcmci.discovery.run import Run, Stage
from jupyter_pcmci.figures.boards.term_walk import term_walk
from jupyter_pcmci.figures.boards.walk import Walk, walk
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.stepper.player import Detour, Stepper
from jupyter_pcmci.widgets.stepper.plus import PlusStepper


def _walk_of(run: Run, target: str, pc_alpha: float | None) -> Walk:
    return walk(run, target, pc_alpha) if run.pair_tests is None else term_walk(run, target)


class PC1Stepper(Stepper):
    """Walk through PC1 test by test, for `target` or by default the target of the strongest link.

    For a result of Sparse Granger it shows how the target's regression grows and shrinks.
    """

    _watches = frozenset({"result", "target", "pc_alpha", "link", "step"})
    _tab = Stage.SELECTION.value
    _title, _file_name = "Choosing conditions, test by test", "pc1.html"

    def __init__(self, result: Result | Selection, target: str | None = None) -> None:
        super().__init__(result)
        run = self._selection.run
        if run.pair_tests is None:
            selection_of(run)
        if target is not None:
            self._selection.publish(target=run.samples.names[run.samples.variable(target)])
        self._detour = Detour(self, self._body, "Back to PC1")
        self._start(self._body, self._detour.box)

    def _requests(self) -> dict[str, Any]:
        return {"target": self._choose_target, "level": self._choose_level}

    def _refresh(self, changed: set[str]) -> None:
        selection = self._selection
        run, step, asked = selection.run, self._player.position["step"], selection.step
        if changed == {"step"} and not asked:
            return
        if changed - {"link", "step"}:
            self._run, self._walk, step = run, _walk_of(run, selection.target, selection.pc_alpha), 0
        source, target, lag = selection.link
        if "link" in changed and selection.link_was_chosen and target == selection.target:
            step = self._walk.deciding_step(run.samples.number((source, lag))) or 0
        onward = (
            {"label": "Back to the link's test", "tab": Stage.LINK_TESTS.value}
            if asked and selection.tab
            else self._onward()
        )
        self._play((asked or step) % len(self._walk.queries), onward, selection.aside)
        selection.publish(step=0, aside="")  # the request is met, and can be made again

    def _onward(self) -> dict[str, str] | None:
        if Stage.ORIENTATION in self._run.method.stages:
            return {"label": "Next: links within the step", "tab": Stage.ORIENTATION.value}
        return {"label": "Next: test a link", "tab": Stage.LINK_TESTS.value} if self._selection.tab else None

    def _go_on(self, tab: str) -> None:
        if self._selection.tab is None:
            self._detour.open(PlusStepper(self._selection.result))
        else:
            super()._go_on(tab)

    def _choose_target(self, index: str) -> None:
        self._selection.publish(target=self._selection.result.names[int(index)], pc_alpha=None)

    def _choose_level(self, level: float) -> None:
        self._selection.publish(pc_alpha=float(level))

    def _walks_to_save(self, most_steps: int) -> list[Walk]:
        """Other targets and levels come along as far as they fit."""
        run, shown = self._run, self._walk
        own = shown.script["target"], shown.script["pcAlpha"]
        room, count, levels = most_steps // len(shown.queries), len(run.names), run.settings.pc_alpha
        if run.pair_tests is not None:
            wanted = [(target, own[1]) for target in shown.script["targets"]][:room]
        elif count * len(levels) <= room:
            wanted = [(target, level) for target in range(count) for level in levels]
        elif count <= room:
            wanted = list(enumerate(selection_of(run).pc_alpha.tolist()))
        else:
            wanted = [(own[0], level) for level in levels][:room]
        return [shown, *(_walk_of(run, run.names[target], level) for target, level in wanted if (target, level) != own)]

    def _picture(self) -> tuple[str, int]:
        from jupyter_pcmci.figures.boards.pictures import pc1_picture
        from jupyter_pcmci.figures.drawing.render import scene_picture

        return scene_picture(pc1_picture(self._walk))
