"""ParCorr bound to a run: the fast kernels first, QR for the tests they doubt."""

import functools
import itertools
from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import lapack

from jupyter_pcmci.data.collinearity import lagged_triangle, triangle, unit_columns
from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.independence.base import NullDistribution, Tester
from jupyter_pcmci.independence.batch import Batch, NodeLists, Question
from jupyter_pcmci.independence.parcorr import student, with_gaps, without_gaps
from jupyter_pcmci.independence.parcorr.careful import careful_strength, last_residuals
from jupyter_pcmci.independence.parcorr.moments import add_products, lagged_sums
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.memory import require_memory
from jupyter_pcmci.runtime.workers import Workers

# Sums of products square the condition number; below this squared residual QR on the rows takes over.
_SMALLEST_PIVOT = 1e-4
# In multiply-adds: less work is not worth waking a thread, more would delay an interrupt.
_SMALLEST_CHUNK, _LARGEST_CHUNK = 1e6, 2e8

_TOO_FEW_ROWS = "There are too few complete rows for this many conditions, so nothing could be tested."
_DETERMINED = (
    "The source or the target is constant, or fixed exactly by the conditions: nothing is left to test."
)


class ParCorrTester(Tester):
    def __init__(self, samples: Samples) -> None:
        super().__init__(samples)
        nodes = len(samples.names) * samples.depth
        require_memory(
            10.0 * nodes**2 + 3.0 * samples.values.nbytes,
            f"ParCorr on {len(samples.names):,} variables with tau_max={samples.tau_max}",
            "Use fewer variables or a smaller tau_max: memory grows with the square of their product.",
        )
        series, scaling = unit_columns(samples.values, samples.table.rounding)
        self._floor = max(_SMALLEST_PIVOT, float(100 * scaling.noise.max()) ** 2)
        self._no_own = NodeLists.empty(len(samples.names))
        totals, products = lagged_sums(series, samples.times, samples.depth)
        self._kernel: Callable[..., None]
        if samples.has_gaps:
            by_variable = np.ascontiguousarray(series.T)
            self._kernel = functools.partial(
                with_gaps.answer, by_variable, samples.times, with_gaps.gap_bits(samples), totals, products
            )
        else:
            add_products(products, totals[None], -totals[None] / len(samples.times))
            self._moments = products
            self._kernel = functools.partial(without_gaps.answer, products)

    def answer(
        self, batch: Batch, workers: Workers, levels: FloatArray | None = None
    ) -> student.ParCorrOutcomes:
        strength, conditions, n = self._run_kernel(batch, workers)
        freedom = n - 2 - conditions
        caveats = {}
        for index in np.flatnonzero(np.isnan(strength) | (freedom < 1)).tolist():
            redone = self._redo(batch.question(index)) if freedom[index] >= 1 else None
            strength[index] = redone or 0.0
            if freedom[index] < 1:
                self.short_of_rows.add(batch.question(index))
            if redone is None:
                caveats[index] = _DETERMINED if freedom[index] >= 1 else _TOO_FEW_ROWS
            workers.progress.advance(0)
        return student.ParCorrOutcomes(strength, n, freedom, caveats, workers)

    def _run_kernel(self, batch: Batch, workers: Workers) -> tuple[FloatArray, IntArray, IntArray]:
        samples, own = self.samples, batch.own or self._no_own
        strength, conditions = np.empty(len(batch)), np.empty(len(batch), np.int64)
        n = np.full(len(batch), len(samples.times))
        outputs = (strength, conditions, n) if samples.has_gaps else (strength, conditions)
        most_shared, most_own = int(batch.shared.sizes.max()), int(own.sizes.max())
        widest = most_shared + most_own + 2

        def run(families: tuple[int, int]) -> int:
            start, stop = families
            shared = NodeLists(
                batch.shared.nodes, batch.shared.start[start:stop], batch.shared.stop[start:stop]
            )
            bounds = batch.bounds[start : stop + 1]
            targets = batch.targets[start:stop]
            self._kernel(
                self._floor, samples.depth, targets, shared, own, batch.sources, bounds, widest, *outputs
            )
            return int(bounds[-1] - bounds[0])

        passes = widest + len(samples.times) / 10 if samples.has_gaps else most_own + 2
        work = len(batch) * (200 + passes * widest**2 / 2)
        if work < 2 * _SMALLEST_CHUNK:
            workers.progress.advance(run((0, len(batch.targets))))
        else:
            chunks = int(max(min(work / _SMALLEST_CHUNK, 2 * workers.threads), work / _LARGEST_CHUNK))
            cuts = np.searchsorted(batch.bounds, np.linspace(0, len(batch), min(chunks, len(batch)) + 1))
            for done in workers.map(run, itertools.pairwise(np.unique(cuts).tolist())):
                workers.progress.advance(done)
        return strength, conditions, n

    @functools.cached_property
    def _all_columns(self) -> tuple[FloatArray, FloatArray]:
        """One triangle for all nodes, so that redoing a test does not cost a pass over a long series."""
        return lagged_triangle(self.samples, np.arange(len(self._moments)), self.samples.times)

    def _redo(self, question: Question) -> float | None:
        samples = self.samples
        nodes = np.array([*question.given, question.source, question.target])
        if not samples.has_gaps and len(samples.times) > 2 * len(self._moments):
            square, noise = triangle(self._all_columns[0][:, nodes]), self._all_columns[1][nodes]
        else:
            square, noise = lagged_triangle(samples, nodes, samples.complete_times(nodes))
        strength, relations = careful_strength(square, noise)
        for column, partners in relations:
            self.relations[tuple(samples.node(nodes[i]) for i in (column, *partners))] = None
        return strength

    def _residuals(self, nodes: Sequence[int], times: IntArray, count: int) -> FloatArray:
        rounding = self.samples.table.rounding[self.samples.cells(nodes)[0]]
        unit, scaling = unit_columns(self.samples.lagged(nodes, times), rounding)
        return last_residuals(unit, scaling.noise, count)

    def residuals(self, question: Question) -> tuple[FloatArray, FloatArray]:
        nodes = [*question.given, question.source, question.target]
        times = self.samples.complete_times(nodes)
        left = self._residuals(nodes, times, 2) * np.sqrt(len(times))  # in the series' standard deviations
        return left[:, 0], left[:, 1]

    def null_distribution(self, question: Question) -> NullDistribution | None:
        n = len(self.samples.complete_times([question.source, question.target, *question.given]))
        freedom = n - 2 - len(question.given)
        return student.null_distribution(freedom) if freedom >= 1 else None

    def score(self, target: int, condition_sets: Sequence[Sequence[int]]) -> FloatArray:
        """AIC, with the target in units of its own spread."""
        # Sorted, so that one set in two orders scores exactly the same.
        sets = [tuple(sorted(nodes)) for nodes in condition_sets]
        times = self.samples.complete_times([target, *set().union(*sets)])
        unexplained = {nodes: self._unexplained([*nodes, target], times) for nodes in set(sets)}
        shares = np.maximum([unexplained[nodes] for nodes in sets], np.finfo(float).tiny)
        aic: FloatArray = len(times) * np.log(shares) + 2 * np.array([len(nodes) for nodes in sets])
        # A set that leaves no residual freedom fits anything, which is no merit.
        aic[[len(nodes) + 2 > len(times) for nodes in sets]] = np.inf
        return aic

    def _unexplained(self, nodes: list[int], times: IntArray) -> float:
        """The share of the last node's variance that the others leave."""
        if not self.samples.has_gaps:
            moments = self._moments[np.array(nodes)[:, None], nodes]
            factor, failed = lapack.dpotrf(moments)
            if not failed and factor.diagonal().min() ** 2 > self._floor:
                return float(factor[-1, -1] ** 2 / moments[-1, -1])
        return float(np.sum(self._residuals(nodes, times, 1) ** 2))
