"""How often jp.check flags sound data, and how often it finds a planted fault."""

import numpy as np
from scipy.signal import lfilter

import jupyter_pcmci as jp

RUNS = 200
LENGTHS = (150, 500)


def sound(autocorrelation: str, length: int, seed: int) -> bool:
    return bool(jp.check(jp.Model.random(10, autocorrelation=autocorrelation, seed=seed).simulate(length, seed)))


def planted(kind: str, length: int, seed: int) -> bool:
    steps, noise = np.arange(length), np.random.default_rng(seed).standard_normal(length)
    series = {
        "seasonal cycle": noise + np.sin(2 * np.pi * steps / 12),
        "trend": lfilter([1], [1, -0.7], noise) + 5 * steps / length,
        "unit root": noise.cumsum(),
    }
    return any(finding.kind == kind for finding in jp.check(series[kind]))


def main() -> None:
    print(f"Share of {RUNS} runs flagged, at T = {LENGTHS}")
    cases = [(sound, "mixed"), (sound, "strong")] + [(planted, k) for k in ("seasonal cycle", "trend", "unit root")]
    for flagged, case in cases:
        rates = [np.mean([flagged(case, length, 1000 + run) for run in range(RUNS)]) for length in LENGTHS]
        print(f"{flagged.__name__:<8} {case:<15}", *(f"{rate:7.1%}" for rate in rates))


if __name__ == "__main__":
    main()
