"""A board as data: a row per variable, a column per lag, and arrows between its nodes. The browser draws it."""

from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple, NotRequired, TypedDict

import numpy as np

from jupyter_pcmci.data.samples import Node
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.boards.truth import TrueModel, Truth
from jupyter_pcmci.figures.drawing.scene import round_up
from jupyter_pcmci.models.separation import TREND

MOST_UNFOLDED_ROWS = 12
# More than these would hide the nodes that they are to explain.
_MOST_ARROWS = 48


class Look(TypedDict):
    """slides_from: the node from which its token moves in."""

    role: str
    words: str
    glyph: NotRequired[str]
    fixed: NotRequired[bool]
    note: NotRequired[str]
    slides_from: NotRequired[int]


class Arrow(TypedDict):
    start: int
    end: int
    look: Literal["backdrop", "asked", "open", "cut", "parent", "trail", "link", "conflict"]
    head: bool


class Board(TypedDict):
    """A node is `variable * depth + lag`, or `-1 - variable` in the column for all lags that are not shown.

    lags, rows: those shown. beyond: the heading of that column, if there is one.
    otherwise: the look of nodes that have none in `looks`. observed: how many of the names are in the data.
    """

    names: list[str]
    depth: int
    lags: list[int]
    beyond: str | None
    rows: list[int]
    looks: dict[str, Look]
    otherwise: Look | None
    arrows: list[Arrow]
    target: int
    focus: int | None
    observed: NotRequired[int]


class Numbering(NamedTuple):
    """How the nodes of a true path are numbered on a board that shows these `lags`."""

    names: list[str]
    depth: int
    lags: Collection[int]

    def __call__(self, node: Node) -> int:
        variable = self.names.index(node[0])
        return variable * self.depth + node[1] if node[1] in self.lags else -1 - variable

    def arrows(self, truth: Truth) -> list[Arrow]:
        ends = [(self(cause), self(effect)) for cause, effect in truth.arrows]
        return [Arrow(start=a, end=b, look="cut" if truth.cut_at else "open", head=True) for a, b in ends if a != b]


def row_names(names: Sequence[str], observed: int) -> list[str]:
    return [*names[:observed], *("the trend" if name == TREND else f"{name} (hidden)" for name in names[observed:])]


def true_arrows(model: TrueModel, number: Numbering) -> list[Arrow]:
    """The model's links at every time shown. None if they are too many to follow."""
    links = [key for key, link in model.links.items() if link.source == key[0] and {*key[:2]} <= {*number.names}]
    ends = [((source, now + lag), (target, now)) for source, target, lag in links for now in number.lags]
    arrows = [Arrow(start=number(a), end=number(b), look="backdrop", head=True) for a, b in ends if a[1] in number.lags]
    return arrows if len(arrows) <= _MOST_ARROWS else []


def bar_scale(run: Run) -> float:
    """The strength of a full bar: 1, unless the statistic has no such bound. It holds for all tests of a run."""
    if run.settings.test.signed:
        return 1.0
    return round_up(float(np.nanmax(run.links.strength, initial=0.0)))
