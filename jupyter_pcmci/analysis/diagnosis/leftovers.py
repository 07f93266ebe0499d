"""Dependence that is left in the residuals: further back, curved, within the step, or in only a part of the record.

Each check screens all lagged variables at once, and confirms the best for each target with a careful test.
"""

import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np
from scipy import special

from jupyter_pcmci.analysis.diagnosis.residuals import FEWEST_ROWS, Residuals, confirmed, partial_correlations
from jupyter_pcmci.analysis.pairs import firm_links
from jupyter_pcmci.data.checking.findings import Finding, Fix
from jupyter_pcmci.data.preparing.remedies import FACTOR
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.data.time.steps import show
from jupyter_pcmci.runtime.arrays import FloatArray

# For each kind, shared among all its tests.
_LEVEL = 0.02
# Partial correlations below these change little, however significant.
_WEAKEST, _WEAKEST_WITHIN_STEP, _WEAKEST_OWN_CURVE = 0.1, 0.2, 0.3
_FURTHER_LAGS = 12
# A link's slope is compared with that in so many rows before, in blocks as short as there is room for.
_SPELLS, _MOST_PRODUCTS = (4, 24), 1_000_000
_WEAKEST_SWING = 0.2

# (strength, source, target, lag)
Leftover = tuple[float, int, int, int]


def _critical(tests: float, freedom: int = 1) -> float:
    return float(special.chdtri(freedom, _LEVEL / max(tests, 1)))


def _describe(residuals: Residuals, found: Sequence[Leftover], sign: str = "→") -> tuple[tuple[str, ...], str]:
    """The variables, and the strongest few pairs in words."""
    found, names = sorted(found, reverse=True), residuals.samples.names
    pairs = [
        f"{names[source]!r} {sign} {'itself' if source == target else repr(names[target])}"
        for _, source, target, _ in found[:3]
    ]
    more = f", and {len(found) - 3} more" if found[3:] else ""
    return residuals.names(*(i for _, *ends, _ in found for i in ends)), ", ".join(pairs) + more


def memory(residuals: Residuals) -> Iterator[Finding]:
    tau_max = residuals.run.tau_max
    # A run loses 2*tau_max steps of each data set, and should keep half.
    reach = min(max(tau_max + _FURTHER_LAGS, 2 * tau_max), residuals.samples.table.length // 4)
    if reach <= tau_max or not residuals.fits:
        return
    variables, lags, values, present = residuals.candidates(reach)
    critical, squares, found = _critical(int(np.sum(lags > tau_max)) * len(residuals.fits)), values**2, list[Leftover]()
    for fit in residuals.fits:
        # If the best lag is one that was tested, later ones only echo a condition that is lacking.
        scores = partial_correlations(fit, values, squares) ** 2 * fit.rows.sum()
        if lags[best := scores.argmax()] > tau_max and scores[best] > 0.7 * critical:
            evidence, strength = confirmed(fit, present[:, best], values[:, :0], values[:, [best]])
            if evidence > critical and strength > _WEAKEST:
                found.append((strength, variables[best], fit.variable, int(lags[best])))
    if found:
        columns, pairs = _describe(residuals, found)
        yield Finding(
            "memory",
            columns,
            f"Dependence reaches back beyond tau_max={tau_max}: {pairs}. Such links are "
            "missed or show at a wrong lag, and can make false ones.",
            "Use a larger tau_max.",
            title="Links reach beyond tau_max",
        )


def nonlinear(residuals: Residuals, wild: Collection[str]) -> Iterator[Finding]:
    """`wild` variables are no sources here: an outlier that drives nothing bends every line."""
    variables, lags, values, present = residuals.tested
    tame = ~np.isin(variables, [i for i, name in enumerate(residuals.samples.names) if name in wild])
    variables, lags, values, present = variables[tame], lags[tame], values[:, tame], present[:, tame]
    if not len(variables) or not residuals.fits:
        return
    curves = _curves(values, present.astype(float))
    critical, found = _critical(len(variables) * len(residuals.fits), len(curves)), list[Leftover]()
    for fit in residuals.fits:
        scores, own = ((fit.left @ curves) ** 2).sum(axis=0), variables == fit.variable
        best = np.where(own & (scores < _WEAKEST_OWN_CURVE**2), 0, scores).argmax()
        if scores[best] * fit.rows.sum() > 0.7 * critical:
            evidence, strength = confirmed(fit, present[:, best], values[:, [best]], curves[:, :, best].T)
            if evidence > critical and strength > (_WEAKEST_OWN_CURVE if own[best] else 1.5 * _WEAKEST):
                found.append((strength, variables[best], fit.variable, lags[best]))
    if found:
        columns, pairs = _describe(residuals, found)
        yield Finding(
            "nonlinear",
            columns,
            f"Some dependence is curved: {pairs}. This test sees only straight lines, so it misses such links, or "
            "credits them to other variables.",
            "Use test='spline'.",
            None if residuals.samples.table.categories else Fix("Use the spline test", options={"test": "spline"}),
            "Curved links are missed",
        )


def _curves(values: FloatArray, present: FloatArray) -> FloatArray:
    """By (curve, row, column): a bowl, a wave and a bump of each column, orthonormal and free of its line."""
    bump = np.exp(-(values**2) / 2)
    basis = np.stack([present, values, np.minimum(values**2, 9), values * bump, bump * present])
    for k, column in enumerate(basis):
        column -= np.einsum("krc,kc->rc", basis[:k], np.einsum("krc,rc->kc", basis[:k], column))
        length = np.sqrt(np.einsum("rc,rc->c", column, column))
        column /= np.where(length > 1e-6, length, np.inf)
    return basis[2:]


def same_step(residuals: Residuals) -> Iterator[Finding]:
    run, fits = residuals.run, residuals.fits
    if run.method.orients or len(fits) < 2 or FACTOR in run.names:
        return
    left = np.column_stack([fit.left for fit in fits])
    product, fourth = left.T @ left, (left**2).T @ left**2
    rows = np.array([fit.rows for fit in fits], float)
    strong = (
        (np.abs(product) > _WEAKEST_WITHIN_STEP)
        & (product**2 > _critical(len(fits) ** 2) * fourth)
        & (rows @ rows.T >= FEWEST_ROWS)
    )
    found = [(abs(product[i, j]), fits[i].variable, fits[j].variable, 0) for i, j in np.argwhere(np.triu(strong, 1))]
    if found:
        columns, pairs = _describe(residuals, found, "with")
        yield Finding(
            "same-step links",
            columns,
            f"Some variables move together within one step: {pairs}. {run.method.name} cannot tell which way that "
            "runs, and may report its echo as a lagged link.",
            "Use jp.pcmci_plus, which allows for such links and looks for their direction.",
            Fix("Run PCMCI+", method="pcmci_plus"),
            "Strong links within one step",
        )


def conflicts(residuals: Residuals) -> Iterator[Finding]:
    run = residuals.run
    pairs = np.argwhere(np.triu(run.graph.conflicts & firm_links(run)[:, :, 0])).tolist()
    if pairs:
        columns, named = _describe(residuals, [(abs(run.links.strength[i, j, 0]), i, j, 0) for i, j in pairs], "with")
        yield Finding(
            "conflicts",
            columns,
            f"The tests point a same-step link both ways: {named}. A hidden driver of both does that, and so can an "
            "error of chance in one test.",
            "Read neither as the other's cause, and look for a variable that moves both.",
            title="A conflict may mean a hidden driver",
        )


def changes(residuals: Residuals) -> Iterator[Finding]:
    """Half of the level goes to the links that the run found, and half to all others, which may cancel out."""
    variables, lags, values, present = residuals.tested
    if len(residuals.times) < 2 * FEWEST_ROWS or not len(variables) or not residuals.fits:
        return
    middle = int(np.median(residuals.steps))
    half = np.where(residuals.steps < middle, -1.0, 1.0)
    targets = [fit.variable for fit in residuals.fits]
    cross = variables[:, None] != targets
    linked = cross & (residuals.run.links.p_value[variables, :, lags][:, targets] < 0.001)
    critical = np.where(linked, _critical(2 * linked.sum()), _critical(2 * cross.sum()))
    lengths, found = np.sqrt(np.einsum("rc,rc->c", values, values)) + 1e-12, list[Leftover]()
    for fit, bounds, eligible in zip(residuals.fits, critical.T, cross.T, strict=True):
        scores = eligible * fit.rows.sum() * ((half * fit.left) @ values / lengths) ** 2 / bounds
        if scores[best := scores.argmax()] > 0.4:
            source = values[:, best]
            # The target's level and its hold on its own past may change without any link doing so.
            given = np.column_stack([source, half, half * residuals.last_value(fit.variable)])
            evidence, strength = confirmed(fit, present[:, best], given, (half * source)[:, None])
            if evidence > bounds[best] and strength > _WEAKEST:
                found.append((strength, variables[best], fit.variable, lags[best]))
    if found:
        columns, pairs = _describe(residuals, found)
        table = residuals.samples.table
        start = _stamp(table, middle)
        later: Fix | None = Fix("Use the later half", {"period": (start, None)})
        halves = f"Analyse each half, as with jp.prepare(data, period=({start!r}, None)), or follow"
        if table.places is not None and table.calendar.stamps is None:  # no one period halves them all
            halves, later = "Follow", None
        yield Finding(
            "changing links",
            columns,
            f"Some links differ between the first half of the record and the second: {pairs}. One graph for all of "
            "it averages the two, and may be true of neither.",
            f"{halves} them with jp.windows.",
            later,
            "Links change over time",
        )


def alternations(residuals: Residuals, explained: Collection[str]) -> Iterator[Finding]:
    """A link that switches back and forth keeps its slope for a while, though it may have none overall."""
    variables, lags, values, _ = residuals.tested
    fits = [fit for fit in residuals.fits if residuals.samples.names[fit.variable] not in explained]
    cross = variables != np.array([fit.variable for fit in fits])[:, None]
    if not cross.any():
        return
    left, rows = (np.array([getattr(fit, part) for fit in fits], float) for part in ("left", "rows"))
    level = _LEVEL / (len(_SPELLS) + 1) / cross.sum()
    size = max(2, math.ceil(len(values) * cross.size / _MOST_PRODUCTS))
    count = len(values) // size
    # By (block, target, source): the sums that make a slope.
    products, squares = (
        a[:, : count * size].reshape(len(fits), count, size).swapaxes(0, 1)
        @ b[: count * size].reshape(count, size, len(lags))
        for a, b in ((left, values), (rows, values**2))
    )
    whole = squares.sum(axis=0) + 1e-12
    products -= squares * (products.sum(axis=0) / whole)
    # A regular cycle, such as winter and summer, is a line in their spectrum.
    line = np.abs(np.fft.rfft(products, axis=0)).max(axis=0)
    clear = cross & (line**2 > np.log(count / level) * np.einsum("bts,bts->ts", products, products))
    swings = clear * line * np.sqrt(2 / whole)
    critical, totals = -special.ndtri(level), (products.cumsum(axis=0), squares.cumsum(axis=0))
    for reach in {min(math.ceil(spell / size), count // 4) for spell in _SPELLS} - {0}:
        alike, weights = (
            part[reach + 1 :] * (total[reach:-1] - total[: -reach - 1])
            for part, total in zip((products, squares), totals, strict=True)
        )
        # Divided by their own sizes, so that turbulent times do not count as evidence.
        clear = cross & (alike.sum(axis=0) > critical * np.sqrt(np.einsum("bts,bts->ts", alike, alike)))
        variance = alike.sum(axis=0) / (weights.sum(axis=0) + 1e-12)
        swings = np.maximum(swings, np.sqrt(np.where(clear, variance * whole, 0)))
    best = swings.argmax(axis=1)
    found = [
        (swing[at], variables[at], fit.variable, lags[at])
        for fit, swing, at in zip(fits, swings, best, strict=True)
        if swing[at] > _WEAKEST_SWING
    ]
    if found:
        columns, pairs = _describe(residuals, found)
        pooled = ", or differ between the data sets" * (len(residuals.samples.table.values) > 1)
        yield Finding(
            "alternating links",
            columns,
            f"Some links come and go or change their sign, as with seasons or regimes{pooled}: {pairs}. Over the "
            "whole record they can cancel out, and be missed.",
            "Run once for each regime, with where= True on its steps, such as where=data.time.dt.month.isin([12, 1, "
            "2]) for winter. jp.windows with a short length shows when they switch.",
            title="Links switch back and forth",
        )


def _stamp(table: Table, step: int) -> object:
    """A step as `period=` takes it."""
    if table.calendar.stamps is None:
        return step
    (stamp,) = table.calendar.stamps[step : step + 1].tolist()
    return stamp if isinstance(stamp, int | float) else show(stamp)
