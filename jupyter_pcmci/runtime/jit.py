"""The two decorators that compile: one for kernels that Python calls, one for the functions that they call."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from jupyter_pcmci.runtime.compile_notice import announce_compilations

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

# Sums may be reordered and fused, which lets them vectorise. No flag here assumes away NaN.
_OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract"}}


def _known(**options: bool) -> dict[str, bool]:
    """Those that this numba has. They are undocumented, and only save time."""
    known = getattr(getattr(getattr(numba, "core", None), "options", None), "DefaultOptions", None)
    return {name: value for name, value in options.items() if hasattr(known, name)}


def jit(function: Kernel) -> Kernel:
    """Compile on first use as a serial kernel that releases the GIL, and keep it on disk."""
    kernel = numba.njit(nogil=True, **_OPTIONS, **_known(no_cfunc_wrapper=True, no_rewrites=True))(function)
    if kernel is not function:  # with NUMBA_DISABLE_JIT=1 there is nothing to keep
        try:
            from jupyter_pcmci.runtime.kernel_cache import keep_on_disk

            keep_on_disk(kernel)
        except Exception:  # numba's insides have changed, so its own cache must do
            with contextlib.suppress(Exception):  # or no folder is writable
                kernel.enable_caching()
    return cast(Kernel, kernel)


def subroutine(function: Kernel) -> Kernel:
    """Compile as a part of each kernel that calls it, which is quicker than `jit`. It may not allocate an array."""
    return cast(
        Kernel,
        register_jitable(**_OPTIONS, **_known(no_cfunc_wrapper=True, no_rewrites=True, _nrt=False, forceinline=True))(
            function
        ),
    )


announce_compilations()
