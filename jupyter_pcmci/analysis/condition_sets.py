"""One link under several choices of conditions, from none to everything."""

from typing import NamedTuple

from jupyter_pcmci.analysis.explanation import ask
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.independence.base import Outcome
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.runtime.parallel.progress import Listener

_SHORT_NAMES = {"distance correlation": "dCor", "mutual information": "MI"}
_OF_BOTH = "Both ends' conditions"


class ConditionSet(NamedTuple):
    """`meaning` says in plain words what is given. `outcome` is None where the conditions outnumber the rows."""

    name: str
    meaning: str
    query: Query
    outcome: Outcome | None


def own_name(run: Run) -> str:
    """What the run's own test of a link is called."""
    return run.method.name if run.method.reports_largest_p else run.method.link_test_name


def condition_sets(run: Run, asked: Query, outcome: Outcome, listener: Listener | None = None) -> list[ConditionSet]:
    """`asked` and `outcome` are the run's own test of the link."""
    samples, test = run.samples, run.settings.test
    lags = range(1, samples.tau_max + 1)
    everything = [variable * samples.depth + lag for variable in range(len(samples.names)) for lag in lags]
    source, lag, target = *divmod(asked.source, samples.depth), asked.target // samples.depth
    choices = {
        _SHORT_NAMES.get(plain := test.unconditional_statistic, plain.capitalize()): ("Nothing", []),
        "BivCI": ("The target's past", [asked.target + lag for lag in lags]),
        "MCI₀": ("The target's conditions", run.conditioning.of_target.get(target)),
    }
    if run.method.orients:
        of_source = [node + lag for node in run.conditioning.of_source.get(source)]
        choices["MCI"] = (_OF_BOTH, list(dict.fromkeys([*choices["MCI₀"][1], *of_source])))
    own = own_name(run)
    meaning = _OF_BOTH if own == "MCI" else choices[own][0] if own in choices else "The deciding set"
    choices[own] = (meaning, list(asked.given))
    choices.setdefault("FullCI", ("The whole past", everything))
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
    return [ConditionSet(name, choices[name][0], query, outcomes.get(query)) for name, query in queries.items()]
