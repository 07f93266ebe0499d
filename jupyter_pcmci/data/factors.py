"""Maximum likelihood factor analysis: the few hidden series that move many others together."""

from collections.abc import Callable

import numpy as np

from jupyter_pcmci.runtime.arrays import FloatArray

_ITERATIONS = 20
# Of a series' variance. With none of its own it would be the factor.
_LEAST_OWN_SHARE = 0.05


def factor_analysis(correlation: FloatArray, count: Callable[[FloatArray], int]) -> tuple[FloatArray, FloatArray]:
    """The loadings (series, factor), and the share of each series' variance that is its own.

    `count` is given the eigenvalues, largest first, and says how many factors there are.
    """
    own = np.full(len(correlation), 0.5)
    for _ in range(_ITERATIONS):
        sizes, axes = (part[..., ::-1] for part in np.linalg.eigh(correlation / np.sqrt(np.outer(own, own))))
        kept = count(sizes)
        loadings = axes[:, :kept] * np.sqrt(own[:, None] * np.maximum(sizes[:kept] - 1, 1e-6))
        own = np.maximum(1 - (loadings**2).sum(axis=1), _LEAST_OWN_SHARE)
        if not kept:
            break
    return loadings, own
