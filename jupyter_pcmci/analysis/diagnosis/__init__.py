"""Reasons to doubt a run, from its data and its residuals."""

from dataclasses import replace

import numpy as np

from jupyter_pcmci.analysis.diagnosis import leftovers
from jupyter_pcmci.analysis.diagnosis.residuals import Residuals
from jupyter_pcmci.data.checking import check, noise
from jupyter_pcmci.data.checking.findings import Finding, Findings, Fix
from jupyter_pcmci.data.preparing.remedies import FACTOR
from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.data.table import Cut
from jupyter_pcmci.discovery.run import Run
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
    found = [each for each in (*found, *leftovers.conflicts(residuals)) if each.kind not in run.tester.allows_for()]
    found = [_within_reach(_for_method(each, run), run) for each in found]
    rows = run.links.n[~np.isnan(run.links.p_value)]
    return check.report(found, int(np.median(rows)) if len(rows) else 0, run.tau_max, test)


def _tested_part(samples: Samples) -> Cut:
    """The stretch that the run's tests touch, or its end if it is long. Of very many data sets, the first."""
    table = samples.table
    sets, steps = np.divmod(samples.times, table.length)
    most = int(np.clip(_MOST_CELLS // len(table.names), _FEWEST_ROWS, _MOST_ROWS))
    stop = steps.max() + 1
    start = max(steps.min() - samples.depth + 1, stop - samples.depth - most, 0)
    return Cut(np.unique(sets[steps >= start])[: max(most // (stop - start), 2)], np.arange(start, stop)[None])


def _for_method(finding: Finding, run: Run) -> Finding:
    """With advice that a method without test= can follow."""
    if run.pair_tests is not None and finding.kind == "heavy gaps":
        cause = f"{finding.cause.partition(' A test')[0]} Forecasts fill them only in part, so others may stand in."
        return replace(finding, cause=cause)
    if run.method.takes_any_test or (fix := finding.fix) is None or "test" not in fix.options:
        return finding
    if finding.kind == "nonlinear" and "curves" in run.method.keywords:
        return replace(finding, remedy="Use curves=True.", fix=Fix("Look for curves", options={"curves": True}))
    remedy = f"Compare with jp.pcmci(data, test={fix.options['test']!r})."
    return replace(finding, remedy=remedy, fix=replace(fix, label=f"{fix.label} in PCMCI", method="pcmci"))


def _within_reach(finding: Finding, run: Run) -> Finding:
    """Without its fix if the run's other arguments would not fit what that leaves."""
    if (fix := finding.fix) is None:
        return finding
    samples, settings = run.samples, run.settings
    named = {name for link in (*settings.forbid, *settings.require) for name in link[:2]} | {*(settings.targets or ())}
    named |= {column for columns in (samples.groups or {}).values() for column in columns}
    clashes = (
        samples.where is not None and ("resample" in fix or "period" in fix),
        samples.table.length // fix.get("resample", 1) < 2 * run.tau_max + 20 and "resample" in fix,
        named & set(fix.get("drop", ())),
        samples.groups and "test" in fix.options,
    )
    return replace(finding, fix=None) if any(clashes) else finding
