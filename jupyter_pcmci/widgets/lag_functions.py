"""The lag functions."""

from typing import Any

import ipywidgets

from jupyter_pcmci.analysis.advice import plan_of
from jupyter_pcmci.api.result import Result
from jupyter_pcmci.figures import lags, links
from jupyter_pcmci.figures.drawing.scene import Box, Scene
from jupyter_pcmci.widgets.core.canvas import Canvas
from jupyter_pcmci.widgets.core.link_view import LinkView, figure_buttons
from jupyter_pcmci.widgets.core.panel import Panel, button, tag
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.core.view import box, set_choices

_OVERVIEW_SHARE = 0.52


class LagFunctions(LinkView):
    """Every link's strength over lag, with and without conditions."""

    _tab = "Lags"

    def __init__(self, result: Result | Selection) -> None:
        super().__init__(result)
        mode = ipywidgets.Dropdown(description="Show", options=["strength", "p-value"])
        self._mode = self.control(mode, lambda _: self._draw())
        self._pair = [
            self.control(ipywidgets.Dropdown(description=end), self._choose_pair) for end in ("Source", "Target")
        ]
        self._pair_box = box("pc-row", *self._pair)
        self._advice = Panel("pc-row", **self.handlers(use=self._use_tau_max))
        downloads = Panel("pc-row", **self.handlers(figure=self._download_figure))
        downloads.show(*figure_buttons())
        self._canvas = Canvas(
            900,
            450,
            redraw=self.handler(self._draw),
            pick=self.handler(self._pick),
            hover=self._hover,
            spot=self.handler(self._drill_down),
        )
        self._data: lags.LagData | None = None
        controls = box("pc-row", self._mode, self._alpha, self._fdr, self._pair_box, box("pc-grow"), downloads)
        self._start(controls, self._canvas.figure, self._caption, self._advice)

    @property
    def _many(self) -> bool:
        return len(self._selection.run.names) > lags.MOST_PANELS_A_SIDE

    def _refresh(self, changed: set[str]) -> None:
        run = self._selection.run
        self._follow_significance()
        if "result" in changed:
            self._data = None
            self._advise()
        self._pair_box.layout.display = None if self._many else "none"
        for control, name in zip(self._pair, self._selection.link[:2], strict=True):
            set_choices(control, run.names, name)
        self._draw()

    def _advise(self) -> None:
        run = self._selection.run
        plan = plan_of(run)
        text = f"Recommended{' after preparing the data' * bool(plan.steps)}: {plan.lag.choice.lower()}."
        text += f" {plan.lag.evidence}"
        adopt = self._selection.recipe is not None and plan.tau_max != run.tau_max and plan.keeps_the_step
        self._advice.show(
            tag("span.pc-hint.pc-grow", text),
            button(f"Use {plan.tau_max}", "use", plan.tau_max, look=".pc-chip") if adopt else None,
        )

    def _draw(self) -> None:
        selection, scene = self._selection, self._canvas.scene()
        run, link = selection.run, selection.link
        names = list(dict.fromkeys(link[:2])) if self._many else run.names
        if self._data is None or self._data.names != names:
            self._data = lags.lag_data(run, names)
        significant = lags.significant_links(run, selection.alpha, selection.fdr)
        left = _OVERVIEW_SHARE * scene.width if self._many else 0
        if self._many:
            lags.draw_overview(scene, Box(0, 0, left - 10, scene.height - 20), run, significant, selection.alpha, link)
        level = selection.alpha if self._mode.value == "p-value" else None
        area = Box(left, 0, scene.width - left, scene.height - 20)
        lags.draw_lag_matrix(scene, area, run, self._data, significant, level, link)
        lags.draw_lag_key(
            scene, max(min(left + 8, scene.width - (520 if level is None else 630)), 0), scene.height - 9, run, level
        )
        self._scene = scene
        self._canvas.show(scene)
        hint = "Click a cell to see that pair over lag." if self._many else "Click a mark to read its link."
        self._describe(link, None if selection.link_was_chosen else hint)

    def _figure(self) -> Scene:
        return self._scene.unmarked()

    def _drill_down(self, x: float, y: float) -> None:
        names, raster = self._selection.run.names, self._scene.raster
        if raster is not None and raster.box.holds(x, y):
            row, column = (
                min(max(int(share * len(names)), 0), len(names) - 1)
                for share in ((y - raster.box.top) / raster.box.height, (x - raster.box.left) / raster.box.width)
            )
            self._select_pair(names[row], names[column])

    def _choose_pair(self, _: Any) -> None:
        self._select_pair(*(control.value for control in self._pair))

    def _select_pair(self, source: str, target: str) -> None:
        run = self._selection.run
        tested = links.tested_lags(run, source, target)
        strongest = max(tested, key=lambda lag: abs(links.edge_of(run, (source, target, lag)).strength))
        self._selection.select((source, target, strongest))

    def _use_tau_max(self, tau_max: int) -> None:
        self._selection.publish(recipe=self._selection.recipe.with_options(tau_max=tau_max))
