"""One plan for a table: how to prepare it, the longest lag, the method and the test. All such advice is from here."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jupyter_pcmci.analysis.advice.method import method_for
from jupyter_pcmci.analysis.advice.preparation import Choice, applied, prepared, ranking
from jupyter_pcmci.analysis.advice.signs import signs_of
from jupyter_pcmci.analysis.advice.spared import extremes_spread, wander_in_step
from jupyter_pcmci.analysis.advice.wishes import Wishes
from jupyter_pcmci.analysis.wording import duration, series
from jupyter_pcmci.data.checking.check import FEW_ROWS
from jupyter_pcmci.data.checking.findings import Finding, subject
from jupyter_pcmci.data.checking.tau_max import Suggestion, longest_direct_lag
from jupyter_pcmci.data.samples import FEWEST_ROWS, Samples
from jupyter_pcmci.data.table import Cut, Table
from jupyter_pcmci.discovery.methods import METHODS
from jupyter_pcmci.discovery.run import Method, Run
from jupyter_pcmci.discovery.settings import USUAL_ALPHA, translated
from jupyter_pcmci.independence.base import IndependenceTest
from jupyter_pcmci.runtime.errors import collected_warnings
from jupyter_pcmci.runtime.parallel.workers import serial_blas
from jupyter_pcmci.runtime.remembered import remembered
from jupyter_pcmci.runtime.text import counted

# Of a larger table, the end of the first data sets is looked at.
_MOST_CELLS, _FEWEST_STEPS, _MOST_VARIABLES = 1_000_000, 2000, 150
_TURBULENT = "The series have calm and turbulent times."


@dataclass(frozen=True, eq=False)
class Plan:
    """steps: of preparation. test: the argument test=, if it is not the method's default.

    lag, why: the rows of the reasons for tau_max, and for the method and the test. doubt: why there can be no answer.
    left: the kinds of finding whose step of preparation it passes over.
    """

    steps: tuple[Choice, ...]
    tau_max: int
    method: Method
    test: str | IndependenceTest | None
    wishes: Wishes
    lag: Choice
    why: tuple[Choice, ...]
    doubt: str | None
    left: tuple[str, ...]

    @property
    def choices(self) -> list[Choice]:
        said = "The checks found nothing to take out."
        if self.left:
            said = f"Taking out what the checks found ({series(self.left)}) is not likely to improve the answer here."
        as_it_is = Choice("Does the data need preparing?", said, "Leave it as it is")
        doubts = [Choice("Can the data support an answer?", self.doubt, "No")] if self.doubt else []
        return [*doubts, *(self.steps or [as_it_is]), self.lag, *self.why]

    @property
    def options(self) -> dict[str, Any]:
        """Those that come with the method. PCMCI+ keeps the level, though its own default is stricter."""
        level = {"pc_alpha": self.wishes.alpha} if self.method.orients else {}
        return level | ({"test": self.test} if self.test else {})

    @property
    def arguments(self) -> dict[str, Any]:
        """Of the method's function, after the data."""
        wishes, orients = self.wishes, self.method.orients
        assumed: Mapping[str, Any] = {"forbid": list(wishes.forbid), "require": list(wishes.require)}
        if orients != wishes.orients:
            assumed = translated(wishes.forbid, wishes.require, orients=orients)
        level = {} if orients or wishes.alpha == USUAL_ALPHA else {"alpha": wishes.alpha}
        kept = {**assumed, "targets": list(wishes.targets or ()), "groups": wishes.groups}
        where = {} if wishes.where is None else {"where": wishes.where}
        return {"tau_max": self.tau_max, **self.options, **level, **{k: v for k, v in kept.items() if v}, **where}

    @property
    def method_choice(self) -> Choice:
        """With the test, if that is not the usual one."""
        return self.why[0]._replace(choice=" with ".join(row.choice for row in self.why[: 1 + bool(self.test)]))

    @property
    def keeps_the_step(self) -> bool:
        """If not, `tau_max` counts longer steps than the table's."""
        return not any("resample" in (step.prepare or ()) for step in self.steps)

    def takes(self, method: Method, test: IndependenceTest) -> bool:
        own = self.method.test_from(self.options)
        return method is self.method and (own.name, own.parameters()) == (test.name, test.parameters())

    def departures(self, run: Run) -> list[Choice]:
        """The choices in which it differs from the run, in order."""
        is_same = self.takes(run.method, run.settings.test)
        return [*self.steps, *[self.lag] * (self.tau_max != run.tau_max), *[self.method_choice] * (not is_same)]


@remembered
def plan_of(run: Run) -> Plan:
    return plan_for(run.samples.table, Wishes.of(run))


def in_one_line(run: Run) -> str | None:
    """What the plan would change, or None. An oracle's run is about a model, and a rival's is a comparison."""
    if not (run.method.adjustable and run.settings.test.has_sampling_error):
        return None
    plan = plan_of(run)
    phrases = [row.choice[0].lower() + row.choice[1:] for row in plan.departures(run)]
    return series(list(dict.fromkeys(phrases)), 5, "more step") or None


def plan_for(table: Table, wishes: Wishes) -> Plan:
    with serial_blas, collected_warnings():  # the run will give them
        part, where = _part(table, wishes)
        steps, part, found = prepared(part, replace(wishes, where=where))
        ranks = ranking(part, found)
        spreading = bool(ranks) and extremes_spread(part)
        tame = applied(part, ranks.prepare) if ranks and ranks.prepare and not spreading else part
        targets_first = np.argsort(~np.isin(tame.names, wishes.targets or ()), kind="stable")
        tame = tame.only(targets_first[:_MOST_VARIABLES].tolist())
        lag = longest_direct_lag(tame, 0, where)
        if wishes.longest_lag > lag.tau_max:
            lag = Suggestion(wishes.longest_lag, "it is the longest lag in your assumptions")
        kinds = {finding.kind for finding in found} - ({"volatility"} if ranks else set())
        kinds |= {"spreading"} if spreading else set()
        if any(each.kind == "unit root" and wander_in_step(part, each.columns) for each in found):
            kinds.add("cointegration")
        function, evidence = _method(part, Samples(tame, lag.tau_max, where, reach=1), kinds, wishes)
    method, test = METHODS[function], None
    why = [Choice("Which method?", evidence, f"Use {method.name}")]
    if method.takes_any_test:
        test, evidence, name = _test(part, ranks.evidence if ranks else "volatility" in kinds and _TURBULENT, wishes)
        why.append(Choice("Which test?", evidence, name))
    elif ranks and not spreading:
        steps.append(ranks)
    longest = duration(lag.tau_max, part.time_step)
    of_lag = Choice("How far back?", f"{lag.reason[0].upper()}{lag.reason[1:]}.", f"Test lags up to {longest}")
    left = tuple(dict.fromkeys(each.kind for each in found if each.fix and each.fix.prepare))
    doubt = _doubt(part, found, lag.tau_max, where)
    return Plan(tuple(steps), lag.tau_max, method, test, wishes, of_lag, tuple(why), doubt, left)


def _method(table: Table, numbers: Samples, faults: set[str], wishes: Wishes) -> tuple[str, str]:
    if wishes.directs_within_the_step:
        return "pcmci_plus", "You have assumed a direction within the time step, which only PCMCI+ can use."
    if wishes.groups:
        return "pcmci", "Some variables are groups of columns, which no regression takes."
    if table.categories:
        return "pcmci", f"{subject(list(table.categories), 'holds', 'hold')} categories, which no regression takes."
    if len(numbers.times) < 2 * FEWEST_ROWS or len(numbers.names) < 2:
        return "granger", "There is too little data to compare methods, and this one needs the fewest rows."
    return method_for(signs_of(numbers, wishes.alpha, "common factor" in faults), faults, wishes.targets is not None)


def _test(table: Table, wild: str | bool, wishes: Wishes) -> tuple[str | IndependenceTest | None, str, str]:
    """The argument, the evidence and the choice. `wild` is the evidence of extreme values, if there is any."""
    if wishes.test is not None:
        return wishes.test, "Few tests take groups, so yours stays.", wishes.test.name
    if table.categories:
        return "mixed", "It takes categories and numbers together.", "the mixed test"
    if wild:
        return "robust", str(wild), "the robust test"
    return None, "No extreme values call for another, and it has the most power.", "ParCorr"


def _part(table: Table, wishes: Wishes) -> tuple[Table, np.ndarray | None]:
    if table.values.size <= _MOST_CELLS:
        return replace(table, rows=None), wishes.where
    used = np.broadcast_to(True if wishes.where is None else wishes.where, table.values.shape[:2])
    rows, stop = max(_MOST_CELLS // len(table.names), _FEWEST_STEPS), np.flatnonzero(used.any(axis=0))[-1] + 1
    steps = np.arange(max(stop - rows, 0), stop)
    cut = Cut(np.arange(len(table.values))[: max(rows // len(steps), 2)], steps[None])
    return table.take(cut), None if wishes.where is None else cut.of(used, False)


def _doubt(table: Table, found: list[Finding], tau_max: int, where: np.ndarray | None) -> str | None:
    samples = Samples(table, tau_max, where, reach=1)
    present = np.sum(~samples.missing[samples.times], axis=0)
    varying = sum(np.fmin.reduce(column, axis=None) < np.fmax.reduce(column, axis=None) for column in table.values.T)
    if varying < 2:
        return "A link needs two series that vary, and there are fewer."
    if copy := next((each for each in found if each.kind in ("duplicate", "collinear")), None):
        return f"{copy.cause} Leave one of them out."
    if (rows := int(np.median(present))) < FEW_ROWS:
        return (
            f"A typical series has {counted(rows, 'usable row')}, so only very strong links can show, and a missing "
            "link means nothing. Use a longer record, or several with jp.pool."
        )
    return None
