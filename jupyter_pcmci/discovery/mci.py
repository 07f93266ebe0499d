"""MCI: testing every link given the conditions of both its ends (Algorithm S2 of the paper)."""

from typing import NamedTuple

import numpy as np

from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.base import Tester
from jupyter_pcmci.independence.batch import Batch, NodeLists
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.parallel.workers import Workers


class Conditioning(NamedTuple):
    """Per variable, what a link is given when it is the target, and (shifted by the lag) the source."""

    of_target: NodeLists
    of_source: NodeLists

    def batch(self, sources: IntArray, targets: IntArray, lags: IntArray, depth: int) -> Batch:
        """The tests of these links, which must be sorted by target."""
        first = np.flatnonzero(np.diff(targets, prepend=-1))
        shared = self.of_target.take(targets[first])
        bounds = np.append(first, len(targets))
        return Batch(targets[first] * depth, shared, sources * depth + lags, bounds, depth, self.of_source)


class LinkTests(NamedTuple):
    """Arrays of (source, target, lag); NaN, or n = 0, where no test was made.

    swapped: (source, target), True where a lag-0 pair took its result from the test in the other order.
    """

    strength: FloatArray
    p_value: FloatArray
    n: IntArray
    swapped: BoolArray


def mci_conditioning(conditions: NodeLists, settings: Settings) -> Conditioning:
    def strongest(limit: int | None) -> NodeLists:
        if limit is None:
            return conditions
        # Required links are ranked first, and no limit cuts them off.
        return conditions.first(np.maximum(limit, settings.required[:, :, 1:].sum(axis=(0, 2))))

    return Conditioning(strongest(settings.max_conds_py), strongest(settings.max_conds_px))


def measure_links(conditioning: Conditioning, tester: Tester, settings: Settings, workers: Workers) -> LinkTests:
    """Test every allowed link, also those that PC1 removed."""
    # Tests of like size side by side, because a kernel may take several in step.
    by_size = np.argsort(conditioning.of_source.sizes, kind="stable")
    targets, places, lags = np.nonzero(settings.allowed[by_size].transpose(1, 0, 2))
    sources = by_size[places]
    workers.progress.begin("Testing every link", len(lags))
    outcomes = tester.answer(conditioning.batch(sources, targets, lags, tester.samples.depth), workers)
    shape = settings.allowed.shape
    strength, p_value, n = np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(shape, np.int64)
    cells = np.ravel_multi_index((sources, targets, lags), shape)
    strength.ravel()[cells], p_value.ravel()[cells], n.ravel()[cells] = (
        outcomes.strength,
        outcomes.p_value,
        outcomes.n,
    )

    # Lag 0 has no direction: both orders get the result with the larger p-value.
    same_step = p_value[:, :, 0]
    swapped = (same_step < same_step.T) | ((same_step == same_step.T) & np.tri(shape[0], k=-1, dtype=bool))
    for array in (strength, p_value, n):
        array[:, :, 0] = np.where(swapped, array[:, :, 0].T, array[:, :, 0])
    return LinkTests(strength, p_value, n, swapped)
