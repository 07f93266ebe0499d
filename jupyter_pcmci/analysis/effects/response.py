"""Following an impulse of one unit through the equations, step by step."""

import graphlib
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.analysis.effects.equations import RESAMPLES, Equations
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray
from jupyter_pcmci.runtime.memory import require_memory

_INTERVAL = (0.025, 0.975)
# The default horizon ends where the response stays below this share of its peak.
_FADED = 0.05


class Curve(NamedTuple):
    """By lag."""

    effect: FloatArray
    low: FloatArray
    high: FloatArray

    @classmethod
    def of(cls, responses: FloatArray) -> "Curve":
        """From one variable's part of `respond`."""
        low, high = np.quantile(responses[:, 1:], _INTERVAL, axis=1)
        return cls(responses[:, 0].copy(), low, high)


def needed_for(equations: Equations, source: int, target: int) -> BoolArray:
    """The variables that carry the impulse to the target, if their equations can be used."""
    equations.require_numbers(source)
    equations.require_numbers(target)
    equations.require_stable(between := equations.paths.between(source, target))
    return between


def respond(
    equations: Equations, source: int, horizon: int, among: BoolArray, held: Collection[int] = ()
) -> FloatArray:
    """By (lag, variable, the fit and its resamples): Ψ(τ) = Φ(0) Ψ(τ) + … + Φ(τ) Ψ(0), and the impulse itself.

    Only the variables `among` move, and of those not the ones `held`.
    """
    before, count = equations.run.tau_max, len(among)
    needed = 16.0 * (before + horizon + 1) * count * RESAMPLES
    require_memory(needed, f"Following an impulse for {horizon:,} steps", "Use a smaller horizon.")
    moving = [variable for variable in np.flatnonzero(among).tolist() if variable not in held]
    same_step = {j: np.flatnonzero(equations.paths.links[:, j, 0]).tolist() for j in moving}
    order = [j for j in graphlib.TopologicalSorter(same_step).static_order() if j in same_step]
    psi = np.zeros((before + horizon + 1, count, 1 + RESAMPLES))
    psi[before, source] = 1
    for now in range(before, len(psi)):
        for variable in order:
            sources, lags, coefficients = equations[variable]
            psi[now, variable] += np.einsum("pr,pr->r", coefficients, psi[now - lags, sources])
            # An unstable resample would overflow at a long horizon.
            np.clip(psi[now, variable], -1e150, 1e150, out=psi[now, variable])
    return psi[before:]


def fading_lag(effect: FloatArray) -> int:
    """The first lag from which on the response is small beside its peak; the last lag if there is none."""
    large = np.abs(effect) > _FADED * np.abs(effect).max()
    return min(int(np.flatnonzero(large).max(initial=0)) + 1, len(effect) - 1)
