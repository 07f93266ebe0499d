"""One test of one link, with its numbers and in prose."""

import html
from dataclasses import dataclass, replace

import numpy as np

from jupyter_pcmci.data.samples import Node
from jupyter_pcmci.discovery import lasso, pc, wording
from jupyter_pcmci.discovery.replay import replay
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.independence.base import Outcome
from jupyter_pcmci.independence.batch import Batch, Question
from jupyter_pcmci.runtime.markup import without_math
from jupyter_pcmci.runtime.progress import Listener, Progress
from jupyter_pcmci.runtime.text import counted
from jupyter_pcmci.runtime.workers import Workers, serial_blas


@dataclass(frozen=True, repr=False)
class Explanation:
    """A test of `source`, `lag` steps earlier, against `target`. All lags count from the target."""

    source: str
    target: str
    lag: int
    conditions: list[Node]
    strength: float
    p_value: float
    n: int
    degrees_of_freedom: int | None
    caveat: str | None
    text: str

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        paragraphs = "".join(f"<p>{html.escape(line)}</p>" for line in self.text.splitlines())
        return without_math(paragraphs)


def ask(run: Run, questions: list[Question], listener: Listener | None = None) -> list[Outcome]:
    """Any tests, on the run's own rows."""
    workers = Workers(progress=Progress(listener))
    workers.progress.begin(counted(len(questions), "test"), len(questions))
    with serial_blas:
        outcomes = run.tester.answer(Batch.of(questions, run.samples.depth), workers)
    return [outcomes[index] for index in range(len(questions))]


def link_test(run: Run, source: int, target: int, lag: int) -> tuple[Question, Outcome]:
    """The test behind a link of the result. A lag-0 pair may have been decided in the other order."""
    node = source * run.samples.depth + lag
    if run.method in pc.NAMES:
        tests = [test for step in replay(run, target) for test in step.tests if test.question.source == node]
        return max(tests, key=lambda test: test.outcome.p_value)[:2]
    if lag == 0 and run.links.swapped[source, target]:
        source, target = target, source
    batch = run.conditioning.batch(np.array([source]), np.array([target]), np.array([lag]), run.samples.depth)
    with serial_blas:
        outcome = run.tester.answer(batch, Workers())[0]
    if run.method == lasso.NAME and node not in run.conditioning.of_target.get(target):
        caveat = "These stand in for a test: the Lasso set this coefficient to zero."
        outcome = replace(outcome, strength=0.0, p_value=1.0, caveat=caveat)
    return batch.question(0), outcome


def finding_sentence(run: Run, question: Question, outcome: Outcome, level: float) -> str:
    statistic = wording.statistic_name(run.settings.test, len(question.given))
    sentence = (
        f"The {statistic} is {wording.strength_text(outcome.strength)} "
        f"({wording.p_text(outcome.p_value, level)}, {counted(outcome.n, 'sample')})."
    )
    return f"{sentence} {outcome.caveat}" if outcome.caveat else sentence


def verdict_sentence(p_value: float, q_value: float | None, alpha: float, assumed: bool = False) -> str:
    """The decision, on the q-value if there is one."""
    significant = (p_value if q_value is None else q_value) <= alpha
    start = (
        "That is"
        if q_value is None
        else f"Allowing for all links tested ({wording.p_text(q_value, alpha, 'q')}), that is"
    )
    if assumed:
        finding = "significant" if significant else "not significant"
        return f"{start} {finding} at {alpha:g}; the link is assumed either way."
    if significant:
        return f"{start} significant at {alpha:g}: the conditions do not explain the relation away."
    return f"{start} not significant at {alpha:g}: no evidence of a direct link."


def origin_sentence(run: Run, question: Question) -> str:
    """Whose conditions they are."""
    samples = run.samples
    if run.method in pc.NAMES:
        given = wording.series([wording.node_label(samples.node(node)) for node in question.given], most=12)
        return f"Of this link's tests, this one has the largest p-value. Conditions: {given or 'none'}."
    of_target = set(run.conditioning.of_target.get(question.target // samples.depth))
    target, source = samples.node(question.target)[0], wording.node_label(samples.node(question.source))
    sides = {
        f"Conditions of the target, {target}": [node for node in question.given if node in of_target],
        f"Conditions added for the source, {source}": [node for node in question.given if node not in of_target],
    }
    lines = [
        f"{owner}: {wording.series([wording.node_label(samples.node(node)) for node in nodes], most=12)}."
        for owner, nodes in sides.items()
        if nodes
    ]
    return "\n".join(lines) or "The test has no conditions."


def explanation(
    run: Run, link: tuple[str, str, int], question: Question, outcome: Outcome, *closing: str
) -> Explanation:
    samples = run.samples
    given = [samples.node(node) for node in question.given]
    link = source, target, lag = str(link[0]), str(link[1]), link[2]
    lines = [
        wording.question_sentence((source, lag), target, given, samples.table.time_step),
        finding_sentence(run, question, outcome, run.settings.alpha),
        *closing,
    ]
    return Explanation(*link, given, **vars(outcome), text="\n".join(lines))
