"""GPDC: Gaussian process regression on the conditions, then the distance correlation of the residuals."""

from typing import Any, Self

import numpy as np

from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.data.scaling import unit_columns
from jupyter_pcmci.independence.base import NullDistribution, Outcome, Tester
from jupyter_pcmci.independence.batch import Query, canonical
from jupyter_pcmci.independence.costly.measurement import Measurement
from jupyter_pcmci.independence.costly.randomness import ranks
from jupyter_pcmci.independence.costly.tester import CachingTester, CostlyTest, histogram
from jupyter_pcmci.independence.costly.trial import Trial
from jupyter_pcmci.independence.gpdc.distance import distance_correlation, null_draws
from jupyter_pcmci.independence.gpdc.regression import HIGHEST_RANK, MOST_EXACT_ROWS, ProcessFit, Regression, as_noise
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.errors import whole_number
from jupyter_pcmci.runtime.hints import explains_keywords
from jupyter_pcmci.runtime.parallel.workers import ONE_THREAD, Workers, serial_blas
from jupyter_pcmci.runtime.text import counted

_SHUFFLES = 5000
_LOW_RANK = (
    f"With more than {MOST_EXACT_ROWS:,} samples, the Gaussian process is a low-rank approximation "
    f"(rank {HIGHEST_RANK} at most)."
)


def _user_kernel() -> Any:
    """Imported on demand, because scikit-learn is slow to load."""
    from jupyter_pcmci.independence.gpdc import user_kernel

    return user_kernel


def _standardised(columns: FloatArray) -> FloatArray:
    unit: FloatArray = unit_columns(columns, np.zeros(columns.shape[1]))[0] * np.sqrt(len(columns))
    return unit


class GPDC(CostlyTest):
    """Distance correlation of Gaussian process residuals. It assumes smooth links and additive noise.

    Args:
        kernel: A scikit-learn kernel with a noise term. None is a fast `RBF() + WhiteKernel()`.
        shuffles: The size of the null distribution, which all tests with the same number of rows share.
    """

    name = "GPDC"
    technique = "Gaussian process regression and distance correlation (Székely et al. 2007)"
    minds_ties = True
    statistic = "distance correlation of the residuals"
    unconditional_statistic = "distance correlation"
    score_name = "negative log marginal likelihood"
    tests_per_job = 16
    shuffles: int

    @explains_keywords
    def __init__(self, kernel: Any = None, shuffles: int = _SHUFFLES) -> None:
        self.kernel = None if kernel is None else _user_kernel().checked(kernel)
        self.shuffles = whole_number("shuffles", shuffles, 1)

    def __repr__(self) -> str:
        kernel = [] if self.kernel is None else [f"kernel={self.kernel!r}"]
        shuffles = [] if self.shuffles == _SHUFFLES else [f"shuffles={self.shuffles}"]
        return f"GPDC({', '.join(kernel + shuffles)})"

    def parameters(self) -> dict[str, Any]:
        kernel = None if self.kernel is None else _user_kernel().described(self.kernel)
        return {"kernel": kernel, "shuffles": self.shuffles}

    @classmethod
    def from_parameters(cls, parameters: dict[str, Any]) -> Self:
        kernel = parameters["kernel"]
        return cls(None if kernel is None else _user_kernel().rebuilt(kernel), parameters["shuffles"])

    def bind(self, samples: Samples, seed: int, workers: Workers = ONE_THREAD) -> Tester:
        return _GPDCTester(self, samples, seed)

    def _approximation(self, n: int) -> str | None:
        return _LOW_RANK if self.kernel is None and n > MOST_EXACT_ROWS else None

    def _fits(
        self, ends: list[FloatArray], z: FloatArray, workers: Workers, shared: dict[Any, Any]
    ) -> list[ProcessFit]:
        """Regress single columns on z, all in units of their own spread."""
        columns = [_standardised(end)[:, 0] for end in ends]
        if z.shape[1] == 0:
            return [as_noise(column) for column in columns]
        if not np.array_equal(shared.get("z", ()), z):  # gaps can give each test of a job its own rows
            shared.clear()
            shared.update(z=z, regression=Regression(_standardised(z), workers.progress))
        for column in columns:
            if column.tobytes() not in shared:
                workers.progress.advance(0)
                shared[column.tobytes()] = (
                    shared["regression"].fit(column)
                    if self.kernel is None
                    else _user_kernel().fit(self.kernel, _standardised(z), column)
                )
        return [shared[column.tobytes()] for column in columns]

    def measure(self, trial: Trial, workers: Workers, shared: dict[Any, Any]) -> Measurement:
        n, conditions = trial.z.shape
        left = np.hstack([trial.x, trial.y])
        if conditions:
            fits = self._fits([trial.x, trial.y], trial.z, workers, shared)
            left = np.column_stack([fit.residuals for fit in fits])
        strength = distance_correlation(*ranks(left, np.random.default_rng(trial.seed)))
        # With few rows many shuffles tie with the data, and a rounding error must not split the tie.
        reached = self.shuffles - int(np.searchsorted(null_draws(n, self.shuffles), strength - 1e-12))
        caveat = self._approximation(n) if conditions else None
        return Measurement(Outcome(strength, (1 + reached) / (1 + self.shuffles), n, caveat=caveat))

    def prediction_error(self, y: FloatArray, z: FloatArray, seed: int, workers: Workers) -> float:
        return -self._fits([y], z if np.ptp(y) else z[:, :0], workers, {})[0].log_likelihood


class _GPDCTester(CachingTester):
    def __init__(self, test: GPDC, samples: Samples, seed: int) -> None:
        super().__init__(test, samples, seed)
        self._test = test

    def approximation(self) -> str | None:
        return self._test._approximation(len(self.samples.times))  # noqa: SLF001

    def residuals(self, query: Query) -> tuple[FloatArray, FloatArray] | None:
        with serial_blas:
            trial = self._test.screened(self._evaluator.trial(canonical(query)))
            if isinstance(trial, Outcome) or (query.given and self._kernel_is_lost()):
                return None
            source, target = self._test._fits([trial.x, trial.y], trial.z, Workers(), {})  # noqa: SLF001
        return source.residuals, target.residuals

    def _kernel_is_lost(self) -> bool:
        return self._test.kernel is not None and isinstance(self._test.kernel, _user_kernel().NotSaved)

    def null_distribution(self, query: Query) -> NullDistribution | None:
        n, shuffles = len(self._evaluator.times([query.source, query.target, *query.given])), self._test.shuffles
        if n < self._test.fewest_rows(len(query.given)):
            return None
        return histogram(null_draws(n, shuffles), f"{counted(shuffles, 'shuffle')} of unrelated ranks")
