"""ParCorr: the correlation of least-squares residuals, with a t test."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from jupyter_pcmci.data.collinearity import (
    describe_relations,
    has_relation,
    r_factor,
    relations_among,
    residuals_in_order,
)
from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.data.scaling import unit_columns
from jupyter_pcmci.independence.base import IndependenceTest, Outcome, Tester, complete_columns
from jupyter_pcmci.independence.batch import Query
from jupyter_pcmci.independence.parcorr.on_rows import strength_of
from jupyter_pcmci.independence.parcorr.student import ParCorrOutcomes
from jupyter_pcmci.independence.parcorr.tester import ParCorrTester, bytes_for_parcorr
from jupyter_pcmci.runtime.arrays import IntArray
from jupyter_pcmci.runtime.errors import warn
from jupyter_pcmci.runtime.hints import explains_keywords
from jupyter_pcmci.runtime.parallel.workers import ONE_THREAD, Workers
from jupyter_pcmci.runtime.text import counted


class ParCorr(IndependenceTest):
    """Partial correlation. It assumes linear links and roughly Gaussian noise."""

    name = "ParCorr"
    statistic = "partial correlation"
    unconditional_statistic = "correlation"
    score_name = "AIC"
    technique = "partial correlation"
    signed = is_linear = is_least_squares = is_quick = True
    auto_pc_alpha: tuple[float, ...] = (0.1, 0.2, 0.3, 0.4)

    @explains_keywords
    def __init__(self) -> None:
        """It has no settings."""

    def __repr__(self) -> str:
        return "ParCorr()"

    def __call__(self, x: Any, y: Any, z: Any = None, seed: int = 0) -> Outcome:
        """Test x against y given the columns of z. Nothing here is random, so `seed` changes nothing."""
        x, y, z = complete_columns(x, y, z)
        if x.shape[1] != 1 or y.shape[1] != 1:
            raise ValueError("ParCorr takes one column each for x and y. For several, use CMIknn.")
        n, conditions = z.shape
        if n - 2 - conditions < 1:
            raise ValueError(
                f"{counted(n, 'complete row is', 'complete rows are')} too few for {counted(conditions, 'condition')}. "
                f"Use at least {conditions + 3} rows, or fewer conditions."
            )
        unit, scaling = unit_columns(np.hstack([z, x, y]), np.full(conditions + 2, np.finfo(float).eps))
        left = residuals_in_order(r_factor(unit), scaling.noise)
        names = [*(f"z[{i}]" for i in range(conditions)), "x", "y"]
        if doubt := describe_relations([(names[i], 0) for i in (one, *rest)] for one, rest in relations_among(left)):
            warn(doubt)
        return ParCorrOutcomes(np.nan_to_num([strength_of(left)]), np.array([n]), np.array([n - 2 - conditions]))[0]

    def bind(self, samples: Samples, seed: int, workers: Workers = ONE_THREAD) -> Tester:
        return ParCorrTester(samples, workers)

    def peak_bytes(self, samples: Samples) -> float:
        return bytes_for_parcorr(samples)

    def strengths_on(
        self, samples: Samples, query: Query, times: IntArray, parts: Iterable[IntArray], seed: int
    ) -> Iterator[float]:
        """On the rows, since a tester would first sum up the products of all lagged columns."""
        nodes = [*query.given, query.source, query.target]
        columns, scaling = unit_columns(samples.lagged(nodes, times), samples.rounding(nodes))
        for places in parts:
            square = r_factor(columns[places] - columns[places].mean(axis=0))
            if has_relation(square, scaling.noise):
                yield float(np.nan_to_num(strength_of(residuals_in_order(square, scaling.noise))))
            else:
                (x, shared), (_, y) = square[-2:, -2:]
                yield float(np.sign(x) * shared / math.hypot(shared, y))
