"""A picture as plain geometry, in pixels with y running down. bqplot and Matplotlib both render it."""

import functools
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from jupyter_pcmci.runtime.arrays import FloatArray

# (source, target, lag)
Link = tuple[str, str, int]

FONT_SIZE, LINE_HEIGHT = 12, 16
HIGHLIGHT = "var(--pcmci-glow)"
LINE_WIDTHS = {"thin": 1.0, "thick": 2.0, "dashed": 1.2, "cloud": 3.5, "explained": 1.6}

LineStyle = Literal["thin", "thick", "dashed", "cloud", "explained"]
Marker = Literal["node", "circle", "diamond", "spot"]
TextStyle = Literal["start", "middle", "end", "title", "upright", "rising", "name", "small"]

FONT_SIZES: dict[TextStyle, float] = {**dict.fromkeys(get_args(TextStyle), FONT_SIZE), "name": 13, "small": 11}
_RADII: dict[Marker, float] = {"node": 15, "circle": 3, "diamond": 4.5, "spot": 9}


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    @property
    def middle(self) -> tuple[float, float]:
        return self.left + self.width / 2, self.top + self.height / 2

    def holds(self, x: float, y: float) -> bool:
        return self.left <= x <= self.right and self.top <= y <= self.bottom

    def outline(self) -> FloatArray:
        left, top, right, bottom = self.left, self.top, self.right, self.bottom
        return np.array([(left, top), (right, top), (right, bottom), (left, bottom), (left, top)], dtype=float)

    def x(self, values: FloatArray | float, low: float, high: float) -> FloatArray:
        return self.left + (np.asarray(values) - low) / ((high - low) or 1) * self.width

    def y(self, values: FloatArray | float, low: float, high: float) -> FloatArray:
        return self.bottom - (np.asarray(values) - low) / ((high - low) or 1) * self.height


class Shape(NamedTuple):
    """A filled outline; a row of NaN starts another piece."""

    points: FloatArray
    colour: str
    opacity: float = 1.0


class Line(NamedTuple):
    """A row of NaN lifts the pen. A "cloud" is drawn as unconnected points. In a browser, it may move from `start`."""

    points: FloatArray
    colour: str
    style: LineStyle = "thin"
    start: FloatArray | None = None


class Dot(NamedTuple):
    """One with a link can be clicked, and one with a name dragged. A "spot" is invisible, and may be a box."""

    x: float
    y: float
    marker: Marker
    colour: str
    link: Link | None = None
    name: str | None = None
    half_size: tuple[float, float] | None = None


class Text(NamedTuple):
    x: float
    y: float
    text: str
    style: TextStyle = "middle"
    opacity: float = 1.0


class Raster(NamedTuple):
    box: Box
    rgba: NDArray[np.uint8]


@dataclass
class Scene:
    """Drawn in the order of the fields. All dots of one marker have the same radius."""

    width: float
    height: float
    raster: Raster | None = None
    shapes: list[Shape] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    dots: list[Dot] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)
    radius: dict[Marker, float] = field(default_factory=_RADII.copy)

    def line(self, x: object, y: object, colour: str, style: LineStyle = "thin") -> None:
        self.lines.append(Line(np.column_stack(np.broadcast_arrays(np.array(x), np.array(y))), colour, style))

    def text(self, x: FloatArray | float, y: FloatArray | float, text: str, style: TextStyle = "middle") -> None:
        self.texts.append(Text(float(x), float(y), text, style))

    def mapped(self, move: Callable[[FloatArray], FloatArray]) -> "Scene":
        """With every point moved. `move` takes and gives rows of (x, y)."""

        def placed(items: list[Any]) -> list[Any]:
            places = move(np.array([item[:2] for item in items], float).reshape(-1, 2)).tolist()
            return [item._replace(x=x, y=y) for item, (x, y) in zip(items, places, strict=True)]

        shapes = [shape._replace(points=move(shape.points)) for shape in self.shapes]
        lines = [line._replace(points=move(line.points)) for line in self.lines]
        return replace(self, shapes=shapes, lines=lines, dots=placed(self.dots), texts=placed(self.texts))

    def include(self, other: "Scene", left: float, top: float) -> None:
        """Draw another scene into this one, with its corner at this place."""
        other = other.mapped(lambda points: points + np.array([left, top]))
        self.shapes += other.shapes
        self.lines += other.lines
        self.dots += other.dots
        self.texts += other.texts
        self.radius |= other.radius

    def with_caption(self, lines: Sequence[str]) -> "Scene":
        """Taller, by these lines."""
        below = [Text(self.width / 2, self.height + (i + 0.5) * LINE_HEIGHT, line) for i, line in enumerate(lines)]
        return replace(self, height=self.height + len(lines) * LINE_HEIGHT, texts=[*self.texts, *below])

    def padded(self, width: float, height: float) -> "Scene":
        """In the middle of the smallest scene of this shape that holds it."""
        zoom = max(self.width / width, self.height / height)
        whole = Scene(width * zoom, height * zoom)
        whole.include(self, (whole.width - self.width) / 2, (whole.height - self.height) / 2)
        return whole

    def unmarked(self) -> "Scene":
        """Without the highlight of the selection, for a figure that leaves the explorer."""
        return replace(self, shapes=[shape for shape in self.shapes if shape.colour != HIGHLIGHT])

    def merged_lines(self) -> dict[tuple[LineStyle, str], FloatArray]:
        """One path per style and colour: renderers are slow per path, not per point."""
        groups: dict[tuple[LineStyle, str], list[FloatArray]] = {}
        for line in self.lines:
            if not np.isnan(line.points[:, 1]).all():
                groups.setdefault((line.style, line.colour), []).append(line.points)
        return {look: joined(pieces) for look, pieces in groups.items()}


def joined(pieces: list[FloatArray]) -> FloatArray:
    """Several outlines or lines as one, with a row of NaN between them."""
    gap = np.full((1, 2), np.nan)
    return np.concatenate([part for piece in pieces for part in (gap, piece)][1:])


@functools.lru_cache(maxsize=4096)
def text_width(text: str) -> float:
    """An estimate that errs on the wide side, since the font is the renderer's choice."""
    return FONT_SIZE * sum(_letter_width(letter) for letter in text)


def _letter_width(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    if letter in "mwMW":
        return 0.94
    return 0.34 if letter in " iljtfrI.,:;()'|!" else 0.72 if letter.isupper() else 0.61


def fitted(text: str, width: float, among: Sequence[str] = ()) -> str:
    """Shortened in the middle; but if a name that it stands `among` would look the same, to where they differ."""
    short = _shortened(text, width)
    if short == text:
        return text
    head, _, tail = short.partition("…")
    twins = [other for other in among if other != text and other.startswith(head) and other.endswith(tail)]
    if not twins:
        return short
    start = max(max(at for at in range(len(text)) for twin in twins if twin.startswith(text[:at])) - 2, 0)
    parts = (f"…{text[start:stop]}{'…' * (stop < len(text))}" for stop in range(len(text), start + 2, -1))
    return next((part for part in parts if text_width(part) <= width), short)


def _shortened(text: str, width: float) -> str:
    text = " ".join(text.split())
    if text_width(text) <= width:
        return text
    for keep in range(min(len(text) - 1, int(width / 3)), 1, -1):
        shorter = f"{text[: keep - keep // 3]}…{text[len(text) - keep // 3 :]}"
        if text_width(shorter) <= width:
            return shorter
    return text[:1] + "…"


def number(value: float) -> str:
    text = f"{value:.0f}" if 999 <= abs(value) < 1e6 else f"{value + 0.0:.3g}"
    return text.replace("e+0", "e").replace("e-0", "e-").replace("-", "−")


def round_up(value: float) -> float:
    """The next round number, for the end of an axis or a colour scale."""
    if not value > 0:
        return 1.0
    unit = 10.0 ** np.floor(np.log10(value))
    return float(next(step for step in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if step * unit >= value * (1 - 1e-9)) * unit)
