"""How a view that stands alone leads to another. In the explorer, tabs do this."""

import ipywidgets

from jupyter_pcmci.widgets.core.panel import Panel, button
from jupyter_pcmci.widgets.core.view import View, box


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
