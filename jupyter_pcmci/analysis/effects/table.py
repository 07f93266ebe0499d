"""What `Result.effect` gives."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from jupyter_pcmci.analysis.diagnosis import diagnose
from jupyter_pcmci.analysis.effects import sentences
from jupyter_pcmci.analysis.effects.equations import Equations
from jupyter_pcmci.analysis.effects.missing import missing_link
from jupyter_pcmci.analysis.effects.response import Curve, fading_lag, needed_for, respond
from jupyter_pcmci.analysis.noted_table import NotedTable
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.runtime.errors import warn, whole_number
from jupyter_pcmci.runtime.parallel.workers import serial_blas

_LONGEST_DEFAULT = 40


def effect_table(
    run: Run, source: str, target: str, horizon: int | None, through: str | Iterable[str] | None, seed: int
) -> pd.DataFrame:
    start, end = run.samples.variable(source), run.samples.variable(target)
    mediators = _mediators(run, through)
    equations = Equations(run, seed=whole_number("seed", seed))
    delay = equations.paths.delay[start, end]
    if horizon is None:
        last = max(_LONGEST_DEFAULT, 2 * run.tau_max, 2 * int(delay) if np.isfinite(delay) else 0)
    else:
        last = whole_number("horizon", horizon)
    with serial_blas:
        among = needed_for(equations, start, end)
        responses = respond(equations, start, last, among)[:, end].copy()
        if horizon is None:
            last = max(fading_lag(responses[:, 0]), 2 * run.tau_max)
        if mediators:
            responses = responses[: last + 1] - respond(equations, start, last, among, mediators)[:, end]
    curve = Curve.of(responses[: last + 1])

    route = f"and count only what passes through {sentences.named(run, mediators)}" if mediators else ""
    zero = sentences.why_zero(equations, start, end, last)
    if zero is None and not curve.effect.any():
        zero = (
            f"The effect is 0, because no path of firm links from {source} to {target} passes through "
            f"{sentences.named(run, mediators)} within the horizon."
        )
    notes = [zero or sentences.answer(run, start, end, curve, route)]
    if unsettled := equations.paths.unsettled_on_the_way(start, end, last, bool(mediators)):
        notes.append(f"{sentences.unknown_directions(run, unsettled)} {sentences.way_to_settle(run, unsettled[0])}")
        warn(notes[-1])
    involved = {run.names[i] for i in (start, end, *np.flatnonzero(among))}
    if doubts := [finding.title for finding in diagnose(run) if involved.intersection(finding.columns)]:
        notes.append(f"The effect may be biased. {'. '.join(doubts)}. result.diagnose() has the remedy.")
    if link := missing_link(equations, start, end):
        required = [(run.names[link[0]], run.names[link[1]], link[2])]
        notes.append(f"{sentences.omission(run, link)} If you know that it is real, run again with require={required}.")
    table = NotedTable({"lag": np.arange(last + 1), **curve._asdict()})
    table.attrs["notes"] = "\n".join([*notes, sentences.basis(equations)])
    return table


def _mediators(run: Run, through: str | Iterable[str] | None) -> set[int]:
    if through is None:
        return set()
    listed = list(through) if np.iterable(through) and not isinstance(through, str) else [through]
    if not listed:
        raise ValueError("through= is empty. Name one or more variables, or leave it out to follow all paths.")
    return set(map(run.samples.variable, listed))
