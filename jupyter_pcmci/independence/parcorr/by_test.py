"""The plainest kernel: each test for itself. It is quick to compile, and as fast as any where families are small."""

from jupyter_pcmci.independence.batch import NodeLists
from jupyter_pcmci.independence.parcorr import lanes
from jupyter_pcmci.independence.parcorr.by_family import Room
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.jit import jit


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
    """For tests without gaps. A strength in doubt is NaN."""
    work, nodes, sizes, stride = room.work, room.nodes, room.sizes, 4 * (len(room.factor) + 1)
    family, first, stop = 0, bounds[0], bounds[len(targets)]
    while first < stop and not stopped[0]:
        in_use, size = 4 if first + 4 < stop else stop - first, 0
        for lane in range(in_use):
            while bounds[family + 1] <= first + lane:
                family += 1
            source, target = sources[first + lane], targets[family]
            sizes[lane] = count = lanes.list_all_nodes(
                nodes[lane], source, target, shared, family, own, depth, room.place
            )
            size = count + count % 2 if count > size else size
        for lane in range(in_use):
            lanes.place_moments(work, stride, lane, size, moments, nodes[lane], sizes[lane])
        lanes.eliminate(work, stride, 0, size)
        for lane in range(in_use):
            strength[first + lane] = lanes.strength(work, stride, lane, size, lanes.PLAIN_PIVOT + floor, False)
            conditions[first + lane] = sizes[lane] - 2
        first += 4
