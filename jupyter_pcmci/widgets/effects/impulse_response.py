"""The Effects view: raise a variable, and watch the others respond."""

import ipywidgets

from jupyter_pcmci.analysis.effects import sentences
from jupyter_pcmci.analysis.effects.equations import Equations, NoEffect
from jupyter_pcmci.analysis.effects.missing import missing_link
from jupyter_pcmci.analysis.effects.spread import Spread
from jupyter_pcmci.analysis.wording import series
from jupyter_pcmci.api.result import Result
from jupyter_pcmci.discovery.methods import METHODS
from jupyter_pcmci.figures.effects.impulse_response import ImpulsePicture
from jupyter_pcmci.figures.links import true_model
from jupyter_pcmci.models.impulse_response import true_response
from jupyter_pcmci.models.model import system_of
from jupyter_pcmci.widgets.core.canvas import Canvas
from jupyter_pcmci.widgets.core.panel import Content, Panel, acts, button, tag
from jupyter_pcmci.widgets.core.selection import Selection
from jupyter_pcmci.widgets.core.view import View, box, set_choices
from jupyter_pcmci.widgets.effects.player_and_key import Player, key

_MOST_CHIPS = 5


class Effects(View):
    """By how much each variable responds to an impulse on one, and by which way."""

    _watches = frozenset({"result", "link", "alpha"})
    _tab = "Effects"

    def __init__(self, result: Result | Selection) -> None:
        super().__init__(result)
        self._equations: Equations | None = None
        self._shown: ImpulsePicture | None = None
        self._held: frozenset[int] = frozenset()
        self._source = self.control(ipywidgets.Dropdown(description="Raise"), lambda _: self._raise(frozenset()))
        self._target = self.control(ipywidgets.Dropdown(description="Watch"), lambda _: self._raise(self._held))
        self._player = Player("Step", 700)
        self.control(self._player.slider, lambda _: self._draw())
        self._chips = Panel("pc-row", **self.handlers(hold=self._hold))
        self._answer = Panel("pc-sentence", "pc-two-lines")
        self._notes = Panel("pc-stack", **self.handlers(plus=self._run_plus, require=self._require))
        draw, watch, hold = self.handler(self._draw), self.handler(self._watch), self.handler(self._hold)
        self._canvas = Canvas(900, 310, redraw=draw, spot=watch, touch=hold, pick=lambda _: None)
        controls = box("pc-row", self._source, self._target, self._chips, self._player.box)
        self._start(controls, self._answer, self._canvas.figure, self._notes)

    def _refresh(self, changed: set[str]) -> None:
        selection, menus = self._selection, (self._source, self._target)
        names, chosen = selection.run.names, [menu.value for menu in menus]
        follows = None in chosen or ("link" in changed and selection.link_was_chosen) or not set(chosen) <= set(names)
        stays = not follows and list(self._source.options) == names
        for menu, name in zip(menus, selection.link[:2] if follows else chosen, strict=True):
            set_choices(menu, names, name)
        if changed & {"result", "alpha"}:
            self._equations = None
        self._raise(self._held if stays else frozenset())

    def _hold(self, name: str) -> None:
        self._raise(self._held ^ {self._selection.run.samples.variable(name)})

    def _watch(self, x: float, y: float) -> None:
        if self._shown is not None and (variable := self._shown.row_at(y)) is not None:
            self._target.value = self._selection.run.names[variable]

    def _raise(self, held: frozenset[int]) -> None:
        run, self._held, self._shown = self._selection.run, held, None
        source, target = (run.samples.variable(menu.value) for menu in (self._source, self._target))
        try:
            self._equations = self._equations or Equations(run, self._selection.alpha)
            spread = Spread.of(self._equations, source, target, held)
        except NoEffect as refusal:
            self._answer.show(str(refusal))
            self._chips.show()
            self._notes.show()
        else:
            truth = None
            if (model := true_model(run)) is not None:
                truth = true_response(system_of(model), run.names[source], spread.horizon, [run.names[j] for j in held])
            self._shown = ImpulsePicture(spread, truth)
            with self._silenced():
                self._player.reset(spread.horizon, spread.horizon)
            self._explain(self._shown)
            self._draw()
        for part in (self._canvas.figure, self._player.box):
            part.layout.display = "none" if self._shown is None else None

    def _draw(self) -> None:
        if (shown := self._shown) is not None:
            step = self._player.slider.value
            said = sentences.about_spread(shown.spread, step if step < shown.spread.horizon else None)
            self._answer.show(tag("span", said, aria_live="polite"))
            self._canvas.height = shown.height
            self._canvas.show(shown.scene(self._canvas.width, step))

    def _explain(self, shown: ImpulsePicture) -> None:
        spread, names = shown.spread, self._selection.run.names
        between = spread.equations.paths.between(spread.source, spread.target)
        on_the_way = [j for j in shown.rows if between[j] and j not in (spread.source, spread.target)]
        chips = [
            tag("label", tag("input", type="checkbox", checked=j in spread.held, **acts("hold", names[j])), names[j])
            for j in dict.fromkeys([*on_the_way[:_MOST_CHIPS], *sorted(spread.held)])
        ]
        self._chips.show(tag("span", "Hold fixed?") if chips else None, *chips)
        marks = [("higher", "higher"), ("lower", "lower"), ("band", "95% interval")]
        marks += [("true", "true response")] * (shown.truth is not None)
        marks += [("ring", "no longer arrives"), ("thin", "with nothing held")] * bool(spread.held)
        left_out = {
            "Also reached": [j for j in spread.curves if j not in shown.rows],
            "Reached, but without a usable equation": spread.refused,
            "Not reached": [j for j in range(len(names)) if j not in (*spread.curves, *spread.refused)],
        }
        lists = [f"{title}: {series([names[j] for j in listed], 6)}." for title, listed in left_out.items() if listed]
        self._notes.show(
            key(marks),
            self._doubt(spread),
            tag("p.pc-hint", " ".join(["Click a variable to hold it fixed, or a curve to watch it.", *lists])),
            tag(
                "details.pc-hint",
                tag("summary", "A linear fit that takes the graph as right"),
                sentences.basis(spread.equations),
            ),
        )

    def _doubt(self, spread: Spread) -> Content:
        run, paths = self._selection.run, spread.equations.paths.holding(spread.held)
        pairs = paths.unsettled_on_the_way(spread.source, spread.target, spread.horizon, bool(spread.held))
        can_rerun = self._selection.recipe is not None and run.method.adjustable
        if not pairs:
            if (link := missing_link(spread.equations, spread.source, spread.target)) is None:
                return None
            said = sentences.omission(run, link)
            remedy = [button("Count it in", "require", [run.names[link[0]], run.names[link[1]], link[2]])] * can_rerun
        elif not can_rerun:
            said, remedy = f"{sentences.unknown_directions(run, pairs)} {sentences.way_to_settle(run, pairs[0])}", []
        else:
            said, (a, b) = sentences.unknown_directions(run, pairs), (run.names[end] for end in pairs[0])
            known = [button(f"I know that {x} → {y}", "require", [x, y, 0]) for x, y in ((a, b), (b, a))]
            remedy = known if run.method.orients else [button("Look for directions with PCMCI+", "plus")]
        return tag("p.pc-doubt.pc-row.pc-unsettled", tag("span.pc-grow", said), remedy)

    def _run_plus(self, _: None) -> None:
        self._selection.publish(recipe=self._selection.recipe.with_method(METHODS["pcmci_plus"]))

    def _require(self, link: list[str | int]) -> None:
        self._selection.publish(recipe=self._selection.recipe.assuming("require", tuple(link)))

    def _picture(self) -> tuple[str, int] | None:
        from jupyter_pcmci.figures.drawing.render import scene_picture

        shown = self._shown
        return None if shown is None else scene_picture(shown.scene(900, self._player.slider.value).unmarked())
