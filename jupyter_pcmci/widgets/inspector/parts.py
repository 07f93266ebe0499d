"""What the inspector shows for one set of conditions: board, sentence, cards and ladder."""

from typing import Any, NamedTuple

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.analysis.ladder import Rung
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.independence.base import Outcome
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.runtime.text import counted
from jupyter_pcmci.widgets.core.panel import Tree, acts, button, tag

MOST_UNFOLDED_ROWS = 12

_LOOKS: dict[str, dict[str, Any]] = {
    "target": {"glyph": "◎", "words": "target", "fixed": True},
    "tested": {"glyph": "?", "words": "source", "fixed": True},
    "of-target": {"glyph": "T", "words": "target's condition"},
    "of-source": {"glyph": "S", "words": "source's condition"},
    "of-both": {"glyph": "TS", "words": "both"},
    "added": {"glyph": "+", "words": "added"},
    "dropped": {"glyph": "−", "words": "dropped"},
    "unused": {"words": "not a condition"},
    "link": {"words": "link under test"},
    "path": {"words": "open path in the true model"},
}


def _look(role: str) -> dict[str, Any]:
    return {"role": role, **_LOOKS[role]}


class Tested(NamedTuple):
    query: Query
    outcome: Outcome


def board(run: Run, original: Query, given: tuple[int, ...], path: list[int], unfolded: bool) -> Tree:
    samples, depth = run.samples, run.samples.depth
    variable, lag = divmod(original.source, depth)
    of_target = set(run.conditioning.of_target.get(original.target // depth))
    of_source = {node + lag for node in run.conditioning.of_source.get(variable)}
    roles = dict.fromkeys(given, "added")
    for node in original.given:
        owner = "of-both" if node in of_target & of_source else "of-source" if node in of_source else "of-target"
        roles[node] = owner if node in given else "dropped"
    roles |= {original.source: "tested", original.target: "target"}
    many = len(samples.names) > MOST_UNFOLDED_ROWS
    involved = {node // depth for node in (*roles, *path)}
    rows = [row for row in range(len(samples.names)) if unfolded or not many or row in involved]
    # A long window is shown only as far back as anything happens in it.
    furthest = max(samples.tau_max, *(node % depth for node in (*roles, *path)))
    drawn = {
        "names": samples.names,
        "depth": depth,
        "lags": depth - 1 if samples.tau_max <= 6 or unfolded else furthest,
        "rows": rows,
        "looks": {str(node): _look(role) for node, role in roles.items()},
        "otherwise": _look("unused"),
        "paths": [{"nodes": path, "kind": "open"}, {"nodes": list(original[:2]), "kind": "asked"}],
        "focus": original.source,
    }
    fold = None
    if many or samples.tau_max > 6:
        fold = button("Fold unused nodes" if unfolded else "Show all nodes", "fold", not unfolded, look=".pc-chip")
    keys = [_look(role) for role in _LOOKS if role != "unused" and (role != "path" or path)]
    return tag(
        "section.pc-area-board",
        {"tag": "board", "attributes": drawn},
        tag("div.pc-row", tag("span.pc-hint.pc-grow", "Click a node to add or drop it as a condition."), fold),
        {"tag": "legend", "attributes": {"looks": keys}},
    )


def cards(method: str, original: Tested, own: Tested, alpha: float, q_value: float | None) -> Tree:
    def card(title: str, tested: Tested, q_value: float | None, look: str) -> Tree:
        outcome = tested.outcome
        significant = (outcome.p_value if q_value is None else q_value) <= alpha
        level = wording.p_text(outcome.p_value, alpha) if q_value is None else wording.p_text(q_value, alpha, "q")
        unit = ("degree of freedom", "degrees of freedom") if outcome.n < 10_000 else ("deg. of fr.",) * 2
        freedom = "" if outcome.degrees_of_freedom is None else f" · {counted(outcome.degrees_of_freedom, *unit)}"
        return tag(
            f"div.pc-card{look}",
            tag("div.pc-title", f"{title}, {counted(len(tested.query.given), 'condition')}"),
            tag(
                "div.pc-label",
                tag("b", wording.strength_text(outcome.strength)),
                f" {level}, {'' if significant else 'not '}significant",
            ),
            tag("div.pc-hint.pc-label", f"n = {outcome.n:,}{freedom}"),
        )

    if own.query == original.query:
        yours = tag(
            "div.pc-card.pc-hint", "Change the conditions on the board, or pick a row of the ladder, to compare here."
        )
    else:
        yours = card("Your choice", own, None, ".pc-changed")
    return tag("div.pc-cards", card(method, original, q_value, ""), yours)


def ladder_table(rungs: list[Rung], given: tuple[int, ...], alpha: float) -> Tree:
    longest = max((abs(rung.outcome.strength) for rung in rungs if rung.outcome), default=0) or 1.0
    rows = []
    for index, rung in enumerate(rungs):
        name = tag("td.pc-left", tag("button.pc-plain", rung.name, type="button", title=f"Given {rung.meaning}"))
        count = tag("td", f"{len(rung.query.given):,}")
        if rung.outcome is None:
            rows.append(
                tag("tr", tag("td.pc-left", rung.name), count, tag("td.pc-hint", "too many for these rows", colspan=3))
            )
            continue
        strength, p_value = rung.outcome.strength, rung.outcome.p_value
        cells = (
            tag("td", wording.strength_text(strength)),
            tag("td", tag("span.pc-bar", tag("span", style=f"width:{100 * abs(strength) / longest:.0f}%"))),
            tag("td", wording.p_number(p_value, alpha) + (" *" if p_value <= alpha else "\u2002\u2009")),
        )
        current = "true" if set(rung.query.given) == set(given) else None
        rows.append(
            tag("tr", name, count, cells, aria_current=current, title=f"Given {rung.meaning}", **acts("rung", index))
        )
    head = tag(
        "tr",
        tag("th.pc-left", "Ladder", style="width:27%"),
        tag("th", "conditions", style="width:23%"),
        tag("th.pc-left", "strength", colspan=2, style="padding-left:14px"),
        tag("th", f"p (*\u2009≤\u2009{alpha:g})", style="width:22%"),
    )
    return tag("section.pc-area-side", tag("table.pc-table.pc-ladder", tag("thead", head), tag("tbody", rows)))
