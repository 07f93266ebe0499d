"""The true graph of a model beside what each method finds in one realisation."""

from collections.abc import Mapping

from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures import graph, links
from jupyter_pcmci.figures.drawing.colours import RULE, ColourScale
from jupyter_pcmci.figures.drawing.scene import Box, Link, Scene
from jupyter_pcmci.figures.graph import Edge, Graph
from jupyter_pcmci.models.model import Model, system_of

_TITLE_HEIGHT = 14


def draw_comparison(scene: Scene, model: Model, runs: Mapping[str, Run | None], selected: Link | None) -> None:
    """Only the model's own variables are drawn, and only its own panel can be clicked."""
    names, width = list(system_of(model).equations), scene.width / (len(runs) + 1)
    places = graph.ring(names, width, scene.height - _TITLE_HEIGHT + graph.KEY_HEIGHT, 50)
    true = [Edge(*link[:4], p_value=0.0) for link in system_of(model).links() if link.coefficient]
    right, scale = system_of(model).true_links(), ColourScale(0.8, signed=True)
    hidden = f" ({', '.join(sorted(system_of(model).hidden))} hidden)" if system_of(model).hidden else ""
    panels: dict[str, Graph | None] = {f"Truth{hidden}": Graph(names, true, scale, scale, "", 0, selected)}
    for label, run in runs.items():
        panels[label] = None
        if run is not None:
            edges = [edge if edge.link in right else edge._replace(truth="false") for edge in links.edges(run)]
            panels[label] = links.graph_of(run, model.names, edges)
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
