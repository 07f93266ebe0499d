"""What both steppers do: hand a walk to the browser, follow its steps with the evidence, and save a page."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import ipywidgets
import traitlets

from jupyter_pcmci.api.result import Result
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.boards import evidence
from jupyter_pcmci.figures.boards.walk import Walk
from jupyter_pcmci.figures.drawing.scene import Link, Scene
from jupyter_pcmci.figures.links import is_tested
from jupyter_pcmci.runtime.errors import flag
from jupyter_pcmci.widgets.core import assets
from jupyter_pcmci.widgets.core.job import Job
from jupyter_pcmci.widgets.core.page import offline_page
from jupyter_pcmci.widgets.core.panel import Messaging, Panel, Tree, button
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.core.svg import scene_tree
from jupyter_pcmci.widgets.core.view import View, box

# A page stays within a few megabytes, and is written within seconds. A costly test's residuals take a fit each.
_MOST_STEPS, _MOST_PICTURES, _MOST_COSTLY_PICTURES = 12_000, 800, 150


class _Player(Messaging):
    """`position` has the step last drawn here, a count of the jumps that began here, and the last report's receipt."""

    _esm = assets.script("steppers/widget.js")
    walk: Any = traitlets.Dict().tag(sync=True)
    position: Any = traitlets.Dict({"step": 0, "jumps": 0, "receipt": ""}).tag(sync=True)


class Stepper(View):
    """Behind another tab a walk outlives the selection's result, so a stepper keeps its own run."""

    _title: ClassVar[str]
    _file_name: ClassVar[str]
    _run: Run
    _walk: Walk

    def __init__(self, result: Result | Selection) -> None:
        super().__init__(result)
        handlers = self.handlers(export=self._export, link=self._choose_link, onward=self._go_on, **self._requests())
        self._player = _Player(step=self._hear_step, **handlers)
        self._evidence = Panel("pc-contents")
        self._evidence.show(scene_tree(Scene(evidence.WIDTH, evidence.HEIGHT)))
        self._saving = Job(self._selection.lock, self._messages.problem, background=self._selection.background)
        grid = box("pc-stepper", self._player, self._evidence)
        self._body = box("pc-stack", self._saving.panel, grid)

    def save_html(self, path: str | os.PathLike[str], *, include_data: bool = False) -> None:
        """Write one self-contained page that replays the steps without Python or a network.

        With `include_data` it has the scatter plots too, from which values of the data can be read.
        """
        Path(path).write_text(self._page_writer(flag("include_data", include_data))(), encoding="utf-8")

    def _requests(self) -> dict[str, Any]:
        """Handlers for the controls that only this stepper has."""
        return {}

    def _walks_to_save(self, most_steps: int) -> list[Walk]:
        """The one on show comes first."""
        return [self._walk]

    def _go_on(self, tab: str) -> None:
        self._selection.publish(tab=tab)

    def _play(self, step: int, onward: dict[str, str] | None, aside: str = "") -> None:
        """`onward` has the label and the tab of the view that the last step leads to, and `aside` is said there."""
        with self._player.hold_sync():
            self._player.walk = {**self._walk.script, "onward": onward, "aside": aside}
            self._move(step, jumps=self._player.position["jumps"] + 1)

    def _hear_step(self, report: dict[str, Any]) -> None:
        with self._reporting():
            # A report from before the last jump is about another walk, but still wants its answer.
            position = self._player.position
            current = report["jumps"] == position["jumps"]
            self._move(report["step"] if current else position["step"], receipt=report["receipt"])

    def _move(self, step: int, **news: int | str) -> None:
        try:
            if shown := self._walk.evidence(step):
                self._evidence.show(_picture_of(self._run, shown))
        finally:
            self._player.position = {**self._player.position, "step": step, **news}

    def _choose_link(self, ends: list[int]) -> None:
        (source, lag), (target, _) = map(self._run.samples.node, ends)
        links: list[Link] = [(source, target, lag), *[(target, source, 0)] * (lag == 0)]
        if link := next((link for link in links if is_tested(self._selection.run, link)), None):
            self._selection.select(link)

    def _export(self, include_data: bool) -> None:
        write = self._page_writer(include_data)
        self._saving.start(
            "Writing the page", lambda _: write(), lambda page: self._messages.download(self._file_name, page.encode())
        )

    def _page_writer(self, include_data: bool) -> Callable[[], str]:
        """The page of what is on show now, however the selection moves while it is written."""
        run = self._run
        most = _MOST_PICTURES if run.settings.test.is_quick else _MOST_COSTLY_PICTURES
        walks = self._walks_to_save(most if include_data else _MOST_STEPS)

        def write() -> str:
            scripts = [walk.script | {"pictures": _pictures(run, walk, most * include_data)} for walk in walks]
            return offline_page(self._title, run, "stepper", {"walks": scripts})

        return write


def _picture_of(run: Run, shown: evidence.Evidence) -> Tree:
    return scene_tree(evidence.evidence_scene(run, shown), subject=repr(shown.query))


def _pictures(run: Run, walk: Walk, most: int) -> dict[int, Tree]:
    """By step. If the tests are too many, those that remove something come first."""
    steps = walk.script["steps"]
    tests = {step: shown for step in range(len(steps)) if (shown := walk.evidence(step))}
    chosen = sorted(tests, key=lambda step: not steps[step]["removed"])[:most]
    return {step: _picture_of(run, tests[step]) for step in chosen}


class Detour:
    """Shows another view in the place of `body`, until the user goes back."""

    def __init__(self, host: View, body: ipywidgets.Box, label: str) -> None:
        self._body = body
        self._back = Panel(**host.handlers(back=lambda _: self.close()))
        self._back.show(button(f"← {label}", "back"))
        self.box = box("pc-stack")
        self.close()

    def open(self, view: View) -> None:
        self.box.children = (self._back, view)
        self.box.layout.display, self._body.layout.display = None, "none"

    def close(self) -> None:
        self.box.layout.display, self._body.layout.display = "none", None
        self.box.children = ()
