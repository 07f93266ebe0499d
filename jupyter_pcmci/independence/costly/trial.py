"""The arrays of one test, and the cases in which they leave nothing to test."""

from typing import NamedTuple

import numpy as np

from jupyter_pcmci.data.collinearity import drop_determined, r_factor, unit_columns
from jupyter_pcmci.runtime.arrays import FloatArray

# With fewer rows to spare, columns can determine each other, or rank alike, by chance.
_SPARE_ROWS = 10


class Trial(NamedTuple):
    """X, Y and Z as (rows, columns), without gaps.

    rounding: the relative precision of each column of Z, X and Y, in that order.
    level: if not None, only the decision at this level is needed.
    """

    x: FloatArray
    y: FloatArray
    z: FloatArray
    rounding: FloatArray
    seed: int
    level: float | None = None


def informative(trial: Trial) -> Trial | None:
    """The trial without its constant columns. None if X or Y is constant, or a copy or mix of columns of Z.

    What a nonlinear test would find in such a case is its own tie-breaking and smoothing error.
    """
    ends = np.cumsum([trial.z.shape[1], trial.x.shape[1]])
    values = np.hstack([trial.z, trial.x, trial.y])
    unit, scaling = unit_columns(values, trial.rounding)
    varying = np.flatnonzero(scaling.gain)
    z, x, y = (part.tolist() for part in np.split(varying, np.searchsorted(varying, ends)))
    if not x or not y:
        return None
    if z and len(values) > len(varying) + _SPARE_ROWS:
        order = np.argsort(values[:, z], axis=0)
        sorted_z = values[order, z]
        for end in (x, y):
            kept, _ = drop_determined(r_factor(unit[:, z + end]), scaling.noise[z + end])
            free = [end[i - len(z)] for i in kept if i >= len(z)]
            if all(_follows(values[order, column], sorted_z) for column in free):
                return None
    return trial._replace(x=values[:, x], y=values[:, y], z=values[:, z], rounding=trial.rounding[varying])


def _follows(series: FloatArray, sorted_z: FloatArray) -> bool:
    """Whether a series, put in the order of each column of Z, is a rising or falling function of any."""
    before, after = series[:-1], series[1:]
    monotone = (after >= before).all(axis=0) | (after <= before).all(axis=0)
    function = ((after == before) | (sorted_z[1:] != sorted_z[:-1])).all(axis=0)
    return bool((monotone & function).any())
