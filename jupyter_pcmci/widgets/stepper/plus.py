"""The PCMCI+ stepper."""

from jupyter_pcmci.api.result import Result
from jupyter_pcmci.discovery.run import Stage
from jupyter_pcmci.figures.boards.plus_walk import graph_of, link_key, plus_walk
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.stepper.player import Stepper


class PlusStepper(Stepper):
    """Walk through what PCMCI+ does after PC1: the same-step tests, the votes on colliders, and the rules."""

    _watches = frozenset({"result", "link"})
    _tab = Stage.ORIENTATION.value
    _title, _file_name = "PCMCI+, step by step", "pcmci-plus.html"

    def __init__(self, result: Result | Selection) -> None:
        super().__init__(result)
        graph_of(self._selection.run)
        self._start(self._body)

    def _refresh(self, changed: set[str]) -> None:
        selection, step = self._selection, 0
        run = selection.run
        if "result" in changed:
            self._run, self._walk = run, plus_walk(run)
        if selection.link_was_chosen:
            source, target, lag = selection.link
            key = link_key(run.samples.number((source, lag)), run.samples.number((target, 0)), run.samples.depth)
            step = next((link["decided"] for link in self._walk.script["links"] if link["ends"] == key), 0)
        self._play(step, {"label": "See the graph", "tab": "Graph"} if selection.tab else None)

    def _picture(self) -> tuple[str, int]:
        from jupyter_pcmci.figures.boards.pictures import plus_picture
        from jupyter_pcmci.figures.drawing.render import scene_picture

        return scene_picture(plus_picture(self._run))
