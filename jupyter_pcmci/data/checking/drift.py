"""The findings of cycles, trends and unit roots."""

import statistics
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

import numpy as np
from scipy import special

from jupyter_pcmci.data.checking.columns import longest_sets
from jupyter_pcmci.data.checking.findings import Finding, Fix, subject
from jupyter_pcmci.data.checking.stationarity import FEWEST_VALUES, verdicts
from jupyter_pcmci.data.preparing.cycles import calendar_cycles, counted_cycle
from jupyter_pcmci.data.preparing.filters import autocorrelations
from jupyter_pcmci.data.scaling import unit_columns
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray

_FEWEST_SETS, _FEWEST_STEPS = 5, 20
_LEVEL, _WEAKEST_SLOPE = 0.002, 0.14
# Less its line, a random walk of T steps has an autocorrelation of about 1 − 10/T.
_BELOW_A_WALK = 13
_MORE_EVEN = 1.05

# The series that have each cycle, by its name and the argument `anomalies` that removes it.
Cycles = dict[tuple[str, bool | float], list[str]]


def cycles_and_drifts(table: Table, may_drift: Collection[str]) -> Iterator[Finding]:
    """Of pooled data the longest few sets are tested, and half of them must agree."""
    if not table.names:
        return
    calendar = calendar_cycles(table)
    cycles: Cycles = defaultdict(list)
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
    drifting = [name for name in table.names if name in (*drifts["trend"], *drifts["unit root"])]
    positive = {name: column for name in drifting if np.nanmin(column := table.labelled(name)) > 0}
    growing = _with_the_rest([name for name, column in positive.items() if _grows_by_percent(column)], [*positive])

    def fix(label: str, names: list[str], **step: bool | float | str) -> tuple[str, Fix]:
        """The remedy in words, and as data."""
        step |= {"log": logs} if (logs := [name for name in growing if name in names]) else {}  # type: ignore[dict-item]
        said = ", ".join(
            f"{name}={repr(value) if name != 'log' or len(logs) < 5 else '[…]'}" for name, value in step.items()
        )
        return f"Use jp.prepare(data, {said}).", Fix(label, {**step, "columns": names})

    if cycles := _with_like_periods_as_one(cycles, table.length):
        anomalies, names, cause = _cycle(cycles, table.names)
        touched = list(table.names) if names[1:] else names  # what forces two series probably reaches the others
        remedy = fix("Remove the cycle", touched, anomalies=anomalies)
        if drifting:  # seasonal means of a trend are a staircase
            both = _with_the_rest([*touched, *drifts["trend"]], table.names)
            remedy = fix("Remove the cycle and the trend", both, anomalies=anomalies, detrend="linear")
        yield Finding("seasonal cycle", tuple(names), cause, *remedy, "A cycle makes false links")
    if names := drifts["trend"]:
        cause = "It acts like a common driver that was not measured, and makes false links."
        remedy = fix("Remove the trend", _with_the_rest(names, table.names), detrend="linear")
        cause = f"{subject(names, 'has', 'have')} a trend. {cause}"
        yield Finding("trend", tuple(names), cause, *remedy, "A trend makes false links")
    if names := drifts["unit root"]:
        cause = (
            f"{subject(names, 'wanders', 'wander')} like a random walk or a bending trend, without returning to a "
            "mean. Series that wander together look linked when they are not."
        )
        remedy = fix("Use the changes", names, difference=True)
        yield Finding("unit root", tuple(names), cause, *remedy, "Wandering without return to a mean")


def _with_like_periods_as_one(cycles: Cycles, length: int) -> Cycles:
    """Each series estimates a shared period. Those that differ by under half a cycle in all get their median."""
    periods = [period for (_, period), names in cycles.items() if period is not True for _ in names]
    joined: Cycles = defaultdict(list)
    for (name, period), names in cycles.items():
        if period is True:
            joined[name, period] += names
        else:
            common = statistics.median_low(each for each in periods if abs(1 / each - 1 / period) * length < 0.5)
            joined[counted_cycle(common, 0).name, common] += names
    return joined


def _with_the_rest(names: list[str], among: Sequence[str]) -> list[str]:
    """What half the series show, the others probably have too, and taking it out costs them next to nothing."""
    return [name for name in among if name in names or 2 * len({*names}) >= len(among)]


def _grows_by_percent(values: FloatArray) -> bool:
    """Whether the changes of its logarithm are clearly more like Gaussian noise than its own (Box and Cox 1964)."""
    pairs = np.stack([values[:, :-1], values[:, 1:]]).reshape(2, -1)
    before, now = pairs[:, ~np.isnan(pairs).any(axis=0)]
    if len(now) < FEWEST_VALUES or not (spread := np.std(np.log(now / before))):
        return False
    return bool(np.std(now - before) > _MORE_EVEN * spread * np.exp(np.log(now).mean()))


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


def _cycle(cycles: Cycles, order: tuple[str, ...]) -> tuple[bool | float, list[str], str]:
    """The commonest cycle, its series, and the cause. Those of the calendar count as one, as one step removes all."""
    anomalies = max(cycles, key=lambda cycle: len(cycles[cycle]))[1]
    alike = {cycle: names for (cycle, argument), names in cycles.items() if argument == anomalies}
    names = sorted((name for listed in alike.values() for name in listed), key=order.index)
    parts = dict.fromkeys(part for cycle in alike for part in cycle.split(" and a "))
    cause = f"{subject(names, 'follows', 'follow')} a {(' or a ' if len(alike) > 1 else ' and a ').join(parts)}."
    return anomalies, names, f"{cause} Series that share a cycle look linked when they are not."
