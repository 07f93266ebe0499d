"""A scene as SVG in a panel: for pictures that take no clicks, and for pages that have no bqplot."""

from dataclasses import replace

import numpy as np

from jupyter_pcmci.figures.drawing.scene import FONT_SIZE, LINE_WIDTHS, Line, Scene
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.widgets.core.panel import Tree, tag


def scene_tree(scene: Scene, look: str = ".pc-area-picture", subject: str = "") -> Tree:
    """Its shapes, lines and texts. It reaches the browser in one message, where bqplot takes one per mark.

    While the `subject` stays the same, lines move on from where they are, rather than from their start.
    """
    shapes = [
        tag("path.pc-shape", d=_path(shape.points), style=f"fill:{shape.colour};opacity:{shape.opacity}")
        for shape in scene.shapes
    ]
    still = replace(scene, lines=[line for line in scene.lines if line.start is None]).merged_lines()
    drawn = [line for line in scene.lines if line.start is not None]
    drawn += [Line(points, colour, style) for (style, colour), points in sorted(still.items())]  # the cloud lowest
    lines = [
        tag(
            f"path.pc-line.pc-{style}",
            d=_path(points, dots=style == "cloud"),
            style=f"stroke:{colour};stroke-width:{LINE_WIDTHS[style]}",
            data_start=None if start is None else _path(start, dots=style == "cloud"),
            data_subject=None if start is None else subject,
        )
        for points, colour, style, start in drawn
    ]
    texts = [
        tag(
            f"text.pc-text-{text.style}",
            text.text,
            transform=f"translate({text.x:.1f} {text.y:.1f})" + " rotate(-90)" * (text.style == "upright"),
        )
        for text in scene.texts
    ]
    box = f"0 0 {scene.width:g} {scene.height:g}"
    # The outer element keeps the page's font size, by which the styles size it.
    return tag(
        f"svg.pc-figure{look}", tag("g", shapes), tag("g", lines), tag("g", texts, font_size=FONT_SIZE), viewBox=box
    )


def _path(points: FloatArray, dots: bool = False) -> str:
    lifted = np.isnan(points[:, 1])
    if dots:
        return "".join(f"M{x:.0f} {y:.0f}h0" for x, y in points[~lifted].tolist())
    pairs = zip(np.concatenate([[True], lifted[:-1]])[~lifted].tolist(), points[~lifted].tolist(), strict=True)
    return "".join(f"{'M' if start else 'L'}{x:.1f} {y:.1f}" for start, (x, y) in pairs)
