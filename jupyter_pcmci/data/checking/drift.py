"""The findings of cycles, trends and unit roots."""

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np
from scipy import special

from jupyter_pcmci.data.checking.columns import longest_sets
from jupyter_pcmci.data.checking.findings import Finding, Fix, subject
from jupyter_pcmci.data.checking.stationarity import verdicts
from jupyter_pcmci.data.preparing.cycles import calendar_cycles
from jupyter_pcmci.data.preparing.filters import autocorrelations
from jupyter_pcmci.data.scaling import unit_columns
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.runtime.arrays import BoolArray

_FEWEST_SETS, _FEWEST_STEPS = 5, 20
_LEVEL, _WEAKEST_SLOPE = 0.002, 0.14
# Less its line, a random walk of T steps has an autocorrelation of about 1 − 10/T.
_BELOW_A_WALK = 13


def cycles_and_drifts(table: Table, may_drift: Collection[str]) -> Iterator[Finding]:
    """Of pooled data the longest few sets are tested, and half of them must agree."""
    if not table.names:
        return
    calendar = calendar_cycles(table)
    cycles: dict[tuple[str, bool | float], list[str]] = defaultdict(list)
    drifts: dict[str, list[str]] = defaultdict(list)
    each = [verdicts(table.values[dataset], calendar(dataset)) for dataset in longest_sets(table)]
    for name, is_sloped, *found in zip(table.names, _sloped_alike(table), *each, strict=True):
        cyclic = [(verdict.cycle, verdict.anomalies) for verdict in found if verdict.cycle]
        drifting = [verdict.drift for verdict in found if verdict.drift]
        if 2 * len(cyclic) >= len(found):
            cycles[cyclic[0]].append(name)
        if is_sloped and name in may_drift:
            drifts["trend"].append(name)
        elif 2 * len(drifting) >= len(found) and name in may_drift:
            drifts[drifting[0]].append(name)
    if cycles:
        yield _cycle(cycles, table.names)
    if names := drifts["trend"]:
        yield Finding(
            "trend",
            tuple(names),
            f"{subject(names, 'has', 'have')} a trend. It acts like a common driver that was not measured, and "
            "makes false links.",
            "Remove it with jp.prepare(data, detrend='linear'), or detrend='gaussian' if it bends.",
            Fix("Remove the trend", {"detrend": "linear", "columns": names}),
            "A trend makes false links",
        )
    if names := drifts["unit root"]:
        yield Finding(
            "unit root",
            tuple(names),
            f"{subject(names, 'wanders', 'wander')} like a random walk or a bending trend, without returning to a "
            "mean. Series that wander together look linked when they are not.",
            "Analyse the changes, with jp.prepare(data, difference=True).",
            Fix("Use the changes", {"difference": True, "columns": names}),
            "Wandering without return to a mean",
        )


def _sloped_alike(table: Table) -> BoolArray:
    """Per column: do the data sets all rise, or all fall, along a line? Each may be too short to show it alone.

    They are independent, so a t test across them needs no allowance for autocorrelation.
    """
    sloped, steps = np.zeros(len(table.names), bool), np.arange(table.length)[:, None]
    for i in range(len(sloped)) if len(table.values) >= _FEWEST_SETS else ():
        series = table.values[..., i].T
        series = series[:, (~np.isnan(series)).sum(axis=0) >= _FEWEST_STEPS]
        gaps, count = np.isnan(series), series.shape[1]
        if count < _FEWEST_SETS:
            continue
        unit, ramp = (unit_columns(each, np.zeros(count))[0] for each in (series, np.where(gaps, np.nan, steps)))
        slopes = (unit * ramp).sum(axis=0)
        doubt = -special.stdtrit(count - 1, _LEVEL / len(sloped)) * slopes.std(ddof=1) / np.sqrt(count)
        memory = autocorrelations(np.where(gaps, np.nan, unit - slopes * ramp).T[..., None])[0]
        sloped[i] = (
            abs(slopes.mean()) > max(doubt, _WEAKEST_SLOPE) and memory < 1 - _BELOW_A_WALK * count / (~gaps).sum()
        )
    return sloped


def _cycle(cycles: dict[tuple[str, bool | float], list[str]], order: tuple[str, ...]) -> Finding:
    """The commonest cycle. One step removes all those of the calendar, so they count as one."""
    anomalies = max(cycles, key=lambda cycle: len(cycles[cycle]))[1]
    alike = {cycle: names for (cycle, argument), names in cycles.items() if argument == anomalies}
    names = sorted((name for listed in alike.values() for name in listed), key=order.index)
    parts = dict.fromkeys(part for cycle in alike for part in cycle.split(" and a "))
    return Finding(
        "seasonal cycle",
        tuple(names),
        f"{subject(names, 'follows', 'follow')} a {(' or a ' if len(alike) > 1 else ' and a ').join(parts)}. "
        "Series that share a cycle look linked when they are not.",
        f"Remove it with jp.prepare(data, anomalies={anomalies}).",
        Fix("Remove the cycle", {"anomalies": anomalies, "columns": names}),
        "A cycle makes false links",
    )
