"""A linear equation per variable on its parents, fitted to the data and to resampled blocks of it."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.sparse import csgraph

from jupyter_pcmci.analysis.blocks import Blocks
from jupyter_pcmci.analysis.effects.outliers import typical_rows
from jupyter_pcmci.analysis.effects.paths import Paths
from jupyter_pcmci.data.least_squares import LeastSquares
from jupyter_pcmci.data.scaling import MARGIN, unit_columns
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.text import counted

RESAMPLES = 1000
_SPARE_ROWS = 10
_MOST_BLOCKS = 2000
# A resample may miss every row in which a parent varies. It then keeps the fitted coefficient.
_RIDGE = 1e-9


class Equation(NamedTuple):
    """coefficients: a row per parent (source, lag); the first column is the fit, and the others are resamples."""

    sources: IntArray
    lags: IntArray
    coefficients: FloatArray


class NoEffect(ValueError):
    """No effect can be given, for the reason in the message."""


class Equations:
    """Each is fitted when first asked for, and all on the same resamples."""

    def __init__(self, run: Run, alpha: float | None = None, seed: int = 0) -> None:
        if run.settings.targets is not None and len(run.settings.targets) < len(run.names):
            raise NoEffect(
                f"This run tested only the links into {listing(run.settings.targets)}, and an impulse also travels "
                "through the other variables. Run it again without targets=."
            )
        self.run, self.paths, self._seed = run, Paths.of(run, alpha), seed
        self.alpha = run.settings.alpha if alpha is None else alpha
        self._fitted: dict[int, Equation] = {}
        # For each fitted equation, the share of its rows that hold an outlier.
        self.outlying: dict[int, float] = {}
        self._growth: dict[int, float] = {}
        # A test loses 2*tau_max rows to its conditions' lags; an equation loses only tau_max.
        self._times = run.samples.times_from(run.tau_max)
        blocks = Blocks(run.samples, self._times)
        self._block_of = blocks.moments // max(blocks.length, math.ceil(blocks.count / _MOST_BLOCKS))
        # Pooled data drawn by time has few blocks for its many rows, so its interval takes Student's width.
        is_by_time = blocks.count < len(self._times)
        self._widening = special.stdtrit(self._block_of.max(), 0.975) / special.ndtri(0.975) if is_by_time else 1.0

    def __getitem__(self, variable: int) -> Equation:
        if variable not in self._fitted:
            self._fitted[variable] = self._fit(variable)
        return self._fitted[variable]

    def require_numbers(self, variable: int) -> None:
        run, name = self.run, self.run.names[variable]
        columns = run.samples.columns_of[name]
        if len(columns) > 1:
            raise NoEffect(f"{name!r} is a group of columns, so it has no unit. Run again without groups=.")
        table = run.samples.table
        if not run.settings.test.takes_amounts or table.names[columns[0]] in table.categories:
            raise NoEffect(
                f"{name!r} holds categories, which have no unit to rise or to respond in. If they stand for amounts, "
                "or are just two, give them as numbers (0 and 1) and run again with a test for numbers."
            )

    def require_stable(self, variables: BoolArray) -> None:
        """An impulse grows without end only in a loop of links, so each loop is judged by itself."""
        for loop in np.unique(self._loops[variables]).tolist():
            members = np.flatnonzero(self._loops == loop)
            if loop not in self._growth:
                self._growth[loop] = self._largest_root(members)
            if (growth := self._growth[loop]) >= 1:
                raise NoEffect(
                    f"The fit is unstable: in the equations of {listing((self.run.names[i] for i in members), 4)} an "
                    f"impulse never dies away, but grows by {100 * (growth - 1):.2g}% a step. A trend or a random walk "
                    "does this. Run again on jp.prepare(data, difference=True), or with detrend='linear'."
                )

    @cached_property
    def _loops(self) -> IntArray:
        _, loops = csgraph.connected_components(np.asarray(self.paths.links.any(axis=2)), connection="strong")
        return loops.astype(np.int64)

    def _largest_root(self, members: IntArray) -> float:
        """The spectral radius of the companion matrix of these variables."""
        count, depth = len(members), self.run.tau_max + 1
        phi = np.zeros((count, depth, len(self.run.names)))
        for row, variable in zip(phi, members.tolist(), strict=True):
            sources, lags, coefficients = self[variable]
            row[lags, sources] = coefficients[:, 0]
        phi = phi[:, :, members]
        if (order := int(np.flatnonzero(phi.any(axis=(0, 2))).max(initial=0))) == 0:
            return 0.0
        companion = np.eye(count * order, k=-count)
        companion[:count] = np.linalg.solve(np.eye(count) - phi[:, 0], phi[:, 1 : order + 1].reshape(count, -1))
        return float(np.abs(np.linalg.eigvals(companion)).max())

    @cached_property
    def _counts(self) -> FloatArray:
        """By (resample, block), how often the block is drawn."""
        blocks = int(self._block_of.max()) + 1
        counts = np.random.default_rng(self._seed).multinomial(blocks, np.full(blocks, 1 / blocks), RESAMPLES)
        return counts.astype(float)

    def _fit(self, variable: int) -> Equation:
        samples, name = self.run.samples, self.run.names[variable]
        sources, lags = np.nonzero(self.paths.links[:, variable])
        for member in {variable, *sources.tolist()}:
            self.require_numbers(member)
        if len(sources) == 0:
            return Equation(sources, lags, np.empty((0, 1 + RESAMPLES)))
        nodes = np.append(sources * samples.depth + lags, variable * samples.depth)
        values = samples.lagged(nodes, self._times)
        complete = ~np.asarray(np.isnan(values).any(axis=1))
        test = self.run.settings.test
        # Under least squares, the diagnosis tells of outliers.
        if not test.is_least_squares and complete.sum() >= len(nodes) + _SPARE_ROWS:
            typical = typical_rows(values[complete, :-1], values[complete, -1])
            self.outlying[variable] = float(np.mean(~typical))
            complete[complete] = typical | (not test.is_robust)
        if (rows := int(complete.sum())) < len(nodes) + _SPARE_ROWS:
            raise NoEffect(
                f"{name!r} and its {counted(len(sources), 'parent')} are all present in only {counted(rows, 'row')}, "
                "too few for an equation. Use a longer series, a smaller alpha, or drop columns with many gaps."
            )
        unit, scaling = unit_columns(values[complete], samples.rounding(nodes))
        fit = LeastSquares(np.column_stack([np.ones(rows), unit[:, :-1]]), MARGIN * scaling.noise[:-1].max())
        if fit.rank < len(nodes):
            raise NoEffect(
                f"The parents of {name!r} ({listing(dict.fromkeys(self.run.names[i] for i in sources))}) repeat one "
                "another, so their effects cannot be told apart. Drop the column that repeats, and run again."
            )
        errors = self._resampled_errors(fit.basis, fit.residuals(unit[:, -1]), self._block_of[complete])
        weights = fit.weights(unit[:, -1])[:, None]
        slopes = np.hstack([weights, weights + fit.to_weights @ errors.T])[1:]
        sure = self._sure(variable)[sources, lags]
        _drop_faint_lags(slopes[:, 1:], sure, unit[:, :-1].T @ unit[:, :-1], self.alpha)
        gain = scaling.gain / scaling.size
        return Equation(sources, lags, slopes * (gain[:-1] / gain[-1])[:, None])

    def _sure(self, variable: int) -> BoolArray:
        """By (source, lag): the required links, and the lag on which each pair's verdict rests."""
        p_value = np.where(self.paths.links[:, variable], self.run.links.p_value[:, variable], np.inf)
        return np.asarray(self.run.settings.required[:, variable] | (p_value == p_value.min(axis=1, keepdims=True)))

    def _resampled_errors(self, basis: FloatArray, residuals: FloatArray, block_of: IntArray) -> FloatArray:
        """By how much each resample's fit differs."""
        (rows, width), blocks = basis.shape, self._counts.shape[1]
        order = np.argsort(block_of, kind="stable")
        by_block = np.split(np.column_stack([basis, residuals])[order], block_of[order].searchsorted(range(1, blocks)))
        products = np.array([part[:, :-1].T @ part for part in by_block])
        sums = (self._counts @ products.reshape(blocks, -1)).reshape(RESAMPLES, width, width + 1)
        errors = np.linalg.solve(sums[:, :, :-1] + _RIDGE * np.eye(width), sums[:, :, -1:])[:, :, 0]
        # Residuals are smaller than the noise, and few blocks vary less than many.
        return np.asarray(errors * self._widening * math.sqrt(rows / (rows - width) * blocks / (blocks - 1)))


def _drop_faint_lags(resampled: FloatArray, sure: BoolArray, products: FloatArray, alpha: float) -> None:
    """Fit each resample again without the lags that it would not have found.

    A firm pair's further lags are in the graph by chance at the rate alpha, and then look significant.
    """
    kept = sure[:, None] | (np.abs(resampled) >= -special.ndtri(alpha / 2) * resampled.std(axis=1, keepdims=True))
    again = ~kept.all(axis=0)
    kept = kept[:, again].T
    left = np.where(kept[:, :, None] & kept[:, None], products, np.eye(len(products)))
    right = (products @ resampled[:, again]).T * kept
    resampled[:, again] = np.linalg.solve(left + 1e-14 * np.eye(len(products)), right[:, :, None])[:, :, 0].T
