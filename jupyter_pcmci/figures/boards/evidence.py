"""The evidence behind one test: its series and samples before and after conditioning, and its null distribution."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.analysis.wording import node_label, statistic_name, strength_text
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.drawing.colours import BLUE, GREEN, INK, MUTED, ORANGE, RULE
from jupyter_pcmci.figures.drawing.scene import Box, Line, Scene, Shape, fitted, joined, number, round_up, text_width
from jupyter_pcmci.independence.base import NullDistribution
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.parallel.workers import serial_blas

MOST_POINTS, _MOST_LEVELS = 400, 12
WIDTH, HEIGHT, NULL_HEIGHT = 460, 290, 96
_STEPS_SHOWN, _STRIP_HEIGHT = 60, 54
_REACH = 3.6  # standard deviations to a panel's edge


class Evidence(NamedTuple):
    """A test, the strength that it gave, and the level that its p-value is held against."""

    query: Query
    strength: float
    level: float


def draw_note(scene: Scene, area: Box, *lines: str) -> None:
    scene.lines.append(Line(area.outline(), RULE))
    for row, line in enumerate(lines):
        scene.text(area.middle[0], area.middle[1] + 16 * (row - (len(lines) - 1) / 2), line)


def chance_slope(null: NullDistribution, level: float) -> float:
    """The size of a signed statistic that chance alone exceeds with probability `level`."""
    values, density = null.values[::-1], null.density[::-1]
    beyond = np.cumsum((density[1:] + density[:-1]) * -np.diff(values))
    # A tail falls off about exponentially, so it is its logarithm that is nearly straight between the points.
    return float(np.interp(np.log(level / 2), np.log(np.maximum(beyond / beyond[-1], 1e-300)), values[1:]))


def draw_conditioning(scene: Scene, run: Run, evidence: Evidence) -> None:
    """On the left source and target as measured, and on the right what the conditions leave of them."""
    query, samples, test = evidence.query, run.samples, run.settings.test
    times = samples.complete_times([*query[:2], *query.given])
    if len(times) == 0:
        draw_note(scene, Box(2, 2, WIDTH - 4, HEIGHT - 4), "No complete rows.")
        return
    measured = [samples.lagged([node], times)[:, 0] for node in query[:2]]
    names = [node_label(samples.node(node)) for node in query[:2]]
    with serial_blas:
        null = run.tester.null_distribution(query) if test.signed else None
        left = run.tester.residuals(query) if query.given or null is not None else None
    upward = _ticks(measured[1])
    margin = 22 + max([20.0, *(text_width(label) for _, label in upward)])
    width, top = (WIDTH - margin - 16) / 2, 24 + 2 * _STRIP_HEIGHT
    before, after = (Box(x, top, width, HEIGHT - top - 50) for x in (margin, margin + width + 14))
    scene.text(before.middle[0], 8, "As measured", "title")
    scene.text(after.middle[0], 8, "What the conditions leave" if query.given else "No conditions: no change", "title")
    stretch = _fullest_stretch(times)
    for row, (name, values) in enumerate(zip(names, measured, strict=True)):
        strips = [Box(box.left, 32 + row * _STRIP_HEIGHT, width, _STRIP_HEIGHT - 16) for box in (before, after)]
        _draw_series(scene, strips, name, values, left[row] if left and query.given else None, stretch, not query.given)
    _draw_axes(scene, before, upward, _ticks(measured[0]), names)
    cloud = _draw_cloud(scene, before, measured, test.signed)
    if left is None and query.given:
        draw_note(scene, after, f"{test.name} subtracts nothing:", "it compares samples", "with like conditions.")
        return
    scene.lines.append(Line(after.outline(), RULE))
    _draw_cloud(scene, after, left or measured, test.signed, cloud + np.array([after.left - before.left, 0]))
    scene.text(after.middle[0], after.bottom + 12, "The test looks at this cloud")
    shown = f"{MOST_POINTS} of {len(times):,} samples. " * (len(times) > MOST_POINTS)
    if null is not None and left is not None:
        corners = after.y(chance_slope(null, evidence.level) * np.array([1, -1, 1, -1]), -1, 1)
        scene.shapes.append(Shape(np.column_stack([[after.left, after.right, after.right, after.left], corners]), RULE))
        shown += f"A line within the grey band has p above {evidence.level:g}."
    scene.text(WIDTH / 2, HEIGHT - 7, shown, "small")


def _fullest_stretch(times: IntArray) -> IntArray:
    """For each step of a stretch of the record its place in `times`, or -1 in a gap."""
    first = int((times.searchsorted(times + _STEPS_SHOWN) - np.arange(len(times))).argmax())
    steps = np.arange(times[first], min(times[first] + _STEPS_SHOWN, times[-1] + 1))
    return np.where(times[times.searchsorted(steps)] == steps, times.searchsorted(steps), -1)


def _draw_series(
    scene: Scene,
    strips: list[Box],
    name: str,
    values: FloatArray,
    left: FloatArray | None,
    stretch: IntArray,
    bare: bool,
) -> None:
    """Both strips have one scale, so that what is left looks as small as it is."""
    whole = _standardised(values)
    # A test may give its residuals in any unit. Those of least squares come back as they are.
    rest = whole if left is None else left * float(left @ whole) / (float(left @ left) or 1)
    seen = whole[stretch[stretch >= 0]]
    middle, reach = (seen.max() + seen.min()) / 2, np.ptp(seen) / 2 or 1.0

    def curve(box: Box, series: FloatArray) -> FloatArray:
        heights = np.where(stretch < 0, np.nan, np.clip(series[stretch], -reach, reach))
        return np.column_stack([np.linspace(box.left, box.right, len(stretch)), box.y(heights, -reach, reach)])

    before, after = strips
    scene.text(before.left, before.top - 8, fitted(name, before.width - 78 * (left is not None)), "start")
    scene.lines.append(Line(curve(before, whole - middle), INK))
    if left is not None:
        scene.lines.append(Line(curve(before, whole - rest - middle), GREEN, "explained"))
        scene.line([before.right - 74, before.right - 62], before.top - 8, GREEN, "explained")
        scene.text(before.right, before.top - 8, "explained", "end")
        scene.text(after.left, after.top - 8, f"{_percent(float(rest.var()))} of its variance remains", "start")
    if left is not None or bare:
        scene.lines.append(Line(curve(after, rest - middle * bare), INK, start=curve(after, whole - middle)))


def _percent(share: float) -> str:
    return "<1%" if share < 0.005 else f"{share:.0%}"


def _standardised(values: FloatArray) -> FloatArray:
    return np.asarray((values - values.mean()) / (values.std() or 1))


def _spread_out(values: FloatArray, seed: int) -> FloatArray:
    """Categories and counts are jittered, or hundreds of points would look like a handful."""
    levels = np.unique(values)
    if not 1 < len(levels) <= min(_MOST_LEVELS, len(values) / 5):
        return values
    return values + float(np.diff(levels).min()) * np.random.default_rng(seed).uniform(-0.25, 0.25, len(values))


def _slope(x: FloatArray, y: FloatArray) -> float:
    return float(np.mean(_standardised(x) * _standardised(y))) if len(x) else 0.0


def _ticks(values: FloatArray) -> list[tuple[float, str]]:
    """Round values of the data, each with its place in standard deviations."""
    mean, spread = float(values.mean()), float(values.std()) or 1.0
    power = math.floor(math.log10(1.25 * spread))
    step = next(size for digit in (1, 2, 5, 10) if (size := digit * 10.0**power) >= 1.25 * spread)
    reach = (_REACH - 0.3) * spread
    ticks = [step * k for k in range(math.ceil((mean - reach) / step), math.floor((mean + reach) / step) + 1)]
    labels = [number(tick) for tick in ticks]
    if any(abs(float(label.replace("−", "-")) - tick) > step / 100 for label, tick in zip(labels, ticks, strict=True)):
        labels = [f"{tick:.12g}".replace("-", "−") for tick in ticks]
    return [((tick - mean) / spread, label) for tick, label in zip(ticks, labels, strict=True)]


def _draw_cloud(
    scene: Scene, box: Box, pair: Sequence[FloatArray], with_fit: bool, start: FloatArray | None = None
) -> FloatArray:
    """Both axes span the same number of standard deviations, so the line's slope is the correlation."""
    shown = np.linspace(0, len(pair[0]) - 1, min(len(pair[0]), MOST_POINTS)).astype(int)
    across, up = (
        np.clip(_spread_out(_standardised(values)[shown], axis), -_REACH + 0.1, _REACH - 0.1)
        for axis, values in enumerate(pair)
    )
    points = np.column_stack([box.x(across, -_REACH, _REACH), box.y(up, -_REACH, _REACH)])
    scene.lines.append(Line(points, INK, "cloud", start))
    if with_fit:
        slope = _slope(*pair)
        ends = box.y(np.array([-slope, slope]), -1, 1)
        scene.line([box.left, box.right], ends, BLUE if slope < 0 else ORANGE, "thick")
    return points


def _draw_axes(
    scene: Scene, box: Box, upward: list[tuple[float, str]], across: list[tuple[float, str]], names: list[str]
) -> None:
    scene.lines.append(Line(box.outline(), RULE))
    scene.text(box.middle[0], box.bottom + 27, fitted(names[0], box.width + 10))
    scene.text(9, box.middle[1], fitted(names[1], box.height + 50), "upright")
    for place, label in upward:
        y = float(box.y(place, -_REACH, _REACH))
        scene.line([box.left - 3, box.left], y, MUTED)
        scene.text(box.left - 5, y, label, "end")
    free_from = 0.0
    for place, label in across:
        x, half = float(box.x(place, -_REACH, _REACH)), text_width(label) / 2
        scene.line(x, [box.bottom, box.bottom + 3], MUTED)
        if free_from < x - half and x + half < box.right + 10:
            scene.text(x, box.bottom + 12, label)
            free_from = x + half + 4


def draw_null(scene: Scene, area: Box, run: Run, evidence: Evidence) -> None:
    """What chance alone would give, with the part as extreme as the observed value shaded: the p-value."""
    query, observed, _ = evidence
    with serial_blas:
        null = run.tester.null_distribution(query)
    test = run.settings.test
    box = Box(area.left + 20, area.top + 32, area.width - 40, area.height - 52)
    name = statistic_name(test, len(query.given))
    if null is None:
        draw_note(scene, box, "This test has no null distribution to show.")
        return
    scene.text(area.middle[0], area.top + 9, fitted(f"What chance alone gives for the {name}", area.width), "title")
    values, density = null.values, null.density
    if null.draws is not None and len(values) > 1:  # bars, as a staircase
        half = (values[1] - values[0]) / 2
        values, density = np.column_stack([values - half, values + half]).ravel(), np.repeat(density, 2)
    high = round_up(max(values[-1], abs(observed) * 1.05))
    low = -high if test.signed else -round_up(-min(values[0], observed)) if min(values[0], observed) < 0 else 0.0

    def hill(part: np.ndarray) -> FloatArray:
        x = box.x(values[part], low, high)
        y = box.y(density[part], 0, density.max() or 1)
        return np.column_stack([np.concatenate([x[:1], x, x[-1:]]), np.concatenate([[box.bottom], y, [box.bottom]])])

    scene.shapes.append(Shape(hill(np.arange(len(values))), RULE))
    tails = [values >= abs(observed), values <= -abs(observed)] if test.signed else [values >= observed]
    if pieces := [hill(tail) for tail in tails if tail.any()]:
        scene.shapes.append(Shape(joined(pieces), MUTED))
    scene.line([box.left, box.right], box.bottom, MUTED)
    for tick in sorted({low, 0.0, high} if min(-low, high) > (high - low) / 8 else {low, high}):
        scene.text(box.x(tick, low, high), box.bottom + 10, number(tick))
    x = float(box.x(observed, low, high))
    label = f"observed {strength_text(observed)}"
    scene.line(x, [box.top - 1, box.bottom], INK, "thick")
    scene.text(np.clip(x, area.left + text_width(label) / 2, area.right - text_width(label) / 2), box.top - 8, label)


def evidence_scene(run: Run, evidence: Evidence) -> Scene:
    """Values of the data can be read from it, unlike from `null_scene`."""
    scene = Scene(WIDTH, HEIGHT)
    draw_conditioning(scene, run, evidence)
    return scene


def null_scene(run: Run, evidence: Evidence) -> Scene:
    scene = Scene(WIDTH, NULL_HEIGHT)
    draw_null(scene, Box(0, 2, WIDTH, NULL_HEIGHT - 2), run, evidence)
    return scene
