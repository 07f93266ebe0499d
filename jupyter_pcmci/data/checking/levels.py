"""Pooled data sets whose own levels mislead: left in, or taken out of too few steps."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from jupyter_pcmci.data.checking.findings import Finding, Fix, subject
from jupyter_pcmci.data.least_squares import LeastSquares
from jupyter_pcmci.data.preparing.remedies import LEVEL_REMOVED, earlier_means
from jupyter_pcmci.data.scaling import unit_columns
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.runtime.arrays import FloatArray

_LEVEL = 0.005
_WEAKEST = 0.1
_MOST_DRIVERS = 20
_REMEDY = "Use jp.prepare(data, remove_level=True), which subtracts from each value only the mean of earlier ones."


def biased_levels(table: Table) -> Iterator[Finding]:
    if len(table.values) < 2 or not table.names or LEVEL_REMOVED in table.attrs.get("notes", ""):
        return
    present = ~np.isnan(table.values)
    unit = unit_columns(table.values.reshape(-1, len(table.names)), table.rounding)[0].reshape(present.shape)
    lengths, names = present.sum(axis=1), np.array(table.names, dtype=object)
    sets = (lengths > 0).sum(axis=0)
    steps = lengths.sum(axis=0) / sets
    # The share of the variance that lies between the data sets. By chance it is about 1/steps.
    between = (unit.sum(axis=1) ** 2 / np.maximum(lengths, 1)).sum(axis=0)
    centred = between * steps < 0.01
    # Nickell's bias of 1/steps counts once it nears the standard error, 1/√(sets·steps).
    if (biased := centred & (2 * sets > steps) & (sets >= 5)).any():
        listed, length = names[biased].tolist(), steps[biased].mean()
        yield Finding(
            "short data sets",
            tuple(listed),
            f"{subject(listed, 'was', 'were')} centred within data sets of only about {length:.0f} steps. That "
            f"lowers each link to a variable's own past by {1 / length:.2g} or more (the short-panel bias), so even "
            "noise shows such links.",
            _REMEDY,
            Fix("Remove the bias", {"remove_level": True, "columns": listed}),
            "Centring short data sets biases links",
        )
    elif (differing := ~centred & (between > 0.1) & _level_matters(np.where(present, unit, np.nan))).any():
        listed = names[differing].tolist()
        yield Finding(
            "different levels",
            tuple(listed),
            f"{subject(listed, 'has', 'have')} a different level in each data set. The level acts like a driver "
            "that was not measured, and makes false links.",
            _REMEDY,
            Fix("Remove the levels", {"remove_level": True, "columns": listed}),
            "The data sets differ in level",
        )


def _level_matters(values: FloatArray) -> np.ndarray:
    """Per column: does its data set's mean so far predict it, given the last two steps?"""
    count = values.shape[2]
    now, level = values[:, 3:].reshape(-1, count), earlier_means(values, axis=1)[0][:, 1:-2].reshape(-1, count)
    past = np.stack([values[:, 2:-1], values[:, 1:-2]], axis=-1).reshape(-1, count, 2)
    matters = np.zeros(count, bool)
    for i in range(count):
        rows = ~np.isnan(now[:, i] + level[:, i] + past[:, i].sum(axis=1))
        if rows.sum() < 50:
            continue
        drivers = slice(None) if count <= min(_MOST_DRIVERS, rows.sum() // 10) else [i]
        design = np.column_stack([np.ones(rows.sum()), np.nan_to_num(past[rows][:, drivers]).reshape(rows.sum(), -1)])
        pair = np.column_stack([now[rows, i], level[rows, i]])
        left, other = LeastSquares(design).residuals(pair).T
        strength = left @ other / (np.linalg.norm(left) * np.linalg.norm(other) + 1e-20)
        matters[i] = strength > max(_WEAKEST, -special.ndtri(_LEVEL / count) / np.sqrt(rows.sum()))
    return matters
