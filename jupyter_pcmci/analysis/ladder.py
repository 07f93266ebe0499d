"""One link under five choices of conditions, from none to everything."""

from typing import NamedTuple

from jupyter_pcmci.analysis.explanation import ask
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.independence.base import Outcome
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.runtime.parallel.progress import Listener

_SHORT_NAMES = {"distance correlation": "dCor", "mutual information": "MI"}


class Rung(NamedTuple):
    """`outcome` is None where the conditions outnumber the rows."""

    name: str
    meaning: str
    query: Query
    outcome: Outcome | None


def ladder(run: Run, asked: Query, outcome: Outcome, listener: Listener | None = None) -> list[Rung]:
    """`asked` and `outcome` are the run's own test of the link."""
    samples, test = run.samples, run.settings.test
    lags = range(1, samples.tau_max + 1)
    own = run.method.link_test_name
    everything = [variable * samples.depth + lag for variable in range(len(samples.names)) for lag in lags]
    choices = {
        _SHORT_NAMES.get(plain := test.unconditional_statistic, plain.capitalize()): ("no conditions", []),
        "BivCI": ("the target's own past", [asked.target + lag for lag in lags]),
        "MCI₀": ("the target's conditions", run.conditioning.of_target.get(asked.target // samples.depth)),
        own: ("the conditions of target and source" if own == "MCI" else "this method's conditions", list(asked.given)),
        "FullCI": ("the whole past of all variables", everything),
    }
    if run.selection is None:
        del choices["MCI₀"]
    queries = {
        name: asked._replace(given=tuple(node for node in nodes if node != asked.source))
        for name, (_, nodes) in choices.items()
    }
    due = [
        query
        for query in dict.fromkeys(queries.values())
        if query != asked and len(query.given) + 3 <= len(samples.complete_times([*asked[:2], *query.given]))
    ]
    outcomes = {asked: outcome, **dict(zip(due, ask(run, due, listener) if due else (), strict=True))}
    return [Rung(name, choices[name][0], query, outcomes.get(query)) for name, query in queries.items()]
