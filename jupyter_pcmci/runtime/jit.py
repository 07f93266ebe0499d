"""The one decorator that compiles a kernel."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

# Sums may be reordered and fused, which lets them vectorise. No flag here assumes away NaN.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}


def jit(function: Kernel) -> Kernel:
    """Compile on first use as a serial kernel that releases the GIL, and keep it on disk."""
    try:
        return cast(Kernel, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # numba found no writable folder for its cache
        return cast(Kernel, numba.njit(**_OPTIONS)(function))


class _CompilationNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause, once. numba raises this event only when its cache misses."""

    given = False

    def on_start(self, compilation: Any) -> None:
        ours = compilation.data["dispatcher"].py_func.__module__.startswith("jupyter_pcmci")
        if ours and not self.given:
            self.given = True
            print(
                "jupyter-pcmci is compiling its kernels for this computer. "
                "This takes a few seconds, once: they are kept for later.",
                file=sys.stderr,
                flush=True,
            )

    def on_end(self, compilation: Any) -> None:
        """A listener must have this method; there is nothing more to say."""


event.register("numba:compile", _CompilationNotice())
