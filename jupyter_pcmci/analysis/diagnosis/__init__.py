"""Reasons to doubt a run, from its data and its residuals."""

import functools
from dataclasses import replace

import numpy as np

from jupyter_pcmci.analysis.advice import plan_for, plan_of
from jupyter_pcmci.analysis.advice.preparation import possible
from jupyter_pcmci.analysis.advice.wishes import Wishes
from jupyter_pcmci.analysis.diagnosis import leftovers
from jupyter_pcmci.analysis.diagnosis.fixes import as_planned
from jupyter_pcmci.analysis.diagnosis.residuals import Residuals
from jupyter_pcmci.data.checking import check, noise
from jupyter_pcmci.data.checking.findings import Finding, Findings
from jupyter_pcmci.data.preparing.remedies import FACTOR
from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.data.table import Cut, Table
from jupyter_pcmci.discovery.run import Method, Run
from jupyter_pcmci.independence.base import IndependenceTest
from jupyter_pcmci.runtime.arrays import BoolArray
from jupyter_pcmci.runtime.parallel.workers import serial_blas
from jupyter_pcmci.runtime.remembered import remembered

# More rows than these show no fault that matters, and would make printing a result slow.
_MOST_CELLS, _FEWEST_ROWS, _MOST_ROWS = 200_000, 2_000, 20_000
# All other faults of the data leave their own traces in the residuals.
_HARMLESS_TO_RESIDUALS = ("heavy gaps", "continuous", "discrete", *noise.KINDS)


@remembered
def diagnose(run: Run) -> Findings:
    """What `Result.diagnose` gives."""
    with serial_blas:
        return _diagnose(run)


def _diagnose(run: Run) -> Findings:
    test, table = run.settings.test, run.samples.table
    used = np.broadcast_to(True if run.samples.where is None else run.samples.where, table.values.shape[:2])
    part = _tested_part(run.samples)
    found = check.faults(table.take(part), run.tau_max, test, part.of(used, False))
    spoilt = {name for each in found if each.kind not in _HARMLESS_TO_RESIDUALS for name in each.columns}
    wild = {name for each in found if each.kind in noise.KINDS for name in each.columns}
    residuals = Residuals(run, {*spoilt, FACTOR})
    bent = list(leftovers.nonlinear(residuals, wild)) if test.is_linear else []
    if bent:  # a squared driver gives its target heavy tails, which the robust test would not mend
        found = [each for each in found if each.kind not in noise.KINDS or set(each.columns) - set(bent[0].columns)]
    # A curve, or a single change, also gives neighbouring blocks the same slope.
    unsteady = [*bent, *leftovers.changes(residuals)]
    unsteady += leftovers.alternations(residuals, {name for each in unsteady for name in each.columns})
    found += [*unsteady, *leftovers.memory(residuals), *leftovers.same_step(residuals)]
    rows = int(np.median(sizes)) if len(sizes := run.links.n[~np.isnan(run.links.p_value)]) else 0
    found += [*leftovers.conflicts(residuals), *check.scattered_gaps(table, rows, run.tau_max, used)]
    report = check.report((each for each in found if each.kind not in run.tester.allows_for()), rows, run.tau_max, test)
    planned = as_planned(report, lambda: plan_of(run), run.method, test, run.tau_max)
    return Findings((_within_reach(each, run) for each in planned), report.weakest_link, report.sensitivity)


def _tested_part(samples: Samples) -> Cut:
    """The stretch that the run's tests touch, or its end if it is long. Of very many data sets, the first."""
    table = samples.table
    sets, steps = np.divmod(samples.times, table.length)
    most = int(np.clip(_MOST_CELLS // len(table.names), _FEWEST_ROWS, _MOST_ROWS))
    stop = steps.max() + 1
    start = max(steps.min() - samples.depth + 1, stop - samples.depth - most, 0)
    return Cut(np.unique(sets[steps >= start])[: max(most // (stop - start), 2)], np.arange(start, stop)[None])


def check_data(table: Table, tau_max: int, method: Method, test: IndependenceTest, where: BoolArray | None) -> Findings:
    """What `jp.check` gives."""
    found, plan = (
        check.examine(table, tau_max, test, where),
        functools.cache(lambda: plan_for(table, Wishes(where=where))),
    )
    return Findings(as_planned(found, plan, method, test, tau_max), found.weakest_link, found.sensitivity)


def _within_reach(finding: Finding, run: Run) -> Finding:
    """Without its fix if that was made before, or if the run's other arguments would not fit what it leaves."""
    if (fix := finding.fix) is None:
        return finding
    table, wishes = run.samples.table, Wishes.of(run)
    clashes = (
        "period" in fix and wishes.where is not None,
        "resample" in fix and table.length // fix["resample"] < 2 * run.tau_max + 20,
        "period" not in fix and fix.prepare and possible(fix.prepare, table, wishes) is None,
        wishes.named & set(fix.get("drop", ())),
    )
    return replace(finding, fix=None) if any(clashes) else finding
