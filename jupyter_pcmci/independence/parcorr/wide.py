"""MCI among a hundred variables or more, where `by_family.answer` would spend its time waiting for memory.

The moments of a source's conditions are the same for all targets, so they are gathered once. A test takes the
shared conditions out on its own, within the fastest cache, before it joins three others in the lanes.
"""

import functools
from collections.abc import Callable

import numpy as np

from jupyter_pcmci.independence.batch import Batch, NodeLists
from jupyter_pcmci.independence.parcorr import lanes
from jupyter_pcmci.independence.parcorr.by_family import Room, factorise, project
from jupyter_pcmci.independence.parcorr.rows import subtract_products
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.jit import jit

# Measured: below these the matrix stays in the cache, or a test is too small to gain.
FEWEST_TESTS_PER_TARGET, FEWEST_CONDITIONS = 400, 12
# The gathered moments then take less memory than PC1 has just freed.
MOST_MOMENTS_PER_TEST = 8


def kernel_for(batch: Batch, moments: FloatArray) -> Callable[..., None] | None:
    """A stand-in for `by_family.answer` on these moments, if the batch is large enough to gain by it."""
    if batch.own is None or len(batch) < FEWEST_TESTS_PER_TARGET * len(batch.targets):
        return None
    sizes = np.zeros(len(moments), np.int64)
    sizes[batch.sources] = batch.own.sizes[batch.sources // batch.depth] + 1
    corners = np.append(0, np.cumsum(sizes * (sizes + 1) // 2))
    if batch.own.sizes.mean() < FEWEST_CONDITIONS or corners[-1] > MOST_MOMENTS_PER_TEST * len(batch):
        return None
    triangles = np.empty(corners[-1])
    for source in np.flatnonzero(sizes).tolist():
        variable, lag = divmod(source, batch.depth)
        nodes = np.array([*batch.own.get(variable), source - lag]) + lag
        triangles[corners[source] : corners[source + 1]] = moments[np.ix_(nodes, nodes)][np.tri(len(nodes), dtype=bool)]
    return functools.partial(answer, triangles, corners)


@jit
def answer(
    triangles: FloatArray,
    corners: IntArray,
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
    """A source's triangle, from `corners[source]` on, has the moments of its own conditions and itself."""
    most, width = (own.stop - own.start).max() + 6, 4 * ((shared.stop - shared.start).max() // 4 + 1)
    stride = 4 * most
    work, products = np.zeros(most * stride), np.empty(most * most)
    tile, factor, coordinates = room.tile, room.factor, np.empty((len(moments), width))
    floor += lanes.PLAIN_PIVOT  # here no error is bounded
    nodes, sizes = np.empty((4, most), np.int64), np.empty(4, np.int64)
    starts, rows = np.zeros(most, np.int64), np.empty(most, np.int64)  # in `coordinates`, and in the triangle
    place, every_node = np.full(len(moments), -1), np.arange(len(moments))

    for family in range(len(targets)):
        given, target = shared.nodes[shared.start[family] : shared.stop[family]], targets[family]
        known, stop = len(given), bounds[family + 1]
        for i in range(known):
            place[given[i]] = i
        sure = factorise(moments, given, factor) > floor
        if sure:
            project(moments, given, factor, place, every_node, tile, coordinates)
            coordinates[:, known:] = 0.0

        for group in range(bounds[family], stop, 4):
            if stopped[0]:
                return
            in_use, size = min(4, stop - group), 0
            for lane in range(in_use):
                sizes[lane] = lanes.list_nodes(nodes[lane], 0, sources[group + lane], target, own, depth, place)
                size = max(size, sizes[lane] + sizes[lane] % 2)
                conditions[group + lane] = known + sizes[lane] - 2 - (place[sources[group + lane]] >= 0)
                strength[group + lane] = np.nan
            if not sure:
                continue
            for lane in range(in_use):
                source, count, blanks = sources[group + lane], sizes[lane], size - sizes[lane]
                variable, lag, listed = source // depth, source % depth, 0
                for i in range(own.stop[variable] - own.start[variable]):
                    rows[listed] = i
                    listed += place[own.nodes[own.start[variable] + i] + lag] < 0
                rows[listed] = own.stop[variable] - own.start[variable]
                for i in range(count):
                    starts[i] = nodes[lane, i] * width
                subtract_products(coordinates, starts, count, known, False, products)

                for row in range(size):
                    for column in range(min(row + 1, blanks)):
                        work[row * stride + 4 * column + lane] = row == column
                for i in range(count):
                    entries, taken = np.uint64((blanks + i) * stride + 4 * blanks + lane), np.uint64(i * most)
                    if i < count - 2 or (i < count - 1 and place[source] < 0):
                        whole = np.uint64(corners[source] + rows[i] * (rows[i] + 1) // 2)
                        for j in range(np.uint64(i + 1)):
                            work[entries + np.uint64(4) * j] = (
                                triangles[whole + np.uint64(rows[j])] + products[taken + j]
                            )
                        continue
                    for j in range(i + 1):  # a source among the shared brings only its direction
                        is_direction = place[source] >= 0 and count - 2 in (i, j)
                        moment = 0.0 if is_direction else moments[nodes[lane, i], nodes[lane, j]]
                        work[entries + np.uint64(4 * j)] = moment + products[taken + np.uint64(j)]
            lanes.eliminate(work, stride, 0, size)
            for lane in range(in_use):
                strength[group + lane] = lanes.strength(
                    work, stride, lane, size, floor, place[sources[group + lane]] >= 0
                )

        for i in range(known):
            place[given[i]] = -1
