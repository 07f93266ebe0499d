"""Multinomial logistic regression, kept finite and calibrated by a few made-up counts.

Where the regressors separate the categories, or cells are nearly empty, the plain likelihood ratio is far too
large. So each coefficient brings a fraction of a count, spread over the rows by their leverage. Firth's
correction does the same with twice as much for two categories, and costs power here.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg

from jupyter_pcmci.runtime.arrays import FloatArray

# Per regressor and category.
PRIOR_COUNT = 0.25
_MOST_STEPS, _MOST_HALVINGS = 100, 40
# Of the log likelihood still to be gained.
_TOLERANCE = 1e-7
_CELLS_PER_BLOCK = 2_000_000


class LogisticFit(NamedTuple):
    """counts, log_odds and log_chances are (category, row). The counts include the made-up ones."""

    counts: FloatArray
    log_odds: FloatArray
    log_chances: FloatArray

    @classmethod
    def at(cls, counts: FloatArray, log_odds: FloatArray) -> "LogisticFit":
        shifted = log_odds - log_odds.max(axis=0)
        return cls(counts, log_odds, shifted - np.log(np.exp(shifted).sum(axis=0)))

    @property
    def log_likelihood(self) -> float:
        return float(np.vdot(self.counts, self.log_chances))


def _information(basis: FloatArray, chances: FloatArray, totals: FloatArray, tick: Callable[[], None]) -> FloatArray:
    """Minus the Hessian, by (category, regressor) twice. `chances` leaves out the first category."""
    categories, (count, n) = len(chances), basis.shape
    information = np.zeros((categories * count, categories * count))
    own, step = np.zeros((categories * count, count)), max(_CELLS_PER_BLOCK // len(information), 1)
    for start in range(0, n, step):
        rows = slice(start, start + step)
        weighted = basis[:, rows] * np.sqrt(totals[rows])
        by_category = (chances[:, None, rows] * weighted).reshape(len(information), -1)
        information -= by_category @ by_category.T
        own += by_category @ weighted.T
        tick()
    for start in range(0, len(information), count):
        information[start : start + count, start : start + count] += own[start : start + count]
    return information


def maximised(basis: FloatArray, start: LogisticFit, tick: Callable[[], None]) -> LogisticFit:
    """Newton's method, from log odds within the span of the orthonormal `basis`. `tick` may raise, to stop it."""
    fit, totals = start, start.counts.sum(axis=0)
    for _ in range(_MOST_STEPS):
        chances = np.exp(fit.log_chances[1:])
        gradient = ((fit.counts[1:] - totals * chances) @ basis.T).ravel()
        information = _information(basis, chances, totals, tick)
        information.flat[:: len(information) + 1] += 1e-12  # chances of exactly 0 would leave it singular
        step = linalg.lapack.dposv(information, gradient)[1]
        if step @ gradient / 2 < _TOLERANCE:
            break
        change = np.vstack([np.zeros(basis.shape[1]), step.reshape(len(chances), -1) @ basis])
        tries = (LogisticFit.at(fit.counts, fit.log_odds + change / 2**halvings) for halvings in range(_MOST_HALVINGS))
        reached = fit.log_likelihood
        better = next((tried for tried in tries if tried.log_likelihood > reached), None)
        if better is None:
            break
        fit = better
    return fit


def _made_up(basis: FloatArray, chances: FloatArray) -> FloatArray:
    counts: FloatArray = PRIOR_COUNT * len(chances) * np.einsum("ij,ij->j", basis, basis) * chances
    return counts


def fit_conditions(basis: FloatArray, indicators: FloatArray, tick: Callable[[], None]) -> LogisticFit:
    """The regression on the conditions alone. Its made-up counts fall as the categories do overall."""
    shares = indicators.mean(axis=1, keepdims=True)
    start = LogisticFit.at(indicators + _made_up(basis, shares), np.log(shares) * np.ones(basis.shape[1]))
    return maximised(basis, start, tick)


def likelihood_ratio(basis: FloatArray, source: FloatArray, without: LogisticFit, tick: Callable[[], None]) -> float:
    """Twice the log likelihood that the source gains.

    Its made-up counts fall just as the fit without it expects. They leave that fit the best, and are no evidence.
    """
    start = without._replace(counts=without.counts + _made_up(source, np.exp(without.log_chances)))
    return 2 * (maximised(np.concatenate([basis, source]), start, tick).log_likelihood - start.log_likelihood)
