"""Telling the caller how far a run is, which is also how a run is cancelled."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

import numpy as np

from jupyter_pcmci.runtime.compile_notice import working_time

# In seconds. "auto" shows no bar for a shorter run, and a shorter run says too little about the time left.
_SLOW, _LONG_ENOUGH_TO_GUESS = 1.5, 0.5
_SECONDS_PER_REDRAW, _SECONDS_REMEMBERED = 0.1, 3.0


class Status(NamedTuple):
    """How far a run is. `fraction` never falls; `seconds_left` is None where it cannot be guessed."""

    stage: str
    fraction: float
    seconds_left: float | None


Listener = Callable[[Status], None]
ProgressLike = str | bool | Listener


class Progress:
    """Counts finished tests. A listener that raises an exception stops the run with it."""

    def __init__(self, listener: Listener | None = None) -> None:
        self._listener = listener
        self._stage = ""
        self._fraction, self._end = 0.0, 1.0
        self._left, self._effort = 1.0, 1.0
        self._counted_at: float | None = None
        # The pace of the last few seconds.
        self._seconds = self._work = 0.0

    @property
    def is_watched(self) -> bool:
        return self._listener is not None

    def allot(self, share: float) -> None:
        """The stages from now on may fill only this share of what is left of the bar, since more is to follow."""
        self._end = 1 - (1 - self._fraction) * (1 - share)

    def begin(self, stage: str, tests_left: float, effort: float = 1.0) -> None:
        """Start a stage whose tests each take `effort`, with a guess at the rest of the run, counted in such tests."""
        self._stage, self._left, self._effort = stage, tests_left, effort
        self._counted_at = self._counted_at or working_time()
        self.advance(0)

    def advance(self, tests: int) -> None:
        """Count tests as done. With 0, only give the listener its chance to cancel."""
        if self._listener is None:
            return
        if tests:
            # A test takes its share of what is left of the bar, so a new guess never moves the bar back.
            left = max(self._left - tests, 0)
            self._fraction = max(self._end - (self._end - self._fraction) * left / max(self._left, 1), self._fraction)
            self._left = left
            now = working_time()
            seconds, self._counted_at = max(now - (self._counted_at or now), 0), now
            kept = math.exp(-seconds / _SECONDS_REMEMBERED)
            self._seconds, self._work = kept * self._seconds + seconds, kept * self._work + tests * self._effort
        known = self._seconds > _LONG_ENOUGH_TO_GUESS and self._left * self._effort > 0
        seconds_left = self._seconds / self._work * self._left * self._effort if known else None
        self._listener(Status(self._stage, self._fraction, seconds_left))


class _Bar:
    """A tqdm bar that appears after a delay. Until then tqdm is not even imported."""

    def __init__(self, delay: float) -> None:
        self._next_redraw = time.monotonic() + delay
        self._bar: Any = None

    def show(self, status: Status) -> None:
        if time.monotonic() < self._next_redraw:
            return
        from tqdm.auto import tqdm

        if self._bar is None:
            layout = "{desc}{percentage:3.0f}%|{bar}|{postfix}"
            self._bar = tqdm(total=1.0, leave=False, bar_format=layout)
        self._bar.n = status.fraction
        self._bar.set_description(status.stage, refresh=False)
        left = status.seconds_left
        self._bar.set_postfix_str("" if left is None else f"about {tqdm.format_interval(left + 1)} left")
        self._next_redraw = time.monotonic() + _SECONDS_PER_REDRAW

    def close(self) -> None:
        if self._bar is not None:
            self._bar.n = self._bar.total  # in a notebook, tqdm leaves an unfinished bar behind, in red
            self._bar.close()


def _someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def reporting(progress: object) -> Iterator[Progress]:
    """The Progress for a `progress=` argument: "auto", True, False, or a function that is told the Status."""
    automatic = isinstance(progress, str) and progress == "auto"
    if callable(progress):
        yield Progress(progress)
    elif not automatic and not isinstance(progress, bool | np.bool_):
        raise ValueError(
            f"progress={progress!r} is not allowed. Use 'auto', True, False, or a function that takes a status."
        )
    elif _someone_is_watching() if automatic else progress:
        with closing(_Bar(_SLOW if automatic else 0.0)) as bar:
            yield Progress(bar.show)
    else:
        yield Progress()
