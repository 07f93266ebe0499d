"""The explorer's Data tab: choosing, checking and preparing the series."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets

from jupyter_pcmci.data.checking.findings import Findings
from jupyter_pcmci.data.reading.fields.grid import FieldQuestionError
from jupyter_pcmci.data.reading.formats import is_laid_out
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.data.time.steps import is_dated
from jupyter_pcmci.datasets import DOWNLOADS
from jupyter_pcmci.figures import series
from jupyter_pcmci.figures.drawing.scene import Scene
from jupyter_pcmci.widgets.core.canvas import Canvas
from jupyter_pcmci.widgets.core.job import Job
from jupyter_pcmci.widgets.core.panel import Panel, button, tag
from jupyter_pcmci.widgets.core.recipe import SEASONS, Recipe
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.core.source import BUNDLED, Source
from jupyter_pcmci.widgets.core.view import View, box, set_choices
from jupyter_pcmci.widgets.data import displays, editing, questions
from jupyter_pcmci.widgets.data.reader_controls import ReaderControls
from jupyter_pcmci.widgets.data.regions import RegionChooser, Regions
from jupyter_pcmci.widgets.data.survey import Survey
from jupyter_pcmci.widgets.data.uploads import Uploads

_STRIP_HEIGHT = 60
# The strips on a page, and their height. Below the map of a field there is less room.
_PAGE, _PAGE_BELOW_MAP = (8, 272), (3, 116)
_PICTURE_WIDTH = 800
_ALL_YEAR, _NO_STEP = "all year", "choose a step…"


class DataView(View):
    _watches = frozenset({"recipe"})
    _tab = "Data"

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self._survey, self._first, self._correcting = Survey(), 0, False
        self._own: Source | None = None
        self._uploaded: Source | None = None
        self._found = Findings([], 0, "")
        # What the last correction left behind or changed, and the recipe that it led to.
        self._notice: tuple[str, Recipe | None] = ("", None)
        # Names that wait for a reading that works.
        self._renamings: dict[str, str] = {}
        self._uploads, self._reader = Uploads(), ReaderControls()
        self._job = Job(selection.lock, self._messages.problem, background=selection.background)
        self._canvas = Canvas(632, _PAGE[1], redraw=self.handler(self._plot))
        self._chooser = RegionChooser(self, self._choose_regions)
        self._start(
            box("pc-data", box("pc-stack pc-column", *self._choices()), box("pc-stack pc-grow", *self._displays()))
        )

    def _choices(self) -> list[Any]:
        self._source = self.control(ipywidgets.Dropdown(description="Data"), self._choose_source)
        upload = Panel(**self.handlers(upload=self._receive))
        upload.show(tag("label.pc-button.pc-upload", "Upload…", tag("input", type="file", multiple="")))
        self._variables = Panel("pc-stack", **self.handlers(variable=self._toggle_variable, variables=self._choose_all))
        self._period = [
            self.control(ipywidgets.Text(description=end, continuous_update=False), self._choose_period)
            for end in ("From", "to")
        ]
        seasons = ipywidgets.Dropdown(description="Explain values in", options=[_ALL_YEAR, *SEASONS])
        self._season = self.control(
            seasons, lambda season: self._change(season=None if season == _ALL_YEAR else season)
        )
        self._step = ipywidgets.Dropdown(
            description="Prepare", options=[_NO_STEP, *displays.PREPARATIONS], _dom_classes=["pc-wide"]
        )
        self._scope = ipywidgets.Dropdown(description="for")
        apply = Panel(**self.handlers(apply=self._apply))
        apply.show(button("Apply", "apply"))
        self._steps = Panel("pc-stack", **self.handlers(undo=self._undo))
        self._old_name = ipywidgets.Dropdown(description="Rename")
        new_name = ipywidgets.Text(description="as", placeholder="new name", continuous_update=False)
        self._new_name = self.control(new_name, self._rename)
        self._editing = box(
            "pc-stack",
            self._variables,
            box("pc-row pc-period", self._old_name, self._new_name),
            box("pc-row pc-period", *self._period),
            self._season,
            box("pc-stack pc-section", self._step, box("pc-row", self._scope, apply)),
            self._steps,
        )
        return [box("pc-row pc-source", self._source, upload), self._chooser.form, self._editing]

    def _displays(self) -> list[Any]:
        self._about = Panel("pc-row", **self.handlers(correct=self._open_corrections))
        self._question = Panel("pc-stack", **self.handlers(answer=self._answer))
        self._offers = Panel(
            "pc-row",
            "pc-offers",
            **self.handlers(retract=self._retract, categories=self._keep_text, shorten=self._shorten),
        )
        controls = [self.control(each, partial(self._correct, name)) for name, each in self._reader.controls.items()]
        self._corrections = box("pc-corrections", *controls)
        self._corrections.layout.display = "none"
        self._caption = Panel("pc-row", **self.handlers(page=self._turn_page))
        self._findings = Panel(**self.handlers(fix=self._fix))
        reading = [self._question, self._chooser.picture, self._about, self._offers, self._corrections]
        return [*reading, self._canvas.figure, self._caption, self._job.panel, self._findings]

    @property
    def _recipe(self) -> Recipe:
        recipe: Recipe = self._selection.recipe
        return recipe

    @property
    def _page(self) -> tuple[int, int]:
        return _PAGE_BELOW_MAP if self._survey.snapshots else _PAGE

    def _change(self, **changes: Any) -> None:
        self._selection.publish(recipe=replace(self._recipe, **changes))

    def _refresh(self, changed: set[str]) -> None:
        recipe = self._recipe
        bundled = recipe.source.is_bundled
        self._own = self._own if bundled else recipe.source
        options = [(name + " (download)" * (name in DOWNLOADS), name) for name in BUNDLED]
        set_choices(
            self._source,
            [(self._own.label, ""), *options] if self._own else options,
            recipe.source.label if bundled else "",
        )
        for control, end in zip(self._period, recipe.period, strict=True):
            control.value = "" if end is None else str(end)
        self._season.value = recipe.season or _ALL_YEAR
        self._reader.show(recipe.source.reading)
        self._steps.show(*displays.steps_taken(recipe.preparation))
        self._findings.show()
        if self._survey.whole is not None:
            self._variables.show(*displays.variable_boxes(self._survey.whole.names, recipe.dropped))
        self._job.start("Reading", lambda _: Survey.of(recipe), self._surveyed)

    def _surveyed(self, survey: Survey) -> None:
        self._survey, recipe, whole = survey, self._recipe, survey.whole
        if recipe.source is self._uploaded and self._short_names:  # no code can have named these yet
            self._uploaded = None
            self._shorten(None)
            return
        self._correcting |= whole is None and survey.question is None and not survey.snapshots
        self._chooser.show(survey.snapshots, recipe.source.reading.get("regions", {}))
        laid_out = any(is_laid_out(Path(path)) for path in recipe.source.paths)
        self._reader.offer(laid_out=laid_out, field=bool(survey.snapshots))
        self._editing.layout.display = None if whole else "none"
        self._variables.show(*(displays.variable_boxes(whole.names, recipe.dropped) if whole else ()))
        if whole is not None:
            for control, end in zip(self._period, series.ends(whole), strict=True):
                control.placeholder = end
        has_seasons = whole is not None and is_dated(whole.time) and "year" not in whole.time_step
        self._season.layout.display = None if has_seasons or recipe.season else "none"
        scopes = [("all variables", ""), *((name, name) for name in (survey.prepared.names if survey.prepared else ()))]
        set_choices(self._scope, scopes, self._scope.value if self._scope.value in dict(scopes).values() else "")
        names = whole.names if whole else ()
        set_choices(self._old_name, names, self._old_name.value if self._old_name.value in names else [*names, None][0])
        self._question.show(*questions.cards(survey.question))
        self._draw()
        if survey.prepared is not None:
            self._job.start("Checking", lambda _: survey.findings(recipe), self._checked)

    def _checked(self, findings: Findings) -> None:
        self._found = findings
        self._findings.show(displays.finding_list(findings))

    def _draw(self) -> None:
        whole, source = self._survey.whole, self._recipe.source
        was_read = bool(source.paths or source.reading)
        awaits_regions = isinstance(self._survey.question, FieldQuestionError)
        correctable = (was_read or self._survey.question is not None) and not awaits_regions
        self._about.show(*displays.about(whole, was_read, self._correcting if correctable else None))
        notice, concerning = self._notice
        shorten = button("Shorten the names", "shorten", look=".pc-chip") if self._short_names else None
        self._offers.show(
            shorten, *displays.offers(whole, source.reading, notice if concerning is self._recipe else "")
        )
        self._corrections.layout.display = None if correctable and self._correcting else "none"
        self._plot()

    def _plot(self) -> None:
        survey = self._survey
        table = survey.chosen or survey.whole
        self._canvas.figure.layout.display = None if table else "none"
        if table is None:
            self._caption.show()
            return
        self._first = self._first if self._first < len(table.names) else 0
        self._canvas.height = min(_STRIP_HEIGHT * (len(table.names) + 1), self._page[1])
        self._canvas.show(self._scene(table, self._canvas.width))
        self._caption.show(*displays.plot_caption(table, self._first, min(self._page[0], len(table.names))))

    def _scene(self, table: Table, width: int) -> Scene:
        survey, scene = self._survey, Scene(width, self._canvas.height)
        names = table.names[self._first : self._first + self._page[0]]
        after = None if survey.prepared is survey.chosen else survey.prepared
        series.draw_series(scene, names, table, after)
        return scene

    def _picture(self) -> tuple[str, int] | None:
        from jupyter_pcmci.figures.drawing.render import scene_picture

        table = self._survey.chosen or self._survey.whole
        return None if table is None else scene_picture(self._scene(table, _PICTURE_WIDTH))

    def _turn_page(self, direction: int) -> None:
        self._first = max(self._first + direction * self._page[0], 0)
        self._draw()

    def _open(self, source: Source) -> None:
        self._renamings = {}
        self._selection.publish(recipe=self._recipe.with_source(source))

    def _choose_source(self, name: str) -> None:
        self._open(self._own if self._own and not name else Source.bundled(name))

    def _receive(self, piece: dict[str, Any]) -> None:
        if paths := self._uploads.receive(**piece):
            self._uploaded = Source.files(paths)
            self._open(self._uploaded)

    def _open_corrections(self, correcting: bool) -> None:
        self._correcting = correcting
        self._draw()

    def _reread(self, reading: dict[str, Any]) -> None:
        recipe = self._recipe
        renamings = self._renamings | recipe.source.renamings

        def publish(outcome: editing.Rereading) -> None:
            # Settings may have changed meanwhile.
            changed, notice = editing.carried_over(self._recipe, outcome)
            self._renamings, self._notice = {} if outcome.table else renamings, (notice, changed)
            self._selection.publish(recipe=changed)

        self._job.start("Reading", lambda _: editing.reread(recipe.source, reading, renamings), publish)

    def _correct(self, name: str, _: object) -> None:
        self._reread(self._reader.changed(self._recipe.source.reading, name))

    def _answer(self, index: int) -> None:
        if (question := self._survey.question) is not None:
            self._reread({**self._recipe.source.reading, **question.choices[index].arguments})

    def _choose_regions(self, regions: Regions) -> None:
        others = {name: value for name, value in self._recipe.source.reading.items() if name != "regions"}
        self._reread(others | {"regions": regions} if regions else others)

    def _retract(self, name: str) -> None:
        self._reread({other: value for other, value in self._recipe.source.reading.items() if other != name})

    def _keep_text(self, _: None) -> None:
        self._reread({**self._recipe.source.reading, "categories": True})

    def _rename(self, name: str) -> None:
        with self._silenced():
            self._new_name.value = ""
        if name.strip() and (whole := self._survey.whole) is not None:
            self._selection.publish(recipe=editing.renamed(self._recipe, whole, self._old_name.value, name.strip()))

    @property
    def _short_names(self) -> dict[str, str]:
        whole = self._survey.whole
        return editing.short_names(self._recipe.source.paths, whole.names) if whole else {}

    def _shorten(self, _: None) -> None:
        recipe, table = self._recipe, self._survey.whole
        for old, new in self._short_names.items():
            assert table is not None
            recipe = editing.renamed(recipe, table, old, new)
            table = recipe.source.data
        self._selection.publish(recipe=recipe)

    def _keep(self, kept: set[str]) -> None:
        names = self._survey.whole.names if self._survey.whole else ()
        if not kept:
            raise ValueError("That would leave no variable. Tick another one first.")
        self._selection.publish(recipe=self._recipe.dropping([name for name in names if name not in kept]))

    def _toggle_variable(self, name: str) -> None:
        if self._survey.whole is not None:
            self._keep((set(self._survey.whole.names) - set(self._recipe.dropped)) ^ {name})

    def _choose_all(self, everything: bool) -> None:
        if self._survey.whole is not None:
            self._keep(set(self._survey.whole.names[: None if everything else 1]))

    def _choose_period(self, _: Any) -> None:
        ends = [control.value.strip() or None for control in self._period]
        self._change(period=editing.period_of(self._survey.whole, ends))

    def _apply(self, _: None) -> None:
        if self._step.value == _NO_STEP:
            raise ValueError("No step is chosen. Pick one under Prepare first.")
        arguments, self._step.value = displays.PREPARATIONS[self._step.value], _NO_STEP
        if self._scope.value and "resample" not in arguments:
            arguments = {**arguments, "columns": [self._scope.value]}
        self._change(preparation=(*self._recipe.preparation, arguments))

    def _fix(self, index: int) -> None:
        if (fix := self._found[index].fix) is None:
            return
        if list(fix) == ["drop"]:
            self._selection.publish(recipe=self._recipe.dropping([*self._recipe.dropped, *fix["drop"]]))
        else:
            self._selection.publish(recipe=self._recipe.remedied(fix))

    def _undo(self, index: int) -> None:
        self._change(preparation=tuple(step for i, step in enumerate(self._recipe.preparation) if i != index))
