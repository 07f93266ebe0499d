"""What is kept of one test, and the p-value that follows from it."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jupyter_pcmci.independence.base import Outcome
from jupyter_pcmci.independence.batch import NodeLists, Query
from jupyter_pcmci.runtime.arrays import FloatArray

Draws = NDArray[np.float32]
_NO_DRAWS = np.empty(0, np.float32)


class Measurement(NamedTuple):
    """An outcome, and the statistic in any shuffles so far. Until all are done, p is NaN."""

    outcome: Outcome
    draws: Draws = _NO_DRAWS

    def at(self, level: float | None, shuffles: int | None) -> Outcome | None:
        """The outcome for a caller who needs only the decision at `level`; None if it takes more shuffles.

        It looks at no shuffle after the one that settled the decision, so it is the same however many more
        are known. The p-value is then that of Besag and Clifford (1991), with 1 added above and below.
        """
        outcome = self.outcome
        if level is not None and shuffles is not None and len(self.draws):
            needed, reached = _needed(level, shuffles), _reaching(outcome.strength, self.draws)
            if needed == 0 and math.isnan(outcome.p_value):  # no p-value is that low, so only the strength is wanted
                return replace(outcome, p_value=(1 + len(reached)) / (1 + len(self.draws)))
            if 0 < needed <= len(reached) and (used := int(reached[needed - 1]) + 1) < shuffles:
                caveat = (
                    f"Shuffling stopped early, after {used:,} of {shuffles:,}, "
                    f"once p was certain to be above {level:g}."
                )
                return Outcome(outcome.strength, (1 + needed) / (1 + used), outcome.n, caveat=caveat)
        return None if math.isnan(outcome.p_value) else outcome


def _reaching(strength: float, draws: Draws) -> NDArray[np.intp]:
    return np.flatnonzero(draws >= np.float32(strength))


def _needed(level: float, shuffles: int) -> int:
    """How many shuffles must reach the statistic for the p-value to be above the level."""
    return int(np.searchsorted(np.arange(1, shuffles + 2) / (shuffles + 1), level, side="right"))


def shuffle_test(
    statistics: Callable[[int, int], FloatArray], n: int, shuffles: int, level: float | None, block: int
) -> Measurement:
    """Shuffle until the decision at `level` is settled.

    `statistics(start, stop)` gives the statistic in those shuffles; number 0 is the data itself.
    It is cheapest for a multiple of `block`.
    """
    needed = shuffles + 1 if level is None else _needed(level, shuffles)
    values = statistics(0, min(block, shuffles + 1) if needed < shuffles else shuffles + 1)
    strength, draws = float(values[0]), values[1:].astype(np.float32)
    while (reached := len(_reaching(strength, draws))) < needed and len(draws) < shuffles:
        done = len(draws) + 1
        more = math.ceil((needed - reached) * done / (reached + 1) / block) * block  # at the rate so far
        draws = np.append(draws, statistics(done, min(done + more, shuffles + 1)).astype(np.float32))
    p_value = (1 + reached) / (1 + shuffles) if len(draws) == shuffles else math.nan
    return Measurement(Outcome(strength, p_value, n), draws)


def packed(measurements: Mapping[Query, Measurement]) -> dict[str, np.ndarray]:
    """Measurements as flat numeric arrays, in an order that does not depend on when each was made."""
    queries = sorted(measurements)
    if not queries:
        return {}
    outcomes, draws = zip(*(measurements[query] for query in queries), strict=True)
    nodes = NodeLists.of([[query.source, query.target, *query.given] for query in queries])
    remarks = json.dumps([(outcome.degrees_of_freedom, outcome.caveat) for outcome in outcomes])
    return {
        "nodes": nodes.nodes,
        "node_count": nodes.sizes,
        "strength": np.array([outcome.strength for outcome in outcomes]),
        "p_value": np.array([outcome.p_value for outcome in outcomes]),
        "n": np.array([outcome.n for outcome in outcomes]),
        "remarks": np.frombuffer(remarks.encode(), np.uint8),
        "draws": np.concatenate(draws),
        "draw_count": np.array([len(some) for some in draws]),
    }


def unpacked(kept: Mapping[str, np.ndarray]) -> dict[Query, Measurement]:
    if not kept:
        return {}
    nodes = [some.tolist() for some in np.split(kept["nodes"], kept["node_count"].cumsum()[:-1])]
    draws = np.split(kept["draws"], kept["draw_count"].cumsum()[:-1])
    numbers = zip(*(kept[name].tolist() for name in ("strength", "p_value", "n")), strict=True)
    remarks = json.loads(kept["remarks"].tobytes())
    return {
        Query(source, target, tuple(given)): Measurement(Outcome(strength, p_value, n, *remark), some)
        for (source, target, *given), (strength, p_value, n), remark, some in zip(
            nodes, numbers, remarks, draws, strict=True
        )
    }
