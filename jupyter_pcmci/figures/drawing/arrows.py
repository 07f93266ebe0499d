"""Curved arrows that keep off the nodes, and labels that keep off each other."""

import numpy as np

from jupyter_pcmci.figures.drawing.scene import FONT_SIZE, Box, joined, text_width
from jupyter_pcmci.runtime.arrays import FloatArray

_ALONG = np.linspace(0, 1, 41)[:, None]
_DETOURS = np.array([0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6, -6])
_LABEL_PLACES = (0.5, 0.6, 0.4, 0.7, 0.3, 0.55, 0.45, 0.65, 0.35, 0.78, 0.22, 0.15)


def route(
    start: FloatArray, end: FloatArray, bulge: float, nodes: FloatArray, radius: float, room: Box | None = None
) -> FloatArray:
    """A curve from rim to rim that bulges to its left, by more or by less to avoid nodes and to stay in `room`.

    It depends on the nodes alone, so no arrow moves when others come or go.
    """
    chord = end - start
    length = max(float(np.hypot(*chord)), 1e-9)
    bow = 4 * _ALONG * (1 - _ALONG) * np.array([chord[1], -chord[0]]) / length
    bulges = bulge * min(1.0, 0.3 + length / 260) + _DETOURS * (0.6 * radius + 2)
    curves = start + _ALONG * chord + bulges[:, None, None] * bow
    between = np.hypot(*(nodes - (start + end) / 2).T) < length / 2 + radius
    others = nodes[between & (nodes != start).any(axis=1) & (nodes != end).any(axis=1)]
    clearance = np.linalg.norm(curves[:, :, None] - others, axis=3).min(axis=(1, 2), initial=np.inf)
    if room is not None:
        outside = (curves < (room.left, room.top)) | (curves > (room.right, room.bottom))
        clearance[outside.any(axis=(1, 2))] = -1
    curve = curves[np.argmax(np.minimum(clearance, radius + 5))]
    total = _distances(curve)[-1]
    rim = min(radius + 2, total / 3)
    return _section(curve, rim, total - rim, 17)


def _distances(curve: FloatArray) -> FloatArray:
    return np.concatenate([[0], np.cumsum(np.hypot(*np.diff(curve, axis=0).T))])


def _section(curve: FloatArray, start: float, stop: float, points: int) -> FloatArray:
    distances, wanted = _distances(curve), np.linspace(start, stop, points)
    return np.column_stack([np.interp(wanted, distances, curve[:, axis]) for axis in (0, 1)])


def spaced(curve: FloatArray, spacing: float) -> FloatArray:
    total = _distances(curve)[-1]
    return _section(curve, spacing / 2, total - spacing / 2, int(np.clip(total / spacing, 1, 12)))


def _normals(curve: FloatArray) -> FloatArray:
    tangents = np.gradient(curve, axis=0)
    normals: FloatArray = tangents[:, ::-1] * (1, -1) / np.maximum(np.hypot(*tangents.T), 1e-9)[:, None]
    return normals


def ribbon(curve: FloatArray, width: float, head: bool, dash: float | None = None) -> FloatArray:
    """The outline of a stroke. Outlines let every link have its own width, dashes and arrowhead."""
    total = _distances(curve)[-1]
    head_length = min(7 + 1.5 * width, total / 2) if head else 0.0
    shaft = total - head_length
    if dash is None:
        strokes = [_section(curve, 0, shaft + (0.5 if head else 0), len(curve))]
    else:
        pieces = _section(curve, 0, shaft, 2 * max(round(shaft / dash / 2), 1))
        strokes = list(pieces.reshape(-1, 2, 2))
    outlines = []
    for stroke in strokes:
        side = _normals(stroke) * width / 2
        outlines.append(np.concatenate([stroke + side, (stroke - side)[::-1]]))
    if head:
        neck, tip = ends = _section(curve, shaft, total, 2)
        wing = _normals(ends)[0] * (2.8 + 0.8 * width)
        outlines.append(np.array([neck + wing, tip, neck - wing]))
    return joined(outlines)


class LabelPlacer:
    """Puts each label at the freest place on its curve. Later labels yield, so earlier ones never move."""

    def __init__(self, nodes: FloatArray, radius: float) -> None:
        self._taken = np.column_stack([nodes, np.full(nodes.shape, radius)])  # centre, half size
        self._curves = np.empty((0, 2))

    def reserve(self, x: float, y: float, text: str) -> None:
        self._taken = np.vstack([self._taken, [x, y, *self._half_size(text)]])

    @staticmethod
    def _half_size(text: str) -> FloatArray:
        return np.array([text_width(text) / 2 + 2, FONT_SIZE / 2 + 1])

    def place(self, curve: FloatArray, text: str) -> FloatArray | None:
        """None if every place would cover a node or another label."""
        half = self._half_size(text)
        dense = _section(curve, 0, _distances(curve)[-1], 51)
        places = dense[[round(50 * share) for share in _LABEL_PLACES]]
        covered = (np.abs(places[:, None] - self._taken[:, :2]) < half + self._taken[:, 2:]).all(axis=2).any(axis=1)
        crossed = (np.abs(places[:, None] - self._curves) < half + 2).all(axis=2).sum(axis=1)
        self._curves = np.vstack([self._curves, dense])
        if covered.all():
            return None
        place: FloatArray = places[np.argmin(np.where(covered, np.inf, crossed))]
        self.reserve(place[0], place[1], text)
        return place
