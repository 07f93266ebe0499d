"""Where the explorer's data comes from."""

import os
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

from jupyter_pcmci import datasets
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.data.reading import read_table
from jupyter_pcmci.datasets import works_offline
from jupyter_pcmci.runtime.errors import collected_warnings
from jupyter_pcmci.runtime.literals import call, name_in_notebook

BUNDLED = ("toy", "us_macro", "enso_co2", "nino_bc", "danube")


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
    # The table in memory that `reading` was applied to, and this source before it was renamed.
    _given: "Source | None" = None
    _unnamed: "Source | None" = None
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
        return cls(name, f"jp.datasets.{name}()", getattr(datasets, name))

    @classmethod
    def files(cls, paths: list[Any], **reading: Any) -> Self:
        named = [os.fspath(path) for path in paths]
        argument = named[0] if len(named) == 1 else named
        label = ", ".join(Path(path).name for path in named)
        expression = call("jp.read", repr(argument), reading)
        return cls(label, expression, partial(read_table, argument, **reading), tuple(named), reading)

    @classmethod
    def of(cls, data: Any, categories: bool = False) -> Self:
        """With `categories` a file's text columns are kept, for a test that takes them."""
        listed = list(data) if isinstance(data, list | tuple) and data else [data]
        if all(isinstance(item, str | os.PathLike) for item in listed):
            return cls.files(listed, categories=True) if categories else cls.files(listed)
        name = getattr(data, "attrs", {}).get("loader")
        if name in BUNDLED and works_offline(name) and (bundled := cls.bundled(name)).data.identical(data):
            return bundled
        name = name_in_notebook(data)
        return cls(name or "your data", name, lambda: data)

    def reread(self, reading: Mapping[str, Any]) -> "Source":
        """The same file or table, under its own names, with these arguments of `jp.read`."""
        if self.paths:
            return Source.files(list(self.paths), **reading)
        given = self._given or self._unnamed or self
        if not reading:
            return given
        expression = given.expression and call("jp.read", given.expression, reading)
        fetch = partial(read_table, given.data, **reading)
        return Source(given.label, expression, fetch, reading=reading, _given=given)

    @cached_property
    def renamings(self) -> dict[str, str]:
        """From the data's own names to those that the user gave. Empty too if its own names are repeated."""
        if self._unnamed is None or (own := self._unnamed.own_names()) is None:
            return {}
        return {old: new for old, new in zip(own, self.data.names, strict=True) if old != new}

    def own_names(self) -> tuple[str, ...] | None:
        try:
            with collected_warnings():
                return as_table(self.data, allow_text=True).names
        except ValueError:
            return None

    def renamed(self, names: Sequence[str]) -> "Source":
        unnamed = self._unnamed or self
        with collected_warnings() as doubts:
            table = as_table(unnamed.data, names, allow_text=True)
        if (own := unnamed.own_names()) == table.names:
            return unnamed
        source = replace(unnamed, doubts=[*unnamed.doubts, *doubts], _fetched=[table], _unnamed=unnamed)
        if own is None or unnamed.expression is None:
            return replace(source, expression=None)
        return replace(source, expression=call("jp.prepare", unnamed.expression, {"rename": source.renamings}))
