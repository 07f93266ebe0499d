"""The PC1 stepper."""

import os
from pathlib import Path
from typing import Any

import traitlets

from jupyter_pcmci.analysis.replay import selection_of
from jupyter_pcmci.api.result import Result
from jupyter_pcmci.figures import evidence
from jupyter_pcmci.figures.drawing.scene import Box
from jupyter_pcmci.figures.links import is_tested
from jupyter_pcmci.figures.walk import walk
from jupyter_pcmci.widgets.core import assets
from jupyter_pcmci.widgets.core.canvas import Canvas
from jupyter_pcmci.widgets.core.panel import Messaging
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.core.view import View, box
from jupyter_pcmci.widgets.stepper.page import stepper_page


class _Player(Messaging):
    """`position` has the step last drawn here, a count of the jumps that began here, and the last report's receipt."""

    _esm = assets.script("stepper_widget.js")
    walk: Any = traitlets.Dict().tag(sync=True)
    position: Any = traitlets.Dict({"step": 0, "jumps": 0, "receipt": ""}).tag(sync=True)


class PC1Stepper(View):
    """Walk through PC1 test by test, for `target` or by default the target of the strongest link."""

    _watches = frozenset({"result", "target", "pc_alpha", "link"})
    _tab = "PC1"

    def __init__(self, result: Result | Selection, target: str | None = None) -> None:
        super().__init__(result)
        run = self._selection.run
        selection_of(run)
        if target is not None:
            self._selection.publish(target=run.samples.names[run.samples.variable(target)])
        self._player = _Player(
            step=self._hear_step,
            **self.handlers(
                target=self._choose_target, level=self._choose_level, node=self._choose_node, export=self._export
            ),
        )
        self._canvas = Canvas(390, 194)
        self._canvas.figure.add_class("pc-area-picture")
        self._start(box("pc-stepper", self._player, self._canvas.figure))

    def save_html(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained page that replays PC1 without Python or a network."""
        Path(path).write_text(self._page(), encoding="utf-8")

    def _page(self) -> str:
        return stepper_page(self._run, self._walk)

    def _refresh(self, changed: set[str]) -> None:
        selection = self._selection
        run, step = selection.run, selection.step
        if changed - {"link"}:
            # Behind another tab the walk outlives the selection's result, so it keeps its own run.
            self._run, self._walk, step = run, walk(run, selection.target, selection.pc_alpha), 0
        source, target, lag = selection.link
        if "link" in changed and selection.link_was_chosen and target == selection.target:
            step = self._walk.deciding_step(run.samples.number((source, lag))) or 0
        with self._player.hold_sync():
            self._player.walk = self._walk.script
            self._move(step, jumps=self._player.position["jumps"] + 1)

    def _hear_step(self, report: dict[str, Any]) -> None:
        with self._reporting():
            # A report from before the last jump is about another walk, but still wants its answer.
            current = report["jumps"] == self._player.position["jumps"]
            self._move(report["step"] if current else self._selection.step, receipt=report["receipt"])

    def _move(self, step: int, **news: int | str) -> None:
        self._selection.publish(step=step)
        try:
            self._draw_evidence(step)
        finally:
            self._player.position = {**self._player.position, "step": step, **news}

    def _draw_evidence(self, step: int) -> None:
        scene, query = self._canvas.scene(), self._walk.queries[step]
        if query is None:
            area = Box(1, 6, scene.width - 2, scene.height - 8)
            evidence.draw_note(scene, area, "Each test shows its samples here,", "before and after conditioning.")
        else:
            evidence.draw_residuals(scene, Box(0, 0, scene.width, scene.height), self._run, query)
        self._canvas.show(scene)

    def _choose_target(self, index: str) -> None:
        self._selection.publish(target=self._selection.result.names[int(index)], pc_alpha=None)

    def _choose_level(self, level: float) -> None:
        self._selection.publish(pc_alpha=float(level))

    def _choose_node(self, node: int) -> None:
        selection = self._selection
        source, lag = self._run.samples.node(node)
        if is_tested(selection.run, (source, selection.target, lag)):
            selection.select((source, selection.target, lag))

    def _export(self, _: None) -> None:
        self._messages.download("pc1.html", self._page().encode())
