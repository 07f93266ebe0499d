"""Rendering a scene with Matplotlib."""

import base64
import contextlib
import functools
import io
import itertools
from typing import Any

import numpy as np
from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D, Bbox, Transform, TransformedBbox

from jupyter_pcmci.figures.drawing.colours import INK, MUTED, ON_PAPER
from jupyter_pcmci.figures.drawing.scene import FONT_SIZES, LINE_WIDTHS, Marker, Scene
from jupyter_pcmci.runtime.text import drawable

PIXELS_PER_INCH = 96
_POINTS_PER_PIXEL = 72 / PIXELS_PER_INCH
# Matplotlib snaps level and upright edges to whole pixels. That closes the seams between the patches of a colour
# key, but both edges of a shape thinner than this many points may land on one pixel, and nothing is drawn.
_BROAD = 3
_ON_TOP = 5  # of coastlines and grids
_SYMBOLS: dict[Marker, str] = {"circle": "o", "diamond": "D", "node": "o"}


def _on_paper(colour: str) -> str:
    return ON_PAPER.get(colour, colour)


def new_axes(width: float, height: float) -> Axes:
    """Axes that fill a figure of this many pixels. pyplot never sees it, so nothing has to close it."""
    figure = _ShownFigure(figsize=(width / PIXELS_PER_INCH, height / PIXELS_PER_INCH), facecolor="white")
    return figure.add_axes((0, 0, 1, 1))


class _ShownFigure(Figure):
    """A figure that a notebook displays even if pyplot was never imported."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return as_bytes(self, "png", 2), {"width": round(self.get_figwidth() * PIXELS_PER_INCH)}


def size_of(axes: Axes) -> tuple[float, float]:
    box = axes.get_window_extent()
    return box.width * PIXELS_PER_INCH / axes.figure.dpi, box.height * PIXELS_PER_INCH / axes.figure.dpi


def draw(scene: Scene, axes: Axes) -> None:
    _paint(scene, axes, _POINTS_PER_PIXEL * size_of(axes)[0] / scene.width)
    axes.set(xlim=(0, scene.width), ylim=(scene.height, 0))
    axes.set_axis_off()


def scene_to_data(axes: Axes, width: float, height: float) -> Transform:
    """From a scene of this size that covers the axes, to their own coordinates."""
    upright = Affine2D().scale(1 / width, -1 / height).translate(0, 1)
    return upright + axes.transAxes + axes.transData.inverted()


def overlay(scene: Scene, axes: Axes) -> None:
    """Draw on top of what the axes show, in their coordinates, and leave their limits as they are."""
    limits, before = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}, set(axes.get_children())
    moved = scene.mapped(scene_to_data(axes, scene.width, scene.height).transform)
    _paint(moved, axes, _POINTS_PER_PIXEL * size_of(axes)[0] / scene.width, snap=False)
    # A node on the edge stays whole, and so does the key on a round map.
    frame = TransformedBbox(Bbox.unit().padded(0.07), axes.transAxes)
    for artist in set(axes.get_children()) - before:
        artist.set(zorder=artist.get_zorder() + _ON_TOP, clip_on=True, clip_path=None, clip_box=frame)
    axes.set(**limits)


def _paint(scene: Scene, axes: Axes, unit: float, snap: bool = True) -> None:
    """`unit` is the scene's pixel, in points."""
    if scene.raster is not None:
        box = scene.raster.box
        extent = (box.left, box.right, box.bottom, box.top)
        axes.imshow(scene.raster.rgba, extent=extent, interpolation="nearest", aspect="auto")
    pieces = [
        (piece[~np.isnan(piece[:, 0])], to_rgba(_on_paper(shape.colour), shape.opacity))
        for shape in scene.shapes
        for piece in np.split(shape.points, np.flatnonzero(np.isnan(shape.points[:, 0])))
    ]
    for broad, alike in itertools.groupby(pieces, lambda piece: np.ptp(piece[0], axis=0).min() * unit >= _BROAD):
        outlines, colours = zip(*alike, strict=True)
        axes.add_collection(
            PolyCollection(outlines, facecolors=colours, linewidths=0, snap=None if broad and snap else False)
        )
    for (style, colour), points in scene.merged_lines().items():
        if style == "cloud":
            size = 1.6 * LINE_WIDTHS[style] * unit
            axes.plot(*points.T, ".", color=_on_paper(colour), markersize=size, markeredgewidth=0, alpha=0.55)
            continue
        dashes = "--" if style == "dashed" else "-"
        axes.plot(*points.T, color=_on_paper(colour), linewidth=LINE_WIDTHS[style] * unit, linestyle=dashes)
    for marker, symbol in _SYMBOLS.items():
        if dots := [dot for dot in scene.dots if dot.marker == marker]:
            size = (2 * scene.radius[marker] * unit) ** 2 * (0.6 if symbol == "D" else 1)
            axes.scatter(
                [dot.x for dot in dots],
                [dot.y for dot in dots],
                s=size,
                c=[_on_paper(dot.colour) for dot in dots],
                marker=symbol,
                edgecolors=_on_paper(MUTED if marker == "circle" else INK),
                linewidths=unit,
                zorder=3,
            )
    _draw_texts(scene, axes, unit)


def _draw_texts(scene: Scene, axes: Axes, unit: float) -> None:
    families = _families_for(
        frozenset(drawable("".join(text.text for text in scene.texts))), tuple(rcParams["font.family"])
    )
    for text in scene.texts:
        axes.text(
            text.x,
            text.y,
            drawable(text.text),
            ha={"start": "left", "rising": "left", "end": "right"}.get(text.style, "center"),
            va="center",
            rotation=90 if text.style in ("upright", "rising") else 0,
            rotation_mode="anchor",
            fontsize=FONT_SIZES[text.style] * unit * 0.95,
            alpha=text.opacity,
            fontweight="bold" if text.style in ("title", "upright") else "normal",
            fontfamily=families,
            color=_on_paper(INK),
            parse_math=False,  # a name such as $x_1$ is a name
            usetex=False,
            zorder=4,
        )


@functools.lru_cache(maxsize=32)
def _families_for(letters: frozenset[str], preferred: tuple[str, ...]) -> list[str]:
    """The user's fonts, then installed ones that have the letters those lack."""

    def lacking(path: str, wanted: set[str]) -> set[str]:
        font = font_manager.get_font(path)
        return {letter for letter in wanted if not font.get_char_index(ord(letter))}

    families = list(preferred)
    wanted = lacking(font_manager.findfont(font_manager.FontProperties(family=families)), set(letters))
    for entry in font_manager.fontManager.ttflist:
        if not wanted:
            break
        if entry.style == "normal" and entry.weight == 400 and "Last Resort" not in entry.name:
            with contextlib.suppress(OSError, RuntimeError):  # a font that is gone, or unreadable
                if (left := lacking(entry.fname, wanted)) != wanted:
                    families.append(entry.name)
                    wanted = left
    return families


def as_bytes(figure: Any, file_format: str, zoom: float = 3) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=file_format, dpi=zoom * PIXELS_PER_INCH)
    return buffer.getvalue()


def scene_bytes(scene: Scene, file_format: str, zoom: float = 3) -> bytes:
    axes = new_axes(scene.width, scene.height)
    draw(scene, axes)
    return as_bytes(axes.figure, file_format, zoom)


def scene_picture(scene: Scene) -> tuple[str, int]:
    """A base64 PNG and the width to show it at, for wherever a live view cannot be shown."""
    return base64.b64encode(scene_bytes(scene, "png", 1.5)).decode(), round(scene.width)
