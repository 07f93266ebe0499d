"""One recommended analysis, with its reasons."""

from __future__ import annotations

import html
import os

from jupyter_pcmci.analysis.advice import Plan, plan_for, plan_of
from jupyter_pcmci.analysis.advice.preparation import applied
from jupyter_pcmci.analysis.advice.wishes import Wishes
from jupyter_pcmci.api import pcmci
from jupyter_pcmci.api.result import Result, run_of
from jupyter_pcmci.data.convert import DataLike, as_table
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.runtime.errors import warn
from jupyter_pcmci.runtime.lazy import pd
from jupyter_pcmci.runtime.literals import Code, call, literal, mask_as_code
from jupyter_pcmci.runtime.parallel.progress import ProgressLike
from jupyter_pcmci.runtime.text import without_math


class Recommendation:
    """What `jp.recommend` returns."""

    def __init__(self, table: Table, plan: Plan, opening: str) -> None:
        self._table, self._plan, self._opening = table, plan, opening

    @property
    def reasons(self) -> pd.DataFrame:
        """A row per choice, in the order made: the `question`, the `evidence` and the `choice`."""
        return pd.DataFrame([row[:3] for row in self._plan.choices], columns=["question", "evidence", "choice"])

    @property
    def code(self) -> str:
        """The lines that do what `run` does. In them `data` is what was passed, or the `.data` of a result."""
        lines, name, arguments = (
            ["import jupyter_pcmci as jp", "", *filter(None, [self._opening])],
            "data",
            self._plan.arguments,
        )
        for step in self._plan.steps:
            lines.append(f"series = {call('jp.prepare', name, step.prepare or {})}")
            name = "series"
        if "where" in arguments:
            lines = ["import numpy as np", *lines, *mask_as_code(arguments["where"])]
            arguments["where"] = Code("where")
        if not isinstance(arguments.get("test", ""), str):
            arguments["test"] = Code(f"jp.{arguments['test']!r}")
        return "\n".join([*lines, f"result = {call('jp.' + self._plan.method.function, name, arguments)}"])

    def run(self, *, progress: ProgressLike = "auto") -> Result:
        """Prepare the data and run the method. It warns if the data cannot support an answer."""
        table = self._table
        for step in self._plan.steps:
            table = applied(table, step.prepare or {})
        result: Result = getattr(pcmci, self._plan.method.function)(table, **self._plan.arguments, progress=progress)
        if self._plan.doubt:
            warn(self._plan.doubt)
        return result

    def __repr__(self) -> str:
        rows = [f"{question} {choice}.\n  {evidence}" for question, evidence, choice, _ in self._plan.choices]
        return "\n".join([*rows, "", self.code])

    def _repr_html_(self) -> str:
        cell = '<td style="text-align:left">{}</td>'
        rows = (
            cell.format(html.escape(question))
            + cell.format(f"<b>{html.escape(choice)}</b>")
            + cell.format(html.escape(evidence))
            for question, evidence, choice, _ in self._plan.choices
        )
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        return without_math(f'<table style="margin-left:0">{table}</table><pre>{html.escape(self.code)}</pre>')


def recommend(data: DataLike | Result) -> Recommendation:
    """Plan an analysis: what to drop, how to prepare, the longest lag, the method and the test.

    Each choice goes by evidence in the data. No method is run, so none is chosen for finding more links.

    Args:
        data: Anything that `jp.pcmci` takes. Or a result, whose level, `forbid`, `require`, `where`, `targets` and
            `groups` are then kept.

    Returns:
        The plan. Its `reasons` are a table, its `code` does it, and so does `run()`.

    Example:
        >>> result = jp.recommend(jp.datasets.us_macro()).run()
    """
    if isinstance(data, Result):
        return Recommendation(run_of(data).samples.table, plan_of(run_of(data)), "")
    table = as_table(data, allow_text=True)
    opening = f"data = {literal(os.fspath(data))}" if isinstance(data, str | os.PathLike) else ""
    return Recommendation(table, plan_for(table, Wishes()), opening)
