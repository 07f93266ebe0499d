"""`jp.Mystery`: data from a hidden system, and a score for the graph that a student finds in it."""

import numbers

import xarray as xr

from jupyter_pcmci.course.answers import Answer, read_answer
from jupyter_pcmci.course.hidden_system import DIFFICULTIES, TRAPS, draw_system
from jupyter_pcmci.course.marking import Score, mark
from jupyter_pcmci.models.model import Model
from jupyter_pcmci.runtime.errors import position_of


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

    def score(self, links: Answer) -> Score:
        """Mark a graph: text such as "A -> B 2, C -> A 1", a list of (source, target, lag), rows of `result.pairs()`,
        or a CSV file.

        "A -- B" is a link within the step of unknown direction. A variable's links to its own past do not count.
        """
        claims, complaints = read_answer(links, self._system.model.names)
        if complaints:  # marks would give the truth away before the answer is mended
            raise ValueError(complaints[0])
        return mark(self._system, claims)

    def reveal(self) -> Model:
        """The true model. Outliers are added to its series afterwards."""
        return self._system.model

    def __repr__(self) -> str:
        length, count = self._system.values.shape
        return (
            f"A mystery ({self._difficulty}): {count} series of {length} steps in .data. "
            'Find the links between them, and hand them in as .score("A -> B 2, …"), where 2 is the lag.'
        )
