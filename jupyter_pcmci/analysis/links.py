"""The significant links of a run."""

from __future__ import annotations

from weakref import WeakSet

import numpy as np

from jupyter_pcmci.analysis.fdr import distinct_links, fdr_doubt, q_values, require_reachable
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray
from jupyter_pcmci.runtime.errors import flag, probability, warn
from jupyter_pcmci.runtime.lazy import pd
from jupyter_pcmci.runtime.remembered import remembered

_warned_of_fdr: WeakSet[Run] = WeakSet()


@remembered
def q_values_of(run: Run) -> FloatArray:
    return q_values(run.links.p_value)


def significant(run: Run, alpha: float, fdr: bool) -> BoolArray:
    """By (source, target, lag)."""
    passing = (q_values_of(run) if fdr else run.links.p_value) <= alpha
    # A removed link's p-value is only the first that was large enough, so no alpha brings it back.
    return passing & run.graph.adjacent


def listed(run: Run) -> BoolArray:
    """The tested links, a same-step pair once: from its cause if it has one, or else into one of `targets`."""
    once, settings = distinct_links(run.links.p_value), run.settings
    wanted = np.isin(settings.names, settings.targets or settings.names)
    turned = once[:, :, 0] & (~wanted | run.graph.arrows.T)
    once[:, :, 0] ^= turned | turned.T
    return once


def links_frame(run: Run, alpha: float | None = None, fdr: bool | None = None) -> pd.DataFrame:
    """What `Result.links` gives."""
    settings, tests = run.settings, run.links
    alpha = settings.alpha if alpha is None else probability("alpha", alpha)
    fdr = settings.fdr if fdr is None else flag("fdr", fdr)
    require_reachable(settings.test, "alpha", alpha)
    if alpha > run.largest_alpha:
        warn(
            f"{run.method.name} removed every link with p > {run.largest_alpha:g}, and alpha={alpha:g} brings none "
            f"back. Run it again with pc_alpha={alpha:g}."
        )
    warned = run in _warned_of_fdr or (settings.fdr and fdr_doubt(settings, settings.alpha))
    if fdr and not warned and (doubt := fdr_doubt(settings, alpha)):
        _warned_of_fdr.add(run)
        warn(doubt)
    found = np.argwhere((significant(run, alpha, fdr) | settings.required) & listed(run))
    found = found[np.argsort(-np.abs(tests.strength[tuple(found.T)]), kind="stable")]
    source, target, lag = cells = tuple(found.T)
    names = np.array(run.names, dtype=object)
    frame = pd.DataFrame(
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
    return frame.assign(direction=run.directions[cells]) if run.method.orients else frame
