"""Refusing work that cannot fit, before it starts."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_OWN_CGROUPS, _CGROUP_ROOT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_ALWAYS_FITS = 100e6
# The rest is for other processes, and for libraries and threads that are yet to start.
_USABLE_SHARE = 0.8


def memory_limit() -> int:
    """Bytes this process may use: the machine's memory, or the share of its container or job."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for path in _cgroup_limit_files():
        with contextlib.suppress(OSError, ValueError):  # no such group, or the word "max"
            limits.append(int(path.read_text()))
    return min(limits)


def _cgroup_limit_files() -> Iterator[Path]:
    """Of this process's groups and all above them: SLURM and systemd set the limit on a parent."""
    lines = ["0::/", "1:memory:/"]  # a container sees its own group as the root
    with contextlib.suppress(OSError):
        lines += _OWN_CGROUPS.read_text(errors="surrogateescape").splitlines()
    for line in lines:
        controllers, _, name = line.partition(":")[2].partition(":")
        group = PurePosixPath(name.lstrip("/"))
        for folder in (group, *group.parents):
            if not controllers:  # version 2
                yield _CGROUP_ROOT / folder / "memory.max"
            elif "memory" in controllers.split(","):
                yield _CGROUP_ROOT / "memory" / folder / "memory.limit_in_bytes"


def _limits() -> Iterator[tuple[str, int, int]]:
    """Who sets each limit, its bytes, and how many of them this process has taken."""
    import psutil

    taken = psutil.Process().memory_info()
    yield "this machine has", memory_limit(), taken.rss
    if sys.platform == "linux":
        import resource

        for option, kind, used in (("-v", resource.RLIMIT_AS, taken.vms), ("-d", resource.RLIMIT_DATA, taken.data)):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield f"ulimit {option} allows", limit, used


def require_memory(needed: float, work: str, remedy: str) -> None:
    """`needed` is the work's peak in bytes, all parts together, beyond what the process holds now."""
    if needed <= _ALWAYS_FITS:
        return
    for setter, limit, used in _limits():
        if needed > (room := _USABLE_SHARE * max(limit - used, 0)):
            raise ValueError(
                f"{work} needs about {needed / 1e9:,.1f} GB of memory, which is more than the {room / 1e9:,.1f} GB "
                f"to spare: {setter} {limit / 1e9:,.1f} GB. {remedy}"
            )
