"""A reading of a table, and what can be said against it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from jupyter_pcmci.data.questions import Choice, OpenQuestionError
from jupyter_pcmci.data.time.components import Clock
from jupyter_pcmci.runtime.lazy import pd


class Reading(NamedTuple):
    """A table, the time found in it, and what the user has settled.

    named: whether the columns' names are the user's, and so say something.
    time_is_stated: whether `time=` chose the clock.
    by, spread: the columns already known to tell units apart.
    """

    frame: pd.DataFrame
    clock: Clock | None
    named: bool = True
    time_is_stated: bool = False
    by: Sequence[str] = ()
    spread: Sequence[str] = ()

    @property
    def units(self) -> list[str]:
        return [*self.by, *self.spread]


class Objection(NamedTuple):
    """It is `firm` if the reading cannot well be right, and otherwise a reason for a warning."""

    message: str
    question: str
    choices: Sequence[Choice]
    firm: bool

    def voice(self, doubt: Callable[[str], None]) -> None:
        if self.firm:
            raise OpenQuestionError(self.message, self.question, self.choices)
        doubt(self.message)


ROWS_ARE_STEPS = Choice("One series: each row is the next step", {"time": False})
