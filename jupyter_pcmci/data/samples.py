"""Which rows a test uses, and how a variable at a lag is numbered."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from jupyter_pcmci.data.table import Table
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray
from jupyter_pcmci.runtime.errors import listing, position_of, whole_number
from jupyter_pcmci.runtime.text import counted

Node = tuple[str, int]

FEWEST_ROWS = 10
_ADVISED_ROWS = 20


class Samples:
    """A table seen through a window of lags 0 … reach*tau_max.

    Inside the engine a node is the number `variable * depth + lag`. Numbers therefore sort by variable,
    then lag, and adding to one shifts it into the past.

    times: the target times, as sorted rows of `values`. A bootstrap gives its own, with repeats.
    labels: the `names` of the variables, and in a subclass those of further columns.
    reach: 2 if a test looks back from its source as far as from its target, as MCI does.
    """

    def __init__(
        self,
        table: Table,
        tau_max: int,
        where: BoolArray | None = None,
        groups: Mapping[str, Sequence[str]] | None = None,
        times: IntArray | None = None,
        reach: int = 2,
    ) -> None:
        # `where` is on the even axis by now, so a second run on this table must not move it again.
        self.table = table if table.rows is None else replace(table, rows=None)
        self.tau_max, self.reach = tau_max, reach
        self.depth = reach * tau_max + 1
        self.where = where
        self.columns_of = _variables(table.names, groups)
        # Our own copy, with plain names: the user's mapping may change after the run.
        self.groups = {str(name): list(map(str, listed)) for name, listed in groups.items()} if groups else None
        self.names = self.labels = tuple(self.columns_of)
        self.values: FloatArray = table.values.reshape(-1, len(table.names))
        self.missing: BoolArray = np.isnan(self.values)
        self.times = self.times_from(self.depth - 1) if times is None else times

    def at(self, times: IntArray) -> Samples:
        """With other target times."""
        return Samples(self.table, self.tau_max, self.where, self.groups, times, self.reach)

    @property
    def lags_needed(self) -> str:
        """How many rows supply only lags, for a message."""
        return "tau_max" if self.reach == 1 else f"{self.reach}*tau_max"

    def times_from(self, first: int) -> IntArray:
        """The rows that may be targets, from this step of each data set on."""
        usable = np.ones(self.table.values.shape[:2], dtype=bool)
        if self.where is not None:
            usable &= self.where
        if self.missing.any():
            usable &= ~self.missing.all(axis=1).reshape(usable.shape)
        usable[:, :first] = False
        return np.flatnonzero(usable)

    def require_enough_rows(self) -> None:
        if len(self.times) >= FEWEST_ROWS:
            return
        length, columns = self.table.length, len(self.table.names)
        cause, lost = f"the first {self.lags_needed} supply the lags", self.depth - 1
        affordable = (length - _ADVISED_ROWS) // self.reach
        remedy = f"Use tau_max <= {affordable}, or a longer series." if affordable > 0 else "Use a longer series."
        if (sets := len(self.table.values)) > 1 and length <= lost:
            shorter = f"Use tau_max <= {(length - 1) // self.reach}"
            shorter = shorter if length > self.reach else f"A lag of 1 needs {self.reach + 1} steps in each"
            raise ValueError(
                f"The {sets:,} data sets have at most {counted(length, 'step')} each, and with tau_max={self.tau_max} "
                f"the first {lost} only supply the lags. {shorter}, however many data sets there are."
            )
        if sets * (length - lost) >= FEWEST_ROWS:
            cause += "; others are " + ("empty" if self.where is None else "empty or left out by where=")
            remedy = "Use more complete rows" + ("." if self.where is None else ", or widen where=.")
        if columns > length:
            remedy += f" With {columns} columns the table may be transposed: time must run down the rows (data.T)."
        raise ValueError(
            f"tau_max={self.tau_max} leaves {counted(len(self.times), 'usable row')} of {length} ({cause}), "
            f"and a test needs {FEWEST_ROWS}. {remedy}"
        )

    @cached_property
    def has_gaps(self) -> bool:
        """Whether any lag of any target time is missing."""
        if not self.missing.any():
            return False
        incomplete = np.asarray(self.missing.any(axis=1))
        return any(incomplete[self.times - lag].any() for lag in range(self.depth))

    def steps_of(self, times: IntArray) -> IntArray:
        """Where these rows lie on the table's calendar."""
        sets, rows = np.divmod(times, self.table.length)
        return np.asarray(self.table.calendar.starts[sets] + rows)

    def variable(self, name: object) -> int:
        return position_of(name, self.names)

    def number(self, node: Any) -> int:
        """The number of a user's `(name, lag)`."""
        if not isinstance(node, tuple | list) or len(node) != 2:
            raise ValueError(f"{node!r} is not a node. Write (name, lag), such as ({self.names[0]!r}, 1).")
        name, lag = node
        if whole_number("lag", lag) >= self.depth:
            raise ValueError(
                f"Lag {lag} of {name!r} is beyond this run's rows, which reach back {self.lags_needed} = "
                f"{self.depth - 1} steps. Use a smaller lag, or run again with a larger tau_max."
            )
        return self.variable(name) * self.depth + int(lag)

    def node(self, number: int) -> Node:
        variable, lag = divmod(int(number), self.depth)
        return self.labels[variable], lag

    def origin(self, node: int) -> int | None:
        """The node of a variable that this one is made from, if any. Only a subclass has nodes of other kinds."""
        return node

    def rounding(self, nodes: Sequence[int] | IntArray) -> FloatArray:
        return self.table.rounding[self.cells(nodes)[0]]

    def cells(self, nodes: Sequence[int] | IntArray) -> tuple[IntArray, IntArray]:
        """The table column and the lag behind each column of `lagged(nodes)`."""
        if self.groups is None:
            columns, lags = np.divmod(np.asarray(nodes, dtype=np.int64), self.depth)
            return columns, lags
        pairs = [(column, lag) for name, lag in map(self.node, nodes) for column in self.columns_of[name]]
        columns, lags = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        return columns, lags

    def lagged(self, nodes: Sequence[int] | IntArray, times: IntArray | None = None) -> FloatArray:
        """The nodes' values: a row per target time, gaps included."""
        columns, lags = self.cells(nodes)
        return np.asarray(self.values[(self.times if times is None else times)[:, None] - lags, columns])

    def complete_times(self, nodes: Sequence[int] | IntArray) -> IntArray:
        """The target times at which none of the nodes is missing."""
        if not self.has_gaps:
            return self.times
        columns, lags = self.cells(nodes)
        complete: IntArray = self.times[~self.missing[self.times[:, None] - lags, columns].any(axis=1)]
        return complete

    def arrays(self, source: int, target: int, given: Sequence[int]) -> tuple[FloatArray, FloatArray, FloatArray]:
        """X, Y and Z of one test, each (rows, columns), on the rows where all are present."""
        times = self.complete_times([source, target, *given])
        return self.lagged([source], times), self.lagged([target], times), self.lagged(given, times)


def _variables(columns: Sequence[str], groups: Mapping[str, Sequence[str]] | None) -> dict[str, tuple[int, ...]]:
    """Each variable's columns. A group stands where its first column does."""
    group_of: dict[int, str] = {}
    members: dict[str, tuple[int, ...]] = {}
    if groups is not None and not isinstance(groups, Mapping):
        raise ValueError(f"groups={groups!r} is not a mapping. Write groups={{'Pacific': ['a', 'b']}}.")
    for name, listed in (groups or {}).items():
        if isinstance(listed, str) or not isinstance(listed, Collection) or len(listed) == 0:
            raise ValueError(f"Group {name!r} needs a list of one or more column names, not {listed!r}.")
        members[str(name)] = tuple(position_of(column, columns, "column") for column in listed)
        for column in members[str(name)]:
            if column in group_of:
                raise ValueError(f"Column {columns[column]!r} is listed twice in groups=. List it once.")
            group_of[column] = str(name)
    clashes = [name for column, name in enumerate(columns) if column not in group_of and name in members]
    if clashes:
        raise ValueError(f"{listing(clashes)} names both a group and a column outside it. Rename the group.")
    ordered = [group_of.get(column, name) for column, name in enumerate(columns)]
    return {name: members.get(name, (column,)) for column, name in enumerate(ordered)}
