"""Running jobs on the user's executor, with their shared data sent to each worker once."""

import hashlib
import pickle
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from pathlib import Path
from typing import Any, Protocol

# In a worker process: the shared data of the last few runs, by digest.
_received: dict[str, Any] = {}
_receiving = threading.Lock()
_RUNS_REMEMBERED = 4


class DaskClient(Protocol):
    def get_executor(self, **options: Any) -> Executor: ...


ExecutorLike = Executor | DaskClient


class DataMissing:
    """A worker's reply when it has neither seen the shared data nor can read its file."""


def _on_worker(function: Callable[[Any, Any], Any], job: Any, digest: str, source: Path | bytes | None) -> Any:
    with _receiving:
        if digest not in _received:
            try:
                packed = source.read_bytes() if isinstance(source, Path) else source
            except OSError:  # a worker on another machine
                packed = None
            if packed is None or hashlib.sha256(packed).hexdigest() != digest:
                return DataMissing()
            _received[digest] = pickle.loads(packed)
            if len(_received) > _RUNS_REMEMBERED:
                del _received[next(iter(_received))]
        shared = _received[digest]
    return function(shared, job)


def checked_executor(executor: Any) -> Any:
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        raise ValueError(
            f"executor={executor!r} cannot run work. Use a Dask Client or a concurrent.futures.Executor, "
            "or n_jobs= for a number of threads."
        )
    return executor


class Cluster:
    """An executor, for the length of one run. A job names the shared data; a worker fetches it if need be.

    Dask passes the data between its workers. An Executor cannot address one, so its workers read a file.
    """

    def __init__(self, executor: Any) -> None:
        self._client = executor if hasattr(executor, "get_executor") else None
        self._executor: Executor = executor if self._client is None else executor.get_executor(pure=False)
        self.broken = False
        self._shared: object = None
        self._digest = ""
        self._parcel: Any = None
        self._file: Path | None = None

    def submit(self, function: Callable[[Any, Any], Any], shared: object, job: Any, again: bool) -> Future[Any]:
        """Start `function(shared, job)`. If that gives DataMissing, submit it `again`."""
        if shared is not self._shared:
            self._pack(shared)
        return self._executor.submit(_on_worker, function, job, self._digest, self._parcel if again else self._file)

    def _pack(self, shared: object) -> None:
        # Unlike pickle, it can send a function that was defined in a notebook.
        import cloudpickle  # type: ignore[import-untyped]

        self.close()
        try:
            packed = cloudpickle.dumps(shared)
        except (pickle.PicklingError, TypeError) as error:
            raise ValueError(
                f"The test cannot be sent to another process ({error}). "
                "Keep locks, open files and connections out of it, or leave out executor=."
            ) from error
        self._shared, self._digest, self._parcel = shared, hashlib.sha256(packed).hexdigest(), packed
        if self._client is not None:
            # Not `scatter`: scattered data is lost with its worker, but a task's result can be made again.
            self._parcel = self._client.submit(bytes, packed, pure=False)
            return
        with tempfile.NamedTemporaryFile(prefix="jupyter-pcmci-", delete=False) as file:
            self._file = Path(file.name)
            file.write(packed)

    def close(self) -> None:
        """Let go of the shared data. The executor is the user's, and stays open."""
        if self._file is not None:
            self._file.unlink(missing_ok=True)
        self._shared = self._parcel = self._file = None
