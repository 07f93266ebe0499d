"""The evidence against reading a table as one record with a row per time step.

Whatever that reading cannot account for counts against it. Files, DataFrames and arrays all pass through `review`.
"""

from __future__ import annotations

from collections.abc import Callable

from jupyter_pcmci.data.shapes.across import time_across, time_runs_back
from jupyter_pcmci.data.shapes.objection import Reading
from jupyter_pcmci.data.shapes.stacked import stacked_units, time_starts_again, unit_in_blocks, units_in_turn

_EVIDENCE = (time_across, stacked_units, unit_in_blocks, units_in_turn, time_starts_again, time_runs_back)


def review(layout: Reading, doubt: Callable[[str], None]) -> None:
    """Raise the first objection if it is firm, or else hand it to `doubt`."""
    for evidence in _EVIDENCE:
        if objection := evidence(layout):
            objection.voice(doubt)
            return
