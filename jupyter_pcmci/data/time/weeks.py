"""Dates from years and week numbers, which are counted in two ways."""

from __future__ import annotations

import numpy as np

from jupyter_pcmci.data.time.digits import week_starts
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.lazy import pd

_ISO = "ISO weeks, dated by their Monday"
_EPIDEMIOLOGICAL = "epidemiological weeks, dated by their Sunday"


def from_weeks(year: FloatArray, week: FloatArray, name: str) -> tuple[pd.DatetimeIndex, str]:
    """The stamps and a note. The two countings give a 53rd week to different years, which tells them apart."""
    readings = {_ISO: week_starts(year, week), _EPIDEMIOLOGICAL: week_starts(year, week, from_sunday=True)}
    faults = {kind: (int(np.sum(stamps.isna())), _length(stamps)) for kind, stamps in readings.items()}
    order = [_EPIDEMIOLOGICAL, _ISO] if "epi" in name.lower() or "mmwr" in name.lower() else [_ISO, _EPIDEMIOLOGICAL]
    best = min(order, key=faults.__getitem__)
    if (odd := readings[best].isna() & ~np.isnan(year + week)).any():
        raise ValueError(
            f"The year {year[odd][0]:g} has no week {week[odd][0]:g}, in the ISO or the epidemiological counting "
            "that fits the other rows. Correct it, or count the rows with jp.read(data, time=False)."
        )
    unsure = "; the other counting would fit too, a day or a week apart" * (len(set(faults.values())) == 1)
    return readings[best], f"The weeks were taken as {best}{unsure}."


def _length(stamps: pd.DatetimeIndex) -> int:
    known = stamps.dropna()
    return (known.max() - known.min()).days if len(known) else 0
