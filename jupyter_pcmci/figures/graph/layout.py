"""Where the nodes of the process graph stand, and how its arrows run."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from jupyter_pcmci.figures.drawing import arrows
from jupyter_pcmci.figures.drawing.scene import FONT_SIZE, FONT_SIZES, Box, fitted, text_width
from jupyter_pcmci.figures.graph.layers import Tie, in_layers
from jupyter_pcmci.figures.graph.pairs import Pair, PairKey
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.errors import listing

Positions = Mapping[str, Sequence[float]]
# By the source, target and lag of a pair's strongest link, and half the width of its label.
LabelPlaces = dict[tuple[str, str, int, float], FloatArray]

CORNER, NAME_LINE = 9.0, 15.0
_MARGIN = 12
_WIDEST_LINE, _MOST_LINES = 112, 3
_MOST_STRETCH = np.array([2.0, 2.4])
_MOST_TIES = 200  # dot takes seconds over many more


def name_lines(name: str, names: Sequence[str]) -> list[str]:
    """Broken after words where it can be. Only a name too long for three lines is shortened."""
    text = " ".join(name.split())
    if text_width(text) <= _WIDEST_LINE:
        return [text]
    for widest in (_WIDEST_LINE, 1.6 * _WIDEST_LINE):
        lines = [""]
        for word in re.findall(r"[^ _/]+[ _/]*|[ _/]+", text):
            for piece in [word] if text_width(word.rstrip()) <= 1.4 * widest else word:
                if lines[-1] and text_width((lines[-1] + piece).rstrip()) > widest:
                    lines.append("")
                lines[-1] += piece
        if len(lines) <= _MOST_LINES:
            return [line.strip() for line in lines]
    return [fitted(name, 2 * _WIDEST_LINE, names)]


def _half_sizes(names: Sequence[str]) -> FloatArray:
    texts = [name_lines(name, names) for name in names]
    sizes = [(max(map(text_width, lines)) * FONT_SIZES["name"] / FONT_SIZE, NAME_LINE * len(lines)) for lines in texts]
    return np.maximum(np.array(sizes) / 2 + (7, 5), (15, 0))


@dataclass(frozen=True)
class GraphLayout:
    """`places` and `half_sizes` have a row per name. A pair without a spline gets a bow when it is first asked for."""

    names: Sequence[str]
    places: FloatArray
    half_sizes: FloatArray
    size: FloatArray
    splines: Mapping[PairKey, FloatArray] = field(default_factory=dict)
    label_places: LabelPlaces = field(default_factory=dict, init=False)
    _bows: dict[PairKey, FloatArray] = field(default_factory=dict, init=False)

    def place(self, name: str) -> FloatArray:
        return np.asarray(self.places[self.names.index(name)])

    def curve(self, key: PairKey) -> FloatArray:
        source, target, same_step = key
        if key in self.splines:
            return self.splines[key]
        if key not in self._bows:
            rivals = ((a, b, within) for a, b in ((source, target), (target, source)) for within in (False, True))
            bulge = 20 if not same_step else 40 if any(rival in self.splines for rival in rivals) else 0
            room, cores = Box(4, 4, *(self.size - 8)), self.half_sizes - CORNER
            ends = self.place(source), self.place(target)
            self._bows[key] = arrows.route(*ends, bulge, self.places, CORNER, room, cores)
        return self._bows[key]

    def moved(self, name: str, place: FloatArray) -> "GraphLayout":
        index, places = self.names.index(name), self.places.copy()
        half = self.half_sizes[index]
        places[index] = np.clip(place, half + 2, self.size - half - 2)
        clear = {
            key: curve
            for key, curve in self.splines.items()
            if name not in key[:2] and not (np.abs(arrows.spaced(curve, 6) - places[index]) < half).all(axis=1).any()
        }
        return replace(self, places=places, splines=clear)

    def filling(self, width: float, height: float, most: FloatArray = _MOST_STRETCH) -> "GraphLayout":
        """Spread out, and set in the middle of at least this room. The nodes keep their size."""
        room = np.maximum((width, height), self.size)
        spread = np.maximum(self.size - 2 * (self.half_sizes.min(axis=0) + _MARGIN), 1)
        stretch = np.minimum(1 + 0.9 * (room - self.size) / spread, most)
        places = (self.places - self.size / 2) * stretch + room / 2
        splines = {}
        for key, curve in self.splines.items():
            ends = [self.names.index(name) for name in key[:2]]
            stretched = (curve - self.size / 2) * stretch + room / 2
            # Each end goes back to its spot on the rim of its node.
            slips = places[ends] + curve[[0, -1]] - self.places[ends] - stretched[[0, -1]]
            along = arrows.shares(curve)[:, None]
            splines[key] = stretched + (1 - along) * slips[0] + along * slips[1]
        return replace(self, places=places, size=room, splines=splines)


def layered(names: Sequence[str], pairs: Sequence[Pair], width: float, height: float) -> GraphLayout:
    """As tight as it can be, and if possible within this room."""
    index, half_sizes = {name: i for i, name in enumerate(names)}, _half_sizes(names)
    pairs = [pair for pair in pairs if not pair.own_past][:_MOST_TIES]
    ties = [
        Tie(
            index[pair.lead.source],
            index[pair.lead.target],
            loose=pair.evidence == "tentative" or pair.lead.direction != "directed",
        )
        for pair in pairs
    ]
    drawing = in_layers(half_sizes, ties, np.array([width, height], float) - 2 * _MARGIN)
    places = np.array([drawing.places[node] for node in range(len(names))])
    splines = {pairs[number].key: curve + _MARGIN for number, curve in drawing.curves.items()}
    return GraphLayout(names, places + _MARGIN, half_sizes, drawing.size + 2 * _MARGIN, splines)


def circle(names: Sequence[str], width: float, height: float, may_grow: bool = True) -> GraphLayout:
    """The first name at the left."""
    angles = np.pi + 2 * np.pi * np.arange(len(names)) / len(names)
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    room = np.array([width, height]) - 2 * (_half_sizes(names).max(axis=0) + _MARGIN)
    flatness = np.clip(room[0] / max(room[1], 1), 1, 1.7)
    return _scaled(names, points * (flatness, 1), width, height, most_growth=np.inf if may_grow else 1)


def placed(names: Sequence[str], positions: Positions, width: float, height: float) -> GraphLayout:
    """The user's coordinates (y up, any unit), scaled into the picture without distortion."""
    return _scaled(names, checked_positions(names, positions) * (1, -1), width, height, most_growth=3)


def pinned(names: Sequence[str], places: FloatArray, width: float, height: float) -> GraphLayout:
    """At exactly these pixels."""
    return GraphLayout(names, places, _half_sizes(names), np.array([width, height], float))


def checked_positions(names: Sequence[str], positions: Positions) -> FloatArray:
    if missing := [name for name in names if name not in positions]:
        raise ValueError(f"positions= has no place for {listing(missing)}. Give (x, y) for every variable.")
    try:
        points = np.array([positions[name] for name in names], dtype=float).reshape(len(names), 2)
    except (TypeError, ValueError):
        points = np.full((len(names), 2), np.nan)
    if not np.isfinite(points).all() or len(np.unique(points, axis=0)) < len(names):
        raise ValueError("positions= needs two finite numbers (x, y) for each variable, and no place used twice.")
    return points


def _scaled(names: Sequence[str], points: FloatArray, width: float, height: float, most_growth: float) -> GraphLayout:
    """To fill the room; beyond it, by at most `most_growth`, where nodes would cover each other."""
    half_sizes = _half_sizes(names)
    rim = 2 * (half_sizes.max(axis=0) + _MARGIN)
    points = points - (points.min(axis=0) + points.max(axis=0)) / 2
    points = points / (float((np.ptp(points, axis=0) / np.maximum((width, height) - rim, 40)).max()) or 1)
    first, second = np.triu_indices(len(names), 1)
    apart = (np.abs(points[first] - points[second]) / (half_sizes[first] + half_sizes[second] + 4)).max(axis=1)
    points = points / np.clip(apart.min(initial=1), 1 / most_growth, 1)
    size = np.maximum((width, height), np.ptp(points, axis=0) + rim)
    return GraphLayout(names, points + size / 2, half_sizes, size)
