"""A known process: the truth against which methods are judged."""

import html
import itertools
import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from jupyter_pcmci.independence.base import IndependenceTest
from jupyter_pcmci.models import generator
from jupyter_pcmci.models.oracle import Oracle
from jupyter_pcmci.models.parsing import parse
from jupyter_pcmci.models.simulator import Simulator
from jupyter_pcmci.models.terms import FUNCTIONS, LONGEST_LAG, NOISE, Equation, Factor, Link, System, completed
from jupyter_pcmci.runtime.errors import flag, position_of, whole_number
from jupyter_pcmci.runtime.text import counted

_MOST_DRAWS = 1000


class Model:
    """Equations such as `Y[t] = 0.8*Y[t-1] + 0.3*X[t-2]`, one a line. Noise is standard normal unless stated.

    A model never changes: the `with_…` and `without_…` methods return a new one.
    """

    def __init__(self, text: "str | System") -> None:
        self._system = text if isinstance(text, System) else parse(text)
        self._simulator = Simulator(self._system)

    @classmethod
    def random(
        cls,
        n_variables: int,
        *,
        n_links: int | None = None,
        coefficient: float = 0.287,
        nonlinear: bool = False,
        seed: int = 0,
        autocorrelation: str | Sequence[float] = "mixed",
        measurement_noise: float = 0.0,
        same_step: float = 0.0,
    ) -> "Model":
        """A stable model from the paper's generator.

        Args:
            n_variables: How many variables, named X0, X1, …
            n_links: How many links between them; by default one per variable, and one for a pair.
            coefficient: The size of every link's coefficient. Its sign is random.
            nonlinear: Make a quarter of the links f2 and a quarter f3.
            seed: Which model to draw.
            autocorrelation: The values to draw from: "mixed" (0 to 0.9), "strong" (0.6 to 0.95), or a list.
            measurement_noise: The standard deviation of noise added to the finished series.
            same_step: The share of the links that act within the time step. They form no circle.
        """
        count = whole_number("n_variables", n_variables, 1)
        links = whole_number("n_links", (count if count > 2 else count - 1) if n_links is None else n_links)
        if links > count * (count - 1):
            raise ValueError(
                f"{counted(count, 'variable has', 'variables have')} no room for {counted(links, 'link')}. "
                f"Use n_links <= {count**2 - count}."
            )
        within = round(links * _real("same_step", same_step, 0))
        if same_step > 1 or within > count * (count - 1) // 2:
            most = min(count * (count - 1) / 2 / max(links, 1), 1)
            raise ValueError(
                f"same_step={same_step!r} is more than there is room for. Use a share of at most {most:.2g}."
            )
        recipe = (count, links, _real("coefficient", coefficient), flag("nonlinear", nonlinear), _pool(autocorrelation))
        level = _real("measurement_noise", measurement_noise, 0)
        rng = np.random.default_rng(whole_number("seed", seed))
        for _ in range(_MOST_DRAWS):
            system = generator.random_system(*recipe, rng, within)
            try:
                return cls(replace(system, measurement_noise=dict.fromkeys(system.equations, level)))
            except ValueError:  # the paper dismisses unstable draws
                continue
        raise ValueError(
            f"None of {_MOST_DRAWS:,} draws was stable. "
            "Use fewer links, a smaller coefficient or weaker autocorrelation."
        )

    @property
    def names(self) -> list[str]:
        """The observed variables, which are the columns of a simulation."""
        return list(self._simulator.names)

    def links(self, hidden: bool = False) -> pd.DataFrame:
        """The true links, a variable's own past included; with `hidden`, also those of hidden variables.

        Lags count the model's own steps, before any subsampling.
        """
        unseen = frozenset() if hidden else self._system.hidden
        links: dict[tuple[str, str, int], Link] = {}
        for link in self._system.links():
            if link.coefficient and unseen.isdisjoint(link[:2]):
                links.setdefault(link[:3], link)
        table = pd.DataFrame([link[:4] for link in links.values()], columns=list(Link._fields[:4]))
        return table.astype({"lag": int, "coefficient": float})

    def simulate(self, length: int, seed: int = 0) -> xr.DataArray:
        """A realisation (time, variable). Its `attrs["model"]` is this model's text."""
        values = self._simulator.draw(length, np.random.default_rng(whole_number("seed", seed)))
        data = _labelled(tuple(self.names), len(values)).copy(deep=False, data=values)
        data.attrs = {"model": self._text}
        return data

    def oracle(self) -> IndependenceTest:
        """A `test=` that reads its answers from this model's graph, and so makes no sampling error."""
        return Oracle(self._system)

    def with_link(self, source: str, target: str, lag: int, coefficient: float, function: str | None = None) -> "Model":
        """Add a link, or set its coefficient. Its `function` ("square", "f2", …) stays unless given."""
        source, target, lag = self._known(source), self._known(target), whole_number("lag", lag)
        if lag > LONGEST_LAG:
            raise ValueError(f"lag={lag} is too long. Use at most {LONGEST_LAG}.")
        equation, coefficient = self._system.equations[target], _real("coefficient", coefficient)
        present = [term for term in equation if any(factor[:2] == (source, lag) for factor in term)]
        if function is None and present:
            return self._with({target: {**equation, present[0]: coefficient}})
        position_of(function or "linear", [*FUNCTIONS, "square"], "function")
        factor = Factor(source, lag, power=2) if function == "square" else Factor(source, lag, function or "linear")
        others = {term: c for term, c in equation.items() if term not in present}
        return self._with({target: {**others, (factor,): coefficient}})

    def without_link(self, source: str, target: str, lag: int) -> "Model":
        """Drop every term of `target` in which this node appears."""
        node, equation = (self._known(source), lag), self._system.equations[self._known(target)]
        kept = {term: c for term, c in equation.items() if all(factor[:2] != node for factor in term)}
        if len(kept) == len(equation):
            raise ValueError(f"The model has no link {source!r} → {target!r} at lag {lag}. See .links().")
        return self._with({target: kept})

    def with_variable(self, name: str, autocorrelation: float = 0.0) -> "Model":
        """Add a variable that is linked to no other."""
        if not isinstance(name, str) or not name or name in self._system.equations:
            raise ValueError(f"{name!r} cannot name a new variable. Use some text that is not yet a name.")
        return self._with({name: _autoregression(name, autocorrelation)})

    def without_variable(self, name: str) -> "Model":
        """Drop a variable, and every term in which it appears."""
        name = self._known(name)
        equations = {
            target: completed(
                {term: c for term, c in terms.items() if all(f.lag is None or f.source != name for f in term)}
            )
            for target, terms in self._system.equations.items()
            if target != name
        }
        levels = {other: level for other, level in self._system.measurement_noise.items() if other != name}
        return Model(System(equations, self._system.hidden - {name}, levels, self._system.subsample))

    def with_irrelevant(self, count: int, autocorrelation: float = 0.5) -> "Model":
        """Add `count` variables W1, W2, … that are linked to nothing."""
        free = (name for i in itertools.count(1) if (name := f"W{i}") not in self._system.equations)
        names = itertools.islice(free, whole_number("count", count))
        return self._with({name: _autoregression(name, autocorrelation) for name in names})

    def with_coupling(self, coefficient: float) -> "Model":
        """Give every link between two variables a coefficient of this size, keeping its sign."""
        size = _real("coefficient", coefficient, 0)
        return self._with(
            {
                target: {
                    term: math.copysign(size, c) if any(f.lag is not None and f.source != target for f in term) else c
                    for term, c in equation.items()
                }
                for target, equation in self._system.equations.items()
            }
        )

    def with_autocorrelation(self, autocorrelation: float, name: str | None = None) -> "Model":
        """Set the coefficient of a variable's own last value, or of every variable's."""
        coefficient, equations = _real("autocorrelation", autocorrelation), {}
        for each in self._chosen(name):
            own = (Factor(each, 1),)
            others = {term: c for term, c in self._system.equations[each].items() if term != own}
            equations[each] = {own: coefficient, **others} if coefficient else others
        return self._with(equations)

    def with_noise(self, level: float, name: str | None = None) -> "Model":
        """Set the standard deviation of the noise that drives a variable, or every variable."""
        noise: Equation = {(NOISE,): _real("level", level, 0)}
        return self._with({each: {**self._system.equations[each], **noise} for each in self._chosen(name)})

    def with_measurement_noise(self, level: float, name: str | None = None) -> "Model":
        """Set the standard deviation of the noise added to one finished series, or to all."""
        levels = dict.fromkeys(self._chosen(name), _real("level", level, 0))
        return Model(replace(self._system, measurement_noise={**self._system.measurement_noise, **levels}))

    def _with(self, changed: Mapping[str, Equation]) -> "Model":
        equations = {name: completed(terms) for name, terms in changed.items()}
        return Model(replace(self._system, equations={**self._system.equations, **equations}))

    def _known(self, name: object) -> str:
        names = list(self._system.equations)
        return names[position_of(name, names)]

    def _chosen(self, name: str | None) -> Iterable[str]:
        return self._system.equations if name is None else [self._known(name)]

    @cached_property
    def _text(self) -> str:
        return str(self._system)

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self._text)}</pre>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._text == other._text

    def __hash__(self) -> int:
        return hash(self._text)


def system_of(model: Model) -> System:
    """For the layers above, which read a model's equations."""
    return model._system  # noqa: SLF001


def simulator_of(model: Model) -> Simulator:
    return model._simulator  # noqa: SLF001


@lru_cache(maxsize=8)
def _labelled(names: tuple[str, ...], length: int) -> xr.DataArray:
    """An empty table to copy: building its indexes takes longer than a short simulation."""
    coords = {"time": np.arange(length), "variable": list(names)}
    return xr.DataArray(np.broadcast_to(0.0, (length, len(names))), coords=coords, dims=list(coords))


def _autoregression(name: str, coefficient: float) -> Equation:
    return {(Factor(name, 1),): float(coefficient)} if _real("autocorrelation", coefficient) else {}


def _real(name: str, value: Any, smallest: float = -math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value) or value < smallest:
        bound = "" if math.isinf(smallest) else f" of {smallest:g} or more"
        raise ValueError(f"{name}={value!r} is not allowed. Use a finite number{bound}.")
    return float(value)


def _pool(autocorrelation: Any) -> Sequence[float]:
    if isinstance(autocorrelation, str):
        position_of(autocorrelation, list(generator.AUTOCORRELATIONS), "pool of autocorrelations")
        return generator.AUTOCORRELATIONS[autocorrelation]
    listed = autocorrelation if np.iterable(autocorrelation) else [autocorrelation]
    pool = [_real("autocorrelation", value) for value in listed]
    if not pool or max(map(abs, pool)) >= 1:
        raise ValueError(f"autocorrelation={autocorrelation!r} is not allowed. Use values between -1 and 1.")
    return pool
