"""The null distribution of a partial correlation: Student's t."""

import functools
import math
from collections.abc import Mapping

import numpy as np
from scipy import special

from jupyter_pcmci.independence.base import NullDistribution, Outcome, Outcomes
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.jit import jit, subroutine
from jupyter_pcmci.runtime.text import counted

# Of √((w/2) / sinh(w/2)), in powers of w².
_TAYLOR = (1.0, -1 / 48, 1 / 2560, -61 / 7741440, 1261 / 7431782400, -79 / 20761804800, 66643 / 761775532277760)
# With at least this a and x, those terms leave an error below 1e-14.
_LEAST_A, _LEAST_X = 12.0, 0.7
_FLOOR = 1e-305
_BRACKETS = 256


@subroutine
def _p_value(strength: float, freedom: int) -> float:
    """Two-sided: the incomplete beta function I(x; a, 1/2) at x = 1 - strength², a = freedom / 2.

    SciPy's takes five times as long, which is longer than the test. With w = -log x the integrand is
    exp(-(a - 1/4) w) / √w times a slowly varying factor, whose Taylor terms integrate to incomplete gamma functions.
    """
    a, head = freedom / 2 if freedom > 1 else 0.5, 0.0
    x = 0.0 if abs(strength) >= 1 else (1 - strength) * (1 + strength)
    if a < _LEAST_A or x < _LEAST_X:  # raise a step by step: I(x; a, 1/2) = term + I(x; a + 1, 1/2)
        term = abs(strength) * x**a * math.exp(math.lgamma(a + 0.5) - math.lgamma(a + 1)) / math.sqrt(math.pi)
        while a < _LEAST_A or x < _LEAST_X:
            head, term, a = head + term, term * x * (a + 0.5) / (a + 1), a + 1
            # Far below the floor a term would round to itself for ever. A NaN must end the sum too.
            if x < _LEAST_X and not term > 1e-17 * head + _FLOOR:
                return float(head)
    rate = a - 0.25
    u = -rate * math.log1p(-strength * strength)
    # Γ(s, u) and Γ(s) at s = 1/2, 5/2, …, and what one step in s adds to the former; all over Γ(1/2).
    upper, whole, step = math.erfc(math.sqrt(u)), 1.0, math.sqrt(u / math.pi) * math.exp(-u)
    tail, total, weight, s = 0.0, 0.0, 1.0, 0.5
    for coefficient in _TAYLOR:
        tail, total = tail + coefficient * weight * upper, total + coefficient * weight * whole
        upper, whole = (s + 1) * s * upper + (s + 1 + u) * step, (s + 1) * s * whole
        step, weight, s = step * u * u, weight * (1 / (rate * rate)), s + 2
    p_value = head + tail / total
    return 1.0 if p_value > 1 or strength == 0 else p_value


@jit
def _p_values(
    strength: FloatArray, freedom: IntArray, levels: FloatArray, brackets: FloatArray, p_values: FloatArray
) -> None:
    """With `levels`, 0 or 1 may stand in for a p-value: among like tests, each narrows the strengths that need one.

    brackets: a hash table of (freedom, level, strongest independent, weakest dependent).
    """
    for i in range(len(strength)):
        size, level = abs(strength[i]), levels[i] if len(levels) else 0.0
        kind = np.uint64(freedom[i] + int(397 * level)) % np.uint64(_BRACKETS)
        if brackets[kind, 0] != freedom[i] or brackets[kind, 1] != level or level == 0:
            brackets[kind, 0], brackets[kind, 1], brackets[kind, 2], brackets[kind, 3] = freedom[i], level, -1.0, 2.0
        if brackets[kind, 2] < size < brackets[kind, 3] or size != size:
            p_values[i] = _p_value(size, freedom[i])
            brackets[kind, 2 if p_values[i] > level else 3] = size
        else:
            p_values[i] = size <= brackets[kind, 2]


class ParCorrOutcomes(Outcomes):
    """Strengths now, p-values on demand: PC1 needs only a decision. Without degrees of freedom, strength is 0."""

    def __init__(
        self, strength: FloatArray, n: IntArray, freedom: IntArray, caveats: Mapping[int, str] | None = None
    ) -> None:
        self.strength, self.n, self.freedom = strength, n, freedom
        self._caveats = caveats or {}

    @functools.cached_property
    def p_value(self) -> FloatArray:
        return self._p_values(np.empty(0))

    def _p_values(self, levels: FloatArray) -> FloatArray:
        p_values = np.empty(len(self.n))
        _p_values(self.strength, self.freedom, levels, np.zeros((_BRACKETS, 4)), p_values)
        return p_values

    def __getitem__(self, index: int) -> Outcome:
        return Outcome(
            float(self.strength[index]),
            float(self.p_value[index]),
            int(self.n[index]),
            max(int(self.freedom[index]), 0),
            self._caveats.get(index),
        )

    def independent(self, levels: FloatArray) -> BoolArray:
        return self._p_values(levels) > levels


def null_distribution(freedom: int) -> NullDistribution:
    """The density of the partial correlation itself, which is what the user sees."""
    reach = min(4.5 / np.sqrt(freedom + 1), 0.99)
    values = np.linspace(-reach, reach, 121)
    log_density = (freedom / 2 - 1) * np.log1p(-(values**2)) - special.betaln(0.5, freedom / 2)
    return NullDistribution(values, np.exp(log_density), f"t distribution, {counted(freedom, 'degree')} of freedom")
