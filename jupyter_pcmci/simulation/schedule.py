"""Running an experiment's trials, and not again if they were saved."""

import os
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from jupyter_pcmci.runtime.jobs import run_jobs
from jupyter_pcmci.runtime.workers import Workers
from jupyter_pcmci.simulation.trials import BuiltIn, Tally, Trial, run_trial


def run_trials(
    trials: Sequence[Trial],
    workers: Workers,
    checkpoint: str | os.PathLike[str] | None,
    receive: Callable[[int, Tally], None],
) -> None:
    """Call `receive` with each trial's number and tally, in any order."""
    paths = [None if checkpoint is None else Path(checkpoint, f"{t.fingerprint()}.npz") for t in trials]
    if checkpoint is not None:
        _make_folder(Path(checkpoint))
    due = []
    for number, path in enumerate(paths):
        if path and (tally := _load(path)):
            receive(number, tally)
        else:
            due.append(number)

    def keep(number: int, tally: Tally) -> None:
        if path := paths[number]:
            _save(tally, path)
        receive(number, tally)
        workers.progress.advance(trials[number].work)

    # A user's function may not be fit for threads, and Lasso's scikit-learn calls may swap the warning filters.
    if any(not isinstance(t.method, BuiltIn) or t.method.variant.method == "Lasso" for t in trials):
        workers = replace(workers, n_jobs=1)
    workers.progress.begin("Experiment", sum(trials[number].work for number in due))
    run_jobs(_run_numbered, trials, due, workers, keep)


def _run_numbered(trials: Sequence[Trial], number: int, workers: Workers) -> Tally:
    return run_trial(trials[number], workers)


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
    """None if the file is absent or damaged."""
    try:
        with path.open("rb") as file, np.load(file) as kept:
            return Tally(kept["found"], kept["strength"], float(kept["seconds"]), str(kept["skipped"]))
    except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile, zlib.error):
        return None
