"""Year × month tables."""

import re

import numpy as np
import pandas as pd

from jupyter_pcmci.data.time.dates import are_years, from_parts, month_number

_NUMBERED = re.compile(r"(?:m|mon|month)?[ _]?([0-9]{1,2})|.*[^0-9]([0-9]{2})", re.IGNORECASE)


def month_columns(frame: pd.DataFrame, has_header: bool, forced: bool) -> list[str] | None:
    """The columns of the year and of January … December, if the table has that shape."""
    names = list(frame.columns)
    if len(names) >= 13:
        months = [_month(name) for name in names]
        if has_header and set(months) >= set(range(1, 13)) and 13 not in months:
            columns = [names[months.index(month)] for month in range(1, 13)]
            for year in names:
                if year not in columns and _are_distinct_years(frame[year]):
                    return [year, *columns]
        if (forced or (not has_header and len(names) <= 14)) and _are_distinct_years(frame[names[0]]):
            return names[:13]
    if forced:
        raise ValueError("wide=True needs a column of distinct years and then twelve of months. Check skip= and sep=.")
    return None


def _month(name: str) -> int | None:
    numbered = _NUMBERED.fullmatch(name)
    return int(numbered[1] or numbered[2]) if numbered else month_number(name) or month_number(name[-3:])


def _are_distinct_years(column: "pd.Series[float]") -> bool:
    years = column.to_numpy(float) if column.dtype.kind in "iuf" else np.array([np.nan])
    return are_years(years) and column.is_unique and not (years % 1).any()


def unfold(frame: pd.DataFrame, columns: list[str], name: str) -> pd.DataFrame:
    """One monthly series, oldest year first."""
    year, *months = columns
    frame = frame.sort_values(year)
    stamps = from_parts(np.repeat(frame[year].to_numpy(), 12), np.tile(np.arange(1, 13), len(frame)))
    return pd.DataFrame({name: frame[months].to_numpy().ravel()}, index=stamps)
