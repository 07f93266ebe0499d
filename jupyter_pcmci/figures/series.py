"""The series themselves, with their gaps."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from jupyter_pcmci.data.table import Table
from jupyter_pcmci.figures.drawing.colours import ACCENT, MUTED, RULE
from jupyter_pcmci.figures.drawing.scene import HIGHLIGHT, Box, Line, Scene, Shape, fitted, joined, number, text_width
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray

MOST_POINTS = 1200


def draw_series(scene: Scene, names: Sequence[str], before: Table, after: Table | None) -> None:
    """A strip per variable; where there is preparation, before and after side by side."""
    widest = min(max(map(text_width, names)), 110)
    room = widest + 8
    columns = [("", before, ACCENT)] if after is None else [("Before", before, MUTED), ("After", after, ACCENT)]
    top = 2 if after is None else 18
    width, height = (scene.width - room) / len(columns), (scene.height - top - 18) / len(names)
    for row, name in enumerate(names):
        scene.text(room - 6, top + (row + 0.5) * height, fitted(name, widest, names), "end")
    for column, (title, table, colour) in enumerate(columns):
        area = Box(room + column * width, top, width - 54, height * len(names))
        scene.text(area.middle[0], 8, title, "title")
        for row, name in enumerate(names):
            strip = Box(area.left, top + row * height + 1, area.width, height - 3)
            if name in table.names:
                _draw_strip(scene, strip, table.values[:, :, table.names.index(name)].ravel(), colour)
            else:
                scene.text(*strip.middle, "dropped")
        first, last = time_label(table, 0), time_label(table, table.length - 1)
        if len(table.values) > 1:
            first, last = "data set 1", f"… {len(table.values)}, end to end"
        scene.text(area.left, area.bottom + 9, first, "start")
        scene.text(area.right, area.bottom + 9, last, "end")


def time_label(table: Table, row: int) -> str:
    if table.time is None:
        return str(row)
    stamp = table.time[row]
    if not hasattr(stamp, "strftime"):
        return f"{stamp:g}" if pd.api.types.is_number(stamp) else str(stamp)
    unit = table.time_step.split()[-1].rstrip("s")
    short = {"year": "%Y", "quarter": "%Y-%m", "month": "%Y-%m", "week": "%Y-%m-%d", "day": "%Y-%m-%d"}
    return str(stamp.strftime(short.get(unit, "%Y-%m-%d %H:%M")))


def _draw_strip(scene: Scene, strip: Box, values: FloatArray, colour: str) -> None:
    scene.lines.append(Line(strip.outline(), RULE))
    shown, gaps = _thinned(values)
    edges = np.flatnonzero(np.diff(gaps, prepend=False, append=False)).reshape(-1, 2)
    bands = [
        Box(start, strip.top, max(stop - start, 1.0), strip.height).outline()
        for start, stop in strip.left + strip.width * edges / len(gaps)
    ]
    if bands:
        scene.shapes.append(Shape(joined(bands), HIGHLIGHT))
    if np.isnan(shown).all():
        return
    low, high = float(np.nanmin(shown)), float(np.nanmax(shown))
    inner = strip._replace(top=strip.top + 2, height=strip.height - 4)
    scene.line(
        strip.x(np.linspace(0.5, len(shown) - 0.5, len(shown), dtype=np.float64), 0, len(shown)),
        inner.y(shown, low, high),
        colour,
    )
    scene.text(strip.right + 3, strip.top + 7, number(high), "start")
    scene.text(strip.right + 3, strip.bottom - 6, number(low), "start")


def _thinned(values: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Each stretch's lowest and highest value, so that no spike is lost, and whether it has a gap."""
    if len(values) <= MOST_POINTS:
        return values, np.isnan(values)
    starts = np.linspace(0, len(values), MOST_POINTS // 2, endpoint=False).astype(int)
    extremes = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
    return extremes.ravel(), np.logical_or.reduceat(np.isnan(values), starts)
