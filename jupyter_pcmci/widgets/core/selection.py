"""The little state that all views share. Views observe it, never each other."""

import threading
from typing import Any

import numpy as np
import traitlets

from jupyter_pcmci.analysis.links import strengths
from jupyter_pcmci.analysis.pairs import firm_links
from jupyter_pcmci.api.result import Result, run_of
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.drawing.scene import Link
from jupyter_pcmci.figures.links import is_tested

LAST_STEP = -1


class Selection(traitlets.HasTraits):
    result: Any = traitlets.Any(None)
    target = traitlets.Unicode("")
    # The pc_alpha being replayed, if not the one chosen for the target.
    pc_alpha = traitlets.Float(None, allow_none=True)
    # A request to the PC1 stepper: the step to go to, and a sentence to add there.
    step = traitlets.Int(0)
    aside = traitlets.Unicode("")
    link: Any = traitlets.Any(None)
    # False while the link is only a default, which should not carry the stepper off its first step.
    link_was_chosen = traitlets.Bool(False)
    alpha = traitlets.Float(0.05)
    fdr = traitlets.Bool(False)
    # Only in the explorer: the view in front, and how the next result is to be made.
    tab = traitlets.Unicode(None, allow_none=True)
    recipe: Any = traitlets.Any(None)
    # The recipe behind the result on show; `recipe` may be newer, and still running.
    made_by: Any = traitlets.Any(None)
    # The recommended choices that led to a recipe, which is their last.
    route: Any = traitlets.Any(None)
    # The names that the last `publish` changed. Observing this gives one call for the whole change.
    changed: Any = traitlets.Any(frozenset())

    def __init__(self, background: bool = True) -> None:
        super().__init__()
        self.background = background
        # The user's alpha and fdr, while a result that has its own is on show.
        self._set_aside: dict[str, Any] = {}
        # Callbacks and background runs arrive on different threads, and ipywidgets has no lock of its own.
        self.lock = threading.RLock()

    def publish(self, **changes: Any) -> None:
        """The one way in which the state changes."""
        with self.lock:
            changes = {name: value for name, value in changes.items() if getattr(self, name) != value}
            for name, value in changes.items():
                setattr(self, name, value)
            if changes:
                self.notify_change(traitlets.Bunch(name="changed", new=frozenset(changes), type="change"))

    def show(self, result: Result, **changes: Any) -> None:
        """Put a result in front, keeping the chosen link and target if it has them."""
        run = run_of(result)
        link = self.link if self.link is not None and is_tested(run, self.link) else _first_link(run)
        if run.method.orients:  # its links were decided at its own level
            self._set_aside = self._set_aside or {"alpha": self.alpha, "fdr": self.fdr}
            changes |= {"alpha": run.largest_alpha, "fdr": False}
        else:
            changes, self._set_aside = self._set_aside | changes, {}
            if changes.get("alpha", self.alpha) < smallest_alpha(run):
                changes["alpha"] = run.settings.alpha
        target = self.target if self.target in run.names else link[1]
        self.publish(result=result, link=link, link_was_chosen=False, target=target, pc_alpha=None, **changes)

    def select(self, link: Link, **changes: Any) -> None:
        source, target, lag = str(link[0]), str(link[1]), int(link[2])
        level = self.pc_alpha if target == self.target else None
        self.publish(link=(source, target, lag), link_was_chosen=True, target=target, pc_alpha=level, **changes)

    @property
    def run(self) -> Run:
        return run_of(self.result)

    @classmethod
    def of(cls, source: "Result | Selection") -> "Selection":
        if isinstance(source, Selection):
            return source
        if not isinstance(source, Result):
            raise ValueError(
                f"A view shows a result, not a {type(source).__name__}. Pass jp.pcmci(data), or use jp.explore(data)."
            )
        selection, settings = cls(), run_of(source).settings
        selection.show(source, alpha=settings.alpha, fdr=settings.fdr)
        return selection


def smallest_alpha(run: Run) -> float:
    """A test that shuffles cannot give a smaller p-value than this."""
    shuffles = run.settings.test.shuffles
    return 0.0 if shuffles is None else 1 / (1 + shuffles)


def _first_link(run: Run) -> Link:
    """The strongest lagged link between two variables, a firm one if there is any; failing that, of any kind."""
    strength = np.abs(strengths(run))
    between = ~np.eye(len(strength), dtype=bool)[:, :, None] & (np.arange(run.tau_max + 1) > 0)
    rank = between * (1 + firm_links(run)) * (np.nanmax(strength) + 1)
    source, target, lag = np.unravel_index(np.nanargmax(strength + rank), strength.shape)
    return run.names[source], run.names[target], int(lag)
