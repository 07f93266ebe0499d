"""The kernel for tests that sums of products cannot settle, such as those of very smooth series."""

import numpy as np

from jupyter_pcmci.independence.batch import NodeLists
from jupyter_pcmci.independence.parcorr import lanes
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.jit import jit


@jit
def _strength(left: FloatArray, size: int, floor: float) -> float:
    """Modified Gram-Schmidt on the first `size` vectors, which end in the source and the target."""
    along = spread = 0.0
    for j in range(size):
        squared = 0.0
        for k in range(left.shape[1]):
            squared += left[j, k] ** 2
        if not squared > floor:
            return np.nan
        if j == size - 1:
            return float(along / np.sqrt(along**2 + spread * squared))
        for i in range(j + 1, size):
            along, spread = 0.0, squared
            for k in range(left.shape[1]):
                along += left[i, k] * left[j, k]
            weight = along / squared
            for k in range(left.shape[1]):
                left[i, k] -= weight * left[j, k]
    return np.nan


@jit
def _gather(vectors: FloatArray, nodes: IntArray, left: FloatArray) -> None:
    """Ones, then the nodes' vectors, all zero where any has a gap. Taking out the ones centres the rest anew."""
    for k in range(left.shape[1]):
        left[0, k] = 1.0
    for node in nodes:
        for k in range(left.shape[1]):
            left[0, k] = 0.0 if np.isnan(vectors[node, k]) else left[0, k]
    for i, node in enumerate(nodes):
        for k in range(left.shape[1]):
            left[i + 1, k] = vectors[node, k] if left[0, k] else 0.0


@jit
def answer(
    vectors: FloatArray,
    has_gaps: bool,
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
) -> None:
    """Redo the tests whose strength is NaN, on a unit vector per node. One that is still in doubt stays NaN."""
    left = np.empty((widest + 1, vectors.shape[1]))
    nodes, place = np.empty(widest, np.int64), np.empty(len(vectors), np.int64)
    for node in range(len(vectors)):
        place[node] = -1
    for family in range(len(targets)):
        given = shared.nodes[shared.start[family] : shared.stop[family]]
        for i in range(len(given)):
            place[given[i]] = i
        for test in range(bounds[family], bounds[family + 1]):
            if np.isnan(strength[test]) and not stopped[0]:
                size = lanes.list_all_nodes(nodes, given, sources[test], targets[family], own, depth, place)
                _gather(vectors, nodes[:size], left)
                strength[test] = _strength(left[0 if has_gaps else 1 :], size + has_gaps, floor)
        for i in range(len(given)):
            place[given[i]] = -1
