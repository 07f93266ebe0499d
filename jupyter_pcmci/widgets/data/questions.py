"""The reader's open question, with a card per answer that shows what it would give."""

from collections.abc import Sequence

from jupyter_pcmci.data.questions import OpenQuestionError, as_code
from jupyter_pcmci.widgets.core.panel import Tree, button, tag


def cards(question: OpenQuestionError | None) -> list[Tree]:
    if question is None:
        return []
    if not question.choices:
        return [tag("p.pc-title", question.question, role="status")]
    readings = [
        tag(
            "div.pc-reading.pc-stack",
            button(choice.label, "answer", index, look="" if index else ".pc-primary", title=as_code(choice.arguments)),
            tag("p", f"Gives {choice.gives}."),
            _preview(*choice.head) if choice.head else None,
        )
        for index, choice in enumerate(question.choices)
    ]
    return [tag("p.pc-question", question.question or str(question), role="status"), tag("div.pc-readings", readings)]


def _preview(names: Sequence[str], *rows: Sequence[str]) -> Tree:
    width = max(len(row[0]) for row in (names, *rows)) + 2
    head = [tag("th.pc-left", names[0], style=f"width:{width}ch"), *(tag("th", name, title=name) for name in names[1:])]
    body = [tag("tr", tag("td.pc-left", time), [tag("td", cell) for cell in cells]) for time, *cells in rows]
    return tag("table.pc-table", tag("thead", tag("tr", head)), tag("tbody", body))
