"""Colours that hold on white and on near-black, and that red-green colour blindness does not merge."""

from typing import NamedTuple

import numpy as np

from jupyter_pcmci.figures.drawing.scene import HIGHLIGHT, Box, Scene, Shape, number, round_up
from jupyter_pcmci.runtime.arrays import FloatArray

# These follow the theme in a browser; on paper they take the values below.
INK, MUTED, RULE, PAPER, ACCENT = (f"var(--pcmci-{name})" for name in ("ink", "muted", "rule", "paper", "accent"))
WASH = "var(--pcmci-shade)"
ON_PAPER = {
    WASH: "#e6e6e6",
    HIGHLIGHT: "#ffecad",
    INK: "#1a1a1a",
    MUTED: "#6b6b6b",
    RULE: "#c8c8c8",
    PAPER: "#ffffff",
    ACCENT: "#1268c3",
}

# Negative, positive, and a statistic that has no sign.
BLUE, ORANGE, UNSIGNED = "#1479dc", "#e2530a", "#12907f"
# A condition.
GREEN = "#0b9470"
# An open path.
PURPLE = "#b03ad0"
# False or missed, and nothing else. It never stands without a mark or a word.
WRONG = "#d6199b"
_NEUTRAL = "#b9b9b9"


def sign_colour(strength: float, signed: bool) -> str:
    return UNSIGNED if not signed else BLUE if strength < 0 else ORANGE


def _rgb(colour: str) -> FloatArray:
    return np.array(list(bytes.fromhex(colour[1:])), dtype=float)


class ColourScale(NamedTuple):
    """Grey at 0; blue to orange for a signed statistic, towards green for one that cannot be negative."""

    limit: float
    signed: bool

    @classmethod
    def covering(cls, values: FloatArray, signed: bool) -> "ColourScale":
        return cls(round_up(float(np.nanmax(np.abs(values), initial=0.0))), signed)

    @property
    def low(self) -> float:
        return -self.limit if self.signed else 0.0

    def rgb(self, values: FloatArray | float) -> FloatArray:
        share = (np.clip(values, self.low, self.limit) / self.limit)[..., None]
        end = np.where(share < 0, _rgb(BLUE), _rgb(ORANGE if self.signed else UNSIGNED))
        mixed: FloatArray = _rgb(_NEUTRAL) + np.abs(share) ** 0.75 * (end - _rgb(_NEUTRAL))
        return mixed.round()

    def colour(self, value: float) -> str:
        return "#" + bytes(self.rgb(value).astype(np.uint8)).hex()

    def draw_key(self, scene: Scene, box: Box, title: str) -> None:
        steps = 16
        for step, value in enumerate(np.linspace(self.low, self.limit, steps)):
            part = Box(box.left + step * box.width / steps, box.top, box.width / steps + 0.5, box.height)
            scene.shapes.append(Shape(part.outline(), self.colour(value)))
        scene.text(box.middle[0], box.top - 9, title)
        scene.text(box.left - 4, box.middle[1], number(self.low), "end")
        scene.text(box.right + 4, box.middle[1], number(self.limit), "start")
