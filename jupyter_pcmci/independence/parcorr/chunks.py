"""Sharing a batch among threads, in chunks small enough to report progress and to stop."""

import itertools
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from jupyter_pcmci.independence.batch import Batch
from jupyter_pcmci.runtime.arrays import BoolArray
from jupyter_pcmci.runtime.parallel.workers import Workers, interruptibly

Answer = TypeVar("Answer")

# In multiply-adds: less work is not worth waking a thread, more would hold up the progress bar.
_SMALLEST_CHUNK, _LARGEST_CHUNK = 1e7, 3e8


def in_chunks(task: Callable[[range, BoolArray], Answer], batch: Batch, work: float, workers: Workers) -> list[Answer]:
    """Call `task(families, stopped)`, and count those families' tests as done once it returns.

    One family can take many seconds, so the kernels watch `stopped[0]`.
    """
    stopped = np.zeros(1, bool)
    if work < 2 * _SMALLEST_CHUNK:
        answer = task(range(len(batch.targets)), stopped)
        workers.progress.advance(len(batch))
        return [answer]

    def run(families: range) -> Answer:
        if workers.threads == 1 and work > _LARGEST_CHUNK:
            return interruptibly(lambda: task(families, stopped))
        return task(families, stopped)

    count = int(max(min(work / _SMALLEST_CHUNK, 2 * workers.threads), work / _LARGEST_CHUNK))
    chunks, answers = list(_cut(batch, min(count, len(batch)))), []
    try:
        for families, answer in zip(chunks, workers.map(run, chunks), strict=True):
            answers.append(answer)
            workers.progress.advance(len(batch.sources[batch.tests_of(families)]))
    finally:
        stopped[0] = True
    return answers


def _cut(batch: Batch, count: int) -> Iterator[range]:
    """Into about `count` chunks of as many tests. In PC1 a target's families stay together, since they repeat tests."""
    firsts = np.arange(len(batch.targets) + 1)
    if batch.own is None:
        firsts = np.flatnonzero(np.diff(batch.targets, prepend=-1, append=-1))
    cuts = firsts[np.searchsorted(batch.bounds[firsts], np.linspace(0, len(batch), count + 1))]
    return itertools.starmap(range, itertools.pairwise(np.unique(cuts).tolist()))
