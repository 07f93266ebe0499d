"""One test per pair: F tests of the source's first 1, 2, … lags, joined into one p-value."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from jupyter_pcmci.independence.f_test.regression import NOTHING, Fit
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.jit import jit

# How the level is shared between the test of straight lines and the test with curves.
SHARES = np.array([0.75, 0.25])
# Fitting the target's own past and its mean gives a slow source a head start. Between independent series with
# autocorrelations a and b, the mean of the chi-square is too large by about this many times (1 + ab) / (1 − ab) / n.
_HEAD_START = 4.0
_FEWEST_PAIRS = 20


class FTests(NamedTuple):
    """Arrays of (source, straight or with curves, last lag): the tests of all the source's terms up to that lag.

    explained: their share of the variance that the conditions leave. terms, spare: the degrees of freedom.
    memory: what the statistic is divided by, since slow series agree by chance. tested: False for a forbidden lag.
    """

    explained: FloatArray
    terms: IntArray
    spare: IntArray
    memory: FloatArray
    tested: BoolArray

    @property
    def statistic(self) -> FloatArray:
        ratio = self.explained / np.maximum(1 - self.explained, 1e-300)
        return np.asarray(ratio * np.maximum(self.spare, 0) / np.maximum(self.terms, 1))

    def p_values(self, inflation: FloatArray | float = 1.0) -> FloatArray:
        p_values = special.fdtrc(self.terms.clip(1), self.spare.clip(1), self.statistic / self.memory / inflation)
        return np.where(self.tested, p_values, np.nan)

    def at(self, index: Any) -> "FTests":
        return FTests(*(each[index] for each in self))

    def inflation(self, unrelated: BoolArray) -> FloatArray:
        """By how much the median test of these pairs exceeds that of pure chance (Devlin and Roeder 1999).

        Factors are only estimated, so each series keeps a little of them, and that lifts the tests of all pairs.
        """
        inflation = np.ones(self.tested.shape[1:])
        for kind, lag in np.ndindex(inflation.shape):
            own = self.at((unrelated & self.tested[:, kind, lag], kind, lag))
            if len(own.tested) >= _FEWEST_PAIRS:
                by_chance = special.fdtri(np.median(own.terms.clip(1)), np.median(own.spare), 0.5)
                inflation[kind, lag] = max(float(np.median(own.statistic / own.memory)) / by_chance, 1)
        return inflation


def f_tests(conditions: Fit, sources: IntArray, allowed: BoolArray) -> FTests:
    """`allowed` is by (source, lag from 1)."""
    terms, rows = conditions.regression.terms, max(conditions.regression.rows, 1)
    shape = (len(sources), min(terms.kinds, 2), terms.tau_max)
    explained, counts = np.zeros(shape), np.zeros(shape, np.int64)
    if conditions.unexplained > NOTHING:
        _add_lag_by_lag(conditions.products_left(sources), np.ascontiguousarray(allowed), explained, counts)
    both = np.minimum(
        terms.persistence[sources] * terms.persistence[conditions.regression.target // terms.depth], 1 - 2 / rows
    )
    excess = _HEAD_START * (1 + both) / (1 - both) / rows
    memory = 1 + excess[:, None] / np.maximum(allowed.cumsum(axis=1), 1)
    spare = conditions.spare - counts
    return FTests(explained, counts, spare, memory[:, None] + np.zeros(shape), allowed[:, None] & (spare > 0))


@jit
def _add_lag_by_lag(products: FloatArray, allowed: BoolArray, explained: FloatArray, counts: IntArray) -> None:
    """Gaussian elimination, in which the last entry of a source's matrix is the target's unexplained variance."""
    last, lags = products.shape[1] - 1, allowed.shape[1]
    kinds, left = last // lags, products[0].copy()
    for source in range(len(products)):
        for curved in range(explained.shape[1]):
            count, stride = 0, 1 if curved else kinds
            for row in range(last + 1):
                for column in range(row + 1):
                    left[row, column] = products[source, row, column]
            for term in range(0, last, stride):
                if allowed[source, term // kinds] and left[term, term] > NOTHING:
                    count += 1
                    for row in range(term + stride, last + 1, stride):
                        for column in range(term + stride, row + 1, stride):
                            left[row, column] -= left[row, term] * left[column, term] / left[term, term]
                explained[source, curved, term // kinds] = 1 - max(left[last, last], 0) / products[source, last, last]
                counts[source, curved, term // kinds] = count


def simes(p_values: FloatArray) -> FloatArray:
    """Along the last axis, where NaN is no test. With none it is 1."""
    count = np.sum(~np.isnan(p_values), axis=-1, keepdims=True)
    scaled = np.sort(p_values, axis=-1) * count / np.arange(1, p_values.shape[-1] + 1)
    return np.asarray(np.fmin.reduce(scaled, axis=-1, initial=1.0))


def by_kind(p_values: FloatArray) -> FloatArray:
    """By (source, straight or with curves). The smaller is the pair's p-value."""
    joined = simes(p_values)
    return np.minimum(joined / SHARES, 1) if joined.shape[-1] > 1 else joined


def leading_lags(tests: FTests, p_values: FloatArray) -> tuple[IntArray, FloatArray]:
    """By source: the lag that adds most, and its strength if the curves explain more than the lines, or else 0."""
    each = np.arange(len(p_values))
    last = np.nan_to_num(p_values[:, -1], nan=2).argmin(axis=1)
    chance = tests.terms / np.maximum(tests.spare + tests.terms, 1)
    beyond_chance = (tests.explained - chance)[each, :, last]
    is_curved = (by_kind(p_values).argmin(axis=1) > 0) & (beyond_chance[:, -1] > 2 * beyond_chance[:, 0])
    kind = is_curved.astype(int)
    left = np.maximum(1 - tests.explained[each, kind], 1e-300)
    added = 1 - left / np.column_stack([np.ones(len(left)), left[:, :-1]])
    lags = np.where(tests.tested[each, kind], added, -1).argmax(axis=1)
    return lags + 1, np.sqrt(np.maximum(added[each, lags], 0)) * is_curved
