"""A piece of page described as a tree. Text in it stays text, whatever a column is called."""

import json
from collections.abc import Callable, Iterable
from typing import Any

import anywidget
import traitlets

from jupyter_pcmci.runtime.audience import cell_metadata
from jupyter_pcmci.widgets.core import assets

Tree = dict[str, Any]
Content = Tree | str | None


def tag(selector: str, *children: Content | Iterable[Content], **attributes: Any) -> Tree:
    """`tag("p.pc-hint", "text", aria_live="polite")`. Lists are flattened, and None is left out."""
    name, *classes = selector.split(".")
    flat = [child for item in children for child in ([item] if isinstance(item, dict | str | None) else item)]
    named = {key.replace("_", "-"): value for key, value in attributes.items() if value is not None}
    if classes:
        named["class"] = " ".join(classes)
    return {"tag": name, "attributes": named, "children": [child for child in flat if child is not None]}


def acts(action: str, value: Any = None) -> dict[str, str]:
    """The attributes that make a click call the panel's handler for `action` with `value`."""
    return {"data_action": action, "data_value": json.dumps(value)}


def button(
    label: str, action: str, value: Any = None, *, look: str = "", enabled: bool = True, **attributes: Any
) -> Tree:
    disabled = None if enabled else "true"
    return tag(
        f"button.pc-button{look}", label, type="button", aria_disabled=disabled, **acts(action, value), **attributes
    )


def scrolling(selector: str, label: str, *children: Content | Iterable[Content]) -> Tree:
    """A box that scrolls, by keyboard too."""
    role = None if selector.startswith("ul") else "group"
    return tag(f"{selector}.pc-scroll", *children, tabindex=0, role=role, aria_label=label)


def problem(error: BaseException, afterword: str = "") -> Tree:
    expected = isinstance(error, ValueError | OSError)
    text = str(error) if expected else f"Something went wrong: {type(error).__name__}: {error}"
    return tag("p.pc-problem", text + afterword, role="alert", tabindex=0)


def warnings_box(doubts: Iterable[str]) -> Tree:
    return scrolling("p.pc-doubt", "Warnings", "\n".join(f"Warning: {doubt}" for doubt in doubts))


class Messaging(anywidget.AnyWidget):
    """Hands each {action, value} from the browser to its handler."""

    def __init__(self, **handlers: Callable[[Any], None]) -> None:
        super().__init__()
        self._handlers = handlers
        self.on_msg(self._hear)

    def _hear(self, _: Any, message: dict[str, Any], buffers: list[Any]) -> None:
        value = message["value"]
        self._handlers[message["action"]]({**value, "piece": bytes(buffers[0])} if buffers else value)


class Panel(Messaging):
    _esm = assets.script("panel_widget.js")
    # As one string, which ipywidgets does not search for buffers and models at either end.
    tree: Any = traitlets.List().tag(sync=True, to_json=lambda tree, _: json.dumps(tree))

    def __init__(self, *classes: str, **handlers: Callable[[Any], None]) -> None:
        super().__init__(**handlers)
        # Fixed for good: once an anywidget is drawn, it no longer follows this trait.
        self._dom_classes = ("pc-panel", *classes)

    def show(self, *children: Content) -> None:
        self.tree = [child for child in children if child is not None]


class Frame(Messaging):
    """A view's full-screen button. Through it the Lab extension gets the picture and the `work` to save."""

    _esm = assets.script("frame.js")
    work: Any = traitlets.Dict().tag(sync=True)
    # The cell that made the view reads the work back, though another may show it.
    cell = traitlets.Unicode().tag(sync=True)

    def __init__(self, picture: Callable[[None], None]) -> None:
        super().__init__(picture=picture)
        self.cell = str(cell_metadata().get("cellId", ""))
        self._dom_classes = ("pc-frame",)


class SliderNames(anywidget.AnyWidget):
    """Names the sliders and play buttons beside it for screen readers, which ipywidgets does not."""

    _esm = assets.script("slider_names.js")


class Messages(Panel):
    """Where a view's errors appear. Every view has one, so it also brings the styles and sends downloads."""

    _css = assets.styles()

    def problem(self, error: BaseException) -> None:
        self.show(problem(error))

    def download(self, filename: str, content: bytes) -> None:
        self.send({"filename": filename}, [content])
