"""The explorer's tabs: which there are, in what order, and when each is on offer."""

from collections.abc import Callable
from typing import NamedTuple

from jupyter_pcmci.discovery.run import Method, Stage
from jupyter_pcmci.widgets.checks import Checks
from jupyter_pcmci.widgets.core.panel import Tree, acts, tag
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.core.view import View
from jupyter_pcmci.widgets.data import DataView
from jupyter_pcmci.widgets.effects import Effects, OverTime
from jupyter_pcmci.widgets.graph import CausalGraph
from jupyter_pcmci.widgets.inspector import MCIInspector
from jupyter_pcmci.widgets.lag_functions import LagFunctions
from jupyter_pcmci.widgets.stepper import PC1Stepper, PlusStepper


class Tab(NamedTuple):
    """`plain_name` stands before a name that a newcomer would not know. A `folded` tab waits behind a button."""

    view: Callable[[Selection], View]
    purpose: str
    plain_name: str | None = None
    folded: bool = False


# The answer, its reasons, and then what else can be asked.
TABS = {
    "Graph": Tab(CausalGraph, "The links that were found"),
    "MCI": Tab(MCIInspector, "The test that decided a link", "Link test"),
    "PC1": Tab(PC1Stepper, "How each variable's conditions were chosen, step by step", "Conditions"),
    "Directions": Tab(PlusStepper, "How the links within a time step were kept and given a direction, step by step"),
    "Data": Tab(DataView, "Choose, check and prepare the series", folded=True),
    "Checks": Tab(Checks, "Reasons for doubt, and the links under other settings", folded=True),
    "Effects": Tab(Effects, "By how much the others respond to an impulse on one variable", folded=True),
    "Over time": Tab(OverTime, "Whether a link has changed through the record", folded=True),
    "Lags": Tab(LagFunctions, "Each pair's dependence over lag", folded=True),
}


def _method(selection: Selection) -> Method:
    return selection.run.method if selection.result else selection.recipe.method


def offered(selection: Selection) -> list[str]:
    method = _method(selection)
    hidden = [stage.value for stage in Stage if stage not in method.stages] + ["Data"] * (selection.recipe is None)
    return [name for name in TABS if name not in hidden]


def tab_list(selection: Selection, unfolded: bool) -> list[Tree]:
    names, titles = offered(selection), {stage.value: title for stage, title in _method(selection).stage_titles.items()}
    buttons = [
        tag(
            "button.pc-tab",
            titles.get(name) or ([f"{plain} ", tag("small", name)] if (plain := TABS[name].plain_name) else name),
            type="button",
            role="tab",
            aria_selected=str(name == selection.tab).lower(),
            title=TABS[name].purpose,
            **acts("tab", name),
        )
        for name in names
        if unfolded or not TABS[name].folded
    ]
    label = "Data, checks, effects…" if "Data" in names else "Checks, effects…"
    rest = tag("button.pc-tab.pc-unfold", label, type="button", title="Show all tabs", **acts("unfold"))
    return [tag("div", buttons, role="tablist", aria_label="Views"), *[rest] * (not unfolded)]
