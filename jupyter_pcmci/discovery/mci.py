"""MCI: testing every link given the conditions of both its ends (Algorithm S2 of the paper)."""

from typing import NamedTuple

import numpy as np

from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.base import Outcomes, Tester
from jupyter_pcmci.independence.batch import Batch, NodeLists
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.parallel.workers import Workers


class Conditioning(NamedTuple):
    """Per variable, what a link is given when it is the target, and (shifted by the lag) the source."""

    of_target: NodeLists
    of_source: NodeLists

    def batch(self, sources: IntArray, targets: IntArray, lags: IntArray, depth: int) -> Batch:
        """The tests of these links, which must be sorted by target."""
        first = (targets != np.concatenate([[-1], targets[:-1]])).nonzero()[0]
        shared = self.of_target.take(targets[first])
        bounds = np.concatenate([first, [len(targets)]])
        return Batch(targets[first] * depth, shared, sources * depth + lags, bounds, depth, self.of_source)


class LinkTests(NamedTuple):
    """Arrays of (source, target, lag); NaN, or n = 0, where no test was made.

    swapped: (source, target), True where a lag-0 pair took its result from the test in the other order.
    """

    strength: FloatArray
    p_value: FloatArray
    n: IntArray
    swapped: BoolArray

    @classmethod
    def untested(cls, shape: tuple[int, ...]) -> "LinkTests":
        return cls(np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(shape, np.int64), np.zeros(shape[:2], bool))

    def report(self, cells: tuple[IntArray, ...], outcomes: Outcomes, which: IntArray | slice = slice(None)) -> None:
        """Enter these outcomes for the links (sources, targets, lags)."""
        flat = np.ravel_multi_index(cells, self.n.shape)
        for kept, new in ((self.strength, outcomes.strength), (self.p_value, outcomes.p_value), (self.n, outcomes.n)):
            kept.ravel()[flat] = new[which]

    def join_same_step(self, keep: BoolArray | None = None) -> None:
        """Give both orders of a lag-0 pair the result with the larger p-value, or that of the order to `keep`."""
        p_value = np.fmax(self.p_value[:, :, 0], -1)  # -1 where untested
        if keep is not None:
            p_value[keep] = np.inf
        tied = (p_value == p_value.T) & (p_value >= 0) & np.tri(len(p_value), k=-1, dtype=bool)
        self.swapped[:] = (p_value < p_value.T) | tied
        for array in (self.strength, self.p_value, self.n):
            array[:, :, 0] = np.where(self.swapped, array[:, :, 0].T, array[:, :, 0])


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
    effort = tester.effort(*(sum(lists.sizes.tolist()) / len(by_size) for lists in conditioning))
    workers.progress.begin("Testing every link", len(lags), effort)
    outcomes = tester.answer(conditioning.batch(sources, targets, lags, tester.samples.depth), workers)
    links = LinkTests.untested(settings.allowed.shape)
    links.report((sources, targets, lags), outcomes)
    if settings.tau_min == 0:
        links.join_same_step()
    return links
