"""CMIsymb: conditional mutual information of categories, from their counts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.independence.base import Tester, complete_columns
from jupyter_pcmci.independence.cmisymb.kernels import joint_terms
from jupyter_pcmci.independence.costly.measurement import Measurement, shuffle_test
from jupyter_pcmci.independence.costly.tester import CostlyTest
from jupyter_pcmci.independence.costly.trial import Trial
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.errors import whole_number
from jupyter_pcmci.runtime.hints import explains_keywords
from jupyter_pcmci.runtime.parallel.workers import ONE_THREAD, Workers

# Terms are summed as whole multiples of this, so that equal tables tie exactly, in any order.
_UNIT = 2.0**-32
_ROWS_PER_PIECE = 10_000_000
_SHUFFLES_PER_LOOK = 64
_MOST_FRACTIONAL_LABELS = 20


class CMIsymb(CostlyTest):
    """Conditional mutual information, in nats, for categories: text, codes or binned numbers.

    Args:
        shuffles: The size of the null distribution. The smallest p-value is 1 / (shuffles + 1).
    """

    name = "CMIsymb"
    statistic = "conditional mutual information"
    unconditional_statistic = "mutual information"
    technique = "conditional mutual information of categories"
    takes_groups = takes_categories = True
    takes_amounts = False
    shuffles: int

    @explains_keywords
    def __init__(self, shuffles: int = 500) -> None:
        self.shuffles = whole_number("shuffles", shuffles, 1)

    def parameters(self) -> dict[str, Any]:
        return {"shuffles": self.shuffles}

    def _columns(self, x: Any, y: Any, z: Any) -> Sequence[FloatArray]:
        return complete_columns(_coded("x", x), _coded("y", y), None if z is None else _coded("z", z))

    def bind(self, samples: Samples, seed: int, workers: Workers = ONE_THREAD) -> Tester:
        for name, column in zip(samples.table.names, samples.values.T, strict=True):
            _require_categories(f"Column {name!r}", np.unique(column[~np.isnan(column)]))
        return super().bind(samples, seed, workers)

    def screened(self, trial: Trial) -> Any:
        """Labels are exact and have no size: 10**15 and 10**15 + 1 are as different as any two."""
        x, y, z = (_cells(part)[:, None].astype(float) for part in (trial.x, trial.y, trial.z))
        return super().screened(trial._replace(x=x, y=y, z=z, rounding=np.zeros(3)))

    def measure(self, trial: Trial, workers: Workers, shared: dict[Any, Any]) -> Measurement:
        n = len(trial.x)
        x, y, z = map(_cells, (trial.x, trial.y, trial.z))
        xz, yz = _cells(np.column_stack([z, x])), _cells(np.column_stack([z, y]))
        c_log_c = np.round(special.xlogy(np.arange(n + 1), np.arange(n + 1)) / _UNIT).astype(np.int64)
        fixed = c_log_c[np.bincount(z)].sum() - c_log_c[np.bincount(xz)].sum() - c_log_c[np.bincount(yz)].sum()
        z_bounds, yz_bounds = (np.append(0, np.bincount(cells).cumsum()) for cells in (z, yz))
        x = x[np.argsort(yz, kind="stable")]

        def statistics(start: int, stop: int) -> FloatArray:
            terms, size = np.empty(stop - start, np.int64), max(_ROWS_PER_PIECE // n, 1)
            for i in range(0, len(terms), size):
                workers.progress.advance(0)
                joint_terms(x, z_bounds, yz_bounds, c_log_c, trial.seed, start + i, terms[i : i + size])
            nats: FloatArray = np.maximum(terms + fixed, 0) * _UNIT / n
            return nats

        return shuffle_test(statistics, n, self.shuffles, trial.level, _SHUFFLES_PER_LOOK)


def _cells(columns: np.ndarray) -> IntArray:
    """Number the distinct rows 0, 1, … in sorted order."""
    cells = np.zeros(len(columns), np.int64)
    for column in columns.T:
        labels, codes = np.unique(column, return_inverse=True)
        cells = np.unique(cells * len(labels) + codes, return_inverse=True)[1]
    return cells


def _coded(name: str, given: Any) -> FloatArray:
    """A standalone argument with a number for each label, and NaN for a gap."""
    labels = np.asarray(given, dtype=object)
    if labels.ndim not in (1, 2):
        raise ValueError(f"{name} has {labels.ndim} dimensions. Pass a series, or a (rows, columns) table.")
    labels = labels[:, None] if labels.ndim == 1 else labels
    coded = np.empty(labels.shape)
    for i, column in enumerate(labels.T):
        try:
            codes, distinct = pd.factorize(column)
        except TypeError as error:
            raise ValueError(f"{name} holds something that is no label ({error}). Pass text or numbers.") from None
        _require_categories(name, np.array([label for label in distinct if isinstance(label, float)]))
        coded[:, i] = np.where(codes < 0, np.nan, codes)
    return coded


def _require_categories(what: str, numbers: FloatArray) -> None:
    if np.count_nonzero(numbers != np.round(numbers)) > _MOST_FRACTIONAL_LABELS:
        raise ValueError(
            f"{what} has {len(numbers):,} different values with fractions, and CMIsymb would take each for a "
            "category of its own. Bin it (pandas.qcut(column, 4, labels=False)), or use CMIknn."
        )
