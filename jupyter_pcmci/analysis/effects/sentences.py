"""What an effect says, and what it assumes."""

from collections.abc import Collection, Sequence

import numpy as np

from jupyter_pcmci.analysis.effects.equations import Equations
from jupyter_pcmci.analysis.effects.paths import Paths
from jupyter_pcmci.analysis.effects.response import Curve
from jupyter_pcmci.analysis.effects.spread import Spread
from jupyter_pcmci.analysis.links import curved, significant
from jupyter_pcmci.analysis.wording import duration, link_label, series
from jupyter_pcmci.discovery.run import Run

# Gaussian noise gives a tenth of this in an equation of a few parents.
_MANY_OUTLIERS = 0.008


def amount(value: float) -> str:
    """Two digits, which is all that an interval leaves of most effects."""
    rounded = float(f"{value:.2g}") + 0.0
    if not rounded or 1e-4 <= abs(rounded) < 1e9:
        decimals = max(1 - int(np.floor(np.log10(abs(rounded)))), 0) if rounded else 0
        return f"{rounded:,.{decimals}f}".replace("-", "−")
    return f"{rounded:.1e}".replace("-", "−")


def peak_lag(curve: Curve, own: bool = False) -> int:
    """Of a variable's `own` response, lag 0 is only the impulse."""
    first = int(own and len(curve.effect) > 1)
    return first + int(np.abs(curve.effect[first:]).argmax())


def answer(run: Run, source: int, target: int, curve: Curve, route: str = "", lag: int | None = None) -> str:
    """The response at `lag`, or else the largest. `route` goes on from the impulse, as in "and hold Z fixed"."""
    at = peak_lag(curve, source == target) if lag is None else lag
    effect, low, high = (float(values[at]) for values in curve)
    when = f"{duration(at, run.samples.table.time_step)} later" if at else "within the same time step"
    opening = f"Raise {run.names[source]} once by 1 unit{f' {route}' if route else ''}: {when}, {run.names[target]}"
    if effect == 0:
        return f"{opening} is unchanged."
    if effect < 0:
        low, high = -high, -low
    size = f"{amount(abs(effect))} units {'lower' if effect < 0 else 'higher'}"
    interval = f"95% interval {amount(low)} to {amount(high)}{', so perhaps not at all' * (low <= 0)}"
    largest = f", its largest response{' so far' * (at == len(curve.effect) - 1)}"
    return f"{opening} is {size} ({interval}){largest * (lag is None)}."


def why_zero(equations: Equations, source: int, target: int, horizon: int, in_code: bool = True) -> str | None:
    """None if the impulse arrives in time. `in_code` gives the remedy as an argument."""
    run, delay = equations.run, equations.paths.delay[source, target]
    ends = f"from {run.names[source]} to {run.names[target]}"
    if delay <= horizon:
        return None
    if np.isfinite(delay):
        wait = duration(int(delay), run.samples.table.time_step)
        return f"The effect is 0 so far: the quickest path {ends} takes {wait}. Use horizon={int(delay)} or more."
    paths = equations.paths
    if paths.unsettled_on_the_way(source, target, horizon, holding=False):
        return f"No path of firm links with a known direction leads {ends}, so the effect shows as 0."
    tentative = significant(run, equations.alpha, fdr=False) & (run.directions == "directed") & ~paths.links
    if not np.isfinite(Paths(paths.links | tentative, paths.unsettled).delay[source, target]):
        return (
            f"The effect is 0, because no path of firm links leads {ends}. A link too weak to be found would be missed."
        )
    bridges = tentative & (np.isfinite(paths.delay[source])[:, None] & np.isfinite(paths.delay[:, target]))[:, :, None]
    said = f"No path of firm links leads {ends}, so the effect shows as 0, though it may not be."
    if not bridges.any():
        return f"{said} Several tentative links together would make one{': require= counts them in' * in_code}."
    i, j, lag = np.argwhere(bridges)[run.links.p_value[bridges].argmin()].tolist()
    link = run.names[i], run.names[j], lag
    remedy = f": if you know that it is real, require=[{link!r}] counts it in" * in_code
    return f"{said} The tentative {link_label(*link, 'directed')} would make one{remedy}."


def unknown_directions(run: Run, pairs: Sequence[tuple[int, int]]) -> str:
    links = series([f"{run.names[a]} — {run.names[b]}" for a, b in pairs], 3)
    return (
        f"The answer depends on the same-step {'links' if len(pairs) > 1 else 'link'} {links}, of unknown direction, "
        "and leaves out all that may pass that way."
    )


def way_to_settle(run: Run, pair: tuple[int, int]) -> str:
    known = f"require=[({run.names[pair[0]]!r}, {run.names[pair[1]]!r}, 0)]"
    if not run.method.orients:
        return f"Run jp.pcmci_plus, which can find directions, and takes those that you know as {known}."
    return f"If you know the direction, run jp.pcmci_plus again with {known} or its reverse."


def omission(run: Run, link: tuple[int, int, int]) -> str:
    source, target = run.names[link[0]], run.names[link[1]]
    return (
        f"The graph lacks {link_label(source, target, link[2])}, which clearly improves the equation of {target} and "
        "would change the answer."
    )


def basis(equations: Equations) -> str:
    run = equations.run
    bent = "" if run.settings.test.signed else f" {run.settings.test.name} also finds links that no line describes."
    if curved(run).any():
        bent = " Some of its links are curved, and no line describes those."
    outliers, share = "", max(equations.outlying.values(), default=0.0)
    if run.settings.test.is_robust:
        outliers = f" The fit is robust: it leaves out rows with outliers, here up to {share:.1%} of an equation's."
    elif share > _MANY_OUTLIERS:
        outliers = f" Outliers in up to {share:.1%} of the rows may bias it; with test='robust' they are left out."
    return (
        f"From linear equations on the graph that {run.method.name} found: firm pairs, links to a variable's own past "
        f"and required links.{bent}{outliers} The 95% interval is from a block bootstrap, and takes those pairs as "
        "right: it leaves out missed and false links, hidden causes and nonlinearity."
    )


def named(run: Run, variables: Collection[int]) -> str:
    return series([run.names[variable] for variable in sorted(variables)])


def about_spread(spread: Spread, step: int | None) -> str:
    """The answer at this step, or at the largest response."""
    run, source, target = spread.equations.run, spread.source, spread.target
    if zero := why_zero(spread.equations, source, target, spread.horizon, in_code=False):
        return zero
    curve, unheld = spread.curves[target], spread.unheld[target]
    if not spread.held:
        return answer(run, source, target, curve, lag=step)
    route = f"and hold {named(run, spread.held)} fixed"
    if step is None and not curve.effect.any():
        said = f"Raise {run.names[source]} once by 1 unit {route}: nothing reaches {run.names[target]}."
        return f"{said} With nothing held it would move by up to {amount(float(np.abs(unheld).max()))} units."
    free = float(unheld[peak_lag(curve, source == target) if step is None else step])
    other = f"{amount(abs(free))} {'lower' if free < 0 else 'higher'}" if free else "unchanged"
    return f"{answer(run, source, target, curve, route, step)} With nothing held it would be {other}."
