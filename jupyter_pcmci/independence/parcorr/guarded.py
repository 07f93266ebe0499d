"""The kernel that gives each test the sums of its own rows, and bounds the error of what it makes of them."""

from typing import NamedTuple, Self

import numpy as np

from jupyter_pcmci.independence.parcorr import lanes, rows
from jupyter_pcmci.independence.parcorr.outages import Outages, set_aside
from jupyter_pcmci.independence.parcorr.rows import Bits, Columns, Tests
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.jit import jit, subroutine

# So many rows of a test's nodes stay in the fastest cache.
_ROWS_PER_BLOCK = 128


class Sums(NamedTuple):
    """Over all target times, of the series scaled to length 1 and with 0 in the gaps.

    unit: those series, laid out like `Columns.values`. gain: per node, the factor between the two.
    totals, moments: the nodes' sums, and their centred sums of products. noise: their rounding noise.
    """

    unit: FloatArray
    gain: FloatArray
    totals: FloatArray
    moments: FloatArray
    noise: FloatArray
    outages: Outages


class Group(NamedTuple):
    """Four tests in the lanes of `work`, and room to prepare one.

    Per lane: its `nodes`, how many they are (`sizes`), the `gain` from each node's values to its row in the lane,
    how many rows it `used`, and the `noise` of its noisiest node. `passed` counts the rows summed.
    """

    work: FloatArray
    stride: int
    nodes: IntArray
    sizes: IntArray
    gain: FloatArray
    used: IntArray
    noise: FloatArray
    passed: IntArray
    place: IntArray
    lost: Bits
    rest: Bits
    times: IntArray
    pieces: IntArray
    block: FloatArray
    starts: IntArray
    totals_of_all: FloatArray
    products: FloatArray

    @classmethod
    def empty(cls, widest: int, count: int, words: int) -> Self:
        most = widest + lanes.SPARE_ROWS + 2
        block = np.zeros((most, _ROWS_PER_BLOCK + 4))
        block[-1] = 1.0
        return cls(
            work=np.zeros(4 * most * most),
            stride=4 * most,
            nodes=np.empty((4, most), np.int64),
            sizes=np.empty(4, np.int64),
            gain=np.empty((4, most)),
            used=np.empty(4, np.int64),
            noise=np.empty(4),
            passed=np.zeros(1, np.int64),
            place=np.full(count, -1),
            lost=np.empty(words, np.uint64),
            rest=np.empty(words, np.uint64),
            times=np.empty(64 * words, np.int64),
            pieces=np.empty(_ROWS_PER_BLOCK, np.int64),
            block=block,
            starts=np.arange(most) * (_ROWS_PER_BLOCK + 4),
            totals_of_all=np.empty(most),
            products=np.zeros((most, most)),
        )

    @classmethod
    def on(cls, columns: Columns, widest: int) -> Self:
        return lanes.scratch(cls.empty, widest, *columns.gaps.shape)


@subroutine
def _sum_rows(columns: Columns, values: FloatArray, afresh: bool, listed: int, group: Group, lane: int) -> None:
    """Minus the products, and in a last row minus the totals: of the complete rows if `afresh`, else of `rest`."""
    count, times, block = group.sizes[lane], group.times, group.block
    rows.list_times(group.lost if afresh else group.rest, afresh, columns.times, listed, times)
    for first in range(0, max(listed, 1), _ROWS_PER_BLOCK):
        some = times[first : min(first + _ROWS_PER_BLOCK, listed)]
        pieces = group.pieces[: rows.list_pieces(some, group.pieces)]
        for i in range(count):
            start = columns.starts[group.nodes[lane, i]]
            origin = values[start + times[listed // 2]] if afresh else 0.0  # near the mean, which saves digits
            rows.gather(values, start, origin, some, pieces, block[i])
        group.starts[count] = group.starts[-1]  # where the ones are
        rows.subtract_products(block, group.starts, count + 1, len(some), first > 0, group.products)
        group.starts[count] = count * block.shape[1]


@subroutine
def _place(columns: Columns, sums: Sums, group: Group, lane: int, size: int) -> None:
    """Fill a lane with its test's moments. It passes over the lost rows or the complete ones, whichever are fewer."""
    nodes, count, gain = group.nodes[lane], group.sizes[lane], group.gain[lane]
    totals, of_all, products = group.products[count], group.totals_of_all, group.products
    every, lost = len(columns.times), rows.mark_lost(columns.gaps, nodes, count, group.lost)
    group.used[lane] = used = every - lost
    noise = 0.0
    for i in range(count):
        noise, gain[i] = max(noise, sums.noise[nodes[i]]), sums.gain[nodes[i]]
    group.noise[lane] = noise
    work, stride = group.work, group.stride
    lanes.place_moments(work, stride, lane, size, sums.moments, nodes, count)
    if lost == 0 or used <= count:  # with too few rows, any moments will do
        return
    whole, rest = set_aside(sums.outages, group.lost, group.rest)
    afresh = used <= rest or 4 * used < every  # taking most rows out of the sums would cost digits
    group.passed[0] += used if afresh else rest
    _sum_rows(columns, columns.values if afresh else sums.unit, afresh, used if afresh else rest, group, lane)
    for outage in range(0 if afresh else len(sums.outages.rows)):
        for i in range(count if whole >> outage & 1 else 0):
            node = np.uint64(nodes[i])
            totals[i] -= sums.outages.totals[outage, node]
            for j in range(i + 1):
                products[i, j] -= sums.outages.products[outage, np.uint64(nodes[j]), node]
    for i in range(count):
        node, at = np.uint64(nodes[i]), np.uint64((size - count) * (stride + 4) + i * stride + lane)
        if afresh:
            gain[i] = 1 / np.sqrt(-products[i, i]) if products[i, i] < 0 else 0.0
            origin = columns.values[columns.starts[node] + group.times[used // 2]]
            group.noise[lane] = max(group.noise[lane], columns.rounding[node] * abs(origin) * np.sqrt(used) * gain[i])
            mean = totals[i] / used
            for j in range(i + 1):
                work[at + np.uint64(4 * j)] = -(products[i, j] + mean * totals[j]) * gain[i] * gain[j]
        else:
            of_all[i], totals[i] = sums.totals[node], sums.totals[node] + totals[i]
            mean, mean_of_all = totals[i] / used, of_all[i] / every
            for j in range(i + 1):
                work[at + np.uint64(4 * j)] += products[i, j] + mean_of_all * of_all[j] - mean * totals[j]


@subroutine
def eliminate(columns: Columns, sums: Sums, tests: Tests, first: int, in_use: int, group: Group) -> int:
    """Take out the conditions of the tests from `first` on, each in a lane. Return the size of the lanes."""
    size = 0
    for lane in range(in_use):
        group.sizes[lane] = count = rows.list_nodes(tests, first + lane, group.place, group.nodes[lane])
        size = max(size, count + count % 2)
    for lane in range(in_use):
        _place(columns, sums, group, lane, size)
    lanes.eliminate(group.work, group.stride, 0, size)
    return size


@jit
def answer(
    columns: Columns,
    sums: Sums,
    tests: Tests,
    group: Group,
    stopped: BoolArray,
    strength: FloatArray,
    conditions: IntArray,
    used: IntArray,
) -> tuple[int, int]:
    """Return how many strengths are NaN, for doubt or for too few rows, and how many rows were passed over."""
    in_doubt = group.passed[0] = 0
    for first in range(0, len(tests.which), 4):
        if stopped[0]:
            return 0, 0
        in_use = min(4, len(tests.which) - first)
        size, regressed = eliminate(columns, sums, tests, first, in_use, group), False
        for lane in range(in_use):
            test, n = tests.which[first + lane], group.used[lane]
            floor = max(lanes.SMALLEST_PIVOT, (lanes.ABOVE_NOISE * group.noise[lane]) ** 2)
            found = lanes.strength(group.work, group.stride, lane, size, lanes.PLAIN_PIVOT + floor, False)
            if n <= group.sizes[lane]:
                found = np.nan
            elif found != found:
                if not regressed:
                    lanes.regress(group.work, group.stride, group.products, 0, size)
                found, regressed = lanes.bounded_strength(group.work, group.stride, lane, 0, size, floor, False), True
            strength[test], conditions[test], used[test] = found, group.sizes[lane] - 2, n
            in_doubt += found != found
    return in_doubt, group.passed[0]
