"""One link's strength through the record, and the band within which a steady link would wobble.

Every window gets the test that decided the link in the whole record, so that only the data differ. How far
chance moves the strength shows in twins: two windows put together from neighbouring blocks, drawn all over the
record. A real change reaches both alike, and so does not widen the band.
"""

from typing import NamedTuple

import numpy as np

from jupyter_pcmci.analysis.blocks import Blocks
from jupyter_pcmci.analysis.explanation import link_test
from jupyter_pcmci.analysis.windows.sliding import Windows
from jupyter_pcmci.data.samples import FEWEST_ROWS
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.parallel.progress import Listener, Progress
from jupyter_pcmci.runtime.parallel.workers import serial_blas

# The share of steady links that leave the band anywhere. People look at many links, so 5% would be too many.
_LEVEL = 0.01
_TWINS = 150
_SIMULATED_RECORDS = 4000
_MOST_PIECES = 400


class Trajectory(NamedTuple):
    """By window, and NaN where it has too few rows."""

    strength: FloatArray
    low: FloatArray
    high: FloatArray

    @property
    def outside(self) -> BoolArray:
        return (self.strength < self.low) | (self.strength > self.high)


def trajectory_of(
    run: Run, link: tuple[int, int, int], windows: Windows, listener: Listener | None = None
) -> Trajectory:
    samples, settings = run.samples, run.settings
    if not settings.test.has_sampling_error:
        raise ValueError(f"{settings.test.name} does not look at the data, so no link can change. Use another test.")
    query, _ = link_test(run, *link)
    times = samples.complete_times([query.source, query.target, *query.given])
    times = times[np.argsort(samples.steps_of(times), kind="stable")]
    members = windows.targets(samples, times)
    sizes = np.array([len(places) for places in members])
    usable = (sizes >= len(query.given) + 2 * FEWEST_ROWS) & (sizes >= sizes.max() / 3) & (sizes <= 0.6 * len(times))
    if usable.sum() < 2:
        raise ValueError(
            f"Windows of {windows.length:,} steps leave too few rows to follow this link, or too few windows. "
            "Use another length, a smaller tau_max, or a longer record."
        )
    members, blocks = [members[i] for i in np.flatnonzero(usable)], Blocks(samples, times, in_time_order=True)
    size = int(np.median([np.ptp(blocks.moments[places]) + 1 for places in members]))
    rng, progress = np.random.default_rng(settings.seed), Progress(listener)
    drawn = [twin for _ in range(_TWINS) for twin in blocks.twins(size, rng)]
    progress.begin("Windows", len(members) + len(drawn))

    with serial_blas:
        strengths = []
        for strength in settings.test.strengths_on(samples, query, times, [*members, *drawn], settings.seed):
            strengths.append(strength)
            progress.advance(1)
        found, twins = np.split(np.array(strengths), [len(members)])
        # A part's distance from the whole has the variance 1/rows − 1/all rows, times that of one row.
        widths = np.sqrt((1 / sizes[usable] - 1 / len(times)) * np.mean([*map(len, drawn)]))
        reach = _largest_distance(members, len(times), blocks.length / blocks.count, rng) * widths
    trajectory = np.full((3, len(usable)), np.nan)
    trajectory[:, usable] = found, *(_at_distance(twins, sign * reach, settings.test.signed) for sign in (-1, 1))
    return Trajectory(trajectory[0], trajectory[1], trajectory[2])


def _largest_distance(members: list[IntArray], count: int, block_share: float, rng: np.random.Generator) -> float:
    """How many standard deviations the furthest of these overlapping windows strays, in all but _LEVEL of records."""
    piece = np.arange(count) * min(count, _MOST_PIECES) // count
    rows = np.bincount(piece)
    shares = np.array([np.bincount(piece[places], minlength=len(rows)) / len(places) for places in members])
    weights = (shares - rows / count) / np.sqrt(rows)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    factor = np.linalg.qr(weights.T)[1]  # the same correlations, from fewer random numbers
    furthest = np.abs(factor.T @ rng.standard_normal((len(factor), _SIMULATED_RECORDS))).max(axis=0)
    # The standard deviation is itself an estimate, from so many blocks and so many twins.
    freedom = 1 / (block_share + 1 / _TWINS)
    return float(np.quantile(furthest / np.sqrt(rng.chisquare(freedom, len(furthest)) / freedom), 1 - _LEVEL))


def _at_distance(twins: FloatArray, distance: FloatArray, signed: bool) -> FloatArray:
    """So many standard deviations from the mean, on a scale on which the statistic is nearly normal."""

    def moved(values: FloatArray) -> FloatArray:
        return np.asarray(values.mean() + distance * np.sqrt(np.mean((values[::2] - values[1::2]) ** 2) / 2))

    if signed and np.abs(twins).max() < 1:
        return np.tanh(moved(np.arctanh(twins)))
    if not signed and twins.min() >= 0:
        return np.maximum(moved(np.sqrt(twins)), 0) ** 2
    return moved(twins) + 1e-9 * distance  # rounding is no change
