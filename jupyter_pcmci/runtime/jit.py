"""The one decorator that compiles a kernel."""

import contextlib
import functools
import hashlib
import inspect
import io
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

from jupyter_pcmci.runtime.compile_notice import CompileNotice

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

# Sums may be reordered and fused, which lets them vectorise. No flag here assumes away NaN.
_OPTIONS = {"no_cfunc_wrapper": True, "nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}
_DIGEST_BYTES = hashlib.sha256().digest_size


def jit(function: Kernel) -> Kernel:
    """Compile on first use as a serial kernel that releases the GIL, and keep it on disk."""
    kernel = numba.njit(**_OPTIONS)(function)
    if kernel is not function:  # with NUMBA_DISABLE_JIT=1 there is nothing to keep
        with contextlib.suppress(RuntimeError):  # numba found no writable folder
            kernel._cache = _ForgivingCache(function)  # noqa: SLF001  (as cache=True does, with numba's class)
    return cast(Kernel, kernel)


@functools.cache
def _digest_of_imports(name: str) -> str:
    """Of a module's source, and that of all it takes from this package."""
    files: dict[str, bytes] = {}
    waiting = [name]
    while waiting:
        module = sys.modules[waiting.pop()]
        if module.__name__ not in files:
            files[module.__name__] = Path(str(module.__file__)).read_bytes()
            homes = (v.__name__ if inspect.ismodule(v) else getattr(v, "__module__", "") for v in vars(module).values())
            waiting += [home for home in homes if str(home).startswith("jupyter_pcmci")]
    return hashlib.sha256(b"".join(source for _, source in sorted(files.items()))).hexdigest()


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Each file ends in a digest of the rest. Damaged machine code can unpickle well, and then kill the process."""

    @contextlib.contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        yield (content := io.BytesIO())
        with super()._open_for_write(path) as file:
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())

    def _load_index(self) -> Any:
        return super()._load_index() if _is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None


def _is_whole(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    return hashlib.sha256(content[:-_DIGEST_BYTES]).digest() == content[-_DIGEST_BYTES:]


class _ForgivingCache(caching.FunctionCache):  # type: ignore[misc]
    """A damaged file or a full disk costs a compilation. With numba's own cache it stops every run."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        """numba watches only a kernel's own file, and would keep stale copies of the kernels it calls."""
        return super()._index_key(signature, codegen), _digest_of_imports(self._py_func.__module__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except OSError:
            self._forget()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError:
            self._forget()  # the index is written first, and could now point at older code

    def _forget(self) -> None:
        with contextlib.suppress(OSError):
            self.flush()


event.register("numba:compile", CompileNotice())
