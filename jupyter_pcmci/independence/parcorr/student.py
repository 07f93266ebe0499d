"""The null distribution of a partial correlation: Student's t."""

import functools
from collections.abc import Mapping

import numpy as np
from scipy import special

from jupyter_pcmci.independence.base import NullDistribution, Outcome, Outcomes
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.parallel.workers import Workers
from jupyter_pcmci.runtime.text import counted

# Closer than this to the critical value, the p-value itself decides, so the two never disagree.
_TOO_CLOSE = 1e-9
_VALUES_PER_CHUNK = 8192


def p_values(strength: FloatArray, freedom: IntArray) -> FloatArray:
    """Two-sided. A test without degrees of freedom has strength 0, and so p = 1."""
    freedom = np.maximum(freedom, 1)
    with np.errstate(divide="ignore"):
        t = np.abs(strength) * np.sqrt(freedom / ((1 - strength) * (1 + strength)))
    p_value: FloatArray = 2 * special.stdtr(freedom.astype(float), -t)
    return p_value


@functools.lru_cache(maxsize=4096)
def _critical_strengths(level: float, fewest: int, most: int) -> FloatArray:
    freedom = np.maximum(np.arange(fewest, most + 1.0), 1)
    t = np.abs(special.stdtrit(freedom, level / 2))
    critical: FloatArray = t / np.hypot(t, np.sqrt(freedom))
    return critical


class ParCorrOutcomes(Outcomes):
    """Strengths now, p-values on demand: one costs more than its test, and PC1 needs only a decision."""

    def __init__(
        self,
        strength: FloatArray,
        n: IntArray,
        freedom: IntArray,
        caveats: Mapping[int, str] | None = None,
        workers: Workers | None = None,
    ) -> None:
        self.strength, self.n, self.freedom = strength, n, freedom
        self._caveats = caveats or {}
        self._workers = workers

    @functools.cached_property
    def p_value(self) -> FloatArray:
        if self._workers is None or len(self.n) <= _VALUES_PER_CHUNK:
            return p_values(self.strength, self.freedom)
        chunks = [slice(i, i + _VALUES_PER_CHUNK) for i in range(0, len(self.n), _VALUES_PER_CHUNK)]
        return np.concatenate(list(self._workers.map(lambda s: p_values(self.strength[s], self.freedom[s]), chunks)))

    def __getitem__(self, index: int) -> Outcome:
        return Outcome(
            float(self.strength[index]),
            float(self.p_value[index]),
            int(self.n[index]),
            max(int(self.freedom[index]), 0),
            self._caveats.get(index),
        )

    def independent(self, levels: FloatArray) -> BoolArray:
        fewest, most = int(self.freedom.min()), int(self.freedom.max())
        if most - fewest > len(levels):
            return super().independent(levels)
        critical = np.empty(len(levels))
        for level in {float(levels[0]), *levels[1:][levels[1:] != levels[:-1]].tolist()}:  # they come in long runs
            by_freedom = _critical_strengths(level, fewest, most)
            np.copyto(
                critical, by_freedom if fewest == most else by_freedom[self.freedom - fewest], where=levels == level
            )
        margin = np.abs(self.strength) - critical
        independent: BoolArray = margin < 0
        close = np.flatnonzero(np.abs(margin) < _TOO_CLOSE)
        if len(close):
            independent[close] = p_values(self.strength[close], self.freedom[close]) > levels[close]
        return independent


def null_distribution(freedom: int) -> NullDistribution:
    """The density of the partial correlation itself, which is what the user sees."""
    reach = min(4.5 / np.sqrt(freedom + 1), 0.99)
    values = np.linspace(-reach, reach, 121)
    log_density = (freedom / 2 - 1) * np.log1p(-(values**2)) - special.betaln(0.5, freedom / 2)
    return NullDistribution(values, np.exp(log_density), f"t distribution, {counted(freedom, 'degree')} of freedom")
