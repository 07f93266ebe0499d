"""The sandbox: change a model, and see at once what each method makes of it."""

from collections.abc import Callable
from typing import Any

import ipywidgets
import xarray as xr

from jupyter_pcmci.api import baselines
from jupyter_pcmci.api.pcmci import pcmci, pcmci_plus
from jupyter_pcmci.api.result import Result, run_of
from jupyter_pcmci.discovery.rivals.fixed_conditions import TooManyConditions
from jupyter_pcmci.experiments.experiment import experiment
from jupyter_pcmci.figures.comparison import draw_comparison
from jupyter_pcmci.figures.drawing.scene import Link
from jupyter_pcmci.figures.series import draw_series
from jupyter_pcmci.independence.registry import TESTS, as_test
from jupyter_pcmci.models.model import Model, system_of
from jupyter_pcmci.runtime.errors import collected_warnings, flag, position_of
from jupyter_pcmci.runtime.parallel.progress import Listener
from jupyter_pcmci.widgets.core.canvas import Canvas
from jupyter_pcmci.widgets.core.job import Job
from jupyter_pcmci.widgets.core.panel import Panel, SliderNames, button, tag
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.core.view import PATIENCE_IN_SECONDS, View, box, set_choices
from jupyter_pcmci.widgets.sandbox.model_editor import ModelEditor, slider
from jupyter_pcmci.widgets.sandbox.presets import PRESETS, Story
from jupyter_pcmci.widgets.sandbox.rates_table import rates_table
from jupyter_pcmci.widgets.stepper.pc1 import PC1Stepper

_METHODS = {"Correlation": baselines.correlation, "FullCI": baselines.fullci, "PCMCI": pcmci}
_REALISATIONS, _REALISATIONS_IF_SLOW = 200, 20
_OWN, _EDITED = "your own", "edited"
_MOST_SERIES = 4


class Sandbox(View):
    """Edit a model, given as a `Model`, as equations or as a preset's name, and compare the methods on it."""

    def __init__(self, model: Model | str = "chain", *, background: bool = True) -> None:
        super().__init__(Selection(flag("background", background)))
        self._presets = dict(PRESETS)
        if isinstance(model, str) and "=" not in model:
            name = model if model in PRESETS else f"broken: {model}"
            position_of(name if name in PRESETS else model, list(PRESETS), "preset")
        else:
            name, self._presets[_OWN] = (
                _OWN,
                Story(str(model), "Your own model. Edit it as equations or as a graph."),
            )
        self._model = Model(self._presets[name].equations)
        self._origin = self._origin_of_edit = name
        self._seed = 0
        self._anchor: str | None = None
        self._picked: Link | None = None
        self._results: dict[str, Result | None] = {}
        self._stepper: PC1Stepper | None = None
        self._job = Job(self._selection.lock, self._messages.problem, background=background)
        self._editor = ModelEditor(self, self._model, self._use)
        self._start(*self._build())
        self._load(name)
        self._job.wait(PATIENCE_IN_SECONDS)

    @property
    def model(self) -> Model:
        """The model as it is now."""
        return self._model

    def _build(self) -> list[Any]:
        self._preset = self.control(ipywidgets.Dropdown(description="Model", _dom_classes=["pc-wide"]), self._load)
        tests = [(name, test) for name, test in TESTS.items() if not as_test(test).takes_categories]
        self._test = self.control(ipywidgets.Dropdown(description="test", options=tests), lambda _: self._run())
        self._length = self.control(slider("length", 30, 1000, 10), lambda _: self._run())
        self._extras = self.control(slider("irrelevant variables", 0, 40, 1), lambda _: self._run())
        self._actions = Panel(
            "pc-row", **self.handlers(again=self._draw_again, links=self._open_editor, stepper=self._open_stepper)
        )
        self._show_actions(False)
        self._story, self._rates = Panel("pc-sentence"), Panel()
        self._rates_box = box("pc-stack pc-stale", self._rates)
        self._canvas = Canvas(
            930, 210, redraw=self.handler(self._draw), pick=self.handler(self._pick), touch=self.handler(self._touch)
        )
        self._series = Canvas(260, 112)
        sliders = box("pc-sliders", *self._editor.sliders, self._length, self._extras, SliderNames())
        self._bench = box(
            "pc-stack",
            box("pc-beside pc-bench", self._editor.equations, self._series.figure, sliders),
            self._editor.link_row,
            box("pc-stack pc-comparison", self._canvas.figure, self._job.panel, self._rates_box),
        )
        self._body = box("pc-stack", self._bench)
        return [box("pc-row", self._preset, self._test, box("pc-grow"), self._actions), self._story, self._body]

    def _load(self, name: str) -> None:
        preset = self._presets[name]
        with self._silenced():
            self._length.value, self._extras.value = preset.length, preset.extras
        self._seed = preset.seed
        self._origin = self._origin_of_edit if name == _EDITED else name
        self._picked = None
        self._use(Model(preset.equations))

    def _use(self, model: Model) -> None:
        self._model, self._anchor = model, None
        with self._silenced():
            self._editor.follow(model)
            self._name_model()
        self._run()

    def _name_model(self) -> None:
        """A preset's name and story are true of its own equations only."""
        name = self._origin
        if self._model != Model(self._presets[name].equations):
            story = f"You have edited the model “{name}”. To go back to it, choose it again under Model."
            self._presets[_EDITED] = Story(str(self._model), story, self._length.value, self._extras.value)
            self._origin_of_edit, name = name, _EDITED
        set_choices(self._preset, list(self._presets), name)
        self._story.show(self._presets[name].story)

    def _draw_again(self, _: None) -> None:
        self._seed += 1
        self._run(rates=False)

    def _run(self, rates: bool = True) -> None:
        own, length, seed = self._model, self._length.value, self._seed
        model = own.with_irrelevant(self._extras.value)
        lags = [link.lag for link in system_of(own).links()]
        same_step = 0 in lags or system_of(own).subsample > 1
        shared: dict[str, Any] = {"tau_max": max(3, *lags, 0), "tau_min": 0 if same_step else 1}
        test, about = self._test.value, self._presets[self._origin].about
        methods: dict[str, Callable[..., Result]] = {**_METHODS, **({"PCMCI+": pcmci_plus} if 0 in lags else {})}

        def one_realisation(listener: Listener) -> dict[str, Result | None]:
            data, results = model.simulate(length, seed), dict[str, Result | None]()
            for label, method in methods.items():
                try:
                    with collected_warnings():
                        results[label] = method(data, **shared, test=test, progress=listener)
                except TooManyConditions:
                    results[label] = None
            return results

        def many_realisations(listener: Listener) -> xr.Dataset:
            entered = {label: {"method": method, "test": test} for label, method in methods.items()}
            # Small ParCorr runs are mostly Python, so a second thread only competes for the interpreter.
            count, jobs = (_REALISATIONS, 1) if as_test(test).is_quick else (_REALISATIONS_IF_SLOW, None)
            with collected_warnings():
                return experiment(
                    model, entered, length=length, realisations=count, n_jobs=jobs, **shared, progress=listener
                )

        def show_realisation(results: dict[str, Result | None]) -> None:
            self._results = results
            if (own_result := results["PCMCI"]) is not None:
                self._selection.show(own_result)
                self._draw_series(own.names)
            self._draw()
            if "pc-stale" in self._rates_box._dom_classes:
                self._job.start("Counting over many realisations", many_realisations, show_rates)

        def show_rates(counted: xr.Dataset) -> None:
            self._rates.show(rates_table(counted, own.names, about))
            self._rates_box.remove_class("pc-stale")

        if rates:
            self._rates_box.add_class("pc-stale")
        self._job.start("Running the methods", one_realisation, show_realisation)

    def _draw_series(self, names: list[str]) -> None:
        scene = self._series.scene()
        draw_series(scene, names[:_MOST_SERIES], self._selection.run.samples.table, None)
        self._series.show(scene)

    @property
    def _is_typical(self) -> bool:
        preset = self._presets[self._preset.value]
        shown = self._seed, self._length.value, self._extras.value, self._test.value
        return preset.about is not None and shown == (preset.seed, preset.length, preset.extras, "parcorr")

    def _draw(self) -> None:
        self._scene = self._canvas.scene()
        anchored = (self._anchor, self._anchor, 1) if self._anchor else None
        runs = {label: run_of(result) if result else None for label, result in self._results.items()}
        draw_comparison(self._scene, self._model, runs, anchored or self._picked)
        self._canvas.show(self._scene)
        hint = (
            f"Now click the variable that {self._anchor} should drive."
            if self._anchor
            else "This realisation was chosen as typical of the rates below. " * self._is_typical
            + "Numbers are lags; ✗ is false. In Truth, click a link or two variables to edit."
        )
        self._job.rest(tag("span.pc-label", hint))

    def _pick(self, link: Link) -> None:
        self._picked, self._anchor = link, None
        self._editor.load(link)
        self._editor.link_row.layout.display = None
        self._draw()

    def _touch(self, name: str) -> None:
        source, self._anchor = self._anchor, None if self._anchor else name
        self._draw()
        if source not in (None, name):
            self._editor.connect(str(source), name)

    def _open_editor(self, _: None) -> None:
        layout = self._editor.link_row.layout
        layout.display = None if layout.display else "none"

    def _show_actions(self, stepping: bool) -> None:
        label = "Back to the model" if stepping else "Step through PC1"
        self._actions.show(
            button("Edit links", "links", enabled=not stepping),
            button("New realisation", "again"),
            button(label, "stepper", not stepping, look=".pc-primary"),
        )

    def _open_stepper(self, stepping: bool) -> None:
        if self.result is None:
            raise ValueError("There is no realisation yet. Wait for the run, or mend the model.")
        if self._stepper is None:
            self._stepper = PC1Stepper(self._selection)
            self._body.children = (self._bench, self._stepper)
        self._bench.layout.display, self._stepper.layout.display = ("none", None) if stepping else (None, "none")
        self._show_actions(stepping)

    def _picture(self) -> tuple[str, int] | None:
        from jupyter_pcmci.figures.drawing.render import scene_picture

        return scene_picture(self._scene.unmarked()) if self._results else None
