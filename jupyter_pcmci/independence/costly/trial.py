"""The arrays of one test, and the cases in which they leave nothing to test."""

import itertools
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.data.collinearity import drop_determined, has_relation, r_factor
from jupyter_pcmci.data.scaling import unit_columns
from jupyter_pcmci.runtime.arrays import FloatArray

# With fewer rows to spare, columns can determine each other, or rank alike, by chance.
_SPARE_ROWS = 10
_FIRST_ROWS = 32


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
    bounds = 0, trial.z.shape[1], trial.z.shape[1] + trial.x.shape[1], len(trial.rounding)
    values = np.concatenate([trial.z, trial.x, trial.y], axis=1)
    unit, scaling = unit_columns(values, trial.rounding)
    varying = scaling.gain.nonzero()[0].tolist()
    z, x, y = ([i for i in varying if start <= i < stop] for start, stop in itertools.pairwise(bounds))
    if not x or not y:
        return None
    if z and len(values) > len(varying) + _SPARE_ROWS and not _plainly_free(values, unit, scaling.noise, len(z)):
        order = np.argsort(values[:, z], axis=0)
        sorted_z = values[order, z]
        for end in (x, y):
            kept, _ = drop_determined(r_factor(unit[:, z + end]), scaling.noise[z + end])
            free = [end[i - len(z)] for i in kept if i >= len(z)]
            if all(_follows(values[order, column], sorted_z) for column in free):
                return None
    return trial._replace(x=values[:, x], y=values[:, y], z=values[:, z], rounding=trial.rounding[varying])


def _plainly_free(values: FloatArray, unit: FloatArray, noise: FloatArray, conditions: int) -> bool:
    """Clears nearly every trial: on its first rows no end is ordered like a condition, and no column is a mix."""
    steps = np.sign(values[1:_FIRST_ROWS] - values[:-1][: _FIRST_ROWS - 1])
    agreement = steps[:, :conditions].T @ steps[:, conditions:]
    moves = np.abs(steps[:, :conditions]).T @ np.abs(steps[:, conditions:])
    return bool((np.abs(agreement) < moves).all()) and not has_relation(r_factor(unit), noise)


def _follows(series: FloatArray, sorted_z: FloatArray) -> bool:
    """Whether a series, put in the order of each column of Z, is a rising or falling function of any."""
    before, after = series[:-1], series[1:]
    monotone = (after >= before).all(axis=0) | (after <= before).all(axis=0)
    function = ((after == before) | (sorted_z[1:] != sorted_z[:-1])).all(axis=0)
    return bool((monotone & function).any())
