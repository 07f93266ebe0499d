"""Least squares by Gram-Schmidt, compiled for tests that extend one fit many times.

Vectors are rows, and one that adds nothing to those before it is dropped.
"""

import numpy as np

from jupyter_pcmci.data.least_squares import SMALLEST_RESIDUAL
from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.data.scaling import unit_columns
from jupyter_pcmci.runtime.arrays import Count, FloatArray
from jupyter_pcmci.runtime.jit import jit


def standardised(samples: Samples) -> tuple[FloatArray, FloatArray]:
    """The series as (variable, time) with unit variance, and for each the share that may be rounding noise."""
    unit, scaling = unit_columns(samples.values, samples.table.rounding)
    series = np.ascontiguousarray(unit.T) * np.sqrt((~samples.missing).sum(axis=0))[:, None]
    return series, np.maximum(10 * scaling.noise, SMALLEST_RESIDUAL)


@jit
def _squared_length(vectors: FloatArray, row: Count) -> float:
    total = 0.0
    for t in range(vectors.shape[1]):
        total += vectors[row, t] ** 2
    return total


@jit
def _take_out(vectors: FloatArray, count: Count, row: Count) -> None:
    """Subtract from a row its fit on the first `count` rows, which are orthonormal. Four share a pass."""
    n = vectors.shape[1]
    for j in range(0, count - 3, 4):
        a = b = c = d = 0.0
        for t in range(n):
            value = vectors[row, t]
            a += value * vectors[j, t]
            b += value * vectors[j + 1, t]
            c += value * vectors[j + 2, t]
            d += value * vectors[j + 3, t]
        left, va, vb, vc, vd = vectors[row], vectors[j], vectors[j + 1], vectors[j + 2], vectors[j + 3]
        for t in range(n):
            left[t] -= a * va[t] + b * vb[t] + c * vc[t] + d * vd[t]
    for j in range(count - count % 4, count):
        a, left, va = 0.0, vectors[row], vectors[j]
        for t in range(n):
            a += left[t] * va[t]
        for t in range(n):
            left[t] -= a * va[t]


@jit
def extend(vectors: FloatArray, count: Count, stop: Count, floor: float) -> int:
    """Make the rows up to `stop` orthonormal, as the first `count` are, and say how many that leaves.

    A row is dropped if no more than `floor` of its length is new.
    """
    kept = int(count)
    for row in range(count, stop):
        whole = _squared_length(vectors, row)
        _take_out(vectors, kept, row)
        left = _squared_length(vectors, row)
        if left < 1e-6 * whole:  # the rounding errors of the first pass are large beside what is left
            _take_out(vectors, kept, row)
            left = _squared_length(vectors, row)
        if left > floor**2 * whole:
            scale, old, new = 1 / np.sqrt(left), vectors[row], vectors[kept]
            for t in range(len(old)):
                new[t] = old[t] * scale
            kept += 1
    return kept


def spanning(vectors: FloatArray, floor: float) -> FloatArray:
    """An orthonormal basis of the rows, made in their place."""
    return vectors[: extend(vectors, 0, len(vectors), floor)]


def added(basis: FloatArray, vectors: FloatArray, floor: float) -> FloatArray:
    """An orthonormal basis of what the vectors add to an orthonormal basis."""
    both = np.concatenate([basis, vectors])
    return both[len(basis) : extend(both, len(basis), len(both), floor)]
