"""The settings in the explorer's top bar. Changing one asks for a new run."""

from typing import Any

import ipywidgets

from jupyter_pcmci.independence.registry import TESTS, as_test
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.core.view import View, set_choices

_LEVELS = (0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5)


class RunControls(View):
    _watches = frozenset({"recipe", "result"})

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self._dom_classes = ["pc-row"]
        self._tau_max = self._setting("tau_max", ipywidgets.BoundedIntText(max=9999, continuous_update=False))
        self._test = self._setting("test", ipywidgets.Dropdown())
        self._pc_alpha = self._setting("pc_alpha", ipywidgets.Dropdown())
        self._start(self._tau_max, self._test, self._pc_alpha)

    def _setting(self, name: str, control: Any) -> Any:
        selection, control.description = self._selection, name
        return self.control(
            control, lambda value: selection.publish(recipe=selection.recipe.with_options(**{name: value}))
        )

    def _refresh(self, changed: set[str]) -> None:
        options, result = self._selection.recipe.options, self._selection.result
        tau_max = options.get("tau_max")
        self._tau_max.value = tau_max if tau_max is not None else result.tau_max if result else 1

        # The user's own test object stays on offer, with its parameters, after they have tried another.
        test = options.get("test", "parcorr")
        tests = dict(self._test.options or TESTS)
        tests[as_test(test).name] = test
        set_choices(self._test, list(tests.items()), test)

        level = options.get("pc_alpha", "auto")
        level = level if isinstance(level, str | int | float) else tuple(level)
        levels = dict(self._pc_alpha.options or {"auto": "auto", **{f"{value:g}": value for value in _LEVELS}})
        if level not in levels.values():
            levels[", ".join(f"{value:g}" for value in (level if isinstance(level, tuple) else [level]))] = level
        set_choices(self._pc_alpha, list(levels.items()), level)
