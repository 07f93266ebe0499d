"""Columns' ranges, and their scaling to mean 0 and length 1. NumPy is slow down the columns of a table."""

import math
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.jit import jit

# A residual counts as real once it is this many times the rounding error of the columns it came from.
MARGIN = 4.0
# Computed series (a sine of a large angle, a long sum) carry more error than one rounding.
SMALLEST_NOISE = 1e-12
# Laid side by side, so many rows make a line that NumPy is quick along.
_ROWS_ABREAST = 16


class Scaling(NamedTuple):
    """How to bring columns to mean 0 and length 1, and the rounding noise each then carries."""

    size: FloatArray
    origin: FloatArray
    mean: FloatArray
    gain: FloatArray
    noise: FloatArray

    def apply(self, values: FloatArray) -> FloatArray:
        return (values / self.size - self.origin - self.mean) * self.gain


def unit_columns(values: FloatArray, rounding: FloatArray) -> tuple[FloatArray, Scaling]:
    """Centre each column and scale it to length 1. Gaps, and columns constant up to rounding, become 0."""
    unit, scaling = np.array(values, float, order="C"), np.zeros((6, values.shape[1]))
    scaling[4] = rounding
    _scale(unit, *scaling)
    return unit, Scaling(*scaling[:5])


@jit
def _scale(
    unit: FloatArray,
    size: FloatArray,
    origin: FloatArray,
    mean: FloatArray,
    gain: FloatArray,
    noise: FloatArray,
    count: FloatArray,
) -> None:
    """`noise` comes in as the rounding. Each pass stores its result, so that no subtraction is reordered."""
    rows, columns = unit.shape
    for i in range(rows):
        for j in range(columns):
            size[j] = abs(unit[i, j]) if abs(unit[i, j]) > size[j] else size[j]
            count[j] += 1.0 if unit[i, j] == unit[i, j] else 0.0
    for j in range(columns):  # dividing by a power of two is exact, and keeps the squares from overflowing
        size[j], count[j] = math.ldexp(0.5, math.frexp(size[j])[1]), count[j] or 1.0
    for i in range(rows):
        for j in range(columns):
            unit[i, j] = cell = unit[i, j] / size[j]
            origin[j] += cell if cell == cell else 0.0
    for j in range(columns):
        origin[j] /= count[j]
    for i in range(rows):  # under a large offset the first mean is itself rounded
        for j in range(columns):
            unit[i, j] = cell = unit[i, j] - origin[j]
            mean[j] += cell if cell == cell else 0.0
    for j in range(columns):
        mean[j] /= count[j]
    for i in range(rows):
        for j in range(columns):
            unit[i, j] = cell = unit[i, j] - mean[j] if unit[i, j] == unit[i, j] else 0.0
            gain[j] += cell * cell
    for j in range(columns):
        error = noise[j] * math.sqrt(gain[j] + origin[j] * origin[j] * count[j])
        gain[j] = 1 / math.sqrt(gain[j]) if math.sqrt(gain[j]) > MARGIN * error else 0.0
        noise[j] = error * gain[j] if error * gain[j] > SMALLEST_NOISE else SMALLEST_NOISE
    for i in range(rows):
        for j in range(columns):
            unit[i, j] *= gain[j]


def extremes(values: FloatArray) -> list[tuple[float, float, int]]:
    """Each column's lowest and highest value, NaN if it has none, and how often it has the lowest."""
    count, whole = values.shape[1], len(values) // _ROWS_ABREAST * _ROWS_ABREAST
    abreast = values[:whole].reshape(whole // _ROWS_ABREAST, _ROWS_ABREAST * count)
    lows, highs = (
        end.reduce(np.concatenate([end.reduce(abreast, initial=np.nan).reshape(_ROWS_ABREAST, count), values[whole:]]))
        for end in (np.fmin, np.fmax)
    )
    repeats = np.bincount(np.flatnonzero(values == lows) % count, minlength=count)
    return list(zip(lows.tolist(), highs.tolist(), repeats.tolist(), strict=True))
