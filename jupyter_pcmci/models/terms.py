"""The parts of a model, and how they are written as text."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

# f2 and f3 are the paper's nonlinear couplings. The kernel knows a function by its place here.
FUNCTIONS = ("linear", "f2", "f3", "tanh", "sin", "cos", "abs")
BOUNDED = ("tanh", "sin", "cos")
LONGEST_LAG = 1000


class Factor(NamedTuple):
    """function(scale * source[t - lag]) ** power. Without a lag, the source is "t" or "noise"."""

    source: str
    lag: int | None = None
    function: str = "linear"
    scale: float = 1.0
    power: int = 1

    def __str__(self) -> str:
        text = self.source
        if self.lag is not None:
            text = f"{name_text(text)}[t{f'-{self.lag}' if self.lag else ''}]"
        if self.function != "linear":
            text = f"{self.function}({'' if self.scale == 1 else f'{number_text(self.scale)}*'}{text})"
        return text if self.power == 1 else f"{text}^{self.power}"


NOISE, TIME = Factor("noise"), Factor("t")

# A product of factors; the empty one is a constant.
Term = tuple[Factor, ...]
# The right-hand side: each term's coefficient.
Equation = Mapping[Term, float]


class Link(NamedTuple):
    """A variable's place in an equation. `function` is one of FUNCTIONS, "square", "power" or "product"."""

    source: str
    target: str
    lag: int
    coefficient: float
    function: str


@dataclass(frozen=True)
class System:
    """What a model's text says."""

    equations: Mapping[str, Equation]
    hidden: frozenset[str] = frozenset()
    measurement_noise: Mapping[str, float] = field(default_factory=dict)
    subsample: int = 1

    def links(self) -> Iterator[Link]:
        """Every appearance of a variable, also those with coefficient 0."""
        for target, equation in self.equations.items():
            for term, coefficient in equation.items():
                for factor in term:
                    if factor.lag is not None:
                        yield Link(factor.source, target, factor.lag, coefficient, _shape(term))

    def true_links(self) -> dict[tuple[str, str, int], Link]:
        """Each link that acts, under every (source, target, lag) at which a method is right to report it.

        A same-step link counts in both orders, and a subsampled one at the first sample after its cause.
        """
        true: dict[tuple[str, str, int], Link] = {}
        for link in self.links():
            if link.coefficient:
                true.setdefault((link.source, link.target, math.ceil(link.lag / self.subsample)), link)
                if link.lag == 0:
                    true.setdefault((link.target, link.source, 0), link)
        return true

    def __hash__(self) -> int:
        return hash(tuple(self.equations))

    def __str__(self) -> str:
        lines = [f"{name_text(name)}[t] = {_equation_text(terms)}" for name, terms in self.equations.items()]
        if self.hidden:
            lines.append("hidden: " + ", ".join(name_text(n) for n in self.equations if n in self.hidden))
        levels = {name: self.measurement_noise.get(name, 0.0) for name in self.equations}
        if len(set(levels.values())) > 1:
            parts = (f"{name_text(name)} {number_text(level)}" for name, level in levels.items() if level)
            lines.append("measurement_noise: " + ", ".join(parts))
        elif level := max(levels.values()):
            lines.append(f"measurement_noise: {number_text(level)}")
        if self.subsample > 1:
            lines.append(f"subsample: {self.subsample}")
        return "\n".join(lines)


def _shape(term: Term) -> str:
    if len(term) > 1:
        return "product"
    (factor,) = term
    if factor.power == 1:
        return factor.function
    return "square" if (factor.function, factor.power) == ("linear", 2) else "power"


def is_noisy(term: Term) -> bool:
    return any(factor[:2] == NOISE[:2] for factor in term)


def completed(equation: Equation) -> Equation:
    """With its plain noise last, and standard normal if none is stated."""
    terms = dict(equation)
    if (NOISE,) in terms or not any(map(is_noisy, terms)):
        terms[(NOISE,)] = terms.pop((NOISE,), 1.0)
    return terms


def name_text(name: str) -> str:
    return name if name.isidentifier() else json.dumps(name, ensure_ascii=False)


def number_text(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def term_text(term: Term, coefficient: float) -> str:
    number = [] if coefficient == 1 and term else [number_text(coefficient)]
    return "*".join([*number, *map(str, term)])


def _equation_text(equation: Equation) -> str:
    terms = dict(equation)
    if len(terms) > 1 and terms.get((NOISE,)) == 1 and sum(map(is_noisy, terms)) == 1:
        del terms[(NOISE,)]
    text = " ".join(f"{'-' if c < 0 else '+'} {term_text(term, abs(c))}" for term, c in terms.items())
    return text[2:] if text[0] == "+" else f"-{text[2:]}"
