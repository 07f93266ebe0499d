"""What the inspector shows for one set of conditions: stages, sentence, board, and evidence or other tests."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, NamedTuple

from jupyter_pcmci.analysis import explanation, wording
from jupyter_pcmci.analysis.condition_sets import ConditionSet, condition_sets, own_name
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.discovery.run import Stage as MethodStage
from jupyter_pcmci.experiments.false_alarms import FalseAlarms, realisations_for
from jupyter_pcmci.figures import links
from jupyter_pcmci.figures.boards.board import Board
from jupyter_pcmci.figures.boards.evidence import Evidence, evidence_scene, null_scene
from jupyter_pcmci.figures.boards.truth import TrueModel, Truth
from jupyter_pcmci.figures.drawing.scene import Link
from jupyter_pcmci.independence.base import Outcome
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.runtime.parallel.progress import Listener
from jupyter_pcmci.runtime.text import counted
from jupyter_pcmci.widgets.core.panel import Tree, acts, button, scrolling, tag
from jupyter_pcmci.widgets.core.svg import scene_tree
from jupyter_pcmci.widgets.inspector.board import LinkBoard, can_fold, key_of
from jupyter_pcmci.widgets.inspector.stages import Stage, card, stages_of


class Tested(NamedTuple):
    """base: the conditions that the user's clicks started from."""

    query: Query
    outcome: Outcome
    base: tuple[int, ...]


@dataclass
class Inspection:
    """A link, with the run's own test of it. Without `live` there is no kernel to lead to other views.

    sets, alarms: once they are known. counts_alarms: whether they are going to be.
    """

    run: Run
    link: Link
    alpha: float
    fdr: bool
    original: Tested
    counts_alarms: bool
    sets: list[ConditionSet] = field(default_factory=list)
    alarms: FalseAlarms | None = None
    live: bool = True
    _boards: dict[tuple[bool, int], LinkBoard] = field(default_factory=dict)

    numbers_label: ClassVar[str] = "Compare with other tests"
    starts_with_numbers: ClassVar[bool] = False

    @classmethod
    def of(cls, run: Run, link: Link, alpha: float, fdr: bool) -> "Inspection":
        source, target = map(run.samples.variable, link[:2])
        query, outcome = explanation.link_test(run, source, target, link[2])
        return cls(run, link, alpha, fdr, Tested(query, outcome, query.given), realisations_for(run, link) > 0)

    def ask(self, queries: list[Query], listener: Listener | None = None) -> list[Outcome]:
        return explanation.ask(self.run, queries, listener)

    def condition_sets(self, listener: Listener | None = None) -> list[ConditionSet]:
        return condition_sets(self.run, *self.original[:2], listener)

    def size_text(self, outcome: Outcome) -> str:
        return wording.strength_text(outcome.strength)

    @property
    def level(self) -> float:
        """No alpha brings back a link that PCMCI+ has removed."""
        return min(self.alpha, self.run.largest_alpha)

    @property
    def stages(self) -> list[Stage]:
        return stages_of(self.run, self.sets) if self.sets else []

    @cached_property
    def _model(self) -> TrueModel:
        return TrueModel(self.run)

    @cached_property
    def _direction(self) -> list[str]:
        return explanation.graph_sentences(self.run, self.original.query)

    def is_original(self, own: Tested) -> bool:
        return {*own.query.given} == {*self.original.query.given}

    def evidence(self, own: Tested) -> Evidence:
        return Evidence(own.query, own.outcome.strength, self.level)

    def truth(self, own: Tested) -> Truth:
        return self._model.about(own.query, own.outcome.p_value <= self.level)

    def _layout(self, unfolded: bool) -> LinkBoard:
        if (key := (unfolded, len(self.sets))) not in self._boards:
            queries = [self.original.query, *(self.sets[stage.place].query for stage in self.stages)]
            truths = [self._model.about(query, significant) for query in queries for significant in (True, False)]
            self._boards[key] = LinkBoard(self.run, self.original.query, self._model, truths, unfolded)
        return self._boards[key]

    def board(self, own: Tested, truth: Truth, place: int | None = None, unfolded: bool = False) -> Board:
        # Before the source's conditions come in, one that both ends have is only the target's.
        of_both_ends = place is None or self.sets[place].name in ("MCI", own_name(self.run))
        return self._layout(unfolded).showing(own.query.given, own.base, truth, of_both_ends)

    def sentences(self, own: Tested) -> tuple[str, str]:
        """The question, and its answer."""
        run, (query, outcome, _), node = self.run, own, self.run.samples.node
        asked = wording.question_sentence(node(query.source), node(query.target)[0], [*map(node, query.given)])
        edge = links.edge_of(run, self.link) if self.is_original(own) else None
        q_value, assumed = edge.q_value if edge and self.fdr else None, bool(edge and edge.assumed)
        said = [
            wording.short_answer(outcome.p_value if q_value is None else q_value, self.level),
            explanation.finding_sentence(run, query, outcome, self.level),
            explanation.verdict_sentence(outcome.p_value, q_value, self.level, assumed),
        ]
        plain = self.sets[0].outcome if self.sets else None
        if plain and plain.strength * outcome.strength < 0 and max(plain.p_value, outcome.p_value) <= self.level:
            said.append("The conditions have turned its sign." * run.settings.test.signed)
        turned = edge and node(query.source)[0] != self.link[0]
        return asked, " ".join(said) + " (Of the pair's two orders, this one decided.)" * bool(turned)

    def parts(self, own: Tested, place: int | None, unfolded: bool = False) -> list[Tree]:
        """All but the right-hand side. `place` is that of the set of conditions that was last chosen."""
        asked, answer = self.sentences(own)
        stages = self.stages
        fitting = [stage for stage in stages if {*self.sets[stage.place].query.given} == {*own.query.given}]
        current = next((stage for stage in fitting if stage.place == place), fitting[-1] if fitting else None)
        sentence = scrolling(
            "p.pc-sentence.pc-area-sentence", "Answer", tag("strong", asked), f" {answer} ", self._purpose(own, current)
        )
        sentence["attributes"]["aria-live"] = "polite"
        return [
            self._cards(stages, current),
            sentence,
            self._board_part(own, current.place if current else place, unfolded),
        ]

    def _purpose(self, own: Tested, stage: Stage | None) -> Tree:
        if self._direction and self.is_original(own):
            steps = button("Step through it", "directions", look=".pc-lead-on") if self.live else None
            return tag(
                "span.pc-purpose.pc-direction", tag("strong", "Which way? "), " ".join(self._direction), " ", steps
            )
        if stage is None:
            back = " These conditions are your own choice. Click a stage above to go back." * bool(self.sets)
            return tag("span.pc-purpose", back.strip())
        leads_on = self.live and stage.chosen_for is not None and MethodStage.SELECTION in self.run.method.stages
        label = "See PC1 choose them" if self.run.selection else "See them chosen"
        why = button(label, "why", stage.place, look=".pc-lead-on") if leads_on else None
        return tag("span.pc-purpose", stage.purpose, " ", why)

    def _cards(self, stages: list[Stage], current: Stage | None) -> Tree:
        said: list[str | None] = [None] * len(stages)
        retests = own_name(self.run) in ("MCI", "MCI₀")
        hint = "The last stage decides." + " Every link gets this test, whether or not PC1 kept its arrow." * retests
        sizes = [outcome.n if (outcome := self.sets[stage.place].outcome) else 0 for stage in stages]
        if len({*sizes} - {0}) > 1:
            said = [counted(size, "sample") if size else None for size in sizes]
            hint = f"With gaps, more conditions leave fewer samples. {hint}"
        if self.counts_alarms:
            said, hint = ["false alarms: …"] * len(stages), "False alarms are being counted in fresh simulations."
        if self.alarms is not None:
            said = [f"false alarms: {rate:.0%}" for rate in self.alarms.rates(self.level)]
            model = "the model with this link taken out" if self.alarms.removed else "the model, which lacks this link"
            hint = (
                f"False alarms: how often each stage finds a link in {len(self.alarms.p_values)} fresh simulations of "
                f"{model}. An honest test gives about {100 * self.level:g}%."
            )
        cards = [
            card(number + 1, stage, self.sets[stage.place], self.size_text, self.level, stage == current, remark)
            for number, (stage, remark) in enumerate(zip(stages, said, strict=False))
        ]
        row = tag(
            "div.pc-cards", cards, role="group", aria_label="Stages. The left and right arrow keys step through them."
        )
        return tag("div.pc-area-stages", row, tag("div.pc-hint.pc-label", hint, title=hint))

    def _board_part(self, own: Tested, place: int | None, unfolded: bool) -> Tree:
        truth = self.truth(own)
        board, unseen = self.board(own, truth, place, unfolded), self._layout(unfolded).out_of_sight(own.query.given)
        fold = None
        if self.live and can_fold(self.run):
            label = "Fold" if unfolded else f"Show all ({unseen} more in other rows)" if unseen else "Show all"
            fold = button(label, "fold", not unfolded, look=".pc-lead-on", title="Every variable at every lag")
        return tag(
            "section.pc-area-board",
            tag(
                "div.pc-board-hint",
                tag("span.pc-hint.pc-label", "Click a node to hold it fixed, or to let it go."),
                fold,
            ),
            {"tag": "board", "attributes": board},
            {"tag": "legend", "attributes": {"looks": key_of(board)}},
            scrolling("p.pc-truth", "The true model", truth.sentence) if self._model else None,
        )

    def picture(self, own: Tested) -> Tree:
        return scene_tree(evidence_scene(self.run, self.evidence(own)), subject=repr(self.link))

    def comparison(self, own: Tested) -> Tree:
        """The same link under other methods' conditions, and what chance would give. It shows no samples."""
        rows = []
        for place, choice in enumerate(self.sets):
            cells = [
                tag(
                    "td.pc-left",
                    f"{choice.meaning} ",
                    tag("button.pc-plain.pc-term", f"({choice.name})", type="button"),
                )
            ]
            cells.append(tag("td", f"{len(choice.query.given):,}"))
            if choice.outcome is None:
                rows.append(tag("tr", cells, tag("td.pc-hint", "too few rows", colspan=2)))
                continue
            cells.append(tag("td", wording.strength_text(choice.outcome.strength)))
            cells.append(tag("td", wording.p_number(choice.outcome.p_value, self.level)))
            current = "true" if {*choice.query.given} == {*own.query.given} else None
            rows.append(tag("tr", cells, aria_current=current, **acts("choose", place)))
        titles = [
            tag("th.pc-left", "Held fixed", style="width:49%"),
            tag("th", "Conditions", style="width:19%"),
            tag("th", "Strength"),
            tag("th", "p"),
        ]
        freedom = own.outcome.degrees_of_freedom
        size = f"This test has {counted(own.outcome.n, 'sample')}"
        size += "." if freedom is None else f", and {counted(freedom, 'degree')} of freedom."
        return tag(
            "section.pc-area-picture.pc-comparison-of-sets",
            tag("table.pc-table.pc-condition-sets", tag("thead", tag("tr", titles)), tag("tbody", rows)),
            scene_tree(null_scene(self.run, self.evidence(own)), ""),
            tag(
                "p.pc-hint", f"The p-value is the share of that area that lies as far out as the observed value. {size}"
            ),
        )
