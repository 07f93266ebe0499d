"""Refusing work that cannot fit, before it starts."""

import functools
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_ALWAYS_FITS = 100e6


@functools.cache
def memory_limit() -> int:
    """Bytes this process may use: the machine's memory, or its container's share."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMITS:
        try:
            limits.append(int(Path(path).read_text()))
        except (OSError, ValueError):  # no such container, or the word "max"
            continue
    return min(limits)


def require_memory(needed: float, work: str, remedy: str) -> None:
    if needed > _ALWAYS_FITS and needed > 0.8 * memory_limit():
        raise ValueError(
            f"{work} needs about {needed / 1e9:,.1f} GB of memory, "
            f"and this machine has {memory_limit() / 1e9:,.1f} GB. {remedy}"
        )
