"""What `check` and `Result.diagnose` report."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any, Protocol

from jupyter_pcmci.runtime.errors import listing
from jupyter_pcmci.runtime.text import without_math

# The most harmful first.
KINDS = (
    "missing mark",
    "heavy gaps",
    "constant",
    "duplicate",
    "collinear",
    "continuous",
    "discrete",
    "too few rows",
    "interpolation",
    "short data sets",
    "different levels",
    "shared shocks",
    "seasonal cycle",
    "unit root",
    "trend",
    "smoothing",
    "scattered gaps",
    "many zeros",
    "heavy tails",
    "volatility",
    "common factor",
    "conflicts",
    "memory",
    "nonlinear",
    "same-step links",
    "changing links",
    "alternating links",
)
HIDDEN_DRIVER = "No check can rule out a hidden driver: a common cause that is not among the variables."


class TestTraits(Protocol):
    """What the checks ask of an independence test."""

    takes_categories: bool
    takes_amounts: bool
    is_least_squares: bool
    minds_ties: bool


@dataclass(frozen=True, eq=False, repr=False)
class Fix(dict[str, Any]):
    """A remedy as data. As a dict it is `prepare`, so that `jp.prepare(data, **fix)` works.

    label: for a button. prepare: arguments of `jp.prepare`. options: arguments of the run.
    method: the function to run instead, as "pcmci_plus".
    """

    label: str
    prepare: Mapping[str, Any] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    method: str | None = None

    def __post_init__(self) -> None:
        self.update(self.prepare)

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        parts = [f"{name}={part!r}" for name in ("prepare", "options", "method") if (part := getattr(self, name))]
        return f"Fix({', '.join([repr(self.label), *parts])})"


@dataclass(frozen=True)
class Finding:
    """A reason to doubt a run on this data. `cause` says what was seen, and what it does to the links."""

    kind: str
    columns: tuple[str, ...]
    cause: str
    remedy: str
    fix: Fix | None = None
    title: str = ""

    def __hash__(self) -> int:
        return hash((self.kind, self.columns, self.cause))

    def rank(self) -> int:
        return KINDS.index(self.kind)

    def __str__(self) -> str:
        return f"{self.kind.capitalize()}: {self.cause} {self.remedy}"


class Findings(list[Finding]):
    """The most harmful first, and empty if nothing was found.

    weakest_link: the weakest strength that this sample is likely to detect.
    """

    def __init__(self, findings: Iterable[Finding], weakest_link: float, sensitivity: str) -> None:
        super().__init__(sorted(findings, key=Finding.rank))
        self.weakest_link, self.sensitivity = weakest_link, sensitivity

    @property
    def all_clear(self) -> str:
        """What to say where there is no finding."""
        return f"No problems found. {HIDDEN_DRIVER}"

    def __repr__(self) -> str:
        return "\n".join([*(map(str, self) if self else [self.all_clear]), self.sensitivity])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))  # IPython would print any list as a list

    def _repr_html_(self) -> str:
        items = "".join(
            f"<li><b>{escape(f.kind.capitalize())}.</b> {escape(f.cause)}<br><i>{escape(f.remedy)}</i></li>"
            for f in self
        )
        body = f"<ul>{items}</ul>" if self else f"<p>{self.all_clear}</p>"
        return without_math(f"{body}<p>{escape(self.sensitivity)}</p>")


def subject(names: Sequence[str], singular: str, plural: str) -> str:
    """The start of a sentence: "'a', 'b' have"."""
    return f"{listing(names, 5)} {singular if len(names) == 1 else plural}"
