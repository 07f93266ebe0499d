"""Lag functions: a panel per source and target, and a heat map where there are too many panels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.analysis.links import links_frame
from jupyter_pcmci.analysis.pairs import firm_links
from jupyter_pcmci.analysis.wording import duration
from jupyter_pcmci.discovery.mci import Conditioning
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.drawing.colours import INK, MUTED, PAPER, RULE, ColourScale, sign_colour
from jupyter_pcmci.figures.drawing.scene import (
    HIGHLIGHT,
    Box,
    Dot,
    Line,
    Link,
    Raster,
    Scene,
    Shape,
    TextStyle,
    fitted,
    number,
    round_up,
    text_width,
)
from jupyter_pcmci.figures.graph.layout import NAME_LINE, name_lines
from jupyter_pcmci.independence.batch import NodeLists
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray
from jupyter_pcmci.runtime.parallel.workers import Workers, serial_blas

MOST_PANELS_A_SIDE = 8
_SMALLEST_P = 1e-4
_FAINT = 60  # of 255
_WIDEST_COLUMN_NAME, _SMALLEST_LABELLED_CELL = 64, 11


class LagData(NamedTuple):
    """Arrays of (source, target, lag) among `names`: the method's, and those of the test without conditions."""

    names: Sequence[str]
    strength: FloatArray
    p_value: FloatArray
    plain_strength: FloatArray
    plain_p_value: FloatArray


def lag_data(run: Run, names: Sequence[str]) -> LagData:
    chosen = np.array([run.samples.variable(name) for name in names])
    among = np.ix_(chosen, chosen)
    targets, sources, lags = np.nonzero(run.settings.allowed[among].transpose(1, 0, 2))
    plain = np.full((2, *run.links.strength[among].shape), np.nan)
    if len(lags):
        none = NodeLists.empty(len(run.names))
        batch = Conditioning(none, none).batch(chosen[sources], chosen[targets], lags, run.samples.depth)
        # At PC1's own level these are the tests of its first iteration, which a costly test has kept.
        levels = None if run.selection is None else run.selection.pc_alpha[chosen[targets]]
        with serial_blas:
            outcomes = run.tester.answer(batch, Workers(), levels)
        plain[:, sources, targets, lags] = outcomes.strength, outcomes.p_value
    return LagData(names, run.links.strength[among], run.links.p_value[among], plain[0], plain[1])


def significant_links(run: Run, alpha: float | None, fdr: bool | None) -> BoolArray:
    links, index = links_frame(run, alpha, fdr), {name: i for i, name in enumerate(run.names)}
    significant = np.zeros(run.links.strength.shape, dtype=bool)
    source, target = (np.array([index[name] for name in links[end]], dtype=int) for end in ("source", "target"))
    significant[source, target, links["lag"].to_numpy(int)] = True
    significant[:, :, 0] |= significant[:, :, 0].T.copy()
    return significant


def _lines_within(name: str, width: float, names: Sequence[str]) -> list[str]:
    lines = [name] if text_width(name) <= width else name_lines(name, names)
    return lines if max(map(text_width, lines)) <= width else [fitted(name, width, names)]


def _write(scene: Scene, x: float, y: float, lines: Sequence[str], style: TextStyle = "middle") -> None:
    for row, line in enumerate(lines):
        scene.text(x, y + (row - (len(lines) - 1) / 2) * NAME_LINE, line, style)


def draw_lag_matrix(
    scene: Scene,
    area: Box,
    run: Run,
    data: LagData,
    significant: BoolArray,
    p_level: float | None = None,
    selected: Link | None = None,
) -> None:
    """Rows are sources and columns targets. With `p_level`, p-values are shown, small ones at the top."""
    names, count, tau_max = data.names, len(data.names), run.tau_max
    test = run.settings.test
    values, plain = data.strength, data.plain_strength
    high = round_up(float(np.nanmax(np.abs([values, plain]), initial=0)))
    low = -high if test.signed else 0.0
    ticks = {value: number(value) for value in (low, 0.0, high)}
    if p_level is not None:
        values, plain = (-np.log10(np.maximum(p, _SMALLEST_P)) for p in (data.p_value, data.plain_p_value))
        low, high, ticks = 0.0, -np.log10(_SMALLEST_P), {0.0: "1", -np.log10(_SMALLEST_P): f"≤{_SMALLEST_P:g}"}
    beside = [_lines_within(name, min(area.width / 4, 120), names) for name in names]
    room = max(text_width(line) for lines in beside for line in lines) + 26
    across = area.width - room - (44 if p_level is None else 62)
    above = [_lines_within(name, across / count - 6, names) for name in names]
    head = 23 + NAME_LINE * max(map(len, above))
    grid = Box(area.left + room, area.top + head, across, area.height - head - 36)
    width, height = grid.width / count, grid.height / count
    scene.radius["circle"] = float(np.clip(width / (tau_max + 1) / 3.2, 1.3, 3.2))
    scene.radius["diamond"] = max(scene.radius["circle"] * 1.4, 3)
    lags, first = np.arange(tau_max + 1), min(run.settings.tau_min, max(tau_max - 1, 0))
    rows = [run.names.index(name) for name in names]

    for i, source in enumerate(names):
        _write(scene, grid.left - 6, grid.top + (i + 0.5) * height, beside[i], "end")
        _write(scene, grid.left + (i + 0.5) * width, grid.top - 2 - NAME_LINE * len(above[i]) / 2, above[i])
        for j, target in enumerate(names):
            frame = Box(grid.left + j * width + 2, grid.top + i * height + 2, width - 4, height - 4)
            panel = Box(frame.left + 7, frame.top + 6, frame.width - 14, frame.height - 12)
            x, y = panel.x(lags.astype(float), first, tau_max), panel.y(np.maximum(values[i, j], low), low, high)
            scene.lines.append(Line(frame.outline(), RULE))
            base = panel.y(0.0 if p_level is None else min(-np.log10(p_level), high), low, high)
            scene.line([frame.left, frame.right], base, *((RULE, "thin") if p_level is None else (INK, "dashed")))
            scene.line(x, panel.y(np.maximum(plain[i, j], low), low, high), MUTED, "thick" if count < 5 else "thin")
            for lag in np.flatnonzero(~np.isnan(y)).tolist():
                link, found = (source, target, lag), significant[rows[i], rows[j], lag]
                colour = sign_colour(data.strength[i, j, lag], test.signed) if found else PAPER
                scene.dots.append(Dot(x[lag], y[lag], "diamond" if found else "circle", colour, link))
                if link == selected:
                    scene.shapes.append(Shape(Box(x[lag] - 7, frame.top, 14, frame.height).outline(), HIGHLIGHT))
            if j == count - 1:
                for value, label in ticks.items():
                    if value or not low or panel.height > 44:
                        scene.text(frame.right + 4, panel.y(value, low, high), label, "start")
            if i == count - 1:
                every = max(int(np.ceil(round_up(22 * tau_max / panel.width))), 1)
                for lag in range(first, tau_max + 1, every):
                    if lag < 10 or x[lag] < panel.right - 8 or j == count - 1:
                        scene.text(x[lag], frame.bottom + 10, str(lag))
    scene.text(grid.middle[0], area.top + 10, "target", "title")
    scene.text(area.left + 8, grid.middle[1], "source", "upright")
    step = run.samples.table.time_step
    scene.text(grid.middle[0], grid.bottom + 26, "lag" if step == "step" else f"lag (1 step = {duration(1, step)})")


def draw_lag_key(scene: Scene, left: float, y: float, run: Run, p_level: float | None = None) -> None:
    test, method = run.settings.test, run.method.link_test_name
    scene.line([left, left + 22], y, MUTED, "thick")
    entries = [f"plain {test.unconditional_statistic}", f"{method}, not significant", f"{method}, significant"]
    for entry, marker in zip(entries, (None, "circle", "diamond"), strict=True):
        if marker == "circle":
            scene.dots.append(Dot(left + 18, y, "circle", PAPER))
        elif marker == "diamond":
            scene.dots.append(Dot(left + 18, y, "diamond", sign_colour(1, test.signed)))
        scene.text(left + 28, y, entry, "start")
        left += text_width(entry) + 34
    if p_level is not None and left < scene.width - 100:
        scene.line([left + 8, left + 30], y, INK, "dashed")
        scene.text(left + 36, y, f"p = {p_level:g}", "start")


def draw_overview(
    scene: Scene, area: Box, run: Run, significant: BoolArray, alpha: float | None, selected: Link | None
) -> None:
    """Each pair's strongest significant link as one cell. Long names are numbered, and the columns have the numbers."""
    names, signed = run.names, run.settings.test.signed
    firm = significant & firm_links(run, alpha)
    is_firm = np.asarray(firm.any(axis=2))
    strength = np.where(np.where(is_firm[..., None], firm, significant), run.links.strength, 0.0)
    strongest = np.take_along_axis(strength, np.abs(strength).argmax(axis=2)[..., None], axis=2)[..., 0]
    scale = ColourScale.covering(strongest[~np.eye(len(names), dtype=bool)], signed)
    count, numbered = len(names), max(map(text_width, names)) > _WIDEST_COLUMN_NAME
    columns = [str(i + 1) for i in range(count)] if numbered else names
    rows = [f"{fitted(name, area.width * 0.4, names)}  {i + 1}" for i, name in enumerate(names)] if numbered else names
    left, top = max(map(text_width, rows)) + 26, max(map(text_width, columns)) + 28
    height = area.height - top - 42
    box = Box(area.left + left, area.top + top, min(area.width - left - 8, 1.3 * height), height)
    opacity = np.where(is_firm, 255, _FAINT) * significant.any(axis=2)
    scene.raster = Raster(box, np.dstack([scale.rgb(strongest), opacity]).astype(np.uint8))
    scene.lines.append(Line(box.outline(), RULE))
    wide, high = box.width / count, box.height / count
    row, column = (None, None) if selected is None else (names.index(name) for name in selected[:2])
    for i in _labelled(count, high, row):
        scene.text(box.left - 5, box.top + (i + 0.5) * high, rows[i], "end")
    for j in _labelled(count, wide, column):
        level = text_width(columns[j]) + 4 < wide and numbered
        scene.text(
            box.left + (j + 0.5) * wide, box.top - (9 if level else 5), columns[j], "middle" if level else "rising"
        )
    if row is not None and column is not None:
        mark = Box(box.left + column * wide - 1, box.top + row * high - 1, wide + 2, high + 2)
        scene.lines.append(Line(mark.outline(), INK, "thick"))
    scene.text(box.middle[0], area.top + 10, "target", "title")
    scene.text(area.left + 8, box.middle[1], "source", "upright")
    scale.draw_key(scene, Box(box.middle[0] - 60, box.bottom + 26, 120, 9), "strongest link; faint: tentative")


def _labelled(count: int, cell: float, selected: int | None) -> list[int]:
    """As many cells as have room for a label, the selected one among them."""
    every = int(np.ceil(_SMALLEST_LABELLED_CELL / cell))
    return list(range((selected or 0) % every, count, every))
