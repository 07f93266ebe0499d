"""The diagnosis of the result on show, and the one recommended analysis."""

from dataclasses import replace

from jupyter_pcmci.analysis.advice import in_one_line, plan_of
from jupyter_pcmci.analysis.diagnosis import diagnose
from jupyter_pcmci.data.checking.findings import HIDDEN_DRIVER, Finding, Findings
from jupyter_pcmci.runtime.text import counted
from jupyter_pcmci.widgets.core.job import Job
from jupyter_pcmci.widgets.core.panel import Content, Panel, Tree, button, tag
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.core.view import View

_MOST_BESIDE_THE_GRAPH = 3


class FindingsPanel(View):
    """The titles alone, to stand beside the graph, or with `in_full` all that is known of each, and its own fix."""

    _watches = frozenset({"result"})

    def __init__(self, selection: Selection, in_full: bool = False) -> None:
        super().__init__(selection)
        self._tab = "Checks" if in_full else "Graph"
        self._in_full, self._findings = in_full, Findings([], 0, "")
        handlers = self.handlers(
            fix=self._apply, follow=self._take_advice, more=lambda _: selection.publish(tab="Checks")
        )
        self._panel = Panel("pc-diagnosis", **handlers)
        self._job = Job(selection.lock, self._messages.problem, background=selection.background)
        self._start(self._panel)

    def _refresh(self, changed: set[str]) -> None:
        run, can_follow = self._selection.run, self._selection.recipe is not None
        self._panel.show(tag("p.pc-hint", "Checking the result…"))
        self._job.start("Checking", lambda _: (diagnose(run), in_one_line(run) if can_follow else None), self._show)

    def _show(self, found: tuple[Findings, str | None]) -> None:
        findings, advice = found
        self._findings = findings
        follow = advice and button(
            "Run the recommended analysis", "follow", look=".pc-primary", title=f"It would {advice}"
        )
        title = tag("strong.pc-grow", f"⚠ {counted(len(findings), 'reason')} for doubt")
        said: list[Content] = [
            tag("p", tag("strong", "✓ The checks found no problem. "), tag("span.pc-hint", HIDDEN_DRIVER))
        ]
        if self._in_full:
            items = [self._item(index, finding) for index, finding in enumerate(findings)]
            said = [title, tag("ul", items), tag("p.pc-hint", HIDDEN_DRIVER)] if findings else said
            self._panel.show(self._reasons(advice, follow), *said)
            return
        more = button("Read why", "more", look=".pc-chip") if self._selection.tab is not None else None
        if findings:
            titles = [tag("li", finding.title, title=finding.cause) for finding in findings[:_MOST_BESIDE_THE_GRAPH]]
            said = [tag("div.pc-row", title, more), tag("ul", titles)]
        self._panel.show(*said, follow and tag("div.pc-row.pc-follow", follow))

    def _reasons(self, advice: str | None, follow: Content) -> Tree | None:
        run = self._selection.run
        if self._selection.recipe is None or not run.settings.test.has_sampling_error:
            return None
        rows = [
            tag("tr", tag("td", question), tag("th", choice, scope="row"), tag("td", evidence))
            for question, evidence, choice, _ in plan_of(run).choices
        ]
        lead = tag("strong", "Recommended: ") if advice else tag("strong", "This is the recommended analysis.")
        return tag(
            "div.pc-comparing.pc-recommended",
            tag("div.pc-row", tag("span.pc-grow", lead, advice and f"{advice}."), follow),
            tag("details", tag("summary", "The evidence for each choice"), tag("table.pc-reasons", tag("tbody", rows))),
        )

    def _item(self, index: int, finding: Finding) -> Tree:
        fix = None
        if finding.fix is not None and self._selection.recipe is not None:
            fix = button(finding.fix.label, "fix", index, look=".pc-chip", title=finding.remedy)
        return tag(
            "li",
            tag("span.pc-grow", tag("strong", finding.title), tag("div", f"{finding.cause} {finding.remedy}")),
            fix,
        )

    def _apply(self, index: int) -> None:
        if (fix := self._findings[index].fix) is not None:
            self._selection.publish(recipe=self._selection.recipe.remedied(fix))

    def _take_advice(self, _: None) -> None:
        selection, plan = self._selection, plan_of(self._selection.run)
        plan = replace(plan, wishes=replace(plan.wishes, alpha=selection.alpha))
        if route := selection.made_by.route_to(plan, selection.run):
            selection.publish(recipe=route[-1][1], route=route, tab="Graph")
