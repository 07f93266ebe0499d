"""A gridded field as a map, with the boxes that it is averaged over."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from scipy.spatial import KDTree

from jupyter_pcmci.data.reading.fields.grid import Snapshot
from jupyter_pcmci.data.reading.regions import Region, latitude, longitude
from jupyter_pcmci.figures.drawing.colours import INK, MUTED, PAPER, RULE
from jupyter_pcmci.figures.drawing.scene import Box, Dot, Line, Raster, Scene, Shape, fitted, text_width

_LEFT, _RIGHT, _TOP, _BOTTOM = 46, 24, 8, 22
_TICK_STEPS = (0.1, 0.25, 0.5, 1, 2, 5, 10, 20, 30, 60, 90)
_PIXELS_PER_CELL = 2


class FieldMap(NamedTuple):
    """Degrees are square, and `area` reaches from `west` to `east` and from `south` to `north`."""

    area: Box
    west: float
    east: float
    south: float
    north: float
    raster: Raster

    @classmethod
    def of(cls, snapshot: Snapshot, width: float, height: float) -> "FieldMap":
        grid, known = snapshot.grid, np.isfinite(snapshot.grid.lat)
        west, span = grid.span
        cells = np.column_stack([west + (grid.lon[known] - west + 1e-6) % 360, grid.lat[known]])
        tree = KDTree(cells)
        spacing = max(float(np.median(tree.query(cells, [min(5, len(cells))])[0])), 0.01)
        rim = spacing / 2
        west, east = (west, west + 360) if span == 360 else (west - rim, west + span + rim)
        south, north = max(cells[:, 1].min() - rim, -90), min(cells[:, 1].max() + rim, 90)
        room = width - _LEFT - _RIGHT, height - _TOP - _BOTTOM
        scale = min(room[0] / (east - west), room[1] / (north - south))
        # A narrow band is stretched, so that boxes can be drawn on it.
        area = Box(_LEFT, _TOP, max(scale * (east - west), room[0] / 3), max(scale * (north - south), room[1] / 2))
        columns, rows = (round(side / _PIXELS_PER_CELL) for side in area[2:])
        pixels = np.dstack(np.meshgrid(np.linspace(west, east, columns), np.linspace(north, south, rows)))
        distance, nearest = tree.query(pixels)
        values = np.where(distance <= 1.5 * spacing, snapshot.values[known][nearest], np.nan)
        shown = np.isfinite(values)
        low, high = np.quantile(values[shown], (0.02, 0.98)) if shown.any() else (0, 1)
        # Neither of the colours that stand for a link's sign, and light enough for lines on top.
        rgba = colormaps["YlGn"](0.08 + 0.7 * np.clip((values - low) / ((high - low) or 1), 0, 1), bytes=True)
        return cls(area, west, east, south, north, Raster(area, rgba))

    def place_at(self, x: float, y: float) -> tuple[float, float]:
        """The longitude and latitude, rounded as finely as one can point."""
        across, up = np.clip([(x - self.area.left) / self.area.width, (self.area.bottom - y) / self.area.height], 0, 1)
        digits = int(np.ceil(-np.log10(min(self.east - self.west, self.north - self.south) / 20)))
        lon, lat = self.west + across * (self.east - self.west), self.south + up * (self.north - self.south)
        return round(float(lon), max(digits, 0)), round(float(lat), max(digits, 0))

    def scene(
        self, width: float, height: float, regions: Sequence[Region], corner: tuple[float, float] | None
    ) -> Scene:
        scene, area = Scene(width, height, self.raster), self.area
        scene.lines.append(Line(area.outline(), RULE))
        for lon in _ticks(self.west, self.east, area.width / 64):
            scene.line(self._x(lon), [area.bottom, area.bottom + 4], MUTED)
            scene.text(self._x(lon), area.bottom + 13, longitude(lon))
        for lat in _ticks(self.south, self.north, area.height / 36):
            scene.line([area.left - 4, area.left], self._y(lat), MUTED)
            scene.text(area.left - 6, self._y(lat), latitude(lat), "end")
        for region in regions:
            self._draw_region(scene, region)
        if corner is not None:
            scene.dots.append(Dot(self._x(corner[0]), self._y(corner[1]), "diamond", INK))
        return scene

    def _draw_region(self, scene: Scene, region: Region) -> None:
        """One that crosses the map's edge is in two parts, of which the wider has the name."""
        start, top = self.west + (region.west - self.west) % 360, self._y(region.north)
        edges = [(self._x(west), self._x(west + region.width)) for west in (start - 360, start)]
        parts = [Box(left, top, right - left, self._y(region.south) - top) for left, right in edges if right > left]
        for part in parts:
            scene.shapes.append(Shape(part.outline(), PAPER, 0.55))
            scene.lines.append(Line(part.outline(), INK, "thick"))
        if parts and region.name:
            part, name = max(parts, key=lambda part: part.width), fitted(region.name, 120)
            half = text_width(name) / 2 + 4
            x = float(np.clip(part.middle[0], self.area.left + half, self.area.right - half))
            fits = part.height >= 20 and part.width >= 2 * half
            y = part.middle[1] if fits else part.top - 11 if part.top > self.area.top + 20 else part.bottom + 11
            scene.shapes.append(Shape(Box(x - half, y - 8, 2 * half, 16).outline(), PAPER, 0.9))
            scene.text(x, y, name)

    def _x(self, lon: float) -> float:
        return float(self.area.x(np.clip(lon, self.west, self.east), self.west, self.east))

    def _y(self, lat: float) -> float:
        return float(self.area.y(np.clip(lat, self.south, self.north), self.south, self.north))


def _ticks(low: float, high: float, most: float) -> list[float]:
    step = next((step for step in _TICK_STEPS if (high - low) / step <= most), _TICK_STEPS[-1])
    return [count * step for count in range(int(np.ceil(low / step)), int(np.floor(high / step)) + 1)]
