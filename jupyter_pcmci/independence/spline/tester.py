"""SplineTest bound to a run: how rich a regression the rows allow, and the statistic's null distribution."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.independence.base import DETERMINED, TOO_FEW_ROWS, NullDistribution, Outcome
from jupyter_pcmci.independence.batch import Query, canonical
from jupyter_pcmci.independence.ranks import quantiles
from jupyter_pcmci.independence.regression.tester import RegressionTester, least_squares_aic, null_curve
from jupyter_pcmci.independence.spline import kernels
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.memory import require_memory
from jupyter_pcmci.runtime.parallel.workers import Workers

_MOST_KNOTS = 12
_MOST_CONDITIONS_WITH_PRODUCTS = 6
_ROWS_PER_REGRESSOR = 3
# The features need room beside the regressors.
_SPARE_ROWS = 8
# The knots stand where evenly spaced ones from minus to plus this would in normal data: they reach into the tails.
_OUTER_KNOT = 2.2
_BYTES_WORTH_CHECKING = 1e8


def design(n: int, conditions: int) -> tuple[int, bool]:
    """The knots per condition, and whether products are affordable. Two knots make a straight line.

    More rows can see a smaller misfit, and so need more knots: 5 at n = 250, 9 at n = 5,000.
    """
    budget = n // _ROWS_PER_REGRESSOR
    knots = max(min(round(1.7 * n**0.2), _MOST_KNOTS, 1 + budget // max(conditions, 1)), 2)
    regressors = conditions * (knots - 1) + math.comb(conditions, 2)
    return knots, conditions <= _MOST_CONDITIONS_WITH_PRODUCTS and regressors <= budget


class _Null(NamedTuple):
    """A weighted sum of chi-squares, as the shifted and scaled chi-square with its first three moments."""

    mean: float
    scale: float
    freedom: float

    def p_value(self, strength: FloatArray | float) -> FloatArray:
        shifted = np.maximum(self.freedom + (strength**2 - self.mean) / self.scale, 0)
        return np.asarray(special.chdtrc(self.freedom, shifted))


class _Regression(NamedTuple):
    """A target's regression on its conditions. `vectors` has room for a source's features after the basis."""

    times: IntArray
    vectors: FloatArray
    rank: int
    target: FloatArray


class SplineTester(RegressionTester):
    def __init__(self, samples: Samples) -> None:
        super().__init__(samples)
        self._cosines = np.ascontiguousarray(np.cos(np.pi * quantiles(samples.values, samples.table.rounding)).T)
        self._knots: dict[int, FloatArray] = {}

    def _knots_of(self, count: int) -> FloatArray:
        """(variable, knot), among each series' distinct values, so that many zeros do not take all the knots."""
        if count not in self._knots:
            levels = special.ndtr(np.linspace(-_OUTER_KNOT, _OUTER_KNOT, count))
            distinct = (
                np.unique(series[~gaps]) for series, gaps in zip(self.series, self.samples.missing.T, strict=True)
            )
            self._knots[count] = np.array(
                [np.interp(levels * (len(v) - 1), np.arange(len(v)), v) if len(v) > 1 else levels for v in distinct]
            )
        return self._knots[count]

    def _at(self, series: FloatArray, node: int, times: IntArray) -> FloatArray:
        variable, lag = divmod(node, self.samples.depth)
        return np.asarray(series[variable].take(times - lag))

    def _regress(self, target: int, given: Sequence[int], times: IntArray) -> _Regression:
        n, conditions, floor = len(times), len(given), self.floor([target, *given])
        knots, products = design(n, conditions)
        size = 1 + conditions * (knots - 1) + products * math.comb(conditions, 2) + kernels.SOURCE_FEATURES
        if 8 * size * n > _BYTES_WORTH_CHECKING:
            remedy = "Limit the conditions with max_conds_dim, max_conds_py and max_conds_px."
            require_memory(8.0 * size * n, f"A spline test with {conditions} conditions on {n:,} rows", remedy)
        vectors, features, nodes = (
            np.empty((size, n)),
            np.empty((kernels.TARGET_FEATURES, n)),
            np.array(given, np.int64),
        )
        depth = self.samples.depth
        count = kernels.fill_basis(vectors, self.series, self._knots_of(knots), depth, nodes, times, products, floor)
        found = kernels.fill_target(vectors, count, self._at(self.series, target, times), features, floor)
        return _Regression(times, vectors, count, features[:found])

    def _features(self, queries: Sequence[Query]) -> Iterator[tuple[FloatArray, _Regression] | Outcome]:
        """For each query the source's features and the target's regression, or why there are none."""
        for (target, given), family in itertools.groupby(queries, lambda query: query[1:]):
            fit = None
            for source, _, _ in family:
                nodes = [source, target, *given]
                times = self.samples.complete_times(nodes)
                if len(times) < len(given) + _SPARE_ROWS:
                    yield Outcome(0.0, 1.0, len(times), caveat=TOO_FEW_ROWS)
                    continue
                if fit is None or not (times is fit.times or np.array_equal(times, fit.times)):
                    fit = self._regress(target, given, times)
                x, cosine = self._at(self.series, source, times), self._at(self._cosines, source, times)
                found = kernels.fill_source(fit.vectors, fit.rank, x, cosine, self.floor(nodes))
                if found and len(fit.target):
                    yield fit.vectors[fit.rank : fit.rank + found], fit
                else:
                    yield Outcome(0.0, 1.0, len(times), caveat=DETERMINED)

    def outcomes(self, queries: Sequence[Query], workers: Workers) -> Iterator[Outcome]:
        for features in self._features(queries):
            if isinstance(features, Outcome):
                yield features
            else:
                strength, null = measure(*features)
                yield Outcome(min(strength, 1.0), float(null.p_value(strength)), len(features[1].times))

    def aic(self, target: int, given: Sequence[int], times: IntArray) -> float:
        fit = self._regress(target, given, times)
        return least_squares_aic(fit.vectors[: fit.rank], self._at(self.series, target, times))

    def residuals(self, query: Query) -> tuple[FloatArray, FloatArray] | None:
        features = next(self._features([canonical(query)]))
        if isinstance(features, Outcome):
            return None
        times, basis = features[1].times, features[1].vectors[: features[1].rank]
        x, y = (self._at(self.series, node, times) for node in query[:2])
        return x - basis @ x @ basis, y - basis @ y @ basis

    def null_distribution(self, query: Query) -> NullDistribution | None:
        features = next(self._features([canonical(query)]))
        if isinstance(features, Outcome):
            return None
        return null_curve(measure(*features)[1].p_value, "a weighted sum of chi-squares")


def measure(source: FloatArray, fit: _Regression) -> tuple[float, _Null]:
    """The strength, and the null of the studentised sum in the units of the strength squared."""
    correlations, studentised, first, second, third = kernels.statistic(source, fit.target)
    if min(studentised, third) <= 0:  # no row has a residual in both
        return 0.0, _Null(1 / len(fit.times), 1 / len(fit.times), 1.0)
    # Residuals lie in fewer dimensions than there are rows, which their products do not show.
    unit = len(fit.times) / (len(fit.times) - fit.rank) * correlations / studentised
    return math.sqrt(correlations), _Null(unit * first, unit * third / second, second**3 / third**2)
