"""Warnings, and the checks that turn a bad argument into a message with a remedy."""

import difflib
import inspect
import numbers
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

# `warnings.catch_warnings` would take the warnings of every thread.
collector: ContextVar[list[str] | None] = ContextVar("collector", default=None)


class DataWarning(UserWarning):
    """The input is doubtful: the call went on, but its result may mislead."""


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    messages: list[str] = []
    token = collector.set(messages)
    try:
        yield messages
    finally:
        collector.reset(token)


def warn(message: str) -> None:
    """Warn at the user's own line, however deep in the package the doubt arose."""
    if (collected := collector.get()) is not None:
        collected.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("jupyter_pcmci"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DataWarning, stacklevel=level)


def whole_number(name: str, value: object, smallest: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < smallest:
        raise ValueError(f"{name}={value!r} is not allowed. Use a whole number of {smallest} or more.")
    return int(value)


def probability(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 < float(value) <= 1:
        raise ValueError(f"{name}={value!r} is not allowed. Use a number above 0 and at most 1, such as 0.05.")
    return float(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name}={value!r} is not allowed. Use True or False.")
    return bool(value)


def listing(items: Iterable[object], most: int = 8) -> str:
    """Quote the items for a message, cutting a long list short."""
    quoted = [repr(item) for item in items]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def position_of(name: object, names: Sequence[str], kind: str = "variable") -> int:
    """Find a name, or say which ones there are."""
    if str(name) in names:
        return names.index(str(name))
    folded = {known.casefold(): known for known in names}
    close = difflib.get_close_matches(str(name).casefold(), folded, n=1)
    hint = f" Did you mean {folded[close[0]]!r}?" if close else ""
    raise ValueError(f"There is no {kind} {name!r}.{hint} Use one of {listing(names)}.")
