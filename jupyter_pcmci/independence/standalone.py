"""One test on arrays, as a run without lags, so that a call and a run share all their code."""

from collections.abc import Mapping

import numpy as np

from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.independence.base import DETERMINED, TOO_FEW_ROWS, IndependenceTest, Outcome
from jupyter_pcmci.independence.batch import Batch, Query
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.errors import warn
from jupyter_pcmci.runtime.parallel.workers import ONE_THREAD, serial_blas
from jupyter_pcmci.runtime.text import counted


def column_names(conditions: int) -> tuple[str, ...]:
    return ("x", "y", *(f"z[{i}]" for i in range(conditions)))


def single_outcome(
    test: IndependenceTest,
    x: FloatArray,
    y: FloatArray,
    z: FloatArray,
    categories: Mapping[str, tuple[str, ...]] | None = None,
) -> Outcome:
    """x, y and z are (rows, columns), without gaps. `categories` is as on a Table, by `column_names`."""
    if x.shape[1] != 1 or y.shape[1] != 1:
        raise ValueError(f"{test.name} takes one column each for x and y. For several, use CMIknn.")
    n, conditions = z.shape
    outcome = None
    if n >= conditions + 3:
        rounding = np.full(conditions + 2, np.finfo(float).eps)
        table = Table(np.hstack([x, y, z])[None], column_names(conditions), rounding, categories=categories or {})
        batch = Batch.of([Query(0, 1, tuple(range(2, conditions + 2)))], depth=1)
        with serial_blas:
            outcome = test.bind(Samples(test.typed(table), tau_max=0), 0).answer(batch, ONE_THREAD)[0]
    if outcome is None or outcome.caveat == TOO_FEW_ROWS:
        raise ValueError(
            f"{counted(n, 'complete row is', 'complete rows are')} too few for {test.name} with "
            f"{counted(conditions, 'condition')}. Use more rows, or fewer conditions."
        )
    if outcome.caveat == DETERMINED:
        warn("x or y is constant, or fixed exactly by z, so it gets strength 0 and p = 1. Check the columns.")
    return outcome
