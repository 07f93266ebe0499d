"""A test that reads its answers from the true graph, so that a method runs without sampling error."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.independence.base import IndependenceTest, Outcome, Outcomes, Tester
from jupyter_pcmci.independence.batch import Batch
from jupyter_pcmci.models.separation import UnrolledGraph, graph_of
from jupyter_pcmci.models.terms import System
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.parallel.workers import ONE_THREAD, Workers

_CAVEAT = "This was read from the model's graph, not estimated: 1 means that a path is open, 0 that none is."


class Oracle(IndependenceTest):
    """Strength 1 and p = 0 where the conditions leave a path open; strength 0 and p = 1 where they do not."""

    name = "Oracle"
    statistic = unconditional_statistic = "oracle's answer"
    has_sampling_error = False

    def __init__(self, system: System) -> None:
        self.system = system

    def __repr__(self) -> str:
        return f"Model({str(self.system)!r}).oracle()"

    def __call__(self, x: Any, y: Any, z: Any = None, seed: int = 0) -> Outcome:
        raise ValueError("The oracle answers for nodes, not arrays. Pass it to jp.pcmci as test=.")

    def bind(self, samples: Samples, seed: int, workers: Workers = ONE_THREAD) -> Tester:
        if strangers := [name for name in samples.names if name not in self.system.equations]:
            raise ValueError(
                f"The oracle's model has no variable {listing(strangers)}. Name the columns with names=model.names."
            )
        return _OracleTester(samples, graph_of(self.system))

    def parameters(self) -> dict[str, Any]:
        return {"model": str(self.system)}


class _Answers(Outcomes):
    def __init__(self, connected: FloatArray, rows: int) -> None:
        self.strength, self.n = connected, np.full(len(connected), rows)

    @property
    def p_value(self) -> FloatArray:
        return 1 - self.strength

    def __getitem__(self, index: int) -> Outcome:
        strength = float(self.strength[index])
        return Outcome(strength, 1 - strength, int(self.n[index]), caveat=_CAVEAT)


class _OracleTester(Tester):
    def __init__(self, samples: Samples, graph: UnrolledGraph) -> None:
        super().__init__(samples)
        self._graph = graph
        self._cells = [graph.cell(samples.node(node)) for node in range(len(samples.names) * samples.depth)]

    def answer(self, batch: Batch, workers: Workers, levels: FloatArray | None = None) -> Outcomes:
        connected, cells = np.empty(len(batch)), self._cells
        for index, (source, target, given) in enumerate(batch):
            connected[index] = bool(self._graph.search(cells[source], cells[target], [cells[z] for z in given]))
            workers.progress.advance(1)
        return _Answers(connected, len(self.samples.times))

    def _score(self, target: int, condition_sets: Sequence[Sequence[int]], workers: Workers) -> FloatArray:
        """The fewer conditions, the better."""
        return np.array([len(nodes) for nodes in condition_sets], float)

    def doubts(self) -> list[str]:
        """None, since the data's values are never read."""
        return []
