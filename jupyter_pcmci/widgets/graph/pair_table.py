"""The sortable table beside the graph: a row per pair, the firm ones first."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.analysis.pairs import families
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.drawing.scene import Link
from jupyter_pcmci.figures.graph.pairs import Edge, Pair, PairKey
from jupyter_pcmci.widgets.core.panel import Content, Tree, acts, scrolling, tag

_MOST_LAGS = 4
_JOINTS = {"directed": "→", "undirected": "—", "conflict": "×–×"}
_TRUTH_MARKS = {"found": "✓", "false": "✗", "reversed": "✗ ⇄", "missed": "missed"}
# With the rows that each shows until it is opened: the browser is sent them all at every change of alpha.
_SECTIONS = {
    "Firm, across time": 20,
    "Firm, within a time step": 6,
    "Assumed": 10,
    "True, but missed": 6,
    "Tentative, across time": 8,
    "Tentative, within a time step": 2,
    "Own past": 4,
}
_MOST_ROWS = 500


class _Column(NamedTuple):
    meaning: str
    width: float | None  # in em
    content: Callable[[Pair], Content]
    order: Callable[[Pair], float | str]


def pair_q_values(run: Run, alpha: float) -> dict[PairKey, float]:
    names = run.names
    return {
        (names[source], names[target], kind == "same step"): q_value
        for kind, family in families(run, alpha).items()
        for found in [family.found.any(axis=1)]
        for source, target, q_value in zip(
            family.sources[found].tolist(), family.targets[found].tolist(), family.q_value[found].tolist(), strict=True
        )
    }


def _section(pair: Pair) -> str:
    if pair.evidence in ("missed", "assumed"):
        return "Assumed" if pair.evidence == "assumed" else "True, but missed"
    when = "across time" if pair.lead.lag else "within a time step"
    return "Own past" if pair.own_past else f"{pair.evidence.capitalize()}, {when}"


def _label(edge: Edge) -> str:
    return wording.link_label(*edge.link, edge.direction)


def _names(pair: Pair) -> Tree:
    edge = pair.lead
    text = edge.source if pair.own_past else f"{edge.source} {_JOINTS[edge.direction]} {edge.target}"
    return tag("button.pc-plain", text, type="button", aria_label=_label(edge))


def _lags(pair: Pair) -> Content:
    if len(pair.edges) == 1:
        return f"{pair.lead.lag}{pair.lead.star}"
    marked = pair.marked()
    buttons = [
        tag(
            "button.pc-plain" + ".pc-wrong" * (edge.truth in ("false", "missed")),
            (f"{edge.lag}{edge.star}" if edge in marked else f"({edge.lag})")
            + {"false": "✗", "missed": " missed"}.get(str(edge.truth), ""),
            type="button",
            aria_label=f"Lag {edge.lag}",
            title=None if edge in marked else "This lag may be chance, and is not on the arrow",
            **acts("pick", edge.link),
        )
        for edge in sorted(pair.edges[:_MOST_LAGS], key=lambda edge: edge.lag)
    ]
    return tag("span.pc-lags", buttons, "…" if pair.edges[_MOST_LAGS:] else None)


def _width_of_lags(pairs: Sequence[Pair]) -> float:
    if any(len(pair.edges) > 2 and max(edge.lag for edge in pair.edges) > 9 for pair in pairs):
        return 6.4
    return 5.0 if any(pair.lead.truth for pair in pairs) else 3.4  # a false lag has a mark


def _columns(pairs: Sequence[Pair], q_values: Mapping[PairKey, float] | None, alpha: float) -> dict[str, _Column]:
    def frequency(pair: Pair) -> float:
        return max(edge.frequency or 0 for edge in pair.edges)

    def truth(pair: Pair) -> Tree:
        return tag(
            "span" if pair.truth == "found" else "span.pc-wrong", _TRUTH_MARKS[str(pair.truth)], title=pair.truth
        )

    columns = {
        "pair": _Column("Source and target", None, _names, lambda pair: " ".join(pair.key[:2]).casefold()),
        "lags": _Column(
            "The significant lags; in brackets, those that may be chance",
            _width_of_lags(pairs),
            _lags,
            lambda pair: pair.lead.lag,
        ),
        "strength": _Column(
            "At the strongest lag" + "; ∪ marks a curve, which has no sign" * any(pair.lead.curved for pair in pairs),
            6.6,
            lambda pair: (
                "–"
                if np.isnan(pair.lead.strength)
                else "∪ " * pair.lead.curved + wording.strength_text(pair.lead.strength)
            ),
            lambda pair: -float(np.nan_to_num(abs(pair.lead.strength))),
        ),
    }
    if q_values is not None:
        columns["q"] = _Column(
            "The pair's p-value, allowing for all its lags and for the other pairs",
            5.2,
            lambda pair: wording.p_number(q_values[pair.key], alpha) if pair.key in q_values else "–",
            lambda pair: q_values.get(pair.key, 2),
        )
    if any(pair.lead.frequency is not None for pair in pairs):
        columns["boot"] = _Column(
            "The share of resamples", 3.8, lambda pair: f"{frequency(pair):.0%}", lambda pair: -frequency(pair)
        )
    if any(pair.lead.truth for pair in pairs):
        width = 4.2 if any(pair.lead.truth == "missed" for pair in pairs) else 3.2
        columns["true"] = _Column("Whether the true model has it", width, truth, lambda pair: str(pair.truth))
    return columns


def pair_table(
    pairs: Sequence[Pair],
    q_values: Mapping[PairKey, float] | None,
    order: tuple[str, bool],
    opened: Collection[str],
    selected: Link,
    alpha: float,
) -> Tree:
    """`order` is a column's name, and whether it is reversed. A narrow table does without `q_values`."""
    columns = _columns(pairs, q_values, alpha)
    by, reverse = order if order[0] in columns else ("strength", False)
    heads = []
    for name, column in columns.items():
        descending = reverse != (name in ("strength", "boot"))
        arrow = "" if name != by else "▾" if descending else "▴"
        heads.append(
            tag(
                "th" if column.width else "th.pc-left",
                tag("button.pc-plain", name + arrow, type="button", **acts("sort", [name, name == by and not reverse])),
                title=column.meaning,
                style=column.width and f"width:{column.width}em",
                aria_sort=None if name != by else "descending" if descending else "ascending",
            )
        )
    sections: dict[str, list[Pair]] = {title: [] for title in _SECTIONS}
    for pair in pairs:
        sections[_section(pair)].append(pair)
    bodies = []
    for title, members in sections.items():
        if by != "strength" or reverse:  # they come strongest first
            members.sort(key=columns[by].order, reverse=reverse)
        most = _MOST_ROWS if title in opened else _SECTIONS[title]
        shown = [pair for index, pair in enumerate(members) if index < most or pair.has(selected)]
        rows = [_row(pair, columns, pair.has(selected)) for pair in shown]
        if rest := len(members) - len(shown):
            more: Content = f"… and {rest:,} more: use Find, or the CSV file."
            if title not in opened:
                more = tag("button.pc-plain", f"Show {rest:,} more", type="button", **acts("open", title))
            rows.append(tag("tr.pc-rest", tag("td.pc-left", more, colspan=len(columns))))
        head = tag("tr.pc-group", tag("td", f"{title} ({len(members):,})", colspan=len(columns)))
        bodies.append(tag("tbody", head, rows) if members else None)
    none = None if pairs else tag("p.pc-hint", "No link to show at this alpha and with these filters.")
    return scrolling("div", "Pairs", tag("table.pc-table", tag("thead", tag("tr", heads)), bodies), none)


def _row(pair: Pair, columns: dict[str, _Column], current: bool) -> Tree:
    cells = [tag("td" if column.width else "td.pc-left", column.content(pair)) for column in columns.values()]
    marks = {"aria_current": "true", "data_follow": _label(pair.lead)} if current else {}
    return tag("tr", cells, title=_label(pair.lead), **marks, **acts("pick", pair.lead.link))
