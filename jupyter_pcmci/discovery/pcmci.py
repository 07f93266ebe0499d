"""PCMCI: PC1, then MCI."""

from jupyter_pcmci.discovery.mci import mci_conditioning, measure_links
from jupyter_pcmci.discovery.pc1 import select_conditions
from jupyter_pcmci.discovery.run import Method, Run, Stage
from jupyter_pcmci.discovery.settings import Settings
from jupyter_pcmci.independence.base import Tester
from jupyter_pcmci.runtime.parallel.workers import Workers


class PCMCI(Method):
    stages = (Stage.SELECTION, Stage.LINK_TESTS)
    after_selection = "They are not links yet, but what MCI holds fixed when it tests one."

    def run(self, tester: Tester, settings: Settings, workers: Workers) -> Run:
        selection = select_conditions(tester, settings, workers)
        conditioning = mci_conditioning(selection.conditions, settings)
        links = measure_links(conditioning, tester, settings, workers)
        return Run(self, settings, tester, selection, conditioning, links)
