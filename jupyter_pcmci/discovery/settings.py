"""The checked settings of a run."""

from __future__ import annotations

import graphlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from jupyter_pcmci.independence.base import IndependenceTest
from jupyter_pcmci.runtime.arrays import BoolArray
from jupyter_pcmci.runtime.errors import flag, position_of, probability, whole_number

USUAL_ALPHA = 0.05
COLLIDER_RULES = ("majority", "conservative")

# (source, target) for all lags, or (source, target, lag).
LinkPattern = tuple[str, str] | tuple[str, str, int]


@dataclass(frozen=True, eq=False)
class Settings:
    """Everything that decides a result, apart from the samples. Build it with `checked_settings`."""

    names: tuple[str, ...]
    test: IndependenceTest
    tau_max: int
    tau_min: int
    pc_alpha: tuple[float, ...]
    alpha: float
    fdr: bool
    max_conds_px: int | None
    max_conds_py: int | None
    max_conds_dim: int | None
    max_combinations: int
    forbid: tuple[LinkPattern, ...]
    require: tuple[LinkPattern, ...]
    seed: int
    targets: tuple[str, ...] | None = None
    # PCMCI+'s rule. None for a method in which a same-step link has no direction.
    colliders: str | None = None

    @property
    def orients(self) -> bool:
        """Whether (a, b, 0) is a direction, and not a pair."""
        return self.colliders is not None

    @cached_property
    def possible(self) -> BoolArray:
        """(source, target, lag): the links that may exist. A same-step pair stands in both orders."""
        possible = ~self._matching(self.forbid, first_lag=0)
        same_step = possible[:, :, 0]
        possible[:, :, 0] = same_step | same_step.T if self.orients else same_step & same_step.T
        possible[:, :, : self.tau_min] = False
        np.fill_diagonal(same_step, False)
        return possible

    @cached_property
    def allowed(self) -> BoolArray:
        """The possible links that are tested: those into `targets`."""
        if self.targets is None:
            return self.possible
        wanted = np.isin(self.names, self.targets)
        allowed: BoolArray = self.possible & wanted[:, None]
        allowed[:, :, 0] |= allowed[:, :, 0].T.copy()
        return allowed

    @cached_property
    def required(self) -> BoolArray:
        """(source, target, lag): the links that are assumed."""
        required = self._matching(self.require, first_lag=max(self.tau_min, 1))
        required[:, :, 0] |= required[:, :, 0].T.copy()
        return required

    @cached_property
    def known_directions(self) -> BoolArray:
        """(cause, effect): if these two are linked within a step, it is this way round."""
        forbidden, required = self._matching(self.forbid, 0)[:, :, 0], self._matching(self.require, 1)[:, :, 0]
        return (required | forbidden.T) & self.possible[:, :, 0]

    @property
    def forbidden_links(self) -> list[LinkPattern]:
        """`forbid`, with each lag on its own."""
        cells = np.argwhere(self._matching(self.forbid, first_lag=0)).tolist()
        return [(self.names[source], self.names[target], lag) for source, target, lag in cells]

    @cached_property
    def link_count(self) -> int:
        return int(self.allowed.sum())

    def _matching(self, patterns: Iterable[LinkPattern], first_lag: int) -> BoolArray:
        matches = np.zeros((len(self.names), len(self.names), self.tau_max + 1), dtype=bool)
        for source, target, *lag in patterns:
            matches[self.names.index(source), self.names.index(target), lag or slice(first_lag, None)] = True
        return matches


def checked_settings(
    names: tuple[str, ...],
    test: IndependenceTest,
    tau_max: int,
    *,
    tau_min: Any = 0,
    pc_alpha: Any = "auto",
    alpha: Any = USUAL_ALPHA,
    fdr: Any = False,
    max_conds_px: Any = None,
    max_conds_py: Any = None,
    max_conds_dim: Any = None,
    max_combinations: Any = 1,
    forbid: Any = (),
    require: Any = (),
    seed: Any = 0,
    targets: Any = None,
    colliders: Any = None,
) -> Settings:
    if colliders is not None:
        position_of(colliders, COLLIDER_RULES, "rule for colliders")
    tau_min = whole_number("tau_min", tau_min)
    if tau_min > tau_max:
        raise ValueError(f"tau_min={tau_min} is above tau_max={tau_max}. Lower tau_min or raise tau_max.")
    settings = Settings(
        names=names,
        test=test,
        tau_max=tau_max,
        tau_min=tau_min,
        pc_alpha=_levels(pc_alpha, test, orients=colliders is not None),
        alpha=probability("alpha", alpha),
        fdr=flag("fdr", fdr),
        max_conds_px=_limit("max_conds_px", max_conds_px),
        max_conds_py=_limit("max_conds_py", max_conds_py),
        max_conds_dim=_limit("max_conds_dim", max_conds_dim),
        max_combinations=whole_number("max_combinations", max_combinations, 1),
        forbid=_patterns("forbid", forbid, names, range(tau_max + 1)),
        require=_patterns("require", require, names, range(tau_min if colliders else max(tau_min, 1), tau_max + 1)),
        seed=whole_number("seed", seed),
        targets=_targets(targets, names),
        colliders=colliders,
    )
    if settings.require and len(clashes := np.argwhere(settings.required & ~settings.possible)):
        source, target, lag = clashes[0]
        raise ValueError(
            f"{names[source]!r} → {names[target]!r} at lag {lag} is in both forbid= and require=. Take it out of one."
        )
    if colliders and (settings.require or settings.forbid):
        _require_consistent_directions(settings)
    if settings.link_count == 0:
        raise ValueError("No link is left to test. Raise tau_max, or forbid fewer links.")
    return settings


def translated(forbid: Iterable[Any], require: Iterable[Any], *, orients: bool) -> dict[str, list[Any]]:
    """Assumptions for a method that reads (a, b, 0) the other way: as a direction if it `orients`, else as a pair."""
    forbidden = [tuple(link) for link in forbid]
    if orients:
        forbidden += [(link[1], link[0], 0) for link in forbidden if link[2:] == (0,)]
    else:
        forbidden = [link for link in forbidden if link[2:] != (0,) or (link[1], link[0], 0) in forbidden]
    required = [link for link in require if orients or tuple(link[2:]) != (0,)]
    return {"forbid": list(dict.fromkeys(forbidden)), "require": required}


def _require_consistent_directions(settings: Settings) -> None:
    if clashes := [link for link in settings.require if link[2:] == (0,) and {link, link[:2]} & set(settings.forbid)]:
        raise ValueError(f"{clashes[0]!r} is in both forbid= and require=. Take it out of one.")
    arrows = settings.known_directions & settings.required[:, :, 0]
    try:
        graphlib.TopologicalSorter({j: np.flatnonzero(row).tolist() for j, row in enumerate(arrows.T)}).prepare()
    except graphlib.CycleError as error:
        cycle = " → ".join(repr(settings.names[variable]) for variable in error.args[1])
        raise ValueError(f"require= makes a circle within one time step: {cycle}. Take out one of its links.") from None


def _targets(targets: Any, names: Sequence[str]) -> tuple[str, ...] | None:
    if targets is None:
        return None
    listed = list(targets) if np.iterable(targets) and not isinstance(targets, str) else [targets]
    if not listed:
        raise ValueError("targets= is empty. Name one or more variables, or leave it out to test all.")
    return tuple(dict.fromkeys(names[position_of(name, names)] for name in listed))


def _limit(name: str, value: Any) -> int | None:
    return None if value is None else whole_number(name, value)


def _levels(pc_alpha: Any, test: IndependenceTest, orients: bool) -> tuple[float, ...]:
    # For the level of a graph, the lenient levels of "auto" are no choice.
    if isinstance(pc_alpha, str) and pc_alpha == "auto" and not orients:
        return test.auto_pc_alpha
    listed = list(pc_alpha) if np.iterable(pc_alpha) and not isinstance(pc_alpha, str) else [pc_alpha]
    if not listed or any(level is None or isinstance(level, str) for level in listed):
        usual, theirs = "'auto', a number such as 0.2", [0.05, 0.1, 0.2, 0.3, 0.4, 0.5]
        if orients:
            usual, theirs = "a number such as 0.01", [0.001, 0.005, 0.01, 0.025, 0.05]
        raise ValueError(
            f"pc_alpha={pc_alpha!r} is not allowed. Use {usual}, or a list of numbers. tigramite's None is {theirs}."
        )
    levels = tuple(dict.fromkeys(probability("pc_alpha", level) for level in listed))
    if len(levels) > 1 and test.score_name is None:
        raise ValueError(f"{test.name} has no score to choose among several values of pc_alpha. Give one value.")
    return levels


def _patterns(argument: str, patterns: Any, names: Sequence[str], lags: range) -> tuple[LinkPattern, ...]:
    checked: list[LinkPattern] = []
    if {"source", "target"} <= set(getattr(patterns, "columns", ())):  # rows of .links()
        patterns = patterns.filter(["source", "target", "lag"]).to_numpy(object).tolist()
    for pattern in patterns if np.iterable(patterns) else () if patterns is None else [patterns]:
        if not isinstance(pattern, tuple | list) or len(pattern) not in (2, 3):
            raise ValueError(
                f"{argument}= holds {pattern!r}, which is not a link. Give a list of (source, target) or "
                f"(source, target, lag), such as {argument}=[({names[0]!r}, {names[-1]!r}, 1)]."
            )
        if not lags:
            raise ValueError(f"tau_max=0 has no lagged link for {argument}= to assume. Raise tau_max.")
        source, target = (names[position_of(name, names)] for name in pattern[:2])
        if len(pattern) == 3 and (
            not isinstance(pattern[2], int | np.integer) or isinstance(pattern[2], bool) or pattern[2] not in lags
        ):
            raise ValueError(
                f"{argument}= holds {pattern!r}, but its lag must be a count of steps from {lags.start} to "
                f"tau_max={lags.stop - 1}. Change the lag or the range of lags."
            )
        checked.append((source, target, int(pattern[2])) if len(pattern) == 3 else (source, target))
    return tuple(checked)
