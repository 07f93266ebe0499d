"""Control of the false discovery rate, and the levels that a test with few shuffles cannot reach."""

import math

import numpy as np

from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.base import IndependenceTest
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray
from jupyter_pcmci.runtime.text import counted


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


def require_reachable(test: IndependenceTest, argument: str, level: float) -> None:
    if test.shuffles is not None and 1 / (test.shuffles + 1) > level:
        raise ValueError(
            f"With {counted(test.shuffles, 'shuffle')} no p-value is below {1 / (test.shuffles + 1):.3g}, "
            f"so nothing can reach {argument}={level:g}. Raise {argument}, or run with "
            f"test=jp.{test.name}(shuffles={math.ceil(1 / level)}) or more."
        )


def fdr_doubt(settings: Settings, alpha: float) -> str | None:
    """Benjamini-Hochberg holds the best of m links to alpha / m, which may be out of reach."""
    test = settings.test
    if test.shuffles is None:
        return None
    tested = int(distinct_links(np.where(settings.allowed, 1.0, np.nan)).sum())
    together = math.ceil(tested / (test.shuffles + 1) / alpha)
    if together <= 1:
        return None
    return (
        f"With {counted(test.shuffles, 'shuffle')} and {counted(tested, 'tested link')}, "
        f"fdr=True at alpha={alpha:g} finds either "
        f"no link or at least {together:,}, however strong one is. "
        f"Use test=jp.{test.name}(shuffles={math.ceil(tested / alpha)}) or more."
    )
