"""Advice is a promise: each answer to an open question is tried on the data before it is offered."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from jupyter_pcmci.data.questions import Choice, OpenQuestionError, as_code
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.data.time.steps import brief
from jupyter_pcmci.runtime.errors import collected_warnings
from jupyter_pcmci.runtime.text import counted

# Each trial reads the data again. Beyond this many bytes, trials end at the first answer that works.
_MOST_BYTES = 200e6
_HEAD_ROWS, _HEAD_COLUMNS = 3, 2
_MANY_GAPS, _MOSTLY_EMPTY = 0.05, "most of them empty"
# A further question with such answers is settled by its first, which the advice then shows.
_FOLLOWED = {"step", "duplicates", "missing"}


class Trials(NamedTuple):
    """read: gives the table for these arguments of `jp.read`, and how many rows it was made from.

    given: the arguments that led to the question. size: of the data, in bytes.
    """

    read: Callable[[Mapping[str, Any]], tuple[Table, int]]
    given: Mapping[str, Any]
    size: int

    def advice(self, question: OpenQuestionError, data: str = "data") -> OpenQuestionError:
        """The question with the choices that work, and a message that says what each gives."""
        working, failures = list[Choice](), list[str]()
        for number, choice in enumerate(question.choices):
            if working and number * self.size > _MOST_BYTES:
                break
            try:
                working.append(self._tried(choice))
            except ValueError as error:
                failures.append(f"Reading it with {as_code(choice.arguments)} does not help: {error}")
        working.sort(key=lambda choice: _MOSTLY_EMPTY in choice.gives)
        said = [str(question), *(() if working else failures[:1])]
        for position, choice in enumerate(working):
            if not any(_is_variant(choice, earlier) for earlier in working[:position]):
                others = [repr(other.arguments["duplicates"]) for other in working if _is_variant(other, choice)]
                also = f" So does duplicates={' or '.join(others)}." if others else ""
                call = f"jp.read({data}, {as_code({**self.given, **choice.arguments})})"
                said.append(f"{choice.label}: {call} gives {choice.gives}.{also}")
        advised = question.worded(" ".join(said))
        advised.choices = tuple(working)
        return advised

    def _tried(self, choice: Choice) -> Choice:
        arguments = {**self.given, **choice.arguments}
        try:
            with collected_warnings():
                table, rows = self.read(arguments)
        except OpenQuestionError as further:
            fresh = [each for each in further.choices if not each.arguments.items() <= arguments.items()]
            if not fresh or fresh[0].arguments == {"time": False}:
                raise ValueError(str(further)) from None
            added = {name: value for name, value in fresh[0].arguments.items() if name not in arguments}
            if added and added.keys() <= _FOLLOWED:
                return self._tried(choice._replace(arguments={**choice.arguments, **added}))
            return choice._replace(gives=f"a further question ({further.question})")
        return choice._replace(gives=_outcome(table, rows if "duplicates" in arguments else None), head=_head(table))


def _is_variant(choice: Choice, other: Choice) -> bool:
    """Another way to merge the same rows."""
    differing = {name for name, value in choice.arguments.items() if other.arguments.get(name) != value}
    return differing == {"duplicates"} and choice.gives == other.gives


def _outcome(table: Table, merged_rows: int | None) -> str:
    """Raises if too little is left to be called a series."""
    filled = np.asarray(~np.isnan(table.values).all(axis=2))
    if (merged_rows or len(filled) > 1) and np.median(filled.sum(axis=1)) < 2:
        raise ValueError("it leaves series of a single step.")
    lengths = table.length - filled[:, ::-1].argmax(axis=1)
    said = f"{len(table.names):,} series × {f'{lengths.min():,} to ' * bool(np.ptp(lengths))}"
    said += counted(int(lengths.max()) if len(filled) > 1 else table.length, "step")
    if step := table.attrs.get("time_step"):
        said += f" of {'one ' * step[0].isalpha()}{step}"
    if len(filled) > 1:
        said = f"{len(filled):,} data sets, each of {said}"
    if (gaps := 1 - filled.sum() / lengths.sum()) >= _MANY_GAPS:
        said += f", {_MOSTLY_EMPTY} ({gaps:.0%})" if gaps > 0.5 else f", {gaps:.0%} of them empty"
    return said + (f", merged from {merged_rows:,} rows" if merged_rows else "")


def _head(table: Table) -> tuple[tuple[str, ...], ...]:
    """Where series start at different times, the very first rows are mostly empty."""
    table = table.only(range(min(len(table.names), _HEAD_COLUMNS)))
    data_set, start = divmod(int((~np.isnan(table.values)).sum(axis=2).argmax()), table.length)
    own, rows = table.data_set(data_set), slice(start, start + _HEAD_ROWS)
    times = [brief(stamp, own.time_step) for stamp in (range(own.length) if own.time is None else own.time)[rows]]
    columns = [map(_spelt, own.labelled(name)[0, rows]) for name in own.names]
    return ("step" if own.time is None else "time", *own.names), *zip(times, *columns, strict=False)


def _spelt(cell: str | float) -> str:
    return cell if isinstance(cell, str) else "–" if np.isnan(cell) else f"{cell:.6g}".replace("-", "−")
