"""The sortable table beside the graph."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.figures.drawing.scene import Link
from jupyter_pcmci.figures.graph import Edge
from jupyter_pcmci.widgets.core.panel import Tree, acts, scrolling, tag

MOST_ROWS = 200
_TRUTH_MARKS = {"found": "✓", "false": "✗", "missed": "miss"}


class _Column(NamedTuple):
    width: int | None
    text: Callable[[Edge], str]
    order: Callable[[Edge], Any]


def _number(value: float, text: Callable[[float], str]) -> str:
    return "–" if np.isnan(value) else text(value)


def _columns(edges: Sequence[Edge], alpha: float, fdr: bool) -> dict[str, _Column]:
    def level(edge: Edge) -> float:
        return edge.q_value if fdr else edge.p_value

    columns = {
        "source": _Column(None, lambda edge: edge.source, lambda edge: edge.source.casefold()),
        "target": _Column(None, lambda edge: edge.target, lambda edge: edge.target.casefold()),
        "lag": _Column(38, lambda edge: f"{edge.lag}{'*' * edge.assumed}", lambda edge: edge.lag),
        "strength": _Column(
            78,
            lambda edge: _number(edge.strength, wording.strength_text),
            lambda edge: -np.nan_to_num(abs(edge.strength)),
        ),
        "q" if fdr else "p": _Column(
            66,
            lambda edge: _number(level(edge), lambda p: wording.p_number(p, alpha)),
            lambda edge: np.nan_to_num(level(edge), nan=2),
        ),
    }
    if any(edge.frequency is not None for edge in edges):
        columns["boot"] = _Column(
            46,
            lambda edge: "–" if edge.frequency is None else f"{edge.frequency:.0%}",
            lambda edge: -(edge.frequency or 0),
        )
    if any(edge.truth for edge in edges):
        columns["true"] = _Column(44, lambda edge: _TRUTH_MARKS[str(edge.truth)], lambda edge: edge.truth)
    return columns


def link_table(edges: Sequence[Edge], order: tuple[str, bool], selected: Link, alpha: float, fdr: bool) -> Tree:
    """`order` is a column's name, and whether it is reversed."""
    columns = _columns(edges, alpha, fdr)
    by, reverse = order if order[0] in columns else ("strength", False)
    heads = []
    for name, column in columns.items():
        descending = reverse != (name in ("strength", "boot"))
        arrow = "" if name != by else "▾" if descending else "▴"
        heads.append(
            tag(
                "th" if column.width else "th.pc-left",
                tag("button.pc-plain", name + arrow, type="button", **acts("sort", [name, name == by and not reverse])),
                style=column.width and f"width:{column.width}px",
                aria_sort=None if name != by else "descending" if descending else "ascending",
            )
        )
    rows = [
        _row(edge, columns, edge.link == selected)
        for edge in sorted(edges, key=columns[by].order, reverse=reverse)[:MOST_ROWS]
    ]
    more = (
        tag("p.pc-hint", f"… and {len(edges) - MOST_ROWS:,} more, all in the CSV file.") if edges[MOST_ROWS:] else None
    )
    none = None if edges else tag("p.pc-hint", "No link to show at this alpha and with these filters.")
    return scrolling(
        "div", "Links", tag("table.pc-table", tag("thead", tag("tr", heads)), tag("tbody", rows)), more, none
    )


def _row(edge: Edge, columns: dict[str, _Column], current: bool) -> Tree:
    label = wording.link_label(*edge.link)
    first = tag("td.pc-left", tag("button.pc-plain", edge.source, type="button", aria_label=label))
    rest = [tag("td" if column.width else "td.pc-left", column.text(edge)) for column in list(columns.values())[1:]]
    marks = {"aria_current": "true", "data_follow": label} if current else {}
    return tag("tr", first, rest, title=label, **marks, **acts("pick", edge.link))
