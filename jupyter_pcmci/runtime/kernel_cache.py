"""A kernel cache that survives damaged files and follows what a kernel calls. It builds on numba's private names."""

import contextlib
import functools
import hashlib
import inspect
import io
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from numba.core import caching

_DIGEST_BYTES = hashlib.sha256().digest_size


def keep_on_disk(kernel: Any) -> None:
    """As `cache=True` does. It raises an error if numba lacks a name that is replaced here."""
    for ours in (_CheckedFiles, _ForgivingCache):
        for name, member in vars(ours).items():
            if inspect.isfunction(member):
                getattr(ours.__base__, name)
    _replace(kernel, "_cache", _ForgivingCache(kernel.py_func))


def _replace(owner: Any, name: str, value: Any) -> None:
    getattr(owner, name)  # a plain assignment to a name that is gone would do nothing, unnoticed
    setattr(owner, name, value)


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
        # numba's stamp is the date of the kernel's own file. That misses what it calls, and an image may round it.
        stamp = _digest_of_imports(function.__module__)
        _replace(self, "_cache_file", _CheckedFiles(self.cache_path, self._impl.filename_base, stamp))

    def load_overload(self, *arguments: Any) -> Any:
        with _flushed_on_error(self):
            return super().load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        with _flushed_on_error(self):  # the index is written first, and could then point at older code
            super().save_overload(*arguments)


@contextlib.contextmanager
def _flushed_on_error(cache: _ForgivingCache) -> Iterator[None]:
    try:
        yield
    except Exception:  # of the disk, or from a change in numba
        with contextlib.suppress(Exception):
            cache.flush()
