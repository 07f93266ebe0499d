"""Running an experiment's trials, and not again if they were saved."""

import os
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from jupyter_pcmci.discovery.rivals.lasso import Lasso
from jupyter_pcmci.experiments.trials import BuiltIn, Counts, Trial, run_trial
from jupyter_pcmci.runtime.parallel.jobs import run_jobs
from jupyter_pcmci.runtime.parallel.workers import Workers


def run_trials(
    trials: Sequence[Trial],
    workers: Workers,
    checkpoint: str | os.PathLike[str] | None,
    receive: Callable[[int, Counts], None],
) -> None:
    """Call `receive` with each trial's number and tally, in any order."""
    paths = [None if checkpoint is None else Path(checkpoint, f"{t.fingerprint()}.npz") for t in trials]
    if checkpoint is not None:
        _make_folder(Path(checkpoint))
    due = []
    for number, path in enumerate(paths):
        if path and (counts := _load(path)):
            receive(number, counts)
        else:
            due.append(number)

    def keep(number: int, counts: Counts) -> None:
        if path := paths[number]:
            _save(counts, path)
        receive(number, counts)
        workers.progress.advance(trials[number].work)

    # A user's function may not be fit for threads, and Lasso's scikit-learn calls may swap the warning filters.
    if any(not isinstance(t.method, BuiltIn) or isinstance(t.method.algorithm, Lasso) for t in trials):
        workers = replace(workers, n_jobs=1)
    workers.progress.begin("Experiment", sum(trials[number].work for number in due))
    run_jobs(_run_numbered, trials, due, workers, keep)


def _run_numbered(trials: Sequence[Trial], number: int, workers: Workers) -> Counts:
    return run_trial(trials[number], workers)


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise ValueError(f"checkpoint={str(folder)!r} cannot be used ({error}). Name a writable folder.") from None


def _save(counts: Counts, path: Path) -> None:
    """Under another name first, so that an interruption leaves no half-written file."""
    partial = path.with_suffix(f".{os.getpid()}.part")
    with partial.open("wb") as file:
        np.savez_compressed(file, **counts._asdict())
    partial.replace(path)


def _load(path: Path) -> Counts | None:
    """None if the file is absent or damaged."""
    try:
        with path.open("rb") as file, np.load(file) as kept:
            pointed = kept.get("pointed", 0)  # release 0.1.0 had no method that points
            return Counts(kept["found"], kept["strength"], float(kept["seconds"]), str(kept["skipped"]), pointed)
    except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile, zlib.error):
        return None
