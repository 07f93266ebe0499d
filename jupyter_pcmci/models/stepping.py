"""Stepping a model through time. One kernel reads any model from a table, so no model is compiled."""

import graphlib
import math
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.models.terms import FUNCTIONS, System
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.jit import jit

_NOISE, _TIME = -1, -2


class Program(NamedTuple):
    """Variable `order[i]` has the terms `terms[i]:terms[i + 1]`. `factors` splits the rows among terms.

    rows: per factor, its source, lag, function and power.
    """

    order: IntArray
    terms: IntArray
    coefficients: FloatArray
    factors: IntArray
    rows: IntArray
    scales: FloatArray

    @property
    def longest_lag(self) -> int:
        return int(self.rows[:, 1].max())


def program(system: System) -> Program:
    index = {name: position for position, name in enumerate(system.equations)}
    order = _same_step_order(system)
    equations = [{term: c for term, c in system.equations[name].items() if c} for name in order]
    terms = [term for equation in equations for term in equation]
    factors = [factor for term in terms for factor in term]
    rows = [
        ((_TIME if source == "t" else _NOISE) if lag is None else index[source], lag or 0, FUNCTIONS.index(f), power)
        for source, lag, f, _, power in factors
    ]
    return Program(
        order=np.array([index[name] for name in order], np.int64),
        terms=np.cumsum([0, *map(len, equations)], dtype=np.int64),
        coefficients=np.array([c for equation in equations for c in equation.values()], float),
        factors=np.cumsum([0, *map(len, terms)], dtype=np.int64),
        rows=np.array([*rows, (0, 0, 0, 0)], np.int64),  # the spare row gives an empty table its shape
        scales=np.array([factor.scale for factor in factors], float),
    )


def _same_step_order(system: System) -> list[str]:
    sorter: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter(dict.fromkeys(system.equations, ()))
    for link in system.links():
        if link.lag == 0 and link.coefficient:
            sorter.add(link.target, link.source)
    try:
        return list(sorter.static_order())
    except graphlib.CycleError as error:
        raise ValueError(
            f"The same-step terms of {listing(error.args[1][1:])} form a loop, so none can come first. "
            "Give one of them a lag, such as [t-1]."
        ) from None


@jit
def _apply(function: int, x: float) -> float:
    if function == 1:
        return (1 - 4 * math.exp(-x * x / 2)) * x
    if function == 2:
        return (1 - 4 * x**3 * math.exp(-x * x / 2)) * x
    if function == 3:
        return math.tanh(x)
    if function == 4:
        return float(np.sin(x))
    if function == 5:
        return float(np.cos(x))
    return abs(x)


@jit
def step_through(series: FloatArray, first: int, origin: int, model: Program) -> None:
    """Turn the noise in `series` into values, from row `first` on. Row `origin` is t = 0."""
    order, terms, coefficients, factors, rows, scales = model
    for now in range(first, len(series)):
        for place, target in enumerate(order):
            total = 0.0
            for term in range(terms[place], terms[place + 1]):
                product = coefficients[term]
                for row in range(factors[term], factors[term + 1]):
                    source = rows[row, 0]
                    if source >= 0:
                        x = series[now - rows[row, 1], source]
                    else:
                        x = series[now, target] if source == _NOISE else float(now - origin)
                    if rows[row, 2]:
                        x = _apply(rows[row, 2], scales[row] * x)
                    product *= x if rows[row, 3] == 1 else x ** rows[row, 3]
                total += product
            series[now, target] = total
