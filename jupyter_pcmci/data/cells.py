"""The cells of a table as floats, with a message for each kind that is no number."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from jupyter_pcmci.data.table import DOUBLE, Table
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.lazy import pd
from jupyter_pcmci.runtime.text import counted

# A regression for a categorical target has a coefficient per category and regressor.
MOST_CATEGORIES = 40
CATEGORIES_FROM_A_FILE = "read the file with jp.read(path, categories=True)."


class Cells(NamedTuple):
    """Our own copy of the values, with `rounding` and `categories` as on a Table."""

    values: FloatArray
    rounding: FloatArray
    categories: dict[str, tuple[str, ...]]


def checked_names(names: Any, labels: Sequence[object] | None, count: int) -> tuple[str, ...]:
    """The user's `names=`, else the data's own labels, else X0, X1, …"""
    if names is None and labels is None:
        return tuple([f"X{i}" for i in range(count)])
    if names is not None and (isinstance(names, str | set | dict) or not hasattr(names, "__len__")):
        raise ValueError(f"names={names!r} is not a list. Give one name per column, as names=['a', 'b'].")
    given = labels if names is None else names.tolist() if hasattr(names, "tolist") else names
    chosen = tuple([" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in given or ()])
    if len(chosen) != count:
        raise ValueError(
            f"names= has {counted(len(chosen), 'name')}, but the data has {counted(count, 'column')}. "
            "Give one for each."
        )
    if len(set(chosen)) < count:
        repeated = [name for name, times in Counter(chosen).items() if times > 1]
        raise ValueError(
            f"Column names are repeated: {listing(repeated)}. Rename or drop those columns, or pass distinct names=."
        )
    return chosen


def rounding_of(dtype: object) -> float:
    dtype = getattr(dtype, "numpy_dtype", dtype)
    return max(float(np.finfo(dtype).eps), DOUBLE) if isinstance(dtype, np.dtype) and dtype.kind == "f" else DOUBLE


def array_cells(array: Any, names: Sequence[str], allow_text: bool) -> Cells:
    """The cells of an array whose last axis is the columns."""
    if array.dtype.kind in "biuf":
        return Cells(np.array(array, dtype=float, order="C"), np.full(len(names), rounding_of(array.dtype)), {})
    cells = frame_cells(pd.DataFrame(array.reshape(-1, len(names))), names, allow_text)
    return cells._replace(values=cells.values.reshape(array.shape))


def frame_cells(frame: pd.DataFrame, names: Sequence[str], allow_text: bool) -> Cells:
    dtypes = frame.dtypes.tolist()
    rounding = np.array([rounding_of(dtype) for dtype in dtypes])
    if all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in dtypes):
        return Cells(np.array(frame.to_numpy(float), order="C"), rounding, {})
    values, categories = np.empty(frame.shape), {}
    for i, name in enumerate(names):
        column = frame.iloc[:, i]
        numbers = as_numbers(column, name)
        if numbers is None:
            if not allow_text:
                raise text_error(name, column.dropna().tolist())
            numbers, categories[name] = category_codes(column)
        elif isinstance(column.dtype, pd.CategoricalDtype):
            categories[name] = ()
        values[:, i] = numbers
    return Cells(values, rounding, categories)


def category_codes(column: pd.Series[Any]) -> tuple[FloatArray, tuple[str, ...]]:
    """Text as 0, 1, … and NaN, with the label that each code stands for."""
    codes, labels = pd.factorize(column.astype("string"), sort=True)
    return np.where(codes < 0, np.nan, codes), tuple(labels)


def with_common_labels(tables: Sequence[Table]) -> list[Table]:
    """Tables of the same columns, so coded that a code means the same text in all."""
    text = {name for table in tables for name in table.text}
    tables = [replace(table, values=table.values.copy()) if text else table for table in tables]
    categories = dict.fromkeys((name for table in tables for name in table.categories), tuple[str, ...]())
    for name in text:
        columns = [table.labelled(name).ravel() for table in tables]
        codes, categories[name] = category_codes(pd.Series(np.concatenate(columns)))
        for table, own in zip(tables, np.split(codes, np.cumsum([*map(len, columns)])), strict=False):
            table.values[..., table.names.index(name)] = own.reshape(table.values.shape[:2])
    return [replace(table, categories=categories) for table in tables]


def as_indicators(column: FloatArray) -> FloatArray:
    """A category as a last axis of 0 and 1, one for each of its commonest labels. Gaps stay NaN."""
    codes, labels = pd.factorize(column[~np.isnan(column)])
    labels = labels[np.argsort(-np.bincount(codes), kind="stable")[:MOST_CATEGORIES]] if len(labels) else np.zeros(1)
    return np.where(np.isnan(column)[..., None], np.nan, column[..., None] == labels)


def as_numbers(column: pd.Series[Any], name: str) -> FloatArray | None:
    """A column as floats, or None if it holds text."""
    if column.dtype == float:
        return column.to_numpy()
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind == "complex":
        raise ValueError(f"Column {name!r} holds complex numbers. Use their real part, or their amplitude and phase.")
    if column.dtype.kind in "Mm":
        raise ValueError(f"Column {name!r} holds dates or durations. Make it the index, or drop it.")
    if column.dtype.kind in "biuf":
        return column.to_numpy(float, na_value=np.nan)
    cells = column.to_numpy(object, na_value=np.nan)
    if any(isinstance(cell, str | bytes) for cell in cells):
        return None
    try:
        return np.asarray(cells, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return None


def text_error(name: str, cells: Sequence[object]) -> ValueError:
    words = (cell for cell in cells if np.isnan(pd.to_numeric(str(cell), errors="coerce")))
    return ValueError(
        f"Column {name!r} holds text, such as {str(next(words, cells[0]))[:40]!r}. Drop the column, turn it "
        "into numbers (jp.read does, and knows missing marks), or for categories use jp.pcmci with "
        "test='mixed' or 'cmisymb'."
    )


def refuse_infinities(values: FloatArray, names: Sequence[str]) -> None:
    infinite = np.isinf(values)
    if infinite.any():
        *dataset, row, column = np.argwhere(infinite)[0]
        within = f" of data set {dataset[0]}" if dataset and len(values) > 1 else ""
        raise ValueError(
            f"Column {names[column]!r} is infinite in row {row}{within} (counting from 0), perhaps from a "
            "division by zero or the log of 0. Correct such values, or make them NaN, which counts as "
            "missing."
        )


def column_list(argument: str, value: Any) -> list[str]:
    """One column name or several, as a list without repeats."""
    many = isinstance(value, Iterable) and not isinstance(value, str)
    listed = (value.values.tolist() if hasattr(value, "dims") else value) if many else [value]
    if isinstance(value, bool | Mapping):
        raise ValueError(f"{argument}={value!r} is not allowed. List column names, as {argument}=['a', 'b'].")
    return list(dict.fromkeys(map(str, listed)))
