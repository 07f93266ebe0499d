"""One link's strength through the record, and the band within which a steady link would wobble.

Every window gets the test that decided the link in the whole record, so that only the data differ. Windows put
together from blocks drawn all over the record hold a steady link, and show how far chance moves the strength.
"""

import math
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.analysis.explanation import link_test
from jupyter_pcmci.analysis.windows.sliding import Windows
from jupyter_pcmci.data.samples import FEWEST_ROWS, Samples
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.independence.batch import Batch
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.parallel.progress import Listener, Progress
from jupyter_pcmci.runtime.parallel.workers import Workers, serial_blas

# The share of steady links that leave the band anywhere. People look at many links, so 5% would be too many.
LEVEL = 0.01
_STEADY_WINDOWS = 200
_SIMULATED_COURSES = 4000
_MOST_PIECES = 400


class Course(NamedTuple):
    """By window, and NaN where it has too few rows. `steady` is the strength in the middle of the band."""

    strength: FloatArray
    low: FloatArray
    high: FloatArray
    steady: float

    @property
    def outside(self) -> BoolArray:
        return (self.strength < self.low) | (self.strength > self.high)


def course_of(run: Run, link: tuple[int, int, int], windows: Windows, listener: Listener | None = None) -> Course:
    samples, settings = run.samples, run.settings
    if not settings.test.has_sampling_error:
        raise ValueError(f"{settings.test.name} does not look at the data, so no link can change. Use another test.")
    query, _ = link_test(run, *link)
    times = samples.complete_times([query.source, query.target, *query.given])
    # In the order of time, so that a block of pooled data holds one time in all its data sets.
    times = times[np.argsort(times % samples.table.length, kind="stable")]
    members = windows.targets(samples, times)
    sizes = np.array([len(places) for places in members])
    usable = (sizes >= len(query.given) + 2 * FEWEST_ROWS) & (sizes >= sizes.max() / 3) & (sizes < 0.8 * len(times))
    if usable.sum() < 2:
        raise ValueError(
            f"Windows of {windows.length:,} steps leave too few rows to follow this link, or too few windows. "
            "Use another length, a smaller tau_max, or a longer record."
        )
    members, size = [members[i] for i in np.flatnonzero(usable)], int(np.median(sizes[usable]))
    rng, progress = np.random.default_rng(settings.seed), Progress(listener)
    drawn = [_blocks(len(times), round(math.sqrt(size)), size, rng) for _ in range(_STEADY_WINDOWS)]
    progress.begin("Windows", len(members) + len(drawn))

    def strength_in(places: IntArray) -> float:
        part = Samples(samples.table, samples.tau_max, samples.where, samples.groups, np.sort(times[places]))
        # At level 0 a test that shuffles stops at once.
        outcomes = settings.test.bind(part, settings.seed).answer(batch, Workers(), np.zeros(1))
        progress.advance(1)
        return float(outcomes.strength[0])

    with serial_blas:
        batch = Batch.of([query], samples.depth)
        found, steady = (np.array([strength_in(places) for places in group]) for group in (members, drawn))
        # A part's distance from the whole has the variance 1/rows − 1/all rows, times that of one row.
        widths = np.sqrt((1 / sizes[usable] - 1 / len(times)) / (1 / size - 1 / len(times)))
        reach = _largest_distance(members, len(times), rng) * widths
    course = np.full((3, len(usable)), np.nan)
    course[:, usable] = found, *(_at_distance(steady, sign * reach, settings.test.signed) for sign in (-1, 1))
    return Course(course[0], course[1], course[2], float(np.median(steady)))


def _blocks(count: int, length: int, size: int, rng: np.random.Generator) -> IntArray:
    """`size` of `count` places in blocks, none twice."""
    blocks = np.roll(np.arange(count), rng.integers(count))[: count - count % length].reshape(-1, length)
    return rng.permutation(blocks).ravel()[:size]


def _largest_distance(members: list[IntArray], count: int, rng: np.random.Generator) -> float:
    """How many standard deviations the furthest of these overlapping windows strays, in all but LEVEL of records."""
    piece = np.arange(count) * min(count, _MOST_PIECES) // count
    rows = np.bincount(piece)
    shares = np.array([np.bincount(piece[places], minlength=len(rows)) / len(places) for places in members])
    weights = (shares - rows / count) / np.sqrt(rows)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    furthest = np.abs(weights @ rng.standard_normal((len(rows), _SIMULATED_COURSES))).max(axis=0)
    # The standard deviation is itself an estimate, from about this many blocks.
    freedom = 1 / (math.sqrt(len(members[0])) / count + 1 / _STEADY_WINDOWS)
    return float(np.quantile(furthest / np.sqrt(rng.chisquare(freedom, len(furthest)) / freedom), 1 - LEVEL))


def _at_distance(steady: FloatArray, distance: FloatArray, signed: bool) -> FloatArray:
    """So many standard deviations from the mean, on a scale on which the statistic is nearly normal."""

    def moved(values: FloatArray) -> FloatArray:
        return np.asarray(values.mean() + distance * values.std(ddof=1))

    if signed and np.abs(steady).max() < 1:
        return np.tanh(moved(np.arctanh(steady)))
    if not signed and steady.min() >= 0:
        return np.maximum(moved(np.sqrt(steady)), 0) ** 2
    return moved(steady) + 1e-9 * distance  # rounding is no change
