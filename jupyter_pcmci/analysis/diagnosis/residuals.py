"""What a run's conditions leave unexplained of each variable, by linear regression whatever the run's test."""

from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.data.cells import as_indicators
from jupyter_pcmci.data.least_squares import LeastSquares
from jupyter_pcmci.data.scaling import Scaling, unit_columns
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray

FEWEST_ROWS = 50
_MOST_ROWS = 3000
_MOST_VARIABLES = 40
_MOST_CONDITIONS = 10
# The most cells of lagged values that one check searches.
_MOST_CELLS = 1_500_000


class TargetFit(NamedTuple):
    """`basis` is orthonormal and spans the conditions, and `left` has length 1. Both are 0 outside `rows`."""

    variable: int
    rows: BoolArray
    basis: FloatArray
    left: FloatArray


class Candidates(NamedTuple):
    """Lagged variables side by side, a row per target time. Gaps are 0."""

    variables: IntArray
    lags: IntArray
    values: FloatArray
    present: BoolArray


class Residuals:
    """A `TargetFit` for each numeric variable that is tested as a target and has not been found `spoilt`."""

    def __init__(self, run: Run, spoilt: Collection[str]) -> None:
        self.run, self.samples = run, run.samples
        samples, table = run.samples, run.samples.table
        self.times = samples.times[:: len(samples.times) // _MOST_ROWS + 1]
        self.steps = samples.steps_of(self.times)
        scaling = unit_columns(samples.values[self.times], table.rounding)[1]
        self._scaling = scaling._replace(gain=scaling.gain * np.sqrt((~samples.missing[self.times]).sum(axis=0)))
        self._columns = list(samples.columns_of.values())
        names, wanted = samples.names, run.settings.targets or samples.names
        sound = [
            i
            for i, name in enumerate(names)
            if name in table.names
            and len(self._columns[i]) == 1
            and name not in spoilt
            and name not in table.categories
        ]
        self.sources = sorted(sound, key=lambda i: names[i] not in wanted)[:_MOST_VARIABLES]
        fits = [self._fit(i) for i in self.sources if names[i] in wanted]
        self.fits = [fit for fit in fits if fit is not None]

    def names(self, *variables: int) -> tuple[str, ...]:
        return tuple(self.samples.names[i] for i in dict.fromkeys(variables))

    @cached_property
    def tested(self) -> Candidates:
        """The lags that the run covers, as far as the room allows."""
        return self.candidates(self.run.tau_max)

    def candidates(self, last_lag: int) -> Candidates:
        affordable = max(_MOST_CELLS // max(len(self.times) * len(self.sources), 1), 1)
        grid = np.meshgrid(np.array(self.sources, int), np.arange(1, min(last_lag, affordable) + 1), indexing="ij")
        variables, lags = (part.ravel() for part in grid)
        values = self._lagged(np.array([self._columns[i][0] for i in variables], int), lags)
        return Candidates(variables, lags, np.nan_to_num(values), ~np.isnan(values))

    def last_value(self, variable: int) -> FloatArray:
        return np.nan_to_num(self._lagged(np.array(self._columns[variable]), np.array([1]))[:, 0])

    def _lagged(self, columns: IntArray, lags: IntArray) -> FloatArray:
        values = self.samples.values[np.maximum(self.times[:, None] - lags, 0), columns]
        values = Scaling(*(part[columns] for part in self._scaling)).apply(values)
        values[self.times[:, None] % self.samples.table.length < lags] = np.nan
        return np.asarray(values)

    def _conditions(self, variable: int) -> list[int]:
        """Its own last two steps, and PC1's strongest conditions or, for a method without PC1, its clearest links."""
        run, depth = self.run, self.samples.depth
        if run.selection is not None:
            nodes = run.selection.conditions.get(variable)
        else:
            p_value = np.nan_to_num(run.links.p_value[:, variable, 1:], nan=1)
            sources, lags = np.nonzero(p_value < 0.01)
            nodes = (sources * depth + lags + 1)[np.argsort(p_value[sources, lags], kind="stable")].tolist()
        own = [variable * depth + lag for lag in range(1, min(run.tau_max, 2) + 1)]
        return list(dict.fromkeys([*own[:1], *nodes[:_MOST_CONDITIONS], *own[1:]]))

    def _fit(self, variable: int) -> TargetFit | None:
        columns, lags = self.samples.cells([variable * self.samples.depth, *self._conditions(variable)])
        table = self._lagged(columns, lags)
        # The weakest conditions give way once their gaps would cost half of the rows.
        complete = np.logical_and.accumulate(~np.isnan(table), axis=1)
        counts = complete.sum(axis=0)
        width = min(np.sum(counts >= max(counts[0] / 2, FEWEST_ROWS)), counts[0] // 5)
        if width < min(table.shape[1], 2):
            return None
        rows, whole = complete[:, width - 1], self.samples.table
        table = np.where(rows[:, None], table[:, :width], np.nan)
        given = [
            as_indicators(values) if whole.names[column] in whole.categories else values
            for values, column in zip(table.T[1:], columns[1:], strict=False)
        ]
        fit = LeastSquares(np.nan_to_num(np.column_stack([rows, *given])))
        left = fit.residuals(np.nan_to_num(table[:, 0]))
        return (
            TargetFit(variable, rows, fit.basis, left / np.linalg.norm(left))
            if left @ left > 1e-8 * rows.sum()
            else None
        )


def partial_correlations(fit: TargetFit, values: FloatArray, squares: FloatArray) -> FloatArray:
    """Of the target with each column, given the conditions. One that is among them gets 0."""
    whole = fit.rows @ squares
    return np.asarray(
        fit.left @ values / np.sqrt(np.maximum(whole - ((fit.basis.T @ values) ** 2).sum(axis=0), 1e-6 * whole + 1e-12))
    )


def confirmed(fit: TargetFit, rows: BoolArray, given: FloatArray, added: FloatArray) -> tuple[float, float]:
    """What `added` explains beyond the conditions and `given`: a chi-square, and the partial correlation.

    The chi-square takes the sandwich variance, so that no few extreme rows can make it large.
    """
    rows = rows & fit.rows
    if rows.sum() < FEWEST_ROWS:
        return 0.0, 0.0
    known = LeastSquares(np.column_stack([fit.basis[rows], given[rows]]))
    left, rest = known.residuals(fit.left[rows]), known.residuals(added[rows])
    if min(float(left @ left), float(np.sum(rest**2))) < 1e-10:
        return 0.0, 0.0
    scores = LeastSquares(rest).basis * left[:, None]
    total = scores.sum(axis=0)
    sandwich = np.sum(LeastSquares(scores).basis.sum(axis=0) ** 2)
    share = total @ total / (left @ left)
    return float(min(sandwich, share * (rows.sum() - known.rank))), float(np.sqrt(share))
