"""This checkout against a release, taking turns in one run: real files with default settings, and simulated data.

python benchmarks/against_release.py a.csv b.xlsx          PCMCI with ParCorr on these files
python benchmarks/against_release.py --transpose d00.dat   a file with a variable in each row
python benchmarks/against_release.py --plus a.csv          PCMCI+; or --test robust
python benchmarks/against_release.py                       the simulated cases
"""

import argparse
import io
import multiprocessing
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from parcorr import LEVELS, TAU_MAX, Case, timed

CHECKOUT = Path(__file__).resolve().parents[1]
SIMULATED = [
    Case(5, 300),
    Case(20, 150),
    Case(20, 150, LEVELS),
    Case(20, 5000),
    Case(100, 150),
    Case(20, 500, missing=0.02),
    Case(20, 150, autocorrelation="strong"),
    Case(20, 500, missing=0.02, autocorrelation="strong"),
]
SECONDS_PER_CASE, MOST_TURNS = 20, 9


class Job(NamedTuple):
    source: Any
    reading: dict[str, Any]
    method: str
    settings: dict[str, Any]


class Timing(NamedTuple):
    seconds: float
    strength: Any
    conditions: list[set[Any]]


def import_from(folder: str) -> None:
    sys.path.insert(0, folder)
    warnings.simplefilter("ignore")
    import jupyter_pcmci as jp

    assert Path(jp.__file__).is_relative_to(folder), jp.__file__


def measure(job: Job, budget: float) -> Timing:
    import jupyter_pcmci as jp

    data = jp.read(job.source, **job.reading) if isinstance(job.source, Path) else job.source
    seconds, result = timed(lambda: getattr(jp, job.method)(data, progress=False, **job.settings), budget)
    return Timing(seconds, result.strength.values, [set(result.conditions(name)) for name in result.names])


def compare(job: Job, now: ProcessPoolExecutor, release: ProcessPoolExecutor) -> str:
    """A first turn that is short may be mostly compilation, and so does not count."""
    now.submit(measure, job, 1e-9).result()
    turns, start = [], time.perf_counter()
    if (first := release.submit(measure, job, 1e-9).result()).seconds > SECONDS_PER_CASE:
        turns.append((now.submit(measure, job, 0.3).result(), first))
    while not turns or (len(turns) < MOST_TURNS and time.perf_counter() < start + SECONDS_PER_CASE):
        turns.append(tuple(side.submit(measure, job, 0.3).result() for side in (now, release)))
    ours, theirs = np.median([[timing.seconds for timing in turn] for turn in turns], axis=0)
    one, other = turns[-1]
    same = np.array([a == b for a, b in zip(one.conditions, other.conditions, strict=True)])
    largest = np.nanmax(np.abs(one.strength - other.strength)[same][:, same], initial=0)
    return (
        f"{ours:.3g} s, the release {theirs:.3g} s: {theirs / ours:.2f}×. "
        f"{same.sum()} of {len(same)} variables have the same conditions, and their strengths agree to {largest:.0e}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--release", default="99f76a4", help="a commit; by default that of 0.2.0")
    parser.add_argument("--transpose", action="store_true")
    parser.add_argument("--plus", action="store_true")
    parser.add_argument("--test", default="parcorr")
    arguments = parser.parse_args()
    method, settings = "pcmci_plus" if arguments.plus else "pcmci", {"test": arguments.test}
    jobs = {file.name: Job(file, {"transpose": arguments.transpose}, method, settings) for file in arguments.files}
    for case in () if jobs else SIMULATED:
        paper = {} if arguments.plus else {"tau_min": 1, "pc_alpha": case.pc_alpha}
        jobs[str(case)] = Job(case.simulate(), {}, method, settings | paper | {"tau_max": TAU_MAX})
    archive = subprocess.check_output(["git", "archive", arguments.release, "jupyter_pcmci"], cwd=CHECKOUT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        spawn = multiprocessing.get_context("spawn")
        now, release = (ProcessPoolExecutor(1, spawn, import_from, (str(place),)) for place in (CHECKOUT, folder))
        with now, release:
            for name, job in jobs.items():
                print(f"{name}: {compare(job, now, release)}", flush=True)


if __name__ == "__main__":
    main()
