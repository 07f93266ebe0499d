"""The linear algebra of a Gaussian process whose covariance is L'L + noise · I."""

import numpy as np

from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.jit import jit

# The lower bound is scikit-learn's. Standardised values cannot have much more noise than 1.
_LEAST_NOISE, _MOST_NOISE = 1e-5, 4.0
# Beyond this the kernel is below 1e-15, and products of such numbers underflow, which is slow.
_FAR = 35.0
_GOLDEN = (5**0.5 - 1) / 2


@jit
def _kernel_row(z: FloatArray, point: int, row: FloatArray) -> None:
    for i in range(len(row)):
        row[i] = 0.0
    for column in range(len(z)):
        own = z[column, point]
        for i in range(len(row)):
            row[i] += (z[column, i] - own) ** 2 / 2
    for i in range(len(row)):
        row[i] = np.exp(-row[i]) if row[i] < _FAR else 0.0


@jit
def extend_factor(z: FloatArray, factor: FloatArray, left: FloatArray, start: int, stop: int, enough: float) -> int:
    """Add rows to a pivoted Cholesky factor L of exp(-|z - z'|² / 2), where z is (columns, points).

    `left` is each point's variance that L'L leaves out. Returns the rank, once that is `stop` or the sum of
    `left` is small `enough`. Pivots are drawn in proportion to `left`, so outliers do not take them all.
    """
    n = len(left)
    for rank in range(start, stop):
        total = left.sum()
        if total <= enough:
            return rank
        pivot, before = 0, total * ((rank + 1) * _GOLDEN % 1)
        while pivot < n - 1 and before >= left[pivot]:
            before -= left[pivot]
            pivot += 1
        if left[pivot] < total / n / 4:  # dividing by so small a variance would lose digits
            pivot = int(left.argmax())
        row = factor[rank]
        _kernel_row(z, pivot, row)
        for four in range(rank // 4):  # four at a time, to load and store the row less often
            j = 4 * four
            a, b, c, d = factor[j, pivot], factor[j + 1, pivot], factor[j + 2, pivot], factor[j + 3, pivot]
            for i in range(n):
                row[i] -= a * factor[j, i] + b * factor[j + 1, i] + c * factor[j + 2, i] + d * factor[j + 3, i]
        for j in range(rank - rank % 4, rank):
            a = factor[j, pivot]
            for i in range(n):
                row[i] -= a * factor[j, i]
        gain = 1 / np.sqrt(left[pivot])
        for i in range(n):
            row[i] *= gain
            left[i] = max(left[i] - row[i] ** 2, 0.0)
        left[pivot] = 0.0
    return stop


@jit
def tridiagonalise(matrix: FloatArray, beside: FloatArray) -> None:
    """Householder's reduction of a symmetric matrix to T, from its lower triangle.

    T's diagonal replaces the matrix's, and `beside[i]` is T[i, i-1]. Left of the diagonal, row i keeps the
    vector v of the reflection I - vv' that cleared it.
    """
    image = np.empty(len(matrix))
    for size in range(len(matrix) - 1, 0, -1):
        v, length = matrix[size], 0.0
        for j in range(size):
            length += v[j] ** 2
        beside[size] = -np.copysign(np.sqrt(length), v[size - 1])
        gain = 1 / np.sqrt(length - beside[size] * v[size - 1]) if length > 1e-200 else 0.0
        v[size - 1] -= beside[size]
        for j in range(size):
            v[j] *= gain
        for i in range(size):
            total, weight = matrix[i, i] * v[i], v[i]
            for j in range(i):
                total += matrix[i, j] * v[j]
                image[j] += matrix[i, j] * weight
            image[i] = total
        along = 0.0
        for j in range(size):
            along += image[j] * v[j] / 2
        for j in range(size):
            image[j] -= along * v[j]
        for i in range(size):
            a, b = v[i], image[i]
            for j in range(i + 1):
                matrix[i, j] -= a * image[j] + b * v[j]


@jit
def _log_likelihood(reduced: FloatArray, beside: FloatArray, b: FloatArray, n: int, log_noise: float) -> float:
    """By the Woodbury identity, and elimination on T + noise · I. The values have variance 1."""
    noise, pivot, solved = np.exp(log_noise), 1.0, 0.0
    log_determinant, explained = (n - len(b)) * log_noise, 0.0
    for i in range(len(b)):
        ratio = beside[i] / pivot
        pivot, solved = reduced[i, i] + noise - ratio * beside[i], b[i] - ratio * solved
        log_determinant += np.log(pivot)
        explained += solved**2 / pivot
    return float(-((n - explained) / noise + log_determinant + n * np.log(2 * np.pi)) / 2)


@jit
def best_noise(reduced: FloatArray, beside: FloatArray, b: FloatArray, n: int) -> tuple[float, float]:
    """The highest log marginal likelihood and its noise variance. It overwrites `b`, L times the values."""
    for size in range(len(b) - 1, 0, -1):
        along = 0.0
        for j in range(size):
            along += reduced[size, j] * b[j]
        for j in range(size):
            b[j] -= along * reduced[size, j]
    lowest = np.log(_LEAST_NOISE)
    step, best, height = (np.log(_MOST_NOISE) - lowest) / 8, lowest, -np.inf
    for point in range(9):
        value = _log_likelihood(reduced, beside, b, n, lowest + point * step)
        if value > height:
            best, height = lowest + point * step, value
    while step**2 * n > 0.02:  # the peak falls off by at most n/4 times the squared distance
        step /= 2
        for log_noise in (max(best - step, lowest), best + step):
            value = _log_likelihood(reduced, beside, b, n, log_noise)
            if value > height:
                best, height = log_noise, value
                break
    return height, np.exp(best)


@jit
def short_scale_gains(z: FloatArray, values: FloatArray, gains: FloatArray) -> None:
    """Roughly what the length scales 1, 1/√2, 1/2, … gain in log likelihood over pure noise.

    There the kernel matrix is I + A with A small, and a second-order expansion in A needs no factorisation.
    """
    n = len(values)
    agreement, overlap, row = np.zeros(len(gains)), np.zeros(len(gains)), np.empty(n)
    for point in range(n):
        _kernel_row(z, point, row[:point])
        for scale in range(len(gains)):
            weighted, squares = 0.0, 0.0
            for i in range(point):
                weighted += row[i] * values[i]
                row[i] = row[i] ** 2 if row[i] > 1e-15 else 0.0  # the kernel at the next scale
                squares += row[i]
            agreement[scale] += weighted * values[point]
            overlap[scale] += squares / 2
    for scale in range(len(gains)):
        share = min((agreement[scale] + n / 2) / (2 * overlap[scale] + n / 2), 1.0)
        gains[scale] = share * agreement[scale] - share**2 * overlap[scale] - n * (1 - share) ** 2 / 4
