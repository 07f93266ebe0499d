"""Warning, before a run, of data that would mislead it."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator

import numpy as np
from scipy import special

from jupyter_pcmci.data.checking import columns, noise, smoothness
from jupyter_pcmci.data.checking.drift import cycles_and_drifts
from jupyter_pcmci.data.checking.findings import Finding, Findings, Fix, TestTraits
from jupyter_pcmci.data.checking.levels import biased_levels
from jupyter_pcmci.data.checking.shocks import shared_shocks
from jupyter_pcmci.data.preparing.remedies import BLANKED, FACTOR, without_time_effects
from jupyter_pcmci.data.table import Cut, Table
from jupyter_pcmci.runtime.arrays import BoolArray
from jupyter_pcmci.runtime.parallel.workers import serial_blas
from jupyter_pcmci.runtime.text import counted

# Each would pass for a common factor.
_SHARED_ALREADY = ("seasonal cycle", "short data sets", "different levels")
# Beyond this, only the longest of pooled data sets are searched for patterns.
_MOST_CELLS = 1_000_000
FEW_ROWS = 50
_TYPICAL_CONDITIONS = 5
_HARMFUL_LOSS = 0.4


def examine(table: Table, tau_max: int, test: TestTraits, where: BoolArray | None = None) -> Findings:
    used = np.broadcast_to(True if where is None else where, table.values.shape[:2])
    with serial_blas:
        found, rows = faults(table, tau_max, test, used), _typical_rows(table, tau_max, used)
    return report([*found, *scattered_gaps(table, rows, tau_max, used)], rows, tau_max, test)


def scattered_gaps(table: Table, rows: int, tau_max: int, used: BoolArray) -> Iterator[Finding]:
    """`rows` is what a typical test has. It is set beside what a typical series has."""
    present = (~np.isnan(table.values) & used[:, :, None])[:, 2 * tau_max :].sum(axis=(0, 1))
    if rows < (1 - _HARMFUL_LOSS) * (available := int(np.median(present))):
        gapped = np.isnan(table.values)[columns.recorded(table)].any(axis=0)
        yield Finding(
            "scattered gaps",
            tuple(itertools.compress(table.names, np.asarray(gapped))),
            f"A test needs every lag of its conditions, so gaps leave a typical one {rows:,} of "
            f"{counted(available, 'row')}. Weak links are missed.",
            "Use jp.granger, which bridges gaps. For PCMCI, use a short tau_max and pc_alpha=0.01.",
            Fix("Use Sparse Granger", method="granger"),
            "Gaps cost many of the rows",
        )


def faults(table: Table, tau_max: int, test: TestTraits, used: BoolArray) -> list[Finding]:
    """One fault mimics others, so each check gets only the columns that those before it passed.

    used: by (dataset, time), the steps that are tested.
    """
    table, marks = columns.without_sentinels(table)
    table, constant = columns.split_constant(table)
    found = [*marks, *constant]
    if not table.names:
        return found
    found += [*columns.heavy_gaps(table, used), *columns.redundant(table, tau_max), *columns.wrong_kind(table, test)]
    if table.values.size > _MOST_CELLS:
        sets = sorted(columns.longest_sets(table, max(_MOST_CELLS // table.values[0].size, 5)))
        table, used = table.take(Cut(np.array(sets), np.arange(table.length)[None])), used[sets]
    has_factor = FACTOR in table.names
    table = table.without({*table.categories, FACTOR})

    def passed(*kinds: str) -> Table:
        return table.without({name for each in found if each.kind in kinds for name in each.columns})

    filled = list(smoothness.interpolation(table))
    # What outlasts blanking is still reported, but must not keep a series from the other checks for ever.
    lasting = filled if BLANKED in table.attrs.get("notes", "") else []
    found += [] if lasting else filled
    found += smoothness.smoothing(passed("interpolation"))
    for shocks in shared_shocks(passed("interpolation", "smoothing"), used):
        found.append(shocks)
        # They pass for trends, cycles and turbulent times, so only what outlasts their remedy counts.
        for column in np.moveaxis(table.values, 2, 0):
            column[:] = without_time_effects(column, table.steps)
        table, _ = columns.split_constant(table)
    found += cycles_and_drifts(table, passed("interpolation").names)
    found += biased_levels(passed("trend"))  # a line takes the level with it
    table = passed("duplicate", "collinear", "interpolation", "smoothing", "trend", "unit root")
    if table.names:
        innovations = noise.innovations(table, used)
        found += noise.uneven_noise(table, used, innovations)
        if not has_factor and not any(each.kind in _SHARED_ALREADY for each in found):
            found += noise.common_factor(table, innovations)
    return found + lasting


def report(found: Iterable[Finding], rows: int, tau_max: int, test: TestTraits) -> Findings:
    """The findings that matter to this test, with what its `rows` can detect."""
    findings = [each for each in found if test.is_least_squares or each.kind not in noise.KINDS]
    if any(each.kind == "heavy gaps" for each in findings):  # then those are the cause
        findings = [each for each in findings if each.kind != "scattered gaps"]
    spare = rows - _TYPICAL_CONDITIONS - 3
    # Fisher's z: a link is found four times in five when it stands this many standard errors from zero.
    weakest = float(np.tanh((special.ndtri(0.975) + special.ndtri(0.8)) / np.sqrt(spare))) if spare > 0 else 1.0
    if rows < FEW_ROWS:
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


def _typical_rows(table: Table, tau_max: int, used: BoolArray) -> int:
    """The median, over targets, of the rows that it and a neighbour both have at lags 0, 1 and 2."""
    present, start = ~np.isnan(table.values), 2 * tau_max
    present = present[..., present.any(axis=(0, 1))]
    if start >= table.length or not present.size:
        return 0
    lagged = [present[:, start - lag : table.length - lag] for lag in range(min(start, 2) + 1)]
    whole = np.logical_and.reduce(lagged) & used[:, start:, None]
    return int(np.median((whole & np.roll(whole, 1, axis=2)).sum(axis=(0, 1))))
