"""The process graph in the coordinates of Matplotlib axes, such as those of a map."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from jupyter_pcmci.data.table import Table
from jupyter_pcmci.figures.drawing import render
from jupyter_pcmci.figures.drawing.colours import PAPER
from jupyter_pcmci.figures.drawing.scene import Box, Scene, Shape
from jupyter_pcmci.figures.graph.layout import Positions, checked_positions, pinned, placed
from jupyter_pcmci.figures.graph.link_styles import Graph
from jupyter_pcmci.figures.graph.process import process_graph
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.errors import listing, warn


def region_positions(table: Table, names: Sequence[str], axes: Axes | None = None) -> Positions | None:
    """Where all are means over different regions: their places, in the longitudes or the projection of the axes."""
    known = table.positions
    if len({known[name] for name in names if name in known}) < len(names):
        return None
    lon, lat = np.array([known[name] for name in names]).T
    if (projection := getattr(axes, "projection", None)) is not None:  # Cartopy's
        lon, lat, _ = projection.transform_points(projection.as_geodetic(), lon, lat).T
        if unseen := [name for name, x in zip(names, lon, strict=True) if not np.isfinite(x)]:
            raise ValueError(f"This projection does not show {listing(unseen)}. Use one that shows every region.")
    elif axes is not None and _has_own_limits(axes):
        middle = np.mean(axes.get_xlim())
        lon = (lon - middle + 180) % 360 + middle - 180
    else:  # cut the globe where they lie furthest apart
        ordered = np.sort(lon % 360)
        west = ordered[(np.diff(ordered, append=ordered[0] + 360).argmax() + 1) % len(lon)]
        lon = (lon % 360 - west) % 360 + west - 360 * (west > 180)
    return dict(zip(names, zip(lon.tolist(), lat.tolist(), strict=True), strict=True))


def _has_own_limits(axes: Axes) -> bool:
    return axes.has_data() or not (axes.get_autoscalex_on() and axes.get_autoscaley_on()) or hasattr(axes, "projection")


def draw_on_map(graph: Graph, positions: Positions, key: Scene, axes: Axes, size: tuple[float, float]) -> None:
    """`size` is that of the axes in the picture's pixels."""
    (width, height), points = size, checked_positions(graph.names, positions)
    if not _has_own_limits(axes):
        _fit_limits(axes, graph.names, points, size, key.height)
    places = render.scene_to_data(axes, width, height).inverted().transform(points)
    if outside := [
        name
        for name, place in zip(graph.names, places, strict=True)
        if not Box(-1, -1, width + 2, height + 2).holds(*place)
    ]:
        warn(
            f"The positions of {listing(outside)} lie outside the axes. Widen the limits, or give positions= in "
            "the axes' own coordinates, such as longitudes from 0 to 360."
        )
    elif len(places) > 1 and np.ptp(places, axis=0).max() < 2:
        warn(
            "All positions fall on one spot. They are in the axes' own coordinates, which are metres in most "
            "projections: convert degrees with ax.projection.transform_point(lon, lat, PlateCarree())."
        )
    scene = process_graph(graph, pinned(graph.names, places, width, height))
    if key.texts:  # on the side that the nodes leave free
        top = 0 if places[:, 1].min() > height - places[:, 1].max() else height - key.height
        scene.shapes.insert(0, Shape(Box(0, top, width, key.height).outline(), PAPER, 0.8))
        scene.include(key, 0, top + 2)
    render.overlay(scene, axes)


def _fit_limits(axes: Axes, names: Sequence[str], points: FloatArray, size: tuple[float, float], key: float) -> None:
    """Empty axes get limits that show the nodes without distortion, above the key."""
    layout = placed(names, dict(zip(names, points.tolist(), strict=True)), size[0], max(size[1] - key, 80))
    pixels = np.ptp(layout.places, axis=0).max() / max(layout.size[0] / size[0], (layout.size[1] + key) / size[1])
    per_pixel = np.ptp(points, axis=0).max() / pixels if pixels else 1.0
    x, y = (points.min(axis=0) + points.max(axis=0)) / 2 - (0, per_pixel * key / 2)
    half_width, half_height = per_pixel * np.array(size) / 2
    axes.set(xlim=(x - half_width, x + half_width), ylim=(y - half_height, y + half_height))
    axes.set_axis_off()
