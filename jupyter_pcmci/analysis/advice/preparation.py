"""Which of the checks' remedies to apply to the data, and in which order."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from jupyter_pcmci.analysis.advice.spared import wander_in_step
from jupyter_pcmci.analysis.advice.wishes import Wishes
from jupyter_pcmci.data.checking import noise
from jupyter_pcmci.data.checking.check import faults
from jupyter_pcmci.data.checking.findings import Finding, Fix, subject
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.data.preparing.prepare import prepare
from jupyter_pcmci.data.preparing.remedies import BLANKED, LEVEL_REMOVED
from jupyter_pcmci.data.scaling import unit_columns
from jupyter_pcmci.data.table import TIME_EFFECTS_REMOVED, Table
from jupyter_pcmci.independence.parcorr import ParCorr
from jupyter_pcmci.runtime.errors import listing

# How the table's notes begin for each step, and how often it may be made. So advice ends, even where a fault does not.
_MADE: dict[str, tuple[str | tuple[str, ...], int]] = {
    "unfill": (BLANKED, 1),
    "resample": ("Averaged", 1),
    "log": ("Took the natural logarithm", 1),
    "anomalies": (("Removed the cycle of", "Removed the yearly", "Removed the daily"), 3),
    "detrend": ("Removed the linear trend", 3),
    "difference": ("Took the change", 2),
    "remove_level": (LEVEL_REMOVED, 1),
    "time_effects": (TIME_EFFECTS_REMOVED, 1),
}
_RANKED = "Binned into"
_RANKS, _LAGS_FOR_COPIES, _SHORTEST_SEASON = 100, 3, 4
# Of the values themselves. Gaussian ones have 3, and ranks would change little.
_HEAVY_KURTOSIS = 5.0


class Choice(NamedTuple):
    """A row of the reasons. `prepare` has the arguments of `jp.prepare`, if it is a step of preparation."""

    question: str
    evidence: str
    choice: str
    prepare: Mapping[str, Any] | None = None


def applied(table: Table, step: Mapping[str, Any]) -> Table:
    return as_table(prepare(table, **step), allow_text=True)


def prepared(table: Table, wishes: Wishes) -> tuple[list[Choice], Table, list[Finding]]:
    """The steps, the table after them, and the faults that remain. One fault can hide another, so it looks again."""
    steps: list[Choice] = []
    measured: Table | None = None  # before any cycle was removed
    while True:
        used = np.broadcast_to(True if wishes.where is None else wishes.where, table.values.shape[:2])
        found, before = faults(table, _LAGS_FOR_COPIES, ParCorr(), used), table
        found += _mere_calendars(measured, table) if measured else ()
        for finding, step in _remedies(sorted(found, key=Finding.rank), table):
            if not {*finding.columns} <= {*table.names}:  # it may have been due to a series that is gone
                break
            if (arguments := possible(step.prepare or {}, table, wishes)) is None:
                continue
            try:
                after = applied(table, arguments)
            except ValueError:  # such as a cycle that is too long for what is left
                continue
            if after.attrs.get("notes") == table.attrs.get("notes"):  # it changed nothing
                continue
            measured = None if "log" in arguments else measured or (table if "anomalies" in arguments else None)
            table = after
            if "drop" in arguments and steps and "drop" in (last := steps[-1].prepare or {}):
                arguments, evidence = (
                    {"drop": last["drop"] + arguments["drop"]},
                    f"{steps.pop().evidence} {step.evidence}",
                )
                step = step._replace(evidence=evidence)
            label = f"Drop {listing(arguments['drop'], 3)}" if "drop" in arguments else step.choice
            steps.append(step._replace(choice=label, prepare=arguments))
            if arguments.keys() & {"missing", "unfill", "resample"}:  # the other findings were about other numbers
                break
        if table is before:
            return steps, table, found


def _mere_calendars(measured: Table, table: Table) -> Iterator[Finding]:
    """Such as a weekday: what removing its cycles leaves is far below the step between its values."""
    names = [
        name
        for name in table.names
        for levels in [np.unique(measured.labelled(name)[~np.isnan(measured.labelled(name))])]
        if len(levels) > 1
        and np.nanmax(table.labelled(name)) - np.nanmin(table.labelled(name)) < np.diff(levels).min() / 4
    ]
    if names:
        cause = f"{subject(names, 'is', 'are')} nothing but the cycle."
        yield Finding("constant", tuple(names), cause, "", Fix("", {"drop": names}))


def _remedies(found: list[Finding], table: Table) -> Iterator[tuple[Finding, Choice]]:
    fixes = [(finding, finding.fix) for finding in found if finding.fix and finding.fix.prepare]
    logs = list(dict.fromkeys(name for _, fix in fixes for name in fix.get("log", ())))
    drifting = [name for finding in found if finding.kind in ("unit root", "trend") for name in finding.columns]
    detrended: set[str] = set()
    for finding, fix in fixes:
        step = {name: value for name, value in fix.items() if name != "log"}
        if logs and drifting[1:] and finding.kind in ("seasonal cycle", "trend", "unit root"):
            said = f"{subject(logs, 'changes', 'change')} by more when higher, as things do that grow by percentages."
            yield finding, Choice("Is the growth in percent?", said, "Take logarithms", {"log": logs})
            logs = []
        if step.get("anomalies", True) is not True and not _is_shared(finding, step["anomalies"], len(table.names)):
            continue
        if finding.kind == "unit root" and len(drifting) < 2:  # it takes two to make a false link
            continue
        if finding.kind == "unit root" and wander_in_step(table, finding.columns):
            continue
        if finding.kind == "trend" and detrended >= {*step["columns"]}:
            continue
        detrended |= {*step["columns"]} if "detrend" in step else set()
        yield finding, Choice(_question(finding.kind), finding.cause, fix.label, step)


def _is_shared(cycle: Finding, period: float, count: int) -> bool:
    """A rhythm of one series is its own dynamics, and so is a quick one of a few."""
    return len(cycle.columns) >= (2 if period >= _SHORTEST_SEASON else max(count / 2, 2))


def _question(kind: str) -> str:
    return {
        "missing mark": "Does a number stand for a gap?",
        "interpolation": "Were values filled in?",
        "seasonal cycle": "Is there a cycle?",
        "trend": "Is there a trend?",
        "unit root": "Do the series return to a mean?",
        **dict.fromkeys(("shared shocks", "short data sets", "different levels"), "Can the data sets be pooled?"),
    }.get(kind, "Can every series be used?")


def possible(asked: Mapping[str, Any], table: Table, wishes: Wishes) -> dict[str, Any] | None:
    """The step for the columns that are left, or None if it was made before or would undo a wish."""
    step, notes = dict(asked), table.attrs.get("notes", "").splitlines()
    if any(note.startswith(_RANKED) for note in notes):  # the last of all steps
        return None
    for name in step.keys() & _MADE.keys():
        starts, most = _MADE[name]
        if sum(note.startswith(starts) for note in notes) >= most:
            return None
    if "resample" in step and wishes.counts_steps:
        return None
    for name in step.keys() & {"drop", "columns", "log"}:
        step[name] = [
            each for each in step[name] if each in table.names and not (name == "drop" and each in wishes.named)
        ]
        if not step[name] or (name == "drop" and len(table.names) - len(step[name]) < 2):
            return None
    if len(step.get("columns", ())) == len(table.names):
        del step["columns"]
    return step


def ranking(table: Table, found: list[Finding]) -> Choice | None:
    """For series whose few extreme values would decide a regression."""
    wild = [finding for finding in found if finding.kind in noise.KINDS]
    unit = unit_columns(table.values.reshape(-1, len(table.names)), table.rounding)[0]
    kurtosis = np.sum((unit**2) ** 2, axis=0) * np.sum(~np.isnan(table.values), axis=(0, 1))
    named = {name for finding in wild for name in finding.columns}
    columns = [
        name for name, each in zip(table.names, kurtosis, strict=True) if name in named and each > _HEAVY_KURTOSIS
    ]
    if not columns or _RANKED in table.attrs.get("notes", "") or all(finding.kind == "volatility" for finding in wild):
        return None
    step = {"bins": min(_RANKS, table.length), **({"columns": columns} if len(columns) < len(table.names) else {})}
    return Choice(
        "Are there extreme values?", min(wild, key=Finding.rank).cause, "Use percentiles in place of values", step
    )
