"""Control of the false discovery rate."""

import numpy as np

from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray


def distinct_links(p_value: FloatArray) -> BoolArray:
    """The tested links, with a lag-0 pair counted once."""
    distinct = ~np.isnan(p_value)
    distinct[:, :, 0] = np.triu(distinct[:, :, 0])
    return distinct


def q_values(p_value: FloatArray) -> FloatArray:
    """Benjamini-Hochberg over all tested links. (Importing SciPy's costs more than most runs.)"""
    distinct = distinct_links(p_value)
    p = p_value[distinct]
    largest_first = np.argsort(-p)
    p[largest_first] = np.minimum.accumulate(p[largest_first] * (len(p) / np.arange(len(p), 0, -1)))
    q_value = np.full(p_value.shape, np.nan)
    q_value[distinct] = p
    q_value[:, :, 0] = np.fmin(q_value[:, :, 0], q_value[:, :, 0].T)
    return q_value
