"""An impulse as it reaches every variable, for the Effects view."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.analysis.effects.equations import Equations, NoEffect
from jupyter_pcmci.analysis.effects.response import Curve, fading_lag, needed_for, respond
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.parallel.workers import serial_blas

# In steps. More would crowd the time series graph, unless the answer itself comes later.
_FEWEST, _USUAL, _FURTHEST = 4, 8, 40


class Flow(NamedTuple):
    """What a link adds to its target's response at one step."""

    source: int
    target: int
    lag: int
    step: int
    amount: float


@dataclass(frozen=True, eq=False)
class Spread:
    """curves: for the target, and each variable that the impulse reaches when nothing is held.

    unheld: their responses in that case. refused: the others that it reaches, whose equations cannot be used.
    """

    equations: Equations
    source: int
    target: int
    held: frozenset[int]
    curves: dict[int, Curve]
    unheld: dict[int, FloatArray]
    refused: list[int]

    @classmethod
    def of(cls, equations: Equations, source: int, target: int, held: frozenset[int]) -> "Spread":
        delay, tau_max, refused = equations.paths.delay[source], equations.run.tau_max, []
        with serial_blas:
            among = needed_for(equations, source, target)
            for variable in np.flatnonzero(np.isfinite(delay)).tolist():
                try:
                    among |= needed_for(equations, source, variable)
                except NoEffect:
                    refused.append(variable)
            arrival = int(delay[target]) if among[target] else 0
            free = respond(equations, source, max(_FURTHEST, arrival + tau_max), among)
            fades = max(fading_lag(free[:, variable, 0]) for variable in np.flatnonzero(among))
            peak = int(np.abs(free[:, target, 0]).argmax())
            free = free[: 1 + max(min(fades, _USUAL), _FEWEST, peak + 3)]
            responses = respond(equations, source, len(free) - 1, among, held) if held else free
        shown = [j for j in range(len(among)) if j == target or free[:, j, 0].any()]
        curves, unheld = {j: Curve.of(responses[:, j]) for j in shown}, {j: free[:, j, 0].copy() for j in shown}
        return cls(equations, source, target, held, curves, unheld, refused)

    @property
    def horizon(self) -> int:
        return len(self.unheld[self.source]) - 1

    def flows(self, target: int) -> Iterator[Flow]:
        if target in self.held or not self.unheld[target].any():
            return
        sources, lags, coefficients = self.equations[target]
        for source, lag, coefficient in zip(sources.tolist(), lags.tolist(), coefficients[:, 0], strict=True):
            sent = (
                self.curves[source].effect[: max(self.horizon + 1 - lag, 0)] if source in self.curves else np.empty(0)
            )
            for step in np.flatnonzero(sent).tolist():
                yield Flow(source, target, lag, step + lag, float(coefficient * sent[step]))
