"""Reading data as providers and spreadsheets write it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from jupyter_pcmci.data.cells import column_list
from jupyter_pcmci.data.labelled import as_xarray
from jupyter_pcmci.data.questions import OpenQuestionError, about
from jupyter_pcmci.data.reading.formats import NoSuchFileError, from_array, open_file, stem_of
from jupyter_pcmci.data.reading.formats.netcdf import from_xarray
from jupyter_pcmci.data.reading.joining import join
from jupyter_pcmci.data.reading.options import Options, Sheet
from jupyter_pcmci.data.reading.regions import checked_regions
from jupyter_pcmci.data.reading.tabulating import FileTable, tabulate
from jupyter_pcmci.data.reading.trials import Trials
from jupyter_pcmci.data.sentinels import checked_sentinels
from jupyter_pcmci.data.shapes.across import are_stamps
from jupyter_pcmci.data.table import FilePath, LabelledData, Table, with_notes
from jupyter_pcmci.runtime.errors import warn

__all__ = ["read"]

# Files that are joined tend to share their faults, and each trial reads them all.
_MOST_OBJECTIONS = 2


def read(
    path_or_paths: "FilePath | LabelledData | Sequence[FilePath | LabelledData]",
    *,
    columns: str | Sequence[str] | None = None,
    time: str | Sequence[str] | bool | None = None,
    by: str | Sequence[str] | None = None,
    spread: str | Sequence[str] | None = None,
    transpose: bool = False,
    categories: bool = False,
    missing: float | str | Sequence[float | str] | None = None,
    step: str | float | None = None,
    duplicates: str | None = None,
    dayfirst: bool | None = None,
    wide: bool | None = None,
    header: bool | None = None,
    skip: int | None = None,
    table: int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    regions: Mapping[str, Mapping[str, Any]] | None = None,
) -> xr.DataArray:
    """Read series into a DataArray of (time, variable). Its `attrs["notes"]` says what was decided.

    Every argument overrides a guess; None leaves it to the reader.

    Args:
        path_or_paths: A data file (docs/formats.md lists the formats), a DataFrame, an array or an xarray object.
            Several in a list are joined on time.
        columns: The variables to keep, in this order.
        time: The column of time stamps, a list such as ["year", "month"], or False to count rows.
        by: The columns that tell stacked subjects, countries or days apart. Each becomes a data set, as in `pool`,
            and the array is (dataset, time, variable).
        spread: Like `by`, but each becomes variables of its own, side by side.
        transpose: Time runs across the columns, and each row is a variable.
        categories: Keep the text columns that hold categories, for test="mixed" or "cmisymb".
        missing: The marks of missing values, such as [-999, "trace"]. With [] no number is a mark.
        step: The time step, such as "month", "business day" or "30 minutes". "row" ignores the spacing.
        duplicates: How to merge rows in the same time step: "mean", "first", "last" or "sum".
        dayfirst: Whether 01/02/2020 is the first of February.
        wide: Whether the table has a row per year and a column per month.
        header: Whether a line names the columns. With `skip`, it is the first line after those skipped.
        skip: How many lines to ignore at the top.
        table: Which of several stacked tables to read, counting from 1.
        sep: The character between cells; " " is any run of spaces.
        decimal: "." or ",". The other one then sets off thousands.
        encoding: The encoding of a text file, such as "cp1250".
        sheet: Which sheet of a workbook, file of a zip archive, or table of a MATLAB or R file: its name, or its
            number counting from 1.
        regions: For a gridded field, the boxes to average it over, weighted by area:
            {"Niño": {"lat": (-5, 5), "lon": (-170, -120)}}. "lon" runs from west to east. A box may also name its
            "variable", and a value for each further dimension, such as "level".
    """
    return as_xarray(read_table(**locals(), contiguous=False), pooled=by is not None)


def read_table(path_or_paths: Any, *, contiguous: bool = True, **arguments: Any) -> Table:
    """What `read` gives, before it is encoded. The engine wants each row `contiguous`, which takes another copy."""
    trials = trials_on(path_or_paths, arguments)
    try:
        table, sheet = _read(path_or_paths, arguments)
    except OpenQuestionError as question:
        raise trials.advice(question) from None
    for objection in sheet.objections:
        sheet.doubt(str(trials.advice(objection)))
    if sheet.doubts:
        warn(" ".join(sheet.doubts))
    values = np.ascontiguousarray(table.values) if contiguous else table.values
    return replace(table, values=values, attrs=with_notes(sheet.attrs, sheet.notes))


def trials_on(data: Any, arguments: Mapping[str, Any]) -> Trials:
    def read_with(tried: Mapping[str, Any]) -> tuple[Table, int]:
        table, sheet = _read(data, tried)
        return replace(table, attrs=sheet.attrs), len(sheet.frame)

    defaults = read.__kwdefaults__ or {}
    given = {name: value for name, value in arguments.items() if value is not defaults[name]}
    return Trials(read_with, given, sum(map(_bytes_in, _listed(data))))


def _listed(data: Any) -> list[Any]:
    return list(data) if isinstance(data, list | tuple) else [data]


def _bytes_in(source: Any) -> int:
    if not isinstance(source, str | os.PathLike):
        return 8 * int(getattr(source, "size", 0))
    try:
        return os.path.getsize(os.path.expanduser(source))  # noqa: PTH111, PTH202, as below
    except (OSError, ValueError):  # reading says why
        return 0


def _read(data: Any, arguments: Mapping[str, Any]) -> tuple[Table, Sheet]:
    sources = _listed(data)
    options = _as_options(**arguments, alone=len(sources) == 1)
    if not sources:
        raise ValueError("The list of paths is empty. Check the pattern or folder that it came from.")
    if options.by and len(sources) > 1:
        raise ValueError("by= takes one table. Merge the files with pandas, or pool one file per unit with jp.pool.")
    files = [_read_one(source, i, options) for i, source in enumerate(sources)]
    if options.regions and not any("positions" in file.sheet.attrs for file in files):
        raise ValueError(
            "regions= is for a gridded field with a time, a latitude and a longitude, in NetCDF or xarray. Leave it "
            "out, or give the field the coordinates 'lat' and 'lon'."
        )
    if len(files) == 1:
        return files[0].table, files[0].sheet
    _, table, _, sheet = join(files, options)
    sheet.notes[:0] = [f"{file.stem}: {note}" for file in files for note in file.sheet.notes]
    sheet.doubts[:0] = [f"{file.stem}: {doubt}" for file in files for doubt in file.sheet.doubts]
    objections = [each.worded(f"{file.stem}: {each}") for file in files for each in file.sheet.objections]
    sheet.objections += objections[:_MOST_OBJECTIONS]
    sheet.notes += map(str, objections[_MOST_OBJECTIONS:])
    return table, sheet


def _as_options(missing: object = None, time: object = None, regions: object = None, **others: Any) -> Options:
    numbers, words = (None, []) if missing is None else checked_sentinels(missing)
    listed = {key: column_list(key, others[key]) for key in ("columns", "by", "spread") if others.get(key) is not None}
    time = list(time) if isinstance(time, tuple) else time
    boxes = None if regions is None else checked_regions(regions)
    return Options(**others | listed, regions=boxes, time=time, numeric_sentinels=numbers, text_sentinels=words)


def _read_one(source: Any, position: int, options: Options) -> FileTable:
    if not isinstance(source, str | os.PathLike):
        return tabulate(_from_memory(source, options), f"X{position}", options)
    path = Path(os.path.expanduser(source))  # noqa: PTH111, as Path.expanduser raises for a name like "~a.csv"
    try:
        # Absurd numbers in a misjudged column overflow on their way to being refused as dates.
        with np.errstate(all="ignore"):
            return tabulate(open_file(path, options), stem_of(path), options)
    except NoSuchFileError:
        raise
    except ValueError as error:
        raise about(path.name, error) from None


def _from_memory(source: Any, options: Options) -> Sheet:
    if isinstance(source, xr.DataArray | xr.Dataset):
        sheet = from_xarray(source, options, "An xarray object.")
        sheet.attrs.pop("model", None)
        return sheet
    if isinstance(source, pd.DataFrame | pd.Series):
        frame = pd.DataFrame(source).copy()
        return Sheet(
            frame,
            ["A DataFrame."],
            has_header=not isinstance(frame.columns, pd.RangeIndex) or are_stamps(frame.columns),
        )
    if isinstance(source, np.ndarray):
        return from_array(source, "A NumPy array.")
    raise ValueError(f"jp.read cannot read a {type(source).__name__}. Give a path, or a list of paths.")
