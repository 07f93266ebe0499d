"""The sandwich variance of a partial correlation, which unlike the correlation needs a pass over the rows."""

import numpy as np
from numpy.typing import NDArray

from jupyter_pcmci.independence.batch import NodeLists
from jupyter_pcmci.independence.parcorr import lanes
from jupyter_pcmci.independence.parcorr.with_gaps import ROWS_PER_BLOCK, lost_times, take_out
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.jit import jit

# A condition with a smaller squared residual repeats the others, and is passed over.
_REDUNDANT = 1e-11


@jit
def _regress(moments: FloatArray, count: int) -> None:
    """Turn the two rows after `count` conditions into their coefficients on them, by Cholesky's method."""
    for j in range(count):
        pivot = moments[j, j]
        scale = 1 / np.sqrt(pivot) if pivot > _REDUNDANT else 0.0
        moments[j, j] = scale
        for i in range(j + 1, count + 2):
            moments[j, i] = moments[i, j] = moments[i, j] * scale
        for i in range(j + 1, count + 2):
            weight = moments[j, i]
            for k in range(np.uint64(j + 1), np.uint64(i + 1)):
                moments[i, k] -= weight * moments[j, k]
    for j in range(count - 1, -1, -1):
        a = moments[count, j] = moments[count, j] * moments[j, j]
        b = moments[count + 1, j] = moments[count + 1, j] * moments[j, j]
        for k in range(j):
            moments[count, k] -= a * moments[j, k]
            moments[count + 1, k] -= b * moments[j, k]


@jit
def _residuals(flat: FloatArray, starts: IntArray, count: int, fit: FloatArray, a: FloatArray, b: FloatArray) -> None:
    """Source and target less their fits, four conditions to a pass. `starts` says where each node lies in `flat`."""
    source, target = np.uint64(starts[count]), np.uint64(starts[count + 1])
    for t in range(np.uint64(len(a))):
        a[t], b[t] = flat[source + t], flat[target + t]
    for j in range(count, count + 3):
        fit[count, j] = fit[count + 1, j] = 0.0
        starts[j] = starts[0]
    for j in range(0, count, 4):
        s0, s1, s2, s3 = (
            np.uint64(starts[j]),
            np.uint64(starts[j + 1]),
            np.uint64(starts[j + 2]),
            np.uint64(starts[j + 3]),
        )
        a0, a1, a2, a3 = fit[count, j], fit[count, j + 1], fit[count, j + 2], fit[count, j + 3]
        b0, b1, b2, b3 = fit[count + 1, j], fit[count + 1, j + 1], fit[count + 1, j + 2], fit[count + 1, j + 3]
        for t in range(np.uint64(len(a))):
            z0, z1, z2, z3 = flat[s0 + t], flat[s1 + t], flat[s2 + t], flat[s3 + t]
            a[t] -= a0 * z0 + a1 * z1 + a2 * z2 + a3 * z3
            b[t] -= b0 * z0 + b1 * z1 + b2 * z2 + b3 * z3


@jit
def _variance_ratio(a: FloatArray, b: FloatArray, weights: FloatArray) -> float:
    """The sandwich variance of Σab over the variance that the t test assumes."""
    n = mean_a = mean_b = 0.0
    for t in range(len(a)):
        n += weights[t]
        mean_a += weights[t] * a[t]
        mean_b += weights[t] * b[t]
    mean_a, mean_b = mean_a / n, mean_b / n
    aa = bb = ab = abab = 0.0
    for t in range(len(a)):
        x, y = a[t] - mean_a, b[t] - mean_b
        aa += weights[t] * x * x
        bb += weights[t] * y * y
        ab += weights[t] * x * y
        abab += weights[t] * (x * y) * (x * y)
    return (n * abab - ab * ab) / (aa * bb - ab * ab)


@jit
def variance_ratios(
    series: FloatArray,
    times: IntArray,
    bits: NDArray[np.uint64],
    totals: FloatArray,
    products: FloatArray,
    depth: int,
    targets: IntArray,
    shared: NodeLists,
    own: NodeLists,
    sources: IntArray,
    families: IntArray,
    widest: int,
    ratios: FloatArray,
) -> None:
    """A ratio for each source, in its family. `series` is (variable, time), with 0 in the gaps."""
    first, span, flat = times[0], times[-1] - times[0] + 1, series.reshape(-1)
    # Every step from the first target time to the last is worked on, and counts as often as it is a target.
    weights, a, b = np.zeros(span), np.empty(span), np.empty(span)
    for time in times:
        weights[time - first] += 1
    size = widest + lanes.SPARE_ROWS
    moments, block, sums = np.zeros((size, size)), np.zeros((size, ROWS_PER_BLOCK)), np.empty(size)
    nodes, starts, lost = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(len(times), np.int64)
    place = np.empty(len(totals), np.int64)
    for node in range(len(totals)):
        place[node] = -1

    for test in range(len(sources)):
        family = families[test]
        given = shared.nodes[shared.start[family] : shared.stop[family]]
        for node in given:
            place[node] = 0
        count = lanes.list_all_nodes(nodes, given, sources[test], targets[family], own, depth, place)
        for node in given:
            place[node] = -1
        for i in range(count):
            variable = nodes[i] // depth
            starts[i] = variable * series.shape[1] + first - (nodes[i] - variable * depth)
            sums[i] = totals[nodes[i]]
            for j in range(i + 1):
                moments[i, j] = products[np.uint64(nodes[i]), np.uint64(nodes[j])]
        dropped = lost_times(bits, nodes[:count], times, lost)
        for start in range(0, dropped, ROWS_PER_BLOCK):
            some = lost[start : min(start + ROWS_PER_BLOCK, dropped)]
            take_out(series, depth, nodes[:count], some, block, sums, moments)
        for i in range(count):
            mean = sums[i] / (len(times) - dropped)
            for j in range(i + 1):
                moments[i, j] -= mean * sums[j]
        _regress(moments, count - 2)
        _residuals(flat, starts, count - 2, moments, a, b)
        for i in range(dropped):
            weights[lost[i] - first] -= 1
        ratios[test] = _variance_ratio(a, b, weights)
        for i in range(dropped):
            weights[lost[i] - first] += 1
