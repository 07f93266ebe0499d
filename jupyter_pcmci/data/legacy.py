"""Facts that data and results saved by release 0.2 hold as JSON in their attributes."""

import json
from contextlib import suppress
from dataclasses import replace

import numpy as np

from jupyter_pcmci.data.table import Table
from jupyter_pcmci.data.time import steps
from jupyter_pcmci.data.time.units import axis_from, places_of
from jupyter_pcmci.runtime.lazy import pd


def upgraded(table: Table) -> Table:
    """An attribute that does not fit the table is another program's, or is out of date."""
    if not (found := {key: table.attrs[key] for key in ("categorical", "spans") if key in table.attrs}):
        return table
    table = replace(table, attrs={key: text for key, text in table.attrs.items() if key not in found})
    with suppress(KeyError, TypeError, ValueError):
        table = table.with_categories(name for name in json.loads(found["categorical"]) if name in table.names)
    with suppress(KeyError, TypeError, ValueError):
        table = _with_spans(table, json.loads(found["spans"]))
    return table


def _with_spans(table: Table, spans: list[tuple[str, str, int]]) -> Table:
    """A span is a data set's first and last stamp, and its length."""
    lengths = np.array([length for *_, length in spans])
    if table.time is not None or len(spans) != len(table.values) or lengths.max() != table.length:
        return table
    axes = []
    for first, last, length in spans:
        try:
            axes.append(pd.Index(np.linspace(float(first), float(last), length)))
        except ValueError:
            step = steps.parse_step(table.time_step)
            ends = pd.to_timedelta([first, last]) if "days" in first else pd.to_datetime([first, last])
            axes.append(axis_from(ends[:1], step, length))
            if np.ptp([steps.count_steps(steps.on_its_clock(end, step), step) for end in (axes[-1][-1:], ends[1:])]):
                return table
    recorded = np.arange(table.length) < lengths[:, None]
    return table.stamped(steps.joined(axes), places_of(recorded))
