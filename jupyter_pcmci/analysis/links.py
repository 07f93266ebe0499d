"""The significant links of a run."""

from __future__ import annotations

from weakref import WeakKeyDictionary, WeakSet

import numpy as np

from jupyter_pcmci.analysis.fdr import distinct_links, q_values
from jupyter_pcmci.analysis.resolution import fdr_doubt, require_reachable
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray
from jupyter_pcmci.runtime.errors import flag, probability, warn
from jupyter_pcmci.runtime.lazy import pd

_q_values: WeakKeyDictionary[Run, FloatArray] = WeakKeyDictionary()
_warned_of_fdr: WeakSet[Run] = WeakSet()


def q_values_of(run: Run) -> FloatArray:
    if run not in _q_values:
        _q_values[run] = q_values(run.links.p_value)
    return _q_values[run]


def significant(run: Run, alpha: float, fdr: bool) -> BoolArray:
    """By (source, target, lag)."""
    return (q_values_of(run) if fdr else run.links.p_value) <= alpha


def links_frame(run: Run, alpha: float | None = None, fdr: bool | None = None) -> pd.DataFrame:
    """What `Result.links` gives."""
    settings, tests = run.settings, run.links
    alpha = settings.alpha if alpha is None else probability("alpha", alpha)
    fdr = settings.fdr if fdr is None else flag("fdr", fdr)
    require_reachable(settings.test, "alpha", alpha)
    warned = run in _warned_of_fdr or (settings.fdr and fdr_doubt(settings, settings.alpha))
    if fdr and not warned and (doubt := fdr_doubt(settings, alpha)):
        _warned_of_fdr.add(run)
        warn(doubt)
    found = np.argwhere((significant(run, alpha, fdr) | settings.required) & distinct_links(tests.p_value))
    found = found[np.argsort(-np.abs(tests.strength[tuple(found.T)]), kind="stable")]
    source, target, lag = cells = tuple(found.T)
    names = np.array(run.names, dtype=object)
    return pd.DataFrame(
        {
            "source": names[source],
            "target": names[target],
            "lag": lag,
            "strength": tests.strength[cells],
            "p_value": tests.p_value[cells],
            "q_value": q_values_of(run)[cells],
            "n": tests.n[cells],
            "assumed": settings.required[cells],
        }
    )
