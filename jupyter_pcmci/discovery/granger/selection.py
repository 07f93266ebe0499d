"""Growing and shrinking one target's regression, by the extended BIC (Chen and Chen 2008)."""

from collections.abc import Iterator

import numpy as np

from jupyter_pcmci.independence.f_test.regression import Fit
from jupyter_pcmci.runtime.arrays import IntArray

ROWS_PER_TERM = 4
# A move must win by this much, or rounding could make two alike terms take turns for ever.
_MARGIN = 1e-3


def penalty_of(fit: Fit) -> float:
    """What a term must gain. The BIC's log n alone would let in the luckiest of many terms."""
    terms = fit.regression.terms
    return float(np.log(max(fit.regression.rows, 1)) + np.log(len(terms.names) * terms.tau_max * terms.kinds))


def grow_and_shrink(fit: Fit, candidates: IntArray) -> Iterator[Fit]:
    """The fit after each move: drop a term that no longer pays, else add the best, else swap one for a better."""
    penalty = penalty_of(fit)
    yield fit
    while len(candidates):
        if fit.chosen and fit.losses.min() < penalty - _MARGIN:
            fit = _without_weakest(fit)
        elif has_room(fit) and (gains := fit.gains(candidates)).max() > penalty:
            fit = fit.plus(int(candidates[gains.argmax()]))
        elif fit.chosen and (gains := fit.gains_by_swapping(candidates)).max() > _MARGIN:
            goes, comes = np.unravel_index(gains.argmax(), gains.shape)
            swapped = fit.without([fit.chosen[goes]]).plus(int(candidates[comes]))
            if swapped.unexplained >= fit.unexplained:  # the gain was rounding
                return
            fit = swapped
        else:
            return
        yield fit


def has_room(fit: Fit) -> bool:
    return len(fit.terms) <= fit.regression.rows / ROWS_PER_TERM and fit.spare > 1


def conditions_for(fit: Fit, source: int) -> Fit:
    """Without the source's terms, and without any that paid only beside them.

    Two slow series can together match a third by chance. Given one, the other would then look like a cause.
    """
    fit = fit.without([node for node in fit.chosen if fit.regression.terms.owner(node) == source])
    while fit.chosen and fit.losses.min() < penalty_of(fit):
        fit = _without_weakest(fit)
    return fit


def _without_weakest(fit: Fit) -> Fit:
    return fit.without([fit.chosen[fit.losses.argmin()]])
