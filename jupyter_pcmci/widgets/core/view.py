"""What all views have in common: they follow the selection, show their own errors, and leave a picture."""

import functools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import ipywidgets

from jupyter_pcmci.api.result import Result
from jupyter_pcmci.runtime.audience import in_export
from jupyter_pcmci.runtime.compile_notice import compiling_explained_by
from jupyter_pcmci.runtime.errors import collected_warnings
from jupyter_pcmci.widgets.core.panel import Frame, Messages, warnings_box
from jupyter_pcmci.widgets.core.selection import Selection

Control = TypeVar("Control")

# A first run this quick is waited for, so that the cell shows a result and saves a picture of it.
PATIENCE_IN_SECONDS = 1.5

_WIDGET_MIME = "application/vnd.jupyter.widget-view+json"
# The Lab extension shows an output of this type as its widget or, if the kernel no longer has that, as its picture.
_KEPT_MIME = "application/vnd.jupyter-pcmci.view+json"


def box(classes: str, *children: Any) -> Any:
    return ipywidgets.Box(children, _dom_classes=classes.split())


class View(ipywidgets.Box):  # type: ignore[misc]
    """Subclasses build their widgets once, and update them in `_refresh`."""

    _watches: frozenset[str] = frozenset()
    _tab: str | None = None

    def __init__(self, source: Result | Selection) -> None:
        super().__init__(_dom_classes=["pcmci", "pc-stack"])
        self._selection = Selection.of(source)
        self._messages = Messages()
        self._frame = Frame(self._send_picture)
        self._stale = set(self._watches)
        self._quiet = False

    @property
    def result(self) -> Result | None:
        """The result on show."""
        shown: Result | None = self._selection.result
        return shown

    def _start(self, *children: Any) -> None:
        self.children = (self._messages, *children, self._frame)
        self._selection.observe(self._follow, "changed")
        self._follow({"new": frozenset()})

    def _follow(self, change: dict[str, Any]) -> None:
        """A view behind another tab catches up when it comes to the front."""
        self._stale |= change["new"] & self._watches
        if self._stale and (self._tab is None or self._selection.tab in (None, self._tab)):
            changed, self._stale = self._stale, set()
            with self._reporting(), self._silenced():
                self._refresh(changed)

    def _refresh(self, changed: set[str]) -> None:
        raise NotImplementedError

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        with self._selection.lock:
            try:
                with collected_warnings() as doubts, compiling_explained_by(lambda: None):
                    yield
            except Exception as error:  # in a callback it would otherwise reach only Lab's log
                self._messages.problem(error)
            else:
                if doubts:
                    self._messages.show(warnings_box(doubts))

    @contextmanager
    def _silenced(self) -> Iterator[None]:
        """Controls set in here are following the state, so they must not report back."""
        was, self._quiet = self._quiet, True
        try:
            yield
        finally:
            self._quiet = was

    def handler(self, function: Callable[..., None]) -> Callable[..., None]:
        """For whatever the user does: it clears the last error, and shows its own."""

        @functools.wraps(function)
        def guarded(*arguments: Any) -> None:
            with self._reporting():
                if not self._quiet:
                    self._messages.show()
                    function(*arguments)

        return guarded

    def handlers(self, **functions: Callable[[Any], None]) -> dict[str, Callable[[Any], None]]:
        return {action: self.handler(function) for action, function in functions.items()}

    def control(self, control: Control, changed: Callable[[Any], None]) -> Control:
        handler = self.handler(changed)
        control.observe(lambda change: handler(change["new"]), "value")  # type: ignore[attr-defined]
        return control

    def _picture(self) -> tuple[str, int] | None:
        from jupyter_pcmci.figures.plot import thumbnail

        selection = self._selection
        return None if self.result is None else thumbnail(selection.run, selection.alpha, selection.fdr)

    def _send_picture(self, _: None) -> None:
        with self._reporting():
            picture = self._picture()
            self._frame.send({} if picture is None else {"png": picture[0], "width": picture[1]})

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """Jupyter shows the widget; GitHub and nbviewer, which have no kernel, show the picture."""
        bundle = super()._repr_mimebundle_(**options) | {_KEPT_MIME: {}}
        with self._selection.lock:
            picture = self._picture()
        if picture is None:
            return bundle, {}
        if in_export():  # nbconvert would prefer the widget, whose controls are dead there
            del bundle[_WIDGET_MIME]
        return {**bundle, "image/png": picture[0]}, {"image/png": {"width": picture[1]}}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: run this cell in Jupyter to use it>"


def set_choices(dropdown: Any, options: Sequence[Any], value: Any) -> None:
    if list(dropdown.options) != list(options):
        dropdown.options = options
    dropdown.value = value
