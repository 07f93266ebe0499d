"""Gaussian process regression with RBF() + WhiteKernel(), by maximum marginal likelihood.

Given the length scale, one factorisation serves every noise level and every column. So length scales come
from a fixed grid, and columns with the same conditions share the work without changing each other's fit.
"""

import math
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.independence.gpdc import kernels
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.parallel.progress import Progress

# With more rows than this, the kernel matrix is held to HIGHEST_RANK.
MOST_EXACT_ROWS, HIGHEST_RANK = 1000, 256

# Scale i of the grid is the length scale 2 ** (i / _OCTAVE).
_OCTAVE = 32
_FIRST_SCALE, _FARTHEST_SCALE = 4 * _OCTAVE, 16 * _OCTAVE
# The variance that a factor leaves out, summed over all points, is at most this share of the noise variance.
_NEGLIGIBLE = 0.4
# Each step of precision serves a noise variance 16 times smaller.
_NOISE_AT_PRECISION_0 = 4.0
# Differences of log likelihood.
_WORTH_A_STEP, _CLIFF = 0.03, 20.0
_MOST_BYTES_KEPT = 100e6
_MULTIPLY_ADDS_PER_CALL = 1e8


class ProcessFit(NamedTuple):
    residuals: FloatArray
    log_likelihood: float


class _Factor(NamedTuple):
    """The kernel matrix as L'L, with LL' reduced to tridiagonal form."""

    rows: FloatArray
    left_out: float
    reduced: FloatArray
    beside: FloatArray


class _Candidate(NamedTuple):
    """A scale's best noise level. `precision` names the factor that gave it."""

    log_likelihood: float
    noise: float
    precision: int
    rank: int


def as_noise(values: FloatArray) -> ProcessFit:
    """The limit of ever shorter length scales: the conditions explain nothing."""
    return ProcessFit(values, -len(values) * (1 + np.log(2 * np.pi)) / 2)


class Regression:
    """Fits standardised columns on one standardised Z."""

    def __init__(self, z: FloatArray, progress: Progress) -> None:
        self._z = np.ascontiguousarray(z.T)
        self._n = len(z)
        self._highest_rank = self._n if self._n <= MOST_EXACT_ROWS else HIGHEST_RANK
        self._scratch = np.empty((self._highest_rank, self._n))
        self._progress = progress
        self._factors: dict[tuple[int, int], _Factor] = {}
        self._bytes_kept = 0

    def fit(self, values: FloatArray) -> ProcessFit:
        tried: dict[int, _Candidate] = {}
        self._survey(values, tried, _FIRST_SCALE)
        fit = self._climb(values, tried)
        shortest = self._second_peak(values, fit)
        if shortest >= min(tried):
            return fit
        self._survey(values, tried, shortest)
        return self._climb(values, tried)

    def _survey(self, values: FloatArray, tried: dict[int, _Candidate], shortest: int) -> None:
        """Go down the grid, at least to `shortest`, until scales are costly and no longer improve."""
        scale, before = _FIRST_SCALE, -np.inf
        while scale > -_FARTHEST_SCALE:
            now = self._try(scale, values, tried)
            costly = now.rank >= min(self._n // 6, self._highest_rank)
            # Towards full rank the likelihood drifts to that of pure noise, which is no improvement.
            bar = max(before, as_noise(values).log_likelihood) if now.rank > 0.9 * self._n else before
            if costly and scale <= shortest and now.log_likelihood < bar + _WORTH_A_STEP:
                break
            scale, before = scale - _OCTAVE, now.log_likelihood
        while max(tried) < _FARTHEST_SCALE and tried[max(tried)] == max(tried.values()):
            self._try(max(tried) + _OCTAVE, values, tried)

    def _climb(self, values: FloatArray, tried: dict[int, _Candidate]) -> ProcessFit:
        nothing = as_noise(values)
        while (scale := _most_promising(tried, nothing.log_likelihood)) is not None:
            self._try(scale, values, tried)
        scale = max(tried, key=tried.__getitem__)
        best = tried[scale]
        if best.log_likelihood <= nothing.log_likelihood:
            return nothing
        factor = self._factor(scale, best.precision)
        kernels.solve(factor.reduced, factor.beside, weights := factor.rows @ values, best.noise)
        return ProcessFit(values - weights @ factor.rows, best.log_likelihood)

    def _second_peak(self, values: FloatArray, fit: ProcessFit) -> int:
        """The grid point below a short length scale that may beat the fit, if near points have alike residuals."""
        step, gains = -(-self._n // (2 * MOST_EXACT_ROWS)), np.zeros(4)  # all pairs of a long series are too many
        residuals = fit.residuals[::step] / fit.residuals.std()
        kernels.short_scale_gains(np.ascontiguousarray(self._z[:, ::step]), residuals, gains)
        # The short scale must also make up for what the smooth fit has gained.
        gained = fit.log_likelihood - as_noise(values).log_likelihood
        if gains.max() < min(0.1 + gained / 10, 3.0):
            return _FIRST_SCALE
        return -(int(gains.argmax()) + 1) * _OCTAVE // 2

    def _try(self, scale: int, values: FloatArray, tried: dict[int, _Candidate]) -> _Candidate:
        """The less noise a column has, the more precise a factor it needs. A near scale tells how much."""
        noise = tried[min(tried, key=lambda other: abs(other - scale))].noise if tried else 1.0
        precision = 0
        while scale not in tried:
            precision = max(precision + 1, math.ceil(math.log(_NOISE_AT_PRECISION_0 / noise, 16)))
            factor = self._factor(scale, precision)
            height, noise = kernels.best_noise(factor.reduced, factor.beside, factor.rows @ values, self._n)
            if factor.left_out <= _NEGLIGIBLE * noise or len(factor.rows) == self._highest_rank:
                tried[scale] = _Candidate(height, noise, precision, len(factor.rows))
        return tried[scale]

    def _factor(self, scale: int, precision: int) -> _Factor:
        if (scale, precision) in self._factors:
            return self._factors[scale, precision]
        z, enough = self._z / 2 ** (scale / _OCTAVE), _NEGLIGIBLE * _NOISE_AT_PRECISION_0 / 16**precision
        left, rank, stop = np.ones(self._n), 0, 0
        while rank == stop < self._highest_rank:
            self._progress.advance(0)
            stop = min(rank + 1 + int(_MULTIPLY_ADDS_PER_CALL / self._scratch.size), self._highest_rank)
            rank = kernels.extend_factor(z, self._scratch, left, rank, stop, enough)
        rows, reduced = self._scratch[:rank].copy(), np.zeros((rank + -rank % 4,) * 2)
        np.matmul(rows, rows.T, out=reduced[:rank, :rank])
        factor = _Factor(rows, left.sum(), reduced, np.zeros(rank))
        kernels.tridiagonalise(factor.reduced, factor.beside)
        if self._bytes_kept < _MOST_BYTES_KEPT:
            self._factors[scale, precision] = factor
            self._bytes_kept += rows.nbytes + reduced.nbytes
        return factor


def _most_promising(tried: dict[int, _Candidate], of_noise: float) -> int | None:
    """The untried scale at the top of a parabola through a peak, if it promises more than the best so far."""
    points = [(scale, tried[scale].log_likelihood) for scale in sorted(tried)]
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
            cliff, gap = max((middle - left, a - b), (middle - right, c - b))
            if cliff > _CLIFF and abs(gap) > 4:  # so low a neighbour says nothing about the top
                shift, promise = round(gap / 3), promise + 1
            if promise > highest and b + shift not in tried:
                choice, highest = b + shift, promise
    return choice
