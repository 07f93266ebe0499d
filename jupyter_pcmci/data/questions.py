"""A refusal that knows its possible answers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple


class Choice(NamedTuple):
    """One answer: what it means, and the arguments to add to those that `jp.read` was given."""

    label: str
    arguments: Mapping[str, object]

    @property
    def code(self) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in self.arguments.items())


class OpenQuestionError(ValueError):
    """The data can be read in several ways. The message is for code; a view shows `question` and `choices`."""

    def __init__(self, message: str, question: str = "", choices: Iterable[tuple[str, Mapping[str, object]]] = ()):
        super().__init__(message)
        self.question = question
        self.choices = tuple(Choice(*choice) for choice in choices)


def about(subject: str, error: ValueError) -> ValueError:
    """The same error, saying which file or data set it concerns."""
    if isinstance(error, OpenQuestionError):
        return OpenQuestionError(f"{subject}: {error}", error.question, error.choices)
    return ValueError(f"{subject}: {error}")
