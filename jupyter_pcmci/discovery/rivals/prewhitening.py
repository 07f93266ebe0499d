"""PCMCI on each series less its lag-1 autocorrelation."""

from dataclasses import replace

from jupyter_pcmci.data.preparing.filters import autocorrelations
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.discovery.pcmci import PCMCI


class PrewhitenedPCMCI(PCMCI):
    def prepared(self, table: Table) -> Table:
        now, before = table.values[:, 1:], table.values[:, :-1]
        attrs = {key: text for key, text in table.attrs.items() if key != "model"}  # it no longer describes them
        time = None if table.time is None else table.time[1:]
        return replace(table, values=now - autocorrelations(table.values) * before, time=time, attrs=attrs, rows=None)
