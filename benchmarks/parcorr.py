"""ParCorr against tigramite, in one run, on the paper's random networks. peers.py has the plain cases.

python benchmarks/parcorr.py                 every case
python benchmarks/parcorr.py aic gaps        the named ones; --list shows the names
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

TAU_MAX, TOLERANCE, MISSING = 5, 1e-9, 99999.0
LEVELS = [0.1, 0.2, 0.3, 0.4]


class Case(NamedTuple):
    variables: int
    length: int
    pc_alpha: Any = 0.2
    missing: float = 0.0
    autocorrelation: str = "mixed"

    def __str__(self) -> str:
        extras = [", AIC"] * (self.pc_alpha == LEVELS) + [f", {self.missing:.0%} missing"] * (self.missing > 0)
        extras += [", strong"] * (self.autocorrelation == "strong")
        return f"N={self.variables:,}, T={self.length:,}{''.join(extras)}"

    def simulate(self) -> Any:
        import jupyter_pcmci as jp

        values = jp.Model.random(self.variables, autocorrelation=self.autocorrelation).simulate(self.length).values
        return np.where(np.random.default_rng(0).random(values.shape) < self.missing, np.nan, values)


def ours(values: Any, pc_alpha: Any, n_jobs: int | None = None) -> Any:
    import jupyter_pcmci as jp

    return jp.pcmci(values, TAU_MAX, tau_min=1, pc_alpha=pc_alpha, n_jobs=n_jobs, progress=False)


def theirs(values: Any, pc_alpha: Any) -> Any:
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    flag = MISSING if np.isnan(values).any() else None
    method = PCMCI(DataFrame(np.nan_to_num(values, nan=MISSING), missing_flag=flag), ParCorr())
    return method.run_pcmci(tau_min=1, tau_max=TAU_MAX, pc_alpha=pc_alpha), method.all_parents


def timed(call: Callable[[], Any], budget: float = 2.0) -> tuple[float, Any]:
    """The median time of as many calls as fill the budget, and the last answer."""
    times: list[float] = []
    while sum(times) < budget:
        start = time.perf_counter()
        answer = call()
        times.append(time.perf_counter() - start)
    return statistics.median(times), answer


def difference(result: Any, found: Any, parents: Any, ordered: bool, tolerance: float = TOLERANCE) -> float:
    """The largest difference in a strength or p-value. It stops the benchmark if the two disagree."""
    for target, name in enumerate(result.names):
        expected, chosen = [(result.names[i], -lag) for i, lag in parents[target]], result.conditions(name)
        if (chosen != expected) if ordered else (set(chosen) != set(expected)):
            sys.exit(f"The conditions of {name} differ: {chosen} and {expected}.")
    pairs = [(result.strength, found["val_matrix"]), (result.p_value, found["p_matrix"])]
    largest = float(np.max([np.abs(one.values - other)[:, :, 1:] for one, other in pairs]))
    if not largest <= tolerance:
        sys.exit(f"The results differ by {largest:.1e}.")
    return largest


def ratio(case: Case) -> str:
    values = case.simulate()
    ours(values, case.pc_alpha), theirs(values[:, :2], 0.2)  # imports and compilation are not timed
    our_time, result = timed(lambda: ours(values, case.pc_alpha))
    their_time, answer = timed(lambda: theirs(values, case.pc_alpha))
    # Among levels that give one set of conditions, rounding noise picks tigramite's order.
    largest = difference(result, *answer, ordered=case.pc_alpha != LEVELS)
    return (
        f"{our_time * 1e3:,.2f} ms, tigramite {their_time:,.2f} s: {their_time / our_time:,.0f}× "
        f"(results agree to {largest:.0e})"
    )


def bootstrap(case: Case) -> str:
    values = case.simulate()
    ours(values, case.pc_alpha).bootstrap(2)
    run_time, result = timed(lambda: ours(values, case.pc_alpha))
    seconds, _ = timed(lambda: result.bootstrap(200, progress=False), 4)
    return f"200 resamples in {seconds:.2f} s, as long as {seconds / run_time:.0f} runs"


def in_new_process(job: str, file: Path, **environment: str) -> tuple[float, str]:
    command = [sys.executable, __file__, "--job", job, str(file)]
    start = time.perf_counter()
    done = subprocess.run(command, env={**os.environ, **environment}, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - start, done.stdout


def start_up(case: Case) -> str:
    """From starting Python to a first result: on the case, and printed for the README's example."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(file := Path(folder, "values.npy"), case.simulate())
        times = []
        for turn in range(3):
            # Each of our jobs runs twice on a new cache: cold, then warm.
            jobs = ("ours", "ours", "example", "example", "theirs")
            times.append([in_new_process(job, file, NUMBA_CACHE_DIR=f"{folder}/{job}{turn}")[0] for job in jobs])
    cold, warm, cold_example, warm_example, their_time = np.median(times, axis=0)
    return (
        f"cold {cold:.2f} s, warm {warm:.2f} s: {cold / warm:.1f}×; tigramite {their_time:.2f} s. "
        f"The example: cold {cold_example:.2f} s, warm {warm_example:.2f} s: {cold_example / warm_example:.1f}×"
    )


def example() -> None:
    import jupyter_pcmci as jp

    print(jp.pcmci(jp.datasets.us_macro()))


def scale(case: Case) -> str:
    """Too large for tigramite. A process of its own, so that the peak of memory is this case's."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(file := Path(folder, "values.npy"), values := case.simulate())
        one, every, before, peak = json.loads(in_new_process("scale", file)[1])
    return (
        f"{every:,.2f} s on all cores, {one:,.2f} s on one (gain {one / every:.2f}×); peak memory "
        f"{peak / 1e6:,.0f} MB, of which {before / 1e6:,.0f} MB before the run; "
        f"data {values.nbytes / 1e6:,.1f} MB"
    )


def peak_memory() -> int:
    """In bytes, on Linux. `getrusage` would report the parent's peak if that was higher."""
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def measure_scale(values: Any) -> None:
    ours(values[:100, :3], 0.2)
    before = peak_memory()
    if values.shape[1] < 1000:  # a first call also waits for fresh memory, which only a long one hides
        ours(values, 0.2)
    times = [timed(lambda jobs=jobs: ours(values, 0.2, jobs) and None)[0] for jobs in (1, None)]
    print(json.dumps([*times, before, peak_memory()]))


JOBS: dict[str, Callable[[Any], Any]] = {
    "ours": lambda values: ours(values, 0.2),
    "theirs": lambda values: theirs(values, 0.2),
    "example": lambda _: example(),
    "scale": measure_scale,
}
CASES: dict[str, tuple[Callable[[Case], str], Case]] = {
    "aic": (ratio, Case(20, 150, LEVELS)),
    "gaps": (ratio, Case(20, 500, missing=0.02)),
    "strong": (ratio, Case(20, 150, autocorrelation="strong")),
    "strong-gaps": (ratio, Case(20, 500, missing=0.02, autocorrelation="strong")),
    "bootstrap": (bootstrap, Case(20, 150)),
    "bootstrap-aic": (bootstrap, Case(20, 150, LEVELS)),
    "start": (start_up, Case(5, 150)),
    "n300": (scale, Case(300, 500)),
    "n1000": (scale, Case(1000, 500)),
    "t100k": (scale, Case(20, 100_000)),
    "t1m": (scale, Case(20, 1_000_000)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--list", action="store_true", help="show the cases and stop")
    parser.add_argument("--tiny", action="store_true", help="shrink each case, to try the script")
    parser.add_argument("--job", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.job:
        JOBS[arguments.job[0]](np.load(arguments.job[1]))
        return
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"there is no case {min(unknown)!r}. Choose from {', '.join(CASES)}.")
    for name in arguments.cases or CASES:
        measure, case = CASES[name]
        case = case._replace(variables=3, length=150) if arguments.tiny else case
        print(f"{name:<15}{case!s:<34}{'' if arguments.list else measure(case)}", flush=True)


if __name__ == "__main__":
    main()
