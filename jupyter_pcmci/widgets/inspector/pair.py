"""What the inspector shows for a method that tests all of a source's lags at once."""

from dataclasses import dataclass, field

import numpy as np

from jupyter_pcmci.analysis import pair_sentences, wording
from jupyter_pcmci.analysis.condition_sets import ConditionSet
from jupyter_pcmci.discovery.granger.replay import PairTest, pair_test
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.boards.board import Board
from jupyter_pcmci.figures.boards.truth import Truth
from jupyter_pcmci.figures.drawing.scene import Link
from jupyter_pcmci.independence.base import Outcome
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.runtime.parallel.progress import Listener
from jupyter_pcmci.widgets.core.panel import Tree, scrolling, tag
from jupyter_pcmci.widgets.inspector.inspection import Inspection, Tested
from jupyter_pcmci.widgets.inspector.stages import Stage


def inspection_of(run: Run, link: Link, alpha: float, fdr: bool) -> Inspection:
    if run.pair_tests is None or link[0] == link[1]:
        return Inspection.of(run, link, alpha, fdr)
    source, target = map(run.samples.variable, link[:2])
    test = pair_test(run, source, target)
    query = Query(source * run.samples.depth + link[2], target * run.samples.depth, test.given)
    original = Tested(query, _as_outcome(test), test.given)
    return PairInspection(run, link, alpha, fdr, original, False, _tests={frozenset(test.given): test})


def _as_outcome(test: PairTest) -> Outcome:
    return Outcome(pair_sentences.share_explained(test), test.p_value, test.rows)


@dataclass
class PairInspection(Inspection):
    """Each set of conditions gets the pair's test. The link's lag only chooses the picture of the samples."""

    _tests: dict[frozenset[int], PairTest] = field(default_factory=dict)

    numbers_label, starts_with_numbers = "Show the F tests", True

    @property
    def _ends(self) -> tuple[int, int]:
        return self.run.samples.variable(self.link[0]), self.run.samples.variable(self.link[1])

    def _test(self, given: tuple[int, ...]) -> PairTest:
        if (key := frozenset(given)) not in self._tests:
            self._tests[key] = pair_test(self.run, *self._ends, given)
        return self._tests[key]

    def ask(self, queries: list[Query], listener: Listener | None = None) -> list[Outcome]:
        return [_as_outcome(self._test(query.given)) for query in queries]

    def condition_sets(self, listener: Listener | None = None) -> list[ConditionSet]:
        query, depth = self.original.query, self.run.samples.depth
        own_past = query._replace(given=tuple(range(query.target + 1, query.target + depth)))
        return [
            ConditionSet("pairwise Granger", "The target's own past", own_past, self.ask([own_past])[0]),
            ConditionSet(self.run.method.name, "Add the chosen terms", query, self.original.outcome),
        ]

    @property
    def stages(self) -> list[Stage]:
        (source, target), name = self._ends, self.link[1]
        alone = (
            f"All lags of {self.run.names[source]} are tested at once, so evidence that is spread over several adds "
            "up. But an indirect route or a common driver passes this test too."
        )
        chosen = f"The chosen terms (T) best predict {name}. Held fixed, they cut indirect routes and common drivers."
        if self.sets and {*self.sets[0].query.given} == {*self.sets[1].query.given}:
            chosen = f"No term of a third series helps to predict {name}, so there is nothing to add."
        return [Stage(0, "The target's own past", alone), Stage(1, "Add the chosen terms", chosen, target)] * bool(
            self.sets
        )

    def size_text(self, outcome: Outcome) -> str:
        return f"{pair_sentences.percent(outcome.strength)} explained"

    def truth(self, own: Tested) -> Truth:
        source, target = self.link[:2]
        lags = [lag for lag in range(1, self.run.tau_max + 1) if (source, target, lag) in self._model.links]
        shift = lags[0] - self.link[2] if lags and self.link[2] not in lags else 0
        return self._model.about(own.query._replace(source=own.query.source + shift), own.outcome.p_value <= self.level)

    def board(self, own: Tested, truth: Truth, place: int | None = None, unfolded: bool = False) -> Board:
        board, first = super().board(own, truth, place, unfolded), own.query.source - self.link[2]
        lags = np.flatnonzero(self.run.settings.allowed[self._ends]).tolist()
        board["looks"] |= {str(first + lag): board["looks"][str(own.query.source)] for lag in lags}
        if board["beyond"] and {*lags} - {*board["lags"]}:
            board["looks"][str(-1 - self._ends[0])] = board["looks"][str(own.query.source)]
        return board

    def sentences(self, own: Tested) -> tuple[str, str]:
        said = [
            wording.short_answer(own.outcome.p_value, self.level),
            pair_sentences.finding(self._test(own.query.given), self.level),
            pair_sentences.verdict(self.run, *self._ends, self.alpha) * self.is_original(own),
        ]
        return pair_sentences.question(self.run, *self._ends, own.query.given), " ".join(said).strip()

    def comparison(self, own: Tested) -> Tree:
        test = self._test(own.query.given)
        kinds, lags = ["As lines", "With curves"][: len(test.joined)], np.flatnonzero(test.tests.tested[0]).tolist()
        smallest = np.nanmin(test.p_values[test.joined.argmin()], initial=1)
        rows = []
        for lag in lags:
            cells = [tag("td.pc-left", f"{lags[0] + 1}" + f" to {lag + 1}" * (lag > lags[0]))]
            for kind, p_value in enumerate(test.p_values[:, lag].tolist()):
                number = "–" if np.isnan(p_value) else wording.p_number(p_value, self.level)
                decides = kind == test.joined.argmin() and p_value == smallest
                cells += [
                    tag("td", f"{test.statistic[kind, lag]:,.1f}"),
                    tag("td", tag("b", number) if decides else number),
                ]
            rows.append(tag("tr", cells))
        head = [
            tag("tr", tag("th"), [tag("th", kind, colspan=2) for kind in kinds]),
            tag("tr", tag("th.pc-left", "Lags"), [tag("th", name) for _ in kinds for name in ("F", "p")]),
        ]
        meaning = "F sets what these lags explain against what chance would, so it is near 1 where there is no link. "
        return tag(
            "section.pc-area-picture.pc-comparison-of-sets",
            scrolling(
                "div.pc-f-rows", "F tests", tag("table.pc-table.pc-f-tests", tag("thead", head), tag("tbody", rows))
            ),
            tag("p.pc-hint", meaning, pair_sentences.how_joined(test, self.level)),
        )
