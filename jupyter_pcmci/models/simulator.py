"""A model's realisations, as bare arrays."""

import itertools

import numpy as np

from jupyter_pcmci.models import stability, stepping
from jupyter_pcmci.models.terms import System
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.errors import listing, whole_number
from jupyter_pcmci.runtime.memory import require_memory


class Simulator:
    def __init__(self, system: System) -> None:
        self._system = system
        self._observed = [i for i, name in enumerate(system.equations) if name not in system.hidden]
        if not self._observed:
            raise ValueError("The model has no variable left to observe. Keep at least one that is not hidden.")
        self.names = [name for name in system.equations if name not in system.hidden]
        self._program = stepping.program(system)
        self._warm_up = stability.warm_up(system, self._program)
        self._errors = np.array([system.measurement_noise.get(name, 0.0) for name in self.names])

    def draw(self, length: int, rng: np.random.Generator) -> FloatArray:
        count, every, first = len(self._system.equations), self._system.subsample, self._program.longest_lag
        steps, origin = whole_number("length", length, 1) * every, first + self._warm_up
        require_memory(16.0 * count * (origin + steps), f"Simulating {length:,} steps", "Use a shorter length.")
        series = np.zeros((origin + steps, count))
        # In this order, editing the model or adding a variable leaves the others' noise as it was.
        series[origin:] = rng.standard_normal((count, steps)).T
        series[first:origin] = rng.standard_normal((self._warm_up, count))[::-1]
        stepping.step_through(series, first, origin, self._program)
        values = series[origin::every].take(self._observed, axis=1)
        if self._errors.any():
            with np.errstate(all="ignore"):  # an overflow gets its message below
                values += self._errors * rng.standard_normal(values.shape)
        if not np.isfinite(values).all():
            overflowed = itertools.compress(self.names, np.ravel(~np.isfinite(values).all(axis=0)))
            raise ValueError(f"{listing(overflowed)} grew too large to store. Use smaller coefficients or powers.")
        return values
