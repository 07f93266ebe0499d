"""What the Data tab shows about a recipe's data."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.data.checking.check import check
from jupyter_pcmci.data.checking.findings import Findings
from jupyter_pcmci.data.checking.tau_max import suggest_tau_max
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.figures.drawing.scene import text_width
from jupyter_pcmci.figures.series import MOST_POINTS
from jupyter_pcmci.runtime.errors import collected_warnings
from jupyter_pcmci.runtime.text import counted
from jupyter_pcmci.widgets.core.panel import Tree, acts, button, scrolling, tag
from jupyter_pcmci.widgets.core.recipe import Recipe

PREPARATIONS: dict[str, dict[str, Any]] = {
    "remove the seasonal cycle": {"anomalies": True},
    "remove a linear trend": {"detrend": "linear"},
    "remove a smooth trend": {"detrend": "gaussian"},
    "take differences": {"difference": True},
    "pre-whiten (AR1)": {"prewhiten": True},
    "standardise": {"standardize": True},
    **{f"bin into {count} quantiles": {"bins": count} for count in (2, 3, 4)},
    **{f"average by {step}": {"resample": step} for step in ("hour", "day", "week", "month", "quarter", "year")},
}


@dataclass
class Survey:
    """The data at each stage, as far as it gets. The run itself reports what stopped it."""

    whole: Table | None = None
    chosen: Table | None = None
    prepared: Table | None = None

    @classmethod
    def of(cls, recipe: Recipe) -> "Survey":
        survey = cls()
        with suppress(ValueError, OSError), collected_warnings():
            survey.whole = as_table(recipe.source.data, allow_text=True)
            survey.chosen = as_table(recipe.chosen_data, allow_text=True)
            survey.prepared = as_table(recipe.data, allow_text=True) if recipe.preparation else survey.chosen
        return survey

    def findings(self, options: Mapping[str, Any]) -> Findings:
        tau_max = options.get("tau_max")
        assert self.prepared is not None
        if tau_max is None:  # the one that the run will take
            tau_max = suggest_tau_max(self.prepared, options.get("tau_min", 0)).tau_max
        with collected_warnings():
            return check(self.prepared, tau_max, test=options.get("test", "parcorr"))


def about(table: Table | None, from_file: bool, correcting: bool) -> list[Tree]:
    """The data's description, or what the reader decided."""
    attrs = {} if table is None else table.attrs
    keys = ("notes", "credit") if from_file or "description" not in attrs else ("description", "credit")
    text = " ".join(attrs[key].replace("\n", " ") for key in keys if key in attrs)
    if table is None:
        text = "The data could not be read."
    correct = button("Correct…", "correct", not correcting, aria_pressed=str(correcting).lower()) if from_file else None
    lead = tag("strong", "How it was read: ") if from_file and table else None
    return [scrolling("p.pc-notes.pc-grow", "About the data", lead, text), *filter(None, [correct])] if text else []


def variable_boxes(names: Sequence[str], dropped: Sequence[str]) -> list[Tree]:
    boxes = [
        tag(
            "label",
            tag("input", type="checkbox", checked=name not in dropped, **acts("variable", name)),
            tag("span.pc-label", name),
            title=name,
        )
        for name in names
    ]
    heading = tag(
        "div.pc-row",
        tag("span.pc-title.pc-grow", f"Variables: {len(names) - len(dropped):,} of {len(names):,}"),
        button("All", "variables", True, look=".pc-chip"),
        button("First only", "variables", False, look=".pc-chip"),
    )
    listed = scrolling("div.pc-variables", "Variables", boxes)
    return [heading, tag("div", listed, style=f"--name-width:{min(max(map(text_width, names)) + 24, 270):.0f}px")]


def steps_taken(preparation: Sequence[Mapping[str, Any]]) -> list[Tree]:
    items = []
    for index, arguments in enumerate(preparation):
        plain = {name: value for name, value in arguments.items() if name != "columns"}
        described = ", ".join(f"{name}={value!r}" for name, value in plain.items())
        text = next((label for label, known in PREPARATIONS.items() if known == plain), described)
        text += f" ({wording.series(list(arguments['columns']))})" if "columns" in arguments else ""
        undo = button("Undo", "undo", index, look=".pc-chip", aria_label=f"Undo: {text}")
        items.append(tag("div.pc-row", tag("span.pc-label.pc-grow", f"{index + 1}. {text}", title=text), undo))
    return items


def plot_caption(table: Table, first: int, shown: int) -> list[Tree]:
    rows, count = table.values.shape[0] * table.length, len(table.names)
    text = f"{counted(rows, 'time step')}; shaded bands are gaps."
    if rows > MOST_POINTS:
        text += " Thinned for display to each stretch's lowest and highest value."
    if shown == count:
        return [tag("span.pc-hint", text)]
    return [
        tag("span.pc-hint.pc-grow", text),
        tag("span.pc-hint", f"{first + 1}–{min(first + shown, count)} of {count:,}"),
        button("‹", "page", -1, look=".pc-chip", enabled=first > 0, aria_label="Earlier variables"),
        button("›", "page", 1, look=".pc-chip", enabled=first + shown < count, aria_label="Later variables"),
    ]


def finding_list(findings: Findings) -> Tree:
    items = [
        tag(
            "li",
            tag(
                "span",
                tag("strong", f"{finding.kind.capitalize()}. "),
                f"{finding.cause} ",
                tag("span.pc-hint", finding.remedy),
            ),
            button("Fix it", "fix", finding.fix, look=".pc-primary", aria_label=f"Fix it: {finding.kind}")
            if finding.fix
            else None,
        )
        for finding in findings
    ]
    verdict = None if findings else tag("strong", "The checks found no problem. ")
    closing = tag("li.pc-information", tag("span", verdict, findings.sensitivity))
    return scrolling("ul.pc-findings", "Checks", items, closing)
