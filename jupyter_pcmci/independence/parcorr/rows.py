"""For the kernels that look at rows: a test's nodes, the rows on which all are present, and their products."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.independence.batch import Batch, NodeLists
from jupyter_pcmci.independence.parcorr import lanes
from jupyter_pcmci.independence.quads import less_product, load, spread, store, sums
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.jit import subroutine

Bits = NDArray[np.uint64]


def laid_out(table: FloatArray) -> FloatArray:
    """Column after column, and room for a quad at the last value."""
    values = np.zeros(table.size + 3)
    values[: table.size].reshape(table.shape[::-1])[:] = table.T
    return values


class Columns(NamedTuple):
    """Every node as a column: in the row of a target time it has `values[starts[node] + time]`.

    gaps: per node, a bit for each of `times`, set where the value is missing.
    rounding: per node, the relative precision of its values.
    """

    values: FloatArray
    starts: IntArray
    times: IntArray
    gaps: Bits
    rounding: FloatArray

    @classmethod
    def of(cls, samples: Samples, sizes: FloatArray) -> Self:
        """Only divided by `sizes`, which are powers of two: centring on all rows would cost digits on a few."""
        count, depth, times = len(samples.names), samples.depth, samples.times
        values = laid_out(np.where(samples.missing, 0.0, samples.values) / sizes)
        starts = (len(samples.values) * np.arange(count)[:, None] - np.arange(depth)).ravel()
        gaps = np.zeros((count, depth, 8 * -(-len(times) // 64) * samples.has_gaps), np.uint8)
        missing = np.ascontiguousarray(samples.missing.T)
        for lag in range(depth * samples.has_gaps):
            packed = np.packbits(missing.take(times - lag, axis=1), axis=1, bitorder="little")
            gaps[:, lag, : packed.shape[1]] = packed
        bits = gaps.reshape(len(starts), -1).view("<u8") if samples.has_gaps else np.empty((len(starts), 0), np.uint64)
        return cls(values, starts, times, bits, samples.table.rounding.repeat(depth))


class Tests(NamedTuple):
    """The tests of a batch that are listed in `which`, in rising order, each with its family."""

    which: IntArray
    families: IntArray
    sources: IntArray
    targets: IntArray
    shared: NodeLists
    own: NodeLists
    depth: int

    @classmethod
    def of(cls, batch: Batch, which: IntArray, no_own: NodeLists) -> Self:
        firsts = which.searchsorted(batch.bounds)
        families, own = np.arange(len(batch.targets)).repeat(firsts[1:] - firsts[:-1]), batch.own or no_own
        return cls(which, families, batch.sources, batch.targets, batch.shared, own, batch.depth)


@subroutine
def list_nodes(tests: Tests, test: int, place: IntArray, nodes: IntArray) -> int:
    source, family = tests.sources[tests.which[test]], tests.families[test]
    return lanes.list_all_nodes(
        nodes, source, tests.targets[family], tests.shared, family, tests.own, tests.depth, place
    )


@subroutine
def mark_lost(gaps: Bits, nodes: IntArray, count: int, lost: Bits) -> int:
    """Mark and count the rows in which any of the nodes is missing."""
    for word in range(len(lost)):
        lost[word] = 0
    for i in range(count):
        node = np.uint64(nodes[i])
        for word in range(len(lost)):
            lost[word] |= gaps[node, word]
    return count_marks(lost)


@subroutine
def count_marks(lost: Bits) -> int:
    marked = 0
    for word in range(len(lost)):
        marks = lost[word]
        while marks:  # the compiler makes this one instruction
            marks &= marks - np.uint64(1)
            marked += 1
    return marked


@subroutine
def list_times(lost: Bits, complete: bool, times: IntArray, count: int, listed: IntArray) -> None:
    """List the first `count` times that are `complete`, or else lost."""
    at = word = 0
    while at < count:
        marks = lost[word] if len(lost) else np.uint64(0)
        marks = ~marks if complete else marks
        while marks and at < count:
            rest = marks & (marks - np.uint64(1))
            exponent = np.float64(marks ^ rest).view(np.int64) >> 52  # of a power of two: its bit's position
            listed[np.uint64(at)] = times[np.uint64(64 * word + exponent - 1023)]
            marks, at = rest, at + 1
        word += 1


@subroutine
def list_pieces(times: IntArray, pieces: IntArray) -> int:
    """Cut the times into runs of up to four in a row, which one instruction can copy. List where each begins."""
    count = length = 0
    for k in range(len(times)):
        length = length + 1 if k > 0 and length < 4 and times[k] == times[k - 1] + 1 else 1
        pieces[np.uint64(count)] = k
        count += length == 1
    return count


@subroutine
def gather(
    values: FloatArray, start: int, origin: float, times: IntArray, pieces: IntArray, column: FloatArray
) -> None:
    """Copy a node's values at these times, less `origin`, and a quad of zeros."""
    for k in pieces:
        quad = load(values, start + times[np.uint64(k)])
        store(column, k, less_product(quad, spread(origin), spread(1.0)))
    store(column, len(times), spread(0.0))


@subroutine
def subtract_products(
    vectors: FloatArray, starts: IntArray, count: int, length: int, go_on: bool, products: FloatArray
) -> None:
    """Subtract the products of `count` vectors from a lower triangle: from zeros, unless it is to `go_on`.

    The triangle's rows are `len(starts)` apart. Both have three to spare, and each vector ends in zeros.
    """
    for i in range(0, count, 2):
        one, other = starts[i], starts[i + 1]
        for j in range(0, i + 2, 4):
            r0, r1, r2, r3 = starts[j], starts[j + 1], starts[j + 2], starts[j + 3]
            a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = spread(0.0)
            for k in range(0, length, 4):
                a, b = load(vectors, one + k), load(vectors, other + k)
                x0, x1 = load(vectors, r0 + k), load(vectors, r1 + k)
                x2, x3 = load(vectors, r2 + k), load(vectors, r3 + k)
                a0, b0 = less_product(a0, x0, a), less_product(b0, x0, b)
                a1, b1 = less_product(a1, x1, a), less_product(b1, x1, b)
                a2, b2 = less_product(a2, x2, a), less_product(b2, x2, b)
                a3, b3 = less_product(a3, x3, a), less_product(b3, x3, b)
            first, second = i * len(starts) + j, (i + 1) * len(starts) + j
            a, b = sums(a0, a1, a2, a3), sums(b0, b1, b2, b3)
            if go_on:
                a = less_product(a, spread(-1.0), load(products, first))
                b = less_product(b, spread(-1.0), load(products, second))
            store(products, first, a)
            store(products, second, b)
