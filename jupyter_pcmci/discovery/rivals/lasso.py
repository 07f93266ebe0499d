"""The adaptive Lasso's choice of predictors (Algorithm S3 of the paper)."""

from dataclasses import replace

import numpy as np

from jupyter_pcmci.data.samples import FEWEST_ROWS, Samples
from jupyter_pcmci.discovery.ranking import all_candidates
from jupyter_pcmci.discovery.rivals.fixed_conditions import FixedConditions
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.base import Outcome, Tester
from jupyter_pcmci.independence.batch import NodeLists, Query
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.parallel.workers import Workers
from jupyter_pcmci.runtime.quiet import ignoring_warnings
from jupyter_pcmci.runtime.text import counted

_REWEIGHTINGS, _FOLDS = 5, 5
_ROUNDING = 1e-12


class Lasso(FixedConditions):
    takes_any_test = False

    def conditions(self, samples: Samples, settings: Settings, workers: Workers) -> NodeLists:
        """Per target, the required nodes and then those with a coefficient, largest first."""
        candidates = all_candidates(np.arange(len(samples.names)), [1.0], settings)
        workers.progress.begin("Lasso", _REWEIGHTINGS * settings.link_count)
        chosen = []
        for variable, target in enumerate(candidates.targets.tolist()):
            own = candidates.search == variable
            nodes, required = candidates.nodes[own], candidates.required[own]
            times = samples.complete_times([target, *nodes])
            if len(times) < FEWEST_ROWS:
                raise ValueError(
                    f"Lasso needs rows in which {samples.names[variable]!r} and its "
                    f"{counted(len(nodes), 'lagged value')} "
                    f"are present, and there are {len(times)}. Drop columns with many gaps, or use jp.pcmci."
                )
            active = _active(samples.lagged(nodes, times), samples.lagged([target], times)[:, 0], workers)
            chosen.append([*nodes[required], *nodes[active[~required[active]]]])
        return NodeLists.of(chosen)

    def run(self, tester: Tester, settings: Settings, workers: Workers) -> Run:
        run = super().run(tester, settings, workers)
        for target in range(len(settings.names)):
            dropped, active = settings.allowed[:, target].copy(), run.conditioning.of_target.get(target)
            dropped[np.divmod(np.array(active, np.int64), tester.samples.depth)] = False
            run.links.strength[:, target][dropped], run.links.p_value[:, target][dropped] = 0.0, 1.0
        return run

    def replay_link(self, run: Run, source: int, target: int, lag: int) -> tuple[Query, Outcome]:
        query, outcome = super().replay_link(run, source, target, lag)
        if query.source in run.conditioning.of_target.get(target):
            return query, outcome
        caveat = "These stand in for a test: the Lasso set this coefficient to zero."
        return query, replace(outcome, strength=0.0, p_value=1.0, caveat=caveat)


def _active(x: FloatArray, y: FloatArray, workers: Workers) -> IntArray:
    x, y = _standardised(x), _standardised(y)
    active = np.flatnonzero(x.any(axis=0) & y.any())
    scales = np.ones(len(active))  # the paper's 1/w
    for _ in range(_REWEIGHTINGS):
        if len(active):
            # A zero coefficient would get the weight 1/eps and stay zero, so its column can go.
            sizes = np.abs(_cross_validated(x[:, active] * scales, y) * scales)
            active, scales = active[sizes > _ROUNDING], 2 * np.sqrt(sizes[sizes > _ROUNDING])
        workers.progress.advance(x.shape[1])
    return active[np.argsort(-scales, kind="stable")]


def _cross_validated(x: FloatArray, y: FloatArray) -> FloatArray:
    """The coefficients of LassoCV with its default penalties and TimeSeriesSplit.

    LassoCV solves for each of the 100 penalties in turn. One exact path holds them all, in far less time.
    """
    from sklearn.model_selection import TimeSeriesSplit

    penalties = np.abs(x.T @ y).max() / len(y) * np.logspace(0, -3, 100)
    errors = sum(
        np.mean((x[later] @ _path(x[earlier], y[earlier], penalties) - y[later, None]) ** 2, axis=0)
        for earlier, later in TimeSeriesSplit(_FOLDS).split(x)
    )
    return _path(x, y, penalties[: np.argmin(errors) + 1])[:, -1]


def _path(x: FloatArray, y: FloatArray, penalties: FloatArray) -> FloatArray:
    """The coefficients (column, penalty) for falling penalties. They are linear between the path's knots."""
    from sklearn import config_context
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import lars_path

    # A path ends early once it fits exactly, as it does where a fold has fewer rows than columns.
    with ignoring_warnings(ConvergenceWarning), config_context(skip_parameter_validation=True):
        steps = 20 * x.shape[1] + 100
        knots, _, values = lars_path(x, y, Gram="auto", method="lasso", alpha_min=penalties[-1], max_iter=steps)
    return np.array([np.interp(-penalties, -knots, row) for row in values])


def _standardised(values: FloatArray) -> FloatArray:
    """A constant column becomes zeros."""
    spread = np.where(np.ptp(values, axis=0) > 0, values.std(axis=0), np.inf)
    standardised: FloatArray = (values - values.mean(axis=0)) / spread
    return standardised
