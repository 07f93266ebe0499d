"""Feeding the CMIknn kernels, in pieces short enough to share among threads and to interrupt."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy import special

from jupyter_pcmci.independence.cmiknn import kernels
from jupyter_pcmci.independence.cmiknn.kernels import BLOCK, Ranks, Rows
from jupyter_pcmci.independence.costly.randomness import ranks
from jupyter_pcmci.independence.costly.trial import Trial
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.parallel.workers import Workers

Answer = TypeVar("Answer")

# Digammas are summed as whole multiples of this, so that the sum does not depend on how it was split up.
_UNIT = 2.0**-36
_BLOCKS_AT_ONCE = 8
_PAIRS_PER_PIECE = 400_000


def _short_ranks(columns: FloatArray, random: np.random.Generator) -> Ranks:
    return ranks(columns, random).astype(np.int16 if len(columns) < 2**15 else np.int32)


def _in_pieces(function: Callable[[int, int], Answer], n: int, workers: Workers) -> Iterator[Answer]:
    """`function(start, stop)` over all n points."""
    size = max(min(_PAIRS_PER_PIECE // n, -(-n // workers.threads)), 1)
    for answer in workers.map(lambda start: function(start, min(start + size, n)), range(0, n, size)):
        workers.progress.advance(0)
        yield answer


def _nearest(z: Ranks, count: int, start: int, stop: int) -> Rows:
    neighbours = np.empty((stop - start, count), np.uint32)
    kernels.nearest(z, start, neighbours)
    return neighbours


class Estimator:
    """The CMI of one trial, for the data and for any of its shuffles."""

    def __init__(self, trial: Trial, k: int, k_perm: int, workers: Workers) -> None:
        self._n = n = len(trial.x)
        self._k, self._seed, self._workers = k, trial.seed, workers
        random = np.random.default_rng(trial.seed)
        rows = random.permutation(n)  # equally distant neighbours are taken in row order, which must not be time
        self._x, self._y, self._z = (_short_ranks(part[rows], random) for part in (trial.x, trial.y, trial.z))
        self._digamma = np.round(special.digamma(np.arange(n + 1).clip(1)) / _UNIT).astype(np.int64)
        self._neighbours: Rows = np.empty((n, 0), np.uint32)
        if len(self._z):
            self._neighbours = np.vstack(list(_in_pieces(partial(_nearest, self._z, k_perm), n, workers)))

    def statistics(self, start: int, stop: int) -> FloatArray:
        firsts = range(start, stop, BLOCK)
        sums = [self._sums(firsts[i : i + _BLOCKS_AT_ONCE]) for i in range(0, len(firsts), _BLOCKS_AT_ONCE)]
        estimates: FloatArray = (self._digamma[self._k] + np.concatenate(sums) / self._n) * _UNIT
        return estimates[: stop - start]

    def _sums(self, firsts: range) -> IntArray:
        blocks = np.empty((len(firsts), *self._x.shape, BLOCK), self._x.dtype)

        def shuffle(b: int) -> None:
            kernels.shuffle_block(self._x, self._neighbours, self._seed, firsts[b], blocks[b])

        def add_up(start: int, stop: int) -> IntArray:
            sums = np.zeros((len(blocks), BLOCK), np.int64)
            kernels.digamma_sums(blocks, self._y, self._z, self._k, self._digamma, start, stop, sums)
            return sums.ravel()

        for _ in self._workers.map(shuffle, range(len(blocks))):
            self._workers.progress.advance(0)
        return sum(_in_pieces(add_up, self._n, self._workers), np.zeros(len(blocks) * BLOCK, np.int64))


def leave_one_out_error(y: FloatArray, z: FloatArray, k: int, random: np.random.Generator, workers: Workers) -> float:
    """The mean squared error of predicting each quantile of y by the mean of the k nearest others in z."""
    n, quantiles = len(y), pd.DataFrame(y).rank(pct=True).to_numpy()
    if z.shape[1] == 0:
        return float(quantiles.var(axis=0).sum() * (n / (n - 1)) ** 2)
    ranked = _short_ranks(z, random)

    def squared_errors(start: int, stop: int) -> FloatArray:
        predicted = quantiles[_nearest(ranked, k + 1, start, stop)[:, 1:]].mean(axis=1)
        errors: FloatArray = (quantiles[start:stop] - predicted) ** 2
        return errors

    return float(np.vstack(list(_in_pieces(squared_errors, n, workers))).sum() / n)
