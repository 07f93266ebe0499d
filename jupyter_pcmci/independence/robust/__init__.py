"""RobustCorr: the partial correlation of normal scores, with a standard error that allows for uneven noise."""

from numpy.typing import ArrayLike

from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.independence.base import IndependenceTest, Outcome, Tester, complete_columns
from jupyter_pcmci.independence.robust.tester import RobustTester
from jupyter_pcmci.independence.standalone import single_outcome
from jupyter_pcmci.runtime.parallel.workers import ONE_THREAD, Workers


class RobustCorr(IndependenceTest):
    """Partial correlation for data with heavy tails, outliers, many zeros or shared volatility."""

    name = "RobustCorr"
    statistic = "partial rank correlation"
    unconditional_statistic = "rank correlation"
    score_name = "AIC"
    technique = "partial correlation of normal scores"
    signed = is_linear = is_robust = is_quick = True
    auto_pc_alpha = (0.1, 0.2, 0.3, 0.4)

    def __repr__(self) -> str:
        return "RobustCorr()"

    def __call__(self, x: ArrayLike, y: ArrayLike, z: ArrayLike | None = None, seed: int = 0) -> Outcome:
        """Test x against y given the columns of z. Nothing here is random, so `seed` changes nothing."""
        return single_outcome(self, *complete_columns(x, y, z))

    def bind(self, samples: Samples, seed: int, workers: Workers = ONE_THREAD) -> Tester:
        return RobustTester(samples, workers)
