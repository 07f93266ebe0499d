"""Phase 1: PC1 chooses each variable's lagged conditions."""

import numpy as np

from jupyter_pcmci.discovery import pc1
from jupyter_pcmci.discovery.mci import LinkTests
from jupyter_pcmci.discovery.ranking import all_candidates
from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.base import Tester
from jupyter_pcmci.independence.batch import NodeLists
from jupyter_pcmci.runtime.parallel.workers import Workers


def lagged_conditions(
    tester: Tester, settings: Settings, pc_alpha: float, workers: Workers
) -> tuple[NodeLists, LinkTests]:
    """The conditions, and for each link that PC1 removed the test that did so."""
    links = LinkTests.untested(settings.allowed.shape)
    final = all_candidates(np.arange(len(settings.names)), [pc_alpha], settings)
    for iteration in pc1.iterations(final, tester, settings, workers):
        for due, batch, outcomes, removes in iteration.attempts:
            if len(removed := np.flatnonzero(removes)):
                source, lag = np.divmod(batch.sources[removed], final.depth)
                links.report((source, iteration.candidates.search[due[removed]], lag), outcomes, removed)
        final = iteration.survivors
    return final.lists, links
