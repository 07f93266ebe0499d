"""Still pictures of the steppers and the inspector, for notebooks that are read without a kernel."""

import textwrap

import numpy as np

from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.boards.board import MOST_UNFOLDED_ROWS, Arrow, Board, Look
from jupyter_pcmci.figures.boards.plus_walk import graph_of
from jupyter_pcmci.figures.boards.walk import Walk
from jupyter_pcmci.figures.drawing.arrows import ribbon, route
from jupyter_pcmci.figures.drawing.colours import GREEN, INK, MUTED, PAPER, PURPLE, RULE
from jupyter_pcmci.figures.drawing.scene import LINE_HEIGHT, Line, Scene, Shape, fitted, text_width
from jupyter_pcmci.runtime.arrays import FloatArray

_WIDTH, _RADIUS, _WIDEST_NAME = 520, 11, 190
_TURN = np.linspace(0, 2 * np.pi, 25)
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
_CONDITION = "#8fd6bd"
_FILLS = {"target": RULE, "tested": "#ffc400", "dropped": PAPER, "waypoint": PAPER, "hidden": PAPER}
_STROKES = {
    "backdrop": (RULE, 1.2),
    "asked": (INK, 1.6),
    "open": (PURPLE, 2.5),
    "cut": (PURPLE, 1.2),
    "parent": (GREEN, 1.2),
    "link": (INK, 1.6),
    "conflict": (INK, 1.6),
}
_MOST_ON_A_RING = 24


def _draw_arrows(scene: Scene, arrows: list[Arrow], places: dict[int, FloatArray]) -> None:
    nodes = np.array(list(places.values()))
    for arrow in arrows:
        if arrow["start"] in places and arrow["end"] in places and arrow["look"] in _STROKES:
            look = arrow["look"]
            curve = route(places[arrow["start"]], places[arrow["end"]], 14 * (look == "asked"), nodes, _RADIUS)
            colour, width = _STROKES[look]
            scene.shapes.append(
                Shape(ribbon(curve, width, arrow["head"], 4 if look in ("asked", "cut") else None), colour)
            )
            if look == "conflict":
                for x, y in curve[[1, -2]]:
                    scene.text(x, y, "×", "title")


def _with_text(scene: Scene, *paragraphs: str) -> Scene:
    return scene.with_caption([line for text in paragraphs for line in textwrap.wrap(text, int(scene.width / 6.8))])


def _board_scene(board: Board) -> Scene:
    depth, rows, names = board["depth"], board["rows"], board["names"]
    columns = [*sorted(board["lags"]), *[-1] * bool(board["beyond"])]
    margin = 12 + min(max(text_width(names[row]) for row in rows), _WIDEST_NAME)
    across, down = (_WIDTH - margin) / len(columns), float(np.clip(300 / len(rows), 26, 56))
    scene, places = Scene(_WIDTH, 28 + down * len(rows)), {}
    for column, lag in enumerate(columns):
        x = _WIDTH - (column + 0.5) * across
        if column % int(np.ceil(30 / across)) == 0:
            scene.text(x, 12, str(board["beyond"]) if lag < 0 else f"t−{lag}" if lag else "t")
        for row, variable in enumerate(rows):
            places[-1 - variable if lag < 0 else variable * depth + lag] = np.array([x, 22 + (row + 0.5) * down])
    for row, variable in enumerate(rows):
        scene.text(margin - 6, 22 + (row + 0.5) * down, fitted(names[variable], _WIDEST_NAME, names), "end")
    _draw_arrows(scene, board["arrows"], places)
    for node, place in places.items():
        look = board["looks"].get(str(node))
        outline = place + _CIRCLE * (3 if look is None else min(_RADIUS, max(across / 2, 7)))
        scene.lines.append(Line(outline, MUTED))
        if look is not None:
            scene.shapes.append(Shape(outline, _FILLS.get(look["role"].split()[0], _CONDITION)))
            scene.text(place[0], place[1], look.get("glyph", ""), "title")
            scene.text(place[0] + _RADIUS, place[1] - _RADIUS, "collider" * ("collider" in look["role"]), "start")
    return scene


def _key(board: Board) -> str:
    looks = {
        look["glyph"]: look["words"]
        for look in board["looks"].values()
        if "glyph" in look and "more" not in look["role"]
    }
    return " · ".join(f"{glyph}\N{NO-BREAK SPACE}{words}" for glyph, words in looks.items())


def inspector_picture(board: Board, evidence: Scene, sentence: str) -> Scene:
    left = _with_text(_board_scene(board), _key(board))
    scene = Scene(left.width + evidence.width + 16, max(left.height, evidence.height) + 6)
    scene.include(left, 0, 0)
    scene.include(evidence, left.width + 16, 0)
    return _with_text(scene, sentence)


def pc1_picture(walk: Walk) -> Scene:
    """Where the choice of conditions ends."""
    script = walk.script
    depth, steps, names = script["depth"], script["steps"], script["names"]
    target = script["target"] * depth
    kept = script["kept"]
    looks = {str(node): Look(role="selected", glyph="✓", words="chosen condition") for node in kept}
    involved = sorted({node // depth for node in (target, *kept)})
    board = Board(
        names=names,
        depth=depth,
        lags=list(range(script["tauMax"] + 1)),
        beyond=None,
        rows=involved if len(names) > MOST_UNFOLDED_ROWS else list(range(script["observed"])),
        looks={str(target): Look(role="target", glyph="◎", words="target"), **looks},
        otherwise=None,
        arrows=[Arrow(start=node, end=target, look="parent", head=True) for node in kept],
        target=target,
        focus=None,
    )
    return _with_text(_board_scene(board), _key(board), steps[-1]["text"])


def plus_picture(run: Run) -> Scene:
    """The links within the step, as PCMCI+ leaves them."""
    graph, names = graph_of(run), run.names
    within = graph.adjacent[:, :, 0]
    shown = sorted(np.argsort(-within.sum(axis=0), kind="stable")[:_MOST_ON_A_RING].tolist())
    per_side = (len(shown) + 1) // 2
    scene, places = Scene(_WIDTH, max(per_side * 30, min(per_side * 80, 260)) + LINE_HEIGHT), {}
    for place, variable in enumerate(shown):
        right, row = divmod(place, per_side)
        height, side = (2 * row + 1) / per_side - 1, 1 if right else -1
        x, y = _WIDTH / 2 + side * 115 * np.sqrt(1 - 0.8 * height**2), scene.height / 2 * (1 + 0.95 * height)
        places[variable] = np.array([x, y])
        scene.lines.append(Line(places[variable] + _CIRCLE * 8, INK))
        scene.text(x + side * 13, y, fitted(names[variable], 128, names), "start" if right else "end")
    arrows = [
        Arrow(start=i, end=j, look="conflict" if graph.conflicts[i, j] else "link", head=bool(graph.arrows[i, j]))
        for i, j in np.argwhere(graph.arrows | np.triu(graph.undirected | graph.conflicts)).tolist()
    ]
    _draw_arrows(scene, arrows, places)
    some = f", among the {len(shown)} variables with the most" * (len(shown) < len(names))
    return _with_text(
        scene,
        f"The links within one time step that PCMCI+ keeps at pc_alpha = {run.largest_alpha:g}{some}. "
        "An arrow has a direction, a line has none that the tests can tell, and × marks a conflict.",
    )
