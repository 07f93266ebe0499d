"""The findings of cycles, trends and unit roots."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from jupyter_pcmci.data.checking.columns import longest_sets
from jupyter_pcmci.data.checking.findings import Finding, Fix, subject
from jupyter_pcmci.data.checking.stationarity import verdicts
from jupyter_pcmci.data.preparing.cycles import calendar_cycles
from jupyter_pcmci.data.table import Table


def cycles_and_drifts(table: Table, may_drift: Collection[str]) -> Iterator[Finding]:
    """Of pooled data the longest few sets are tested, and half of them must agree."""
    if not table.names:
        return
    calendar = calendar_cycles(table.time)
    cycles: dict[tuple[str, bool | float], list[str]] = defaultdict(list)
    drifts: dict[str, list[str]] = defaultdict(list)
    each = [verdicts(table.values[dataset], calendar) for dataset in longest_sets(table)]
    for name, *found in zip(table.names, *each, strict=True):
        cyclic = [(verdict.cycle, verdict.anomalies) for verdict in found if verdict.cycle]
        drifting = [verdict.drift for verdict in found if verdict.drift]
        if 2 * len(cyclic) >= len(found):
            cycles[cyclic[0]].append(name)
        if 2 * len(drifting) >= len(found) and name in may_drift:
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
