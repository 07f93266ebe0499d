"""A board as data: a row per variable, a column per lag, and arrows between its nodes. The browser draws it."""

from collections.abc import Collection
from typing import Literal, NamedTuple, NotRequired, TypedDict

import numpy as np

from jupyter_pcmci.analysis.links import significant
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.drawing.scene import round_up
from jupyter_pcmci.figures.links import true_model
from jupyter_pcmci.models.model import system_of

MOST_UNFOLDED_ROWS = 12
# More than these would hide the nodes that they are to explain.
_MOST_ARROWS = 36


class Look(TypedDict):
    role: str
    words: str
    glyph: NotRequired[str]
    fixed: NotRequired[bool]
    note: NotRequired[str]


class Arrow(TypedDict):
    start: int
    end: int
    look: Literal["backdrop", "asked", "open", "link", "conflict"]
    head: bool


class Board(TypedDict):
    """A node is `variable * depth + lag`, or `-1 - variable` in the column for all that lies further back.

    lags: the longest lag shown. rows: the variables shown. otherwise: the look of nodes that have none in `looks`.
    observed: how many of the names are in the data, if not all.
    """

    names: list[str]
    depth: int
    lags: int
    rows: list[int]
    looks: dict[str, Look]
    otherwise: Look | None
    arrows: list[Arrow]
    target: int
    focus: int | None
    observed: NotRequired[int]


class Backdrop(NamedTuple):
    """The arrows behind a board's nodes, and what its key calls them."""

    arrows: list[Arrow]
    words: str


def backdrop(run: Run, alpha: float, fdr: bool, lags: int, ends: Collection[int]) -> Backdrop:
    """The true links if a model is known, else those found: at every time, or if they are many only into `ends`."""
    depth, names = run.samples.depth, run.names
    if (model := true_model(run)) is None:
        found = (significant(run, alpha, fdr) | run.settings.required) & (run.directions == "directed")
        links, words = np.argwhere(found).tolist(), "link found"
    else:
        links = [
            [names.index(source), names.index(target), lag]
            for (source, target, lag), link in system_of(model).true_links().items()
            if link.source == source and source in names and target in names
        ]
        words = "true link"
    pairs = [(i * depth + lag + shift, j * depth + shift) for i, j, lag in links for shift in range(lags - lag + 1)]
    if len(pairs) > _MOST_ARROWS:
        pairs = [pair for pair in pairs if pair[1] in ends]
        words += " to the target" if len(ends) == 1 else " to either end"
    return Backdrop([Arrow(start=start, end=end, look="backdrop", head=True) for start, end in pairs], words)


def bar_scale(run: Run) -> float:
    """The strength of a full bar: 1, unless the statistic has no such bound. It holds for all tests of a run."""
    if run.settings.test.signed:
        return 1.0
    return round_up(float(np.nanmax(run.links.strength, initial=0.0)))
