"""The evidence behind one test: its samples before and after conditioning, and its null distribution."""

import numpy as np

from jupyter_pcmci.analysis.wording import node_label, statistic_name, strength_text
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.drawing.colours import ACCENT, BLUE, INK, MUTED, RULE
from jupyter_pcmci.figures.drawing.scene import Box, Line, Scene, Shape, fitted, joined, number, round_up, text_width
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.parallel.workers import serial_blas

MOST_POINTS = 400
_REACH = 3.6  # standard deviations to a panel's edge


def draw_note(scene: Scene, area: Box, *lines: str) -> None:
    scene.lines.append(Line(area.outline(), RULE))
    for row, line in enumerate(lines):
        scene.text(area.middle[0], area.middle[1] + 16 * (row - (len(lines) - 1) / 2), line)


def draw_residuals(scene: Scene, area: Box, run: Run, query: Query) -> None:
    """Source against target as measured, and what the conditions leave of both."""
    samples = run.samples
    source, target, _ = samples.arrays(*query)
    width = area.width / 2 - 24
    before, after = (Box(area.left + 20 + i * area.width / 2, area.top + 20, width, area.height - 40) for i in (0, 1))
    thinned = f" ({MOST_POINTS} of {len(source):,})" if len(source) > MOST_POINTS else ""
    source_label, target_label = (node_label(samples.node(node)) for node in query[:2])
    scene.text(before.middle[0], area.top + 9, fitted(f"Before{thinned or ': as measured'}", width + 10), "title")
    scene.text(after.middle[0], area.top + 9, "After conditioning", "title")
    scene.text(area.left + 9, before.middle[1], fitted(target_label, area.height - 20), "upright")
    scene.text(before.middle[0], before.bottom + 10, fitted(source_label, width))
    linear = run.settings.test.signed
    _draw_scatter(scene, before, source[:, 0], target[:, 0], linear)
    if not query.given:
        draw_note(scene, after, "No conditions:", "nothing to take out.")
        return
    with serial_blas:
        residuals = run.tester.residuals(query)
    if residuals is None:
        draw_note(
            scene, after, f"{run.settings.test.name} has no residuals:", "it compares samples", "with like conditions."
        )
        return
    _draw_scatter(scene, after, *residuals, linear)
    scene.text(after.middle[0], after.bottom + 10, "what is left of both")


def _draw_scatter(scene: Scene, box: Box, x: FloatArray, y: FloatArray, with_fit: bool) -> None:
    scene.lines.append(Line(box.outline(), RULE))
    if len(x) == 0:
        return
    x, y = ((values - values.mean()) / (values.std() or 1) for values in (x, y))
    shown = np.linspace(0, len(x) - 1, min(len(x), MOST_POINTS)).astype(int)
    across, up = (np.clip(values[shown], -_REACH + 0.1, _REACH - 0.1) for values in (x, y))
    scene.line(box.x(across, -_REACH, _REACH), box.y(up, -_REACH, _REACH), ACCENT, "cloud")
    if with_fit:
        ends = np.array([-_REACH, _REACH])
        scene.line(box.x(ends, -_REACH, _REACH), box.y(ends * np.mean(x * y), -_REACH, _REACH), INK, "thick")


def draw_null(scene: Scene, area: Box, run: Run, query: Query, observed: float) -> None:
    """What chance alone would give, with the part as extreme as the observed value shaded: the p-value."""
    with serial_blas:
        null = run.tester.null_distribution(query)
    test = run.settings.test
    box = Box(area.left + 20, area.top + 34, area.width - 40, area.height - 68)
    scene.text(area.middle[0], area.top + 9, "What chance alone would give", "title")
    if null is None:
        draw_note(scene, box, "This test has no null distribution to show.")
        return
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
        scene.shapes.append(Shape(joined(pieces), BLUE))
    scene.line([box.left, box.right], box.bottom, MUTED)
    for tick in {low, 0.0, high} if min(-low, high) > (high - low) / 8 else {low, high}:
        scene.text(box.x(tick, low, high), box.bottom + 10, number(tick))
    x = float(box.x(observed, low, high))
    label = f"observed {strength_text(observed)}"
    scene.line(x, [box.top - 2, box.bottom], INK, "thick")
    scene.text(np.clip(x, area.left + text_width(label) / 2, area.right - text_width(label) / 2), box.top - 9, label)
    name = statistic_name(test, len(query.given))
    scene.text(area.middle[0], box.bottom + 25, fitted(f"{name}; the blue share is the p-value", area.width))
