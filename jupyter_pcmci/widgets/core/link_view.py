"""What the lag functions and the graph share: significance controls, and a caption for one link."""

from typing import Any

import ipywidgets

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.api.result import Result
from jupyter_pcmci.figures import links
from jupyter_pcmci.figures.drawing.scene import Link, Scene
from jupyter_pcmci.widgets.core.panel import Panel, Tree, button, tag
from jupyter_pcmci.widgets.core.selection import Selection, smallest_alpha
from jupyter_pcmci.widgets.core.view import View, set_choices

_LEVELS = (0.0001, 0.001, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)


class LinkView(View):
    """A picture of many links, from which one can be picked."""

    _watches = frozenset({"result", "link", "alpha", "fdr"})
    _scene: Scene

    def __init__(self, source: Result | Selection) -> None:
        super().__init__(source)
        publish = self._selection.publish
        self._alpha = self.control(ipywidgets.Dropdown(description="alpha"), lambda alpha: publish(alpha=alpha))
        fdr = ipywidgets.Checkbox(description="FDR", indent=False, tooltip="Control the false discovery rate")
        self._fdr = self.control(fdr, lambda fdr: publish(fdr=fdr))
        handlers = self.handlers(inspect=self._inspect, assume=self._assume)
        self._caption = Panel("pc-sentence", "pc-caption", **handlers)

    def _follow_significance(self) -> None:
        alpha = self._selection.alpha
        levels = [level for level in sorted({*_LEVELS, alpha}) if level >= smallest_alpha(self._selection.run)]
        set_choices(self._alpha, [(f"{level:g}", level) for level in levels], alpha)
        self._fdr.value = self._selection.fdr

    def _pointer_options(self) -> dict[str, Any]:
        return {"pick": self.handler(self._pick), "hover": self._hover}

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
        if not links.is_tested(self._selection.run, link):
            return ""
        edge = links.edge_of(self._selection.run, link)
        numbers = f"strength {wording.strength_text(edge.strength)}, {wording.p_text(edge.p_value)}"
        return f"{wording.link_label(*link)}\n{numbers}"

    def _inspect(self, link: Link) -> None:
        self._selection.select(link, tab="MCI")

    def _assume(self, request: list[Any]) -> None:
        kind, link = request
        self._selection.publish(recipe=self._selection.recipe.assuming(kind, tuple(link)))

    def _describe(self, link: Link) -> None:
        selection = self._selection
        run, edge = selection.run, links.edge_of(selection.run, link)
        significant = (edge.q_value if selection.fdr else edge.p_value) <= selection.alpha
        numbers = f"strength {wording.strength_text(edge.strength)}, {wording.p_text(edge.p_value, selection.alpha)}"
        numbers += f", {wording.p_text(edge.q_value, selection.alpha, 'q')}" if selection.fdr else ""
        meaning = "Not significant: no evidence of a direct link"
        if significant or edge.assumed:
            meaning = wording.link_sentence(*link, edge.strength, run.settings.test.signed, run.samples.table.time_step)
        actions: list[Tree] = []
        if selection.tab is not None:
            actions.append(button("Why? Open its test", "inspect", link, look=".pc-primary"))
        if selection.recipe is not None and run.method.adjustable:
            actions.append(
                button("Forbid", "assume", ["forbid", link], title="Run again, knowing that this link is absent")
            )
            if link[2] > 0 and not edge.assumed:
                actions.append(
                    button("Require", "assume", ["require", link], title="Run again, knowing that this link exists")
                )
        text = f" {meaning} ({numbers}{'; assumed' if edge.assumed else ''})."
        self._caption.show(
            tag("span", tag("strong", f"{wording.link_label(*link)}:"), text, aria_live="polite"), *actions
        )

    def _download_figure(self, file_format: str) -> None:
        from jupyter_pcmci.figures.drawing.render import scene_bytes

        self._messages.download(
            f"pcmci-{str(self._tab).lower()}.{file_format}", scene_bytes(self._scene.unmarked(), file_format)
        )

    def _picture(self) -> tuple[str, int]:
        from jupyter_pcmci.figures.drawing.render import scene_picture

        return scene_picture(self._scene.unmarked())


def figure_buttons() -> list[Tree]:
    return [
        button(kind.upper(), "figure", kind, look=".pc-chip", title="Download the figure")
        for kind in ("svg", "png", "pdf")
    ]
