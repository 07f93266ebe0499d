"""A reading of a table, as the evidence against it sees it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from jupyter_pcmci.data.time.components import Clock
from jupyter_pcmci.data.time.names import mentions_time
from jupyter_pcmci.runtime.lazy import pd

HARM_OF_STACKING = "Read as one series, lags would reach from one into the next and make false links."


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

    @property
    def is_dated(self) -> bool:
        """Whether the clock is more than a count that was taken for want of a time."""
        clock = self.clock
        if clock is None:
            return False
        return self.time_is_stated or clock.stamps.dtype.kind not in "iuf" or all(map(mentions_time, clock.columns))
