"""Finding a table's time, and putting that reading to the test."""

import pandas as pd

from jupyter_pcmci.data.reading.options import Options, Sheet
from jupyter_pcmci.data.shapes import review
from jupyter_pcmci.data.shapes.across import more_columns_than_rows
from jupyter_pcmci.data.shapes.keys import find_keys
from jupyter_pcmci.data.shapes.objection import Reading
from jupyter_pcmci.data.time.columns import find_clock, given_clock, guess_clock
from jupyter_pcmci.data.time.components import Clock
from jupyter_pcmci.runtime.errors import listing


def find_time(frame: pd.DataFrame, sheet: Sheet, options: Options) -> Clock | None:
    if options.time is False:
        return None
    clock = _declared_clock(frame.drop(columns=options.units), options)
    layout = Reading(frame, clock, sheet.has_header, options.time is not None, options.by or (), options.spread or ())
    keys = find_keys(layout) if options.units else []
    settled = bool(keys) and not keys[0].units
    if settled and not keys[0].is_clock:
        clock = given_clock(frame, keys[0].time[0], options.dayfirst)
        layout = layout._replace(clock=clock, time_is_stated=True)
    if clock and options.duplicates is not None:
        keys = [key for key in find_keys(layout) if key.is_clock and key.units]
        sheet.notes += [f"Each time comes once for each value of {listing(k.units)}. These were merged." for k in keys]
    elif not settled and not (clock and options.step == "row"):
        review(layout, sheet.doubt)
    numbers = sum(dtype.kind in "biuf" for dtype in frame.dtypes) if options.columns is None else len(options.columns)
    if not (clock or options.units or options.transpose) and (wide := more_columns_than_rows(len(frame), numbers)):
        # A header that names each column speaks for the table as it stands.
        wide.voice(sheet.notes.append if sheet.has_header else sheet.doubt)
    if clock and clock.columns:
        places = [str(list(frame.columns).index(name) + 1) for name in clock.columns]
        where = listing(clock.columns) if sheet.has_header else f"column{'s' * (len(places) > 1)} {', '.join(places)}"
        sheet.notes.append(f"Time comes from {where}.")
    if clock and clock.note:
        sheet.notes.append(clock.note)
    return clock


def _declared_clock(frame: pd.DataFrame, options: Options) -> Clock | None:
    named = options.time is not None and options.time not in ("time", frame.index.name)
    if named or (options.time is not None and options.time in frame.columns):
        return given_clock(frame, options.time, options.dayfirst)
    free = frame.drop(columns=[n for n in options.columns or () if n in frame and frame[n].dtype.kind in "iuf"])
    clock = find_clock(free, options.dayfirst)
    if clock is None and list(free.columns[:1]) == list(frame.columns[:1]):
        clock = guess_clock(free)
    if clock is None and options.time is not None:
        clock = given_clock(frame, options.time, options.dayfirst)
    return clock
