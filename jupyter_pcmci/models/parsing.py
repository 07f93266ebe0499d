"""Reading a model's text. Nothing in it is ever evaluated."""

import json
import math
import re
from typing import NamedTuple, NoReturn

from jupyter_pcmci.models.terms import (
    FUNCTIONS,
    LONGEST_LAG,
    NOISE,
    TIME,
    Equation,
    Factor,
    System,
    Term,
    completed,
    name_text,
)
from jupyter_pcmci.runtime.errors import listing, warn

_TOKEN = re.compile(
    r"""(?P<skip>[^\S\n]+|\#[^\n]*|\ufeff)
      | (?P<end>[\n;]|\Z)
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
      | (?P<quoted>"(?:[^"\\\n]|\\.)*")
      | (?P<sign>\*\*|[][()*×^²+\-−–=,:/"])
      | (?P<word>[^][()*×^²+\-−–=,:/"\s;\#]+)""",
    re.VERBOSE,
)
_SPELLINGS = {"**": "^", "×": "*", "−": "-", "–": "-"}
_EXAMPLE = "Y[t] = 0.8*Y[t-1] + 0.3*X[t-2]"


class ModelError(ValueError):
    """A fault in a model's text, at `line` and `column` (both from 1)."""

    def __init__(self, message: str, line: int, column: int) -> None:
        super().__init__(message, line, column)
        self.line, self.column = line, column

    def __str__(self) -> str:
        return str(self.args[0])


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


def parse(text: object) -> System:
    if not isinstance(text, str):
        raise ValueError(f"A model is text, not {type(text).__name__}. Write equations such as {_EXAMPLE!r}.")
    return _Parser(text).system()


class _Parser:
    """Recursive descent: one method per rule of the grammar."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [
            _Token(str(match.lastgroup), _SPELLINGS.get(match[0], match[0]), match.start())
            for match in _TOKEN.finditer(text)
            if match.lastgroup != "skip"
        ]
        self.position = 0
        self.equations: dict[str, Equation] = {}
        self.used: dict[str, _Token] = {}
        self.listed: dict[str, _Token] = {}
        self.stated: set[str] = set()
        self.hidden: set[str] = set()
        self.levels: dict[str | None, float] = {}
        self.subsample = 1

    def peek(self, ahead: int = 0) -> _Token:
        return self.tokens[min(self.position + ahead, len(self.tokens) - 1)]

    def take(self) -> _Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def accept(self, *texts: str) -> str | None:
        return self.take().text if self.peek().text in texts else None

    def expect(self, text: str, problem: str) -> None:
        if not self.accept(text):
            self.fail(problem)

    def fail(self, problem: str, at: _Token | None = None) -> NoReturn:
        start = (at or self.peek()).start
        line, column = self.text.count("\n", 0, start), start - self.text.rfind("\n", 0, start) - 1
        first = max(0, column - 70)
        shown = self.text.split("\n")[line][first : column + 30].replace("\t", " ").rstrip()
        place = f"Line {line + 1}, column {column + 1}"
        raise ModelError(f"{place}: {problem}\n  {shown}\n  {' ' * (column - first)}^", line + 1, column + 1)

    def system(self) -> System:
        while self.position < len(self.tokens):
            if self.peek(1).text == ":" and self.peek().kind != "end":
                self.statement()
            elif self.peek().kind != "end":
                self.equation()
            if self.peek().kind != "end":
                self.fail("expected +, -, * or the end of the line. Write terms as in 0.3*X[t-2].")
            self.take()
        if not self.equations:
            self.fail(f"there is no equation. Write one a line, such as {_EXAMPLE}.")
        self.check_names()
        levels = {name: self.levels.get(name, self.levels.get(None, 0.0)) for name in self.equations}
        return System(self.equations, frozenset(self.hidden), levels, self.subsample)

    def check_names(self) -> None:
        by_spelling = {name.casefold(): name for name in self.equations}
        undefined = [name for name in self.used if name not in self.equations]
        for name in undefined:
            if meant := by_spelling.get(name.casefold()):
                self.fail(f"{name!r} has no equation. Write {meant!r}, or give it one.", self.used[name])
            self.equations[name] = completed({})
        for name, token in self.listed.items():
            if name not in self.equations:
                self.fail(f"there is no variable {name!r}. Use one of {listing(self.equations)}.", token)
        if undefined:
            warn(
                f"There is no equation for {listing(undefined)}, so white noise is used. "
                f"If that is meant, add the line {name_text(undefined[0])}[t] = noise."
            )

    def statement(self) -> None:
        keyword, _ = self.take(), self.take()
        if keyword.text in self.stated:
            self.fail(f"{keyword.text} is stated twice. Put it all on one line.", keyword)
        self.stated.add(keyword.text)
        if keyword.text == "subsample":
            self.subsample = self.whole("subsample", 1, LONGEST_LAG)
        elif keyword.text == "measurement_noise" and self.peek().kind == "number":
            self.levels[None] = self.number()
        elif keyword.text in ("hidden", "measurement_noise"):
            while True:
                token, name = self.peek(), self.name()
                self.listed[name] = token
                if keyword.text == "hidden":
                    self.hidden.add(name)
                else:
                    self.levels[name] = self.number()
                if not self.accept(","):
                    break
        else:
            self.fail("this is no setting. Use hidden:, measurement_noise: or subsample:.", keyword)

    def equation(self) -> None:
        start, target = self.peek(), self.name()
        if self.lag(target):
            self.fail(f"the left side must be the present value. Write {name_text(target)}[t].", start)
        if target in self.equations:
            self.fail(f"{target!r} has an equation already. Put all its terms in one.", start)
        self.expect("=", f"expected =, as in {_EXAMPLE}.")
        terms: dict[Term, float] = {}
        sign: str | None = "+"
        while sign:
            start = self.peek()
            term, coefficient = self.term()
            terms[term] = terms.get(term, 0.0) + (-coefficient if sign == "-" else coefficient)
            if not math.isfinite(terms[term]):
                self.fail("this coefficient is too large. Use a smaller one.", start)
            sign = self.accept("+", "-")
        self.equations[target] = completed(terms)

    def term(self) -> tuple[Term, float]:
        coefficient, factors = 1.0, []
        while True:
            coefficient *= -1 if self.accept("+", "-") == "-" else 1
            if self.peek().kind == "number":
                coefficient *= self.number()
            else:
                factors.append(self.factor())
            while self.accept("/"):
                start, divisor = self.peek(), self.number()
                coefficient /= divisor or self.fail("this divides by zero. Use another number.", start)
            if not self.accept("*"):
                return tuple(factors), coefficient

    def factor(self) -> Factor:
        if self.peek().kind == "word" and self.peek(1).text == "(":
            function, _ = self.take(), self.take()
            if function.text not in FUNCTIONS[1:]:
                self.fail(
                    f"{function.text!r} is not a function. Use one of {', '.join(FUNCTIONS[1:])}. "
                    "A lag goes in square brackets, X[t-1], and a noise level in front, 0.5*noise.",
                    function,
                )
            inside = f"a function takes one value, or a multiple of one, as in {function.text}(2*X[t-1])."
            scale = -1.0 if self.accept("-") else 1.0
            if self.peek().kind == "number":
                scale *= self.number()
                self.expect("*", inside)
            factor = self.value()._replace(function=function.text, scale=scale)
            self.expect(")", inside)
        else:
            factor = self.value()
        if self.accept("²"):
            return factor._replace(power=2)
        return factor._replace(power=self.whole("a power", 1, 9)) if self.accept("^") else factor

    def value(self) -> Factor:
        start = self.peek()
        if start.text == "(":
            self.fail("brackets belong to functions only. Multiply out into a sum of terms.")
        if start.text in ("t", "noise") and self.peek(1).text != "[":
            return TIME if self.take().text == "t" else NOISE
        if start.kind not in ("word", "quoted"):
            self.fail("expected a term, such as 0.3*X[t-2] or 0.5*noise.")
        name = self.name()
        self.used.setdefault(name, start)
        return Factor(name, self.lag(name))

    def name(self) -> str:
        token = self.peek()
        if token.kind == "word" and token.text.isidentifier():
            return self.take().text
        try:
            name = str(json.loads(token.text, strict=False)) if token.kind == "quoted" else ""
        except ValueError:
            name = ""
        if not name:
            self.fail('expected a name. Put one with spaces or signs in double quotes: "sea ice"[t].')
        self.take()
        return name

    def lag(self, name: str) -> int:
        problem = f"expected a time, as in {name_text(name)}[t] or {name_text(name)}[t-1]."
        self.expect("[", problem)
        self.expect("t", problem)
        if self.peek().text == "+":
            self.fail("a value cannot come from the future. Use [t] on the left, and [t-1] or earlier after it.")
        lag = self.whole("a lag", 0, LONGEST_LAG) if self.accept("-") else 0
        self.expect("]", problem)
        return lag

    def number(self) -> float:
        if self.peek().kind != "number" or not math.isfinite(float(self.peek().text)):
            self.fail("expected a number without a sign, such as 0.5.")
        return float(self.take().text)

    def whole(self, what: str, smallest: int, largest: int) -> int:
        token = self.peek()
        if not re.fullmatch("[0-9]{1,9}", token.text) or not smallest <= int(token.text) <= largest:
            self.fail(f"{what} must be a whole number from {smallest} to {largest}.")
        return int(self.take().text)
