"""An objection to a reading, which knows its possible answers."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from typing import NamedTuple, Self


class Choice(NamedTuple):
    """One answer: what it means, and the arguments to add to those that `jp.read` was given.

    Once it has been tried, `gives` says with what outcome, and `head` has the names and first cells of that.
    """

    label: str
    arguments: Mapping[str, object]
    gives: str = ""
    head: tuple[tuple[str, ...], ...] = ()


ROWS_ARE_STEPS = Choice("One series, a row per step", {"time": False})
EACH_ROW = Choice("Each row as one step", {"step": "row"})


class OpenQuestionError(ValueError):
    """The data can be read in several ways. The message is for code; a view shows `question` and `choices`.

    The message names only the cause, until `reading/trials.py` adds the choices that work.
    firm: the reading cannot well be right. Otherwise it goes on, with a warning.
    """

    def __init__(
        self,
        message: str,
        question: str = "",
        choices: Iterable[Choice | tuple[str, Mapping[str, object]]] = (),
        *,
        firm: bool = True,
    ) -> None:
        super().__init__(message)
        self.question, self.firm = question, firm
        self.choices = tuple(Choice(*choice) for choice in choices)

    def worded(self, message: str) -> Self:
        other = copy.copy(self)
        other.args = (message,)
        return other


class Objections(list[OpenQuestionError]):
    """Those that are not firm. They become warnings once their answers have been tried."""

    def consider(self, objection: OpenQuestionError | None) -> None:
        if objection is not None and objection.firm:
            raise objection
        self.extend(filter(None, [objection]))


def bad_stamps(message: str) -> OpenQuestionError:
    """For stamps that only the user can correct."""
    return OpenQuestionError(message, f"{message} Or shall the stamps be ignored?", [ROWS_ARE_STEPS])


def about(subject: str, error: ValueError) -> ValueError:
    """The same error, saying which file or data set it concerns."""
    message = f"{subject}: {error}"
    return error.worded(message) if isinstance(error, OpenQuestionError) else ValueError(message)


def as_code(arguments: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in arguments.items())
