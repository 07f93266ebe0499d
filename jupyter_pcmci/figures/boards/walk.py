"""One target's PC1 run as steps with sentences: what the stepper plays, in a notebook or offline."""

from typing import Any, NamedTuple

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.analysis.replay import RecordedIteration, RecordedTest, replay, selection_of
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.boards.board import backdrop, bar_scale
from jupyter_pcmci.figures.boards.evidence import Evidence
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.runtime.text import counted


class Walk(NamedTuple):
    """`script` is JSON for the browser. `queries` has each step's test, or None."""

    script: dict[str, Any]
    queries: list[Query | None]

    def deciding_step(self, node: int) -> int | None:
        """A candidate's last test."""
        steps = [step for step, asked in enumerate(self.queries) if asked and asked.source == node]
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
    steps = [{"kind": "start", "iteration": 0, "text": narrator.opening(len(candidates))}]
    queries: list[Query | None] = [None]
    for iteration in iterations:
        for test in iteration.tests:
            steps.append(narrator.test_step(iteration.size, test))
            queries.append(test.query)
        text = narrator.iteration_end(iteration)
        steps.append({"kind": "end", "iteration": iteration.size, "survivors": iteration.survivors, "text": text})
        queries.append(None)
    last = max(len(iterations) - 1, 0)
    steps.append({"kind": "done", "iteration": last, "text": narrator.closing(iterations)})
    scores = [None] * len(run.settings.pc_alpha) if selection.scores is None else selection.scores[variable].tolist()
    behind = backdrop(run, run.settings.alpha, run.settings.fdr, samples.tau_max, [variable * samples.depth])
    script = {
        "story": "pc1",
        "names": list(samples.names),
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
        "candidates": candidates,
        "backdrop": behind._asdict(),
        "barScale": bar_scale(run),
        "steps": steps,
    }
    return Walk(script, [*queries, None])


class _Narrator:
    def __init__(self, run: Run, target: str, level: float) -> None:
        self.run, self.target, self.level = run, target, level
        self._node = run.samples.node
        self._plain: dict[int, float] = {}

    def _labels(self, nodes: list[int], most: int = 4) -> str:
        return wording.series([wording.node_label(self._node(node)) for node in nodes], most)

    def opening(self, candidates: int) -> str:
        reach = wording.duration(self.run.samples.tau_max, self.run.samples.table.time_step)
        return (
            f"Which earlier values help to predict {self.target}? PC1 starts with "
            f"{counted(candidates, 'candidate')}, reaching back {reach}, and drops each one that tells "
            "nothing new once the strongest others are known. Press Play, or step with the arrow keys."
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
            "question": wording.question_sentence(source, self.target, given, self.run.samples.table.time_step),
            "text": f"{self._finding(test)} {outcome.caveat or ''}".strip(),
        }

    def _finding(self, test: RecordedTest) -> str:
        asked, outcome = test.query, test.outcome
        plain = self._plain.setdefault(asked.source, outcome.strength)
        before, now = wording.strength_text(plain), wording.strength_text(outcome.strength)
        name = wording.statistic_name(self.run.settings.test, len(asked.given))
        if not asked.given or before == now:
            change = f"is {now}"
        else:
            verb = "weakens" if abs(outcome.strength) < abs(plain) else "grows"
            turns = plain * outcome.strength < 0 and self.run.settings.test.signed
            change = f"{'turns' if turns else verb} from {before} to {now}"
        above = outcome.p_value > self.level
        fate = (
            "leaves at the end of this iteration" if test.removed else "stays, as assumed" if above else "stays for now"
        )
        return (
            f"The {name} {change} ({wording.p_text(outcome.p_value, self.level)}, "
            f"{'above' if above else 'not above'} {self.level:g}), so {self._labels([asked.source])} {fate}."
        )

    def iteration_end(self, iteration: RecordedIteration) -> str:
        left = [test.query.source for test in iteration.tests if test.removed]
        removal = f"{self._labels(left)} {'leaves' if len(left) == 1 else 'leave'}." if left else "No candidate leaves."
        survivors = iteration.survivors
        if len(survivors) < 2:
            ranking = f"Only {self._labels(survivors)} remains." if survivors else "None remains."
        else:
            ranking = (
                f"The remaining {len(survivors)} are sorted by their weakest strength so far; "
                f"{self._labels(survivors[:1])} leads."
            )
        return f"Iteration {iteration.size} ends. {removal} {ranking}"

    def closing(self, iterations: list[RecordedIteration]) -> str:
        kept = iterations[-1].survivors if iterations else []
        if not kept:
            return f"PC1 stops with no candidate left: nothing earlier helps to predict {self.target} at this pc_alpha."
        reason = (
            f"max_conds_dim={len(iterations) - 1} allows no more conditions"
            if len(kept) > len(iterations)
            else "there are no further candidates to condition on"
        )
        closing = self.run.method.after_selection
        return f"PC1 stops, since {reason}. The conditions of {self.target}: {self._labels(kept, 6)}. {closing}".strip()
