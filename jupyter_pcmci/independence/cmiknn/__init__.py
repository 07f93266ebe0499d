"""CMIknn: conditional mutual information from nearest neighbours, with a local shuffle test (Runge 2018)."""

from typing import Any

import numpy as np

from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.independence.base import Tester
from jupyter_pcmci.independence.cmiknn import estimate
from jupyter_pcmci.independence.cmiknn.kernels import BLOCK
from jupyter_pcmci.independence.costly.measurement import Measurement, shuffle_test
from jupyter_pcmci.independence.costly.tester import CostlyTest
from jupyter_pcmci.independence.costly.trial import Trial
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.errors import whole_number
from jupyter_pcmci.runtime.hints import explains_keywords
from jupyter_pcmci.runtime.parallel.workers import ONE_THREAD, Workers


class CMIknn(CostlyTest):
    """Conditional mutual information, in nats. It assumes no form of link or noise, and needs the most data.

    Args:
        k: How many neighbours the estimate uses. None is a tenth of the test's rows.
        k_perm: A shuffle gives each sample the X of one of this many samples nearest to it in Z.
        shuffles: The size of the null distribution. The smallest p-value is 1 / (shuffles + 1).
    """

    name = "CMIknn"
    statistic = "conditional mutual information"
    unconditional_statistic = "mutual information"
    score_name = "cross-validated prediction error"
    technique = "conditional mutual information from nearest neighbours (Runge 2018)"
    takes_groups = minds_ties = True
    shuffles: int

    @explains_keywords
    def __init__(self, k: int | None = None, k_perm: int = 5, shuffles: int = 500) -> None:
        self.k = None if k is None else whole_number("k", k, 1)
        self.k_perm = whole_number("k_perm", k_perm, 2)
        self.shuffles = whole_number("shuffles", shuffles, 1)

    def parameters(self) -> dict[str, Any]:
        return {"k": self.k, "k_perm": self.k_perm, "shuffles": self.shuffles}

    def fewest_rows(self, conditions: int) -> int:
        return max(super().fewest_rows(conditions), (self.k or 1) + 2, self.k_perm if conditions else 0)

    def bind(self, samples: Samples, seed: int, workers: Workers = ONE_THREAD) -> Tester:
        if len(samples.times) < self.fewest_rows(1):
            raise ValueError(
                f"{self!r} asks for more neighbours than {len(samples.times):,} samples have. "
                "Use a smaller k or k_perm; the default k is a tenth of the samples."
            )
        return super().bind(samples, seed, workers)

    def _neighbours(self, n: int) -> int:
        return self.k or max(n // 10, 1)

    def measure(self, trial: Trial, workers: Workers, shared: dict[Any, Any]) -> Measurement:
        n = len(trial.x)
        estimator = estimate.Estimator(trial, self._neighbours(n), self.k_perm, workers)
        return shuffle_test(estimator.statistics, n, self.shuffles, trial.level, BLOCK)

    def prediction_error(self, y: FloatArray, z: FloatArray, seed: int, workers: Workers) -> float:
        return estimate.leave_one_out_error(y, z, self._neighbours(len(y)), np.random.default_rng(seed), workers)
