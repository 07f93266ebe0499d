"""MCI tests that are also given a subset of same-step variables, and a guard against too many of them."""

import itertools
from collections.abc import Sequence

import numpy as np

from jupyter_pcmci.discovery.mci import Conditioning
from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.base import Outcomes, Tester
from jupyter_pcmci.independence.batch import Batch, NodeLists
from jupyter_pcmci.runtime.arrays import IntArray
from jupyter_pcmci.runtime.parallel.workers import Workers

Subset = tuple[int, ...]

# Tests in one request, to bound memory and the wait for an interrupt.
LARGEST_BATCH = 50_000


class SubsetTester:
    """`patience` is about as many tests as take a few seconds; a phase may take twenty times that."""

    def __init__(
        self, tester: Tester, conditioning: Conditioning, settings: Settings, pc_alpha: float, workers: Workers
    ) -> None:
        self.pc_alpha, self.depth = pc_alpha, tester.samples.depth
        self.is_quick = settings.test.is_quick
        self.patience = 500_000 if self.is_quick else 2_000
        self._tester, self._workers, self._names = tester, workers, settings.names
        self._of_source, of_target = conditioning.of_source, conditioning.of_target
        self._sizes = of_target.sizes
        # A row per target; what follows its own conditions is never read.
        self._of_target = of_target.nodes.take(of_target.start[:, None] + np.arange(self._sizes.max()), mode="clip")

    def begin(self, stage: str, tests_left: int, size: int) -> None:
        """Tell the progress bar of tests with subsets of about this size."""
        lagged = sum(self._sizes.tolist()) / len(self._sizes)
        self._workers.progress.begin(stage, tests_left, self._tester.effort(lagged + size, lagged + 1))

    def answer(self, sources: IntArray, targets: IntArray, subsets: Sequence[Subset]) -> tuple[Batch, Outcomes]:
        """Test each source node against a target variable, given the subset and the lagged conditions of both."""
        count = len(sources)
        sizes = np.fromiter(map(len, subsets), np.int64, count)
        widest = int(sizes.max())
        given = np.zeros((count, widest + self._of_target.shape[1]), np.int64)
        given[:, widest:] = self._of_target[targets]
        members = np.fromiter(itertools.chain.from_iterable(subsets), np.int64)
        given[:, :widest][np.arange(widest, 0, -1) <= sizes[:, None]] = members * self.depth  # flush right
        middle = np.arange(count) * given.shape[1] + widest
        shared = NodeLists(given.ravel(), middle - sizes, middle + self._sizes[targets])
        batch = Batch(targets * self.depth, shared, sources, np.arange(count + 1), self.depth, self._of_source)
        return batch, self._tester.answer(batch, self._workers, np.full(count, self.pc_alpha))

    def is_hopeless(self, tests: int) -> bool:
        return tests > 20 * self.patience

    def refusal(self, neighbours: Sequence[Sequence[int]], tests: int) -> ValueError:
        busiest = max(range(len(neighbours)), key=lambda variable: len(neighbours[variable]))
        count = f"{tests:,}" if tests < 10**12 else f"10^{len(str(tests)) - 1}"
        return ValueError(
            f"PCMCI+ would not finish: {self._names[busiest]!r} is linked to {len(neighbours[busiest])} variables "
            f"within a time step, and trying every set of such neighbours takes up to {count} more tests. One factor "
            "may drive many of the series. Use max_conds_dim=2 to try small sets only, or fewer variables, "
            "or take the common factor out first."
        )
