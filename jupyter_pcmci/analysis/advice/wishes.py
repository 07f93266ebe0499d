"""What the user has fixed, which a plan must keep."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.discovery.settings import USUAL_ALPHA, LinkPattern
from jupyter_pcmci.independence.base import IndependenceTest
from jupyter_pcmci.runtime.arrays import BoolArray


@dataclass(frozen=True, eq=False)
class Wishes:
    """orients: whether a link at lag 0 is a direction. test: that of a run with groups, which few tests take."""

    alpha: float = USUAL_ALPHA
    where: BoolArray | None = None
    forbid: tuple[LinkPattern, ...] = ()
    require: tuple[LinkPattern, ...] = ()
    targets: tuple[str, ...] | None = None
    groups: Mapping[str, list[str]] = field(default_factory=dict)
    orients: bool = False
    test: IndependenceTest | None = None

    @classmethod
    def of(cls, run: Run) -> "Wishes":
        settings, groups = run.settings, run.samples.groups or {}
        assumed = settings.forbid, settings.require, settings.targets
        test = settings.test if groups else None
        return cls(settings.alpha, run.samples.where, *assumed, groups, run.method.orients, test)

    @property
    def links(self) -> list[tuple[Any, ...]]:
        return [*self.forbid, *self.require]

    @property
    def named(self) -> set[str]:
        """The columns that must stay."""
        members = (column for columns in self.groups.values() for column in columns)
        return {*(name for link in self.links for name in link[:2]), *(self.targets or ()), *members}

    @property
    def longest_lag(self) -> int:
        return max((link[2] for link in self.links if link[2:]), default=0)

    @property
    def counts_steps(self) -> bool:
        """Whether they would mean something else at another time step."""
        return self.where is not None or self.longest_lag > 0

    @property
    def directs_within_the_step(self) -> bool:
        one_way = any((link[1], link[0], 0) not in self.forbid for link in self.forbid if link[2:] == (0,))
        return self.orients and (one_way or any(link[2:] == (0,) for link in self.require))
