"""Control of the false discovery rate."""

import numpy as np

from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray


def distinct_links(p_value: FloatArray) -> BoolArray:
    """The tested links, with a lag-0 pair counted once."""
    distinct = ~np.isnan(p_value)
    distinct[:, :, 0] = np.triu(distinct[:, :, 0])
    return distinct


def step_up(p_values: FloatArray) -> FloatArray:
    """Benjamini-Hochberg along the last axis, where NaN is no test. (Importing SciPy's costs more than most runs.)"""
    order = np.argsort(p_values, axis=-1)
    count = (~np.isnan(p_values)).sum(axis=-1, keepdims=True)
    scaled = np.take_along_axis(p_values, order, -1) * (count / np.arange(1, p_values.shape[-1] + 1))
    adjusted = np.empty_like(p_values)
    np.put_along_axis(adjusted, order, np.fmin.accumulate(scaled[..., ::-1], axis=-1)[..., ::-1], -1)
    return adjusted


def q_values(p_value: FloatArray) -> FloatArray:
    """Over all tested links."""
    distinct = distinct_links(p_value)
    q_value = np.full(p_value.shape, np.nan)
    q_value[distinct] = step_up(p_value[distinct])
    q_value[:, :, 0] = np.fmin(q_value[:, :, 0], q_value[:, :, 0].T)
    return q_value
