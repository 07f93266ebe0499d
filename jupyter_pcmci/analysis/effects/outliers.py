"""Which rows a robust fit rests on."""

import numpy as np
from scipy import special

from jupyter_pcmci.data.least_squares import LeastSquares
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray

# In robust standard deviations. Gaussian noise goes further in one row of 2,000.
_FURTHEST = 3.5
# The scale comes from this quantile of the distances, so up to a fifth of the rows may be wild.
_QUANTILE = 0.8
_MOST_ROUNDS = 20


def typical_rows(parents: FloatArray, target: FloatArray) -> BoolArray:
    """Reweighted least squares: without the rows in which a parent is far out, or the target far from its fit.

    Leaving out rows by their parents cannot bias a slope, even where those values are real.
    """
    tame = np.logical_and.reduce([_near(column, _moving(column)) for column in parents.T])
    design, kept, moving = np.column_stack([np.ones(len(target)), parents]), tame, _moving(target)
    for _ in range(_MOST_ROUNDS):
        if kept.sum() <= design.shape[1]:
            return np.ones(len(target), bool)
        residuals = target - design @ LeastSquares(design[kept]).weights(target[kept])
        before, kept = kept, tame & _near(residuals, tame & moving)
        if np.array_equal(before, kept):
            break
    return np.asarray(kept)


def _moving(column: FloatArray) -> BoolArray:
    """Rain is mostly 0, and beside that every wet day would be an outlier."""
    values, counts = np.unique(column, return_counts=True)
    return np.asarray((column != values[counts.argmax()]) | (counts.max() < 0.4 * len(column)))


def _near(values: FloatArray, judged: BoolArray) -> BoolArray:
    """By the spread of the `judged` rows around the middle of all."""
    distances = np.abs(values - np.median(values))
    scale = np.quantile(distances[judged], _QUANTILE) / special.ndtri(0.5 + _QUANTILE / 2) if judged.any() else 0.0
    return np.asarray((distances <= _FURTHEST * scale) | (scale == 0))
