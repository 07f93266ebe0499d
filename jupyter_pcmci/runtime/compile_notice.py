"""Explaining the pause while numba compiles, without leaving a trace in a notebook, and keeping it off the clock."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from jupyter_pcmci.runtime.audience import in_export, in_notebook

# Not per thread: a run compiles on its workers' threads.
_explainers: list[Callable[[], None]] = []


@contextmanager
def compiling_explained_by(explain: Callable[[], None]) -> Iterator[None]:
    """For a view, which has a status line of its own."""
    _explainers.append(explain)
    try:
        yield
    finally:
        _explainers.remove(explain)


def announce_compilations() -> None:
    with suppress(ImportError, AttributeError):  # under a numba without these events, compiling is silent
        from numba.core import event

        event.register("numba:compile", type("Listener", (_CompileNotice, event.Listener), {})())
        event.register("numba:compiler_lock", type("Listener", (_Pause, event.Listener), {})())


def working_time() -> float:
    """A clock in seconds, which stands still while kernels are compiled or loaded."""
    return (_Pause.since if _Pause.depth else time.monotonic()) - _Pause.total


class _Pause:
    """Counts the time in which any thread holds numba's compiler, or waits for it."""

    depth, since, total = 0, 0.0, 0.0
    _lock = threading.Lock()

    def on_start(self, _event: object) -> None:
        with self._lock:
            _Pause.since, _Pause.depth = _Pause.since if _Pause.depth else time.monotonic(), _Pause.depth + 1

    def on_end(self, _event: object) -> None:
        with self._lock:
            _Pause.total += time.monotonic() - _Pause.since if _Pause.depth == 1 else 0.0
            _Pause.depth = max(_Pause.depth - 1, 0)


class _CompileNotice:
    """numba raises this event only when its cache misses, and for one thread at a time."""

    def __init__(self) -> None:
        self._depth = 0
        self._printed = False
        self._shown: Any = None

    def on_start(self, compilation: Any) -> None:
        kernel = compilation.data.get("dispatcher")
        self._depth += 1
        if self._depth > 1 or not str(getattr(kernel, "__module__", "")).startswith("jupyter_pcmci"):
            return
        text = "jupyter-pcmci is compiling its kernels for this computer. This takes a few seconds" + (
            ", once: they are kept for later."
            if getattr(getattr(kernel, "stats", None), "cache_path", True)
            else ". To keep them for later, set NUMBA_CACHE_DIR to a writable folder."
        )
        if explainers := _explainers.copy():
            for explain in explainers:
                explain()
        elif in_notebook():
            if not in_export():
                from IPython.display import display

                self._shown = display({"text/plain": text}, raw=True, display_id=True)  # type: ignore[no-untyped-call]
        elif not self._printed:
            self._printed = True
            print(text, file=sys.stderr, flush=True)

    def on_end(self, compilation: Any) -> None:
        self._depth -= 1
        if self._depth == 0 and self._shown is not None:
            # display() sends nothing for an empty bundle.
            self._shown.update({"text/plain": ""}, raw=True)
            self._shown = None
