"""The fastest kernel, for tests without gaps. They have the same sums of products, so a family shares its work."""

import math
from typing import NamedTuple, Self

import numpy as np

from jupyter_pcmci.independence.batch import NodeLists
from jupyter_pcmci.independence.parcorr import lanes
from jupyter_pcmci.independence.quads import less_product, load, spread, store, times
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.jit import jit, subroutine

TILE = 16


class Room(NamedTuple):
    """What `answer` works in. Allocating it there would add a tenth to the first compilation.

    nodes: per lane, the own conditions, the source and the target. place: a node's position among the shared
    conditions. slot: its row in `coordinates`, and its position in `needed`.
    """

    work: FloatArray
    tile: FloatArray
    factor: FloatArray
    coordinates: FloatArray
    nodes: IntArray
    sizes: IntArray
    place: IntArray
    slot: IntArray
    needed: IntArray

    @classmethod
    def empty(cls, widest: int, count: int) -> Self:
        work, tile = np.zeros((widest + lanes.SPARE_ROWS) * 4 * (widest + 1)), np.zeros(TILE * widest)
        floats, by_node = (np.empty((widest, widest)), np.empty((count, widest))), np.full((3, count), -1)
        return cls(work, tile, *floats, np.empty((4, widest), np.int64), np.empty(4, np.int64), *by_node)


@subroutine
def factorise(moments: FloatArray, nodes: IntArray, factor: FloatArray) -> float:
    """The nodes' Cholesky factor with its diagonal inverted. Return the smallest squared residual."""
    smallest = 1.0
    for i in range(len(nodes)):
        for j in range(i + 1):
            left = moments[nodes[i], nodes[j]]
            for k in range(j):
                left -= factor[i, k] * factor[j, k]
            if j < i:
                factor[i, j] = left * factor[j, j]
            elif left > 0:
                factor[i, i], smallest = 1 / math.sqrt(left), left if left < smallest else smallest
            else:
                return 0.0
    return smallest


@subroutine
def project(
    moments: FloatArray,
    shared: IntArray,
    factor: FloatArray,
    place: IntArray,
    needed: IntArray,
    tile: FloatArray,
    coordinates: FloatArray,
) -> None:
    """Each needed node's coordinates along the shared conditions, sixteen nodes at a time.

    A shared condition gets the direction that it alone adds, from which its test given the others follows.
    """
    for start in range(0, len(needed), TILE):
        count = TILE if start + TILE < len(needed) else len(needed) - start
        for i in range(len(shared)):
            at, condition = TILE * i, shared[i]
            for s in range(count):
                node = np.uint64(needed[np.uint64(start + s)])
                tile[np.uint64(at + s)] = moments[condition, node] if place[node] < 0 else place[node] == i
            a, b, c, d = load(tile, at), load(tile, at + 4), load(tile, at + 8), load(tile, at + 12)
            for k in range(i):
                weight = spread(factor[i, k])
                a = less_product(a, weight, load(tile, TILE * k))
                b = less_product(b, weight, load(tile, TILE * k + 4))
                c = less_product(c, weight, load(tile, TILE * k + 8))
                d = less_product(d, weight, load(tile, TILE * k + 12))
            scale = spread(factor[i, i])
            store(tile, at, times(a, scale))
            store(tile, at + 4, times(b, scale))
            store(tile, at + 8, times(c, scale))
            store(tile, at + 12, times(d, scale))
        for s in range(count):
            for k in range(len(shared)):
                coordinates[start + s, k] = tile[TILE * k + s]


@subroutine
def _plain_strength(
    moments: FloatArray,
    coordinates: FloatArray,
    slot: IntArray,
    known: int,
    source: int,
    target: int,
    was_condition: bool,
    floor: float,
) -> float:
    """As in PC1, where nothing is left to take out."""
    of_source, of_target = np.uint64(slot[source]), np.uint64(slot[target])
    xx, xy, yy = 0.0, 0.0, moments[target, target]
    if not was_condition:
        xx, xy = moments[source, source], moments[target, source]
    for k in range(known):
        x, y = coordinates[of_source, k], coordinates[of_target, k]
        xx, xy, yy = xx - x * x, xy - x * y, yy - y * y
    return lanes.correlation(xx, xy, yy, floor, was_condition)


@jit
def answer(
    moments: FloatArray,
    floor: float,
    depth: int,
    targets: IntArray,
    shared: NodeLists,
    own: NodeLists,
    sources: IntArray,
    bounds: IntArray,
    room: Room,
    stopped: BoolArray,
    strength: FloatArray,
    conditions: IntArray,
) -> None:
    """Each family takes its shared conditions out of every node once. A strength in doubt is NaN."""
    work, tile, factor, coordinates, nodes, sizes, place, slot, needed = room
    stride, plain, listed = 4 * (len(factor) + 1), lanes.PLAIN_PIVOT + floor, nodes[0]
    for family in range(len(targets)):
        given, target = shared.nodes[shared.start[family] : shared.stop[family]], targets[family]
        known, first, stop, slots = len(given), bounds[family], bounds[family + 1], 0
        for i in range(known):
            place[given[i]] = i
        for test in range(first, stop):
            count = lanes.list_nodes(listed, 0, sources[test], target, own, depth, place)
            strength[test], conditions[test] = np.nan, known + count - 2 - (place[sources[test]] >= 0)
            for i in range(count):
                node = listed[i]
                if slot[node] < 0:
                    needed[slots], slot[node], slots = node, slots, slots + 1
        smallest = 0.0 if stopped[0] else factorise(moments, given, factor)
        if smallest > floor:
            project(moments, given, factor, place, needed[:slots], tile, coordinates)

        while smallest > plain and len(own.nodes) == 0 and first < stop:
            source = sources[first]
            strength[first] = _plain_strength(
                moments, coordinates, slot, known, source, target, place[source] >= 0, plain
            )
            first += 1

        while smallest > floor and first < stop and not stopped[0]:
            in_use, size = 4 if first + 4 < stop else stop - first, 0
            for lane in range(in_use):
                sizes[lane] = count = lanes.list_nodes(nodes[lane], 0, sources[first + lane], target, own, depth, place)
                size = count + count % 2 if count > size else size
            for lane in range(in_use):
                blanks, corner = size - sizes[lane], 4 * known + lane
                for row in range(size):
                    start, stored = (
                        np.uint64(row * stride + lane),
                        np.uint64(slot[nodes[lane, row - blanks if row > blanks else 0]]),
                    )
                    weight = 1.0 if row >= blanks else 0.0
                    for k in range(known):
                        work[start + np.uint64(4 * k)] = weight * coordinates[stored, k]
                lanes.place_moments(work, stride, corner, size, moments, nodes[lane], sizes[lane])
                if place[sources[first + lane]] >= 0:  # its direction is all that the source brings
                    for column in range(size - 1):
                        work[corner + (size - 2) * stride + 4 * column] = 0.0
                    work[corner + (size - 1) * stride + 4 * (size - 2)] = 0.0
            lanes.eliminate(work, stride, known, size)
            regressed = False
            for lane in range(in_use):
                was_condition = place[sources[first + lane]] >= 0
                found = (
                    lanes.strength(work, stride, 4 * known + lane, size, plain, was_condition)
                    if smallest > plain
                    else np.nan
                )
                if found != found:
                    if not regressed:
                        lanes.regress(work, stride, factor, known, size)
                    regressed = True
                    found = lanes.bounded_strength(work, stride, lane, known, size, floor, was_condition)
                strength[first + lane] = found
            first += 4

        for i in range(known):
            place[given[i]] = -1
        for i in range(slots):
            slot[needed[i]] = -1
