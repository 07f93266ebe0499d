"""What the Data tab shows about a recipe's data."""

from collections.abc import Mapping, Sequence
from typing import Any

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.data.checking.findings import Findings
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.figures.drawing.scene import text_width
from jupyter_pcmci.figures.series import (
    MOST_DATA_SETS,
    MOST_POINTS,
    extent,
    has_bands,
    is_end_to_end,
)
from jupyter_pcmci.widgets.core.panel import Tree, acts, button, scrolling, tag

PREPARATIONS: dict[str, dict[str, Any]] = {
    "remove the seasonal cycle": {"anomalies": True},
    "remove a linear trend": {"detrend": "linear"},
    "remove a smooth trend": {"detrend": "gaussian"},
    "take logarithms": {"log": True},
    "take differences": {"difference": True},
    "take growth rates (log)": {"log": True, "difference": True},
    "blank filled-in stretches": {"unfill": True},
    "remove each data set's level": {"remove_level": True},
    "remove what the data sets share": {"time_effects": True},
    "add the common factor": {"add_factor": True},
    "pre-whiten (AR1)": {"prewhiten": True},
    "standardise": {"standardize": True},
    **{f"bin into {count} quantiles": {"bins": count} for count in (2, 3, 4)},
    **{f"average by {step}": {"resample": step} for step in ("hour", "day", "week", "month", "quarter", "year")},
}


def about(table: Table | None, was_read: bool, correcting: bool | None) -> list[Tree]:
    """The data's description, or what the reader decided. `correcting` is None if there is nothing to correct."""
    attrs = {} if table is None else table.attrs
    keys = ("notes", "credit") if was_read or "description" not in attrs else ("description", "credit")
    text = " ".join(attrs[key].replace("\n", " ") for key in keys if key in attrs)
    if table is None and correcting is not None:
        text = "Or tell the reader yourself how this table is laid out."
    lead = tag("strong", "How it was read: ") if was_read and table else None
    notes = [scrolling("p.pc-notes.pc-grow", "About the data", lead, text)] if text else []
    if correcting is None:
        return notes
    return [*notes, button("Correct…", "correct", not correcting, aria_pressed=str(correcting).lower())]


def offers(table: Table | None, reading: Mapping[str, Any], notice: str) -> list[Tree]:
    """The reader's arguments, each to be taken back, and the text columns that could be tested."""
    chips = [
        button(
            f"{name}={value!r}"[:50] + " ✕", "retract", name, look=".pc-chip", title="Leave this to the reader again"
        )
        for name, value in reading.items()
        if name != "regions"  # each has a chip of its own
    ]
    if table is not None and (texts := table.attrs.get("text_left_out")):
        chips.append(button(f"Keep {texts[:40]} as categories", "categories", look=".pc-chip"))
    if table is not None and set(reading) - {"regions"}:
        chips.append(tag("span.pc-hint", "The Graph tab now uses this reading."))
    return [*chips, tag("p.pc-doubt", notice, role="status")] if notice else chips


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
    count, sets = len(table.names), len(table.values)
    text = extent(table)
    if sets > 1:
        text += f", {'drawn end to end' if is_end_to_end(table) else 'drawn over each other'}"
        text += f" (the first {MOST_DATA_SETS})" * (sets > MOST_DATA_SETS) + "; no lag crosses from one to the next"
    text += ". Shaded bands are gaps." if has_bands(table) else "."
    if table.length > MOST_POINTS:
        text += " Each stretch shows its lowest and highest value."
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
                tag("strong", f"{finding.title or finding.kind.capitalize()}. "),
                f"{finding.cause} ",
                None if finding.fix else tag("span.pc-hint", finding.remedy),
            ),
            button(finding.fix.label, "fix", index, look=".pc-chip", title=finding.remedy) if finding.fix else None,
        )
        for index, finding in enumerate(findings)
    ]
    verdict = None if findings else tag("strong", "The checks on the data found no problem. ")
    closing = tag("li.pc-information", tag("span", verdict, findings.sensitivity))
    return scrolling("ul.pc-findings", "Checks", items, closing)
