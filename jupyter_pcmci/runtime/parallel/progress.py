"""Telling the caller how far a run is, which is also how a run is cancelled."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

import numpy as np

# In seconds. "auto" shows no bar for a shorter run, and a shorter run says too little about the time left.
_SLOW, _LONG_ENOUGH_TO_GUESS = 1.5, 0.5
_SECONDS_PER_REDRAW = 0.1


class Status(NamedTuple):
    """How far a run is. `fraction` never falls; `seconds_left` is None until it can be guessed."""

    stage: str
    fraction: float
    seconds_left: float | None


Listener = Callable[[Status], None]
ProgressLike = str | bool | Listener


class Progress:
    """Counts finished tests. A listener that raises an exception stops the run with it."""

    def __init__(self, listener: Listener | None = None) -> None:
        self._listener = listener
        self._started = time.monotonic()
        self._stage = ""
        self._fraction = 0.0
        self._done = 0
        self._left = 1

    def begin(self, stage: str, tests_left: int) -> None:
        """Start a stage, with the best present guess of the tests left in the whole run."""
        self._stage, self._left = stage, max(tests_left, 1)
        self.advance(0)

    def advance(self, tests: int) -> None:
        """Count tests as done. With 0, only give the listener its chance to cancel."""
        if self._listener is None:
            return
        # A test takes its share of what is left of the bar, so a new guess never moves the bar back.
        left = max(self._left - tests, 0)
        if tests:
            self._fraction = 1 - (1 - self._fraction) * left / max(self._left, 1)
        self._done, self._left = self._done + tests, left
        elapsed = time.monotonic() - self._started
        known = self._done > 0 and elapsed > _LONG_ENOUGH_TO_GUESS
        self._listener(Status(self._stage, self._fraction, elapsed * left / self._done if known else None))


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
