"""The distance correlation of two rankings (Székely, Rizzo and Bakirov 2007), in O(n log n), and its null."""

import functools

import numpy as np

from jupyter_pcmci.independence.costly.randomness import fill_stream, shuffle_range
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.jit import jit

# n · dCor² has all but reached its limiting distribution here, so longer series rescale this null.
_LONGEST_SIMULATED = 1000
_SHUFFLES_PER_CALL = 2000


@jit
def _covariance(partner: IntArray, tree: IntArray) -> float:
    """The squared distance covariance of the points (i, partner[i]). `tree` is (n + 1, 4) of scratch space.

    A Fenwick tree holds the count, and the sums of j, partner[j] and their product, for the earlier points j.
    """
    n = len(partner)
    for node in range(n + 1):
        for total in range(4):
            tree[node, total] = 0
    pairs = rows = 0.0
    all_p = all_jp = 0
    for i in range(n):
        p = partner[i]
        count = sum_j = sum_p = sum_jp = 0
        node = p
        while node > 0:
            count += tree[node, 0]
            sum_j += tree[node, 1]
            sum_p += tree[node, 2]
            sum_jp += tree[node, 3]
            node &= node - 1
        # Σ (i - j)·|p - partner[j]| is twice the signed sum over lower partners, less that over all.
        lower = i * p * count - p * sum_j - i * sum_p + sum_jp
        pairs += 2 * lower - (i * p * i - p * (i * (i - 1) // 2) - i * all_p + all_jp)
        rows += (i * (i + 1.0) + (n - 1 - i) * (n - i)) * (p * (p + 1.0) + (n - 1 - p) * (n - p)) / 4
        all_p, all_jp = all_p + p, all_jp + i * p
        node = p + 1
        while node <= n:
            tree[node, 0] += 1
            tree[node, 1] += i
            tree[node, 2] += p
            tree[node, 3] += i * p
            node += node & -node
    size = float(n)
    return 2 * pairs / size**2 - 2 * rows / size**3 + ((size**2 - 1) / (3 * size)) ** 2


@jit
def _shuffled_covariances(n: int, first: int, covariances: FloatArray) -> None:
    partner, stream, tree = np.empty(n, np.int64), np.empty(n, np.uint64), np.empty((n + 1, 4), np.int64)
    for shuffle in range(len(covariances)):
        for i in range(n):
            partner[i] = i
        fill_stream(stream, n, first + shuffle)
        shuffle_range(partner, np.int64(0), n, stream)
        covariances[shuffle] = _covariance(partner, tree)


def _correlations(covariances: FloatArray, n: int) -> FloatArray:
    variance = (n**2 - 1) * (2 * n**2 + 7) / (45 * n**2)
    return np.sqrt(np.clip(covariances / variance, 0, 1))


def distance_correlation(x_ranks: IntArray, y_ranks: IntArray) -> float:
    n, partner = len(x_ranks), np.empty_like(y_ranks)
    partner[x_ranks] = y_ranks
    return float(_correlations(np.array([_covariance(partner, np.empty((n + 1, 4), np.int64))]), n)[0])


@functools.lru_cache(maxsize=256)
def null_draws(n: int, shuffles: int) -> FloatArray:
    """The distance correlation of unrelated rankings, sorted. It depends on n alone, and so does its seed."""
    if n > _LONGEST_SIMULATED:
        rescaled: FloatArray = null_draws(_LONGEST_SIMULATED, shuffles) * np.sqrt(_LONGEST_SIMULATED / n)
        return rescaled
    covariances = np.empty(shuffles)
    for first in range(0, shuffles, _SHUFFLES_PER_CALL):
        _shuffled_covariances(n, first, covariances[first : first + _SHUFFLES_PER_CALL])
    return np.sort(_correlations(covariances, n))
