"""Can the answer be trusted? The diagnosis, and a grid of the pairs under other choices."""

from typing import Any, NamedTuple

import pandas as pd

from jupyter_pcmci.analysis.diagnosis import diagnose
from jupyter_pcmci.api.result import Result, run_of
from jupyter_pcmci.api.sensitivity import AS_RUN, Variation, choices, sensitivity
from jupyter_pcmci.figures.drawing.scene import LINE_HEIGHT, Scene, fitted
from jupyter_pcmci.figures.links import is_tested
from jupyter_pcmci.runtime.text import counted
from jupyter_pcmci.widgets.checks.findings import FindingsPanel
from jupyter_pcmci.widgets.core.job import Job
from jupyter_pcmci.widgets.core.panel import Panel, Tree, acts, button, scrolling, tag
from jupyter_pcmci.widgets.core.recipe import Recipe, recipe_of
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.core.view import View

_GLYPHS = {"firm": "●", "tentative": "○", "absent": "·", "opposite sign": "±", "not run": "–"}
_MOST_ROWS, _MOST_ROWS_PICTURED = 200, 20
_MOST_LINKS_UNASKED = 20_000


class _Grid(NamedTuple):
    """`recipes` has, by label, the way to each column's run, where the explorer can make one."""

    table: pd.DataFrame
    choices: dict[str, Variation]
    recipes: dict[str, Recipe]


class Checks(View):
    _watches = frozenset({"result"})
    _tab = "Checks"

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self._grid: _Grid | None = None
        self._panel = Panel("pc-sensitivity", **self.handlers(open=self._open, start=lambda _: self._compare()))
        self._job = Job(selection.lock, self._messages.problem, self._offer, selection.background)
        self._start(FindingsPanel(selection, in_full=True), self._job.panel, self._panel)

    @property
    def _on_show(self) -> str | None:
        recipes = self._grid.recipes if self._grid else {}
        return next((label for label, recipe in recipes.items() if recipe is self._selection.recipe), None)

    def _refresh(self, changed: set[str]) -> None:
        if self._on_show is not None:  # one of the grid's own runs: the grid stays, as the way back
            self._draw()
            return
        self._job.cancel()
        self._grid, run = None, self._selection.run
        self._offer()
        if run.settings.test.is_quick and run.settings.link_count <= _MOST_LINKS_UNASKED:
            self._compare()

    def _offer(self) -> None:
        count = counted(len([*choices(self._selection.run)]), "more run")
        self._panel.show(button(f"Do the links depend on the settings? Try {count}", "start", look=".pc-primary"))

    def _compare(self) -> None:
        result, recipe = self._selection.result, self._selection.recipe
        others = {choice.label: choice for choice in choices(run_of(result))}

        def show(table: pd.DataFrame) -> None:
            recipes = {label: _recipe_for(each, recipe, result) for label, each in others.items() if recipe}
            self._grid = _Grid(table, others, {AS_RUN: recipe, **recipes} if recipe else {})
            self._draw()

        self._panel.show()
        self._job.start("Trying other choices", lambda listener: sensitivity(run_of(result), listener), show)

    def _draw(self) -> None:
        assert self._grid is not None
        table, others, recipes = self._grid
        if table.empty:
            self._panel.show(tag("p", "No pair of variables is linked in this run, nor firmly under any other choice."))
            return
        labels, verdicts = list(table.columns[3:]), table.iloc[:, 3:]
        firm = verdicts[AS_RUN] == "firm"
        steady = firm & verdicts.isin(["firm", "tentative", "not run"]).all(axis=1)
        lead = f"{steady.sum()} of {counted(int(firm.sum()), 'firm link')} {'shows' if steady.sum() == 1 else 'show'}"
        lead = f"{lead} under every other choice." if firm.any() else "No link is firm in this run."
        head = [
            tag(
                "th",
                others[label].meaning if label in others else "your run",
                tag("small", label) if label in others and label != others[label].meaning else None,
                scope="col",
                aria_current="true" if label == self._on_show else None,
            )
            for label in labels
        ]
        rows = [self._row(row, labels) for row in table.head(_MOST_ROWS).to_numpy().tolist()]
        key = "● firm   ○ tentative   · absent" + "".join(
            f"   {_GLYPHS[kind]} {kind}"
            for kind in ("opposite sign", "not run")
            if verdicts.isin([kind]).any(axis=None)
        )
        hint = " Click a cell to open that run." * bool(recipes)
        hint += f" The first {_MOST_ROWS} of {len(table):,} pairs are shown." * (len(table) > _MOST_ROWS)
        self._panel.show(
            tag("p.pc-row", tag("span.pc-grow", tag("strong", lead), hint), tag("span.pc-hint.pc-glyphs", key)),
            scrolling(
                "div",
                "Pairs under other choices",
                tag("table.pc-table", tag("thead", tag("tr", tag("th.pc-left", "Link"), head)), tag("tbody", rows)),
            ),
        )

    def _row(self, row: list[Any], labels: list[str]) -> Tree:
        assert self._grid is not None
        (source, target, lag), cells = row[:3], []
        name = _pair_label(source, target, lag)
        for label, verdict in zip(labels, row[3:], strict=True):
            said = self._grid.table.attrs["not_run"].get(label) or f"{name}, {label}: {verdict}"
            opens = label in self._grid.recipes and verdict != "not run"
            action = {"type": "button", **acts("open", [label, source, target, lag])} if opens else {}
            mark = tag("button.pc-plain" if opens else "span", _GLYPHS[verdict], title=said, aria_label=said, **action)
            cells.append(tag("td", mark, data_verdict=verdict))
        return tag("tr", tag("th.pc-left", name, scope="row"), cells)

    def _picture(self) -> tuple[str, int]:
        from jupyter_pcmci.figures.drawing.render import scene_picture

        findings = diagnose(self._selection.run)
        lines = [f"Caution: {finding.title}" for finding in findings] or [findings.all_clear]
        table = self._grid.table.head(_MOST_ROWS_PICTURED) if self._grid else pd.DataFrame()
        top = LINE_HEIGHT * (len(lines) + 2)
        scene = Scene(240 + 86 * len(table.columns[3:]) + 500 * table.empty, top + LINE_HEIGHT * (len(table) + 1))
        for row, line in enumerate(lines):
            scene.text(4, LINE_HEIGHT * (row + 0.7), line, "start")
        for row, (source, target, lag, *verdicts) in enumerate([("", "", 0, *table.columns[3:]), *table.to_numpy()]):
            y = top + LINE_HEIGHT * row
            scene.text(4, y, fitted(_pair_label(source, target, lag), 230) if row else "", "start")
            for column, verdict in enumerate(verdicts):
                scene.text(280 + 86 * column, y, "·" if verdict == "absent" else verdict)
        return scene_picture(scene)

    def _open(self, cell: list[Any]) -> None:
        assert self._grid is not None
        label, *link = cell
        if is_tested(self._selection.run, (link[0], link[1], link[2])):
            self._selection.select((link[0], link[1], link[2]))
        self._selection.publish(recipe=self._grid.recipes[label], tab="Graph")


def _pair_label(source: str, target: str, lag: int) -> str:
    return f"{source} → {target}" if lag else f"{source} — {target} (same step)"


def _recipe_for(choice: Variation, recipe: Recipe, result: Result) -> Recipe:
    if "where" in choice.changes:  # the mask counts the result's own rows, not those of its source
        recipe = recipe_of(result)
    recipe = recipe.with_method(choice.method) if choice.method is not recipe.method else recipe
    kept = {"forbid": list(run_of(result).settings.forbid), "tau_max": result.tau_max}
    return recipe.with_options(**(kept | choice.changes))
