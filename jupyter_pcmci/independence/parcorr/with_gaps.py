"""The kernel for tests that each lose other rows: it takes those rows back out of the sums over all rows."""

import numpy as np
from numpy.typing import NDArray

from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.independence.batch import NodeLists
from jupyter_pcmci.independence.parcorr import lanes
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.jit import jit

ROWS_PER_BLOCK = 256


def gap_bits(samples: Samples) -> NDArray[np.uint64]:
    """For each node, a bit per target time, set where the value is missing."""
    words = -(-len(samples.times) // 64)
    bits = np.zeros((len(samples.names), samples.depth, 8 * words), np.uint8)
    for lag in range(samples.depth):
        packed = np.packbits(samples.missing[samples.times - lag].T, axis=1, bitorder="little")
        bits[:, lag, : packed.shape[1]] = packed
    return bits.view("<u8").reshape(-1, words)


@jit
def lost_times(bits: NDArray[np.uint64], nodes: IntArray, times: IntArray, lost: IntArray) -> int:
    """List the times at which any of the nodes is missing, and count them."""
    count = 0
    for word in range(bits.shape[1]):
        marks = np.uint64(0)
        for i in range(len(nodes)):
            marks |= bits[nodes[i], word]
        while marks:
            lowest = marks & (~marks + np.uint64(1))
            exponent = np.float64(lowest).view(np.int64) >> 52  # of a power of two: its bit's position
            lost[count] = times[64 * word + exponent - 1023]
            count += 1
            marks ^= lowest
    return count


@jit
def take_out(
    series: FloatArray,
    depth: int,
    nodes: IntArray,
    lost: IntArray,
    block: FloatArray,
    sums: FloatArray,
    moments: FloatArray,
) -> None:
    """Subtract the rows at the `lost` times from the nodes' sums and sums of products."""
    for i in range(len(nodes)):
        variable = nodes[i] // depth
        lag, total = nodes[i] - variable * depth, 0.0
        for k in range(len(lost)):
            block[i, k] = series[variable, np.uint64(lost[k] - lag)]
            total += block[i, k]
        sums[i] -= total
    for j in range(len(nodes)):
        for i in range(j, len(nodes), 4):
            a = b = c = d = 0.0
            for k in range(len(lost)):
                a += block[j, k] * block[i, k]
                b += block[j, k] * block[i + 1, k]
                c += block[j, k] * block[i + 2, k]
                d += block[j, k] * block[i + 3, k]
            moments[i, j] -= a
            moments[i + 1, j] -= b
            moments[i + 2, j] -= c
            moments[i + 3, j] -= d


@jit
def answer(
    series: FloatArray,
    times: IntArray,
    bits: NDArray[np.uint64],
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
    stopped: BoolArray,
    strength: FloatArray,
    conditions: IntArray,
    used: IntArray,
) -> None:
    """Answer families of tests. `series` is (variable, time), with 0 in the gaps."""
    stride, rows = 4 * (widest + 1), widest + lanes.SPARE_ROWS
    work, block, moments = np.zeros(rows * stride), np.zeros((rows, ROWS_PER_BLOCK)), np.zeros((rows, widest))
    sums = np.zeros(widest)
    nodes, sizes = np.empty((4, widest), np.int64), np.empty(4, np.int64)
    place, in_order = np.empty(len(totals), np.int64), np.empty(widest, np.int64)
    lost = np.empty(len(times), np.int64)
    for node in range(len(totals)):
        place[node] = -1
    for i in range(widest):
        in_order[i] = i

    for family in range(len(targets)):
        given, stop = shared.nodes[shared.start[family] : shared.stop[family]], bounds[family + 1]
        for i in range(len(given)):
            place[given[i]] = i
        for group in range(bounds[family], stop, 4):
            if stopped[0]:
                return
            in_use, size = min(4, stop - group), np.int64(0)
            for lane in range(in_use):
                count = lanes.list_all_nodes(
                    nodes[lane], given, sources[group + lane], targets[family], own, depth, place
                )
                sizes[lane], size = count, max(size, np.int64(count + count % 2))
            for lane in range(in_use):
                test, listed = group + lane, nodes[lane, : sizes[lane]]
                for i in range(len(listed)):
                    sums[i] = totals[listed[i]]
                    for j in range(i + 1):
                        moments[i, j] = products[listed[i], listed[j]]
                dropped = lost_times(bits, listed, times, lost)
                for start in range(0, dropped, ROWS_PER_BLOCK):
                    take_out(
                        series, depth, listed, lost[start : min(start + ROWS_PER_BLOCK, dropped)], block, sums, moments
                    )
                conditions[test], used[test] = len(listed) - 2, len(times) - dropped
                for i in range(len(listed)):
                    mean = sums[i] / max(used[test], 1)
                    for j in range(i + 1):
                        moments[i, j] -= mean * sums[j]
                lanes.place_moments(work, stride, lane, size, moments, in_order, len(listed))
            lanes.eliminate(work, stride, np.int64(0), size)
            for lane in range(in_use):
                strength[group + lane] = lanes.strength(work, stride, lane, size, floor, np.bool_(False))
        for i in range(len(given)):
            place[given[i]] = -1
