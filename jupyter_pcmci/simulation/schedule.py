"""Running an experiment's trials: on threads or a cluster, and not again if they were saved."""

import functools
import os
import tempfile
import zipfile
import zlib
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from jupyter_pcmci.runtime.cluster import checked_executor
from jupyter_pcmci.runtime.workers import Workers
from jupyter_pcmci.simulation.trials import BuiltIn, Tally, Trial, run_trial

_SUBMITTED_AHEAD = 1024


def tallies(
    trials: Sequence[Trial], workers: Workers, executor: Any, checkpoint: str | os.PathLike[str] | None
) -> Generator[Tally, None, None]:
    """Each trial's tally, in order."""
    paths = [None if checkpoint is None else Path(checkpoint, f"{t.fingerprint()}.npz") for t in trials]
    if checkpoint is not None:
        _make_folder(Path(checkpoint))
    saved = [path is not None and path.exists() for path in paths]
    due = [trial for trial, known in zip(trials, saved, strict=True) if not known]
    with closing(_computed(due, workers, executor)) as computed:
        for trial, path, known in zip(trials, paths, saved, strict=True):
            tally = _load(path) if path and known else None
            if tally is None:
                tally = run_trial(trial) if known else next(computed)  # a damaged file is made anew
                if path:
                    _save(tally, path)
            yield tally


def _computed(trials: Sequence[Trial], workers: Workers, executor: Any) -> Generator[Tally, None, None]:
    if executor is not None:
        yield from _submitted(trials, checked_executor(executor))
    elif all(isinstance(t.method, BuiltIn) and t.method.recipe.method != "Lasso" for t in trials):
        yield from workers.map(run_trial, trials)
    else:
        # A user's function may wait for the same pool of threads, and Lasso sets the warning filters.
        yield from map(run_trial, trials)


def _submitted(trials: Iterable[Trial], executor: Any) -> Iterator[Tally]:
    queued: deque[Any] = deque()
    try:
        for trial in trials:
            if len(queued) == _SUBMITTED_AHEAD:
                yield queued.popleft().result()
            queued.append(executor.submit(functools.partial(run_trial, trial)))
        while queued:
            yield queued.popleft().result()
    finally:
        for future in queued:
            future.cancel()


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise ValueError(f"checkpoint={str(folder)!r} cannot be used ({error}). Name a writable folder.") from None


def _save(tally: Tally, path: Path) -> None:
    """Under another name first, so that an interruption leaves no half-written file."""
    partial = path.with_suffix(f".{os.getpid()}.part")
    with partial.open("wb") as file:
        np.savez_compressed(file, **tally._asdict())
    partial.replace(path)


def _load(path: Path) -> Tally | None:
    try:
        with path.open("rb") as file, np.load(file) as kept:
            return Tally(kept["found"], kept["strength"], float(kept["seconds"]), str(kept["skipped"]))
    except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile, zlib.error):
        return None
