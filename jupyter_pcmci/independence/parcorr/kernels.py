"""Partial correlations from sums of products, by Cholesky factors.

In the factor of the columns (conditions…, source, target), row i holds column i's coordinates along the
successive residuals, and its diagonal entry is the length of column i's own residual. A test whose smallest
squared residual is below `floor` gets NaN here, and the caller redoes it on the rows.
"""

import numpy as np
from numpy.typing import NDArray

from jupyter_pcmci.independence.batch import NodeLists
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.jit import jit

# Rows are worked on four at a time, so work arrays have this many to spare.
_SPARE = 3
_ROWS_PER_BLOCK = 256


@jit
def _subtract_products(rows: FloatArray, vectors: FloatArray, j: int, size: int, width: int) -> None:
    """From `rows[i, j]`, for each i from j on, subtract the inner product of vectors i and j."""
    for i in range(j, size, 4):
        a = b = c = d = 0.0
        for k in range(width):
            along = vectors[j, k]
            a += along * vectors[i, k]
            b += along * vectors[i + 1, k]
            c += along * vectors[i + 2, k]
            d += along * vectors[i + 3, k]
        rows[i, j] -= a
        rows[i + 1, j] -= b
        rows[i + 2, j] -= c
        rows[i + 3, j] -= d


@jit
def _extend_factor(rows: FloatArray, known: int | np.int64, size: int, floor: float) -> bool:
    """Finish a factor whose first `known` columns are done; the others hold sums of products on entry."""
    for j in range(known, size):
        _subtract_products(rows, rows, j, size, j)
        if not rows[j, j] > floor:
            return False
        scale = 1.0 / np.sqrt(rows[j, j])
        for i in range(j, size):
            rows[i, j] *= scale
    return True


@jit
def _strength(rows: FloatArray, source: int, target: int, floor: float, scratch: FloatArray) -> float:
    """Partial correlation of column `source` and the last column, given all the others."""
    # Solving for the source's unit vector gives the one direction that only the source adds.
    scratch[source] = 1.0 / rows[source, source]
    length = scratch[source] ** 2
    along = scratch[source] * rows[target, source]
    for i in range(source + 1, target):
        total = 0.0
        for k in range(source, i):
            total += rows[i, k] * scratch[k]
        scratch[i] = -total / rows[i, i]
        length += scratch[i] ** 2
        along += scratch[i] * rows[target, i]
    if length * floor > 1.0:
        return np.nan
    return float(along / np.sqrt(along**2 + length * rows[target, target] ** 2))


@jit
def _add_own(nodes: IntArray, size: int, source: int, own: NodeLists, depth: int, place: IntArray) -> int:
    """Append the source's own conditions, then the source, unless `place` has them among the shared."""
    variable = source // depth
    lag = source - variable * depth
    for i in range(own.start[variable], own.stop[variable]):
        if place[own.nodes[i] + lag] < 0:
            nodes[size] = own.nodes[i] + lag
            size += 1
    if place[source] < 0:
        nodes[size] = source
        size += 1
    return size


@jit
def without_gaps(
    moments: FloatArray,
    floor: float,
    depth: int,
    targets: IntArray,
    shared: NodeLists,
    own: NodeLists,
    sources: IntArray,
    bounds: IntArray,
    widest: int,
    strength: FloatArray,
    conditions: IntArray,
) -> None:
    """Answer families of tests that all use the same rows. Each family factors its shared conditions once."""
    count = len(moments)
    rows = np.zeros((widest + _SPARE, widest))
    scratch = np.empty(widest)
    nodes = np.empty(widest, np.int64)
    place = np.empty(count, np.int64)  # a node's position among the shared conditions
    slot = np.empty(count, np.int64)  # a node's column in `coordinates`
    needed = np.empty(count, np.int64)
    coordinates = np.empty((widest, count))
    for node in range(count):
        place[node] = slot[node] = -1

    for family in range(len(targets)):
        known = shared.stop[family] - shared.start[family]
        for i in range(known):
            nodes[i] = shared.nodes[shared.start[family] + i]
            place[nodes[i]] = i
            for j in range(i + 1):
                rows[i, j] = moments[nodes[i], nodes[j]]
        sound = _extend_factor(rows, np.int64(0), known, floor)

        needed[0], slot[targets[family]], slots = targets[family], 0, 1
        for test in range(bounds[family], bounds[family + 1]):
            for i in range(known, _add_own(nodes, known, sources[test], own, depth, place)):
                if slot[nodes[i]] < 0:
                    needed[slots], slot[nodes[i]] = nodes[i], slots
                    slots += 1
        # Coordinates of every other node along the shared conditions, vectorised across the nodes.
        for i in range(known if sound else 0):
            for s in range(slots):
                coordinates[i, s] = moments[nodes[i], needed[s]]
            for k in range(i):
                weight = rows[i, k]
                for s in range(slots):
                    coordinates[i, s] -= weight * coordinates[k, s]
            scale = 1.0 / rows[i, i]
            for s in range(slots):
                coordinates[i, s] *= scale

        for test in range(bounds[family], bounds[family + 1]):
            last = _add_own(nodes, known, sources[test], own, depth, place)
            nodes[last] = targets[family]
            conditions[test] = last - 1
            for i in range(known, last + 1):
                node = nodes[i]
                column = slot[node]
                for k in range(known):
                    rows[i, k] = coordinates[k, column]
                for j in range(known, i + 1):
                    rows[i, j] = moments[node, nodes[j]]
            strength[test] = np.nan
            if sound and _extend_factor(rows, known, last + 1, floor):
                position = place[sources[test]]
                strength[test] = _strength(rows, last - 1 if position < 0 else position, last, floor, scratch)

        for i in range(known):
            place[nodes[i]] = -1
        for s in range(slots):
            slot[needed[s]] = -1


@jit
def _marked_times(marks: NDArray[np.uint64], times: IntArray, marked: IntArray) -> int:
    """List the times whose bit is set, and count them."""
    count = 0
    for word in range(len(marks)):
        bits = marks[word]
        while bits:
            lowest = bits & (~bits + np.uint64(1))
            exponent = np.float64(lowest).view(np.int64) >> 52  # of a power of two: its bit's position
            marked[count] = times[64 * word + exponent - 1023]
            count += 1
            bits ^= lowest
    return count


@jit
def with_gaps(
    series: FloatArray,
    times: IntArray,
    gap_bits: NDArray[np.uint64],
    totals: FloatArray,
    products: FloatArray,
    floor: float,
    depth: int,
    targets: IntArray,
    shared: NodeLists,
    own: NodeLists,
    sources: IntArray,
    bounds: IntArray,
    widest: int,
    strength: FloatArray,
    conditions: IntArray,
    used: IntArray,
) -> None:
    """Answer tests that each lose other rows, by taking those rows back out of the sums over all rows.

    `series` is (variable, time) with 0 in the gaps; `gap_bits` has a bit per node and target time.
    """
    rows = np.zeros((widest + _SPARE, widest))
    block = np.zeros((widest + _SPARE, _ROWS_PER_BLOCK))
    sums, scratch = np.empty(widest), np.empty(widest)
    nodes = np.empty(widest, np.int64)
    place = np.empty(len(totals), np.int64)
    marks = np.empty(gap_bits.shape[1], np.uint64)
    lost = np.empty(len(times), np.int64)
    for node in range(len(totals)):
        place[node] = -1

    for family in range(len(targets)):
        known = shared.stop[family] - shared.start[family]
        for i in range(known):
            nodes[i] = shared.nodes[shared.start[family] + i]
            place[nodes[i]] = i

        for test in range(bounds[family], bounds[family + 1]):
            last = _add_own(nodes, known, sources[test], own, depth, place)
            nodes[last] = targets[family]
            size = last + 1
            for word in range(len(marks)):
                marks[word] = 0
            for i in range(size):
                node = nodes[i]
                for word in range(len(marks)):
                    marks[word] |= gap_bits[node, word]
                sums[i] = totals[node]
                for j in range(i + 1):
                    rows[i, j] = products[node, nodes[j]]
            dropped = _marked_times(marks, times, lost)
            conditions[test], used[test] = last - 1, len(times) - dropped

            for start in range(0, dropped, _ROWS_PER_BLOCK):
                width = min(_ROWS_PER_BLOCK, dropped - start)
                for i in range(size):
                    variable = nodes[i] // depth
                    lag = nodes[i] - variable * depth
                    total = 0.0
                    for k in range(width):
                        block[i, k] = series[variable, np.uint64(lost[np.uint64(start + k)] - lag)]
                        total += block[i, k]
                    sums[i] -= total
                for j in range(size):
                    _subtract_products(rows, block, j, size, width)

            for i in range(size):
                mean = sums[i] / used[test]
                for j in range(i + 1):
                    rows[i, j] -= mean * sums[j]
            strength[test] = np.nan
            if _extend_factor(rows, np.int64(0), size, floor):
                position = place[sources[test]]
                strength[test] = _strength(rows, last - 1 if position < 0 else position, last, floor, scratch)

        for i in range(known):
            place[nodes[i]] = -1
