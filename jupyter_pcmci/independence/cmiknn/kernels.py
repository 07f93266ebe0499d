"""The nearest-neighbour estimate of CMI, for many shuffles of X at once.

Distances in Y and Z are the same in every shuffle. So each point sorts the others by them once, and then
looks only at the nearest few. The innermost loops run over a block of shuffles, which lie side by side in
memory as 16-bit ranks: one vector instruction serves 16 of them.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jupyter_pcmci.independence.costly.randomness import below, fill_stream, shuffle_range
from jupyter_pcmci.runtime.arrays import Count, IntArray
from jupyter_pcmci.runtime.jit import jit

Ranks = NDArray[np.signedinteger[Any]]
Rows = NDArray[np.uint32]

BLOCK = 64


@jit
def _widen(distance: Ranks, columns: Ranks, point: int) -> None:
    """Take more columns into the max-norm distances from a point."""
    rank = columns.dtype.type  # numba would compute in 64 bits, four to a register
    for column in range(len(columns)):
        own = columns[column, point]
        for j in range(len(distance)):
            distance[j] = max(distance[j], abs(rank(columns[column, j] - own)))


@jit
def _sort(distance: Ranks, order: Rows, closer: Rows) -> None:
    """Counting sort. Afterwards the points closer than d are `order[:closer[d]]`."""
    n = len(distance)
    for d in range(n + 2):
        closer[d] = 0
    for j in range(n):
        closer[np.uint64(distance[j] + 2)] += 1
    total = 0
    for d in range(n + 2):
        total += closer[d]
        closer[d] = total
    for j in range(n):
        slot = np.uint64(distance[j] + 1)
        order[closer[slot]] = j
        closer[slot] += 1


@jit
def nearest(z: Ranks, start: int, neighbours: Rows) -> None:
    """Fill in the nearest points, itself first, of each point from `start` on."""
    n = z.shape[1]
    distance, order, closer = np.empty(n, z.dtype), np.empty(n, np.uint32), np.empty(n + 2, np.uint32)
    for row in range(len(neighbours)):
        distance[:] = 0
        _widen(distance, z, start + row)
        _sort(distance, order, closer)
        for i in range(neighbours.shape[1]):
            neighbours[row, i] = order[i]


@jit
def shuffle_block(x: Ranks, neighbours: Rows, seed: int, first: int, block: Ranks) -> None:
    """Fill (column, point, shuffle) with X's ranks in the shuffles from `first` on. Shuffle 0 is X itself.

    In random order, each point takes the value of a neighbour in Z: if it can, one that is not yet taken.
    """
    n, choices = neighbours.shape
    stream, visits = np.empty(n, np.uint64), np.empty(n, np.int64)
    donor, free = np.empty(n, np.uint32), np.empty(choices + 1, np.uint32)
    taken, lower = np.empty(n, np.uint32), np.empty(n, np.uint32)
    for shuffle in range(BLOCK):
        fill_stream(stream, seed, first + shuffle)
        for i in range(n):
            visits[i], donor[i], taken[i] = i, i, 0
        if first + shuffle > 0:
            shuffle_range(visits, np.int64(0), n, stream)
        for i in range(n):
            point = np.uint64(visits[i])
            if choices > 0 and first + shuffle > 0:
                count = np.uint64(0)
                for choice in range(choices):
                    free[count] = neighbours[point, choice]
                    count += np.uint64(taken[neighbours[point, choice]] == 0)
                unused, any_one = free[below(stream[i], count)], neighbours[point, below(stream[i], choices)]
                donor[i] = unused if count else any_one
            taken[donor[i]] += 1
        # A value that was taken twice is a tie. Ranking again breaks it, in the random order of the visits.
        for column in range(len(x)):
            for i in range(n):
                lower[np.uint64(x[column, i])] = taken[i]
            total = 0
            for i in range(n):
                lower[i], total = total, total + lower[i]
            for i in range(n):
                value = np.uint64(x[column, donor[i]])
                block[column, np.uint64(visits[i]), shuffle] = lower[value]
                lower[value] += 1


@jit
def _join(joint: Ranks, block: Ranks, point: int, distance: Ranks, order: Rows, start: Count, stop: Count) -> None:
    """For the points `order[start:stop]`: their distance with X taken into it, in each shuffle."""
    rank, i = block.dtype.type, np.uint64(point)
    for place in range(np.uint64(start), np.uint64(stop)):
        j = order[place]
        fixed = distance[j]
        for s in range(BLOCK):
            joint[place, s] = max(fixed, abs(rank(block[0, i, s] - block[0, j, s])))
    for column in range(1, len(block)):
        for place in range(np.uint64(start), np.uint64(stop)):
            j = order[place]
            for s in range(BLOCK):
                joint[place, s] = max(joint[place, s], abs(rank(block[column, i, s] - block[column, j, s])))


@jit
def _count(joint: Ranks, points: Count, radius: Ranks, inside: Ranks) -> None:
    """How many of the first points lie strictly inside each shuffle's radius."""
    for s in range(BLOCK):
        inside[s] = 0
    for place in range(points):
        for s in range(BLOCK):
            inside[s] += joint[place, s] < radius[s]


@jit
def digamma_sums(
    blocks: Ranks, y: Ranks, z: Ranks, k: int, digamma: IntArray, start: int, stop: int, sums: IntArray
) -> None:
    """Add ψ(k_z) - ψ(k_xz) - ψ(k_yz) of the points start … stop-1 to `sums`, which is (block, shuffle)."""
    n, rank = y.shape[1], y.dtype.type
    in_z, z_order, z_closer = np.empty(n, rank), np.empty(n, np.uint32), np.empty(n + 2, np.uint32)
    in_yz, yz_order, yz_closer = np.empty(n, rank), np.empty(n, np.uint32), np.empty(n + 2, np.uint32)
    eps, trial, inside = np.empty(BLOCK, rank), np.empty(BLOCK, rank), np.empty(BLOCK, rank)
    joint = np.empty((n, BLOCK), rank)
    for point in range(start, stop):
        in_z[:] = 0
        _widen(in_z, z, point)
        _sort(in_z, z_order, z_closer)
        for j in range(n):
            in_yz[j] = in_z[j]
        _widen(in_yz, y, point)
        _sort(in_yz, yz_order, yz_closer)
        least = np.int64(in_yz[yz_order[k]])  # taking X in can only add to a distance
        reach = np.int64(in_yz[yz_order[min(k + k // 2, n - 1)]]) + 1
        for b in range(len(blocks)):
            block = blocks[b]
            # Reach out until every shuffle has k other points inside.
            joined = np.int64(0)
            while True:
                _join(joint, block, point, in_yz, yz_order, joined, np.int64(yz_closer[reach]))
                joined = np.int64(yz_closer[reach])
                trial[:] = reach
                _count(joint, joined, trial, inside)
                short = False
                for s in range(BLOCK):
                    short |= inside[s] <= k
                if not short:
                    break
                reach = min(reach + reach // 8 + 1, n)

            # eps is the largest radius with fewer than k others strictly inside: find it by bisection.
            eps[:] = least
            width = reach - least
            while width > 1:
                step = width // 2
                width -= step
                widest = rank(0)
                for s in range(BLOCK):
                    trial[s] = eps[s] + step
                    widest = max(widest, trial[s])
                _count(joint, np.int64(yz_closer[widest]), trial, inside)
                for s in range(BLOCK):
                    eps[s] = trial[s] if inside[s] <= rank(k) else eps[s]

            widest = rank(0)
            for s in range(BLOCK):
                widest = max(widest, eps[s])
            if len(z) == 0 and len(block) == 1:  # the ranks within eps of a rank need no counting
                for s in range(BLOCK):
                    inside[s] = min(block[0, point, s] + eps[s], n) - max(block[0, point, s] - eps[s] + 1, 0)
            else:
                _join(joint, block, point, in_z, z_order, np.int64(0), np.int64(z_closer[widest]))
                _count(joint, np.int64(z_closer[widest]), eps, inside)
            for s in range(BLOCK):
                radius, k_xz = np.uint64(eps[s]), np.uint64(inside[s])
                sums[b, s] += digamma[z_closer[radius]] - digamma[k_xz] - digamma[yz_closer[radius]]
            reach = min(widest + widest // 32 + 1, n)  # the next block will need about the same
