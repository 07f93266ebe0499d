"""Turning whatever a user passes as `data` into a Table."""

from __future__ import annotations

import itertools
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from jupyter_pcmci.data.cells import Cells, array_cells, checked_names, frame_cells, refuse_infinities, text_error
from jupyter_pcmci.data.labelled import as_labelled, own_stamps, recalled_rounding
from jupyter_pcmci.data.legacy import upgraded
from jupyter_pcmci.data.questions import Objections, OpenQuestionError
from jupyter_pcmci.data.shapes import review
from jupyter_pcmci.data.shapes.across import are_stamps, more_columns_than_rows
from jupyter_pcmci.data.shapes.keys import counting_columns
from jupyter_pcmci.data.shapes.reading import Reading
from jupyter_pcmci.data.shapes.stacked import with_labels_as_columns
from jupyter_pcmci.data.table import FilePath, LabelledData, Table, with_notes
from jupyter_pcmci.data.time.axis import Axis, even_axis
from jupyter_pcmci.data.time.columns import bookkeeping, find_clock, from_index
from jupyter_pcmci.data.time.components import Clock
from jupyter_pcmci.data.time.names import is_id_name, is_time_name, is_unit_name, mentions_time, unit_of
from jupyter_pcmci.data.time.steps import Stamps, Step, is_dated, show
from jupyter_pcmci.data.time.units import step_of
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.errors import listing, warn
from jupyter_pcmci.runtime.lazy import pd, xr
from jupyter_pcmci.runtime.text import counted

# A mapping has columns by name; a sequence has rows, or the paths of files to join.
DataLike: TypeAlias = "np.ndarray | LabelledData | FilePath | Mapping[Any, Any] | Sequence[Any] | Table"

_HEAD = 64


def as_table(
    data: DataLike,
    names: Sequence[str] | None = None,
    *,
    allow_text: bool = False,
    categories: bool = False,
    even: bool = True,
) -> Table:
    """Check and copy `data`. With `allow_text`, text columns become category codes.

    A file's text is left out, unless `categories` asks for it as `jp.read` does.
    Without `even` the rows keep their stamps as they come, for a caller that resamples them.
    """
    if isinstance(data, Table):
        return _from_table(data, names, allow_text)
    if _is_path(data) or (isinstance(data, list | tuple) and data and all(map(_is_path, data))):
        from jupyter_pcmci.data.reading import read_table

        return _from_table(read_table(data, categories=categories), names, allow_text)
    objections = Objections()
    try:
        if isinstance(data, np.ndarray) and data.dtype.names is None:
            table = _from_array(data, names, allow_text, objections)
        elif isinstance(data, xr.DataArray | xr.Dataset):
            table = _from_xarray(data, names, allow_text, objections)
        elif isinstance(data, pd.DataFrame | pd.Series | Mapping | np.ndarray):
            table = _from_frame(data := as_frame(data), names, allow_text, not even, objections)
        else:
            table = _from_array(data := _as_array(data), names, allow_text, objections)
        table = on_even_axis(table) if even else table
    except OpenQuestionError as question:
        raise _advice(question, data, names) from None
    for objection in objections:
        warn(str(_advice(objection, data, names)))
    return table


def _advice(question: OpenQuestionError, data: Any, names: Sequence[str] | None) -> OpenQuestionError:
    from jupyter_pcmci.data.reading import trials_on

    if names is not None and isinstance(data, np.ndarray) and data.shape[1:] == (len(names),):
        return trials_on(pd.DataFrame(data, columns=list(names)), {}).advice(
            question, "pd.DataFrame(data, columns=names)"
        )
    return trials_on(data, {}).advice(question)


def _is_path(data: object) -> bool:
    return isinstance(data, str | os.PathLike)


def as_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.Series):
        return data.to_frame("X0" if data.name is None else data.name)
    if isinstance(data, Mapping) and any(getattr(part, "ndim", 1) == 2 for part in data.values()):
        raise ValueError("data is a mapping of tables. Combine subjects or ensemble members with jp.pool(data).")
    try:
        return data if isinstance(data, pd.DataFrame) else pd.DataFrame(data)
    except (TypeError, ValueError) as error:
        raise ValueError(f"The columns do not make a table ({error}). Give series of equal length.") from None


def _as_array(data: Any) -> Any:
    if isinstance(data, list | tuple) and any(isinstance(p, pd.DataFrame | xr.DataArray) for p in data):
        raise ValueError("data is a list of tables. Combine subjects or ensemble members with jp.pool(data).")
    try:
        array = np.asarray(data)
    except ValueError:
        raise ValueError(
            "The rows of data differ in length. Fill short rows with NaN, or use jp.pool for several tables."
        ) from None
    if type(data).__module__.startswith("tigramite"):
        raise ValueError(
            "data is tigramite's own DataFrame. Pass the array that you gave it, with NaN for missing values "
            "and names= for its var_names. docs/tigramite.md lists the other equivalents."
        )
    if array.ndim == 0:
        raise ValueError(
            f"data is of type {type(data).__name__}. Pass an array (time × variable), a DataFrame, a "
            "DataArray, a Dataset or a path."
        )
    # NumPy turns all the numbers of a list into text if one cell is text.
    return np.asarray(data, dtype=object) if array.dtype.kind in "US" else array


def _from_table(table: Table, names: Sequence[str] | None, allow_text: bool) -> Table:
    if table.text and not allow_text:
        raise text_error(table.text[0], table.categories[table.text[0]])
    return table if names is None else table.renamed(checked_names(names, None, len(table.names)))


def _from_array(array: Any, names: Sequence[str] | None, allow_text: bool, objections: Objections) -> Table:
    if not 1 <= array.ndim <= 3:
        raise ValueError(
            f"data has {array.ndim} dimensions. Use (time, variable), or (dataset, time, variable) for "
            "pooled data; average a gridded field over regions first."
        )
    if isinstance(array, np.ma.MaskedArray):
        array = np.ma.filled(array.astype({"f": array.dtype, "c": array.dtype}.get(array.dtype.kind, object)), np.nan)
    array = np.asarray(array)[:, None] if array.ndim == 1 else np.asarray(array)
    objections.consider(_odd_shape(*array.shape[-2:], empty=array.size == 0, labelled=False))
    chosen = checked_names(names, None, array.shape[-1])
    cells, attrs = array_cells(array, chosen, allow_text), {}
    if array.ndim == 2:
        objections.consider(_review_values(cells.values, chosen, named=names is not None))
    else:
        sizes = (counted(n, what) for n, what in zip(array.shape, ("data set", "time step", "variable"), strict=True))
        note = "The array's three axes were taken as {}, {} and {}, in that order.".format(*sizes)
        attrs = with_notes({"axes": note}, [note])
    return _table(cells, chosen, None, attrs)


def _review_values(
    values: FloatArray, names: Sequence[str], named: bool, index: Stamps | None = None
) -> OpenQuestionError | None:
    """Numbers without a time hide a stack only if one column counts. Most tables are cleared without pandas."""
    if index is not None or (len(names) <= len(values) and counting_columns(values).any()):
        return review(Reading(pd.DataFrame(values, index, list(names), copy=False), None, named))
    return None


def _from_xarray(
    data: xr.DataArray | xr.Dataset, names: Sequence[str] | None, allow_text: bool, objections: Objections
) -> Table:
    if len(data.dims) > 2 and "variable" not in data.dims:
        from jupyter_pcmci.data.reading.fields.grid import refuse_fields

        refuse_fields(data)
    labelled = as_labelled(data)
    parts, index = labelled.parts, labelled.stamps
    count = sum(part.shape[-1] for part in parts)
    objections.consider(_odd_shape(parts[0].shape[-2], count, empty=parts[0].size == 0, labelled=labelled.knows_time))
    chosen = checked_names(names, labelled.labels, count)
    ends = np.cumsum([part.shape[-1] for part in parts])
    each = [array_cells(p, chosen[end - p.shape[-1] : end], allow_text) for p, end in zip(parts, ends, strict=True)]
    cells = each[0]
    if len(each) > 1:
        values, rounding, categories = zip(*each, strict=True)
        merged = {name: labels for some in categories for name, labels in some.items()}
        cells = Cells(np.concatenate(values, axis=-1), np.concatenate(rounding), merged)
    stamps = None if index is None else from_index(index if is_time_name(index.name) else index.rename("time"))
    attrs = with_notes(_text_attrs(data.attrs, names is not None), labelled.notes)
    recalled = recalled_rounding(attrs, [str(label) for label in labelled.labels or chosen])
    if stamps is None and (index is not None or not labelled.knows_time) and cells.values.ndim == 2:
        objections.consider(_review_values(cells.values, chosen, labelled.labels is not None, index))
    unit = None if index is None else unit_of(index.name)
    table = _table(cells._replace(rounding=np.maximum(cells.rounding, recalled)), chosen, stamps, attrs, unit)
    table = table.with_categories(itertools.compress(chosen, labelled.categorical))
    if "dataset" in data.indexes and data.sizes["dataset"] == len(table.values):
        table = replace(table, datasets=tuple(data.indexes["dataset"].tolist()))
    own = own_stamps(data)
    return upgraded(table.stamped(*own) if own and own[1].shape == table.values.shape[:2] else table)


def _from_frame(
    frame: pd.DataFrame, names: Sequence[str] | None, allow_text: bool, merging: bool, objections: Objections
) -> Table:
    labels, notes, clock = frame.columns.tolist(), [], None
    attrs = _text_attrs(frame.attrs, names is not None)
    unnamed = isinstance(frame.columns, pd.RangeIndex) and labels == list(range(len(labels)))
    if is_dated(frame.columns):
        objections.consider(review(Reading(frame.rename(columns=show), None)))
        raise ValueError("The table looks transposed: its columns are dates. Pass data.T, so time runs down.")
    plain = all(dtype.kind in "biuf" for dtype in frame.dtypes.tolist())
    if plain and not isinstance(frame.index, pd.MultiIndex) and not any(map(_may_be_bookkeeping, labels)):
        stamps = from_index(frame.index)
        if _may_hide_a_shape(frame, stamps):
            distinct = checked_names(names, labels, len(labels))
            _reviewed_clock(frame.set_axis(distinct, axis=1), not unnamed or names is not None, merging, objections)
    else:
        frame = frame.set_axis(checked_names(None, labels, len(labels)), axis=1)
        clock = _reviewed_clock(frame, not unnamed, merging, objections) if len(frame) else None
        others = bookkeeping(frame, clock)
        if others:
            reasons = ", ".join(f"{name!r} ({reason})" for name, reason in others.items())
            notes.append(f"Left out: {reasons}.")
            warn(f"{notes[0]} Drop such a column yourself, or rename it if it is a variable.")
        if clock and clock.columns:
            notes.append(f"Time comes from {listing(clock.columns)}.")
        notes += [clock.note] if clock and clock.note else []
        frame = frame.drop(columns=[*others, *(clock.columns if clock else ())])
        labels, stamps = frame.columns.tolist(), clock.stamps if clock else None
    objections.consider(_odd_shape(*frame.shape, empty=frame.size == 0, labelled=stamps is not None))
    chosen = checked_names(names, None if unnamed else labels, len(labels))
    unit = clock.unit(frame.index) if clock else unit_of(frame.index.name)
    return _table(frame_cells(frame, chosen, allow_text), chosen, stamps, with_notes(attrs, notes), unit)


def _may_be_bookkeeping(label: object) -> bool:
    return is_time_name(label) or is_id_name(label) or is_unit_name(label)


def _may_hide_a_shape(frame: pd.DataFrame, stamps: Stamps | None) -> bool:
    """A quick look at a table of plain numbers, which spares nearly all the full review."""
    if not frame.index.is_unique:
        return True
    if stamps is not None or frame.empty:
        return False
    if not isinstance(frame.index, pd.RangeIndex) or frame.index.step < 0 or any(map(mentions_time, frame.columns)):
        return True
    return are_stamps(frame.columns) or bool(
        counting_columns(frame.iloc[:_HEAD].to_numpy(float, na_value=np.nan)).any()
    )


def _reviewed_clock(frame: pd.DataFrame, named: bool, merging: bool, objections: Objections) -> Clock | None:
    flat = with_labels_as_columns(frame)
    clock = find_clock(flat)
    if not (clock and merging):
        objections.consider(review(Reading(flat, clock, named)))
    return clock if flat is frame else find_clock(frame)


def _odd_shape(rows: int, columns: int, *, empty: bool, labelled: bool) -> OpenQuestionError | None:
    if empty:
        raise ValueError(
            f"data is empty: it has {counted(rows, 'row')} and {counted(columns, 'variable')}. "
            "Check the selection that made it."
        )
    return None if labelled else more_columns_than_rows(rows, columns)


def _text_attrs(attrs: Mapping[Any, Any], renamed: bool) -> dict[str, str]:
    kept = {key: value for key, value in attrs.items() if isinstance(key, str) and isinstance(value, str)}
    if renamed:  # these use the old names
        kept.pop("model", None)
        kept.pop("positions", None)
    return kept


def _table(
    cells: Cells, names: tuple[str, ...], stamps: Stamps | None, attrs: dict[str, str], unit: str | None = None
) -> Table:
    """`unit` is what the stamps count, if they are plain numbers. They carry it as their name."""
    values = cells.values[None] if cells.values.ndim == 2 else cells.values
    refuse_infinities(values, names)
    attrs.pop("rounding", None)  # a field of its own here
    return Table(
        values, names, cells.rounding, None if stamps is None else stamps.rename(unit), cells.categories, attrs
    )


def on_even_axis(table: Table) -> Table:
    if table.time is None:
        return table
    axis = even_axis(table.time) if table.places is None else Axis(table.time, step_of(table.time, table.places), None)
    if name := axis.step and axis.step.name_in(unit_of(table.time.name)):
        table = replace(table, attrs={**table.attrs, "time_step": name})
    if axis.step not in (None, Step("number", 1)) and axis.stamps.dtype.kind in "iu":
        table = table.without_model()  # every other step of a simulation follows other equations
    return replace(table.noting(*axis.notes()), values=axis.place(table.values), time=axis.stamps, rows=axis.rows)
