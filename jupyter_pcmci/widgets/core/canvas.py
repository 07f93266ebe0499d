"""Rendering a scene with bqplot: one figure with a fixed set of marks, whose data is replaced."""

import io
from collections.abc import Callable
from typing import Any

import bqplot
import ipywidgets
import numpy as np
import traitlets

from jupyter_pcmci.figures.drawing.colours import INK, MUTED
from jupyter_pcmci.figures.drawing.scene import FONT_SIZES, LINE_WIDTHS, Dot, Link, Marker, Raster, Scene, TextStyle
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.widgets.core import assets
from jupyter_pcmci.widgets.core.panel import Messaging

_DOT_LOOKS: dict[Marker, dict[str, Any]] = {
    "circle": {"stroke": MUTED, "stroke_width": 1},
    "diamond": {"marker": "diamond", "stroke": INK, "stroke_width": 0.8, "default_skew": 0.0},
    "node": {"stroke": INK, "stroke_width": 1.5},
}
_TEXT_LOOKS: dict[TextStyle, dict[str, Any]] = {
    "start": {"align": "start"},
    "end": {"align": "end"},
    "title": {"font_weight": "bold"},
    "upright": {"rotate_angle": -90.0},
    "rising": {"rotate_angle": -90.0, "align": "start"},
}
_SMALLEST_REACH = 7  # of the pointer, in pixels
_NARROWEST = 0.7  # in less than this share of its own width a scene is scaled down, not drawn anew


class _Overlay(Messaging):
    """The browser's half: see js/views/canvas.js."""

    _esm = assets.script("canvas.js")
    plan: Any = traitlets.Dict().tag(sync=True)
    targets: Any = traitlets.Bytes().tag(sync=True)


class Canvas:
    """A figure that is as wide as its place, and `height` pixels high at a font size of 13; it grows with the font.

    redraw: called when `width` has followed the place. Without it, scenes of `width` are stretched sideways.
    pick: called with a link. hover: likewise, for the text of its tooltip. touch: with a node's name.
    drag: with its name and new place. spot: with a place where there is no dot.
    zoom: a scene that is larger than the figure can be panned and zoomed.
    """

    def __init__(
        self,
        width: int,
        height: int,
        *,
        zoom: bool = False,
        redraw: Callable[[], None] | None = None,
        pick: Callable[[Link], None] | None = None,
        hover: Callable[[Link], str] | None = None,
        drag: Callable[[str, FloatArray], None] | None = None,
        touch: Callable[[str], None] | None = None,
        spot: Callable[[float, float], None] | None = None,
    ) -> None:
        self.width, self.height = width, height
        self._narrowest, self._zoom = round(_NARROWEST * width), zoom
        self._redraw, self._pick, self._hover, self._drag, self._touch = redraw, pick, hover, drag, touch
        self._targets: list[Dot] = []
        self._sent: dict[int, dict[str, Any]] = {}
        # A unit is a pixel for good, and a larger scene overflows: bqplot is slow to follow a change of size.
        scales = {
            "x": bqplot.LinearScale(min=0, max=width, allow_padding=False),
            "y": bqplot.LinearScale(min=-height, max=0, allow_padding=False),
        }
        common = {"scales": scales, "apply_clip": False, "enable_hover": False}
        self._shapes = bqplot.Lines(fill="inside", stroke_width=0, **common)
        self._lines = {
            style: bqplot.Lines(stroke_width=thickness, line_style="dashed" if style == "dashed" else "solid", **common)
            for style, thickness in LINE_WIDTHS.items()
            if style != "explained"  # only in SVG
        }
        self._lines["cloud"].opacities = [0.55]
        self._dots = {marker: bqplot.Scatter(**looks, **common) for marker, looks in _DOT_LOOKS.items()}
        plain = {"align": "middle", "font_weight": "normal", **common}
        self._texts = {
            style: bqplot.Label(**plain | _TEXT_LOOKS.get(style, {}), default_size=size)
            for style, size in FONT_SIZES.items()
        }
        # bqplot notices another image, but not new bytes in the same one. So two take turns.
        self._pngs = [ipywidgets.Image(format="png") for _ in range(2 if spot else 0)]
        self._image = bqplot.Image(image=self._pngs[0], visible=False, **common) if spot else None
        lines = [self._lines[style] for style in ("cloud", "thin", "dashed", "thick")]
        marks = [self._image, self._shapes, *lines, *self._dots.values(), *self._texts.values()]
        figure = bqplot.Figure(
            marks=[mark for mark in marks if mark is not None],
            fig_margin=dict.fromkeys(("top", "bottom", "left", "right"), 0),
            padding_y=0,
            display_toolbar=False,
            layout={"width": f"calc({width}px * var(--pc-stretch, 1))", "height": f"{height}px"},
        )
        self._overlay = _Overlay(
            click=self._clicked,
            hover=self._hovered,
            drop=self._dropped,
            resize=self._resized,
            spot=lambda point: spot(*point) if spot else None,
        )
        self._overlay.add_class("pc-overlay")
        self.figure = ipywidgets.Box([figure, self._overlay], _dom_classes=["pc-canvas"])
        self._frame(self.scene(), None)

    def scene(self) -> Scene:
        return Scene(self.width, self.height)

    def _dot_at(self, place: list[float]) -> Dot:
        """An event can be about a dot that has since gone; it then finds a blank one."""
        near = (dot for dot in reversed(self._targets) if abs(dot.x - place[0]) + abs(dot.y - place[1]) < 0.01)
        return next(near, Dot(0, 0, "spot", INK))

    def _clicked(self, place: list[float]) -> None:
        dot = self._dot_at(place)
        if self._touch and dot.name is not None:
            self._touch(dot.name)
        elif self._pick and dot.link is not None:
            self._pick(dot.link)

    def _hovered(self, place: list[float]) -> None:
        dot = self._dot_at(place)
        about_link = self._hover(dot.link) if self._hover and dot.link is not None else ""
        self._overlay.send(dot.name or about_link)

    def _dropped(self, places: list[list[float]]) -> None:
        if self._drag and (name := self._dot_at(places[0]).name) is not None:
            self._drag(name, np.array(places[1], float))

    def _resized(self, width: int) -> None:
        width = max(width, self._narrowest)
        if self._redraw and width != self.width:
            self.width = width
            self._redraw()

    def _frame(self, scene: Scene, focus: FloatArray | None) -> None:
        self._targets = [dot for dot in scene.dots if self._pick and (dot.link or dot.name is not None)]
        reach = {marker: (max(radius, _SMALLEST_REACH),) * 2 for marker, radius in scene.radius.items()}
        rows = [
            (dot.x, dot.y, *(dot.half_size or reach[dot.marker]), bool(self._drag) and dot.name is not None)
            for dot in self._targets
        ]
        self.figure.layout.height = f"calc({self.height} * var(--pc-unit, 1em / 13))"
        with self._overlay.hold_sync():
            self._overlay.targets = np.array(rows, "<f4").tobytes()
            self._overlay.plan = {
                "width": self.width,
                "height": self.height,
                "scene": [float(scene.width), float(scene.height)],
                "refits": self._redraw is not None,
                "zooms": self._zoom,
                "focus": None if focus is None else focus.tolist(),
            }

    def show(self, scene: Scene, focus: FloatArray | None = None) -> None:
        """`focus` is a place to zoom to, if the whole scene is too small to read."""
        self._frame(scene, focus)  # first, so that whatever can be seen can be clicked
        self._update(
            self._shapes,
            **_padded([shape.points for shape in scene.shapes]),
            fill_colors=[shape.colour for shape in scene.shapes] or [INK],
            fill_opacities=[shape.opacity for shape in scene.shapes],
        )
        merged = scene.merged_lines()
        for style, mark in self._lines.items():
            paths = {colour: points for (own_style, colour), points in merged.items() if own_style == style}
            drawn = [_as_cloud(points) if style == "cloud" else points for points in paths.values()]
            self._update(mark, **_padded(drawn), colors=list(paths) or [INK])
        for marker, mark in self._dots.items():
            dots = [dot for dot in scene.dots if dot.marker == marker]
            area = scene.radius[marker] ** 2 * (2.4 if marker == "diamond" else np.pi)
            self._update(mark, **_places(dots), colors=[dot.colour for dot in dots] or [INK], default_size=round(area))
        for look, mark in self._texts.items():
            texts = [text for text in scene.texts if text.style == look]
            # A Label reads `opacities` only as it redraws, which a change of `opacity` makes it do.
            opacities = [text.opacity for text in texts]
            shades = {"opacities": opacities or [1.0], "opacity": np.array(opacities, float)}
            self._update(mark, **_places(texts), **shades, text=[text.text for text in texts])
        if self._image is not None:
            self._show_raster(self._image, scene.raster)

    def _show_raster(self, mark: Any, raster: Raster | None) -> None:
        if raster is not None:
            from matplotlib.image import imsave

            box, png = raster.box, io.BytesIO()
            imsave(png, raster.rgba, format="png")
            if bytes(mark.image.value) != png.getvalue():
                self._pngs.reverse()
                self._pngs[0].value = png.getvalue()
                mark.image = self._pngs[0]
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
