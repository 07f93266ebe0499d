"""What the lag functions and the graph share: significance controls, and a caption for one link."""

from typing import Any

import ipywidgets

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.analysis.links import reported
from jupyter_pcmci.analysis.pairs import firm_links
from jupyter_pcmci.api.result import Result
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures import links, summary
from jupyter_pcmci.figures.drawing.scene import Link, Scene
from jupyter_pcmci.figures.graph.pairs import Edge
from jupyter_pcmci.widgets.core.panel import Panel, Tree, button, tag
from jupyter_pcmci.widgets.core.selection import Selection, smallest_alpha
from jupyter_pcmci.widgets.core.view import View, set_choices

_LEVELS = (0.0001, 0.001, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)


class LinkView(View):
    """A picture of many links, from which one can be picked."""

    _watches = frozenset({"result", "link", "link_was_chosen", "alpha", "fdr"})

    def __init__(self, source: Result | Selection) -> None:
        super().__init__(source)
        publish = self._selection.publish
        alpha = ipywidgets.Dropdown(description="alpha", tooltip="How strict to be: a smaller alpha keeps fewer links")
        self._alpha = self.control(alpha, lambda alpha: publish(alpha=alpha))
        fdr = ipywidgets.Checkbox(description="FDR", indent=False, tooltip="Judge single links by their q-values")
        self._fdr = self.control(fdr, lambda fdr: publish(fdr=fdr))
        handlers = self.handlers(inspect=self._inspect, assume=self._assume)
        self._caption = Panel("pc-sentence", "pc-caption", **handlers)

    def _follow_significance(self) -> None:
        run, alpha = self._selection.run, self._selection.alpha
        lowest, highest = smallest_alpha(run), run.largest_alpha
        levels = sorted({alpha, *(level for level in (*_LEVELS, highest) if lowest <= level <= highest and level < 1)})
        set_choices(self._alpha, [(f"{level:g}", level) for level in levels], alpha)
        self._fdr.value = self._selection.fdr

    def _pick(self, link: Link) -> None:
        """A first click selects a link; a second goes through to the inspector."""
        selection, link = self._selection, (link[0], link[1], link[2])
        if not links.is_tested(selection.run, link):
            raise ValueError(
                f"{link[0]!r} → {link[1]!r} at lag {link[2]} was not tested. Raise tau_max, or allow the link."
            )
        if link == selection.link and selection.link_was_chosen and selection.tab is not None:
            self._inspect(link)
        else:
            selection.select(link)

    def _hover(self, link: Link) -> str:
        run = self._selection.run
        if not links.is_tested(run, link):
            return ""
        edge = links.edge_of(run, links.as_listed(run, link))
        return f"{wording.link_label(*edge.link, edge.direction)}\n{_numbers(run, edge)}"

    def _inspect(self, link: Link) -> None:
        self._selection.select(link, tab="MCI")

    def _assume(self, request: list[Any]) -> None:
        kind, *assumed = request
        recipe = self._selection.recipe
        for link in assumed:
            recipe = recipe.assuming(kind, tuple(link))
        self._selection.publish(recipe=recipe)

    def _verdict(self, edge: Edge) -> tuple[str, str]:
        """In a word, and in a sentence."""
        run, alpha = self._selection.run, self._selection.alpha
        cell = run.samples.variable(edge.source), run.samples.variable(edge.target), edge.lag
        if edge.assumed:
            return "assumed", "Taken as known, whatever its test says"
        if not reported(run, alpha, self._selection.fdr)[cell]:
            return "not significant", "No evidence of a direct link"
        word = "a firm pair" if firm_links(run, alpha)[cell] else "tentative: it may be chance"
        return word, summary.meaning(run, *edge.link)

    def _describe(self, link: Link, hint: str | None = None) -> None:
        """A `hint` stands in place of the link's meaning."""
        selection = self._selection
        run = selection.run
        edge = links.edge_of(run, links.as_listed(run, link))
        word, meaning = self._verdict(edge)
        numbers = _numbers(run, edge, selection.alpha)
        numbers += f", {wording.p_text(edge.q_value, selection.alpha, 'q')}" if selection.fdr else ""
        text = f" {numbers}; {word}. " if hint else f" {meaning} ({numbers}; {word})."
        label = tag("strong", f"{wording.link_label(*edge.link, edge.direction)}:")
        self._caption.show(
            tag("span", label, text, tag("div.pc-hint", hint) if hint else None, aria_live="polite"),
            None if selection.tab is None else button("Why? Open its test", "inspect", edge.link, look=".pc-primary"),
            *(self._assumptions(edge) if selection.recipe is not None and run.method.adjustable and not hint else ()),
        )

    def _assumptions(self, edge: Edge) -> list[Tree]:
        def offer(label: str, known: str, *assumed: tuple[Any, ...]) -> Tree:
            return button(
                label, "assume", [label.split()[0].lower(), *assumed], title=f"Run again, knowing that {known}"
            )

        link, back = edge.link, (edge.target, edge.source, 0)
        if edge.lag or not self._selection.run.method.orients:
            require = [offer("Require", "this link exists", link)] if edge.lag and not edge.assumed else []
            never = f"{edge.source} does not act on {edge.target} at any lag, nor within a step"
            everywhere = [offer("Forbid at all lags", never, link[:2])] if edge.lag else []
            return [offer("Forbid", "this link is absent", link), *everywhere, *require]
        offers = [offer("Forbid", "these two are not linked within a step", link, back)]
        if edge.direction == "directed":
            offers.append(offer("Forbid →", f"{edge.source} does not act on {edge.target} within a step", link))
        if not edge.assumed:
            offers.append(offer("Require →", f"{edge.source} acts on {edge.target} within a step", link))
        if edge.direction != "directed":
            offers.append(offer("Require ←", f"{edge.target} acts on {edge.source} within a step", back))
        return offers

    def _figure(self) -> Scene:
        """What is on show, without the marks of the selection."""
        raise NotImplementedError

    def _download_figure(self, file_format: str) -> None:
        from jupyter_pcmci.figures.drawing.render import scene_bytes

        self._messages.download(
            f"pcmci-{str(self._tab).lower()}.{file_format}", scene_bytes(self._figure(), file_format)
        )

    def _picture(self) -> tuple[str, int]:
        from jupyter_pcmci.figures.drawing.render import scene_picture

        return scene_picture(self._figure())


def _numbers(run: Run, edge: Edge, alpha: float | None = None) -> str:
    """With the p-value that the verdict comes from."""
    said = wording.p_text(edge.p_value, alpha)
    if run.pair_tests is not None and edge.source != edge.target:
        of_pair = run.pair_tests.p_value[run.samples.variable(edge.source), run.samples.variable(edge.target)]
        said = f"{said} for this lag, " * (not edge.curved) + f"{wording.p_text(float(of_pair), alpha)} for the pair"
    return f"strength {wording.strength_text(edge.strength)}, {said}"


def figure_buttons() -> list[Tree]:
    return [
        button(kind.upper(), "figure", kind, look=".pc-chip", title="Download the figure")
        for kind in ("svg", "png", "pdf")
    ]
