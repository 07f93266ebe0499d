"""PCMCI and PCMCI+ against antecedent and tigramite, on the same tests in one run.

python benchmarks/peers.py                 every case
python benchmarks/peers.py plus small      the named ones
python benchmarks/peers.py --quick         without tigramite, which takes minutes
python benchmarks/peers.py d00.dat         the Tennessee Eastman file of the Braatz group
"""

import statistics
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import antecedent
import numpy as np
from nonlinear import process
from parcorr import TAU_MAX, TOLERANCE, Case, difference, ours, theirs, timed
from tigramite.data_processing import DataFrame
from tigramite.independence_tests.parcorr import ParCorr
from tigramite.pcmci import PCMCI

import jupyter_pcmci as jp


def _columns(values: Any) -> dict[str, Any]:
    return {f"X{i}": np.ascontiguousarray(column) for i, column in enumerate(values.T)}


def _beside(our_time: float, call: Callable[[], Any]) -> tuple[str, Any]:
    their_time, answer = timed(call)
    return f"tigramite {their_time * 1e3:,.1f} ms: {their_time / our_time:,.1f}×", answer


def _in_turns(our_call: Callable[[], Any], their_call: Callable[[], Any]) -> tuple[float, str, Any, Any]:
    """Our time, antecedent's as text, and both answers. Taking turns spreads the machine's moods over both."""
    our_call(), their_call()
    turns = [(timed(our_call, 0.5), timed(their_call, 0.5)) for _ in range(7)]
    our_time, their_time = (statistics.median(turn[side][0] for turn in turns) for side in (0, 1))
    (_, result), (_, found) = turns[-1]
    return our_time, f"antecedent {their_time * 1e3:,.1f} ms: {their_time / our_time:,.1f}×", result, found


def simulated(case: Case) -> str:
    return pcmci(case.simulate(), str(case))


def pcmci(values: Any, title: str, tolerance: float = TOLERANCE) -> str:
    peer = antecedent.discovery.PCMCI(max_lag=TAU_MAX, alpha=0.2, fdr=False, max_cond_size=64)
    columns = _columns(values)
    our_time, first, result, found = _in_turns(lambda: ours(values, 0.2), lambda: peer.run(columns, threads=2))
    text = f"{title}: {our_time * 1e3:.2f} ms, {first} ({len(result.links(0.2))} and {len(found.links)} links)"
    if "--quick" in sys.argv:
        return text
    theirs(values[:, :2], 0.2)  # imports are not timed
    second, answer = _beside(our_time, lambda: theirs(values, 0.2))
    return f"{text}, {second} (results agree to {difference(result, *answer, True, tolerance):.0e})"


def real_file(path: str) -> str:
    """The Tennessee Eastman process, whose series are nearly collinear, on the same settings as the simulated cases."""
    values = jp.read(path, transpose=True).values
    return pcmci(values, f"{Path(path).name}, N={values.shape[1]}, T={len(values)}", 1e-7)


def gpdc() -> str:
    """The time, and whether it is the same test: a calibrated one keeps a fifth of the absent links at 0.2."""
    values, names = process(5, 250), [f"X{i}" for i in range(5)]
    true = {*((n, n, 1) for n in names), *((names[i], names[i + 1], 1 + i % 2) for i in range(4))}
    peer = antecedent.discovery.PCMCI(max_lag=2, alpha=0.2, fdr=False, max_cond_size=64, ci="gpdc")
    our_time, text, result, found = _in_turns(
        lambda: jp.pcmci(values, 2, tau_min=1, test="gpdc", progress=False),
        lambda: peer.run(_columns(values), threads=2),
    )
    kept = (
        set(result.links(0.2)[["source", "target", "lag"]].itertuples(index=False, name=None)),
        {(link.source, link.target, link.source_lag) for link in found.links},
    )
    return (
        f"GPDC, N=5, T=250, tau_max=2: {our_time * 1e3:.0f} ms, {text}. Of {50 - len(true)} absent links we keep "
        f"{len(kept[0] - true)} and it keeps {len(kept[1] - true)}; of {len(true)} true ones {len(kept[0] & true)} and "
        f"{len(kept[1] & true)}. Its smallest p-value is {min(link.p_value for link in found.links):g}."
    )


def same_step_model(count: int, seed: int) -> jp.Model:
    """Strong autocorrelation, 1.5 links per variable of size 0.1 to 0.5, and 30% of them within the step."""
    rng = np.random.default_rng(seed)
    while True:
        own, noise = rng.uniform(0.65, 0.95, count), rng.uniform(0.5, 2, count)
        lines = [f"X{j}[t] = {own[j]}*X{j}[t-1] + {noise[j]}*noise" for j in range(count)]
        for _ in range(round(1.5 * count)):
            lag, ends = 0 if rng.random() < 0.3 else rng.integers(1, 6), rng.choice(count, 2, replace=False)
            source, target = ends if lag else np.sort(ends)
            lines[target] += f" {rng.choice(['+', '-'])} {rng.uniform(0.1, 0.5)}*X{source}[t{f'-{lag}' if lag else ''}]"
        try:
            return jp.Model("\n".join(lines))
        except ValueError:  # unstable
            continue


def pcmci_plus(seed: int) -> str:
    values = same_step_model(20, seed).simulate(500).values
    peer = antecedent.discovery.PCMCIPlus(max_lag=TAU_MAX, alpha=0.01, fdr=False, max_cond_size=64)
    columns = _columns(values)
    our_time, first, result, _ = _in_turns(
        lambda: jp.pcmci_plus(values, TAU_MAX, progress=False), lambda: peer.run(columns, threads=2)
    )
    text = f"PCMCI+, N=20, T=500, model {seed}: {our_time * 1e3:.2f} ms, {first}"
    if "--quick" in sys.argv:
        return text
    second, found = _beside(
        our_time, lambda: PCMCI(DataFrame(values), ParCorr()).run_pcmciplus(tau_max=TAU_MAX, pc_alpha=0.01)
    )
    if (result.to_tigramite()["graph"] != found["graph"]).any():
        sys.exit("The graph differs from tigramite's.")
    return f"{text}, {second}"


CASES: dict[str, Callable[[], str]] = {
    "tiny": lambda: simulated(Case(5, 300)),
    "small": lambda: simulated(Case(20, 150)),
    "long": lambda: simulated(Case(20, 5000)),
    "wide": lambda: simulated(Case(100, 150)),
    "plus": lambda: "\n".join(map(pcmci_plus, range(3))),
    "gpdc": gpdc,
}

if __name__ == "__main__":
    names = [name for name in sys.argv[1:] if name != "--quick"]
    if unknown := {name for name in names if not Path(name).is_file()} - set(CASES):
        sys.exit(f"There is no case {min(unknown)!r}. Choose from {', '.join(CASES)}.")
    for name in names or CASES:
        print(CASES[name]() if name in CASES else real_file(name), flush=True)
