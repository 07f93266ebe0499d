"""PCMCI on each series less its lag-1 autocorrelation."""

from dataclasses import replace

import numpy as np

from jupyter_pcmci.data.preparing.filters import autocorrelations
from jupyter_pcmci.data.table import Cut, Table
from jupyter_pcmci.discovery.pcmci import PCMCI


class PrewhitenedPCMCI(PCMCI):
    def prepared(self, table: Table) -> Table:
        later = table.take(Cut(np.arange(len(table.values)), np.arange(1, table.length)[None])).without_model()
        values = later.values - autocorrelations(table.values) * table.values[:, :-1]
        return replace(later, values=values, categories={})
