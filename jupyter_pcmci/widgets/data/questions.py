"""The reader's open question, with a card per answer that shows what it would give."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.data.questions import OpenQuestionError
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.figures.drawing.scene import number
from jupyter_pcmci.figures.series import extent, time_label
from jupyter_pcmci.runtime.errors import collected_warnings
from jupyter_pcmci.runtime.text import counted
from jupyter_pcmci.widgets.core.panel import Tree, button, tag
from jupyter_pcmci.widgets.core.source import Source

# Each preview reads the whole file again.
_MOST_PREVIEWS, _MOST_BYTES = 6, 100e6
_ROWS, _COLUMNS = 3, 2


def previews(source: Source, question: OpenQuestionError) -> list[Table | ValueError]:
    size = sum(Path(path).expanduser().stat().st_size for path in source.paths)
    outcomes: list[Table | ValueError] = []
    for choice in question.choices[: min(_MOST_PREVIEWS, int(_MOST_BYTES / max(size, 1)))]:
        try:
            with collected_warnings():
                outcomes.append(as_table(source.reread({**source.reading, **choice.arguments}).data, allow_text=True))
        except ValueError as error:
            outcomes.append(error)
    return outcomes


def cards(question: OpenQuestionError | None, outcomes: Sequence[Table | ValueError] = ()) -> list[Tree]:
    if question is None:
        return []
    readings = [
        tag(
            "div.pc-reading.pc-stack",
            button(choice.label, "answer", index, look="" if index else ".pc-primary", title=choice.code),
            _preview(outcomes[index]) if index < len(outcomes) else None,
        )
        for index, choice in enumerate(question.choices)
    ]
    return [tag("p.pc-question", question.question or str(question), role="status"), tag("div.pc-readings", readings)]


def _preview(outcome: Table | ValueError) -> list[Tree]:
    if isinstance(outcome, OpenQuestionError) and outcome.question:
        return [tag("p.pc-hint", f"Leads to another question: {outcome.question}")]
    if isinstance(outcome, ValueError):
        return [tag("p.pc-hint", f"This does not work: {outcome}")]
    table, names = outcome, outcome.names[:_COLUMNS]
    more = len(table.names) - len(names)
    # Where series start at different times, the first rows are mostly empty.
    filled = (~np.isnan(table.values[..., :_COLUMNS])).sum(axis=2)
    data_set, start = divmod(int(filled.argmax()), table.length)
    own = table.data_set(data_set)
    rows = [
        tag(
            "tr",
            tag("td.pc-left", time_label(own, row)),
            [tag("td", _cell(table, data_set, row, name)) for name in names],
            tag("td.pc-more", "…") if more else None,
        )
        for row in range(start, min(start + _ROWS, own.length))
    ]
    head = tag(
        "tr",
        tag(
            "th.pc-left",
            "step" if table.time is None else "time",
            style=f"width:{max(len(time_label(own, start)), 4) + 2}ch",
        ),
        [tag("th", name, title=name) for name in names],
        tag("th.pc-more", f"+{more:,}") if more else None,
    )
    return [
        tag("p", tag("strong", counted(len(table.names), "variable")), tag("br"), extent(table)),
        tag("table.pc-table", tag("thead", head), tag("tbody", rows)),
    ]


def _cell(table: Table, data_set: int, row: int, name: str) -> str:
    value = table.values[data_set, row, table.names.index(name)]
    if np.isnan(value):
        return "–"
    if name in table.text:
        return table.categories[name][int(value)]
    return f"{value:.7g}".replace("-", "−") if 1e-3 < abs(value) < 1e7 else number(value)
