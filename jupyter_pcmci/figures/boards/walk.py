"""One target's PC1 run as steps with sentences: what the stepper plays, in a notebook or offline."""

from typing import Any, NamedTuple

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.analysis.replay import RecordedIteration, RecordedTest, replay, selection_of
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.boards.board import Numbering, bar_scale, row_names
from jupyter_pcmci.figures.boards.evidence import Evidence
from jupyter_pcmci.figures.boards.truth import TrueModel
from jupyter_pcmci.independence.base import Outcome
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.runtime.text import counted

# Each path takes a search through the model.
_MOST_PATHS = 1000


class Walk(NamedTuple):
    """`script` is JSON for the browser. `queries` has each step's test, or None."""

    script: dict[str, Any]
    queries: list[Query | None]

    def deciding_step(self, node: int) -> int | None:
        """A candidate's last test."""
        steps = [
            step for step, asked in enumerate(self.queries) if asked and self.script["steps"][step]["node"] == node
        ]
        return steps[-1] if steps else None

    def evidence(self, step: int) -> Evidence | None:
        query = self.queries[step]
        return query and Evidence(query, self.script["steps"][step]["strength"], self.script["pcAlpha"])


def walk(run: Run, target: str, pc_alpha: float | None = None) -> Walk:
    samples, selection = run.samples, selection_of(run)
    variable = samples.variable(target)
    chosen = float(selection.pc_alpha[variable])
    narrator = _Narrator(run, target, pc_alpha or chosen)
    iterations = replay(run, variable, narrator.level)
    candidates = iterations[0].candidates if iterations else []
    steps: list[dict[str, Any]] = [{"kind": "start", "iteration": 0, "text": narrator.opening(len(candidates))}]
    queries: list[Query | None] = [None]
    for iteration in iterations:
        for test in iteration.tests:
            steps.append(narrator.test_step(iteration.size, test))
            queries.append(test.query)
        text = narrator.iteration_end(iteration)
        steps.append({"kind": "end", "iteration": iteration.size, "survivors": iteration.survivors, "text": text})
        queries.append(None)
    steps.append({"kind": "done", "iteration": len(iterations), "text": narrator.closing(iterations)})
    scores = [None] * len(run.settings.pc_alpha) if selection.scores is None else selection.scores[variable].tolist()
    names = with_true_paths(run, steps, queries, narrator.level)
    script = {
        "story": "pc1",
        "names": row_names(names, len(samples.names)),
        "observed": len(samples.names),
        "tauMax": samples.tau_max,
        "depth": samples.depth,
        "target": variable,
        "pcAlpha": narrator.level,
        "scoreName": run.settings.test.score_name,
        "grid": [
            {
                "pcAlpha": level,
                "score": None if score is None else f"{score:z.1f}".replace("-", "−"),
                "chosen": level == chosen,
            }
            for level, score in zip(run.settings.pc_alpha, scores, strict=True)
        ],
        "targets": list(range(len(samples.names))),
        "candidates": candidates,
        "kept": iterations[-1].survivors if iterations else [],
        "mostConditions": run.settings.max_conds_dim,
        "barScale": bar_scale(run),
        "steps": steps,
    }
    return Walk(script, [*queries, None])


def with_true_paths(run: Run, steps: list[dict[str, Any]], queries: list[Query | None], level: float) -> list[str]:
    """Add to each test its path in the true model. Returns the names of all rows that the board needs."""
    model = TrueModel(run)
    if not model or len(queries) > _MOST_PATHS:
        return run.names
    tests = [(step, query) for step, query in zip(steps, queries, strict=False) if query]
    truths = [model.about(query, step["pValue"] <= level) for step, query in tests]
    names = list(dict.fromkeys([*run.names, *(name for truth in truths for ends in truth.arrows for name, _ in ends)]))
    number = Numbering(names, run.samples.depth, range(run.tau_max + 1))
    for (step, _), truth in zip(tests, truths, strict=True):
        step |= {
            "truth": truth.sentence,
            "path": number.arrows(truth),
            "cutAt": [number(node) for node in truth.cut_at],
        }
    return names


class _Narrator:
    def __init__(self, run: Run, target: str, level: float) -> None:
        self.run, self.target, self.level = run, target, level
        self._node = run.samples.node
        self._plain: dict[int, Outcome] = {}

    def _labels(self, nodes: list[int], most: int = 4) -> str:
        return wording.series([wording.node_label(self._node(node)) for node in nodes], most)

    def opening(self, candidates: int) -> str:
        step = wording.duration(1, self.run.samples.table.time_step)
        return (
            f"Which earlier values help to predict {self.target}? Each circle is one series at one time: t−1 is {step} "
            f"ago. PC1 starts with {counted(candidates, 'candidate')}, and drops each that tells nothing that the "
            f"strongest others do not. It keeps any p up to {self.level:g}, as it only gathers conditions for the real "
            "test. Press Play or →."
        )

    def test_step(self, iteration: int, test: RecordedTest) -> dict[str, Any]:
        asked, outcome = test.query, test.outcome
        given = [self._node(node) for node in asked.given]
        source = self._node(asked.source)
        return {
            "kind": "test",
            "iteration": iteration,
            "node": asked.source,
            "given": asked.given,
            "strength": outcome.strength,
            "pValue": outcome.p_value,
            "removed": test.removed,
            "question": wording.question_sentence(source, self.target, given),
            "text": f"{self._finding(test)} {outcome.caveat or ''}".strip(),
        }

    def _finding(self, test: RecordedTest) -> str:
        asked, outcome, kind = test.query, test.outcome, self.run.settings.test
        first = self._plain.setdefault(asked.source, outcome)
        plain = first.strength
        above, now = outcome.p_value > self.level, wording.strength_text(outcome.strength)
        said = f"Their {kind.unconditional_statistic} is {now}"
        if asked.given:
            held = self._labels(list(asked.given)) if len(asked.given) == 1 else "those"
            said = (
                f"Their {kind.unconditional_statistic} was {wording.strength_text(plain)}. With {held} held fixed, the "
                f"{kind.statistic} is {now}"
            )
        fate = "the arrow goes" if test.removed else "it stays only as assumed" if above else "the arrow stays for now"
        level = f"{wording.p_text(outcome.p_value, self.level)}, and PC1 keeps p up to {self.level:g}"
        said = f"{wording.short_answer(outcome.p_value, self.level)} {said} ({level}), so {fate}."
        if test.removed and asked.given and abs(outcome.strength) < abs(plain) / 2:
            carriers = self._labels(list(asked.given)) if len(asked.given) <= 2 else "the conditions"
            said += f" Most of what it seemed to tell was already in {carriers}."
        if outcome.n < 0.8 * first.n:
            said += f" Gaps in the conditions leave {outcome.n:,} of {first.n:,} samples."
        return said

    def iteration_end(self, iteration: RecordedIteration) -> str:
        left = [test.query.source for test in iteration.tests if test.removed]
        removal = f"{self._labels(left)} {'leaves' if len(left) == 1 else 'leave'}." if left else "No candidate leaves."
        survivors, size = iteration.survivors, iteration.size + 1
        if len(survivors) < 2:
            ranking = f"Only {self._labels(survivors)} remains." if survivors else "None remains."
        else:
            ranking = f"The remaining {len(survivors)} are ranked by their weakest test so far."
        if len(survivors) > size and iteration.size != self.run.settings.max_conds_dim:
            strongest = "strongest other" if size == 1 else f"{size} strongest others"
            ranking += (
                f" Next, each is tested against the {strongest}, which for most means {self._labels(survivors[:size])}."
            )
        return f"Iteration {iteration.size} ends. {removal} {ranking}"

    def closing(self, iterations: list[RecordedIteration]) -> str:
        kept = iterations[-1].survivors if iterations else []
        if not kept:
            return f"PC1 stops with no candidate left: nothing earlier helps to predict {self.target} at this pc_alpha."
        reason = (
            f"max_conds_dim={len(iterations) - 1} allows no more conditions"
            if len(kept) > len(iterations)
            else "each candidate has been tested against all the others"
        )
        closing = self.run.method.after_selection
        return f"PC1 stops, since {reason}. The conditions of {self.target}: {self._labels(kept, 6)}. {closing}".strip()
