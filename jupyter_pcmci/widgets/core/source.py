"""Where the explorer's data comes from."""

import os
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Self

from jupyter_pcmci import datasets
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.data.reading import read
from jupyter_pcmci.datasets import works_offline
from jupyter_pcmci.runtime.errors import collected_warnings
from jupyter_pcmci.widgets.core.literals import call, name_in_notebook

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
        # A table knows where the file's rows went, which a per-row where= needs.
        fetch = partial(read if reading else as_table, argument, **reading)
        return cls(label, expression, fetch, tuple(named), reading)

    @classmethod
    def of(cls, data: Any, categories: bool = False) -> Self:
        """With `categories` a file's text columns are kept, for a test that takes them."""
        listed = list(data) if isinstance(data, list | tuple) and data else [data]
        if all(isinstance(item, str | os.PathLike) for item in listed):
            return cls.files(listed)
        name = getattr(data, "attrs", {}).get("loader")
        if name in BUNDLED and works_offline(name) and (bundled := cls.bundled(name)).data.identical(data):
            return bundled
        name = name_in_notebook(data)
        return cls(name or "your data", name, lambda: data)

    def renamed(self, names: Sequence[str]) -> Self:
        with collected_warnings() as doubts:
            table = as_table(self.data, names, allow_text=True)
        expression = self.expression and f"jp.prepare({self.expression}).assign_coords(variable={list(table.names)})"
        try:
            with collected_warnings():
                as_table(self.data, allow_text=True)
        except ValueError:  # its own names are repeated
            expression = None
        return replace(self, expression=expression, doubts=[*self.doubts, *doubts], _fetched=[table])
