"""Keeping what was worked out from an object for as long as that object lives."""

import functools
from collections.abc import Callable
from typing import Concatenate, Generic, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

_Owner = TypeVar("_Owner")
_Value = TypeVar("_Value")
_Rest = ParamSpec("_Rest")


def remembered(function: Callable[Concatenate[_Owner, _Rest], _Value]) -> Callable[Concatenate[_Owner, _Rest], _Value]:
    """Keep the latest value for each first argument. The value must not refer to it, or neither is ever freed."""
    latest: WeakKeyDictionary[_Owner, tuple[object, _Value]] = WeakKeyDictionary()

    @functools.wraps(function)
    def recall(owner: _Owner, /, *args: _Rest.args, **kwargs: _Rest.kwargs) -> _Value:
        if (kept := latest.get(owner)) is None or kept[0] != (args, kwargs):
            kept = latest[owner] = (args, kwargs), function(owner, *args, **kwargs)
        return kept[1]

    return recall


class computed_once(Generic[_Owner, _Value]):
    """Like functools.cached_property, which before Python 3.12 makes all threads wait on one lock per class."""

    def __init__(self, compute: Callable[[_Owner], _Value]) -> None:
        self._compute = compute

    def __get__(self, owner: _Owner, _: type | None = None) -> _Value:
        if owner is None:
            return self  # type: ignore[return-value]
        answer = vars(owner)[self._compute.__name__] = self._compute(owner)
        return answer
