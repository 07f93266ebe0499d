"""Sums of products of all lagged columns, from which every test of a run can be answered."""

import contextlib
import functools

import numpy as np
from scipy.linalg import blas, lapack

from jupyter_pcmci.independence.batch import NodeLists
from jupyter_pcmci.independence.parcorr import lanes
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.parallel.workers import Workers

_EDGES_PER_BLOCK = 2048
# In multiply-adds: a longer call of BLAS would delay an interrupt.
_LONGEST_CALL = 4e9
_COLUMNS_PER_PANEL = 256
# So many cells of the series stay in the processor's cache while all lags pass over them.
_CELLS_PER_BLOCK = 16_000
_BLOCKS_PER_PART = 4


def lagged_sums(series: FloatArray, times: IntArray, depth: int, workers: Workers) -> tuple[FloatArray, FloatArray]:
    """Over the target times: the sum of each node, and the sum of products of each pair of nodes.

    Only products with lag 0 take a pass over the series. One step further back, a sum differs just by the
    rows that enter and leave at the edges of each unbroken run of target times.
    """
    count, first = series.shape[1], int(times[0])
    nodes = count * depth
    # How often each time is taken (by a bootstrap more than once), between two that are not.
    chosen = np.bincount(times - (first - 1), minlength=times[-1] - first + 3).astype(float)
    with_present = _sums_with_present(series, first, chosen[1:-1], depth, workers)

    change = chosen[1:] - chosen[:-1]  # up where a run starts, down just after it ends
    (edges,) = change.nonzero()
    products = np.full((nodes, nodes), 0.0)  # unlike np.zeros, this gets large memory pages
    for start in range(0, len(edges), _EDGES_PER_BLOCK):
        block = edges[start : start + _EDGES_PER_BLOCK]
        # Lag 0 of the last edge can lie beyond the series. It is overwritten below.
        rows = series.take((first + block)[:, None] - np.arange(depth), axis=0, mode="clip")
        rows = rows.transpose(0, 2, 1).reshape(len(block), nodes)
        add_products(products, rows, rows * change[block, None])
    _step_back(with_present, products)
    return with_present[:, count].T.ravel(), products


def _step_back(with_present: FloatArray, products: FloatArray) -> None:
    """`products` comes in as each sum's difference from that of the same pair one step later."""
    depth, _, count = with_present.shape
    by_lag = products.reshape(count, depth, -1).transpose(1, 0, 2)
    by_lag[0] = later = with_present[:, :count].transpose(1, 2, 0).reshape(count, -1)
    for lag in range(1, depth):
        here = by_lag[lag].copy()  # in one piece, it is added in one sweep
        here.ravel()[1:] += later.ravel()[:-1]
        here[:, ::depth] = with_present[lag, :count].T
        by_lag[lag] = later = here


def _sums_with_present(series: FloatArray, first: int, chosen: FloatArray, depth: int, workers: Workers) -> FloatArray:
    """(lag, present variable, past variable). A last present "variable" of ones gives the plain sums."""
    count = series.shape[1]
    step = max(_CELLS_PER_BLOCK // count, 256)

    def add_up(starts: range) -> FloatArray:
        sums = np.zeros((depth, count + 1, count))
        for start in starts:
            weights = chosen[start - first : start - first + step, None]
            present = np.concatenate([series[start : start + len(weights)] * weights, weights], axis=1)
            past = np.ndarray((depth, len(weights), count), float, series, start * series.strides[0], strides)
            sums += present.T @ past
        return sums

    strides = (-series.strides[0], *series.strides)  # each lag's rows, as a view
    starts = range(first, first + len(chosen), step)
    # The parts do not depend on the number of threads, and so neither does the rounding.
    parts = [starts[i : i + _BLOCKS_PER_PART] for i in range(0, len(starts), _BLOCKS_PER_PART)]
    return functools.reduce(np.add, workers.map(add_up, parts)) if len(parts) > 1 else add_up(starts)


def add_products(matrix: FloatArray, left: FloatArray, right: FloatArray) -> None:
    """`matrix += left.T @ right`, without a second matrix: with 1,000 variables it takes a gigabyte."""
    step = max(int(_LONGEST_CALL / right.size), 1)
    for start in range(0, len(matrix), step):
        part = slice(start, start + step)
        blas.dgemm(1.0, right.T, left[:, part].T, 1.0, matrix[part].T, trans_b=True, overwrite_c=True)


def pivots_exceed(matrix: FloatArray, floor: float) -> bool:
    """Whether each column's squared residual, given those before it, is above `floor`. Overwrites the matrix.

    This is Cholesky's method by panels, between which Ctrl-C is noticed.
    """
    for start in range(0, len(matrix), _COLUMNS_PER_PANEL):
        stop = start + _COLUMNS_PER_PANEL
        if start:
            matrix[start:, start:stop] -= matrix[start:, :start] @ matrix[start:stop, :start].T
        corner, failed = lapack.dpotrf(matrix[start:stop, start:stop], lower=True)
        if failed or not corner.diagonal().min() ** 2 > floor:
            return False
        if stop < len(matrix):
            matrix[stop:, start:stop] = blas.dtrsm(1.0, corner, matrix[stop:, start:stop].T, lower=True).T
    return True


def unexplained(moments: FloatArray, targets: IntArray, sets: NodeLists, floor: float) -> FloatArray:
    """The share of each target's variance that its set leaves; NaN where the sums may be too coarse for it."""
    width, shares = int(sets.sizes.max()) + 1, np.full(len(targets), np.nan)
    # Blanks, then the set in order, so that one set in two orders scores exactly the same, then the target.
    nodes, places = np.full((len(targets), width), -1), sets.start[:, None] + np.arange(width)
    listed = places < sets.stop[:, None]
    nodes[listed] = sets.nodes[places[listed]]
    nodes[:, :-1].sort()
    nodes[:, -1] = targets
    step = max(_CELLS_PER_BLOCK // width**2, 1)
    for start in range(0, len(nodes), step):
        some = nodes[start : start + step]
        squares = moments.take(some[:, :, None] * len(moments) + some[:, None, :], mode="wrap")
        squares.reshape(len(some), -1)[:, :: width + 1][some < 0] = 1e200  # so vast a variance explains nothing
        with contextlib.suppress(np.linalg.LinAlgError):
            factors = np.linalg.cholesky(squares)
            pivots = factors.diagonal(axis1=1, axis2=2) ** 2
            sure = pivots.min(axis=1) > lanes.PLAIN_PIVOT + floor
            if not sure.all():  # the bound of `lanes.bounded_strength`
                weights = np.zeros((len(some), width))
                weights[:, -1] = 1.0
                for j in reversed(range(width)):
                    weights[:, j] /= factors[:, j, j]
                    weights[:, :j] -= weights[:, j, None] * factors[:, j, :j]
                growth = (weights**2).sum(axis=1)
                sure |= (growth * max(lanes.ERROR_OF_SUMS / lanes.TOLERANCE, floor) < 1) & (pivots.min(axis=1) > floor)
            shares[start : start + step] = np.where(sure, pivots[:, -1], np.nan)
    return shares / np.maximum(moments[targets, targets], floor)


def bytes_for_sums(nodes: int, times: IntArray) -> float:
    """The peak of `lagged_sums`: the matrix, and three copies of a block of edges."""
    edges = 2 + 2 * int(np.count_nonzero(times[1:] - times[:-1] != 1))
    return 8.0 * nodes * (nodes + 3 * min(edges, _EDGES_PER_BLOCK))
