"""After the recommended analysis: which firm pairs stayed, went and came, and through which choice."""

import itertools
from contextlib import suppress
from typing import Any, NamedTuple

from jupyter_pcmci.analysis.pairs import pairs_frame
from jupyter_pcmci.api.result import run_of
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.runtime.errors import collected_warnings
from jupyter_pcmci.runtime.parallel.progress import Listener
from jupyter_pcmci.widgets.core.panel import Tree, button, scrolling, tag
from jupyter_pcmci.widgets.core.recipe import Route

_MOST_NAMED = 3


class Change(NamedTuple):
    choice: str
    evidence: str
    went: list[str]
    came: list[str]


class Changes(NamedTuple):
    """left_out: whether same-step pairs are, since one of the two runs tests none."""

    rows: list[Change]
    stayed: list[str]
    left_out: bool


def _firm(run: Run, alpha: float, with_same_step: bool) -> list[str]:
    pairs = pairs_frame(run, min(alpha, run.largest_alpha)).query("evidence == 'firm' and source != target")
    return [
        f"{source} → {target}" if lag else " — ".join(sorted((source, target), key=run.names.index))
        for source, target, lag in zip(pairs.source, pairs.target, pairs.lag, strict=True)
        if lag or with_same_step
    ]


def changes_along(route: Route, first: Run, last: Run, alpha: float, listener: Listener) -> Changes:
    """Each choice is made on top of those before it. One that cannot be run alone, or only slowly, joins the next."""
    within = first.settings.tau_min == last.settings.tau_min == 0
    firm, groups, waiting = [_firm(first, alpha, within)], [], []
    for choice, recipe in route:
        waiting.append(choice)
        run = last if recipe is route[-1][1] else None
        if run is None and first.settings.test.is_quick:
            with suppress(ValueError), collected_warnings():
                run = run_of(recipe.run(listener))
        if run is not None:
            firm.append(_firm(run, alpha, within))
            groups.append(waiting)
            waiting = []
    rows = [Change("; ".join(c.choice for c in group), " ".join(c.evidence for c in group), [], []) for group in groups]
    states = [set(pairs) for pairs in firm]
    for pair in dict.fromkeys([*firm[0], *firm[-1]]):
        if (pair in states[0]) != (pair in states[-1]):
            turns = [(pair in before) != (pair in after) for before, after in itertools.pairwise(states)]
            row = rows[len(turns) - 1 - turns[::-1].index(True)]
            (row.came if pair in states[-1] else row.went).append(pair)
    left_out = not within and min(first.settings.tau_min, last.settings.tau_min) == 0
    return Changes(rows, [pair for pair in firm[-1] if pair in states[0]], left_out)


def _pairs(pairs: list[str]) -> list[Any]:
    rest = tag("span.pc-hint", f"and {len(pairs) - _MOST_NAMED:,} more", title=", ".join(pairs[_MOST_NAMED:]))
    named = [tag("span.pc-pair", pair) for pair in pairs[:_MOST_NAMED]]
    return [*named, *[rest] * (len(pairs) > _MOST_NAMED)]


def changes_table(changes: Changes | None) -> Tree:
    """None while they are being worked out."""
    buttons = [
        button("Undo", "undo", look=".pc-chip", title="Back to the result before"),
        button("Close", "seen", look=".pc-chip"),
    ]
    if changes is None:
        return tag("div.pc-row.pc-comparing", tag("span", "Working out what each choice changed…"), buttons)
    went, came = (sum(len(getattr(row, side)) for row in changes.rows) for side in ("went", "came"))
    said = f"Of the firm links, {len(changes.stayed):,} stayed, {went:,} went and {came:,} came."
    aside = " Links within a step are not compared, as one method tests none." * changes.left_out
    cells = [("Stayed", changes.stayed, "", "")]
    cells += [("Went", row.went, row.choice, row.evidence) for row in changes.rows]
    cells += [("Came", row.came, row.choice, row.evidence) for row in changes.rows]
    rows = [
        tag("tr", tag("th", fate, scope="row"), tag("td", _pairs(pairs)), tag("td", choice, title=evidence))
        for fate, pairs, choice, evidence in cells
        if pairs
    ]
    idle = "; ".join(row.choice for row in changes.rows if not row.went and not row.came)
    if idle:
        rows.append(tag("tr", tag("th", "No change", scope="row"), tag("td"), tag("td", idle)))
    head = tag("tr", [tag("th", title, scope="col") for title in ("Outcome", "Firm links", "Through which choice")])
    return tag(
        "div.pc-comparing",
        tag("div.pc-row", tag("span.pc-grow", tag("strong", said), tag("span.pc-hint", aside)), buttons),
        scrolling("div.pc-changes", "Changes", tag("table.pc-reasons", tag("thead", head), tag("tbody", rows))),
    )
