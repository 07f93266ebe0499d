"""A user's function as a test."""

import inspect
import math
from collections.abc import Callable
from typing import Any, Self

from jupyter_pcmci.independence.base import Outcome
from jupyter_pcmci.independence.costly.measurement import Measurement
from jupyter_pcmci.independence.costly.tester import CostlyTest
from jupyter_pcmci.independence.costly.trial import Trial
from jupyter_pcmci.runtime.errors import flag
from jupyter_pcmci.runtime.parallel.workers import Workers
from jupyter_pcmci.runtime.text import counted

_PROTOCOL = "A test is a function (x, y, z, seed) that returns (strength, p_value) or a jp.Outcome."
_STATISTIC = "test statistic"


class _NotSaved:
    """Stands in for the function in a loaded result."""

    def __init__(self, name: str) -> None:
        self.__name__ = name

    def __call__(self, x: Any, y: Any, z: Any, seed: int) -> Outcome:
        raise ValueError(
            f"This result was loaded from a file, which holds the outcomes of {self.__name__} but not its code, "
            f"so a new test cannot be run. Run jp.pcmci again with test={self.__name__}."
        )


class CustomTest(CostlyTest):
    """Your own test. Passing the bare function as `test=` is short for `CustomTest(function)`.

    Args:
        function: Takes the series x and y, z as (rows, conditions) and a seed; returns (strength, p_value).
        statistic: What sentences call the strength.
        signed: Whether a positive strength means that x and y rise together.
    """

    def __init__(self, function: Callable[..., Any], statistic: str = _STATISTIC, signed: bool = False) -> None:
        self.name = str(getattr(function, "__name__", type(function).__name__))
        try:
            inspect.signature(function).bind("x", "y", "z", "seed")
        except (TypeError, ValueError) as error:
            raise ValueError(f"{self.name} cannot be a test ({error}). {_PROTOCOL}") from None
        self.function = function
        self.statistic = self.unconditional_statistic = str(statistic)
        self.signed = flag("signed", signed)

    def __repr__(self) -> str:
        name = self.name if self.name.isidentifier() else "my_test"
        statistic = "" if self.statistic == _STATISTIC else f", statistic={self.statistic!r}"
        return f"CustomTest({name}{statistic}{', signed=True' if self.signed else ''})"

    def parameters(self) -> dict[str, Any]:
        return {"function": self.name, "statistic": self.statistic, "signed": self.signed}

    @classmethod
    def from_parameters(cls, parameters: dict[str, Any]) -> Self:
        return cls(**{**parameters, "function": _NotSaved(parameters["function"])})

    def measure(self, trial: Trial, workers: Workers, shared: dict[Any, Any]) -> Measurement:
        answer = self.function(trial.x[:, 0], trial.y[:, 0], trial.z, trial.seed)
        try:
            given = answer if isinstance(answer, Outcome) else _outcome(len(trial.x), *answer)
            freedom = None if given.degrees_of_freedom is None else int(given.degrees_of_freedom)
            caveat = None if given.caveat is None else str(given.caveat)
            outcome = Outcome(float(given.strength), float(given.p_value), int(given.n), freedom, caveat)
        except (TypeError, ValueError):
            raise ValueError(f"{self.name} returned {answer!r}. {_PROTOCOL}") from None
        if not (math.isfinite(outcome.strength) and 0 <= outcome.p_value <= 1):
            raise ValueError(
                f"{self.name} returned strength {outcome.strength} and p-value {outcome.p_value} for "
                f"{len(trial.x)} rows and {counted(trial.z.shape[1], 'condition')}. "
                "Return a finite strength first, and then a p-value from 0 to 1."
            )
        return Measurement(outcome)


def _outcome(n: int, strength: float, p_value: float) -> Outcome:
    return Outcome(strength, p_value, n)
