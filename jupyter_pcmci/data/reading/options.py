"""The arguments of `read`, checked, and what a file gives before its time axis is made."""

import codecs
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from jupyter_pcmci.data.questions import Objections
from jupyter_pcmci.data.reading.regions import Region
from jupyter_pcmci.runtime.errors import flag, whole_number

MOST_COLUMNS = 10_000
_MERGES = ("mean", "first", "last", "sum")


@dataclass(frozen=True)
class Options:
    """None leaves a choice to the reader. `read` describes each."""

    columns: list[str] | None = None
    time: Any = None
    numeric_sentinels: list[float] | None = None
    text_sentinels: list[str] = field(default_factory=list)
    step: str | float | None = None
    duplicates: str | None = None
    dayfirst: bool | None = None
    wide: bool | None = None
    header: bool | None = None
    skip: int | None = None
    table: int | None = None
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    by: list[str] | None = None
    spread: list[str] | None = None
    transpose: bool = False
    categories: bool = False
    regions: list[Region] | None = None
    # Of several files, each may have only some of what `columns` and `regions` name.
    alone: bool = True

    @property
    def units(self) -> list[str]:
        """The columns that say whose row it is."""
        return [*(self.by or ()), *(self.spread or ())]

    def __post_init__(self) -> None:
        for name in ("dayfirst", "wide", "header", "transpose", "categories"):
            if getattr(self, name) is not None:
                flag(name, getattr(self, name))
        for name, smallest in (("skip", 0), ("table", 1)):
            if getattr(self, name) is not None:
                whole_number(name, getattr(self, name), smallest)
        for name, allowed in (("duplicates", _MERGES), ("decimal", (".", ","))):
            if getattr(self, name) not in (None, *allowed):
                raise ValueError(f"{name}={getattr(self, name)!r} is not allowed. Use one of {allowed}.")
        roles = self.units + (self.time if isinstance(self.time, list) else [self.time])
        if twice := [name for name in self.units if roles.count(name) > 1]:
            raise ValueError(f"{twice[0]!r} is in two of by=, spread= and time=. Name it in only one.")
        sep = self.sep
        if sep is not None and not (isinstance(sep, str) and len(sep) == 1 and sep.isascii() and sep not in '"\r\n\0'):
            raise ValueError(f"sep={sep!r} is not allowed. Use one character; ' ' means any run of spaces.")
        try:
            "".encode(codecs.lookup(self.encoding or "utf-8").name)
        except (LookupError, TypeError):
            raise ValueError(f"encoding={self.encoding!r} is unknown. Use one such as 'cp1252'.") from None


@dataclass
class Sheet:
    """A file's cells under their column names, with what else the file said."""

    frame: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    objections: Objections = field(default_factory=Objections)
    has_header: bool = True
    decimal: str = "."
    utc_by_convention: bool = False
    declared_sentinels: list[float] = field(default_factory=list)
    attrs: dict[str, str] = field(default_factory=dict)
    # For each series, where the file says so: what it measures, or in which unit.
    quantities: dict[str, str] = field(default_factory=dict)
    # The columns that were stored as categories, though they may hold numbers.
    categorical: set[str] = field(default_factory=set)
    # For each column of numbers that also holds words: the words, each with the first row that has it.
    spoilt: dict[str, dict[str, int]] = field(default_factory=dict)

    def doubt(self, sentence: str) -> None:
        if sentence not in self.doubts:
            self.notes.append(sentence)
            self.doubts.append(sentence)


def require_few_columns(count: int) -> None:
    if count > MOST_COLUMNS:
        raise ValueError(
            f"There are {count:,} columns, and the limit is {MOST_COLUMNS:,}. If time runs along the rows, "
            "transpose the table. If it is a gridded field, read it from NetCDF with regions=."
        )
