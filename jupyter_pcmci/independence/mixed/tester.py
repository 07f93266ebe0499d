"""MixedTest bound to a run: linear regression for a target that is a number, logistic for a category."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from jupyter_pcmci.data.cells import MOST_CATEGORIES
from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.independence.base import DETERMINED, TOO_FEW_ROWS, NullDistribution, Outcome
from jupyter_pcmci.independence.batch import Query, canonical
from jupyter_pcmci.independence.mixed import logistic
from jupyter_pcmci.independence.regression.basis import added, spanning
from jupyter_pcmci.independence.regression.tester import RegressionTester, least_squares_aic, null_curve
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.parallel.workers import Workers

_FEW_WHOLE_NUMBERS = 12


class Kinds(NamedTuple):
    """codes: for each categorical variable, its category 0, 1, … at every time.

    doubtful: the names of those taken for numbers that look like codes.
    """

    codes: dict[int, IntArray]
    doubtful: list[str]


def column_kinds(samples: Samples, doubt_codes: bool) -> Kinds:
    kinds = Kinds({}, [])
    for variable, name in enumerate(samples.names):
        values = samples.values[:, variable]
        labels = np.unique(values[~samples.missing[:, variable]])
        if name in samples.table.categories or len(labels) == 2:
            if len(labels) > MOST_CATEGORIES:
                example = f", such as {listing(text[:2])}" if (text := samples.table.categories.get(name)) else ""
                raise ValueError(
                    f"Column {name!r} has {len(labels):,} categories{example}, and MixedTest takes up to "
                    f"{MOST_CATEGORIES}. Merge the rare ones, make numbers of it if it holds amounts, or drop it."
                )
            kinds.codes[variable] = np.searchsorted(labels, values)
        elif doubt_codes and 2 < len(labels) <= _FEW_WHOLE_NUMBERS and (labels == labels.round()).all():
            kinds.doubtful.append(name)
    return kinds


class _Regression(NamedTuple):
    """Rows are vectors. basis: of the conditions. response: the target or its indicators. left: what that adds."""

    times: IntArray
    basis: FloatArray
    response: FloatArray
    left: FloatArray

    @property
    def equations(self) -> int:
        return max(len(self.response) - 1, 1)

    @property
    def categorical(self) -> bool:
        return len(self.response) > 1

    def p_value(self, added_regressors: int, strength: FloatArray | float) -> FloatArray:
        """The strength is √(1 − exp(−likelihood ratio / n)): for two numbers, their partial correlation unsigned."""
        n, unexplained = len(self.times), (1 - strength) * (1 + strength)
        if self.categorical:
            return np.asarray(special.chdtrc(added_regressors * self.equations, -special.xlogy(n, unexplained)))
        spare = n - len(self.basis) - added_regressors
        return np.asarray(special.betainc(spare / 2, added_regressors / 2, unexplained))  # the F test


class MixedTester(RegressionTester):
    def __init__(self, samples: Samples, *, doubt_codes: bool) -> None:
        super().__init__(samples)
        self._codes, self._doubtful = column_kinds(samples, doubt_codes)

    def floor(self, nodes: Sequence[int]) -> float:
        """Labels are exact, however large their codes."""
        return super().floor([node for node in nodes if node // self.samples.depth not in self._codes])

    def _vectors(self, node: int, times: IntArray) -> FloatArray:
        """A number as one row, a category as an indicator for each of its values that occurs."""
        variable, lag = divmod(node, self.samples.depth)
        if variable not in self._codes:
            return np.atleast_2d(self.series[variable].take(times - lag))
        codes = self._codes[variable].take(times - lag)
        indicators: FloatArray = (codes == np.flatnonzero(np.bincount(codes))[:, None]).astype(float)
        return indicators

    def _regress(self, target: int, given: Sequence[int], times: IntArray) -> _Regression:
        floor, response = self.floor([target, *given]), self._vectors(target, times)
        regressors = np.concatenate([np.ones((1, len(times))), *(self._vectors(node, times) for node in given)])
        basis = spanning(regressors, floor)
        return _Regression(times, basis, response, added(basis, response, floor))

    def _designs(self, queries: Sequence[Query]) -> Iterator[tuple[FloatArray, _Regression] | Outcome]:
        """For each query what the source adds and the target's regression, or why there is nothing to test."""
        for (target, given), family in itertools.groupby(queries, lambda query: query[1:]):
            fit = None
            for source, _, _ in family:
                nodes = [source, target, *given]
                times = self.samples.complete_times(nodes)
                if fit is None or not np.array_equal(times, fit.times):
                    fit = self._regress(target, given, times)
                new = added(fit.basis, self._vectors(source, times), self.floor(nodes))
                if (len(fit.basis) + max(len(new), 1)) * fit.equations >= len(times):
                    yield Outcome(0.0, 1.0, len(times), caveat=TOO_FEW_ROWS)
                elif len(new) and len(fit.left):
                    yield new, fit
                else:
                    yield Outcome(0.0, 1.0, len(times), caveat=DETERMINED)

    def outcomes(self, queries: Sequence[Query], workers: Workers) -> Iterator[Outcome]:
        tick, fitted = functools.partial(workers.progress.advance, 0), None
        for design in self._designs(queries):
            if isinstance(design, Outcome):
                yield design
                continue
            source, fit = design
            n = len(fit.times)
            if fit.categorical:
                if fit is not fitted:
                    fitted, without = fit, logistic.fit_conditions(fit.basis, fit.response, tick)
                explained = -math.expm1(-logistic.likelihood_ratio(fit.basis, source, without, tick) / n)
                freedom = len(source) * fit.equations
            else:
                explained, freedom = min(float(np.sum((source @ fit.left[0]) ** 2)), 1.0), len(source)
            strength = math.sqrt(explained)
            yield Outcome(strength, float(fit.p_value(len(source), strength)), n, freedom)

    def aic(self, target: int, given: Sequence[int], times: IntArray) -> float:
        fit = self._regress(target, given, times)
        if not fit.categorical:
            return least_squares_aic(fit.basis, fit.response[0])
        coefficients = len(fit.basis) * fit.equations
        if coefficients >= len(times):
            return math.inf
        log_chances = logistic.fit_conditions(fit.basis, fit.response, lambda: None).log_chances
        return 2 * coefficients - 2 * float(np.vdot(fit.response, log_chances))

    def residuals(self, query: Query) -> tuple[FloatArray, FloatArray] | None:
        """Least-squares residuals. A category has one per indicator: it gives the mix most like the other side."""
        design = next(self._designs([canonical(query)]))
        if isinstance(design, Outcome):
            return None
        source, fit = design
        of_source, _, of_target = np.linalg.svd(source @ fit.left.T)
        mixes = (of_source[:, 0] @ source, of_target[0] @ fit.left)
        # A mix has no sign of its own, so it takes that of the values or codes.
        measured = self.samples.lagged(query[:2], fit.times).T
        x, y = (np.copysign(len(mix) ** 0.5, mix @ values) * mix for mix, values in zip(mixes, measured, strict=True))
        return x, y

    def null_distribution(self, query: Query) -> NullDistribution | None:
        design = next(self._designs([canonical(query)]))
        if isinstance(design, Outcome):
            return None
        count, fit = len(design[0]), design[1]
        origin = "chi-square" if fit.categorical else "F"
        return null_curve(functools.partial(fit.p_value, count), f"the {origin} distribution of nested regressions")

    def approximation(self) -> str | None:
        names = [self.samples.names[variable] for variable in self._codes]
        return f"Taken as categories: {listing(names) or 'no column'}."

    def doubts(self) -> list[str]:
        doubts = super().doubts()
        if self._doubtful:
            doubts.append(
                f"Only a few whole numbers occur in {listing(self._doubtful)}, which were tested as amounts. If they "
                f"are codes, use test=jp.MixedTest(categorical={self._doubtful!r}); if not, categorical=[] says so."
            )
        return doubts
