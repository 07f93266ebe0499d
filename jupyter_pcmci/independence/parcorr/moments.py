"""Sums of products of all lagged columns, from which every test of a run can be answered."""

import numpy as np
from scipy.linalg import blas, lapack

from jupyter_pcmci.runtime.arrays import FloatArray, IntArray

_EDGES_PER_BLOCK = 2048
# In multiply-adds: a longer call of BLAS would delay an interrupt.
_LONGEST_CALL = 4e9
_COLUMNS_PER_PANEL = 256
# So many cells of the series stay in the processor's cache while all lags pass over them.
_CELLS_PER_BLOCK = 16_000


def lagged_sums(series: FloatArray, times: IntArray, depth: int) -> tuple[FloatArray, FloatArray]:
    """Over the target times: the sum of each node, and the sum of products of each pair of nodes.

    Only products with lag 0 take a pass over the series. One step further back, a sum differs just by the
    rows that enter and leave at the edges of each unbroken run of target times.
    """
    count, first = series.shape[1], int(times[0])
    nodes = count * depth
    chosen = np.bincount(times - first).astype(float)  # a bootstrap takes a time more than once
    with_present = _sums_with_present(series, first, chosen, depth)

    change = np.diff(chosen, prepend=0.0, append=0.0)  # up where a run starts, down just after it ends
    edges = np.flatnonzero(change)
    products = np.full((nodes, nodes), 0.0)  # unlike np.zeros, this gets large memory pages
    for start in range(0, len(edges), _EDGES_PER_BLOCK):
        block = edges[start : start + _EDGES_PER_BLOCK]
        # Lag 0 of the last edge can lie beyond the series. It is overwritten below.
        rows = series.take((first + block)[:, None] - np.arange(depth), axis=0, mode="clip")
        rows = rows.transpose(0, 2, 1).reshape(len(block), nodes)
        add_products(products, rows, rows * change[block, None])
    by_lag = products.reshape(count, depth, nodes)
    by_lag[:, 0] = with_present[:, :count].transpose(1, 2, 0).reshape(count, nodes)
    for lag in range(1, depth):
        by_lag[:, lag, 1:] += by_lag[:, lag - 1, :-1]
        by_lag[:, lag, ::depth] = with_present[lag, :count].T
    return with_present[:, count].T.ravel(), products


def _sums_with_present(series: FloatArray, first: int, chosen: FloatArray, depth: int) -> FloatArray:
    """(lag, present variable, past variable). A last present "variable" of ones gives the plain sums."""
    count = series.shape[1]
    sums = np.zeros((depth, count + 1, count))
    step = max(_CELLS_PER_BLOCK // count, 256)
    for start in range(first, first + len(chosen), step):
        weights = chosen[start - first : start - first + step, None]
        stop = start + len(weights)
        present = np.hstack([series[start:stop] * weights, weights])
        for lag in range(depth):
            sums[lag] += present.T @ series[start - lag : stop - lag]
    return sums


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


def bytes_for_sums(nodes: int, times: IntArray) -> float:
    """The peak of `lagged_sums`: the matrix, and three copies of a block of edges."""
    edges = 2 + 2 * int(np.count_nonzero(np.diff(times) != 1))
    return 8.0 * nodes * (nodes + 3 * min(edges, _EDGES_PER_BLOCK))
