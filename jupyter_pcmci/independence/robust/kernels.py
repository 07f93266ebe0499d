"""The sandwich variance of a partial correlation, which unlike the correlation needs a pass over the rows."""

import numpy as np

from jupyter_pcmci.independence.parcorr import guarded, lanes, rows
from jupyter_pcmci.independence.parcorr.guarded import Group, Sums
from jupyter_pcmci.independence.parcorr.rows import Columns, Tests
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray
from jupyter_pcmci.runtime.jit import jit, subroutine


@subroutine
def _term(columns: Columns, group: Group, lane: int, size: int, i: int, first: int) -> tuple[np.uint64, float, float]:
    """Where a lane's condition starts, and its coefficients for the source and the target. Beyond the last, 0."""
    count = group.sizes[lane]
    if i >= count - 2:
        return np.uint64(columns.starts[group.nodes[lane, 0]] + first), 0.0, 0.0
    at, gain = (size - 2) * group.stride + 4 * (size - count + i) + lane, group.gain[lane, i]
    start = np.uint64(columns.starts[group.nodes[lane, i]] + first)
    return start, group.work[at] * gain, group.work[at + group.stride] * gain


@subroutine
def _residuals(columns: Columns, group: Group, lane: int, size: int, first: int, a: FloatArray, b: FloatArray) -> None:
    """Source and target less their fits from the time `first` on, four conditions to a pass."""
    values, count = columns.values, group.sizes[lane] - 2
    source, source_gain = np.uint64(columns.starts[group.nodes[lane, count]] + first), group.gain[lane, count]
    target, target_gain = np.uint64(columns.starts[group.nodes[lane, count + 1]] + first), group.gain[lane, count + 1]
    for t in range(np.uint64(len(a))):
        a[t], b[t] = source_gain * values[source + t], target_gain * values[target + t]
    for j in range(0, count, 4):
        s0, a0, b0 = _term(columns, group, lane, size, j, first)
        s1, a1, b1 = _term(columns, group, lane, size, j + 1, first)
        s2, a2, b2 = _term(columns, group, lane, size, j + 2, first)
        s3, a3, b3 = _term(columns, group, lane, size, j + 3, first)
        for t in range(np.uint64(len(a))):
            z0, z1, z2, z3 = values[s0 + t], values[s1 + t], values[s2 + t], values[s3 + t]
            a[t] -= a0 * z0 + a1 * z1 + a2 * z2 + a3 * z3
            b[t] -= b0 * z0 + b1 * z1 + b2 * z2 + b3 * z3


@subroutine
def _variance_ratio(a: FloatArray, b: FloatArray, weights: FloatArray) -> float:
    """The sandwich variance of Σab over the variance that the t test assumes."""
    n = mean_a = mean_b = 0.0
    for t in range(len(a)):
        n += weights[t]
        mean_a += weights[t] * a[t]
        mean_b += weights[t] * b[t]
    mean_a, mean_b = mean_a / n, mean_b / n
    aa = bb = ab = abab = 0.0
    for t in range(len(a)):
        x, y = a[t] - mean_a, b[t] - mean_b
        aa += weights[t] * x * x
        bb += weights[t] * y * y
        ab += weights[t] * x * y
        abab += weights[t] * (x * y) * (x * y)
    return (n * abab - ab * ab) / (aa * bb - ab * ab)


@jit
def variance_ratios(
    columns: Columns, sums: Sums, tests: Tests, group: Group, stopped: BoolArray, ratios: FloatArray
) -> None:
    """Every step from a test's first row to its last is worked on, and counts as often as it is a row of the test."""
    times, listed = columns.times, group.times
    a, b = np.zeros(times[-1] + 1), np.zeros(times[-1] + 1)
    as_target, as_listed = np.zeros(times[-1] + 1), np.zeros(times[-1] + 1)
    for time in times:
        as_target[time] += 1
    for test in range(0, len(tests.which), 4):
        if stopped[0]:
            return
        in_use = min(4, len(tests.which) - test)
        size = guarded.eliminate(columns, sums, tests, test, in_use, group)
        lanes.regress(group.work, group.stride, group.products, 0, size)
        for lane in range(in_use):
            lost = rows.mark_lost(columns.gaps, group.nodes[lane], group.sizes[lane], group.lost)
            few = len(times) - lost <= lost
            count, change = (len(times) - lost, 1.0) if few else (lost, -1.0)
            rows.list_times(group.lost, few, times, count, listed)
            first, last = (listed[0], listed[count - 1]) if few and count else (times[0], times[-1])
            weights, span = as_listed if few else as_target, last + 1 - first
            for i in range(count):
                weights[np.uint64(listed[i])] += change
            _residuals(columns, group, lane, size, first, a[:span], b[:span])
            ratio = _variance_ratio(a[:span], b[:span], weights[first : last + 1])
            ratios[tests.which[test + lane]] = ratio if 1 < ratio < np.inf else 1.0
            for i in range(count):
                weights[np.uint64(listed[i])] -= change
