"""Warning, before a run, of data that would mislead it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from jupyter_pcmci.data.checking.findings import Finding, Findings, Fix, subject
from jupyter_pcmci.data.checking.stationarity import diagnose
from jupyter_pcmci.data.collinearity import exact_relations, r_factor, unit_columns
from jupyter_pcmci.data.convert import DataLike, as_table
from jupyter_pcmci.data.marks import find_marks, matches
from jupyter_pcmci.data.preparing.cycles import calendar_cycles
from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.runtime.errors import listing, whole_number
from jupyter_pcmci.runtime.parallel.workers import serial_blas
from jupyter_pcmci.runtime.text import counted

_TESTS = ("parcorr", "gpdc", "cmiknn", "robust", "spline", "cmisymb", "mixed")
_HEAVY_GAPS = 0.2
_FEW_VALUES = 10
_FEW_ROWS = 50
_NEARLY_DETERMINED = 1e-3  # share of a column's variance that the others leave unexplained
_MOST_NODES = 600
_MOST_DATASETS = 5
_TYPICAL_CONDITIONS = 5


def check(data: DataLike, tau_max: int | None = None, *, test: str | Callable[..., object] = "parcorr") -> Findings:
    """List what could mislead a run on `data`, each with its cause and remedy.

    Args:
        data: Anything that `pcmci` takes.
        tau_max: The longest lag you mean to test; None assumes up to 5.
        test: The test you mean to use, which decides whether discrete values are a problem.
    """
    test_name = (test if isinstance(test, str) else type(test).__name__).lower()
    if isinstance(test, str) and test_name not in _TESTS:
        raise ValueError(f"There is no test {test!r}. Use one of {listing(_TESTS)}.")
    table = as_table(data, allow_text=True)
    tau_max = min(max(table.length // 20, 1), 5) if tau_max is None else whole_number("tau_max", tau_max)
    return findings_in(table, tau_max, test_name)


def findings_in(table: Table, tau_max: int, test_name: str) -> Findings:
    table, marks = _without_marks(table)
    varying, constant = _split_constant(table)
    findings = [*marks, *constant]
    if varying.names:
        with serial_blas:
            findings += [*_gaps(varying), *_redundant(varying, tau_max), *_not_stationary(varying)]
        findings += _wrong_kind(varying, test_name)
    rows = _typical_rows(varying if varying.names else table, tau_max)
    spare = rows - _TYPICAL_CONDITIONS - 3
    # Fisher's z: a link is found four times in five when it stands this many standard errors from zero.
    weakest = float(np.tanh((special.ndtri(0.975) + special.ndtri(0.8)) / np.sqrt(spare))) if spare > 0 else 1.0
    if rows < _FEW_ROWS:
        findings.append(
            Finding(
                "too few rows",
                (),
                f"With tau_max={tau_max} a typical test has {counted(rows, 'row')}, so only strong links can show.",
                "Use a longer series, a smaller tau_max, or several recordings with jp.pool.",
                title="Too few rows for weak links",
            )
        )
    sensitivity = (
        f"With about {counted(rows, 'row')} per test (tau_max={tau_max}), the weakest link that ParCorr is likely to "
        f"detect has a strength of about {weakest:.2g} (80% power at the 5% level)."
    )
    return Findings(findings, weakest, sensitivity)


def _columns(table: Table) -> Iterator[tuple[str, Any]]:
    return zip(table.names, table.values.reshape(-1, len(table.names)).T, strict=True)


def _without_marks(table: Table) -> tuple[Table, list[Finding]]:
    """Marks are blanked for the other checks, which they would otherwise swamp."""
    table, found = replace(table, values=table.values.copy()), defaultdict(list)
    for name, column in _columns(table):
        for mark in find_marks(column) if name not in table.categories else ():
            found[mark.value].append(name)
            column[matches(column, mark.value)] = np.nan
    return table, [
        Finding(
            "missing mark",
            tuple(names),
            f"{subject(names, 'holds', 'hold')} {mark:.10g}, far from the other values, which may mean "
            "'missing'. As a number it would dominate every test.",
            f"If so, blank it with jp.prepare(data, missing=[{mark:.10g}]).",
            Fix("Treat as missing", {"missing": [mark], "columns": names}),
            "A number may mean missing",
        )
        for mark, names in found.items()
    ]


def _split_constant(table: Table) -> tuple[Table, list[Finding]]:
    flat = table.values.reshape(-1, len(table.names))
    varies = unit_columns(flat, table.rounding)[1].gain > 0
    constant = [name for name, varying in zip(table.names, varies, strict=True) if not varying]
    names = tuple(name for name in table.names if name not in constant)
    rest = replace(table, values=table.values[..., varies], names=names, rounding=table.rounding[varies])
    cause = f"{subject(constant, 'is', 'are')} constant or empty, so there is nothing to test."
    finding = Finding(
        "constant",
        tuple(constant),
        cause,
        "Drop such columns.",
        Fix("Drop them", {"drop": constant}) if names else None,
        "Nothing varies in a series",
    )
    return rest, [finding] if constant else []


def _recorded(table: Table) -> Any:
    """For each data set and step: does it lie between that set's first and last value?"""
    seen = np.asarray(~np.isnan(table.values).all(axis=2))
    return np.maximum.accumulate(seen, axis=1) & np.maximum.accumulate(seen[:, ::-1], axis=1)[:, ::-1]


def _gaps(table: Table) -> Iterator[Finding]:
    shares = np.isnan(table.values)[_recorded(table)].mean(axis=0)
    if names := [name for name, share in zip(table.names, shares, strict=True) if share > _HEAVY_GAPS]:
        yield Finding(
            "heavy gaps",
            tuple(names),
            f"{subject(names, 'lacks', 'lack up to')} {shares.max():.0%} of the values, and a test loses "
            "every row in which one of its series is missing.",
            "Drop such columns, keep to a well-covered period, or resample to a longer step.",
            Fix("Drop them", {"drop": names}) if len(names) < len(table.names) else None,
            "Many values are missing",
        )


def _typical_rows(table: Table, tau_max: int) -> int:
    """The median, over targets, of the rows that it and a neighbour both have at lags 0, 1 and 2."""
    present, start = ~np.isnan(table.values), 2 * tau_max
    if start >= table.length:
        return 0
    lagged = [present[:, start - lag : table.length - lag] for lag in range(min(start, 2) + 1)]
    whole = np.logical_and.reduce(lagged)
    return int(np.median((whole & np.roll(whole, 1, axis=2)).sum(axis=(0, 1))))


def _redundant(table: Table, tau_max: int) -> Iterator[Finding]:
    depth = min(tau_max, _MOST_NODES // len(table.names) // 2)
    reported = set()
    for relation in [*exact_relations(Samples(table, depth)), *_near_relations(table)]:
        # The column to drop is the copy, which is the one at the shortest lag.
        name, lag = min(relation, key=lambda node: node[1])
        partners = list(dict.fromkeys(other for other, _ in relation if other != name))
        if name in reported or not partners:
            continue
        reported.add(name)
        kind, verb = ("duplicate", "repeats") if len(relation) == 2 else ("collinear", "is a linear combination of")
        shifted = ", shifted in time" if any(other != lag for _, other in relation) else ""
        yield Finding(
            kind,
            (name, *partners),
            f"{name!r} {verb} {listing(partners)}{shifted}, exactly or nearly so. Given one, the other has "
            "nothing left to test, and real links are lost.",
            f"Drop {name!r}.",
            Fix("Drop it", {"drop": [name]}),
            "One series repeats others",
        )


def _near_relations(table: Table) -> Iterator[tuple[tuple[str, int], ...]]:
    """Relations that rounding hides. They are sought among the changes, since shared trends mimic them."""
    changes = np.diff(table.values, axis=1).reshape(-1, len(table.names))
    changes = changes[~np.isnan(changes).any(axis=1)]
    changes = changes[:: len(changes) // (20 * len(table.names) + 2000) + 1]
    if len(changes) < len(table.names) + 20:
        return
    square, kept = r_factor(unit_columns(changes, table.rounding)[0]), list[int]()
    for i, name in enumerate(table.names):
        if square[i, i] ** 2 > _NEARLY_DETERMINED:
            kept.append(i)
        elif kept and square[:, i].any():
            weights = np.abs(np.linalg.lstsq(square[:, kept], square[:, i])[0])
            yield ((name, 0), *((table.names[kept[j]], 0) for j in np.flatnonzero(weights > 0.02)))


def _not_stationary(table: Table) -> Iterator[Finding]:
    """Of pooled data the longest few sets are tested, and half of them must agree."""
    calendar = calendar_cycles(table.time)
    longest = np.argsort(-_recorded(table).sum(axis=1), kind="stable")[:_MOST_DATASETS]
    cycles: dict[tuple[str, Any], list[str]] = defaultdict(list)
    drifts: dict[str, list[str]] = defaultdict(list)
    numeric = [i for i, name in enumerate(table.names) if name not in table.categories]
    each = [diagnose(table.values[dataset][:, numeric], calendar) for dataset in longest if numeric]
    for i, *verdicts in zip(numeric, *each, strict=True):
        name = table.names[i]
        cyclic = [(verdict.cycle, verdict.anomalies) for verdict in verdicts if verdict.cycle]
        drifting = [verdict.drift for verdict in verdicts if verdict.drift]
        if 2 * len(cyclic) >= len(verdicts):
            cycles[cyclic[0]].append(name)
        if 2 * len(drifting) >= len(verdicts):
            drifts[drifting[0]].append(name)
    for (cycle, anomalies), names in cycles.items():
        yield Finding(
            "seasonal cycle",
            tuple(names),
            f"{subject(names, 'follows', 'follow')} a {cycle}. Series that share a cycle look linked when "
            "they are not.",
            f"Remove it with jp.prepare(data, anomalies={anomalies}).",
            Fix("Remove the cycle", {"anomalies": anomalies, "columns": names}),
            "A cycle makes false links",
        )
    if names := drifts["trend"]:
        yield Finding(
            "trend",
            tuple(names),
            f"{subject(names, 'has', 'have')} a trend, which acts like a common driver that was not measured.",
            "Remove it with jp.prepare(data, detrend='linear'), or detrend='gaussian' if it bends.",
            Fix("Remove the trend", {"detrend": "linear", "columns": names}),
            "A trend makes false links",
        )
    if names := drifts["unit root"]:
        yield Finding(
            "unit root",
            tuple(names),
            f"{subject(names, 'wanders', 'wander')} like a random walk or a bending trend, without "
            "returning to a mean, so p-values cannot be trusted.",
            "Analyse the changes, with jp.prepare(data, difference=True).",
            Fix("Use the changes", {"difference": True, "columns": names}),
            "Series wander without a mean",
        )


def _wrong_kind(table: Table, test: str) -> Iterator[Finding]:
    discrete, continuous = [], []
    for name, column in _columns(table):
        values = column[~np.isnan(column)]
        few = len(np.unique(values[:1000])) <= _FEW_VALUES and len(np.unique(values)) <= _FEW_VALUES
        if name in table.categories or (few and len(values) >= 3 * _FEW_VALUES):
            discrete.append(name)
        elif not few:
            continuous.append(name)
    if test == "cmisymb" and continuous:
        yield Finding(
            "continuous",
            tuple(continuous),
            f"{subject(continuous, 'takes', 'take')} many values, and CMIsymb treats each as its own category.",
            "Bin them with jp.prepare(data, bins=4), or use test='cmiknn'.",
            Fix("Bin them", {"bins": 4, "columns": continuous}),
            "Too many values for CMIsymb",
        )
    if test in _TESTS[:5] and discrete:
        yield Finding(
            "discrete",
            tuple(discrete),
            f"{subject(discrete, 'takes', 'take')} only a few distinct values, but the test treats them as continuous.",
            "For categories use test='cmisymb', with the other columns binned by jp.prepare(data, bins=4).",
            title="Categories are treated as numbers",
        )
