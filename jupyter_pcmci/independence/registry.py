"""From the `test=` argument to a test."""

import importlib
from collections.abc import Callable
from typing import Any

from jupyter_pcmci.independence.base import IndependenceTest, Outcome
from jupyter_pcmci.runtime.errors import listing

# Each is the name of a module, imported on first use, and of the class in it.
BUILT_IN = {
    "parcorr": "ParCorr",
    "robust": "RobustCorr",
    "spline": "SplineTest",
    "gpdc": "GPDC",
    "cmiknn": "CMIknn",
    "mixed": "MixedTest",
    "cmisymb": "CMIsymb",
}
# What a view's menu offers.
TESTS = {name: key for key, name in BUILT_IN.items()}
_KEYS = {spelling: key for key, name in BUILT_IN.items() for spelling in (key, name.lower())}
# A built-in test's name, a test object, or a function (x, y, z, seed).
TestLike = str | IndependenceTest | Callable[..., Outcome | tuple[float, float]]


def _kind(module: str, name: str) -> Any:
    return getattr(importlib.import_module(f"jupyter_pcmci.independence.{module}"), name)


def as_test(test: object) -> IndependenceTest:
    if isinstance(test, IndependenceTest):
        return test
    if isinstance(test, str) and (key := _KEYS.get(test.lower())):
        test = _kind(key, BUILT_IN[key])()
    elif str(getattr(test, "__module__", "")).startswith("tigramite"):
        raise ValueError(
            f"test= is tigramite's. Use {listing(BUILT_IN)}, or wrap it in a function as docs/tigramite.md shows."
        )
    elif isinstance(test, type):
        raise ValueError(f"test={test.__name__} is a class. Make a test of it: test={test.__name__}().")
    elif callable(test):
        test = _kind("custom", "CustomTest")(test)
    else:
        raise ValueError(
            f"test={test!r} is not a test. Use one of {listing(BUILT_IN)}, a test object such as "
            "jp.CMIknn(k=20), or a function (x, y, z, seed) -> (strength, p_value)."
        )
    return as_test(test)


def saved_test(name: str, parameters: dict[str, Any]) -> IndependenceTest:
    """The test of a saved result, from its `name` and `parameters()`. No code from the file is run."""
    if "function" in parameters:
        kind = _kind("custom", "CustomTest")
    elif name == "F tests":  # Sparse Granger's own
        kind = _kind("f_test", "FTest")
    elif name in TESTS:
        kind = _kind(TESTS[name], name)
    else:
        raise ValueError(f"There is no test {name!r} in this version of jupyter-pcmci.")
    test: IndependenceTest = kind.from_parameters(parameters)
    return test
