"""RobustCorr bound to a run: ParCorr on normal scores, and the sandwich only where it can change the answer."""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.independence.base import NullDistribution, Outcome, Outcomes, Tester
from jupyter_pcmci.independence.batch import Batch, NodeLists, Query
from jupyter_pcmci.independence.parcorr import student
from jupyter_pcmci.independence.parcorr.chunks import in_chunks
from jupyter_pcmci.independence.parcorr.guarded import Group
from jupyter_pcmci.independence.parcorr.rows import Tests
from jupyter_pcmci.independence.parcorr.tester import ParCorrTester, bytes_for_parcorr
from jupyter_pcmci.independence.ranks import quantiles
from jupyter_pcmci.independence.robust.kernels import variance_ratios
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.memory import require_memory
from jupyter_pcmci.runtime.parallel.progress import Progress
from jupyter_pcmci.runtime.parallel.workers import ONE_THREAD, Workers
from jupyter_pcmci.runtime.text import counted


def _shrunk(strength: FloatArray, ratio: FloatArray) -> FloatArray:
    """The correlation whose t is smaller by the root of `ratio`."""
    shrunk: FloatArray = strength / np.sqrt(ratio + (1 - ratio) * strength**2)
    return shrunk


class _RobustOutcomes(Outcomes):
    """The sandwich only ever raises a p-value, so a test that is independent without it needs none.

    ratios: NaN for those, until their p-values are asked for and `fill_in` is called.
    """

    def __init__(self, plain: student.ParCorrOutcomes, ratios: FloatArray, fill_in: Callable[[], object]) -> None:
        self.strength, self.n = plain.strength, plain.n
        self._plain, self.ratios, self._fill_in = plain, ratios, fill_in

    def _widened(self) -> student.ParCorrOutcomes:
        return student.ParCorrOutcomes(_shrunk(self.strength, np.fmax(self.ratios, 1)), self.n, self._plain.freedom)

    @functools.cached_property
    def p_value(self) -> FloatArray:
        if np.isnan(self.ratios).any():
            self._fill_in()
        return self._widened().p_value

    def __getitem__(self, index: int) -> Outcome:
        return replace(self._plain[index], p_value=float(self.p_value[index]))

    def independent(self, levels: FloatArray) -> BoolArray:
        if np.isnan(self.ratios[~self._plain.independent(levels)]).any():  # at other levels than `answer` was given
            self._fill_in()
        return self._widened().independent(levels)


class RobustTester(Tester):
    takes_repeats = True

    def __init__(self, samples: Samples, workers: Workers) -> None:
        super().__init__(samples)
        require_memory(
            bytes_for_parcorr(samples) + 6 * samples.values.nbytes,
            f"RobustCorr on {counted(len(samples.names), 'variable')} with tau_max={samples.tau_max}",
            "Use fewer variables or a smaller tau_max: memory grows with the square of their product.",
        )
        table, exact = samples.table, np.zeros(len(samples.names))
        scores = special.ndtri(quantiles(samples.values, table.rounding))
        ranked = replace(table, values=scores.reshape(table.values.shape), rounding=exact)
        self._plain = ParCorrTester(Samples(ranked, samples.tau_max, samples.where, times=samples.times), workers)

    def effort(self, shared: float, own: float) -> float:
        return self._plain.effort(shared, own) + self._sandwich_effort(shared + own + 2)

    def _sandwich_effort(self, nodes: float) -> float:
        return nodes**3 / 4 + (nodes + 4) * len(self.samples.times)

    def answer(self, batch: Batch, workers: Workers, levels: FloatArray | None = None) -> _RobustOutcomes:
        ratios, effort = np.full(len(batch), np.nan), self._sandwich_effort(sum(batch.most_conditions()) + 2)

        def widen(tests: slice, plain: student.ParCorrOutcomes, stopped: BoolArray) -> None:
            due = np.ones(len(plain.n), bool) if levels is None else ~plain.independent(levels[tests])
            self._fill_in(ratios, batch, tests, due, plain.strength, stopped)

        def widen_the_rest(families: range, stopped: BoolArray) -> None:
            tests = batch.tests_of(families)
            self._fill_in(ratios, batch, tests, np.isnan(ratios[tests]), plain.strength[tests], stopped)

        plain = self._plain.answer_and(widen, effort, batch, workers)
        uncounted = replace(workers, progress=Progress(lambda _: workers.progress.advance(0)))
        return _RobustOutcomes(
            plain, ratios, lambda: in_chunks(widen_the_rest, batch, np.isnan(ratios).sum() * effort, uncounted)
        )

    def _fill_in(
        self, ratios: FloatArray, batch: Batch, tests: slice, due: BoolArray, strength: FloatArray, stopped: BoolArray
    ) -> None:
        """Of these tests, those that are `due` get how many times their variance is above what the t test assumes."""
        ratios[tests][due] = 1.0
        # With nothing left of a series, or a perfect correlation, the ratio is one of rounding errors.
        if len(listed := tests.start + np.flatnonzero(due & (strength != 0))):
            which, repeats, originals = batch.distinct(listed)
            columns, sums = self._plain.guarded_inputs(batch)
            group = Group.on(columns, sum(batch.most_conditions()) + 2)
            variance_ratios(columns, sums, Tests.of(batch, which, self._plain.no_own), group, stopped, ratios)
            ratios[repeats] = ratios[originals]

    def scores(self, targets: IntArray, sets: NodeLists, workers: Workers) -> FloatArray:
        return self._plain.scores(targets, sets, workers)

    def residuals(self, query: Query) -> tuple[FloatArray, FloatArray]:
        return self._plain.residuals(query)

    def null_distribution(self, query: Query) -> NullDistribution | None:
        plain = self._plain.null_distribution(query)
        if plain is None:
            return None
        ratio = self.answer(Batch.of([query], self.samples.depth), ONE_THREAD).ratios
        if ratio[0] < 1.01:
            return plain
        values = _shrunk(plain.values, 1 / ratio)
        density = plain.density * ratio * (1 / ratio + (1 - 1 / ratio) * plain.values**2) ** 1.5
        return NullDistribution(
            values, density, f"{plain.origin}, widened {ratio[0] ** 0.5:.2f} times for uneven noise"
        )

    def doubts(self) -> list[str]:
        """Those of the scores. A column that is a sum of others is nearly, but not exactly, a sum of their scores."""
        doubts = self._plain.doubts()
        if not doubts and (relations := self._exact_relations()):
            names = dict.fromkeys(name for relation in relations for name, _ in relation)
            return [
                f"Some of {listing(names)} are exact linear combinations of the others. Their ranks hide that, so "
                "their links may be false. Drop the redundant columns and run again."
            ]
        return doubts
