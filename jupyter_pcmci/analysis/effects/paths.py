"""The links along which an impulse travels, and where it can get to."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph

from jupyter_pcmci.analysis.pairs import firm_links
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class Paths:
    """links: by (source, target, lag), all with a direction. unsettled: the same-step pairs without one."""

    links: BoolArray
    unsettled: BoolArray

    @classmethod
    def of(cls, run: Run, alpha: float | None = None) -> "Paths":
        """The links of the firm pairs, and the required ones."""
        found = firm_links(run, alpha) | run.settings.required
        links = found & (run.directions == "directed")
        # Arrows that form a circle within the step cannot all be right.
        _, circle = csgraph.connected_components(links[:, :, 0], connection="strong")
        links[:, :, 0] &= circle[:, None] != circle
        return cls(links, found[:, :, 0] & ~(links[:, :, 0] | links[:, :, 0].T))

    def holding(self, held: Collection[int]) -> "Paths":
        """Without the links into these variables."""
        links, unsettled = self.links.copy(), self.unsettled.copy()
        links[:, list(held)] = unsettled[:, list(held)] = False
        return replace(self, links=links, unsettled=unsettled)

    @cached_property
    def delay(self) -> FloatArray:
        """By (source, target), the fewest steps in which an impulse arrives; infinite where it never does."""
        return _shortest(_first_lags(self.links))

    def between(self, source: int, target: int) -> BoolArray:
        """The variables on the paths from one to the other, with both ends."""
        return np.asarray(np.isfinite(self.delay[source] + self.delay[:, target]))

    def unsettled_on_the_way(self, source: int, target: int, horizon: int, holding: bool) -> list[tuple[int, int]]:
        """The pairs (a, b) which, read as a → b, would carry the impulse to the target within the horizon."""
        if not self.unsettled.any():
            return []
        within = self.links[:, :, 0] | self.unsettled
        lagged = _first_lags(self.links[:, :, 1:]) + 1
        onward = (lagged + _shortest(np.where(within, 0, lagged))[:, target]).min(axis=1)
        onward[target] = 0
        reached, pairs = self.delay[source] <= horizon, []
        for a in np.flatnonzero(reached & self.unsettled.any(axis=1)).tolist():
            # Within its step the impulse cannot come back to where it was.
            around = _shortest(np.where(within & (np.arange(len(within)) != a), 0, np.inf))
            for b in np.flatnonzero(self.unsettled[a]).tolist():
                # Where b has every parent of a that the impulse moves, its own equation takes in what a hands on.
                carried = a != source and not holding and (self.links[reached, a] <= self.links[reached, b]).all()
                if not carried and self.delay[source, a] + (around[b] + onward).min() <= horizon:
                    pairs.append((a, b))
        pairs.sort(key=lambda pair: (pair[0] != source, pair[1] != target))
        return [pair for place, pair in enumerate(pairs) if pair[::-1] not in pairs[:place]]


def _first_lags(links: BoolArray) -> FloatArray:
    return np.asarray(np.where(links, np.arange(links.shape[2]), np.inf).min(axis=2, initial=np.inf))


def _shortest(lags: FloatArray) -> FloatArray:
    return np.asarray(csgraph.shortest_path(csgraph.csgraph_from_dense(lags, null_value=np.inf)))
