"""ParCorr bound to a run: each test takes the first of three kernels that is sure of it."""

import functools
import itertools
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.data.collinearity import lagged_r_factor, lags_to_search, last_length, last_residuals, r_factor
from jupyter_pcmci.data.samples import Node, Samples
from jupyter_pcmci.data.scaling import unit_columns
from jupyter_pcmci.independence.base import DETERMINED, TOO_FEW_ROWS, NullDistribution, Tester, bytes_for_relations
from jupyter_pcmci.independence.batch import Batch, NodeLists, Query
from jupyter_pcmci.independence.parcorr import by_family, by_test, guarded, lanes, on_rows, outages, student, wide
from jupyter_pcmci.independence.parcorr.chunks import in_chunks
from jupyter_pcmci.independence.parcorr.moments import (
    add_products,
    bytes_for_sums,
    lagged_sums,
    pivots_exceed,
    unexplained,
)
from jupyter_pcmci.independence.parcorr.rows import Columns, Tests, laid_out
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.memory import require_memory
from jupyter_pcmci.runtime.parallel.workers import ONE_THREAD, Workers
from jupyter_pcmci.runtime.text import counted

# With fewer, sharing work within a family saves a millisecond or two, and doubles the first compilation.
_FEWEST_NODES = 150
# To tell a residual from none at all takes far fewer digits.
_CLEARLY_NOT_ZERO = 1e-6
_ROWS_HELD = 20_000  # by `lagged_r_factor` at a time
_SMALLER_RUN = "Use fewer variables or a smaller tau_max: memory grows with the square of their product."
# The slower kernels' inputs are made by the first thread that needs them.
_SETTING_UP = threading.Lock()


def bytes_for_parcorr(samples: Samples) -> float:
    """The tester's peak: its sums, its copies of the series, and its search for exact relations."""
    nodes = len(samples.names) * samples.depth
    sums = bytes_for_sums(nodes, samples.times)
    if samples.has_gaps:
        copies = 8 * samples.values.nbytes + nodes * len(samples.times) / 8
        return sums + copies + outages.bytes_for_outages(samples) + bytes_for_relations(samples)
    return sums + 4 * samples.values.nbytes + 10.0 * (len(samples.names) * lags_to_search(samples)) ** 2


class _Found(NamedTuple):
    """Per test of a batch: its strength, how many conditions it has, and how many rows."""

    strength: FloatArray
    conditions: IntArray
    n: IntArray

    def outcomes(self, tests: slice, spent: float, caveats: Mapping[int, str] | None = None) -> student.ParCorrOutcomes:
        n = self.n[tests]
        return student.ParCorrOutcomes(self.strength[tests], n, _freedom(n, self.conditions[tests], spent), caveats)


def _freedom(n: IntArray, conditions: IntArray | int, spent: float) -> IntArray:
    """`spent` is the share of the rows that went into time effects. Like conditions, those were fitted."""
    freedom = n - 2 - conditions
    return np.maximum(freedom - np.rint(n * spent).astype(np.int64), np.minimum(freedom, 1)) if spent else freedom


@dataclass
class _Trouble:
    """How many tests and rows the slower kernels had in a chunk, and what they met."""

    tests: int
    rows_passed: int
    short_of_rows: Sequence[int] = ()
    determined: Sequence[int] = ()
    relations: Sequence[int] = ()


class _Slowness(NamedTuple):
    """Of the last few thousand tests: how many they are, how many took a slower kernel, and the rows passed over."""

    tests: float
    slow: float
    rows_passed: float

    def after(self, tests: int, troubles: list[_Trouble]) -> "_Slowness":
        kept, slow, rows_passed = 5000 / (5000 + tests), 0, 0
        for trouble in troubles:
            slow, rows_passed = slow + trouble.tests, rows_passed + trouble.rows_passed
        return _Slowness(kept * self.tests + tests, kept * self.slow + slow, kept * self.rows_passed + rows_passed)


class ParCorrTester(Tester):
    """`by_family` is the fastest, `guarded` takes gaps and nearly collinear series, and `on_rows` all the rest."""

    takes_repeats = True

    def __init__(self, samples: Samples, workers: Workers = ONE_THREAD) -> None:
        super().__init__(samples)
        require_memory(
            bytes_for_parcorr(samples),
            f"ParCorr on {counted(len(samples.names), 'variable')} with tau_max={samples.tau_max}",
            _SMALLER_RUN,
        )
        series, self._scaling = unit_columns(samples.values, samples.table.rounding)
        self._floor = max(lanes.SMALLEST_PIVOT, float(lanes.ABOVE_NOISE * self._scaling.noise.max()) ** 2)
        self.no_own = NodeLists.empty(len(samples.names))
        self._totals, self._moments = lagged_sums(series, samples.times, samples.depth, workers)
        add_products(self._moments, self._totals[None], -self._totals[None] / len(samples.times))
        self._has_gaps = samples.missing.any(axis=0).repeat(samples.depth) if samples.has_gaps else None
        lost = 2 * np.count_nonzero(samples.missing) / samples.missing.size if samples.has_gaps else 0.0
        self._slowness = _Slowness(1.0, float(samples.has_gaps), len(samples.times) * min(lost, 0.5))

    def effort(self, shared: float, own: float) -> float:
        """In multiply-adds, going by what the slower kernels have had to do lately."""
        (tests, slow, rows_passed), nodes = self._slowness, shared + own + 2
        # With the source's conditions too, more tests meet a gap or a doubt, and none is a repeat.
        share, rows = min(slow / tests * (4 if own else 1), 1), nodes + rows_passed / max(slow, 1)
        return 1000 + (own + 4) * nodes**2 / 2 + share * rows * nodes * (nodes / 2 + 4)

    def answer(self, batch: Batch, workers: Workers, levels: FloatArray | None = None) -> student.ParCorrOutcomes:
        return self.answer_and(None, 0.0, batch, workers)

    def answer_and(
        self,
        go_on: Callable[[slice, student.ParCorrOutcomes, BoolArray], None] | None,
        more_work: float,
        batch: Batch,
        workers: Workers,
    ) -> student.ParCorrOutcomes:
        """A chunk counts as done only after `go_on(tests, outcomes, stopped)`, which takes `more_work` a test."""
        count, rows, (shared, own) = len(batch), len(self.samples.times), batch.most_conditions()
        found = _Found(np.empty(count), np.empty(count, np.int64), np.empty(count, np.int64))
        found.n.fill(rows)
        (kernel, gapped), widest = self._fastest_kernel(batch), shared + own + 2

        spent = self.samples.table.spent_on_time_effects

        def task(families: range, stopped: BoolArray) -> _Trouble | None:
            tests = batch.tests_of(families)
            strength = found.strength[tests]
            if kernel is None:
                strength.fill(np.nan)
            else:
                self._run(kernel, batch, families, widest, stopped, found)
                if gapped is not None or widest >= rows:
                    strength[(found.conditions[tests] + 3 > rows) | (gapped is not None and gapped[tests])] = np.nan
            (open_tests,) = np.isnan(strength).nonzero()
            trouble = self._settle(batch, tests.start + open_tests, widest, stopped, found) if len(open_tests) else None
            if go_on is not None:
                go_on(tests, found.outcomes(tests, spent), stopped)
            return trouble

        work = count * (self.effort(shared, own) + more_work)
        troubles = list(filter(None, in_chunks(task, batch, work, workers)))
        caveats = self._take_note(batch, troubles) if troubles else None
        self._slowness = self._slowness.after(count, troubles)
        return found.outcomes(slice(None), spent, caveats)

    def _fastest_kernel(self, batch: Batch) -> tuple[Callable[..., None] | None, BoolArray | None]:
        """For the tests without gaps, if they are enough to be worth a pass of their own; and which tests have gaps.

        For PC1 the choice depends on the table alone, so that a replay rounds, and ranks, as the run did.
        """
        is_small, gapped = len(self._moments) < _FEWEST_NODES, None
        if self._has_gaps is not None:
            if is_small or 2 * np.count_nonzero(self._has_gaps) > len(self._has_gaps):
                return None, None
            gapped = batch.touching(self._has_gaps)
            if batch.own is not None and 2 * np.count_nonzero(gapped) > len(batch):
                return None, None
        if is_small or (batch.own is not None and len(batch) == len(batch.targets)):
            return by_test.answer, gapped
        return (
            None if self._slowness.slow > 0.01 * self._slowness.tests else wide.kernel_for(batch, self._moments)
        ) or by_family.answer, gapped

    def _run(
        self, kernel: Callable[..., None], batch: Batch, families: range, widest: int, stopped: BoolArray, found: _Found
    ) -> None:
        targets, shared, bounds = batch.targets, batch.shared, batch.bounds
        if len(families) < len(targets):
            part = slice(families.start, families.stop)
            targets, shared, bounds = targets[part], shared.take(part), bounds[part.start : part.stop + 1]
        room = lanes.scratch(by_family.Room.empty, widest, len(self._moments))
        lists = (targets, shared, batch.own or self.no_own, batch.sources, bounds)
        kernel(self._moments, self._floor, batch.depth, *lists, room, stopped, found.strength, found.conditions)

    def _settle(self, batch: Batch, open_tests: IntArray, widest: int, stopped: BoolArray, found: _Found) -> _Trouble:
        """Fill in these tests, each distinct one once. One that has nothing to go on gets strength 0."""
        which, repeats, originals = batch.distinct(open_tests)
        (columns, sums), tests = self.guarded_inputs(batch), Tests.of(batch, which, self.no_own)
        in_doubt, passed = guarded.answer(columns, sums, tests, guarded.Group.on(columns, widest), stopped, *found)
        trouble = _Trouble(len(which), passed)
        if in_doubt:
            enough = found.n[which] >= found.conditions[which] + 3
            if len(doubted := which[np.isnan(found.strength[which]) & enough]):
                (columns, centre), tests = self._rows(widest), Tests.of(batch, doubted, self.no_own)
                trouble.relations = on_rows.answer(columns, centre, tests, widest, stopped, found.strength)
                trouble.rows_passed += 3 * int(np.minimum(found.n[doubted], len(columns.times)).sum())
        for array in found if len(repeats) else ():
            array[repeats] = array[originals]
        if in_doubt:
            failed = open_tests[np.isnan(found.strength[open_tests])]
            short, found.strength[failed] = found.n[failed] < found.conditions[failed] + 3, 0.0
            trouble.short_of_rows, trouble.determined = failed[short].tolist(), failed[~short].tolist()
        return trouble

    def _take_note(self, batch: Batch, troubles: list[_Trouble]) -> dict[int, str]:
        """Keep what `doubts` will tell, and return the tests' caveats."""
        caveats: dict[int, str] = {}
        for trouble in troubles:
            caveats |= dict.fromkeys(trouble.short_of_rows, TOO_FEW_ROWS) | dict.fromkeys(
                trouble.determined, DETERMINED
            )
            self.short_of_rows.update(batch.queries(trouble.short_of_rows))
            for is_end, nodes in itertools.groupby(trouble.relations, lambda node: node == on_rows.END):
                if not is_end:
                    self.relations[tuple(map(self.samples.node, nodes))] = None
        return caveats

    def guarded_inputs(self, batch: Batch) -> tuple[Columns, guarded.Sums]:
        is_large = self.samples.has_gaps and outages.pay_off(batch, len(self._moments))
        with _SETTING_UP:
            return self._columns, self._sums._replace(outages=self._outages) if is_large else self._sums

    def _rows(self, widest: int) -> tuple[Columns, bool]:
        """The columns for `on_rows`, and whether they need centring."""
        with _SETTING_UP:
            is_long = len(self.samples.times) > 2 * len(self._totals) and not self.samples.has_gaps
            columns = self._reduced if is_long else self._columns
        require_memory(8.0 * widest * len(columns.times), "ParCorr on series this smooth or this alike", _SMALLER_RUN)
        return columns, not is_long

    @functools.cached_property
    def _columns(self) -> Columns:
        return Columns.of(self.samples, self._scaling.size)

    @functools.cached_property
    def _sums(self) -> guarded.Sums:
        samples, scaling = self.samples, self._scaling
        # Only lost rows are ever taken out of the sums.
        unit = laid_out(unit_columns(samples.values, samples.table.rounding)[0]) if samples.has_gaps else np.empty(0)
        gain, noise = scaling.gain.repeat(samples.depth), scaling.noise.repeat(samples.depth)
        return guarded.Sums(unit, gain, self._totals, self._moments, noise, outages.Outages.none())

    @functools.cached_property
    def _outages(self) -> outages.Outages:
        return outages.Outages.of(self.samples, self._columns.gaps)

    @functools.cached_property
    def _reduced(self) -> Columns:
        """The same centred sums of products, in as many rows as there are nodes."""
        nodes = np.arange(len(self._totals))
        rows = min(len(self.samples.times), len(nodes) + _ROWS_HELD)
        # Few tables come here, so `bytes_for_parcorr` leaves it out.
        require_memory(32.0 * rows * len(nodes), "ParCorr on series this smooth or this alike", _SMALLER_RUN)
        square, noise = lagged_r_factor(self.samples, nodes, self.samples.times)
        return Columns(laid_out(square), nodes * len(nodes), nodes, np.empty((len(nodes), 0), np.uint64), noise)

    def _exact_relations(self) -> list[tuple[Node, ...]]:
        """One factorisation of the sums clears nearly every table, with no further pass over its rows."""
        samples, count = self.samples, len(self.samples.names)
        lags = lags_to_search(samples)
        if lags and not samples.has_gaps:
            moments = self._moments.reshape(count, samples.depth, count, -1)[:, :lags, :, :lags]
            if pivots_exceed(moments.copy().reshape(count * lags, -1), max(_CLEARLY_NOT_ZERO, self._floor)):
                return []
        return super()._exact_relations()

    def residuals(self, query: Query) -> tuple[FloatArray, FloatArray]:
        nodes = [*query.given, query.source, query.target]
        times = self.samples.complete_times(nodes)
        rounding = self.samples.rounding(nodes)
        unit, scaling = unit_columns(self.samples.lagged(nodes, times), rounding)
        left = last_residuals(unit, scaling.noise, 2) * np.sqrt(len(times))  # in the series' standard deviations
        return left[:, 0], left[:, 1]

    def null_distribution(self, query: Query) -> NullDistribution | None:
        n = len(self.samples.complete_times([query.source, query.target, *query.given]))
        freedom = int(_freedom(np.array(n), len(query.given), self.samples.table.spent_on_time_effects))
        return student.null_distribution(freedom) if freedom >= 1 else None

    def scores(self, targets: IntArray, sets: NodeLists, workers: Workers) -> FloatArray:
        """AIC, with the target in units of its own spread."""
        n, sizes = np.full(len(targets), len(self.samples.times)), sets.sizes
        shares = unexplained(self._moments, targets, sets, self._floor)
        if self._has_gaps is not None:
            shares[self._has_gaps[targets] | sets.holding(self._has_gaps)] = np.nan
        for target in set(targets[np.isnan(shares)].tolist()):
            which = np.flatnonzero(targets == target)
            shares[which], n[which] = self._unexplained(target, [tuple(sorted(sets.get(i))) for i in which.tolist()])
            workers.progress.advance(0)
        # A set that leaves no residual freedom fits anything, which is no merit.
        return np.where(sizes + 2 <= n, n * np.log(np.maximum(shares, sys.float_info.min)) + 2 * sizes, np.inf)

    def _unexplained(self, target: int, sets: list[tuple[int, ...]]) -> tuple[list[float], int]:
        """The share of the target's variance that each set leaves, on the rows that all share, and their number."""
        nodes = np.array([*sorted(set().union(*sets)), target])
        times = self.samples.complete_times(nodes)
        square, noise = lagged_r_factor(self.samples, nodes, times)
        left = {}
        for given in set(sets):
            columns = [*nodes[:-1].searchsorted(given), -1]
            left[given] = last_length(r_factor(square[:, columns]), noise[columns]) ** 2
        return [left[given] for given in sets], len(times)
