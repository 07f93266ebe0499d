"""The regressions of a run's targets: their weights, their terms, and the tests of their sources."""

from collections.abc import Iterator

import numpy as np

from jupyter_pcmci.data.samples import FEWEST_ROWS
from jupyter_pcmci.discovery.granger.pair_test import FTests, f_tests
from jupyter_pcmci.discovery.granger.selection import conditions_for, grow_and_shrink
from jupyter_pcmci.discovery.granger.weights import precisions
from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.base import Tester
from jupyter_pcmci.independence.f_test import FTester
from jupyter_pcmci.independence.f_test.regression import Fit, Products, Regression
from jupyter_pcmci.runtime.arrays import IntArray


class Search:
    def __init__(self, tester: Tester, settings: Settings) -> None:
        assert isinstance(tester, FTester)
        self.tester, self.terms, self._settings = tester, tester.samples, settings
        self._unweighted = Products(
            self.terms, np.bincount(self.terms.times, minlength=len(self.terms.values)).astype(float)
        )

    def products(self, target: int) -> Products:
        """With the target's weights, if it has any by now."""
        if target not in self.tester.precisions and not self.terms.unfit[:, target].any():
            return self._unweighted
        weights = self.tester.precisions.get(target, ~self.terms.unfit[:, target])
        return Products(self.terms, self._unweighted.weights * weights)

    def has_rows(self, target: int) -> bool:
        return len(self.terms.complete_times([target * self.terms.depth])) >= FEWEST_ROWS

    def candidates(self, target: int) -> IntArray:
        return self.terms.of_variable(np.arange(len(self.terms.names)))[self._settings.possible[:, target, 1:]].ravel()

    def moves(self, target: int) -> Iterator[Fit]:
        """From the target's own past, the required links and the factors."""
        fixed = self._settings.required[:, target].copy()
        fixed[target] = self._settings.possible[target, target]
        start = Regression(self.products(target), target * self.terms.depth, np.flatnonzero(fixed).tolist())
        return grow_and_shrink(Fit(start), self.candidates(target))

    def weigh(self, target: int) -> None:
        """Give the target weights, if what its own past and the factors leave has calm and turbulent times."""
        terms, products = self.terms, self.products(target)
        given = [*terms.of_variable(target)[:, 0], *terms.of_factors]
        residuals, shape = products.residuals(target * terms.depth, given), terms.table.values.shape[:2]
        if (found := precisions(residuals.reshape(shape), products.weights.reshape(shape))) is not None:
            self.tester.precisions[target] = found.ravel()

    def owners(self, fit: Fit) -> set[int]:
        """The variables that have a term in it."""
        return {owner for node in fit.terms if (owner := self.terms.owner(node)) is not None}

    def conditions(self, fit: Fit, source: int) -> Fit:
        """Those of the source's test."""
        regression, owner = fit.regression, self.terms.owner
        if any(owner(node) == source for node in regression.fixed):  # a required link is tested like any other
            fixed = [node for node in regression.fixed if owner(node) not in (source, None)]
            fit = Fit(Regression(regression.products, regression.target, fixed), fit.chosen)
        return conditions_for(fit, source)

    def test_sources(self, fit: Fit) -> FTests:
        """A source without a term in the fit is tested given the whole of it."""
        target, sources = fit.regression.target // self.terms.depth, np.arange(len(self.terms.names))
        allowed = self._settings.possible[:, target, 1:] & (sources != target)[:, None]
        tests = f_tests(fit, sources, allowed)
        for source in self.owners(fit) - {target}:
            own = f_tests(self.conditions(fit, source), sources[[source]], allowed[[source]])
            for whole, part in zip(tests, own, strict=True):
                whole[source] = part[0]
        return tests
