"""The regressions of Sparse Granger, as a test: partial correlation among its terms, with each target's weights."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from jupyter_pcmci.data.least_squares import SMALLEST_RESIDUAL, LeastSquares
from jupyter_pcmci.data.samples import FEWEST_ROWS, Samples
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.independence.base import (
    DETERMINED,
    TOO_FEW_ROWS,
    NullDistribution,
    Tester,
    bytes_for_relations,
)
from jupyter_pcmci.independence.batch import Batch, Query
from jupyter_pcmci.independence.f_test.terms import CURVES, MOST_FACTORS, Terms
from jupyter_pcmci.independence.parcorr import ParCorr, student
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.errors import flag, listing
from jupyter_pcmci.runtime.parallel.workers import ONE_THREAD, Workers, core_count
from jupyter_pcmci.runtime.text import counted


class FTest(ParCorr):
    name = "F tests"
    technique = "F tests in least-squares regressions"
    auto_pc_alpha = (0.2,)  # of no use here, but it must be one value

    def __init__(self, curves: bool = True, weights: bool = True, factors: bool = True) -> None:
        self.curves, self.weights, self.factors = (
            flag("curves", curves),
            flag("weights", weights),
            flag("factors", factors),
        )
        self.is_linear = not self.curves

    def __repr__(self) -> str:
        return ", ".join(f"{name}={value}" for name, value in self.parameters().items())

    def parameters(self) -> dict[str, Any]:
        return {"curves": self.curves, "weights": self.weights, "factors": self.factors}

    def typed(self, table: Table) -> Table:
        if table.categories:
            raise ValueError(
                f"A regression needs amounts, not the categories in {listing(table.categories)}. Use "
                "jp.pcmci(data, test='mixed'). If they stand for amounts, or are just two, give them as numbers."
            )
        return table

    def bind(self, samples: Samples, seed: int, workers: Workers = ONE_THREAD) -> Tester:
        return FTester(Terms(samples, self.curves, self.factors), self.weights)

    def peak_bytes(self, samples: Samples) -> float:
        """The series, and in each thread a regression with as many factors as can be."""
        count, rows, kinds = len(samples.names), len(samples.values), 1 + len(CURVES) * self.curves
        fixed = samples.depth * (2 + self.factors * min(count // 3, MOST_FACTORS))
        nodes = count * samples.depth * kinds + fixed
        regression = 2 * fixed * (rows + nodes) + 2 * nodes * samples.depth * kinds
        return 8 * ((2 * kinds + 4) * count * rows + core_count() * regression) + bytes_for_relations(samples)


class FTester(Tester):
    """precisions: for each target that is weighted, a weight for each row of the table.

    inflation: what the F statistics were divided by, by (straight or with curves, last lag). A run sets both.
    """

    samples: Terms
    takes_repeats = True

    def __init__(self, terms: Terms, may_weight: bool) -> None:
        super().__init__(terms)
        self.may_weight = may_weight
        self.precisions: dict[int, FloatArray] = {}
        self.inflation = np.ones((min(terms.kinds, 2), terms.tau_max))

    def _left(self, target: int, given: tuple[int, ...], nodes: list[int]) -> tuple[FloatArray, IntArray]:
        """What the conditions leave of the target and of `nodes`, by (row, node); and the counts of rows and spare."""
        times = self.samples.complete_times([target, *given, *nodes])
        weights = self.precisions.get(target // self.samples.depth)
        roots = (
            np.ones(len(times))
            if weights is None or not len(times)
            else np.sqrt(weights[times] / weights[times].mean())
        )
        values = self.samples.standardised([*given, target, *nodes], times).T * roots[:, None]
        fit = LeastSquares(np.column_stack([roots, values[:, : len(given)]])) if len(times) else None
        left = fit.residuals(values[:, len(given) :]) if fit else values[:, len(given) :]
        left[:, np.sum(left**2, axis=0) <= SMALLEST_RESIDUAL**2 * len(times)] = 0
        return left, np.array([len(times), self.samples.spare(len(times), fit.rank if fit else 0)])

    def answer(self, batch: Batch, workers: Workers, levels: FloatArray | None = None) -> student.ParCorrOutcomes:
        strengths, sizes, caveats, depth = list[float](), list[IntArray](), {}, self.samples.depth
        # A source at lag 0 has gaps of its own.
        for (target, given, _), alike in itertools.groupby(
            batch, lambda query: (*query[1:], query.source % depth or -query.source)
        ):
            left, size = self._left(target, given, [query.source for query in alike])
            lengths = np.sqrt(np.sum(left**2, axis=0))
            for product, scale in zip(left[:, 0] @ left[:, 1:], lengths[0] * lengths[1:], strict=True):
                if size[1] < 1 or not scale:
                    caveats[len(strengths)] = TOO_FEW_ROWS if size[1] < 1 else DETERMINED
                strengths.append(0.0 if len(strengths) in caveats else np.clip(product / scale, -1, 1))
                sizes.append(size)
        rows, freedom = np.array(sizes, np.int64).reshape(-1, 2).T.copy()
        return student.ParCorrOutcomes(np.array(strengths), rows, freedom, caveats)

    def residuals(self, query: Query) -> tuple[FloatArray, FloatArray]:
        left, _ = self._left(query.target, query.given, [query.source])
        return left[:, 1], left[:, 0]

    def null_distribution(self, query: Query) -> NullDistribution | None:
        freedom = int(self._left(query.target, query.given, [query.source])[1][1])
        return student.null_distribution(freedom) if freedom >= 1 else None

    def cached_outcomes(self) -> dict[str, np.ndarray]:
        weights = np.array(list(self.precisions.values())).ravel()
        weighted = {"weighted": np.array(list(self.precisions)), "weights": weights} if self.precisions else {}
        return {"inflation": self.inflation.ravel(), **weighted}

    def restore_outcomes(self, kept: Mapping[str, np.ndarray]) -> None:
        self.inflation = kept["inflation"].reshape(self.inflation.shape)
        if "weighted" in kept:
            weights = kept["weights"].reshape(-1, len(self.samples.values))
            self.precisions = dict(zip(kept["weighted"].tolist(), weights, strict=True))

    def allows_for(self) -> set[str]:
        weighted = ["volatility"] * self.may_weight
        return {"scattered gaps", *weighted, *["common factor"] * bool(self.samples.factor_count)}

    def approximation(self) -> str | None:
        terms, said = self.samples, []
        if share := terms.filled_share:
            said.append(
                f"Gaps ({f'{share:.0%}' if share >= 0.01 else 'under 1%'} of the values) were forecast from each "
                "series' own past, except in the target."
            )
            present = (~terms.missing).astype(np.float32)
            enough = present.T @ present >= FEWEST_ROWS
            apart = np.argwhere(np.triu(~enough & np.outer(enough.diagonal(), enough.diagonal())))
            if len(apart):
                first, second = (terms.names[variable] for variable in apart[0])
                more = f", like {counted(len(apart) - 1, 'other pair')}," * (len(apart) > 1)
                said.append(f"{first!r} and {second!r}{more} were hardly ever measured together, so no link can show.")
        if self.precisions:
            names = listing([terms.names[variable] for variable in sorted(self.precisions)], 3)
            said.append(f"Turbulent times got less weight in the equations of {names}.")
        if terms.factor_count:
            said.append(f"Every test holds fixed {counted(terms.factor_count, 'common factor')}.")
        if self.inflation.max() >= 1.05:
            said.append(
                f"Unrelated pairs still scored above chance, so F was divided by up to {self.inflation.max():.2g}."
            )
        return " ".join(said) or None
