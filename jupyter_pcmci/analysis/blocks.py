"""Resampling target times in blocks. Each time brings its own lags, so no block breaks one."""

import math

import numpy as np

from jupyter_pcmci.data.checking.shocks import shock_shares
from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.runtime.arrays import IntArray

# Fewer time steps make too few blocks to draw from.
_FEWEST_STEPS, _FEWEST_IF_SHARED = 30, 5
FEWEST_BLOCKS = 4


def _share_shocks(table: Table) -> bool:
    return bool(shock_shares(table, np.ones(table.values.shape[:2], bool)).any())


class Blocks:
    """Draws places in `times`. What pooled data sets recorded at one time stays together, since they may share shocks.

    Short data sets that show no such sign are lined up one after another instead, unless the draws must be
    `in_time_order`.

    moments: for each of `times` its number, from 0 to `count`, in the order in which they make blocks of `length`.
    """

    def __init__(
        self, samples: Samples, times: IntArray, length: int | None = None, *, in_time_order: bool = False
    ) -> None:
        steps, self.moments = np.unique(samples.steps_of(times), return_inverse=True)
        if not in_time_order and len(steps) < max(_FEWEST_STEPS, FEWEST_BLOCKS * (length or 0)):
            if len(steps) >= max(_FEWEST_IF_SHARED, FEWEST_BLOCKS * (length or 0)) and _share_shocks(samples.table):
                length = length or 1  # longer blocks would be too few
            else:
                self.moments = np.arange(len(times))
        self._sizes, self._order = np.bincount(self.moments), np.argsort(self.moments, kind="stable")
        self._ends, self.count = self._sizes.cumsum(), len(self._sizes)
        self.length = length or round(self.count ** (1 / 3))

    def with_repeats(self, rng: np.random.Generator) -> IntArray:
        """The circular block bootstrap: as many moments as there are, in blocks that start anywhere."""
        return self._from(rng.integers(self.count, size=math.ceil(self.count / self.length)), self.count)

    def half(self, rng: np.random.Generator) -> IntArray:
        """Half the moments, none twice. An estimate varies among halves as much as it does in a bootstrap."""
        starts = rng.integers(self.count) + self.length * rng.permutation(self.count // self.length)
        return self._from(starts, self.count // 2)

    def twins(self, size: int, rng: np.random.Generator) -> list[IntArray]:
        """Two draws of at most `size` moments. Of two neighbouring blocks, each twin gets one."""
        pairs = 2 * self.length * np.arange(self.count // (2 * self.length)) - rng.integers(self.count)
        pairs = rng.permutation(pairs[:, None] + [0, self.length])
        swapped = rng.random(len(pairs)) < 0.5
        pairs[swapped] = pairs[swapped, ::-1]
        return [self._from(starts, size) for starts in pairs.T]

    def _from(self, starts: IntArray, most: int) -> IntArray:
        """Blocks wrap around the end, so that the first and last moments are drawn as often as any."""
        moments = (starts[:, None] + np.arange(self.length)).ravel()[:most] % self.count
        sizes = self._sizes[moments]
        return np.asarray(self._order[np.arange(sizes.sum()) + (self._ends[moments] - sizes.cumsum()).repeat(sizes)])
