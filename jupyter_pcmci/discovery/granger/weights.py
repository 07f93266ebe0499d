"""Weights for a target with calm and turbulent times. Unweighted, a few turbulent steps would decide every test."""

import numpy as np

from jupyter_pcmci.independence.f_test.regression import NOTHING
from jupyter_pcmci.runtime.arrays import FloatArray

_BANDWIDTHS = (5, 15, 45)
# Of the median. It keeps a calm spell from getting nearly all the weight.
_FLOOR = 0.02
# In twice the log-likelihood: by how much a changing variance must beat a constant one.
_EVIDENCE = 8


def _kernel(bandwidth: int) -> FloatArray:
    """Without the row itself, so that no row sets its own weight."""
    steps = np.arange(-4 * bandwidth, 4 * bandwidth + 1)
    return np.asarray(np.exp(-0.5 * (steps / bandwidth) ** 2) * (steps != 0))


_KERNELS = [_kernel(bandwidth) for bandwidth in _BANDWIDTHS]


def precisions(residuals: FloatArray, counts: FloatArray) -> FloatArray | None:
    """One over the local variance, or None if a constant one predicts as well.

    Both arguments are by (dataset, time). `counts` says how often each row is used.
    """
    from scipy import ndimage  # slow to import, and needed by no other method

    used, rows = counts > 0, counts.sum()
    squares, weights = residuals[used] ** 2, counts[used]
    overall = squares @ weights / rows
    if overall <= NOTHING:
        return None
    best, best_score = None, np.log(overall) + 1 - _EVIDENCE / rows
    for kernel in _KERNELS:
        sums, sizes = ndimage.correlate1d(np.array([residuals**2 * counts, counts]), kernel, mode="constant")
        variances = (sums[used] + 1e-9 * overall) / (sizes[used] + 1e-9)  # a row may have no neighbours
        variances += _FLOOR * np.median(variances)
        if (score := (np.log(variances) + squares / variances) @ weights / rows) < best_score:
            best, best_score = variances, score
    if best is None:
        return None
    found = np.zeros(counts.shape)
    found[used] = 1 / best
    return found
