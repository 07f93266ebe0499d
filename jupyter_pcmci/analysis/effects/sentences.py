"""What an effect says, and what it rests on."""

from collections.abc import Collection, Sequence

import numpy as np

from jupyter_pcmci.analysis.effects.equations import Equations
from jupyter_pcmci.analysis.effects.paths import Paths
from jupyter_pcmci.analysis.effects.response import Curve
from jupyter_pcmci.analysis.links import significant
from jupyter_pcmci.analysis.wording import duration, series
from jupyter_pcmci.discovery.run import Run


def amount(value: float) -> str:
    """Two digits, which is all that an interval leaves of most effects."""
    rounded = float(f"{value:.2g}") + 0.0
    if not rounded or 1e-4 <= abs(rounded) < 1e9:
        decimals = max(1 - int(np.floor(np.log10(abs(rounded)))), 0) if rounded else 0
        return f"{rounded:,.{decimals}f}".replace("-", "−")
    return f"{rounded:.1e}".replace("-", "−")


def peak_lag(curve: Curve, own: bool = False) -> int:
    """Of a variable's `own` response, lag 0 is only the push."""
    first = int(own and len(curve.effect) > 1)
    return first + int(np.abs(curve.effect[first:]).argmax())


def answer(run: Run, source: int, target: int, curve: Curve, route: str = "") -> str:
    """The largest response. `route` is a phrase such as "by way of Z"."""
    lag = peak_lag(curve, source == target)
    effect, low, high = (float(values[lag]) for values in curve)
    when = f"{duration(lag, run.samples.table.time_step)} later" if lag else "within the same time step"
    if effect < 0:
        low, high = -high, -low
    push = f"Raise {run.names[source]} by 1 unit, once{f', {route}' if route else ''}"
    chance = ", so it may be none" if low <= 0 else ""
    return (
        f"{push}: {run.names[target]} is {amount(abs(effect))} units {'lower' if effect < 0 else 'higher'} {when} "
        f"(95% interval {amount(low)} to {amount(high)}{chance}). That is its largest response."
    )


def why_zero(equations: Equations, source: int, target: int, horizon: int) -> str | None:
    """None if the push arrives in time."""
    run, delay = equations.run, equations.paths.delay[source, target]
    ends = f"from {run.names[source]} to {run.names[target]}"
    if delay <= horizon:
        return None
    if np.isfinite(delay):
        wait = duration(int(delay), run.samples.table.time_step)
        return f"The effect is 0 so far: the quickest path {ends} takes {wait}. Use horizon={int(delay)} or more."
    lagged = significant(run, equations.alpha, fdr=False) & (np.arange(run.tau_max + 1) > 0)
    tentative = np.isfinite(Paths(equations.paths.links | lagged, equations.paths.unsettled).delay[source, target])
    caveat = (
        "Tentative links would make one: to count a link in, run again with require=[(source, target, lag)]."
        if tentative
        else "A link too weak to be found would be missed."
    )
    return f"The effect is 0, because no path of firm links leads {ends}. {caveat}"


def unknown_directions(run: Run, pairs: Sequence[tuple[int, int]]) -> str:
    named = [(run.names[a], run.names[b]) for a, b in pairs]
    links = series([f"{a} — {b}" for a, b in named], 3)
    known = f"require=[({named[0][0]!r}, {named[0][1]!r}, 0)]"
    way = (
        f"Run jp.pcmci_plus, which can find directions and takes those you know, as {known}."
        if run.graph is None
        else f"If you know a direction, run jp.pcmci_plus again with {known}, or the reverse."
    )
    return (
        f"The answer depends on the same-step {'links' if len(named) > 1 else 'link'} {links}, of unknown direction. "
        f"It leaves out all that may pass that way. {way}"
    )


def basis(equations: Equations) -> str:
    run = equations.run
    curved = "" if run.settings.test.signed else f" {run.settings.test.name} also finds links that no line describes."
    return (
        f"From linear equations on the graph that {run.method.name} found: firm pairs, links to a variable's own past "
        f"and required links.{curved} The 95% interval is from a block bootstrap, and takes that graph as right: "
        "it leaves out missed and false links, hidden causes and nonlinearity."
    )


def named(run: Run, variables: Collection[int]) -> str:
    return series([run.names[variable] for variable in sorted(variables)])
