"""One test of one link, with its numbers and in prose."""

import html
from dataclasses import dataclass

from jupyter_pcmci.analysis import pair_sentences, wording
from jupyter_pcmci.analysis.directions import direction_sentences
from jupyter_pcmci.data.samples import Node
from jupyter_pcmci.discovery.granger.replay import pair_test
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.independence.base import Outcome
from jupyter_pcmci.independence.batch import Batch, Query
from jupyter_pcmci.runtime.parallel.progress import Listener, Progress
from jupyter_pcmci.runtime.parallel.workers import Workers, serial_blas
from jupyter_pcmci.runtime.text import counted, without_math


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


def ask(run: Run, queries: list[Query], listener: Listener | None = None) -> list[Outcome]:
    """Any tests, on the run's own rows."""
    workers = Workers(progress=Progress(listener))
    workers.progress.begin(counted(len(queries), "test"), len(queries))
    with serial_blas:
        outcomes = run.tester.answer(Batch.of(queries, run.samples.depth), workers)
    return [outcomes[index] for index in range(len(queries))]


def link_test(run: Run, source: int, target: int, lag: int) -> tuple[Query, Outcome]:
    with serial_blas:
        return run.method.replay_link(run, source, target, lag)


def finding_sentence(run: Run, query: Query, outcome: Outcome, level: float) -> str:
    statistic = wording.statistic_name(run.settings.test, len(query.given))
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
        return f"{start} significant at {alpha:g}."
    return f"{start} not significant at {alpha:g}, so it could be chance."


def _cell(run: Run, query: Query) -> tuple[int, int, int]:
    source, lag = divmod(query.source, run.samples.depth)
    return source, query.target // run.samples.depth, lag


def graph_sentences(run: Run, query: Query) -> list[str]:
    """Why a same-step link points as it does, if the method gives directions."""
    source, target, lag = cell = _cell(run, query)
    return (
        direction_sentences(run, source, target) if run.method.orients and lag == 0 and run.graph.adjacent[cell] else []
    )


def pair_paragraph(run: Run, source: int, target: int) -> list[str]:
    """The pair's own test, if the method makes one. That gives the verdict, and a single lag's test does not."""
    if run.pair_tests is None or source == target:
        return []
    test, alpha = pair_test(run, source, target), run.settings.alpha
    said = [
        pair_sentences.question(run, source, target, test.given),
        pair_sentences.finding(test, alpha),
        pair_sentences.how_joined(test, alpha),
        pair_sentences.verdict(run, source, target, alpha),
    ]
    return [f"The verdict comes from all lags at once. {' '.join(said)}"]


def origin_sentence(run: Run, query: Query) -> str:
    """Whose conditions they are."""
    samples = run.samples
    if run.method.reports_largest_p:
        given = wording.series([wording.node_label(samples.node(node)) for node in query.given], most=12)
        removed = not run.graph.adjacent[_cell(run, query)]
        which = "This test removed the link" if removed else "Of this link's tests, this one has the largest p-value"
        return f"{which}. Conditions: {given or 'none'}."
    if run.pair_tests is not None:
        return f"Conditions: {pair_sentences.conditions_phrase(run, _cell(run, query)[1], query.given, 12) or 'none'}."
    of_target = set(run.conditioning.of_target.get(query.target // samples.depth))
    target, source = samples.node(query.target)[0], wording.node_label(samples.node(query.source))
    sides = {
        f"Conditions of the target, {target}": [node for node in query.given if node in of_target],
        f"Conditions added for the source, {source}": [node for node in query.given if node not in of_target],
    }
    lines = [
        f"{owner}: {wording.series([wording.node_label(samples.node(node)) for node in nodes], most=12)}."
        for owner, nodes in sides.items()
        if nodes
    ]
    return "\n".join(lines) or "The test has no conditions."


def explanation(run: Run, link: tuple[str, str, int], query: Query, outcome: Outcome, *closing: str) -> Explanation:
    samples = run.samples
    given = [samples.node(node) for node in query.given]
    link = source, target, lag = str(link[0]), str(link[1]), link[2]
    lines = [
        wording.question_sentence((source, lag), target, given),
        finding_sentence(run, query, outcome, run.settings.alpha),
        *closing,
    ]
    return Explanation(*link, given, **vars(outcome), text="\n".join(lines))
