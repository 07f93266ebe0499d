"""Sums over long gaps, such as the years before a series began. Many tests lose all those rows, and so share them."""

from typing import NamedTuple, Self

import numpy as np

from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.data.scaling import unit_columns
from jupyter_pcmci.independence.batch import Batch
from jupyter_pcmci.independence.parcorr.moments import lagged_sums
from jupyter_pcmci.independence.parcorr.rows import Bits, count_marks
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.jit import subroutine
from jupyter_pcmci.runtime.parallel.workers import ONE_THREAD

# Looking a test's sums up takes about as long as summing this many rows.
_FEWEST_ROWS = 60
_MOST, _MOST_BYTES = 4, 3e8
# Making the sums takes about as long as they save a batch that looks each one up this often.
_FEWEST_LOOKUPS = 20


def pay_off(batch: Batch, nodes: int) -> bool:
    """Never in PC1, whose replay for one target must round as the run did."""
    if batch.own is None:
        return False
    return bool(len(batch) * (batch.shared.sizes.mean() + batch.own.sizes.mean()) ** 2 >= _FEWEST_LOOKUPS * nodes**2)


def _most(nodes: int) -> int:
    return min(_MOST, int(_MOST_BYTES / 8 / nodes**2))


def bytes_for_outages(samples: Samples) -> float:
    """Their products, and those of one more while they are summed."""
    nodes = len(samples.names) * samples.depth
    count = min(_most(nodes), int(np.count_nonzero(samples.missing.sum(axis=0) >= _FEWEST_ROWS)))
    return 8.0 * nodes**2 * (count + (count > 0))


class Outages(NamedTuple):
    """For each, the longest first: a bit for every target time in it, and the nodes' totals and products there."""

    rows: Bits
    totals: FloatArray
    products: FloatArray

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty((0, 0), np.uint64), np.empty((0, 0)), np.empty((0, 0, 0)))

    @classmethod
    def of(cls, samples: Samples, gaps: Bits) -> Self:
        """An outage is where a variable is missing at every lag. Those that spare the most rows are kept."""
        by_variable = np.bitwise_and.reduce(gaps.reshape(len(samples.names), samples.depth, -1), axis=1)
        patterns, sharing = np.unique(by_variable, axis=0, return_counts=True)
        times = [samples.times[np.unpackbits(rows.view(np.uint8), bitorder="little").nonzero()] for rows in patterns]
        worthwhile = [i for i, some in enumerate(times) if len(some) >= _FEWEST_ROWS * _pieces(some)]
        kept = sorted(worthwhile, key=lambda i: -sharing[i] * len(times[i]))[: _most(len(gaps))]
        kept.sort(key=lambda i: -len(times[i]))
        totals, products = np.empty((len(kept), len(gaps))), np.empty((len(kept), len(gaps), len(gaps)))
        series = unit_columns(samples.values, samples.table.rounding)[0]
        for place, i in enumerate(kept):
            totals[place], products[place] = lagged_sums(series, times[i], samples.depth, ONE_THREAD)
        return cls(patterns[kept], totals, products)


def _pieces(times: IntArray) -> int:
    """How many unbroken runs they make; each adds to the cost of their sums."""
    return 1 + int(np.count_nonzero(np.diff(times) != 1))


@subroutine
def set_aside(outages: Outages, lost: Bits, rest: Bits) -> tuple[int, int]:
    """Mark in `rest` the lost rows outside whole outages. Return a bit for each such outage, and the rest's number."""
    whole = 0
    for word in range(len(lost)):
        rest[word] = lost[word]
    for i in range(len(outages.rows)):
        outside = np.uint64(0)
        for word in range(len(rest)):
            outside |= outages.rows[i, word] & ~rest[word]
        if not outside:
            whole |= 1 << i
            for word in range(len(rest)):
                rest[word] ^= outages.rows[i, word]
    return whole, count_marks(rest)
