"""Sums of products of all lagged columns, from which every test of a run can be answered."""

import numpy as np

from jupyter_pcmci.runtime.arrays import FloatArray, IntArray

_EDGES_PER_BLOCK = 4096


def lagged_sums(series: FloatArray, times: IntArray, depth: int) -> tuple[FloatArray, FloatArray]:
    """Over the target times: the sum of each node, and the sum of products of each pair of nodes.

    Only products with lag 0 take a pass over the series. One step further back, a sum differs just by the
    rows that enter and leave at the edges of each unbroken run of target times.
    """
    count = series.shape[1]
    first, last = int(times[0]), int(times[-1]) + 1
    chosen = np.bincount(times - first).astype(float)  # a bootstrap takes a time more than once
    present = series[first:last] if (chosen == 1).all() else series[first:last] * chosen[:, None]
    totals = np.empty((count, depth))
    products = np.zeros((count, depth, count, depth))
    for lag in range(depth):
        past = series[first - lag : last - lag]
        totals[:, lag] = chosen @ past
        products[:, 0, :, lag] = present.T @ past
        products[:, lag, :, 0] = products[:, 0, :, lag].T

    change = np.diff(chosen, prepend=0.0, append=0.0)  # up where a run starts, down just after it ends
    edges = np.flatnonzero(change)
    for start in range(0, len(edges), _EDGES_PER_BLOCK):
        block = edges[start : start + _EDGES_PER_BLOCK]
        rows = series[(first + block)[:, None] - np.arange(1, depth)]  # edge, lag - 1, variable
        signed = (rows * change[block, None, None]).transpose(0, 2, 1).reshape(len(block), -1)
        for lag in range(1, depth):
            products[:, lag, :, 1:] += (rows[:, lag - 1].T @ signed).reshape(count, count, depth - 1)
    for lag in range(1, depth):
        products[:, lag, :, 1:] += products[:, lag - 1, :, :-1]
    return totals.ravel(), products.reshape(count * depth, count * depth)
