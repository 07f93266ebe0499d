"""A link's strength through the record, in its band of chance."""

import numpy as np

from jupyter_pcmci.analysis.windows.sliding import Windows
from jupyter_pcmci.analysis.windows.trajectory import Trajectory
from jupyter_pcmci.analysis.wording import strength_text
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.figures.drawing.colours import BLUE, INK, MUTED, ORANGE, PURPLE, RULE
from jupyter_pcmci.figures.drawing.scene import HIGHLIGHT, Box, Dot, Scene, Shape, number, text_width
from jupyter_pcmci.figures.series import time_label, time_ticks
from jupyter_pcmci.runtime.arrays import FloatArray


def span_label(table: Table, windows: Windows, index: int) -> str:
    span = f"{time_label(table, windows.starts[index])} to {time_label(table, windows.ends[index])}"
    return span if table.calendar.stamps is not None and "time_step" in table.attrs else f"times {span}"


def verdict(table: Table, windows: Windows, trajectory: Trajectory) -> str:
    """What follows the link's name."""
    weakest, strongest = sorted(int(find(trajectory.strength)) for find in (np.nanargmin, np.nanargmax))
    if trajectory.outside.any():
        first, last = (
            f"{strength_text(trajectory.strength[index])} ({span_label(table, windows, index)})"
            for index in (weakest, strongest)
        )
        return f"changes by more than chance: its strength goes from {first} to {last}."
    low, high = strength_text(np.nanmin(trajectory.strength)), strength_text(np.nanmax(trajectory.strength))
    return (
        f"shows no sign of change. Its strength wobbles between {low} and {high}, as a steady link's does by chance. "
        "A change that stays inside the band would be missed."
    )


def trajectory_area(width: float, height: float) -> Box:
    return Box(62, 24, width - 92, height - 48)


def trajectory_scene(
    table: Table,
    windows: Windows,
    trajectory: Trajectory,
    index: int,
    statistic: str,
    signed: bool,
    size: tuple[float, float],
) -> Scene:
    """Each window stands at its middle, and the one at `index` is marked."""
    scene, area = Scene(*size), trajectory_area(*size)
    values = np.concatenate([trajectory.strength, trajectory.low, trajectory.high, [0.0]])
    margin = 0.08 * float(np.nanmax(values) - np.nanmin(values)) or 0.1
    low, high = float(np.nanmin(values)) - margin, float(np.nanmax(values)) + margin

    def x(rows: FloatArray | float) -> FloatArray:
        return area.x(rows, 0, table.calendar.length - 1)

    def y(strengths: FloatArray | float) -> FloatArray:
        return area.y(strengths, low, high)

    left, right = float(x(windows.starts[index])), float(x(windows.ends[index]))
    scene.shapes.append(Shape(Box(left, area.top, right - left, area.height).outline(), HIGHLIGHT, 0.6))
    middles, known = x(windows.middles.astype(float)), np.flatnonzero(~np.isnan(trajectory.strength))
    for stretch in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        along = middles[stretch] + np.linspace(-1, 1, len(stretch))
        edges = np.concatenate([y(trajectory.low[stretch]), y(trajectory.high[stretch])[::-1]])
        scene.shapes.append(Shape(np.column_stack([np.concatenate([along, along[::-1]]), edges]), INK, 0.17))
    for tick in _round_numbers(low, high, area.height / 34):
        scene.line([area.left - 4, area.right if tick == 0 else area.left], y(tick), MUTED if tick == 0 else RULE)
        scene.text(area.left - 7, y(tick), number(tick), "end")
    scene.line([area.left, area.left, area.right], [area.top, area.bottom, area.bottom], RULE)
    for row, label in time_ticks(table, area.width):
        scene.line(x(row), [area.bottom, area.bottom + 4], MUTED)
        scene.text(min(float(x(row)), scene.width - text_width(label) / 2), area.bottom + 14, label)
    scene.text(10, area.middle[1], statistic, "upright")
    scene.text(area.middle[0], 9, "Strength in each window, drawn at the window's middle", "title")
    scene.line(middles, y(trajectory.strength), INK, "thick")
    for outside in np.flatnonzero(trajectory.outside).tolist():
        strength = trajectory.strength[outside]
        colour = PURPLE if not signed else ORANGE if strength > 0 else BLUE
        scene.dots.append(Dot(middles[outside], float(y(strength)), "diamond", colour))
    if index in known:
        scene.radius["node"] = 5
        scene.dots.append(Dot(middles[index], float(y(trajectory.strength[index])), "node", INK))
    return scene


def _round_numbers(low: float, high: float, most: float) -> list[float]:
    least = (high - low) / max(most, 1)
    step = next(size for factor in (1, 2, 5, 10) if (size := factor * 10.0 ** np.floor(np.log10(least))) >= least)
    return [float(count * step) for count in range(int(np.ceil(low / step)), int(np.floor(high / step)) + 1)]
