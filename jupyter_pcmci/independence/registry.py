"""From the `test=` argument to a test."""

from collections.abc import Callable
from typing import Any

from jupyter_pcmci.independence.base import IndependenceTest
from jupyter_pcmci.independence.parcorr import ParCorr

TESTS: dict[str, Callable[..., IndependenceTest]] = {"parcorr": ParCorr}


def as_test(test: object) -> IndependenceTest:
    if isinstance(test, IndependenceTest):
        return test
    if isinstance(test, str) and test.lower() in TESTS:
        return TESTS[test.lower()]()
    raise ValueError(
        f"test={test!r} is not a test. Use one of {', '.join(map(repr, TESTS))}, or a test object."
    )


def saved_test(name: str, parameters: dict[str, Any]) -> IndependenceTest:
    """The test of a saved result, from its `name` and `parameters()`."""
    return TESTS[name.lower()](**parameters)
