"""MixedTest: a likelihood ratio between nested regressions, for categories and numbers in one table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from jupyter_pcmci.data.cells import column_list, frame_cells
from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.independence.base import IndependenceTest, Outcome, Tester, complete_columns
from jupyter_pcmci.independence.mixed.tester import MixedTester
from jupyter_pcmci.independence.standalone import column_names, single_outcome
from jupyter_pcmci.runtime.errors import position_of
from jupyter_pcmci.runtime.parallel.workers import ONE_THREAD, Workers


class MixedTest(IndependenceTest):
    """For categories beside numbers. It assumes linear effects on numbers, and on the log odds of categories.

    Text, pandas categoricals, booleans and any other column with two values are categories.

    Args:
        categorical: Further columns whose numbers are only codes. An empty list says that there is none.
    """

    name = "MixedTest"
    statistic = "partial association"
    unconditional_statistic = "association"
    technique = "regression on numbers and categories"
    score_name = "AIC"
    takes_categories = True

    def __init__(self, categorical: str | Sequence[str] | None = None) -> None:
        self.categorical = None if categorical is None else column_list("categorical", categorical)

    def __repr__(self) -> str:
        return "MixedTest()" if self.categorical is None else f"MixedTest(categorical={self.categorical!r})"

    def typed(self, table: Table) -> Table:
        return table.with_categories(table.names[position_of(n, table.names, "column")] for n in self.categorical or ())

    def parameters(self) -> dict[str, Any]:
        return {"categorical": self.categorical}

    def __call__(self, x: ArrayLike, y: ArrayLike, z: ArrayLike | None = None, seed: int = 0) -> Outcome:
        """Test x against y given the columns of z, which `categorical` calls "x", "y", "z[0]", "z[1]", …"""
        frames = [_frame("x", x), _frame("y", y), *([] if z is None else [_frame("z", z)])]
        names = iter(column_names(sum(frame.shape[1] for frame in frames)))
        parts, categories = [], {}
        for frame in frames:
            own = [next(names) for _ in frame.columns]
            cells = frame_cells(frame, own, allow_text=True)
            parts.append(cells.values)
            categories.update(cells.categories)
        return single_outcome(self, *complete_columns(parts[0], parts[1], None if z is None else parts[2]), categories)

    def bind(self, samples: Samples, seed: int, workers: Workers = ONE_THREAD) -> Tester:
        return MixedTester(samples, doubt_codes=self.categorical is None)


def _frame(name: str, given: Any) -> pd.DataFrame:
    """A standalone argument with numbered columns, each of its own type."""
    if not isinstance(given, pd.DataFrame | pd.Series | pd.Categorical | np.ndarray):
        given = np.asarray(given, dtype=object)  # NumPy turns all numbers into text if one cell is text
    if given.ndim not in (1, 2):
        raise ValueError(f"{name} has {given.ndim} dimensions. Pass a series, or a (rows, columns) table.")
    frame = pd.DataFrame(given)
    return frame.set_axis(range(frame.shape[1]), axis=1)
