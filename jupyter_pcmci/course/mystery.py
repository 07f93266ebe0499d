"""`jp.Mystery`: data from a hidden system, and a score for the graph that a student finds in it."""

import io
import numbers
import os
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import xarray as xr

from jupyter_pcmci.course.hidden_system import DIFFICULTIES, TRAPS, draw_system
from jupyter_pcmci.course.marking import Link, Marks, mark
from jupyter_pcmci.data.reading.text.decoding import decode
from jupyter_pcmci.models.model import Model
from jupyter_pcmci.runtime.errors import position_of

Answer = Iterable[tuple[str, str, int]] | pd.DataFrame | str | os.PathLike[str]
COLUMNS = ["source", "target", "lag"]


class Mystery:
    """A hidden system to find from its data.

    Args:
        seed: Any number or text, such as your name. Each gives another system.
        difficulty: "easy" has no trap, "medium" may have one, and "hard" always has.
        trap: Choose it yourself: "none", "trend", "same-step link", "hidden driver" or "outliers".
    """

    def __init__(self, seed: int | str, difficulty: str = "easy", trap: str | None = None) -> None:
        if not isinstance(seed, str | numbers.Integral):
            raise ValueError(f"seed={seed!r} is not allowed. Use a whole number or some text, such as your name.")
        position_of(difficulty, list(DIFFICULTIES), "difficulty")
        if trap is not None:
            position_of(trap, TRAPS, "trap")
        self._difficulty = difficulty
        self._system = draw_system(f"{difficulty}/{seed}", DIFFICULTIES[difficulty], trap)

    @property
    def data(self) -> xr.DataArray:
        """The series, (time, variable). Nothing in them tells of the model."""
        values = self._system.values.copy()
        coords = {"time": range(len(values)), "variable": self._system.model.names}
        return xr.DataArray(values, coords, list(coords))

    def score(self, links: Answer) -> Marks:
        """Mark a graph: a list of (source, target, lag), rows of `result.pairs()`, or a CSV file with those columns.

        A variable's links to its own past do not count.
        """
        return mark(self._system, [self._link(row) for row in _rows(links)])

    def reveal(self) -> Model:
        """The true model. Outliers are added to its series afterwards."""
        return self._system.model

    def _link(self, row: object) -> Link:
        if not isinstance(row, tuple | list) or len(row) != 3:
            raise ValueError(f"{row!r} is not a link. Write (source, target, lag), such as ('A', 'B', 2).")
        names = self._system.model.names
        source, target = (names[position_of(str(name).strip().upper(), names)] for name in row[:2])
        lag = str(row[2]).strip().removesuffix(".0")
        if not (lag.isascii() and lag.isdigit()):
            raise ValueError(f"The lag of {source} → {target} is {row[2]!r}. Write a count of steps: 0, 1, 2, …")
        return source, target, int(lag)

    def __repr__(self) -> str:
        length, count = self._system.values.shape
        return (
            f"A mystery ({self._difficulty}): {count} series of {length} steps in .data. "
            "Find the links between them, and hand them to .score([(source, target, lag), …])."
        )


def _rows(links: Answer) -> list[object]:
    if isinstance(links, str | os.PathLike):
        links = _answer_file(Path(links))
    if isinstance(links, pd.DataFrame):
        table = links.rename(columns=lambda name: str(name).strip().lower())
        if not set(COLUMNS) <= set(table):
            raise ValueError("The table of links needs the columns source, target and lag. Name them in its first row.")
        return list(table[COLUMNS].dropna(how="all").to_numpy(object).tolist())
    if not isinstance(links, Iterable):
        raise ValueError("Hand in a list of (source, target, lag), or the rows of result.pairs() that you believe.")
    return list(links)


def _answer_file(path: Path) -> pd.DataFrame:
    """As spreadsheets save it: in any encoding, with commas, semicolons or tabs."""
    try:
        text = decode(memoryview(path.read_bytes()), None)[0]
        separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
        return pd.read_csv(io.StringIO(text), sep=separator, dtype=str, index_col=False)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"{path.name!r} cannot be read ({error}). Hand in a CSV file of source, target, lag."
        ) from None
