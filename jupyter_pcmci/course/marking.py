"""A handed-in graph beside the true one, with the reason for each miss."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx

from jupyter_pcmci.analysis.wording import duration, link_label, series
from jupyter_pcmci.course.answers import Claim
from jupyter_pcmci.course.hidden_system import HiddenSystem
from jupyter_pcmci.runtime.text import without_math

Link = tuple[str, str, int]
POINTS = {"right": 1, "wrong lag": 0.5, "wrong direction": 0.5, "no direction": 0.5, "false": 0, "missed": 0}

_LESSONS = {
    "trend": "{} and {} share a trend, which links them falsely. jp.prepare(data, detrend=True) takes it out.",
    "same-step link": "{} acts on {} within the time step. PCMCI then adds false lagged links; jp.pcmci_plus does not.",
    "hidden driver": "A hidden driver moves both {} and {}. jp.pcmci_plus often finds no direction there.",
    "outliers": "Faulty readings of {} come one step before those of {}, which looks like a link. Use test='robust'.",
}


class Grade(NamedTuple):
    """`verdict` is "right", "wrong lag", "wrong direction", "no direction", "false", "missed" or "not counted"."""

    link: Link
    verdict: str
    reason: str
    directed: bool = True

    def __str__(self) -> str:
        label = link_label(*self.link, "directed" if self.directed else "undirected")
        return f"{label}: {self.verdict}. {self.reason}".strip()


@dataclass(frozen=True, repr=False)
class Score:
    """`score` runs from 0 to 100. `marks` has each link that is claimed or true, and `trap` what made it harder."""

    score: int
    marks: list[Grade]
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


def mark(system: HiddenSystem, claimed: Sequence[Claim]) -> Score:
    """A true link earns 1, or ½ without its lag or direction. The sum is divided by the true and false links."""
    table = system.model.links().query("source != target")
    true = {(source, target, int(lag)): size for source, target, lag, size in table.to_numpy().tolist()}
    ordered = (each if each.directed else Claim(min(each[:2]), max(each[:2]), 0, False) for each in claimed)
    claims = [each for each in dict.fromkeys(ordered) if each.source != each.target]
    unfound, marks = [link for link in true if Claim(*link) not in claims], []
    for source, target, lag, directed in claims:
        link = (source, target, lag)
        # Which name comes first in an undirected claim is arbitrary, so only a same-step link can match it.
        rivals = [other for other in unfound if other[:2] == link[:2] and (directed or other[2] == 0)]
        rivals += [other for other in unfound if lag == 0 and other == (target, source, 0)]
        near = rivals[0] if rivals else None
        if directed and link in true:
            marks.append(Grade(link, "right", ""))
        elif near is not None:
            unfound.remove(near)
            kind = "wrong lag" if near[2] != lag else "wrong direction" if directed else "no direction"
            marks.append(Grade(link, kind, f"The true link is {link_label(*near, 'directed')}.", directed))
        elif not directed and system.trap == "hidden driver" and {source, target} == set(system.trapped):
            marks.append(Grade(link, "not counted", "They do move together, and neither drives the other.", directed))
        else:
            marks.append(Grade(link, "false", _why_false(link, list(true), system), directed))
    for link in unfound:
        how = f"after {duration(link[2], 'step')}" if link[2] else "within the time step"
        remedy = "Look at it in the explorer's Link test." if link[2] else "It takes PCMCI+ to direct it."
        marks.append(Grade(link, "missed", f"{link[0]} changes {link[1]} by {true[link]:g} per unit, {how}. {remedy}"))
    points = [POINTS[each.verdict] for each in marks if each.verdict in POINTS]
    trap = _LESSONS.get(system.trap, "").format(*system.trapped)
    return Score(round(100 * sum(points) / len(points)), marks, f"The trap: {trap}" if trap else "There was no trap.")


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
