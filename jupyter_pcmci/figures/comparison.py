"""The true graph of a model beside what each method finds in one realisation."""

from collections.abc import Mapping

from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures import links
from jupyter_pcmci.figures.drawing.colours import RULE
from jupyter_pcmci.figures.drawing.scene import Box, Link, Scene
from jupyter_pcmci.figures.graph.layout import circle
from jupyter_pcmci.figures.graph.link_styles import Graph
from jupyter_pcmci.figures.graph.pairs import Edge, paired
from jupyter_pcmci.figures.graph.process import process_graph
from jupyter_pcmci.models.model import Model, system_of

_TITLE_HEIGHT = 14
_FULL_STRENGTH = 0.8


def _found(run: Run, model: Model, names: list[str]) -> Graph:
    """Every significant link is solid: the comparison is of methods, at one alpha."""
    edges = links.judged([edge._replace(firm=True) for edge in links.edges(run)], model, run)
    pairs = paired(edge for edge in edges if edge.source in names and edge.target in names)
    return Graph(names, pairs, run.settings.test.signed, _FULL_STRENGTH)


def draw_comparison(scene: Scene, model: Model, runs: Mapping[str, Run | None], selected: Link | None) -> None:
    """Only the model's own variables are drawn, and only its own panel can be clicked."""
    system = system_of(model)
    names, width = list(system.equations), scene.width / (len(runs) + 1)
    layout = circle(names, width, scene.height - _TITLE_HEIGHT, may_grow=False)
    true = sorted((Edge(*link[:4]) for link in system.links() if link.coefficient), key=lambda e: -abs(e.strength))
    hidden = f" ({', '.join(sorted(system.hidden))} hidden)" if system.hidden else ""
    panels: dict[str, Graph | None] = {
        f"Truth{hidden}": Graph(names, paired(true), full_strength=_FULL_STRENGTH, suggested=selected)
    }
    panels |= {label: None if run is None else _found(run, model, names) for label, run in runs.items()}
    for index, (title, shown) in enumerate(panels.items()):
        area = Box(index * width, 0, width, scene.height)
        scene.text(area.middle[0], 8, title, "title")
        if index:
            scene.line(area.left, [4, area.bottom - 4], RULE)
        if shown is None:
            scene.text(*area.middle, "more conditions than rows")
            continue
        panel = process_graph(shown, layout, most_lags=2)
        if index:
            panel.dots = []
        scene.include(panel, area.left, _TITLE_HEIGHT)
