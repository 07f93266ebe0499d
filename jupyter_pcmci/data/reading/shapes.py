"""Tables that hold series in another shape than a row per time step, and would be misread as they are."""

import itertools
import re

import pandas as pd

from jupyter_pcmci.data.reading.options import Sheet
from jupyter_pcmci.data.time.columns import Clock
from jupyter_pcmci.data.time.dates import looks_like_date
from jupyter_pcmci.data.time.names import is_id_name

_STAMPS_IN_A_ROW = 8


def refuse_time_across(frame: pd.DataFrame) -> None:
    """The World Bank and Eurostat give a row per series, and a column per year or month."""
    for labels in (frame.columns, frame.iloc[0, -100:]):
        cells = [str(label).strip().removesuffix(".0") for label in labels if not pd.isna(label)][-_STAMPS_IN_A_ROW:]
        years = [int(cell) for cell in cells if re.fullmatch(r"(1[89]|20)[0-9]{2}", cell)]
        by_year = len(years) == _STAMPS_IN_A_ROW and {b - a for a, b in itertools.pairwise(years)} in ({1}, {-1})
        if by_year or len({cell for cell in cells if looks_like_date(cell)}) == _STAMPS_IN_A_ROW:
            raise ValueError(
                f"Time seems to run across the columns ({cells[-2]}, {cells[-1]}), and it must run down the rows. "
                "Transpose the table in a spreadsheet or with pandas. If these are no dates, pass time=False."
            )


def check_stacked_series(frame: pd.DataFrame, clock: Clock, sheet: Sheet, merging: bool) -> None:
    """In a long table each time comes once per country or site, and merging them would mix these up."""
    if clock.stamps.is_unique or not clock.columns:
        return
    for name, column in frame.items():
        if name in clock.columns or (column.dtype.kind in "biuf" and not is_id_name(name)):
            continue
        labels = column.astype(str)
        if 3 * labels.nunique() <= len(frame) and pd.MultiIndex.from_arrays([clock.stamps, labels]).is_unique:
            cause = f"Each time comes once for each value of {name!r}, such as {labels.iloc[0][:40]!r}."
            remedy = (
                f"Give each its own column, with pandas: table.pivot(index={[*clock.columns]}, "
                f"columns={name!r}, values=…)."
            )
            if not merging:
                raise ValueError(f"Duplicate time stamps. {cause} {remedy} Or merge them, with duplicates='mean'.")
            sheet.notes.append(f"{cause} These were merged.")
            return
