"""The kernel for tests that sums of products cannot settle: those of very smooth series, and of exact relations."""

import numpy as np

from jupyter_pcmci.data.orthogonal import Orthogonalised, orthogonalise
from jupyter_pcmci.data.scaling import SMALLEST_NOISE
from jupyter_pcmci.independence.parcorr import lanes, rows
from jupyter_pcmci.independence.parcorr.rows import Columns, Tests
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.jit import jit, subroutine

END = -1


@subroutine
def strength_of(left: Orthogonalised) -> float:
    """The partial correlation of the last two columns given the others.

    It is NaN if the others determine either, since only rounding noise would be correlated.
    """
    if not left.kept[-2] or not (left.kept[-1] or left.partners[-1, -2]):
        return np.nan
    along = -left.weights[-1, -2] * left.lengths[-2]
    return float(along / np.sqrt(along * along + left.lengths[-1] * left.lengths[-1]))


@subroutine
def _unit_column(
    columns: Columns, node: int, times: IntArray, pieces: IntArray, centre: bool, column: FloatArray
) -> float:
    """Copy a node's values at these times, centred and of length 1. Return their noise."""
    start, mean, squared = columns.starts[node], 0.0, 0.0
    origin = columns.values[start + times[len(times) // 2]] if centre else 0.0
    rows.gather(columns.values, start, origin, times, pieces, column)
    for t in range(len(times) if centre else 0):
        mean += column[t]
    mean /= len(times)
    for t in range(len(times)):
        column[t] -= mean
        squared += column[t] * column[t]
    gain = 1 / np.sqrt(squared) if squared > 0 else 0.0
    for t in range(len(times)):
        column[t] *= gain
    size = np.sqrt(squared + (origin + mean) ** 2 * len(times))
    return float(max(columns.rounding[node] * size * gain, SMALLEST_NOISE))


@jit
def answer(
    columns: Columns, centre: bool, tests: Tests, widest: int, stopped: BoolArray, strength: FloatArray
) -> list[int]:
    """Return the exact relations met: a node, its partners, and END. Those among the same variables come once."""
    most, every = widest + lanes.SPARE_ROWS + 1, len(columns.times)
    room, products, noise = np.zeros(most * (every + 4)), np.zeros((most, most)), np.zeros(most)
    nodes, starts, times = np.zeros(most, np.int64), np.zeros(most, np.int64), np.zeros(every, np.int64)
    pieces = np.zeros(every, np.int64)
    place, lost = np.zeros(len(columns.starts), np.int64), np.zeros(columns.gaps.shape[1], np.uint64)
    for node in range(len(place)):
        place[node] = -1
    relations, met = [END], {np.uint64(0)}
    for test in range(len(tests.which)):
        if stopped[0]:
            break
        count = rows.list_nodes(tests, test, place, nodes)
        used = every - rows.mark_lost(columns.gaps, nodes, count, lost)
        rows.list_times(lost, True, columns.times, used, times)
        runs = pieces[: rows.list_pieces(times[:used], pieces)]
        unit = room[: count * (used + 4)].reshape(count, used + 4)
        for i in range(count):
            noise[i] = _unit_column(columns, nodes[i], times[:used], runs, centre, unit[i])
        for i in range(most):
            starts[i] = min(i, count - 1) * (used + 4)
        rows.subtract_products(room, starts, count, used, False, products)
        for i in range(count):
            for j in range(i + 1):
                products[i, j] = -products[i, j]
        left = orthogonalise(unit, products, noise)
        strength[tests.which[test]] = strength_of(left)

        for j in range(count):
            key = np.uint64(0)  # a hash of the relation's variables
            for i in range(0 if left.kept[j] else j + 1):
                if i == j or left.partners[j, i]:
                    key = (key + np.uint64(nodes[i] // tests.depth + 1)) * np.uint64(0x9E3779B97F4A7C15)
            if key not in met:
                met.add(key)
                relations.append(nodes[j])
                for i in range(j):
                    if left.partners[j, i]:
                        relations.append(nodes[i])
                relations.append(END)
    return relations
