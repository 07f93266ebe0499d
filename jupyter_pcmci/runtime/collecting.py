"""Taking the package's warnings as text. `warnings.catch_warnings` would take those of every thread."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

collector: ContextVar[list[str] | None] = ContextVar("collector", default=None)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    messages: list[str] = []
    token = collector.set(messages)
    try:
        yield messages
    finally:
        collector.reset(token)
