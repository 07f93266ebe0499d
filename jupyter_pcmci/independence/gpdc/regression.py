"""Gaussian process regression with RBF() + WhiteKernel(), by maximum marginal likelihood.

Given the length scale, one factorisation serves every noise level and every column. So length scales come
from a fixed ladder, and columns with the same conditions share the work without changing each other's fit.
"""

import math
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.independence.gpdc import kernels
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.progress import Progress

# With more rows than this, the kernel matrix is held to HIGHEST_RANK.
MOST_EXACT_ROWS, HIGHEST_RANK = 1000, 256

# Rung i of the ladder is the length scale 2 ** (i / _OCTAVE).
_OCTAVE = 32
_FIRST_RUNG, _FARTHEST_RUNG = 4 * _OCTAVE, 16 * _OCTAVE
# The variance that a factor leaves out, summed over all points, is at most this share of the noise variance.
_NEGLIGIBLE = 0.25
_WORTH_A_STEP = 0.03
_MOST_BYTES_KEPT = 100e6
_MULTIPLY_ADDS_PER_CALL = 1e8


class Fit(NamedTuple):
    residuals: FloatArray
    log_likelihood: float


class _Factor(NamedTuple):
    """The kernel matrix as L'L, with LL' as it is and reduced to tridiagonal form."""

    rows: FloatArray
    left_out: float
    gram: FloatArray
    reduced: FloatArray
    beside: FloatArray


class _Candidate(NamedTuple):
    """A rung's best noise level. `precision` names the factor that gave it."""

    log_likelihood: float
    noise: float
    precision: int
    rank: int


def as_noise(values: FloatArray) -> Fit:
    """The limit of ever shorter length scales: the conditions explain nothing."""
    return Fit(values, -len(values) * (1 + np.log(2 * np.pi)) / 2)


class Regression:
    """Fits standardised columns on one standardised Z."""

    def __init__(self, z: FloatArray, progress: Progress) -> None:
        self._z = np.ascontiguousarray(z.T)
        self._n = len(z)
        self._highest_rank = self._n if self._n <= MOST_EXACT_ROWS else HIGHEST_RANK
        self._progress = progress
        self._factors: dict[tuple[int, int], _Factor] = {}
        self._bytes_kept = 0

    def fit(self, values: FloatArray) -> Fit:
        nothing = as_noise(values)
        tried = self._survey(values, nothing.log_likelihood)
        while (rung := _most_promising(tried, nothing.log_likelihood)) is not None:
            tried[rung] = self._try(rung, values, tried)
        rung = max(tried, key=tried.__getitem__)
        best = tried[rung]
        if best.log_likelihood <= nothing.log_likelihood:
            return nothing
        factor = self._factor(rung, best.precision)
        weights = np.linalg.solve(factor.gram + best.noise * np.eye(best.rank), factor.rows @ values)
        return Fit(values - weights @ factor.rows, best.log_likelihood)

    def _survey(self, values: FloatArray, of_noise: float) -> dict[int, _Candidate]:
        """Try every octave that can hold a peak."""
        tried: dict[int, _Candidate] = {}
        shortest = None
        for rung in range(_FIRST_RUNG, -_FARTHEST_RUNG, -_OCTAVE):
            now = tried[rung] = self._try(rung, values, tried)
            before = tried.get(rung + _OCTAVE, now)
            rising = now.log_likelihood > max(before.log_likelihood, of_noise) + _WORTH_A_STEP
            # From here on few points are near each other, and the likelihood drifts to that of noise.
            if now.rank >= min(self._n // 2, self._highest_rank) and not rising:
                if shortest is None:
                    shortest = self._shortest_rung(values, max(max(tried.values())[0] - of_noise, 0.0))
                if rung <= shortest:
                    break
        for rung in range(_FIRST_RUNG, _FARTHEST_RUNG, _OCTAVE):
            if tried[rung] < max(tried.values()):
                break
            tried[rung + _OCTAVE] = self._try(rung + _OCTAVE, values, tried)
        return tried

    def _shortest_rung(self, values: FloatArray, gain_to_beat: float) -> int:
        """How far down the ladder a second peak may lie. The guess is rough, so it gets a margin."""
        gains = np.zeros(4)
        if self._highest_rank == self._n:
            kernels.short_scale_gains(self._z, values, gains)
        if 1.5 * gains.max() < gain_to_beat + 0.1:
            return _FIRST_RUNG
        return -(int(gains.argmax()) + 1) * _OCTAVE // 2

    def _try(self, rung: int, values: FloatArray, tried: dict[int, _Candidate]) -> _Candidate:
        """The less noise a column has, the more precise a factor it needs."""
        noise = tried[min(tried, key=lambda other: abs(other - rung))].noise if tried else 1.0
        precision = 0
        while True:
            precision = max(precision + 1, math.ceil(math.log(2 / noise, 16)))
            factor = self._factor(rung, precision)
            height, noise = kernels.best_noise(factor.reduced, factor.beside, factor.rows @ values, self._n)
            if factor.left_out <= _NEGLIGIBLE * noise or len(factor.rows) == self._highest_rank:
                return _Candidate(height, noise, precision, len(factor.rows))

    def _factor(self, rung: int, precision: int) -> _Factor:
        if (rung, precision) in self._factors:
            return self._factors[rung, precision]
        z, enough = self._z / 2 ** (rung / _OCTAVE), _NEGLIGIBLE * 2 / 16**precision
        rows, left = np.empty((self._highest_rank, self._n)), np.ones(self._n)
        rank = stop = 0
        while rank == stop < len(rows):
            self._progress.advance(0)
            stop = min(rank + 1 + int(_MULTIPLY_ADDS_PER_CALL / rows.size), len(rows))
            rank = kernels.extend_factor(z, rows, left, rank, stop, enough)
        rows = rows[:rank].copy()
        gram = rows @ rows.T
        factor = _Factor(rows, left.sum(), gram, gram.copy(), np.zeros(rank))
        kernels.tridiagonalise(factor.reduced, factor.beside)
        if self._bytes_kept < _MOST_BYTES_KEPT:
            self._factors[rung, precision] = factor
            self._bytes_kept += rows.nbytes + 2 * gram.nbytes
        return factor


def _most_promising(tried: dict[int, _Candidate], of_noise: float) -> int | None:
    """The untried rung at the top of a parabola through a peak, if it promises more than the best so far."""
    points = [(rung, tried[rung].log_likelihood) for rung in sorted(tried)]
    choice, highest = None, max(of_noise, *(height for _, height in points)) + _WORTH_A_STEP
    for (a, left), (b, middle), (c, right) in zip(points, points[1:], points[2:], strict=False):
        if left < middle >= right:
            rise, fall = (middle - left) / (b - a), (right - middle) / (c - b)
            curvature = (rise - fall) / (c - a)
            shift = round((rise - curvature * (b - a)) / (2 * curvature))
            doubt = (b - a) * (c - b) / (4 * _OCTAVE)  # a peak is a parabola only near its top
            promise = middle + curvature * (abs(shift) + doubt) ** 2
            if abs(shift) < doubt:
                shift = round(math.copysign(max(doubt, 1), shift or a + c - 2 * b))
            if promise > highest and b + shift not in tried:
                choice, highest = b + shift, promise
    return choice
