"""Filling gaps from each series' own past, so that nothing later leaks into a regressor."""

import numpy as np
from scipy import linalg

from jupyter_pcmci.data.scaling import unit_columns
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray
from jupyter_pcmci.runtime.jit import jit

_ORDER = 3
# Pairs of values that are present together need not give a possible autocorrelation. These keep a forecast bounded.
_RIDGE, _LONGEST_MEMORY = 1.02, 0.98


def standardised_and_filled(values: FloatArray, rounding: FloatArray) -> FloatArray:
    """From (dataset, time, column) to (column, dataset, time), with mean 0 and variance 1. A constant becomes 0."""
    missing = np.moveaxis(np.isnan(values), 2, 0)
    unit = unit_columns(values.reshape(-1, values.shape[2]), rounding)[0]
    series = np.ascontiguousarray(unit.T).reshape(missing.shape) * np.sqrt((~missing).sum(axis=(1, 2), keepdims=True))
    for own, gaps in zip(series, missing, strict=True):
        if gaps.any() and own.any():
            _forecast(own, np.ascontiguousarray(gaps), _yule_walker(own, ~gaps))
    return np.asarray(series)


def unfit_targets(values: FloatArray, lags: int) -> BoolArray:
    """By (dataset, time, column): missing, or with one of its last `lags` values forecast from forecasts alone.

    Where a series starts, or returns after a long gap, it jumps. Any other series' jump would seem to explain that.
    """
    missing, steps = np.isnan(values), np.arange(values.shape[1])[:, None]
    if not missing.any():
        return missing
    never = -values.shape[1] - _ORDER - lags
    blind = steps - np.maximum.accumulate(np.where(missing, never, steps), axis=1) > _ORDER
    return np.asarray(steps - np.maximum.accumulate(np.where(blind, steps, never), axis=1) <= lags) | missing


def _yule_walker(series: FloatArray, present: BoolArray) -> FloatArray:
    def lagged_sum(array: np.ndarray, lag: int) -> float:
        return float(np.sum(array[:, lag:] * array[:, : max(array.shape[1] - lag, 0)]))

    sums = np.array([lagged_sum(series, lag) / max(lagged_sum(present, lag), 1) for lag in range(_ORDER + 1)])
    sums[0] *= _RIDGE
    weights = np.linalg.lstsq(linalg.toeplitz(sums[:-1]), sums[1:], rcond=None)[0]
    if np.abs(np.roots([1, *-weights])).max() < 1:
        return np.asarray(weights)
    return np.array([np.clip(sums[1] / sums[0], -_LONGEST_MEMORY, _LONGEST_MEMORY)])


@jit
def _forecast(series: FloatArray, gaps: BoolArray, weights: FloatArray) -> None:
    """Gaps come in as 0, the mean, which is all that can be said at the start of a data set."""
    for number in range(series.shape[0]):
        for step in range(series.shape[1]):
            if gaps[number, step]:
                for lag in range(1, min(len(weights), step) + 1):
                    series[number, step] += weights[lag - 1] * series[number, step - lag]
