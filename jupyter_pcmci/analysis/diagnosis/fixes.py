"""Taking the findings' advice on the longest lag, the method and the test from the one plan, so that none disagrees."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from jupyter_pcmci.analysis.advice import Plan
from jupyter_pcmci.data.checking.findings import Finding, Fix
from jupyter_pcmci.discovery.run import Method
from jupyter_pcmci.independence.base import IndependenceTest
from jupyter_pcmci.runtime.literals import call

# These are about a test that the user chose for its own sake.
_OF_THE_TEST = ("discrete", "continuous")


def as_planned(
    findings: Iterable[Finding], plan: Callable[[], Plan], method: Method, test: IndependenceTest, tau_max: int
) -> Iterator[Finding]:
    """`plan` is asked only if it is needed."""
    for finding in findings:
        fix = finding.fix
        if finding.kind == "memory":
            if plan().tau_max > tau_max and plan().keeps_the_step:
                fix = Fix(plan().lag.choice, options={"tau_max": plan().tau_max})
                yield replace(finding, remedy=f"Use tau_max={plan().tau_max}.", fix=fix)
        elif fix and "unfill" in fix and not plan().takes(method, test):  # the new gaps may be more than it can bear
            remedy = f"{finding.remedy} Then use {_as_call(plan())}."
            yield replace(finding, remedy=remedy, fix=replace(_switch(plan()), label=fix.label, prepare=fix.prepare))
        elif fix and (fix.method or "test" in fix.options) and finding.kind not in _OF_THE_TEST:
            yield _with_method(finding, fix, plan(), method, test)
        else:
            yield finding


def _as_call(plan: Plan) -> str:
    return call(f"jp.{plan.method.function}", "data", plan.options)


def _switch(plan: Plan) -> Fix:
    return Fix(plan.method_choice.choice, options=plan.options, method=plan.method.function)


def _with_method(finding: Finding, own: Fix, plan: Plan, method: Method, test: IndependenceTest) -> Finding:
    """Where the plan takes another way, the finding's own remedy stays in sight."""
    if finding.kind == "same-step links" and not plan.method.orients:  # no other method does anything about them
        second = f"Take it as a second opinion: across time, {plan.method.name} suits this data better."
        return replace(finding, remedy=f"{finding.remedy} {second}", fix=None)
    ranks = plan.steps[0].prepare if len(plan.steps) == 1 and "bins" in (plan.steps[0].prepare or ()) else None
    of_data, otherwise, _ = finding.remedy.partition(" Otherwise")
    if plan.takes(method, test) and not ranks:
        return replace(finding, remedy=of_data if otherwise else "No other method is likely to do better.", fix=None)
    fix = _switch(plan)
    if ranks:
        remedy = f"Use {call('jp.prepare', 'data', {'bins': ranks['bins']})} on such series, and then {_as_call(plan)}."
        return replace(finding, remedy=remedy, fix=replace(fix, label=f"{fix.label} on percentiles", prepare=ranks))
    if not own.method and method is plan.method and own.options == fix.options:
        return finding
    if own.method == fix.method:
        return replace(finding, fix=fix)
    alone = f"For this fault alone, {finding.remedy[0].lower()}{finding.remedy[1:]}"
    if not own.method and not method.takes_any_test:
        alone = ""
    return replace(finding, remedy=f"Use {_as_call(plan)}, which suits this data best. {alone}".strip(), fix=fix)
