"""The sandbox's controls: equations, a link editor and sliders, each following the others."""

import itertools
from collections.abc import Callable
from typing import Any

import ipywidgets
import numpy as np

from jupyter_pcmci.figures.drawing.scene import Link
from jupyter_pcmci.models.model import Model, system_of
from jupyter_pcmci.widgets.core.panel import Panel, button
from jupyter_pcmci.widgets.core.view import View, box, set_choices

_NEW_LINK_SIZE = 0.4


def slider(label: str, low: float, high: float, step: float) -> Any:
    kind = ipywidgets.IntSlider if isinstance(step, int) else ipywidgets.FloatSlider
    return kind(description=label, min=low, max=high, step=step, continuous_update=False)


class ModelEditor:
    """`changed` is called with each new model, on behalf of `view`, which shows the errors."""

    def __init__(self, view: View, model: Model, changed: Callable[[Model], None]) -> None:
        self._model, self._changed = model, changed
        equations = ipywidgets.Textarea(description="Equations", continuous_update=False, _dom_classes=["pc-equations"])
        self.equations = view.control(equations, self._read_equations)
        self._coupling = view.control(slider("coupling", 0, 1, 0.01), lambda c: changed(self._model.with_coupling(c)))
        self._autocorrelation = view.control(
            slider("autocorrelation", 0, 0.98, 0.01), lambda a: changed(self._model.with_autocorrelation(a))
        )
        self._noise = view.control(
            slider("measurement noise", 0, 3, 0.05), lambda level: changed(self._model.with_measurement_noise(level))
        )
        self.sliders = [self._coupling, self._autocorrelation, self._noise]
        self._source, self._target = (ipywidgets.Dropdown(description=end) for end in ("Link", "→"))
        self._lag = ipywidgets.BoundedIntText(1, description="lag", min=0, max=10)
        self._coefficient = ipywidgets.BoundedFloatText(description="size", min=-99, max=99, step=0.1)
        for control in (self._source, self._target, self._lag):
            control.observe(lambda _: self._show_size(), "value")
        actions = Panel(
            "pc-row", **view.handlers(set=self._set_link, remove=self._remove_link, add=self._add, drop=self._drop)
        )
        actions.show(
            button("Set", "set", title="Add this link, or change its size"),
            button("Remove", "remove", title="Remove this link"),
            button("Add variable", "add"),
            button("Drop variable", "drop", title="Drop the variable at the link's start"),
        )
        self.link_row = box("pc-row", self._source, self._target, self._lag, self._coefficient, actions)
        self.link_row.layout.display = "none"

    def _read_equations(self, text: str) -> None:
        try:
            model = Model(text)
        except ValueError as error:
            raise ValueError(f"{error} The graphs still show the last model that worked.") from error
        self._changed(model)

    @property
    def link(self) -> Link:
        return self._source.value, self._target.value, self._lag.value

    def follow(self, model: Model) -> None:
        self._model, system = model, system_of(model)
        names, links = list(system.equations), list(system.links())
        self.equations.value = str(model)
        self._coupling.value = np.mean([abs(link.coefficient) for link in links if link.source != link.target] or 0)
        own = [link.coefficient for link in links if link.source == link.target and link.lag == 1]
        self._autocorrelation.value = sum(own) / len(names)
        self._noise.value = max(system.measurement_noise.values(), default=0)
        for control, default in ((self._source, names[0]), (self._target, names[-1])):
            set_choices(control, names, control.value if control.value in names else default)
        self._show_size()

    def load(self, link: Link) -> None:
        self._source.value, self._target.value, self._lag.value = link

    def _show_size(self) -> None:
        """Of the chosen link, if the model has it."""
        sizes = (
            link.coefficient for link in system_of(self._model).links() if link[:3] == self.link and link.coefficient
        )
        self._coefficient.value = next(sizes, _NEW_LINK_SIZE)

    def connect(self, source: str, target: str) -> None:
        self._source.value, self._target.value = source, target
        self._set_link(None)

    def _set_link(self, _: None) -> None:
        self._changed(self._model.with_link(*self.link, self._coefficient.value))

    def _remove_link(self, _: None) -> None:
        self._changed(self._model.without_link(*self.link))

    def _add(self, _: None) -> None:
        letters = itertools.chain("XYZABCDEFG", (f"V{number}" for number in itertools.count(1)))
        self._changed(
            self._model.with_variable(
                next(name for name in letters if name not in system_of(self._model).equations), 0.5
            )
        )

    def _drop(self, _: None) -> None:
        self._changed(self._model.without_variable(self._source.value))
