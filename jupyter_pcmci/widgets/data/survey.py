"""A recipe's data at each stage, and what the checks say of it."""

from contextlib import suppress
from dataclasses import dataclass

from jupyter_pcmci.data.alignment import target_mask
from jupyter_pcmci.data.checking.check import examine
from jupyter_pcmci.data.checking.findings import Findings
from jupyter_pcmci.data.checking.tau_max import suggest_tau_max
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.data.questions import OpenQuestionError
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.independence.registry import as_test
from jupyter_pcmci.runtime.errors import collected_warnings
from jupyter_pcmci.runtime.parallel.workers import serial_blas
from jupyter_pcmci.widgets.core.recipe import Recipe


@dataclass
class Survey:
    """As far as the data gets. The run itself reports what stopped it, unless that is a question."""

    whole: Table | None = None
    chosen: Table | None = None
    prepared: Table | None = None
    question: OpenQuestionError | None = None

    @classmethod
    def of(cls, recipe: Recipe) -> "Survey":
        survey = cls()
        with suppress(ValueError, OSError), collected_warnings():
            try:
                survey.whole = as_table(recipe.source.data, allow_text=True)
            except OpenQuestionError as question:
                return cls(question=question if question.choices else None)
            survey.chosen = as_table(recipe.chosen_data, allow_text=True)
            survey.prepared = as_table(recipe.data, allow_text=True) if recipe.preparation else survey.chosen
        return survey

    def findings(self, recipe: Recipe) -> Findings:
        """For the lags and the rows that the run will take."""
        table, options = self.prepared, recipe.options
        assert table is not None
        tau_max, where, test = options.get("tau_max"), None, as_test(options.get("test", "parcorr"))
        with suppress(ValueError):  # the run reports a name that is not there
            table = test.typed(table)
        with collected_warnings(), serial_blas:
            if tau_max is None:
                tau_max = suggest_tau_max(table, options.get("tau_min", 0), test).tau_max
            with suppress(ValueError):  # the run reports a mask that does not fit
                where = target_mask(recipe.mask(), table)
            return examine(table, tau_max, test, where)
