"""What the inspector shows for one set of conditions: sentence, board, cards and the table of other sets."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from jupyter_pcmci.analysis import explanation, wording
from jupyter_pcmci.analysis.condition_sets import ConditionSet, own_name
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures import links
from jupyter_pcmci.figures.boards.board import Backdrop, Board, backdrop, bar_scale
from jupyter_pcmci.figures.boards.evidence import Evidence
from jupyter_pcmci.figures.boards.truth import Truth, truth_about
from jupyter_pcmci.figures.drawing.scene import Link, number, round_up
from jupyter_pcmci.independence.base import Outcome
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.runtime.text import counted
from jupyter_pcmci.widgets.core.panel import Tree, acts, button, scrolling, tag
from jupyter_pcmci.widgets.inspector.board import board_of, can_fold, key_of


class Tested(NamedTuple):
    query: Query
    outcome: Outcome


@dataclass
class Inspection:
    """A link, with the run's own test of it. Without `live` there is no kernel to lead to other views."""

    run: Run
    link: Link
    alpha: float
    fdr: bool
    original: Tested
    sets: list[ConditionSet]
    live: bool = True

    @classmethod
    def of(cls, run: Run, link: Link, alpha: float, fdr: bool) -> "Inspection":
        source, target = map(run.samples.variable, link[:2])
        return cls(run, link, alpha, fdr, Tested(*explanation.link_test(run, source, target, link[2])), [])

    @property
    def level(self) -> float:
        """No alpha brings back a link that PCMCI+ has removed."""
        return min(self.alpha, self.run.largest_alpha)

    @cached_property
    def _behind(self) -> Backdrop:
        return backdrop(self.run, self.alpha, self.fdr, self.run.samples.depth - 1, self.original.query[:2])

    @cached_property
    def _direction(self) -> list[str]:
        return explanation.graph_sentences(self.run, self.original.query)

    def _q_value(self, own: Tested) -> float | None:
        return links.edge_of(self.run, self.link).q_value if self.fdr and own is self.original else None

    def evidence(self, own: Tested) -> Evidence:
        return Evidence(own.query, own.outcome.strength, self.level)

    def board(self, own: Tested, truth: Truth, unfolded: bool = False) -> Board:
        return board_of(self.run, self.original.query, own.query.given, truth, self._behind, unfolded)

    def sentences(self, own: Tested) -> tuple[str, str]:
        """The question, and its answer."""
        run, (query, outcome), node = self.run, own, self.run.samples.node
        asked = wording.question_sentence(
            node(query.source), node(query.target)[0], [*map(node, query.given)], run.samples.table.time_step
        )
        assumed = own is self.original and links.edge_of(run, self.link).assumed
        finding = explanation.finding_sentence(run, query, outcome, self.level)
        verdict = explanation.verdict_sentence(
            outcome.p_value, self._q_value(own), self.level, assumed, bool(query.given)
        )
        turned = own is self.original and node(query.source)[0] != self.link[0]
        return asked, f"{finding} {verdict}" + " (Of the pair's two orders, this one decided.)" * turned

    def parts(self, own: Tested, unfolded: bool = False) -> list[Tree]:
        truth = truth_about(self.run, own.query)
        asked, answer = self.sentences(own)
        sentence = tag(
            "p.pc-sentence",
            tag("strong", asked),
            f" {answer} ",
            tag("em.pc-truth", truth.sentence),
            aria_live="polite",
        )
        second = tag("div.pc-card.pc-hint", "Change the conditions, or pick a row of the table, to compare here.")
        if own is not self.original:
            second = self._card("Your choice", own, ".pc-changed")
        return [
            tag("div.pc-area-sentence.pc-stack", sentence, self._direction_part()),
            self._board_part(self.board(own, truth, unfolded), unfolded),
            self._table_of_sets(own.query.given),
            tag("div.pc-cards", self._card(own_name(self.run), self.original, ""), second),
        ]

    def _direction_part(self) -> Tree | None:
        if not self._direction:
            return None
        steps = button("Step through it", "directions", look=".pc-chip") if self.live else None
        text = scrolling("p.pc-grow", "Direction", tag("strong", "Which way? "), " ".join(self._direction))
        return tag("div.pc-direction.pc-row", text, steps)

    def _board_part(self, board: Board, unfolded: bool) -> Tree:
        fold = None
        if self.live and can_fold(self.run):
            fold = button("Fold unused nodes" if unfolded else "Show all nodes", "fold", not unfolded, look=".pc-chip")
        return tag(
            "section.pc-area-board",
            tag("div.pc-row", tag("span.pc-title.pc-grow", "Click a node to add or drop it as a condition."), fold),
            {"tag": "board", "attributes": board},
            {"tag": "legend", "attributes": {"looks": key_of(board, self._behind)}},
            self._reasons(),
        )

    def _card(self, title: str, tested: Tested, look: str) -> Tree:
        outcome, q_value, alpha = tested.outcome, self._q_value(tested), self.level
        significant = (outcome.p_value if q_value is None else q_value) <= alpha
        level = wording.p_text(outcome.p_value, alpha) if q_value is None else wording.p_text(q_value, alpha, "q")
        freedom = "" if outcome.degrees_of_freedom is None else f" · {outcome.degrees_of_freedom:,} deg. of freedom"
        return tag(
            f"div.pc-card{look}",
            tag("div.pc-title", f"{title}, {counted(len(tested.query.given), 'condition')}"),
            tag(
                "div",
                tag("b", wording.strength_text(outcome.strength)),
                f" {level}, {'' if significant else 'not '}significant",
            ),
            tag("div.pc-hint", f"n = {outcome.n:,}{freedom}"),
        )

    def _reasons(self) -> Tree | None:
        """A button for each condition that PC1 chose, with the variable and the node that it was chosen for and as."""
        run, (source, target, given) = self.run, self.original.query
        depth, chips = run.samples.depth, []
        if run.selection is not None and self.live:
            variable, lag = divmod(source, depth)
            chosen = {node + lag: [variable, node] for node in run.selection.conditions.get(variable)}
            for node in given:
                if node in run.selection.conditions.get(target // depth) or node not in chosen:
                    chosen[node] = [target // depth, node]
            chips = [
                button(
                    wording.node_label(run.samples.node(node)),
                    "why",
                    chosen[node],
                    look=".pc-lead-on",
                    title="See PC1 choose it",
                )
                for node in given
                if node % depth
            ]
        if not chips:
            return None
        return tag("div.pc-reasons.pc-row.pc-scroll", tag("span.pc-title", "Why these conditions?"), chips)

    def _table_of_sets(self, given: tuple[int, ...]) -> Tree:
        strengths = [abs(choice.outcome.strength) for choice in self.sets if choice.outcome]
        signed, alpha = self.run.settings.test.signed, self.level
        scale = 1.0 if signed else round_up(max([bar_scale(self.run), *strengths]))
        rows = []
        for index, choice in enumerate(self.sets):
            count = tag("td", f"{len(choice.query.given):,}")
            if choice.outcome is None:
                name = tag("td.pc-left", f"{choice.meaning} · ", tag("span.pc-hint", choice.name))
                rows.append(tag("tr", name, count, tag("td.pc-hint", "too many for these rows", colspan=3)))
                continue
            strength, p_value = choice.outcome.strength, choice.outcome.p_value
            sign = "" if not signed else ".pc-negative" if strength < 0 else ".pc-positive"
            cells = (
                tag("td.pc-left", f"{choice.meaning} · ", tag("button.pc-plain.pc-term", choice.name, type="button")),
                count,
                tag("td", wording.strength_text(strength)),
                tag("td", tag(f"span.pc-bar{sign}", tag("span", style=f"width:{100 * abs(strength) / scale:.0f}%"))),
                tag("td", wording.p_number(p_value, alpha) + (" *" if p_value <= alpha else "\u2002\u2009")),
            )
            current = "true" if set(choice.query.given) == set(given) else None
            rows.append(tag("tr", cells, aria_current=current, **acts("choose", index)))
        head = tag(
            "tr",
            tag("th.pc-left", "The link, given", style="width:43%"),
            tag("th", "size", style="width:8%", title="The number of conditions"),
            tag("th", f"strength (0–{number(scale)})", colspan=2),
            tag("th", f"p (*\u2009≤\u2009{alpha:g})", style="width:21%"),
        )
        return tag(
            "section.pc-area-side", tag("table.pc-table.pc-condition-sets", tag("thead", head), tag("tbody", rows))
        )
