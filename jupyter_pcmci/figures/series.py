"""The series themselves, with their gaps, over a dated axis."""

import importlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from jupyter_pcmci.data.table import Table
from jupyter_pcmci.data.time.steps import brief, is_dated
from jupyter_pcmci.figures.drawing.colours import ACCENT, MUTED, RULE
from jupyter_pcmci.figures.drawing.scene import HIGHLIGHT, Box, Line, Scene, Shape, fitted, joined, number, text_width
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.text import counted

MOST_POINTS = 1200
MOST_DATA_SETS = 8

_MOST_OVERLAID = 4
_RANGE_WIDTH = 54
_PIXELS_PER_TICK = 85
# For ticks that are at least this many days apart.
_DATE_FORMATS = (
    (360, "%Y"),
    (28, "%b %Y"),
    (1, "%d %b %Y"),
    (1 / 1500, "%H:%M"),
    (1 / 90_000, "%H:%M:%S"),
    (0, "%S.%f s"),
)


class _Piece(NamedTuple):
    """A stretch of the plot, and the (data set, step, column) values drawn in it."""

    left: float
    width: float
    values: FloatArray


def draw_series(scene: Scene, names: Sequence[str], before: Table, after: Table | None) -> None:
    """A strip per variable; where there is preparation, before and after side by side."""
    widest = min(max(map(text_width, names)), max(110, scene.width / 5))
    room = 1.1 * widest + 8  # the font may be wider than the estimate
    columns = [("", before, ACCENT)] if after is None else [("Before", before, MUTED), ("After", after, ACCENT)]
    top = 2 if after is None else 18
    width, height = (scene.width - room) / len(columns), (scene.height - top - 20) / len(names)
    for row, name in enumerate(names):
        scene.text(room - 6, top + (row + 0.5) * height, fitted(name, widest, names), "end")
    for column, (title, table, colour) in enumerate(columns):
        area = Box(room + column * width, top, width - _RANGE_WIDTH, height * len(names))
        scene.text(area.middle[0], 8, title, "title")
        pieces = _pieces(table, area)
        _draw_axis(scene, area, table, pieces)
        for row, name in enumerate(names):
            strip = Box(area.left, top + row * height + 1, area.width, height - 3)
            if name in table.names:
                _draw_strip(scene, strip, pieces, table, name, colour)
            else:
                scene.text(*strip.middle, "dropped")


def time_label(table: Table, step: int) -> str:
    """For a step of the table's calendar."""
    return str(step) if table.calendar.stamps is None else brief(table.calendar.stamps[step], table.time_step)


def ends(table: Table) -> list[str]:
    """The earliest time of any data set, and the latest."""
    return (
        [str(step) for step in (0, table.length - 1)]
        if table.time is None
        else [brief(table.time[i], table.time_step) for i in (0, -1)]
    )


def extent(table: Table) -> str:
    """Such as "6 data sets of up to 40 years", or "40 years, 1980 to 2019"."""
    step = table.time_step
    steps = f"{table.length:,} steps of {step}" if step[0].isdigit() else counted(table.length, step)
    if len(table.values) > 1:
        steps = f"{len(table.values):,} data sets of {'up to ' * bool(np.ptp(lengths(table)))}{steps}"
    return steps if table.time is None else f"{steps}, {' to '.join(ends(table))}"


def lengths(table: Table) -> IntArray:
    """Of each data set, without the NaN that a shorter one ends in."""
    present = np.asarray(~np.isnan(table.values).all(axis=2))
    return np.where(present.any(axis=1), table.length - present[:, ::-1].argmax(axis=1), 1)


def has_bands(table: Table) -> bool:
    missing = np.isnan(table.values[:MOST_DATA_SETS])
    if is_end_to_end(table):
        return bool(missing[np.arange(table.length) < lengths(table)[:MOST_DATA_SETS, None]].any())
    return bool(missing.all(axis=0).any())


def is_end_to_end(table: Table) -> bool:
    """A few data sets that share their dates are drawn over each other instead."""
    return table.places is not None or len(table.values) > (_MOST_OVERLAID if is_dated(table.time) else 1)


def _pieces(table: Table, area: Box) -> list[_Piece]:
    """One for the whole area, or one per data set. None of those is so long as to squeeze the others out."""
    if not is_end_to_end(table):
        return [_Piece(area.left, area.width, table.values)]
    sizes = lengths(table)[:MOST_DATA_SETS]
    shares = np.clip(sizes, np.median(sizes) / 2, np.median(sizes) * 2)
    widths = area.width * shares / shares.sum()
    lefts = area.left + np.cumsum(widths) - widths
    return [_Piece(lefts[i], widths[i], table.values[i : i + 1, :size]) for i, size in enumerate(sizes)]


def _draw_axis(scene: Scene, area: Box, table: Table, pieces: list[_Piece]) -> None:
    if is_end_to_end(table):
        names = table.datasets or [f"set {i + 1}" for i in range(len(pieces))]
        rules = [piece.left for piece in pieces[1:]]
        labels = [
            (piece.left + piece.width / 2, fitted(str(name), _PIXELS_PER_TICK))
            for piece, name in zip(pieces, names, strict=False)
        ]
    else:
        ticks = time_ticks(table, area.width)
        labels = [(float(area.x(row + 0.5, 0, table.length)), label) for row, label in ticks]
        rules = [x for x, _ in labels]
    for x in rules:
        scene.line(x, [area.top + 1, area.bottom + 1], RULE)
    taken = -np.inf
    for place, label in labels:
        half = text_width(label) / 2
        if (x := max(place, half)) - half > taken:
            scene.text(x, area.bottom + 11, label)
            taken = x + half + 10


def time_ticks(table: Table, width: float) -> list[tuple[float, str]]:
    """Round dates or numbers, each with its place on the table's calendar."""
    from matplotlib import ticker

    dates = importlib.import_module("matplotlib.dates")  # it has no type annotations
    (_, length, stamps), most = table.calendar, max(int(width / _PIXELS_PER_TICK), 2)
    time, last = pd.RangeIndex(length) if stamps is None else stamps, length - 1
    if last and time.dtype.kind in "iuf":
        places = time.to_numpy(float)
        ticks = ticker.MaxNLocator(most, steps=[1, 2, 5, 10], integer=True).tick_values(places[0], places[-1])
        labels = [f"{tick:.10g}".replace("-", "−") for tick in ticks]
    elif last and isinstance(time, pd.DatetimeIndex) and time[0].year > 1000 and time[-1].year < 9000:
        local = time.tz_localize(None).to_numpy()
        places = np.maximum.accumulate(dates.date2num(local))  # an autumn hour comes twice
        locator = dates.AutoDateLocator(minticks=2, maxticks=max(most + 1, 5))
        ticks = locator.tick_values(*dates.num2date(places[[0, -1]]))
        apart = np.diff(ticks).min(initial=np.inf) * 1.001
        pattern = next(pattern for days, pattern in _DATE_FORMATS if apart >= days)
        labels = [dates.num2date(tick).strftime(pattern if apart >= 1 or tick % 1 else "%d %b") for tick in ticks]
    else:  # a model's calendar, or durations
        return [(row, time_label(table, row)) for row in np.unique(np.linspace(0, last, most).astype(int))[: most - 1]]
    rows = np.interp(ticks, places, np.arange(length), left=np.nan, right=np.nan)
    return [(row, label) for row, label in zip(rows, labels, strict=True) if not np.isnan(row)]


def _draw_strip(scene: Scene, strip: Box, pieces: list[_Piece], table: Table, name: str, colour: str) -> None:
    scene.lines.append(Line(strip.outline(), RULE))
    column = table.names.index(name)
    low, high = (float(f.reduce(table.values[:MOST_DATA_SETS, :, column], None)) for f in (np.fmin, np.fmax))
    bands = []
    for piece in pieces:
        box = Box(piece.left, strip.top + 2, piece.width, strip.height - 4)
        curves, gaps = _thinned(piece.values[..., column], MOST_POINTS // len(pieces))
        # A stretch that lacks only a few values gets a low band, or one missing hour a day would shade it all.
        for marked, height in ((gaps >= 0.5, strip.height), ((gaps > 0) & (gaps < 0.5), 3)):
            edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
            bands += [
                Box(start, strip.bottom - height, max(stop - start, 1.0), height).outline()
                for start, stop in box.x(edges.astype(float), 0, len(gaps))
            ]
        x = box.x(np.arange(curves.shape[1], dtype=np.float64) + 0.5, 0, curves.shape[1])
        for y in box.y(curves, low, high):
            scene.line(x, y, colour)
            # A value between two gaps makes no line.
            alone = np.isfinite(y) & np.isnan(np.append(y[1:], np.nan)) & np.isnan(np.append(np.nan, y[:-1]))
            scene.line(x[alone], y[alone], colour, "cloud")
    if bands:
        scene.shapes.append(Shape(joined(bands), HIGHLIGHT, opacity=0.6))
    labels = table.categories.get(name)
    for value, level in () if np.isnan(low) else ((high, strip.top + 7), (low, strip.bottom - 6)):
        text = fitted(labels[int(value)], _RANGE_WIDTH - 4) if labels else number(value)
        scene.text(strip.right + 3, level, text, "start")


def _thinned(curves: FloatArray, most: int) -> tuple[FloatArray, FloatArray]:
    """Each stretch's lowest and highest value, so that no spike is lost, and the share of it that is missing."""
    gaps = np.asarray(np.isnan(curves).all(axis=0), float)
    if len(gaps) <= most:
        return curves, gaps
    starts = np.linspace(0, len(gaps), most // 2, endpoint=False).astype(int)
    extremes = [extreme.reduceat(curves, starts, axis=1) for extreme in (np.fmin, np.fmax)]
    shares = np.add.reduceat(gaps, starts) / np.diff(starts, append=len(gaps))
    return np.stack(extremes, axis=-1).reshape(len(curves), -1), shares
