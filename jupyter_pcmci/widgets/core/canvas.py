"""Rendering a scene with bqplot: one figure with a fixed set of marks, whose data is replaced."""

import io
from collections.abc import Callable
from typing import Any

import bqplot
import ipywidgets
import numpy as np

from jupyter_pcmci.figures.drawing.colours import INK, MUTED
from jupyter_pcmci.figures.drawing.scene import FONT_SIZE, LINE_WIDTHS, Dot, Link, Marker, Raster, Scene, TextStyle
from jupyter_pcmci.runtime.arrays import FloatArray

_DOT_LOOKS: dict[Marker, dict[str, Any]] = {
    "circle": {"stroke": MUTED, "stroke_width": 1},
    "diamond": {"marker": "diamond", "stroke": INK, "stroke_width": 0.8, "default_skew": 0.0},
    "spot": {"opacities": [0.0], "stroke_width": 0},
    "node": {"stroke": INK, "stroke_width": 1.5, "drag_size": 1.3},
}
_TEXT_LOOKS: dict[TextStyle, dict[str, Any]] = {
    "start": {"align": "start"},
    "middle": {},
    "end": {"align": "end"},
    "title": {"font_weight": "bold"},
    "upright": {"rotate_angle": -90.0},
}


class Canvas:
    """A figure of `width` × `height` pixels; with `stretch`, as wide as its place.

    pick, hover: called with a link. touch: with a node's name. drag: with its name and new place.
    spot: with a place on the raster.
    """

    def __init__(
        self,
        width: int,
        height: int,
        *,
        stretch: bool = False,
        pick: Callable[[Link], None] | None = None,
        hover: Callable[[Link | None], None] | None = None,
        tooltip: Any = None,
        drag: Callable[[str, FloatArray], None] | None = None,
        touch: Callable[[str], None] | None = None,
        spot: Callable[[float, float], None] | None = None,
    ) -> None:
        self.width, self.height = width, height
        scales = {
            "x": bqplot.LinearScale(min=0, max=width, allow_padding=False),
            "y": bqplot.LinearScale(min=-height, max=0, allow_padding=False),
        }
        common = {"scales": scales, "apply_clip": False}
        self._sent: dict[int, dict[str, Any]] = {}
        self._items: dict[int, list[Dot]] = {}
        self._shapes = bqplot.Lines(fill="inside", stroke_width=0, **common)
        self._lines = {
            style: bqplot.Lines(stroke_width=thickness, line_style="dashed" if style == "dashed" else "solid", **common)
            for style, thickness in LINE_WIDTHS.items()
        }
        self._lines["cloud"].opacities = [0.55]
        self._dots = {marker: bqplot.Scatter(**looks, **common) for marker, looks in _DOT_LOOKS.items() if pick}
        self._texts = {
            style: bqplot.Label(
                **{"align": "middle", "font_weight": "normal", **looks}, default_size=FONT_SIZE, **common
            )
            for style, looks in _TEXT_LOOKS.items()
        }
        lines = [self._lines[style] for style in ("cloud", "thin", "dashed", "thick")]
        marks = [self._shapes, *lines, *self._dots.values(), *self._texts.values()]
        self._image = None
        if spot is not None:
            self._image = bqplot.Image(image=ipywidgets.Image(format="png"), visible=False, **common)
            self._image.on_element_click(lambda _, event: spot(event["data"]["click_x"], -event["data"]["click_y"]))
            marks.insert(0, self._image)
        for mark in self._dots.values():
            if pick is not None and (touch is None or mark is not self._dots["node"]):
                mark.on_element_click(lambda mark, event: (link := self._dot_at(mark, event).link) and pick(link))
            if hover is not None:
                mark.tooltip, mark.tooltip_style = tooltip, {"opacity": 1}
                mark.on_hover(lambda mark, event: hover(self._dot_at(mark, event).link))
        if touch is not None:
            self._dots["node"].on_element_click(
                lambda mark, event: (name := self._dot_at(mark, event).name) and touch(name)
            )
        if drag is not None:
            self._dots["node"].enable_move = True
            self._dots["node"].on_drag_end(lambda mark, event: self._dropped(mark, event, drag))
        self.figure = bqplot.Figure(
            marks=marks,
            fig_margin=dict.fromkeys(("top", "bottom", "left", "right"), 0),
            padding_y=0,
            display_toolbar=False,
            layout={"width": "100%" if stretch else f"{width}px", "height": f"{height}px"},
            _dom_classes=["pc-pickable"] if pick else [],
        )

    def scene(self) -> Scene:
        return Scene(self.width, self.height)

    def _dot_at(self, mark: Any, event: dict[str, Any]) -> Dot:
        """An event can be about a dot that has since gone; it then finds a blank one."""
        dots, index = self._items.get(id(mark), []), event["data"]["index"]
        return dots[index] if index < len(dots) else Dot(0, 0, "spot", INK)

    def _dropped(self, mark: Any, event: dict[str, Any], drag: Callable[[str, FloatArray], None]) -> None:
        self._sent.pop(id(mark))  # the browser has moved the node itself
        node = self._items[id(mark)][event["index"]]
        if node.name is not None:
            drag(node.name, np.array([event["point"]["x"], -event["point"]["y"]]))

    def show(self, scene: Scene) -> None:
        colours = [shape.colour for shape in scene.shapes] or [INK]
        self._update(self._shapes, **_padded([shape.points for shape in scene.shapes]), fill_colors=colours)
        merged = scene.merged_lines()
        for style, mark in self._lines.items():
            paths = {colour: points for (own_style, colour), points in merged.items() if own_style == style}
            drawn = [_as_cloud(points) if style == "cloud" else points for points in paths.values()]
            self._update(mark, **_padded(drawn), colors=list(paths) or [INK])
        for marker, mark in self._dots.items():
            dots = self._items[id(mark)] = [dot for dot in scene.dots if dot.marker == marker]
            area = scene.radius[marker] ** 2 * (2.4 if marker == "diamond" else np.pi)
            self._update(mark, **_places(dots), colors=[dot.colour for dot in dots] or [INK], default_size=round(area))
        for look, mark in self._texts.items():
            texts = [text for text in scene.texts if text.style == look]
            self._update(mark, **_places(texts), text=[text.text for text in texts])
        if self._image is not None:
            self._show_raster(self._image, scene.raster)

    def _show_raster(self, mark: Any, raster: Raster | None) -> None:
        if raster is not None:
            from matplotlib.image import imsave

            box, png = raster.box, io.BytesIO()
            imsave(png, raster.rgba, format="png")
            mark.image.value = png.getvalue()
            self._update(mark, x=[box.left, box.right], y=[-box.bottom, -box.top])
        mark.visible = raster is not None

    def _update(self, mark: Any, **traits: Any) -> None:
        """Send only what changed: bqplot redraws a mark for every trait it is sent."""
        sent = self._sent.setdefault(id(mark), {})
        with mark.hold_sync():
            for name, value in traits.items():
                key = (value.shape, value.tobytes()) if isinstance(value, np.ndarray) else value
                if sent.get(name) != key:
                    sent[name] = key
                    setattr(mark, name, value)


def _places(items: list[Any]) -> dict[str, Any]:
    return {"x": np.array([item.x for item in items], float), "y": np.array([-item.y for item in items], float)}


def _padded(paths: list[FloatArray]) -> dict[str, Any]:
    """A row per path. bqplot needs rows of one length that end in a real point, so the last one repeats."""
    drawn = [path[: np.flatnonzero(~np.isnan(path[:, 1]))[-1] + 1] for path in paths]
    if not drawn:
        return {"x": np.empty(0), "y": np.empty(0)}
    points = np.empty((len(drawn), max(map(len, drawn)), 2), np.float32)
    for row, path in zip(points, drawn, strict=True):
        row[: len(path)], row[len(path) :] = path, path[-1]
    return {"x": np.ascontiguousarray(points[:, :, 0]), "y": -points[:, :, 1]}


def _as_cloud(points: FloatArray) -> FloatArray:
    """A pen lift after every point. With round caps that is one path of dots, far cheaper than a Scatter."""
    return np.stack([points, np.full(points.shape, np.nan)], axis=1).reshape(-1, 2)
