"""The explorer: all views under one bar of tabs and settings, re-run live."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from jupyter_pcmci.api.result import Result, load, run_of
from jupyter_pcmci.data.convert import DataLike
from jupyter_pcmci.discovery.run import Stage
from jupyter_pcmci.figures import summary
from jupyter_pcmci.independence.registry import as_test
from jupyter_pcmci.runtime.errors import collected_warnings, flag, position_of, probability
from jupyter_pcmci.runtime.parallel.progress import Listener, Status
from jupyter_pcmci.storage.loading import is_saved_result
from jupyter_pcmci.storage.saving import as_path
from jupyter_pcmci.widgets.core.job import Job
from jupyter_pcmci.widgets.core.panel import Content, Panel, Tree, button, problem, warnings_box
from jupyter_pcmci.widgets.core.recipe import ADJUSTABLE, Recipe, plain_options, recipe_of
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.core.source import Source
from jupyter_pcmci.widgets.core.view import PATIENCE_IN_SECONDS, View, box
from jupyter_pcmci.widgets.data.survey import is_asked
from jupyter_pcmci.widgets.explorer import notices
from jupyter_pcmci.widgets.explorer.changes import Changes, changes_along, changes_table
from jupyter_pcmci.widgets.explorer.kept_work import KeptWork
from jupyter_pcmci.widgets.explorer.notices import SlowRun, Stopwatch
from jupyter_pcmci.widgets.explorer.report import report_page
from jupyter_pcmci.widgets.explorer.run_controls import RunControls
from jupyter_pcmci.widgets.explorer.tabs import TABS, offered, tab_list


def explore(
    data: "DataLike | Result | None" = None,
    tau_max: int | None = None,
    *,
    method: str = "pcmci",
    tab: str | None = None,
    background: bool = True,
    **options: Any,
) -> "Explorer":
    """Open the workbench on `data`, by default the toy model.

    Args:
        data: Anything that `jp.pcmci` takes, a result, or the path of a saved one.
        tau_max: The longest lag to test. None suggests one.
        method: "pcmci", "pcmci_plus" or "granger".
        tab: The view in front: "Graph" (the default), "MCI", "PC1", "Directions", "Checks", "Effects", "Over time",
            "Lags" or "Data".
        background: False makes each run block, for hosts that show no updates from background threads.
        options: Further arguments of that method's function.
    """
    path = os.fspath(data) if isinstance(data, str | os.PathLike) else None
    if path is not None and is_saved_result(path):
        data = load(path)
    if isinstance(data, Result):
        if tau_max is not None or options or method != "pcmci":
            raise ValueError("A result has its settings already. Change them in the explorer, or pass result.data.")
        return Explorer(data, tab, background, path)
    categories = as_test(options.get("test", "parcorr")).takes_categories
    source = Source.bundled("toy") if data is None else Source.of(data, categories)
    if not all(as_path(path).exists() for path in source.paths):
        source.fetch()  # raises the reader's own message
    if (names := options.pop("names", None)) is not None:
        source = source.renamed(names)
    options.pop("progress", None)
    position_of(method, list(ADJUSTABLE), "method")
    recipe = Recipe(source, plain_options({"tau_max": tau_max, **options}), method=ADJUSTABLE[method])
    if unknown := sorted({*recipe.options} - {*recipe.arguments}):
        raise TypeError(f"jp.{method} takes no {unknown[0]}=. Leave it out, or see help(jp.{method}).")
    return Explorer(recipe, tab, background)


class _Earlier(NamedTuple):
    """What Undo brings back, and the firm pairs that it showed at its `alpha`."""

    recipe: Recipe
    result: Result
    warnings: list[str]
    firm: set[tuple[str, str]]
    alpha: float


class Explorer(View):
    """What `jp.explore` returns. `result` is the result on show, and `code` the script that gives it."""

    _watches = frozenset({"recipe", "result", "tab", "alpha", "fdr", "link"})

    def __init__(
        self, start: Recipe | Result, tab: str | None = None, background: bool = True, path: str | None = None
    ) -> None:
        """`path` is the file that a result was loaded from."""
        selection = Selection(flag("background", background))
        super().__init__(selection)
        if tab is not None and tab not in TABS:
            raise ValueError(f"tab={tab!r} is not a view. Use one of {', '.join(TABS)}.")
        if isinstance(start, Result):
            recipe = recipe_of(start, path) if run_of(start).method.adjustable else None
            selection.show(start, alpha=run_of(start).settings.alpha, fdr=run_of(start).settings.fdr)
        else:
            recipe = start
            alpha, fdr = (
                probability("alpha", start.options.get("alpha", 0.05)),
                flag("fdr", start.options.get("fdr", False)),
            )
            selection.publish(alpha=alpha, fdr=fdr)
        selection.publish(made_by=recipe if selection.result else None)
        self._views: dict[str, View] = {}
        self._warnings: list[str] = []
        self._failure: BaseException | None = None
        self._before: _Earlier | None = None
        self._changes: Changes | None = None
        self._slow: SlowRun | None = None
        self._unfolded = False
        # The code as it was when copied, while it is on show.
        self._copied: str | None = None
        from_file = recipe is not None and bool(recipe.source.paths)
        selection.publish(recipe=recipe)
        self._kept = None if recipe is None else KeptWork(recipe, (selection.alpha, selection.fdr))
        # What is said of earlier work, until the recipe is another.
        self._about_work: tuple[Recipe, Tree] | None = None
        if self._kept and self._kept.earlier:
            tab = self._resume(self._kept.is_of_this_call) or tab
        selection.publish(tab=tab if tab in offered(selection) else "Graph")

        self.add_class("pc-explorer")
        self._tabs = Panel(**self.handlers(tab=lambda name: selection.publish(tab=name), unfold=self._unfold))
        self._copy = Panel(**self.handlers(copy=lambda _: self._open_code(True)))
        self._actions = Panel("pc-row", **self.handlers(settings=self._toggle_settings, report=self._download_report))
        answers = self.handlers(
            close=lambda _: self._open_code(False),
            forget=self._forget,
            undo=self._undo,
            seen=self._close_changes,
            smaller=self._run_smaller,
            work=self._answer_about_work,
        )
        self._notices = Panel("pc-stack", **answers)
        self._job = Job(selection.lock, self._failed, self._cancelled, background)
        self._report_job, self._tracing = (
            Job(selection.lock, self._messages.problem, background=background) for _ in range(2)
        )
        self._body = box("pc-body")
        self._footer = Panel("pc-hint", "pc-heading")
        self._settings = box("pc-row pc-settings")
        self._settings.layout.display = "none"
        if recipe is not None:
            self._settings.children = (RunControls(selection), self._copy)
        self._start(
            box("pc-row pc-top", self._tabs, self._actions),
            self._settings,
            self._job.panel,
            self._report_job.panel,
            self._notices,
            self._body,
            self._footer,
        )
        self._job.wait(PATIENCE_IN_SECONDS)
        # A file or an open question is put right in the Data tab; anything else, in the user's code.
        if self._failure is not None and not from_file and selection.recipe is recipe and not is_asked(self._failure):
            raise self._failure

    @property
    def _made_by(self) -> Recipe | None:
        return self._selection.made_by  # type: ignore[no-any-return]

    @property
    def code(self) -> str:
        """A script that gives the result on show."""
        if self._made_by is None:
            raise ValueError("There is no result to write code for yet. Wait for the run, or mend what it reports.")
        selection = self._selection
        return self._made_by.code(selection.run, selection.alpha, selection.fdr)

    def wait(self, timeout: float | None = None) -> Result | None:
        """Block until no run is under way, and return the result on show."""
        self._job.wait(timeout)
        return self.result

    def save_report(self, path: str | os.PathLike[str]) -> None:
        """Write what the Report button downloads: one HTML page on the result on show."""
        Path(path).write_text(self._report()(), encoding="utf-8")

    def _resume(self, at_once: bool) -> str | None:
        """Take up the work that the cell has kept, or offer to. Returns the tab that was in front."""
        assert self._kept is not None
        try:
            state = self._kept.restored() if at_once else {}
        except ValueError as error:
            self._about_work = self._selection.recipe, notices.unusable_work(error)
            return None
        tab: str | None = state.pop("tab", None)
        if self.result is not None:
            state.pop("link", None)  # the result on show may not have it
        self._about_work = state.get("recipe", self._selection.recipe), notices.kept_work(self._kept.changes, at_once)
        self._selection.publish(**state)
        return tab

    def _answer_about_work(self, answer: str) -> None:
        assert self._kept is not None
        self._about_work = None
        if answer == "restore":
            self._resume(True)
        elif answer == "afresh":
            self._selection.publish(**self._kept.afresh())
            self._frame.work = self._kept.entry(self._selection)
        self._draw_notices()

    def _keep_work(self) -> None:
        """Earlier work that was only offered stays in the cell until there is newer work."""
        entry = self._kept.entry(self._selection) if self._kept else {}
        if any(entry.values()) or self._frame.work:
            self._frame.work = entry

    def _report(self) -> Callable[[], str]:
        """Bound to what is on show now, since writing it takes a while."""
        with self._selection.lock:
            selection, recipe = self._selection, self._made_by
            if self.result is None:
                raise ValueError(
                    "There is no result to report on yet. Call .wait(), or mend what the explorer reports."
                )
            label, code = (recipe.source.label, self.code) if recipe else ("your data", None)
            return partial(report_page, selection.run, selection.alpha, selection.fdr, label, code, self._doubts())

    def _download_report(self, _: None) -> None:
        paths = self._made_by.source.paths if self._made_by else ()
        name = f"{Path(paths[0]).stem if paths else 'pcmci'}-report.html"
        write, download = self._report(), partial(self._messages.download, name)
        self._report_job.start("Writing the report", lambda _: write().encode(), download)

    def _doubts(self) -> list[str]:
        return list(dict.fromkeys([*self._warnings, *(self._selection.run.doubts if self.result else ())]))

    def _refresh(self, changed: set[str]) -> None:
        selection = self._selection
        self._keep_work()
        if changed == {"link"}:
            return
        if selection.tab not in offered(selection):  # the method has changed
            selection.publish(tab="Graph")
        front = str(selection.tab)
        self._unfolded |= TABS[front].folded
        self._tabs.show(*tab_list(selection, self._unfolded))
        if changed & {"alpha", "fdr"} and "result" not in changed:  # the comparison was at another level
            self._before = None
        for name, view in self._views.items():
            view.layout.display = None if name == front else "none"
        if front not in self._views and (selection.result is not None or front == "Data"):
            self._views[front] = TABS[front].view(selection)
            self._body.children = tuple(self._views.values())
        self._draw_notices()
        if "recipe" in changed and selection.recipe is not self._made_by:
            self._run(selection.recipe)

    def _run(self, recipe: Recipe) -> None:
        def work(listener: Listener) -> tuple[Result, list[str]]:
            stopwatch = Stopwatch()

            def listen(status: Status) -> None:
                listener(status)
                if self._slow is None and self._selection.background and stopwatch.is_slow(status):
                    self._announce(SlowRun.of(recipe))

            with collected_warnings() as doubts:
                return recipe.run(listen), [*recipe.source.doubts, *doubts]

        def done(outcome: tuple[Result, list[str]]) -> None:
            selection, shown, self._before = self._selection, self.result, None
            route = selection.route if selection.route and selection.route[-1][1] is recipe else None
            if (
                self._made_by
                and shown
                and (route or shown.names == outcome[0].names)
                and self._made_by.source is recipe.source
            ):
                firm = notices.firm_pairs(selection.run, selection.alpha)
                self._before = _Earlier(self._made_by, shown, self._warnings, firm, selection.alpha)
            self._warnings, self._failure, self._changes = outcome[1], None, None
            selection.show(outcome[0], made_by=recipe, route=route)
            if route and shown:
                runs = run_of(shown), run_of(outcome[0])
                self._tracing.start(
                    "Comparing", partial(changes_along, route, *runs, selection.alpha), self._show_changes
                )

        self._failure = self._slow = None
        self._tracing.cancel()
        self._draw_notices()
        self._job.start("Running", work, done)

    def _show_changes(self, changes: Changes) -> None:
        self._changes = changes
        self._draw_notices()

    def _close_changes(self, _: None) -> None:
        self._tracing.cancel()
        self._selection.publish(route=None)
        self._draw_notices()

    def _announce(self, slow: SlowRun) -> None:
        with self._selection.lock:
            if self._selection.recipe is slow.recipe:
                self._slow = slow
                self._draw_notices()

    def _run_smaller(self, _: None) -> None:
        if self._slow is not None:
            self._selection.publish(recipe=self._selection.recipe.with_options(**self._slow.smaller))

    def _undo(self, _: None) -> None:
        if (before := self._before) is not None:
            self._job.cancel()
            self._tracing.cancel()
            self._warnings, self._failure, self._before = before.warnings, None, None
            self._selection.show(before.result, recipe=before.recipe, made_by=before.recipe, route=None)

    def _unfold(self, _: None) -> None:
        self._unfolded = True
        self._tabs.show(*tab_list(self._selection, self._unfolded))

    def _failed(self, error: BaseException) -> None:
        self._failure = error
        if self.result is None:
            self._selection.publish(tab="Data")
        self._draw_notices()

    def _cancelled(self) -> None:
        """The controls go back to the settings of the result that is still on show."""
        if self._made_by is not None:
            self._selection.publish(recipe=self._made_by)
        else:
            self._failed(ValueError("The run was cancelled. Change a setting to run again."))

    def _draw_notices(self) -> None:
        selection, result, recipe = self._selection, self.result, self._selection.recipe
        is_open = self._settings.layout.display is None
        code = self.code if self._made_by and (is_open or self._copied) else None
        said: list[Content] = []
        asked_below = is_asked(self._failure) and selection.tab == "Data"
        if self._failure is not None and not asked_below:
            said.append(problem(self._failure, " The views still show the last result." if result else ""))
        if self._slow and self._slow.recipe is recipe is not self._made_by and self._failure is None:
            said.append(self._slow.notice())
        if self._about_work and self._about_work[0] is recipe:
            said.append(self._about_work[1])
        if doubts := self._doubts():
            said.append(warnings_box(doubts))
        if recipe and result:
            said.append(notices.assumptions(recipe))
        if self._copied and code:
            said.append(notices.code_box(code, self._copied))
        if self._before is not None and selection.tab == "Graph":
            if selection.route and selection.route[-1][1] is self._made_by:
                said.append(changes_table(self._changes))
            else:
                now = notices.firm_pairs(selection.run, selection.alpha)
                said.append(notices.comparison(self._before.firm, now, self._before.alpha, selection.alpha))
        self._notices.show(*said)
        self._actions.show(
            button("Settings", "settings", aria_expanded=str(is_open).lower()) if recipe else None,
            button("Report", "report", enabled=result is not None, title="Save one page to hand to a colleague"),
        )
        self._copy.show(button("Copy as code", "copy", code, enabled=code is not None) if is_open else None)
        prepared = " The data were prepared first, as the Data tab shows."
        prepared *= bool(self._made_by and self._made_by.preparation)
        has_room = result is not None and selection.tab not in [stage.value for stage in Stage]
        self._footer.show(summary.heading(run_of(result)) + prepared if result and has_room else None)

    def _toggle_settings(self, _: None) -> None:
        layout = self._settings.layout
        layout.display = None if layout.display else "none"
        self._draw_notices()

    def _open_code(self, is_open: bool) -> None:
        self._copied = self.code if is_open else None
        self._draw_notices()

    def _forget(self, which: list[Any]) -> None:
        kind, index = which
        recipe = self._selection.recipe
        kept = [link for i, link in enumerate(recipe.options[kind]) if i != index]
        self._selection.publish(recipe=recipe.with_options(**{kind: kept}))

    def _picture(self) -> tuple[str, int] | None:
        front = self._views.get(str(self._selection.tab))
        return None if front is None else front._picture()  # noqa: SLF001  (as one View to another)
