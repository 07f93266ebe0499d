"""A recipe's data at each stage, and what the checks say of it."""

from contextlib import suppress
from dataclasses import dataclass, replace

from jupyter_pcmci.analysis.diagnosis import check_data
from jupyter_pcmci.data.alignment import target_mask
from jupyter_pcmci.data.checking.findings import Findings
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.data.questions import OpenQuestionError
from jupyter_pcmci.data.reading.fields.grid import FieldQuestionError, Snapshot
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.runtime.errors import collected_warnings
from jupyter_pcmci.runtime.parallel.workers import serial_blas
from jupyter_pcmci.widgets.core.recipe import Recipe
from jupyter_pcmci.widgets.core.source import Source


def is_asked(error: BaseException | None) -> bool:
    """Whether the Data tab has controls that answer it."""
    return isinstance(error, FieldQuestionError) or (isinstance(error, OpenQuestionError) and bool(error.choices))


def _snapshots(source: Source) -> tuple[Snapshot, ...]:
    """Each file that holds fields shows them when it is read without regions."""
    found: dict[str, Snapshot] = {}
    for part in [Source.files([path]) for path in source.paths] or [source.reread({})]:
        try:
            as_table(part.data, allow_text=True)
        except ValueError as error:
            found |= {each.variable: each for each in getattr(error, "snapshots", ())}
    return tuple(found.values())


@dataclass
class Survey:
    """As far as the data gets. The run itself reports what stopped it, unless that is a question."""

    whole: Table | None = None
    chosen: Table | None = None
    prepared: Table | None = None
    question: OpenQuestionError | None = None
    # Of a gridded field, whether or not it has its regions yet.
    snapshots: tuple[Snapshot, ...] = ()

    @classmethod
    def of(cls, recipe: Recipe) -> "Survey":
        survey = cls(snapshots=_snapshots(recipe.source) if "regions" in recipe.source.reading else ())
        with suppress(ValueError, OSError), collected_warnings():
            try:
                survey.whole = as_table(recipe.source.data, allow_text=True)
            except OpenQuestionError as question:
                if isinstance(question, FieldQuestionError):
                    survey.snapshots = _snapshots(recipe.source)
                return replace(survey, question=question if is_asked(question) else None)
            survey.chosen = as_table(recipe.chosen_data, allow_text=True)
            survey.prepared = as_table(recipe.data, allow_text=True) if recipe.preparation else survey.chosen
        return survey

    def findings(self, recipe: Recipe) -> Findings:
        """For the lags and the rows that the run will take."""
        table, options = self.prepared, recipe.options
        assert table is not None
        tau_max, where, test = options.get("tau_max"), None, recipe.method.test_from(recipe.arguments)
        with suppress(ValueError):  # the run reports a name that is not there
            table = test.typed(table)
        with collected_warnings(), serial_blas:
            if tau_max is None:
                tau_max = recipe.method.suggest_tau_max(table, options.get("tau_min", 0), test).tau_max
            with suppress(ValueError):  # the run reports a mask that does not fit
                where = target_mask(recipe.mask(), table)
            return check_data(table, tau_max, recipe.method, test, where)
