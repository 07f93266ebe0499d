"""One target's weighted least squares, from sums of products. Only the rows of that matrix that are needed are made."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from jupyter_pcmci.independence.f_test.terms import Terms
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.jit import jit
from jupyter_pcmci.runtime.remembered import computed_once

# Sums of products square the rounding error. Below this share of a standardised series' variance, nothing is left.
NOTHING = 1e-12
# For fewer, BLAS would spend its time reading the series once for each lag.
_MANY_NODES = 8


class Products:
    """Centred sums of products of the terms. `weights` has one for each row of the table, 0 where it is not used."""

    def __init__(self, terms: Terms, weights: FloatArray) -> None:
        self.terms, self.weights = terms, weights
        self._shares = weights[terms.tau_max :] / (weights.sum() or 1)
        # By (column, lag, row), without a copy.
        self._lagged = np.lib.stride_tricks.sliding_window_view(terms.series, len(self._shares), axis=1)[:, ::-1]

    def centred(self, nodes: Sequence[int]) -> FloatArray:
        """By (node, row), from row tau_max on."""
        values = self._lagged[self.terms.cells(nodes)]
        return np.asarray(values - (values @ self._shares)[:, None])

    def of(self, nodes: Sequence[int]) -> FloatArray:
        """By (one of `nodes`, any node). Products with lag 0 are left at 0."""
        products = np.zeros((len(nodes), *self._lagged.shape[:2]))
        weighted = self.centred(nodes) * self._shares
        if len(nodes) < _MANY_NODES:
            _lagged_products(self.terms.series, weighted, products)
        else:
            for lag in range(1, self.terms.depth):
                products[:, :, lag] = weighted @ self._lagged[:, lag].T
        return products.reshape(len(nodes), self._lagged.shape[0] * self.terms.depth)

    def variance(self, node: int) -> float:
        return float(self.centred([node])[0] ** 2 @ self._shares)

    def residuals(self, target: int, given: Sequence[int]) -> FloatArray:
        """For each row of the table."""
        values = self.centred([target, *given])
        sums = values[1:] * self._shares @ values.T
        mixes, _ = _whitening(sums[:, 1:])
        return np.append(np.zeros(self.terms.tau_max), values[0] - sums[:, 0] @ mixes.T @ mixes @ values[1:])

    @computed_once
    def of_factors(self) -> FloatArray:
        return self.of(self.terms.of_factors)

    @computed_once
    def within_variables(self) -> FloatArray:
        """By (variable, term, term), in the order of `Terms.of_variable`."""
        count = len(self.terms.names)
        nodes = self.terms.of_variable(np.arange(count)).reshape(count, -1)
        blocks = np.empty((*nodes.shape, nodes.shape[1]))
        _products_within(self.terms.series, self._shares, nodes, blocks, np.empty(len(self._shares)))
        return blocks


@jit
def _lagged_products(series: FloatArray, weighted: FloatArray, products: FloatArray) -> None:
    depth = products.shape[2]
    for column in range(len(series)):
        for node in range(len(weighted)):
            for lag in range(1, depth):
                lagged, total = series[column, depth - 1 - lag :], 0.0
                for row in range(weighted.shape[1]):
                    total += weighted[node, row] * lagged[row]
                products[node, column, lag] = total


@jit
def _products_within(
    series: FloatArray, shares: FloatArray, nodes: IntArray, blocks: FloatArray, weighted: FloatArray
) -> None:
    rows = len(shares)
    depth = series.shape[1] - rows + 1
    for variable in range(len(nodes)):
        for a in range(nodes.shape[1]):
            one, mean = series[nodes[variable, a] // depth, depth - 1 - nodes[variable, a] % depth :], 0.0
            for row in range(rows):
                mean += shares[row] * one[row]
            for row in range(rows):
                weighted[row] = shares[row] * (one[row] - mean)
            for b in range(a + 1):
                other, total = series[nodes[variable, b] // depth, depth - 1 - nodes[variable, b] % depth :], 0.0
                for row in range(rows):
                    total += weighted[row] * other[row]
                blocks[variable, a, b] = blocks[variable, b, a] = total


class Regression:
    """Of a target on the terms that are always in it. `Fit` adds others.

    fixed: those of them that add something to the rest. rows: how many there are. spare: less all that was fitted.
    """

    def __init__(self, products: Products, target: int, fixed: Sequence[int], with_factors: bool = True) -> None:
        terms = products.terms
        self.products, self.terms, self.target = products, terms, target
        own, of_factors = products.of([target, *fixed]), products.of_factors if with_factors else products.of([])
        given = [*fixed, *terms.of_factors * with_factors]
        whitening, kept = _whitening(np.concatenate([own[1:, given], of_factors[:, given]]))
        self.fixed, self._whitening = [given[i] for i in kept], whitening[:, kept]
        # Every node's coordinates along an orthonormal basis of the fixed terms, and then what those leave.
        self.coordinates = whitening[:, : len(fixed)] @ own[1:]
        if len(of_factors):
            self.coordinates += whitening[:, len(fixed) :] @ of_factors
        self._own = self._whitening @ own[0, self.fixed]
        self.with_target = own[0] - self._own @ self.coordinates
        self.unexplained = products.variance(target) - float(self._own @ self._own)
        self.rows = len(terms.complete_times([target]))
        self.spare = terms.spare(self.rows, len(self.fixed))
        self._partial: dict[int, FloatArray] = {}

    @computed_once
    def variances(self) -> FloatArray:
        """By node, of what the fixed terms leave."""
        whole, count = np.zeros(len(self.with_target)), len(self.terms.names)
        whole[self.terms.of_variable(np.arange(count)).reshape(count, -1)] = np.einsum(
            "vii->vi", self.products.within_variables
        )
        return np.asarray(whole - np.einsum("kn,kn->n", self.coordinates, self.coordinates))

    def partial(self, nodes: Sequence[int]) -> FloatArray:
        """As `Products.of`, for what the fixed terms leave."""
        for node in nodes:
            if node not in self._partial:
                self._partial[node] = self.products.of([node])[0] - self.coordinates[:, node] @ self.coordinates
        return np.array([self._partial[node] for node in nodes]).reshape(len(nodes), len(self.with_target))

    def correlations_of_fixed(self, fit: Fit) -> FloatArray:
        """Each fixed term's partial correlation with the target, given all other terms of the fit."""
        through = self._whitening.T @ self.coordinates[:, fit.chosen]
        coefficients = self._own @ self._whitening - through @ fit.coefficients
        inverse = np.sum(self._whitening**2, axis=0) + np.sum(through @ fit.inverse * through, axis=1)
        correlations = coefficients / np.sqrt(coefficients**2 + inverse * fit.unexplained)
        return np.asarray(np.where(coefficients**2 > NOTHING * inverse, correlations, 0.0))


def _whitening(products: FloatArray) -> tuple[FloatArray, IntArray]:
    """The mixes of some terms that are orthonormal, and which terms they use: those that add something to the rest."""
    triangle, order, rank, _ = lapack.dpstrf(products, tol=NOTHING, lower=True)
    rank *= bool(products.max(initial=0) > NOTHING)  # LAPACK takes any first pivot above 0
    mixes, kept = np.zeros((rank, len(products))), order[:rank] - 1
    if rank:
        mixes[:, kept] = np.tril(lapack.dtrtri(triangle[:rank, :rank], lower=True)[0])
    return mixes, np.sort(kept)


class Fit:
    """A regression with some chosen terms. A gain or a loss is a change of n·log(unexplained variance)."""

    def __init__(self, regression: Regression, chosen: Sequence[int] = ()) -> None:
        self.regression, self.chosen = regression, list(chosen)
        self._partial = regression.partial(self.chosen)
        self.inverse = np.linalg.inv(self._partial[:, self.chosen])
        self.coefficients = self.inverse @ regression.with_target[self.chosen]
        explained = float(self.coefficients @ regression.with_target[self.chosen])
        self.unexplained = max(regression.unexplained - explained, NOTHING)
        self.spare = regression.spare - len(self.chosen)

    def plus(self, node: int) -> Fit:
        return Fit(self.regression, [*self.chosen, node])

    def without(self, nodes: Sequence[int]) -> Fit:
        return Fit(self.regression, [node for node in self.chosen if node not in nodes])

    @property
    def terms(self) -> list[int]:
        return [*self.regression.fixed, *self.chosen]

    @computed_once
    def _explained_by_each(self) -> FloatArray:
        return np.asarray(self.coefficients**2 / self.inverse.diagonal())

    @computed_once
    def losses(self) -> FloatArray:
        """From dropping each chosen term."""
        return np.asarray(self.regression.rows * np.log1p(self._explained_by_each / self.unexplained))

    @computed_once
    def _slopes(self) -> FloatArray:
        """Of every node on the chosen terms."""
        return np.asarray(self.inverse @ self._partial)

    @computed_once
    def _left(self) -> tuple[FloatArray, FloatArray]:
        """By node, for what all terms leave of it: its product with the target, and its variance."""
        with_target = self.regression.with_target - self.coefficients @ self._partial
        return with_target, self.regression.variances - np.einsum("kn,kn->n", self._slopes, self._partial)

    def gains(self, candidates: IntArray) -> FloatArray:
        with_target, variances = self._left
        return self._gain(_explained(with_target[candidates], variances[candidates]))

    def gains_by_swapping(self, candidates: IntArray) -> FloatArray:
        """By (chosen term that goes, candidate that comes)."""
        slopes, sizes = self._slopes[:, candidates], self.inverse.diagonal()[:, None]
        with_target, variances = (each[candidates] for each in self._left)
        explained = _explained(with_target + slopes * self.coefficients[:, None] / sizes, variances + slopes**2 / sizes)
        return self._gain(explained - self._explained_by_each[:, None])

    def _gain(self, explained: FloatArray) -> FloatArray:
        return np.asarray(
            self.regression.rows * np.log(self.unexplained / np.maximum(self.unexplained - explained, NOTHING))
        )

    def correlations(self) -> FloatArray:
        """By node: its partial correlation with the target, given the fit's other terms."""
        with_target, variances = self._left
        shares = _explained(with_target, variances) / self.unexplained * (self.unexplained > NOTHING)
        correlations = np.sign(with_target) * np.sqrt(np.minimum(shares, 1))
        shares = self._explained_by_each / (self._explained_by_each + self.unexplained)
        correlations[self.chosen] = np.sign(self.coefficients) * np.sqrt(shares)
        correlations[self.regression.fixed] = self.regression.correlations_of_fixed(self)
        return np.asarray(correlations)

    def products_left(self, sources: IntArray) -> FloatArray:
        """By source, a matrix for what the fit leaves of that source's terms and, last, of the target."""
        nodes = self.regression.terms.of_variable(sources).reshape(len(sources), -1)
        fixed, partial = (each[:, nodes].swapaxes(0, 1) for each in (self.regression.coordinates, self._partial))
        products = np.full((len(sources), nodes.shape[1] + 1, nodes.shape[1] + 1), self.unexplained)
        products[:, :-1, :-1] = (
            self.regression.products.within_variables[sources]
            - fixed.swapaxes(1, 2) @ fixed
            - partial.swapaxes(1, 2) @ self.inverse @ partial
        )
        products[:, -1, :-1] = products[:, :-1, -1] = self.regression.with_target[nodes] - self.coefficients @ partial
        return products


def _explained(with_target: FloatArray, variances: FloatArray) -> FloatArray:
    return np.asarray(with_target**2 / np.where(variances > NOTHING, variances, np.inf))
