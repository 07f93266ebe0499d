"""A handed-in graph beside the true one, with the reason for each miss."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx

from jupyter_pcmci.analysis.wording import duration, link_label, series
from jupyter_pcmci.course.hidden_system import HiddenSystem
from jupyter_pcmci.runtime.text import without_math

Link = tuple[str, str, int]

_LESSONS = {
    "trend": "{} and {} share a trend, which links them falsely. jp.prepare(data, detrend=True) takes it out.",
    "same-step link": "{} acts on {} within the time step. PCMCI then adds false lagged links; jp.pcmci_plus does not.",
    "hidden driver": "A hidden driver moves both {} and {}. jp.pcmci_plus shows that as a conflict of directions.",
    "outliers": "Faulty readings of {} come one step before those of {}, which looks like a link. Use test='robust'.",
}


class Mark(NamedTuple):
    """`verdict` is "right", "wrong lag", "wrong direction", "false" or "missed"."""

    link: Link
    verdict: str
    reason: str

    def __str__(self) -> str:
        return f"{link_label(*self.link, 'directed')}: {self.verdict}. {self.reason}".strip()


@dataclass(frozen=True, repr=False)
class Marks:
    """`score` runs from 0 to 100. `marks` has each link that is claimed or true, and `trap` what made it harder."""

    score: int
    marks: list[Mark]
    trap: str

    def _lines(self) -> list[str]:
        return [f"Score: {self.score} of 100.", *map(str, self.marks), self.trap]

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _repr_html_(self) -> str:
        score, *marks, trap = map(html.escape, self._lines())
        return without_math(
            f"<p><strong>{score}</strong></p><ul>{''.join(f'<li>{m}</li>' for m in marks)}</ul><p>{trap}</p>"
        )


def mark(system: HiddenSystem, claimed: Sequence[Link]) -> Marks:
    """A true link earns 1, or ½ with the wrong lag or direction. The sum is divided by the true and false links."""
    table = system.model.links().query("source != target")
    true = {(source, target, int(lag)): size for source, target, lag, size in table.to_numpy().tolist()}
    claims = [link for link in dict.fromkeys(claimed) if link[0] != link[1]]
    unfound, marks = [link for link in true if link not in claims], []
    for link in claims:
        near = next(
            (other for other in unfound if other[:2] == link[:2] or (other == (link[1], link[0], 0) and link[2] == 0)),
            None,
        )
        if link in true:
            marks.append(Mark(link, "right", ""))
        elif near is not None:
            unfound.remove(near)
            kind = "wrong lag" if near[:2] == link[:2] else "wrong direction"
            marks.append(Mark(link, kind, f"The true link is {link_label(*near, 'directed')}."))
        else:
            marks.append(Mark(link, "false", _why_false(link, list(true), system)))
    for link in unfound:
        how = f"after {duration(link[2], 'step')}" if link[2] else "within the time step"
        remedy = f"Look at result.explain{link!r}." if link[2] else "It takes jp.pcmci_plus to direct it."
        marks.append(Mark(link, "missed", f"{link[0]} changes {link[1]} by {true[link]:g} per unit, {how}. {remedy}"))
    points = sum({"right": 1, "wrong lag": 0.5, "wrong direction": 0.5}.get(each.verdict, 0) for each in marks)
    trap = _LESSONS.get(system.trap, "").format(*system.trapped)
    return Marks(round(100 * points / len(marks)), marks, f"The trap: {trap}" if trap else "There was no trap.")


def _why_false(link: Link, true: list[Link], system: HiddenSystem) -> str:
    source, target, _ = link
    graph = nx.DiGraph([each[:2] for each in true])
    graph.add_nodes_from(link[:2])
    if {source, target} == set(system.trapped) and system.trap != "none":
        return f"It comes from the trap: {'the ' * (system.trap != 'outliers')}{system.trap}."
    if graph.has_edge(source, target):
        return "These two are linked at another lag only. A series' memory echoes a link at the lags beside it."
    if graph.has_edge(target, source):
        return f"It is the other way round: {target} drives {source}."
    for start, end in ((source, target), (target, source)):
        if nx.has_path(graph, start, end):
            return f"They are related only along the chain {' → '.join(nx.shortest_path(graph, start, end))}."
    if drivers := sorted(nx.ancestors(graph, source) & nx.ancestors(graph, target)):
        return f"Neither affects the other. Both are driven by {series(drivers)}."
    return "Neither affects the other, and no variable here drives both. Tentative pairs are often chance."
