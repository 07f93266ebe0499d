"""Explaining the pause while numba compiles, without leaving a trace in a notebook."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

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


class CompileNotice(event.Listener):  # type: ignore[misc]
    """numba raises this event only when its cache misses, and for one thread at a time."""

    def __init__(self) -> None:
        self._depth = 0
        self._printed = False
        self._shown: Any = None

    def on_start(self, compilation: Any) -> None:
        kernel = compilation.data["dispatcher"]
        self._depth += 1
        if self._depth > 1 or not str(kernel.py_func.__module__).startswith("jupyter_pcmci"):
            return
        text = "jupyter-pcmci is compiling its kernels for this computer. This takes a few seconds" + (
            ", once: they are kept for later."
            if kernel.stats.cache_path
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
