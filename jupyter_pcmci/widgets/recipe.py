"""How a result is made, from its source to its settings. The same steps run it and write it as code."""

import os
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

import jupyter_pcmci as jp
from jupyter_pcmci.discovery.result import Result
from jupyter_pcmci.independence.base import IndependenceTest
from jupyter_pcmci.runtime.collecting import collected_warnings
from jupyter_pcmci.runtime.progress import Listener

BUNDLED = ("toy", "us_macro", "enso_co2", "nino_bc", "danube")
SEASONS = {"Dec–Feb": [12, 1, 2], "Mar–May": [3, 4, 5], "Jun–Aug": [6, 7, 8], "Sep–Nov": [9, 10, 11]}

# These change where and how fast a run goes, never its result.
_NOT_IN_CODE = ("executor", "n_jobs")


@dataclass(frozen=True, eq=False)
class Source:
    """Where the data comes from. `expression` gives it again in code; None if there is no such way."""

    label: str
    expression: str | None
    fetch: Callable[[], Any]
    paths: tuple[str, ...] = ()
    reading: Mapping[str, Any] = field(default_factory=dict)
    # What fetching warned of.
    doubts: list[str] = field(default_factory=list)
    _fetched: list[Any] = field(default_factory=list)
    _fetching: threading.Lock = field(default_factory=threading.Lock)

    @property
    def data(self) -> Any:
        """Fetched once, though the run and the Data tab ask at the same moment."""
        with self._fetching:
            if not self._fetched:
                with collected_warnings() as doubts:
                    self._fetched.append(self.fetch())
                self.doubts.extend(doubts)
        return self._fetched[0]

    @property
    def is_bundled(self) -> bool:
        return self.expression == f"jp.datasets.{self.label}()"

    @classmethod
    def bundled(cls, name: str) -> Self:
        return cls(name, f"jp.datasets.{name}()", getattr(jp.datasets, name))

    @classmethod
    def files(cls, paths: list[Any], **reading: Any) -> Self:
        named = [os.fspath(path) for path in paths]
        argument = named[0] if len(named) == 1 else named
        label = ", ".join(Path(path).name for path in named)
        expression = _call("jp.read", repr(argument), reading)
        return cls(label, expression, lambda: jp.read(argument, **reading), tuple(named), reading)

    @classmethod
    def of(cls, data: Any) -> Self:
        listed = list(data) if isinstance(data, list | tuple) and data else [data]
        if all(isinstance(item, str | os.PathLike) for item in listed):
            return cls.files(listed)
        name = getattr(data, "attrs", {}).get("loader")
        if name in BUNDLED and (bundled := cls.bundled(name)).data.identical(data):
            return bundled
        name = _name_in_notebook(data)
        return cls(name or "your data", name, lambda: data)


def _name_in_notebook(value: object) -> str | None:
    from IPython.core.getipython import get_ipython

    shell = get_ipython()
    namespace = dict(shell.user_ns) if shell else {}
    return next((name for name, other in namespace.items() if other is value and not name.startswith("_")), None)


class _Step(NamedTuple):
    """One change to the data: as code, given the data's name, and as a function."""

    code: Callable[[str], str]
    apply: Callable[[Any], Any]


@dataclass(frozen=True, eq=False)
class Recipe:
    source: Source
    options: Mapping[str, Any] = field(default_factory=dict)
    dropped: tuple[str, ...] = ()
    # Dates as text, or row numbers.
    period: tuple[str | None, str | None] | tuple[int | None, int | None] = (None, None)
    season: str | None = None
    preparation: tuple[Mapping[str, Any], ...] = ()

    def with_options(self, **options: Any) -> Self:
        return replace(self, options={**self.options, **options})

    def with_source(self, source: Source) -> "Recipe":
        """Other data keeps only the settings that name no variable, lag or row."""
        general = ("test", "pc_alpha", "seed", *_NOT_IN_CODE)
        return Recipe(source, {name: value for name, value in self.options.items() if name in general})

    def assuming(self, kind: str, link: tuple[Any, ...]) -> Self:
        """Forbid or require a link, which undoes the opposite."""
        other = "require" if kind == "forbid" else "forbid"
        kept = [pattern for pattern in self.options.get(other, ()) if tuple(pattern) != link]
        return self.with_options(**{kind: [*self.options.get(kind, ()), link], other: kept})

    def dropping(self, names: list[str]) -> Self:
        """Leave out these variables, and with them whatever names them."""
        steps = [
            {**step, "columns": [name for name in step["columns"] if name not in names]} if "columns" in step else step
            for step in self.preparation
        ]
        assumptions = {
            kind: [link for link in self.options[kind] if link[0] not in names and link[1] not in names]
            for kind in ("forbid", "require")
            if self.options.get(kind)
        }
        kept = tuple(step for step in steps if step.get("columns", True))
        return replace(self.with_options(**assumptions), dropped=tuple(names), preparation=kept)

    def _selecting(self) -> Iterator[_Step]:
        if self.dropped or self.season or self.period != (None, None):
            yield _preparing({"drop": list(self.dropped)} if self.dropped else {})
        if self.period != (None, None):
            yield _limiting(*self.period)

    @cached_property
    def chosen_data(self) -> Any:
        """The chosen variables and period, before preparation."""
        data = self.source.data
        for step in self._selecting():
            data = step.apply(data)
        return data

    @cached_property
    def data(self) -> Any:
        data = self.chosen_data
        for arguments in self.preparation:
            data = _preparing(arguments).apply(data)
        return data

    def run(self, progress: Listener) -> Result:
        data, options = self.data, dict(self.options)
        if self.season:
            options["where"] = data.time.dt.month.isin(SEASONS[self.season])
        result: Result = jp.pcmci(data, **options, progress=progress)
        return result

    def code(self, result: Result, alpha: float, fdr: bool) -> str:
        lines = ["import jupyter_pcmci as jp", ""]
        if self.source.expression is None:
            lines.append(
                '# The data has no name to call it by. "Result" in the Graph tab downloads a file that holds it.'
            )
            lines.append("series = jp.load('pcmci-result.nc').data")
        else:
            lines.append(f"series = {self.source.expression}")
            steps = [*self._selecting(), *map(_preparing, self.preparation)]
            lines += [f"series = {step.code('series')}" for step in steps]
        options = {"tau_max": None, **self.options, "alpha": alpha, "fdr": fdr} | {"tau_max": result.tau_max}
        options = {name: value for name, value in options.items() if _worth_writing(name, value)}
        if self.season:
            options["where"] = _Code(f"series.time.dt.month.isin({SEASONS[self.season]})")
        elif (mask := result._run.samples.where) is not None:
            lines.insert(0, "import numpy as np")
            lines.append(f"where = np.zeros({mask.shape}, dtype=bool)")
            lines.append(f"for start, stop in {_runs(mask)}:\n    where.flat[start:stop] = True")
            lines.append("series = jp.prepare(series)  # the mask counts rows sorted, and with gaps opened")
            options["where"] = _Code("where")
        return "\n".join([*lines, f"result = {_call('jp.pcmci', 'series', options)}", "print(result)"])


def _preparing(arguments: Mapping[str, Any]) -> _Step:
    why = "" if arguments else "  # a labelled table on an even time axis"
    return _Step(lambda data: _call("jp.prepare", data, arguments) + why, lambda data: jp.prepare(data, **arguments))


def _limiting(first: str | int | None, last: str | int | None) -> _Step:
    by_date = isinstance(first, str) or isinstance(last, str)
    method, span = (
        ("sel", slice(first, last)) if by_date else ("isel", slice(first, None if last is None else int(last) + 1))
    )

    def apply(data: Any) -> Any:
        try:
            part = getattr(data, method)(time=span)
        except (KeyError, TypeError, ValueError):
            raise ValueError(
                f"The period {first!r} to {last!r} is not in dates. Write them as 1979, 1979-06 or 1979-06-30."
            ) from None
        if part.sizes["time"] == 0:
            raise ValueError(f"No data lies between {first or 'the start'} and {last or 'the end'}. Widen the period.")
        return part

    return _Step(lambda data: f"{data}.{method}(time=slice({span.start!r}, {span.stop!r}))", apply)


class _Code(NamedTuple):
    text: str


def _worth_writing(name: str, value: Any) -> bool:
    default = (jp.pcmci.__kwdefaults__ or {}).get(name, _Code(""))
    return name not in (*_NOT_IN_CODE, "where") and _literal(value) not in (_literal(default), "[]", "None")


def _runs(mask: np.ndarray) -> list[list[int]]:
    edges: list[list[int]] = np.flatnonzero(np.diff(mask.ravel(), prepend=False, append=False)).reshape(-1, 2).tolist()
    return edges


def _call(function: str, first: str, arguments: Mapping[str, Any]) -> str:
    return f"{function}({', '.join([first, *(f'{name}={_literal(value)}' for name, value in arguments.items())])})"


def _literal(value: Any) -> str:
    """Python source for a setting. Text goes through repr, so no name can become code."""
    if isinstance(value, _Code):
        return value.text
    if isinstance(value, IndependenceTest) and type(value).__name__ in jp.__all__:
        return f"jp.{value!r}"
    if isinstance(value, np.generic | np.ndarray):
        return _literal(value.tolist())
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(item)}" for key, item in value.items()) + "}"
    if isinstance(value, tuple) and len(value) > 1:
        return f"({', '.join(map(_literal, value))})"
    if isinstance(value, list | tuple | set | range):
        return f"[{', '.join(map(_literal, value))}]"
    return getattr(value, "__name__", None) or repr(value)


def recipe_of(result: Result, path: str | None = None) -> Recipe:
    """The recipe that would give a finished result again."""
    run = result._run
    settings = {
        name: getattr(run.settings, name) for name in jp.pcmci.__kwdefaults__ or () if hasattr(run.settings, name)
    }
    levels = run.settings.pc_alpha
    settings |= {
        "names": None,
        "tau_max": None if run.tau_max_reason else run.settings.tau_max,
        "pc_alpha": "auto" if levels == run.settings.test._auto_pc_alpha else levels[0] if len(levels) == 1 else levels,
        "where": run.samples.where,
        "groups": run.samples.groups,
    }
    source = Source.of(data := result.data)
    origin = f"jp.load({path!r})" if path else _name_in_notebook(result)
    if source.expression is None and origin is not None:
        source = Source("this result's data", f"{origin}.data", lambda: data)
    return Recipe(source, settings)
