"""What a target can be regressed on: each series, two curves of it, and the common factors, all at every lag."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from jupyter_pcmci.data.factors import factor_analysis
from jupyter_pcmci.data.forecasts import standardised_and_filled, unfit_targets
from jupyter_pcmci.data.samples import FEWEST_ROWS, Samples
from jupyter_pcmci.independence.ranks import quantiles
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray

# cos(kπu) of a series' rank u. With the straight line they follow any curve that turns once or twice.
CURVES = {"bowl": 2, "wave": 3}
# A factor's eigenvalue is this many times the largest that noise would give (the Marchenko-Pastur edge).
_ABOVE_NOISE = 1.5
# Where one series tells more than this share of the first factor, it is that series and no hidden driver.
_LARGEST_SHARE = 0.5
# Each factor takes a dimension from the series, and rows and time from every regression.
_SERIES_PER_FACTOR, _ROWS_PER_FACTOR_TERM, MOST_FACTORS = 3, 5, 12


class Terms(Samples):
    """Samples with further columns after the variables: each curve of each variable, and then the factors.

    A term is a node of any column. Gaps are filled in all but the targets, which are the nodes at lag 0.

    series: by (column, row), standardised. persistence: each variable's autocorrelation at lag 1.
    unfit: by (row, variable), where it cannot be the target.
    """

    def __init__(self, samples: Samples, curves: bool, factors: bool) -> None:
        super().__init__(samples.table, samples.tau_max, samples.where, times=samples.times, reach=1)
        count, shape = len(self.names), self.table.values.shape
        self._nodes = count * self.depth
        # Rows that no test reads must not shape the ranks or the forecasts.
        read = np.zeros(len(self.values), bool)
        for lag in range(self.depth):
            read[self.times - lag] = True
        self._read = np.where(read[:, None], self.values, np.nan)
        self.series = standardised_and_filled(self._read.reshape(shape), self.table.rounding).reshape(count, -1)
        within = (self.series * read).reshape(count, *shape[:2])
        sums = np.einsum("vst,vst->v", within[..., 1:], within[..., :-1])
        self.persistence = sums / np.maximum(np.einsum("vst,vst->v", within, within), 1)
        self.unfit = unfit_targets(self._read.reshape(shape), self.tau_max).reshape(-1, count)
        self.filled_share = float(self.missing[read].mean())
        self.kinds = 1 + len(CURVES) * curves
        parts, labels = [self.series], list(self.names)
        if curves:
            ranks = quantiles(np.where(read[:, None], self.series.T, np.nan), np.zeros(count))
            parts += [np.cos(turns * np.pi * np.nan_to_num(ranks.T)) for turns in CURVES.values()]
            labels += [f"{curve} of {name}" for curve in CURVES for name in self.names]
        scores = self._factor_scores() if factors else self.series[:0]
        self.factor_count = len(scores)
        self.series = np.concatenate([*parts, scores])
        self.labels = (*labels, *(f"factor {number + 1}" for number in range(len(scores))))

    def _factor_scores(self) -> FloatArray:
        """Of the factors in what is new at each step. A series' own memory is no sign of a common driver."""
        count, rows = len(self.names), len(self.times)
        most = min((count - 2) // _SERIES_PER_FACTOR, rows // (_ROWS_PER_FACTOR_TERM * self.tau_max), MOST_FACTORS)
        if most < 1:
            return self.series[:0]
        news, lags = np.empty((count, rows)), self.times - np.arange(self.depth)[:, None]
        for variable, series in enumerate(self.series):
            fit = ~self.unfit[self.times, variable]
            own = (series[lags] - (series[lags] @ fit / max(fit.sum(), 1))[:, None]) * fit
            sums = own @ own.T
            news[variable] = own[0] - np.linalg.lstsq(sums[1:, 1:], sums[1:, 0], rcond=None)[0] @ own[1:]
        spread = news.std(axis=1)
        live = spread > 1e-6
        news = news[live] / spread[live, None]
        edge = _ABOVE_NOISE * (1 + np.sqrt(len(news) / rows)) ** 2

        def above_noise(sizes: FloatArray) -> int:
            rest = sizes[::-1].cumsum()[::-1] / np.arange(len(sizes), 0, -1)
            return int(np.logical_and.accumulate(sizes > edge * rest)[:most].sum())

        loadings, own_share = factor_analysis(news @ news.T / rows, above_noise)
        shares = (loadings[:, :1] ** 2 / own_share[:, None]).ravel()
        loadings = loadings[:, int(shares.max(initial=0) > _LARGEST_SHARE * shares.sum()) :]
        # Weighted so, the scores hold all that the series tell about the factors, and no single series adds to them.
        scores = (loadings / (own_share * spread[live])[:, None]).T @ self.series[live]
        return np.asarray(scores / scores.std(axis=1, keepdims=True))

    def of_variable(self, variables: IntArray | int) -> IntArray:
        """By (…, lag, kind), the straight term first."""
        columns = np.asarray(variables)[..., None, None] + len(self.names) * np.arange(self.kinds)
        return np.asarray(columns * self.depth + np.arange(1, self.depth)[:, None])

    @cached_property
    def of_factors(self) -> list[int]:
        columns = range(len(self.labels) - self.factor_count, len(self.labels))
        return [column * self.depth + lag for column in columns for lag in range(1, self.depth)]

    def origin(self, node: int) -> int | None:
        return node % self._nodes if node < self.kinds * self._nodes else None

    def owner(self, node: int) -> int | None:
        """The variable that a term is made from."""
        return None if (origin := self.origin(node)) is None else origin // self.depth

    def number(self, node: Any) -> int:
        if isinstance(node, tuple | list) and len(node) == 2 and node[0] in self.labels[len(self.names) :]:
            return super().number((self.names[0], node[1])) + self.labels.index(node[0]) * self.depth
        return super().number(node)

    def rounding(self, nodes: Sequence[int] | IntArray) -> FloatArray:
        return self.table.rounding[[self.owner(node) or 0 for node in nodes]]

    def spare(self, rows: int, terms: int) -> int:
        """The degrees of freedom that a regression leaves, after its mean and any time effects."""
        return rows - 1 - terms - round(rows * self.table.spent_on_time_effects) if rows >= FEWEST_ROWS else 0

    def standardised(self, nodes: Sequence[int] | IntArray, times: IntArray) -> FloatArray:
        """By (node, time)."""
        columns, lags = self.cells(nodes)
        return np.asarray(self.series[columns[:, None], times - lags[:, None]])

    def lagged(self, nodes: Sequence[int] | IntArray, times: IntArray | None = None) -> FloatArray:
        """The variables in their own units."""
        times = self.times if times is None else times
        values = self.standardised(nodes, times).T
        for filled, column, lag in zip(values.T, *self.cells(nodes), strict=True):
            if column < len(self.names):
                measured = self.values[times - lag, column]
                if lag and (gaps := np.isnan(measured)).any() and len(known := self._known(column)):
                    measured[gaps] = known.mean() + known.std() * filled[gaps]
                filled[:] = measured if lag else np.where(self.unfit[times, column], np.nan, measured)
        return values

    def _known(self, column: int) -> FloatArray:
        return np.asarray(self._read[~np.isnan(self._read[:, column]), column])

    def complete_times(self, nodes: Sequence[int] | IntArray) -> IntArray:
        targets = np.array([node // self.depth for node in nodes if node % self.depth == 0 and node < self._nodes], int)
        return np.asarray(self.times[~self.unfit[self.times[:, None], targets].any(axis=1)])
