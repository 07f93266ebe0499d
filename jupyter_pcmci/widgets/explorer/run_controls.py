"""The explorer's method and settings. Changing one asks for a new run."""

from typing import Any

import ipywidgets

from jupyter_pcmci.discovery.settings import COLLIDER_RULES
from jupyter_pcmci.independence.registry import TESTS, as_test
from jupyter_pcmci.widgets.core.recipe import ADJUSTABLE, defaults_of
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.core.view import View, set_choices

_SWITCHES = {
    "curves": ("Curves", "Also look for links that no straight line describes"),
    "weights": ("Weights", "Give turbulent times less weight"),
    "factors": ("Factors", "Hold fixed what moves many series together"),
}


class RunControls(View):
    _watches = frozenset({"recipe", "result"})

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self._dom_classes = ["pc-contents"]
        switch = ipywidgets.Dropdown(
            description="Method",
            options=[(method.name, name) for name, method in ADJUSTABLE.items()],
            tooltip="PCMCI+ also directs links within a time step. Sparse Granger tests all lags at once",
        )
        self._method = self.control(
            switch, lambda name: selection.publish(recipe=selection.recipe.with_method(ADJUSTABLE[name]))
        )
        lag = ipywidgets.BoundedIntText(description="Longest lag (tau_max)", max=9999, continuous_update=False)
        self._tau_max = self._setting("tau_max", lag)
        self._test = self._setting("test", ipywidgets.Dropdown(description="Test"))
        self._pc_alpha = self._setting("pc_alpha", ipywidgets.Dropdown())
        rules = ipywidgets.Dropdown(description="Doubtful directions (colliders)", options=COLLIDER_RULES)
        self._colliders = self._setting("colliders", rules)
        self._switches = {
            name: self._setting(name, ipywidgets.Checkbox(description=label, tooltip=purpose, indent=False))
            for name, (label, purpose) in _SWITCHES.items()
        }
        self._optional = {
            "test": self._test,
            "pc_alpha": self._pc_alpha,
            "colliders": self._colliders,
            **self._switches,
        }
        self._start(self._method, self._tau_max, *self._optional.values())

    def _setting(self, name: str, control: Any) -> Any:
        selection = self._selection
        return self.control(
            control, lambda value: selection.publish(recipe=selection.recipe.with_options(**{name: value}))
        )

    def _refresh(self, changed: set[str]) -> None:
        recipe, result = self._selection.recipe, self._selection.result
        options = defaults_of(recipe.method) | recipe.arguments
        self._method.value = recipe.method.function
        tau_max = options.get("tau_max")
        self._tau_max.value = tau_max if tau_max is not None else result.tau_max if result else 1

        for name, control in self._optional.items():
            control.layout.display = None if name in options else "none"
        for name in self._switches.keys() & options.keys():
            self._switches[name].value = options[name]
        if "test" not in options:
            return
        # The user's own test object stays on offer, with its parameters, after they have tried another.
        tests = dict(self._test.options or TESTS)
        tests[as_test(options["test"]).name] = options["test"]
        set_choices(self._test, list(tests.items()), options["test"])

        self._colliders.value = options.get("colliders", COLLIDER_RULES[0])
        self._pc_alpha.description = f"Keep {recipe.method.level.keeps} up to p (pc_alpha)"
        level = options["pc_alpha"]
        level = level if isinstance(level, str | int | float) else tuple(level)
        levels = dict.fromkeys([*recipe.method.level.on_offer, level])
        set_choices(self._pc_alpha, [(_level_text(value), value) for value in levels], level)


def _level_text(level: str | float | tuple[float, ...]) -> str:
    if isinstance(level, tuple):
        return ", ".join(map(_level_text, level))
    return level if isinstance(level, str) else f"{level:g}"
