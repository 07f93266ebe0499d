"""Repeating a run on resampled blocks of target times."""

import numpy as np
import pandas as pd

from jupyter_pcmci.analysis.blocks import FEWEST_BLOCKS, Blocks
from jupyter_pcmci.analysis.links import listed, reported
from jupyter_pcmci.data.samples import FEWEST_ROWS, Samples
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.runtime.arrays import IntArray
from jupyter_pcmci.runtime.errors import whole_number
from jupyter_pcmci.runtime.memory import require_memory
from jupyter_pcmci.runtime.parallel.progress import Progress, ProgressLike, reporting
from jupyter_pcmci.runtime.parallel.workers import ONE_THREAD, Workers, serial_blas

_INTERVAL = (0.025, 0.975)
_SMALL_RUN = 20_000  # links and cells


def bootstrap(run: Run, n: int, seed: int, *, block_length: int | None, progress: ProgressLike) -> pd.DataFrame:
    """A row per tested link, the most often found first."""
    samples, settings = run.samples, run.settings
    n, rng = whole_number("n", n, 2), np.random.default_rng(whole_number("seed", seed))
    blocks = _blocks(samples, block_length)
    resample = blocks.with_repeats if run.tester.takes_repeats else blocks.half
    tested = listed(run)
    require_memory(16.0 * n * tested.sum(), f"A bootstrap with n={n:,}", "Use a smaller n.")
    strengths, found = np.empty((n, tested.sum())), np.zeros(tested.sum())
    marks, alike = run.directions[tested], np.zeros(tested.sum())
    with reporting(progress) as counter, serial_blas:
        counter.begin("Resampling", n)
        # A small run gains more by a core of its own than by sharing all. Others must be able to stop.
        is_small = (
            run.settings.test.is_quick
            and not run.method.orients
            and settings.allowed.size + samples.values.size <= _SMALL_RUN
        )
        within = ONE_THREAD if is_small else Workers(progress=Progress(lambda status: counter.advance(0)))

        def run_on(times: IntArray) -> Run:
            return run.method.run(settings.test.bind(samples.at(times), settings.seed, within), settings, within)

        drawn = (np.sort(samples.times[resample(rng)]) for _ in range(n))
        for row, rerun in zip(strengths, (Workers() if is_small else ONE_THREAD).map(run_on, drawn), strict=True):
            row[:] = rerun.links.strength[tested]
            found += (hits := reported(rerun, rerun.settings.alpha, settings.fdr)[tested])
            if run.method.orients:
                alike += hits & (rerun.directions[tested] == marks)
            counter.advance(1)

    source, target, lag = np.nonzero(tested)
    names, strength = np.array(samples.names, dtype=object), run.links.strength[tested]
    low, high = np.quantile(strengths, _INTERVAL, axis=0)
    frame = pd.DataFrame(
        {
            "source": names[source],
            "target": names[target],
            "lag": lag,
            "strength": strength,
            "frequency": found / n,
            "low": low,
            "high": high,
        }
    )
    if run.method.orients:
        frame["same_direction"] = alike / n
    frame.attrs.update(n=n, block_length=blocks.length)
    return frame.iloc[np.lexsort((-np.abs(strength), -found))].reset_index(drop=True)


def _blocks(samples: Samples, length: int | None) -> Blocks:
    if (count := len(samples.times)) < 2 * FEWEST_ROWS:
        raise ValueError(
            f"{count} samples are too few to resample: it takes {2 * FEWEST_ROWS}. "
            "Use a longer series or a smaller tau_max."
        )
    if length is not None and (length := whole_number("block_length", length, 1)) > count // FEWEST_BLOCKS:
        raise ValueError(
            f"block_length={length} leaves too few blocks of the {count:,} samples to draw from. "
            f"Use block_length <= {count // FEWEST_BLOCKS}."
        )
    return Blocks(samples, samples.times, length)
