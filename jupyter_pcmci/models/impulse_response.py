"""The true response of a model: the same noise, with an impulse and without."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from jupyter_pcmci.models import stability, stepping
from jupyter_pcmci.models.terms import NOISE, Equation, Factor, System
from jupyter_pcmci.runtime.arrays import FloatArray

_HISTORIES = 300


def true_response(system: System, source: str, horizon: int, held: Collection[str] = ()) -> dict[str, FloatArray]:
    """Each variable's response by lag to one more unit of `source`; for a nonlinear model, the mean over its states.

    A variable that is `held` takes the course that it would have taken without the impulse.
    """
    names, plain = list(system.equations), stepping.program(system)
    impulse = max(names, key=len) + "'"
    # A variable whose equation is only its noise takes the values that it is handed.
    handed: Equation = {(NOISE,): 1.0}
    equations = {**system.equations, **dict.fromkeys((*held, impulse), handed)}
    equations[source] = {**equations[source], (Factor(impulse, 0),): 1.0}
    raised = stepping.program(replace(system, equations=equations))

    first, length = plain.longest_lag, horizon + 1
    origin = first + stability.warm_up(system, plain)
    noise = np.random.default_rng(0).standard_normal((origin + _HISTORIES * length, len(names) + 1))
    noise[:first] = noise[:, -1] = 0
    usual = noise.copy()
    stepping.step_through(usual, first, origin, plain)
    fixed, total = [names.index(name) for name in held], np.zeros((length, len(names) + 1))
    for start in range(origin, len(usual), length):
        rows = slice(start, start + length)
        series = np.vstack([usual[start - first : start], noise[rows]])
        series[first:, fixed], series[first, -1] = usual[rows, fixed], 1
        stepping.step_through(series, first, first - (start - origin), raised)
        total += series[first:] - usual[rows]
    return dict(zip(names, total.T[:-1] / _HISTORIES, strict=True))
