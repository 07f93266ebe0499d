"""Looking for a link that the graph lacks, and that would carry the impulse."""

import numpy as np

from jupyter_pcmci.analysis.effects.equations import Equations
from jupyter_pcmci.analysis.explanation import ask
from jupyter_pcmci.independence.batch import Query

# For all candidates together: only a plain omission is worth a sentence.
_LEVEL = 0.001
_MOST_TESTS = 5000


def missing_link(equations: Equations, source: int, target: int) -> tuple[int, int, int] | None:
    """The lagged link that adds most to an equation, if it clearly does. PC1 can drop one that its first tests hide."""
    run, paths = equations.run, equations.paths
    reached, leading = np.isfinite(paths.delay[source]), np.isfinite(paths.delay[:, target])
    candidates = run.settings.allowed & ~paths.links & (reached[:, None] & leading)[:, :, None]
    candidates[:, :, 0] = False
    if not run.settings.test.is_quick or not 0 < candidates.sum() <= _MOST_TESTS:
        return None
    depth, cells = run.samples.depth, np.argwhere(candidates).tolist()
    parents = {int(j): tuple((np.argwhere(paths.links[:, j]) @ (depth, 1)).tolist()) for j in np.flatnonzero(leading)}
    outcomes = ask(run, [Query(i * depth + lag, j * depth, parents[j]) for i, j, lag in cells])
    p_value, (i, j, lag) = min((outcome.p_value, cell) for outcome, cell in zip(outcomes, cells, strict=True))
    return (i, j, lag) if p_value * len(cells) <= _LEVEL else None
