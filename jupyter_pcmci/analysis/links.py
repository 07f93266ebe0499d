"""The significant links of a run."""

from __future__ import annotations

from weakref import WeakSet

import numpy as np

from jupyter_pcmci.analysis.fdr import distinct_links, fdr_doubt, q_values, require_reachable, step_up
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


@remembered
def leading_lags(run: Run) -> BoolArray:
    """By (source, target, lag): for each pair that had a test of its own, the lag that stands for it."""
    if run.pair_tests is None:
        return np.zeros(run.settings.allowed.shape, bool)
    leading = run.pair_tests.lag[:, :, None] == np.arange(run.tau_max + 1)
    return np.asarray(leading & run.settings.allowed & ~np.eye(len(leading), dtype=bool)[:, :, None])


@remembered
def curved(run: Run) -> BoolArray:
    """The leading lags of the pairs that are linked mainly through a curve, and so have no sign."""
    return leading_lags(run) & (run.pair_tests is not None and run.pair_tests.curve[:, :, None] > 0)


def has_sign(run: Run, cell: tuple[int, int, int]) -> bool:
    return run.settings.test.signed and not curved(run)[cell]


@remembered
def strengths(run: Run) -> FloatArray:
    """As they are shown: for a curved link, that of its curve."""
    if run.pair_tests is None:
        return run.links.strength
    return np.where(curved(run), run.pair_tests.curve[:, :, None], run.links.strength)


def _pair_q_values(run: Run, p_values: FloatArray) -> FloatArray:
    return step_up(np.where(leading_lags(run).any(axis=2), p_values, np.nan).ravel()).reshape(p_values.shape)


def reported(run: Run, alpha: float, fdr: bool) -> BoolArray:
    """The significant links, and the leading lag of a pair that passes its own test though none of its lags does."""
    found = significant(run, alpha, fdr)
    if run.pair_tests is None:
        return found
    passing = (_pair_q_values(run, run.pair_tests.p_value) if fdr else run.pair_tests.p_value) <= alpha
    return found | (passing[:, :, None] & leading_lags(run) & (curved(run) | ~found.any(axis=2, keepdims=True)))


def listed(run: Run) -> BoolArray:
    """The tested links, a same-step pair once: from its cause if it has one, or else into one of `targets`."""
    once, settings = distinct_links(run.links.p_value), run.settings
    wanted = np.isin(settings.names, settings.targets or settings.names)
    turned = once[:, :, 0] & (~wanted | run.graph.arrows.T)
    once[:, :, 0] ^= turned | turned.T
    return once


def links_frame(run: Run, alpha: float | None = None, fdr: bool | None = None, drawn: bool = False) -> pd.DataFrame:
    """What `Result.links` gives. The links to be `drawn` also stand for the pairs that no single lag shows."""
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
    strength = strengths(run) if drawn else tests.strength
    found = np.argwhere(((reported if drawn else significant)(run, alpha, fdr) | settings.required) & listed(run))
    found = found[np.argsort(-np.abs(strength[tuple(found.T)]), kind="stable")]
    source, target, lag = cells = tuple(found.T)
    names, p_value, q_value = np.array(run.names, dtype=object), tests.p_value, q_values_of(run)
    if drawn and run.pair_tests is not None:  # a curve's strength goes with its pair's test, not with the line's
        p_value = np.where(curved(run), run.pair_tests.p_value[:, :, None], p_value)
        q_value = np.where(curved(run), _pair_q_values(run, run.pair_tests.p_value)[:, :, None], q_value)
    frame = pd.DataFrame(
        {
            "source": names[source],
            "target": names[target],
            "lag": lag,
            "strength": strength[cells],
            "p_value": p_value[cells],
            "q_value": q_value[cells],
            "n": tests.n[cells],
            "assumed": settings.required[cells],
        }
    )
    return frame.assign(direction=run.directions[cells]) if run.method.orients else frame
