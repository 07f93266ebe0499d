"""SplineTest: spline regression on the conditions, then the covariances of a few curves of what is left."""

from numpy.typing import ArrayLike

from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.independence.base import IndependenceTest, Outcome, Tester, complete_columns
from jupyter_pcmci.independence.spline.tester import SplineTester
from jupyter_pcmci.independence.standalone import single_outcome
from jupyter_pcmci.runtime.parallel.workers import ONE_THREAD, Workers


class SplineTest(IndependenceTest):
    """A fast test for nonlinear links. It assumes that the conditions have smooth effects which add up."""

    name = "SplineTest"
    statistic = "nonlinear partial correlation"
    unconditional_statistic = "nonlinear correlation"
    technique = "regression on splines"
    score_name = "AIC"

    def __repr__(self) -> str:
        return "SplineTest()"

    def __call__(self, x: ArrayLike, y: ArrayLike, z: ArrayLike | None = None, seed: int = 0) -> Outcome:
        """Test x, the possible cause, against y given the columns of z. `seed` changes nothing."""
        return single_outcome(self, *complete_columns(x, y, z))

    def bind(self, samples: Samples, seed: int, workers: Workers = ONE_THREAD) -> Tester:
        return SplineTester(samples)
