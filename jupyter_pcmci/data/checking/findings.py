"""What `check` reports."""

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from typing import Any

from jupyter_pcmci.runtime.text import without_math


@dataclass(frozen=True)
class Finding:
    """A reason to doubt a run on this data. With a `fix`, `jp.prepare(data, **fix)` applies the remedy."""

    kind: str
    columns: tuple[str, ...]
    cause: str
    remedy: str
    fix: dict[str, Any] | None = None

    def __hash__(self) -> int:
        return hash((self.kind, self.columns, self.cause))

    def __str__(self) -> str:
        return f"{self.kind.capitalize()}: {self.cause} {self.remedy}"


class Findings(list[Finding]):
    """Empty if nothing was found.

    weakest_link: the weakest strength that this sample is likely to detect.
    """

    def __init__(self, findings: Iterable[Finding], weakest_link: float, sensitivity: str) -> None:
        super().__init__(findings)
        self.weakest_link, self.sensitivity = weakest_link, sensitivity

    def __repr__(self) -> str:
        return "\n".join([*(map(str, self) if self else ["No problems found."]), self.sensitivity])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))  # IPython would print any list as a list

    def _repr_html_(self) -> str:
        items = "".join(
            f"<li><b>{escape(f.kind.capitalize())}.</b> {escape(f.cause)}<br><i>{escape(f.remedy)}</i></li>"
            for f in self
        )
        body = f"<ul>{items}</ul>" if self else "<p>No problems found.</p>"
        return without_math(f"{body}<p>{escape(self.sensitivity)}</p>")
