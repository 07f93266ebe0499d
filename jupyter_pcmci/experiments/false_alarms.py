"""How often each stage of MCI finds one link that is not there, in fresh data from the model behind a run."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.discovery.mci import mci_conditioning
from jupyter_pcmci.discovery.pc1 import select_conditions
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.drawing.scene import Link
from jupyter_pcmci.figures.links import true_model
from jupyter_pcmci.independence.batch import Batch
from jupyter_pcmci.models.model import system_of
from jupyter_pcmci.models.simulator import Simulator
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.parallel.progress import Listener, Progress
from jupyter_pcmci.runtime.parallel.workers import ONE_THREAD, serial_blas

# As many realisations as take about a second, counted in links and cells.
_BUDGET, _FEWEST, _MOST = 2_500_000, 100, 400


class FalseAlarms(NamedTuple):
    """p_values: by (realisation, stage). removed: whether the link had to be taken out of the model."""

    p_values: FloatArray
    removed: bool

    def rates(self, level: float) -> FloatArray:
        return np.asarray((self.p_values <= level).mean(axis=0))


def realisations_for(run: Run, link: Link) -> int:
    """0 where there is no model or no MCI, or where it would take too long."""
    count = min(_BUDGET // (10 * run.settings.link_count + run.samples.values.size), _MOST)
    quick = run.settings.test.is_quick and run.settings.test.has_sampling_error and count >= _FEWEST
    required = run.settings.required[run.samples.variable(link[0]), run.samples.variable(link[1]), link[2]]
    plain = run.method.link_test_name == "MCI" and not run.method.orients and run.selection is not None
    return count // 50 * 50 if quick and plain and link[2] and not required and true_model(run) else 0


def false_alarms(run: Run, link: Link, listener: Listener | None = None) -> FalseAlarms | None:
    """PC1 chooses anew each time: a condition that it misses is what the source's conditions guard against."""
    if not (count := realisations_for(run, link)) or (model := true_model(run)) is None:
        return None
    if removed := link in system_of(model).true_links():
        with suppress(ValueError):  # without a link that damps it, a model may be unstable
            model = model.without_link(*link)
        if link in system_of(model).true_links():
            return None
    samples, settings, table = run.samples, run.settings, run.samples.table
    simulator, rng, progress = Simulator(system_of(model)), np.random.default_rng(settings.seed), Progress(listener)
    columns, p_values = [*map(simulator.names.index, table.names)], np.empty((count, 3))
    cell = [np.array([number]) for number in (samples.variable(link[0]), samples.variable(link[1]), link[2])]
    progress.begin("Fresh data", count)
    with serial_blas:
        for row in p_values:
            values = np.stack([simulator.draw(table.length, rng)[:, columns] for _ in table.values]) + 0 * table.values
            tester = settings.test.bind(
                Samples(replace(table, values=values), run.tau_max, samples.where), settings.seed
            )
            conditioning = mci_conditioning(select_conditions(tester, settings, ONE_THREAD).conditions, settings)
            both = conditioning.batch(cell[0], cell[1], cell[2], samples.depth).query(0)
            of_target = tuple(node for node in conditioning.of_target.get(int(cell[1][0])) if node != both.source)
            stages = [both._replace(given=()), both._replace(given=of_target), both]
            row[:] = tester.answer(Batch.of(stages, samples.depth), ONE_THREAD).p_value
            progress.advance(1)
    return FalseAlarms(p_values, removed)
