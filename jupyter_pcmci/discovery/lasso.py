"""The adaptive Lasso's choice of predictors (Algorithm S3 of the paper)."""

import warnings

import numpy as np

from jupyter_pcmci.data.samples import FEWEST_ROWS, Samples
from jupyter_pcmci.discovery.pc1 import all_candidates
from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.batch import NodeLists
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.workers import Workers

NAME = "Lasso"
_REWEIGHTINGS, _FOLDS = 5, 5


def active_sets(samples: Samples, settings: Settings, workers: Workers) -> NodeLists:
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
                f"Lasso needs rows in which {samples.names[variable]!r} and all {len(nodes):,} lagged values are "
                f"present, and there are {len(times)}. Drop columns with many gaps, or use jp.pcmci."
            )
        active = _active(samples.lagged(nodes, times), samples.lagged([target], times)[:, 0], workers)
        chosen.append([*nodes[required], *nodes[active[~required[active]]]])
    return NodeLists.of(chosen)


def _active(x: FloatArray, y: FloatArray, workers: Workers) -> IntArray:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LassoCV
    from sklearn.model_selection import TimeSeriesSplit

    x, y = _standardised(x), _standardised(y)
    active = np.flatnonzero(x.any(axis=0) & y.any())
    scales = np.ones(len(active))  # the paper's 1/w
    for _ in range(_REWEIGHTINGS):
        if len(active):
            with warnings.catch_warnings():
                # The first folds have fewer rows than columns; their weakest penalties fail, and are not chosen.
                warnings.simplefilter("ignore", ConvergenceWarning)
                fit = LassoCV(fit_intercept=False, cv=TimeSeriesSplit(_FOLDS)).fit(x[:, active] * scales, y)
            # A zero coefficient would get the weight 1/eps and stay zero, so its column can go.
            sizes = np.abs(fit.coef_ * scales)
            active, scales = active[sizes > 0], 2 * np.sqrt(sizes[sizes > 0])
        workers.progress.advance(x.shape[1])
    return active[np.argsort(-scales, kind="stable")]


def _standardised(values: FloatArray) -> FloatArray:
    """A constant column becomes zeros."""
    spread = np.where(np.ptp(values, axis=0) > 0, values.std(axis=0), np.inf)
    standardised: FloatArray = (values - values.mean(axis=0)) / spread
    return standardised
