"""Ignoring a library's warnings on this thread alone.

`warnings.catch_warnings` swaps the filters of the whole process, and two threads that overlap in it restore
each other's. Here one filter stays installed, and matches only inside `ignoring_warnings`.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_ignored: ContextVar[tuple[type[Warning], ...]] = ContextVar("ignored", default=())


class _MatchesWhatIsIgnored(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return issubclass(category, _ignored.get())


class _IgnoredOnThisThread(Warning, metaclass=_MatchesWhatIsIgnored):
    """The filter's category."""


@contextmanager
def ignoring_warnings(category: type[Warning] = Warning) -> Iterator[None]:
    """Import the library first: a filter that it adds on import would come before this one."""
    if not warnings.filters or warnings.filters[0][2] is not _IgnoredOnThisThread:
        warnings.simplefilter("ignore", _IgnoredOnThisThread)
    token = _ignored.set((*_ignored.get(), category))
    try:
        yield
    finally:
        _ignored.reset(token)
