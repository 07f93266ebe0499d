"""Random numbers that depend on what is asked, never on when or where it is computed."""

import numpy as np
from numpy.typing import NDArray

from jupyter_pcmci.runtime.arrays import Count, FloatArray, IntArray
from jupyter_pcmci.runtime.jit import jit

Stream = NDArray[np.uint64]


def seed_from(*numbers: int) -> int:
    """A seed of 32 bits, which every library accepts."""
    return int(np.random.SeedSequence([len(numbers), *numbers]).generate_state(1)[0])


def ranks(columns: FloatArray | IntArray, random: np.random.Generator) -> IntArray:
    """The ranks 0 … n-1 of (rows, columns), as (columns, rows). Each column breaks its ties afresh.

    Ties broken by row would make any two columns with ties look related.
    """
    ranked = np.empty(columns.shape[::-1], np.int64)
    for column, values in enumerate(columns.T):
        rows = random.permutation(len(values))
        ranked[column, rows[np.argsort(values[rows], kind="stable")]] = np.arange(len(values))
    return ranked


@jit
def _scrambled(bits: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@jit
def fill_stream(stream: Stream, seed: int, shuffle: int) -> None:
    """The random bits of one shuffle. Unlike a NumPy generator this can start at any shuffle, at no cost."""
    start = _scrambled((np.uint64(seed) << np.uint64(32)) + np.uint64(shuffle))
    for i in range(len(stream)):
        stream[i] = _scrambled(start + np.uint64(i + 1) * np.uint64(0x9E3779B97F4A7C15))


@jit
def below(bits: np.uint64, limit: Count) -> np.uint64:
    """A number from 0 to limit - 1, made of the lower 32 bits."""
    return ((bits & np.uint64(0xFFFFFFFF)) * np.uint64(limit)) >> np.uint64(32)


@jit
def shuffle_range(values: IntArray, start: Count, stop: int, stream: Stream) -> None:
    """Fisher-Yates on values[start:stop]. It uses the upper halves of stream[start:stop]."""
    for i in range(start + 1, stop):
        other = np.uint64(start) + below(stream[i] >> np.uint64(32), i - start + 1)
        values[i], values[other] = values[other], values[i]
