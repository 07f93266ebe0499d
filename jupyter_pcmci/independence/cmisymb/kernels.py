"""The one term of the plug-in CMI that a shuffle changes."""

import numpy as np

from jupyter_pcmci.independence.costly.randomness import fill_stream, shuffle_range
from jupyter_pcmci.runtime.arrays import IntArray
from jupyter_pcmci.runtime.jit import jit


@jit
def joint_terms(
    x: IntArray, z_bounds: IntArray, yz_bounds: IntArray, c_log_c: IntArray, seed: int, first: int, terms: IntArray
) -> None:
    """Σ c·log(c) over the counts of (X, Y, Z), in the shuffles from `first` on. Shuffle 0 is X itself.

    Rows are sorted by Z, then Y, and the bounds mark where those change. So X is counted in one run of rows
    at a time, and no table of all combinations is needed.
    """
    n = len(x)
    shuffled, counts, stream = np.empty(n, np.int64), np.zeros(n, np.int64), np.empty(n, np.uint64)
    for shuffle in range(len(terms)):
        for i in range(n):
            shuffled[i] = x[i]
        if first + shuffle > 0:
            fill_stream(stream, seed, first + shuffle)
            for stratum in range(len(z_bounds) - 1):
                shuffle_range(shuffled, z_bounds[stratum], z_bounds[stratum + 1], stream)
        total = 0
        for run in range(len(yz_bounds) - 1):
            for i in range(yz_bounds[run], yz_bounds[run + 1]):
                counts[shuffled[i]] += 1
            for i in range(yz_bounds[run], yz_bounds[run + 1]):
                total += c_log_c[counts[shuffled[i]]]
                counts[shuffled[i]] = 0
        terms[shuffle] = total
