"""Four partial correlations at a time, by Cholesky elimination.

Each test has a lane of a work array. Its rows are: the conditions still to be taken out, blank rows to make
all lanes alike, the source, the target. A row starts with its coordinates along `known` conditions that are
taken out already, and goes on with its sums of products with the rows up to itself. Once all conditions are
out, the last two rows hold the sums of products of the residuals.

Entry (row, column) of a lane is at `row * stride + 4 * column + lane`.
"""

import functools
import math
import threading
from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np

from jupyter_pcmci.independence.batch import NodeLists
from jupyter_pcmci.independence.quads import inverse_root, less_product, load, spread, store, times
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.jit import subroutine

# Rows are worked on four at a time, and their number is even, so a work array has this many to spare.
SPARE_ROWS = 3
# A smaller squared residual is rounding error. Raised to this, a condition that repeats others changes nothing.
_LEAST_PIVOT = 1e-14
# The error of a sum of products of unit vectors, and the most that it may grow to in a strength.
ERROR_OF_SUMS, TOLERANCE = 2.2e-16, 1e-8
# With no squared residual below the first, the error stays under 1e-10 and needs no bound. The second may be all error.
PLAIN_PIVOT, SMALLEST_PIVOT = 1e-4, 1e-11
# A residual is surely real at this many times the rounding noise of the data.
ABOVE_NOISE = 100.0
# Making room for tests with no more nodes than this would take as long as the tests.
_NARROW = 32

Scratch = TypeVar("Scratch")


def scratch(make: Callable[..., Scratch], widest: int, *sizes: int) -> Scratch:
    """`make(widest, *sizes)`, or for narrow tests what this thread used last time."""
    return make(widest, *sizes) if widest > _NARROW else cast(Scratch, _kept(threading.get_ident(), make, *sizes))


@functools.lru_cache(maxsize=8)
def _kept(_thread: int, make: Callable[..., object], *sizes: int) -> object:
    return make(_NARROW, *sizes)


@subroutine
def list_nodes(
    nodes: IntArray, count: int, source: int, target: int, own: NodeLists, depth: int, place: IntArray
) -> int:
    """After `count` nodes, list the source's own conditions that have no `place` among the shared, then both ends."""
    variable = source // depth
    for i in range(own.start[variable], own.stop[variable]):
        nodes[count] = own.nodes[i] + source - variable * depth
        count += place[nodes[count]] < 0
    nodes[count], nodes[count + 1] = source, target
    return count + 2


@subroutine
def list_all_nodes(
    nodes: IntArray,
    source: int,
    target: int,
    shared: NodeLists,
    family: int,
    own: NodeLists,
    depth: int,
    place: IntArray,
) -> int:
    """As `list_nodes`, after the family's shared conditions other than the source. `place` is -1, before and after."""
    count = 0
    for i in range(shared.start[family], shared.stop[family]):
        nodes[count] = node = shared.nodes[i]
        place[node], count = 0, count + (node != source)
    listed = list_nodes(nodes, count, source, target, own, depth, place)
    for i in range(count):
        place[nodes[i]] = -1
    place[source] = -1
    return listed


@subroutine
def place_moments(
    work: FloatArray, stride: int, corner: int, size: int, moments: FloatArray, nodes: IntArray, count: int
) -> None:
    """Fill a lane from `corner` on with the moments of `count` nodes, after blank rows that make up `size`.

    A blank row is uncorrelated with all others, so that taking it out changes nothing. The moments are read from the
    rows of the earlier nodes, which the next tests share, and so find in the cache.
    """
    blanks = size - count
    for row in range(size):
        start = np.uint64(corner + row * stride)
        for column in range(row if row < blanks else blanks):
            work[start + np.uint64(4 * column)] = 0.0
        if row < blanks:
            work[start + np.uint64(4 * row)] = 1.0
            continue
        start += np.uint64(4 * blanks)
        node = np.uint64(nodes[row - blanks])
        for column in range(row - blanks + 1):
            work[start + np.uint64(4 * column)] = moments[np.uint64(nodes[column]), node]


@subroutine
def eliminate(work: FloatArray, stride: int, known: int, size: int) -> None:
    """Take out all conditions. Two columns of four rows at a time keep eight sums in registers."""
    for j in range(0, size, 2):
        first, second, here = j * stride, (j + 1) * stride, 4 * (known + j)
        for i in range(j, size, 4):
            r0, r1, r2, r3 = i * stride, (i + 1) * stride, (i + 2) * stride, (i + 3) * stride
            a0, b0 = load(work, r0 + here), load(work, r0 + here + 4)
            a1, b1 = load(work, r1 + here), load(work, r1 + here + 4)
            a2, b2 = load(work, r2 + here), load(work, r2 + here + 4)
            a3, b3 = load(work, r3 + here), load(work, r3 + here + 4)
            for k in range(0, here, 4):
                a, b = load(work, first + k), load(work, second + k)
                x0, x1, x2, x3 = load(work, r0 + k), load(work, r1 + k), load(work, r2 + k), load(work, r3 + k)
                a0, b0 = less_product(a0, x0, a), less_product(b0, x0, b)
                a1, b1 = less_product(a1, x1, a), less_product(b1, x1, b)
                a2, b2 = less_product(a2, x2, a), less_product(b2, x2, b)
                a3, b3 = less_product(a3, x3, a), less_product(b3, x3, b)
            store(work, r0 + here, a0)
            store(work, r0 + here + 4, b0)
            store(work, r1 + here, a1)
            store(work, r1 + here + 4, b1)
            store(work, r2 + here, a2)
            store(work, r2 + here + 4, b2)
            store(work, r3 + here, a3)
            store(work, r3 + here + 4, b3)
        if j + 2 == size:
            return
        # The diagonal keeps each condition's squared residual, for `strength` to judge.
        scale_a = inverse_root(load(work, first + here), spread(_LEAST_PIVOT))
        overlap = times(load(work, second + here), scale_a)
        store(work, second + here, overlap)
        store(work, second + here + 4, less_product(load(work, second + here + 4), overlap, overlap))
        scale_b = inverse_root(load(work, second + here + 4), spread(_LEAST_PIVOT))
        for i in range(j + 2, size):
            at = i * stride + here
            a = times(load(work, at), scale_a)
            store(work, at, a)
            store(work, at + 4, times(less_product(load(work, at + 4), a, overlap), scale_b))


@subroutine
def regress(work: FloatArray, stride: int, factor: FloatArray, known: int, size: int) -> None:
    """After `eliminate`, turn the last two rows' coordinates into the coefficients of their regressions.

    factor: Cholesky's factor of the known conditions, with its diagonal inverted.
    """
    source, target = (size - 2) * stride, (size - 1) * stride
    for j in range(known + size - 3, -1, -1):
        row = (j - known) * stride
        scale = spread(factor[j, j]) if j < known else inverse_root(load(work, row + 4 * j), spread(_LEAST_PIVOT))
        a, b = times(load(work, source + 4 * j), scale), times(load(work, target + 4 * j), scale)
        store(work, source + 4 * j, a)
        store(work, target + 4 * j, b)
        for k in range(j):
            along = spread(factor[j, k]) if j < known else load(work, row + 4 * k)
            store(work, source + 4 * k, less_product(load(work, source + 4 * k), a, along))
            store(work, target + 4 * k, less_product(load(work, target + 4 * k), b, along))


@subroutine
def bounded_strength(
    work: FloatArray, stride: int, lane: int, known: int, size: int, floor: float, was_condition: bool
) -> float:
    """After `regress`: a lane's partial correlation, or NaN if it may be off by more than the tolerance.

    A residual is a mix of unit vectors. It magnifies their errors by the length of its weights over its own.
    """
    source, x, y = (size - 2) * stride + lane, 1.0, 1.0
    for _ in range(known + size - 2):
        x, y, source = x + work[source] ** 2, y + work[source + stride] ** 2, source + 4
    x, y = x / abs(work[source]), y / work[source + stride + 4]
    found = strength(work, stride, 4 * known + lane, size, floor, was_condition)
    error = ERROR_OF_SUMS * (math.sqrt(x * y) + abs(found) * (x + y) / 2)
    return found if error < TOLERANCE and (x + y) * floor < 100 * (1 - found * found) else np.nan


@subroutine
def strength(work: FloatArray, stride: int, corner: int, size: int, floor: float, was_condition: bool) -> float:
    """A lane's partial correlation, or NaN if any squared residual is below `floor`."""
    for row in range(size - 2):
        if not work[corner + row * (stride + 4)] > floor:
            return np.nan
    at = corner + (size - 2) * (stride + 4)
    return correlation(work[at], work[at + stride], work[at + stride + 4], floor, was_condition)


@subroutine
def correlation(source: float, both: float, target: float, floor: float, was_condition: bool) -> float:
    """From the residuals' sums of products.

    If the source `was_condition`, it has minus the inverse of its squared residual, and minus its coefficient in
    the target's regression.
    """
    if was_condition:
        if target > floor and -source * floor < 1:
            return -both / math.sqrt(both * both - source * target)
    elif source > floor and target - both * both / source > floor:
        return both / math.sqrt(source * target)
    return np.nan
