"""Telling the caller how far a run is, which is also how a run is cancelled."""

from collections.abc import Callable
from typing import NamedTuple


class Status(NamedTuple):
    """How far a run is."""

    stage: str
    fraction: float
    seconds_left: float | None


Listener = Callable[[Status], None]


class Progress:
    """Counts finished tests. A listener that raises an exception stops the run with it."""

    def __init__(self, listener: Listener | None = None) -> None:
        self._listener = listener
        self._stage = ""
        self._done = 0
        self._expected = 1

    def begin(self, stage: str, tests_left: int) -> None:
        """Start a stage, with the best present guess of the tests left in the whole run."""
        self._stage, self._expected = stage, self._done + max(tests_left, 1)
        self.advance(0)

    def advance(self, tests: int) -> None:
        self._done += tests
        if self._listener is not None:
            self._listener(Status(self._stage, min(self._done / self._expected, 1.0), None))
