"""A run repeated under other reasonable choices. A pair that comes and goes with them deserves less trust."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from jupyter_pcmci.analysis.links import has_sign
from jupyter_pcmci.analysis.pairs import pairs_frame
from jupyter_pcmci.api.running import run_method
from jupyter_pcmci.discovery.methods import METHODS
from jupyter_pcmci.discovery.run import Method, Run
from jupyter_pcmci.discovery.settings import translated
from jupyter_pcmci.runtime.errors import collected_warnings
from jupyter_pcmci.runtime.lazy import pd
from jupyter_pcmci.runtime.parallel.progress import ProgressLike, reporting

AS_RUN = "as run"


class Variation(NamedTuple):
    """`meaning` is the label in plain words, and `changes` are the arguments that differ from the run's."""

    label: str
    meaning: str
    method: Method
    changes: dict[str, Any]


def choices(run: Run) -> Iterator[Variation]:
    settings, samples, method = run.settings, run.samples, run.method
    shorter, longer = max(settings.tau_max // 2, settings.tau_min, 1), max(2 * settings.tau_max, 1)
    for tau_max in [shorter] * (shorter < settings.tau_max) + [longer]:
        meaning = "longer lags" if tau_max == longer else "shorter lags"
        yield Variation(
            f"tau_max={tau_max}", meaning, method, {"tau_max": tau_max, **_assumptions(run, range(tau_max + 1))}
        )
    for level, meaning in method.level.to_compare.items() if "pc_alpha" in method.keywords else ():
        if settings.pc_alpha != (level,):
            yield Variation(f"pc_alpha={level:g}", meaning, method, {"pc_alpha": level})
    test = settings.test
    if method.takes_any_test and test.takes_amounts and not (samples.groups or samples.table.categories):
        label, other = ("ParCorr", "parcorr") if test.is_robust else ("robust test", "robust")
        has_choice = len(settings.pc_alpha) > 1 and "pc_alpha" in method.keywords and not method.orients
        auto = {"pc_alpha": "auto"} if has_choice else {}
        yield Variation(label, label, method, {"test": other, **auto})
    for counterpart in (METHODS[name] for name in method.counterparts):
        yield Variation(counterpart.name, counterpart.name, counterpart, _as_for(counterpart, run))
    steps = samples.steps_of(samples.times)
    is_early = steps <= np.quantile(steps, 0.5, method="lower")
    for label, times in (("first half", samples.times[is_early]), ("second half", samples.times[~is_early])):
        where = np.zeros(samples.table.values.shape[:2], bool)
        where.flat[times] = True
        yield Variation(label, label, method, {"where": where if len(where) > 1 else where[0]})


def _as_for(method: Method, run: Run) -> dict[str, Any]:
    """The arguments that make another method's run comparable."""
    changes: dict[str, Any] = translated(run.settings.forbidden_links, run.settings.require, orients=method.orients)
    if not (method.takes_any_test and run.method.takes_any_test):
        changes["test"] = "parcorr"
    if method.orients:  # at the same level, or fewer links would only show that its default is stricter
        return changes | {"pc_alpha": run.settings.alpha, "tau_min": 0}
    if "pc_alpha" in method.keywords:
        return changes | {"pc_alpha": "auto"}
    return changes | {"tau_min": max(run.settings.tau_min, 1)}


def _assumptions(run: Run, lags: range) -> dict[str, Any]:
    kinds = {"forbid": run.settings.forbid, "require": run.settings.require}
    return {kind: [link for link in links if not link[2:] or link[-1] in lags] for kind, links in kinds.items()}


def _rerun(run: Run, choice: Variation, progress: ProgressLike) -> Run:
    settings, shared = run.settings, ("tau_max", "tau_min", "test", "forbid", "require", "seed")
    options = {name: run.arguments.get(name) for name in (*shared, *choice.method.keywords)}
    options = {**choice.method.defaults, **{name: value for name, value in options.items() if value is not None}}
    options |= {"where": run.samples.where, "groups": run.samples.groups, "alpha": settings.alpha, **choice.changes}
    with collected_warnings():  # the run itself has said them
        return run_method(choice.method, run.samples.table, **options, progress=progress)


def _found(run: Run) -> dict[tuple[str, str, bool], Any]:
    """By (source, target, lagged). A same-step pair is one pair, however it points."""
    order = run.names.index
    return {
        (pair.source, pair.target, True) if pair.lag else (*sorted((pair.source, pair.target), key=order), False): pair  # type: ignore[misc, arg-type]
        for pair in pairs_frame(run).query("source != target").itertuples()
    }


def sensitivity(run: Run, progress: ProgressLike = "auto") -> pd.DataFrame:
    """What `Result.sensitivity` gives."""
    runs, refusals, others = {AS_RUN: run}, {}, list(choices(run))
    with reporting(progress) as counter:
        for done, choice in enumerate(others):
            counter.begin(choice.label, len(others) - done)
            try:
                runs[choice.label] = _rerun(run, choice, lambda status: counter.advance(0))
            except ValueError as refusal:  # such as too few rows for longer lags
                refusals[choice.label] = str(refusal)
            counter.advance(1)
    found = {label: _found(each) for label, each in runs.items()}
    shown = dict(found[AS_RUN])
    for pairs in found.values():
        shown |= {key: pair for key, pair in pairs.items() if key not in shown and pair.evidence == "firm"}
    if run.settings.targets:  # PCMCI+ has tested the others too
        wanted = set(run.settings.targets)
        shown = {key: pair for key, pair in shown.items() if wanted & {key[1], key[key[2]]}}

    def verdict(label: str, key: tuple[str, str, bool]) -> str:
        if label not in runs or not (key[2] or runs[label].settings.tau_min == 0):
            return "not run"
        pair, first = found[label].get(key), shown[key]
        if pair is None:
            return "absent"
        cell = run.samples.variable(pair.source), run.samples.variable(pair.target), first.lag
        signed = all(has_sign(each, cell) for each in runs.values() if each.tau_max >= first.lag)
        turned = signed and first.lag in pair.lags and runs[label].links.strength[cell] * first.strength < 0
        return "opposite sign" if turned else str(pair.evidence)

    labels = [AS_RUN, *(choice.label for choice in others)]
    rows = [(*pair[1:4], *(verdict(label, key) for label in labels)) for key, pair in shown.items()]
    rows.sort(key=lambda row: (row[2] == 0, -row[3:].count("firm")))
    table = pd.DataFrame(rows, columns=["source", "target", "lag", *labels])
    table.attrs["not_run"] = refusals
    return table
