"""The true graph of a model beside what each method finds in one realisation."""

from collections.abc import Mapping

from jupyter_pcmci.discovery.result import Result
from jupyter_pcmci.figures import graph, links
from jupyter_pcmci.figures.colours import RULE, ColourScale
from jupyter_pcmci.figures.graph import Edge, Graph
from jupyter_pcmci.figures.scene import Box, Link, Scene
from jupyter_pcmci.simulation.model import Model

_TITLE_HEIGHT = 14


def draw_comparison(scene: Scene, model: Model, results: Mapping[str, Result | None], selected: Link | None) -> None:
    """Only the model's own variables are drawn, and only its own panel can be clicked."""
    names, width = list(model._system.equations), scene.width / (len(results) + 1)
    places = graph.ring(names, width, scene.height - _TITLE_HEIGHT + graph.KEY_HEIGHT, 50)
    true = [Edge(*link[:4], p_value=0.0) for link in model._system.links() if link.coefficient]
    right, scale = model._system.true_links(), ColourScale(0.8, signed=True)
    hidden = f" ({', '.join(sorted(model._system.hidden))} hidden)" if model._system.hidden else ""
    panels: dict[str, Graph | None] = {f"Truth{hidden}": Graph(names, true, scale, scale, "", 0, selected)}
    for label, result in results.items():
        panels[label] = None
        if result is not None:
            edges = [edge if edge.link in right else edge._replace(truth="false") for edge in links.edges(result)]
            panels[label] = links.graph_of(result, model.names, edges)
    for index, (title, shown) in enumerate(panels.items()):
        area = Box(index * width, 0, width, scene.height)
        scene.text(area.middle[0], 8, title, "title")
        if index:
            scene.line(area.left, [4, area.bottom - 4], RULE)
        if shown is None:
            scene.text(*area.middle, "more conditions than rows")
            continue
        panel = graph.process_graph(shown, places, width, scene.height, keys=False)
        if index:
            panel.dots = [dot._replace(link=None, name=None) for dot in panel.dots if dot.marker == "node"]
        scene.include(panel, area.left, _TITLE_HEIGHT)
