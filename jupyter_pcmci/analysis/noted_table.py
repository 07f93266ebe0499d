"""A table that shows what must be known to read it."""

import html

import pandas as pd

from jupyter_pcmci.runtime.text import without_math


class NotedTable(pd.DataFrame):
    """Shows `attrs["notes"]` below its rows. Whatever is made from it is a plain DataFrame."""

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n{self.attrs.get('notes', '')}"

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.attrs.get("notes", "").splitlines())
        return without_math((pd.DataFrame(self)._repr_html_() or "") + notes)  # type: ignore[operator]
