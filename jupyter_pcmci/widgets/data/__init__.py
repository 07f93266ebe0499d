"""The explorer's Data tab: choosing, checking and preparing the series."""

from dataclasses import replace
from typing import Any

import ipywidgets

from jupyter_pcmci.datasets import DOWNLOADS
from jupyter_pcmci.figures import series
from jupyter_pcmci.widgets.core.canvas import Canvas
from jupyter_pcmci.widgets.core.job import Job
from jupyter_pcmci.widgets.core.panel import Panel, button, tag
from jupyter_pcmci.widgets.core.recipe import SEASONS, Recipe
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.core.source import BUNDLED, Source
from jupyter_pcmci.widgets.core.view import View, box, set_choices
from jupyter_pcmci.widgets.data import parts as parts
from jupyter_pcmci.widgets.data.reader_controls import ReaderControls
from jupyter_pcmci.widgets.data.uploads import Uploads

_STRIPS_PER_PAGE = 8
_ALL_YEAR = "all year"


class DataView(View):
    _watches = frozenset({"recipe"})
    _tab = "Data"

    def __init__(self, selection: Selection) -> None:
        super().__init__(selection)
        self._survey, self._first, self._correcting = parts.Survey(), 0, False
        self._own: Source | None = None
        self._uploads, self._reader = Uploads(), ReaderControls()
        self._job = Job(selection.lock, self._messages.problem, background=selection.background)
        self._canvas = Canvas(632, 272, stretch=True)
        self._start(
            box("pc-beside", box("pc-stack pc-column", *self._choices()), box("pc-stack pc-grow", *self._displays()))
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
            description="Prepare", options=list(parts.PREPARATIONS), _dom_classes=["pc-wide"]
        )
        self._scope = ipywidgets.Dropdown(description="for")
        apply = Panel(**self.handlers(apply=self._apply))
        apply.show(button("Apply", "apply"))
        self._steps = Panel("pc-stack", **self.handlers(undo=self._undo))
        return [
            box("pc-row pc-source", self._source, upload),
            self._variables,
            box("pc-row pc-period", *self._period),
            self._season,
            box("pc-stack pc-section", self._step, box("pc-row", self._scope, apply)),
            self._steps,
        ]

    def _displays(self) -> list[Any]:
        self._about = Panel("pc-row", **self.handlers(correct=self._open_corrections))
        controls = [self.control(control, self._correct) for control in self._reader.controls.values()]
        self._corrections = box("pc-corrections", *controls)
        self._corrections.layout.display = "none"
        self._caption = Panel("pc-row", **self.handlers(page=self._turn_page))
        self._findings = Panel(**self.handlers(fix=self._prepare))
        return [self._about, self._corrections, self._canvas.figure, self._caption, self._job.panel, self._findings]

    @property
    def _recipe(self) -> Recipe:
        recipe: Recipe = self._selection.recipe
        return recipe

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
        if not recipe.source.reading:
            self._reader.clear()
        self._steps.show(*parts.steps_taken(recipe.preparation))
        self._findings.show()
        if self._survey.whole is not None:
            self._variables.show(*parts.variable_boxes(self._survey.whole.names, recipe.dropped))
        self._job.start("Reading", lambda _: parts.Survey.of(recipe), self._surveyed)

    def _surveyed(self, survey: parts.Survey) -> None:
        self._survey, recipe, whole = survey, self._recipe, survey.whole
        self._correcting |= whole is None
        self._variables.show(*(parts.variable_boxes(whole.names, recipe.dropped) if whole else ()))
        if whole is not None:
            for control, row in zip(self._period, (0, whole.length - 1), strict=True):
                control.placeholder = series.time_label(whole, row) if self._has_dates else str(row)
        self._season.layout.display = None if self._has_dates else "none"
        scopes = [("all variables", ""), *((name, name) for name in (survey.prepared.names if survey.prepared else ()))]
        set_choices(self._scope, scopes, self._scope.value if self._scope.value in dict(scopes).values() else "")
        self._draw()
        if survey.prepared is not None:
            self._job.start(
                "Checking",
                lambda _: survey.findings(recipe.options),
                lambda findings: self._findings.show(parts.finding_list(findings)),
            )

    @property
    def _has_dates(self) -> bool:
        whole = self._survey.whole
        return whole is not None and whole.time is not None and hasattr(whole.time[0], "month")

    def _draw(self) -> None:
        survey, from_file = self._survey, bool(self._recipe.source.paths)
        self._about.show(*parts.about(survey.whole, from_file, self._correcting))
        self._corrections.layout.display = None if from_file and self._correcting else "none"
        scene, table = self._canvas.scene(), survey.chosen or survey.whole
        self._caption.show()
        if table is not None:
            self._first = self._first if self._first < len(table.names) else 0
            names = table.names[self._first : self._first + _STRIPS_PER_PAGE]
            series.draw_series(scene, names, table, None if survey.prepared is survey.chosen else survey.prepared)
            self._caption.show(*parts.plot_caption(table, self._first, min(_STRIPS_PER_PAGE, len(table.names))))
        self._canvas.show(scene)

    def _turn_page(self, direction: int) -> None:
        self._first = max(self._first + direction * _STRIPS_PER_PAGE, 0)
        self._draw()

    def _open(self, source: Source) -> None:
        self._selection.publish(recipe=self._recipe.with_source(source))

    def _choose_source(self, name: str) -> None:
        self._open(self._own if self._own and not name else Source.bundled(name))

    def _receive(self, piece: dict[str, Any]) -> None:
        if paths := self._uploads.receive(**piece):
            self._open(Source.files(paths))

    def _open_corrections(self, correcting: bool) -> None:
        self._correcting = correcting
        self._draw()

    def _correct(self, _: Any) -> None:
        self._open(Source.files(list(self._recipe.source.paths), **self._reader.arguments()))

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
        if not self._has_dates:
            if not all(end is None or end.isdecimal() for end in ends):
                raise ValueError("This data has no dates, so From and to count rows. Use whole numbers from 0.")
            ends = [end and int(end) for end in ends]
        self._change(period=tuple(ends))

    def _apply(self, _: None) -> None:
        arguments = parts.PREPARATIONS[self._step.value]
        everything = not self._scope.value or "resample" in arguments
        self._prepare(arguments if everything else {**arguments, "columns": [self._scope.value]})

    def _prepare(self, arguments: dict[str, Any]) -> None:
        if list(arguments) == ["drop"]:
            self._selection.publish(recipe=self._recipe.dropping([*self._recipe.dropped, *arguments["drop"]]))
        else:
            self._change(preparation=(*self._recipe.preparation, arguments))

    def _undo(self, index: int) -> None:
        self._change(preparation=tuple(step for i, step in enumerate(self._recipe.preparation) if i != index))
