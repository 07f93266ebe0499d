"""The evidence against reading a table as one record with a row per time step.

Files, DataFrames and arrays all pass through `review`.
"""

from __future__ import annotations

from jupyter_pcmci.data.questions import OpenQuestionError
from jupyter_pcmci.data.shapes.across import time_across, time_runs_back
from jupyter_pcmci.data.shapes.counted_rows import cross_section, uneven_row_labels, unread_time
from jupyter_pcmci.data.shapes.reading import Reading
from jupyter_pcmci.data.shapes.stacked import stacked_units, time_starts_again, unit_in_blocks, units_in_turn

_EVIDENCE = (
    time_across,
    cross_section,
    stacked_units,
    unit_in_blocks,
    units_in_turn,
    time_starts_again,
    uneven_row_labels,
    unread_time,
    time_runs_back,
)


def review(layout: Reading) -> OpenQuestionError | None:
    """The first objection."""
    return next(filter(None, (evidence(layout) for evidence in _EVIDENCE)), None)
