"""How a result is made, from its source to its settings. The same steps run it and write it as code."""

import inspect
import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from jupyter_pcmci.analysis.advice import Plan
from jupyter_pcmci.analysis.advice.preparation import Choice
from jupyter_pcmci.api import pcmci
from jupyter_pcmci.api.result import Result, run_of
from jupyter_pcmci.data.alignment import target_mask, time_labels
from jupyter_pcmci.data.checking.findings import Fix
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.data.preparing.prepare import prepare
from jupyter_pcmci.data.preparing.reshaping import cut_to
from jupyter_pcmci.discovery.methods import METHODS
from jupyter_pcmci.discovery.run import Method, Run
from jupyter_pcmci.discovery.settings import translated
from jupyter_pcmci.independence.base import IndependenceTest
from jupyter_pcmci.runtime.literals import Code, call, literal, mask_as_code, name_in_notebook, plain
from jupyter_pcmci.runtime.parallel.progress import Listener
from jupyter_pcmci.widgets.core.source import Source

SEASONS = {"Dec–Feb": [12, 1, 2], "Mar–May": [3, 4, 5], "Jun–Aug": [6, 7, 8], "Sep–Nov": [9, 10, 11]}

# These change where and how fast a run goes, never its result.
_NOT_IN_CODE = ("executor", "n_jobs")

_OF_ANY_METHOD = ("tau_max", "alpha", "fdr", "where", "groups", "forbid", "require", "targets", "seed", *_NOT_IN_CODE)

ADJUSTABLE = {name: method for name, method in METHODS.items() if method.adjustable}


@dataclass(frozen=True, eq=False)
class Recipe:
    source: Source
    options: Mapping[str, Any] = field(default_factory=dict)
    dropped: tuple[str, ...] = ()
    # As `jp.prepare` takes it.
    period: tuple[str | float | None, str | float | None] = (None, None)
    season: str | None = None
    preparation: tuple[Mapping[str, Any], ...] = ()
    method: Method = METHODS["pcmci"]

    def with_options(self, **options: Any) -> Self:
        return replace(self, options={**self.options, **options})

    def with_method(self, method: Method) -> Self:
        """The options that `method` does not take are kept unused, for a switch back."""
        options = dict(self.options)
        if "pc_alpha" in options and literal(options["pc_alpha"]) == literal(defaults_of(self.method).get("pc_alpha")):
            del options["pc_alpha"]
        options |= translated(options.get("forbid", ()), options.get("require", ()), orients=method.orients)
        return replace(self, method=method, options=options)

    def remedied(self, fix: Fix) -> Self:
        """A fix that names a method asks for its default settings, but for those in the fix."""
        recipe = self
        if fix.method is not None:
            recipe = self.with_method(METHODS[fix.method])
            recipe = replace(
                recipe, options={name: value for name, value in recipe.options.items() if name in _OF_ANY_METHOD}
            )
        steps = [dict(fix.prepare)] if fix.prepare else []
        return replace(recipe.with_options(**fix.options), preparation=(*recipe.preparation, *steps))

    def route_to(self, plan: Plan, run: Run) -> "Route":
        """From this recipe, which made `run`."""
        recipe, route = self.with_options(tau_max=run.tau_max), []
        for choice in plan.departures(run):
            fix = Fix(choice.choice, choice.prepare or {}, {"tau_max": plan.tau_max} if choice is plan.lag else {})
            if not (choice.prepare or choice is plan.lag):
                fix = Fix(choice.choice, options=plan.options, method=plan.method.function)
            route.append((choice, recipe := recipe.remedied(fix)))
        return route

    @property
    def arguments(self) -> dict[str, Any]:
        """The options that the method takes."""
        taken = {"tau_max", *defaults_of(self.method)}
        return {name: value for name, value in self.options.items() if name in taken}

    def with_source(self, source: Source) -> "Recipe":
        """Other data keeps only the settings that name no variable, lag or row."""
        general = ("test", "pc_alpha", "colliders", "curves", "weights", "factors", "seed", *_NOT_IN_CODE)
        return Recipe(
            source, {name: value for name, value in self.options.items() if name in general}, method=self.method
        )

    def assuming(self, kind: str, link: tuple[Any, ...]) -> Self:
        """Forbid or require a link, which undoes the opposite."""
        other = "require" if kind == "forbid" else "forbid"
        kept = [pattern for pattern in self.options.get(other, ()) if any(map(operator.ne, pattern, link))]
        return self.with_options(**{kind: [*self.options.get(kind, ()), link], other: kept})

    def dropping(self, names: list[str]) -> Self:
        """Leave out these variables, and with them whatever names them."""
        steps = [
            {**step, "columns": [name for name in step["columns"] if name not in names]} if "columns" in step else step
            for step in self.preparation
        ]
        groups = self.options.get("groups") or {}
        left = {group: [name for name in columns if str(name) not in names] for group, columns in groups.items()}
        gone = {*names} - {*map(str, groups)} | {str(group) for group, columns in left.items() if not columns}
        assumptions: dict[str, Any] = {
            kind: [link for link in self.options[kind] if str(link[0]) not in gone and str(link[1]) not in gone]
            for kind in ("forbid", "require")
            if self.options.get(kind)
        }
        if (targets := self.options.get("targets")) is not None:
            listed = targets if isinstance(targets, list | tuple) else [targets]
            assumptions["targets"] = [name for name in listed if str(name) not in gone] or None
        if groups:
            assumptions["groups"] = {group: columns for group, columns in left.items() if columns}
        kept = tuple(step for step in steps if step.get("columns", True))
        return replace(self.with_options(**assumptions), dropped=tuple(names), preparation=kept)

    @property
    def _selecting(self) -> list[Mapping[str, Any]]:
        """The step that chooses variables and period. A season needs it too, for a time axis with no surprises."""
        chosen = {"drop": list(self.dropped)} if self.dropped else dict[str, Any]()
        chosen |= {} if self.period == (None, None) else {"period": self.period}
        return [chosen] if chosen or self.season else []

    @cached_property
    def chosen_data(self) -> Any:
        """The chosen variables and period, before preparation."""
        return _prepared(self.source.data, self._selecting)

    @cached_property
    def data(self) -> Any:
        return _prepared(self.chosen_data, self.preparation)

    def _where(self) -> Any:
        """The user's mask counts the rows of the source, which the steps since have sorted and cut."""
        where = self.options.get("where")
        if where is None or self.data is self.source.data:
            return where
        if any("resample" in arguments for arguments in self.preparation):
            if time_labels(where) is None:
                raise ValueError("where= has a value per row, and averaging merges rows. Undo that step.")
            return where
        table = as_table(self.source.data, allow_text=True)
        mask = np.broadcast_to(np.asarray(target_mask(where, table)), table.values.shape[:2])
        for period in (step["period"] for step in (*self._selecting, *self.preparation) if "period" in step):
            cut = cut_to(table, period)
            table, mask = table.take(cut), cut.of(mask, False)
        return mask if len(mask) > 1 else mask[0]

    def mask(self) -> Any:
        """`where=` for the prepared data: the user's own, and the season."""
        data, where = self.data, self._where()
        if not self.season:
            return where
        season = data[_dates_in(data)].dt.month.isin(SEASONS[self.season]).values
        return season if where is None else season & target_mask(where, as_table(data, allow_text=True))

    def run(self, progress: Listener) -> Result:
        return _function(self.method)(self.data, **{**self.arguments, "where": self.mask()}, progress=progress)

    def code(self, run: Run, alpha: float, fdr: bool) -> str:
        lines = ["import jupyter_pcmci as jp", ""]
        if self.source.expression is None:
            lines.append(
                '# The data has no name to call it by. "Result" in the Graph tab downloads a file that holds it.'
            )
            lines.append("series = jp.load('pcmci-result.nc').data")
        else:
            lines.append(f"series = {self.source.expression}")
            for step in (*self._selecting, *self.preparation):
                why = "" if step else "  # a labelled table on an even time axis"
                lines.append(f"series = {call('jp.prepare', 'series', step)}{why}")
        # The run's checked settings are plain values, whatever form they were given in.
        options = _settings_of(run) | {"tau_max": run.tau_max}
        shown = "result"
        options |= {name: value for name, value in {"alpha": alpha, "fdr": fdr}.items() if name in options}
        if (fdr and "fdr" not in options) or (alpha < run.largest_alpha and "alpha" not in options):
            shown = f"result.links(alpha={literal(alpha)}, fdr={fdr})"
        if "test" in options:
            options["test"] = _test_as_code(self.options.get("test", "parcorr"), options["test"])
        options = {name: value for name, value in options.items() if _worth_writing(run.method, name, value)}
        if self.season and self.options.get("where") is None:
            options["where"] = Code(f"series.{_dates_in(self.data)}.dt.month.isin({SEASONS[self.season]})")
        elif (mask := run.samples.where) is not None:
            lines.insert(0, "import numpy as np")
            lines += mask_as_code(mask)
            lines.append("series = jp.prepare(series)  # the mask counts rows sorted, and with gaps opened")
            options["where"] = Code("where")
        lines.append(f"result = {call('jp.' + run.method.function, 'series', options)}")
        return "\n".join([*lines, f"print({shown})"])


# The choices of a plan, each with the recipe that has it and all before it.
Route = list[tuple[Choice, Recipe]]


def _prepared(data: Any, steps: Iterable[Mapping[str, Any]]) -> Any:
    for arguments in steps:
        data = prepare(data, **arguments)
    return data


def _dates_in(data: Any) -> str:
    return "stamp" if "stamp" in data.coords else "time"


def _test_as_code(given: object, test: IndependenceTest) -> object:
    if isinstance(given, str):
        return given
    if not isinstance(given, IndependenceTest) and (name := name_in_notebook(given)):
        return Code(name)
    return Code(
        f"jp.{test!r}"
        if type(test).__module__.startswith("jupyter_pcmci.independence")
        else name_in_notebook(given) or repr(test)
    )


def _function(method: Method) -> Callable[..., Result]:
    return getattr(pcmci, method.function)  # type: ignore[no-any-return]


def defaults_of(method: Method) -> dict[str, Any]:
    """Every keyword that its function takes."""
    return dict(inspect.unwrap(_function(method)).__kwdefaults__)


def _worth_writing(method: Method, name: str, value: Any) -> bool:
    default = defaults_of(method).get(name, Code(""))
    return name not in (*_NOT_IN_CODE, "where") and literal(value) not in (literal(default), "[]", "None")


def plain_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Arguments of `jp.pcmci` in a form that can be run again, shown in controls and edited."""
    tidied = {name: value if name in ("where", "test", "executor") else plain(value) for name, value in options.items()}
    for kind in ("forbid", "require"):
        links = options.get(kind)
        if {"source", "target"} <= set(getattr(links, "columns", ())):  # rows of .links()
            tidied[kind] = plain(options[kind].filter(["source", "target", "lag"]))
        if links is None:
            tidied.pop(kind, None)
    return tidied


def _settings_of(run: Run) -> dict[str, Any]:
    defaults, levels = defaults_of(run.method), run.settings.pc_alpha
    automatic = defaults.get("pc_alpha") == "auto" and levels == run.settings.test.auto_pc_alpha
    known = run.arguments | {
        "names": None,
        "forbid": list(run.settings.forbid),
        "require": list(run.settings.require),
        "pc_alpha": "auto" if automatic else levels[0] if len(levels) == 1 else levels,
        "where": run.samples.where,
        "groups": run.samples.groups,
    }
    tau_max = None if run.tau_max_reason else run.settings.tau_max
    return {"tau_max": tau_max, **{name: known[name] for name in defaults if name in known}}


def recipe_of(result: Result, path: str | None = None) -> Recipe:
    """The recipe that would give a finished result again."""
    source = Source.of(data := result.data)
    origin = f"jp.load({path!r})" if path else name_in_notebook(result)
    if source.expression is None and origin is not None:
        source = Source("this result's data", f"{origin}.data", lambda: data)
    return Recipe(source, _settings_of(run_of(result)), method=run_of(result).method)
