"""Methods that test every link given nodes that depend on its target alone."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.discovery.mci import Conditioning, measure_links
from jupyter_pcmci.discovery.ranking import all_candidates
from jupyter_pcmci.discovery.run import Method, Run
from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.base import Tester
from jupyter_pcmci.independence.batch import NodeLists
from jupyter_pcmci.runtime.parallel.workers import Workers
from jupyter_pcmci.runtime.text import counted


class TooManyConditions(ValueError):
    """FullCI has more to fit than it has rows."""


class FixedConditions(Method):
    @abstractmethod
    def conditions(self, samples: Samples, settings: Settings, workers: Workers) -> NodeLists: ...

    def run(self, tester: Tester, settings: Settings, workers: Workers) -> Run:
        of_target = self.conditions(tester.samples, settings, workers)
        conditioning = Conditioning(of_target, NodeLists.empty(len(settings.names)))
        return Run(self, settings, tester, None, conditioning, measure_links(conditioning, tester, settings, workers))


class Correlation(FixedConditions):
    def conditions(self, samples: Samples, settings: Settings, workers: Workers) -> NodeLists:
        return NodeLists.empty(len(samples.names))


class BivCI(FixedConditions):
    def conditions(self, samples: Samples, settings: Settings, workers: Workers) -> NodeLists:
        present = samples.depth * np.arange(len(samples.names))
        return NodeLists.of(list(present[:, None] + np.arange(1, samples.tau_max + 1)))


class FullCI(FixedConditions):
    def conditions(self, samples: Samples, settings: Settings, workers: Workers) -> NodeLists:
        # The whole past starts at lag 1, whichever lags are tested. A forbidden link is known to be irrelevant.
        from_lag_one = settings if settings.tau_min <= 1 else replace(settings, tau_min=1)
        past = all_candidates(np.arange(len(samples.names)), [1.0], from_lag_one).lists
        widest = int(past.sizes.argmax())
        rows, count = len(samples.complete_times([widest * samples.depth, *past.get(widest)])), past.sizes[widest]
        if count + 2 + (settings.tau_min == 0) > rows:
            raise TooManyConditions(
                f"FullCI conditions on the whole past, {counted(count, 'lagged value')} (variables × tau_max), and "
                f"{counted(rows, 'complete row is', 'complete rows are')} too few to fit them. "
                "Use fewer variables or a smaller tau_max, or jp.pcmci, which selects a few conditions first."
            )
        return past
