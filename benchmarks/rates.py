"""Error rates and speed of the tests for real data, and of the diagnosis. Name the parts to run; `--help` lists them.

Everything is seeded, and runs on one thread. `--scale 0.1` gives a rough answer in a tenth of the time.
"""

import argparse
import itertools
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from unittest import mock

import numpy as np
import rate_models as models
import trust_rates

import jupyter_pcmci as jp
from jupyter_pcmci.independence.mixed import logistic

ALPHA = 0.05
# Correcting for many links leans on p-values this small.
TAIL = 0.001
PARTS: dict[str, Callable[[float], None]] = {}


def part(function: Callable[[float], None]) -> Callable[[float], None]:
    """A part takes the factor by which to scale its number of runs."""
    PARTS[function.__name__.replace("_", "-")] = function
    return function


def generators(count: int, scale: float) -> Iterable[np.random.Generator]:
    return (np.random.default_rng([16, run]) for run in range(max(round(count * scale), 1)))


def run(data: object, tau_max: int, test: object, **options: object) -> jp.Result:
    return jp.pcmci(data, tau_max, tau_min=1, test=test, n_jobs=1, progress=False, **options)


def link_rates(runs: Iterable[tuple[jp.Result, np.ndarray]]) -> str:
    """Over lagged links between different variables. A run comes with its true (source, target, lag) as 1, 2, …"""
    p_values = defaultdict(list)
    for result, truth in runs:
        tested = ~np.eye(len(truth), dtype=bool)[:, :, None] & ~np.isnan(result.p_value.values)
        for kind, p_value in zip(truth[tested], result.p_value.values[tested], strict=True):
            p_values[kind].append(p_value)
    absent = np.array(p_values.pop(0))
    power = " / ".join(f"{np.mean(np.array(p_values[kind]) <= ALPHA):.2f}" for kind in sorted(p_values))
    return f"false {np.mean(absent <= ALPHA):.3f} (at {TAIL}: {np.mean(absent <= TAIL):.4f}), power {power}"


def rejections(test: Callable[..., jp.Outcome], draws: Iterable[models.Arrays]) -> float:
    return float(np.mean([test(*arrays, seed=i).p_value <= ALPHA for i, arrays in enumerate(draws)]))


@part
def robust(scale: float) -> None:
    """ParCorr and RobustCorr on each kind of messy data: N=5, T=500, two links, tau_max=3, 200 runs."""
    for kind in models.MESSY:
        cases = [models.messy(kind, random) for random in generators(200, scale)]
        for test in ("parcorr", "robust"):
            print(f"  {kind:28}{test:9}{link_rates((run(data, 3, test), truth) for data, truth in cases)}", flush=True)


def _nulls(tests: Iterable[Callable[..., jp.Outcome]], n: int, count: int, scale: float) -> None:
    for name, (conditions, model) in models.NULLS.items():
        draws = [model(r.normal(size=(n, conditions)), *r.normal(size=(2, n))) for r in generators(count, scale)]
        print(f"  {name:32}", *(f"{test.name} {rejections(test, draws):.3f} " for test in tests), flush=True)


@part
def nulls(scale: float) -> None:
    """False positives of single tests: n=250, 1,000 draws."""
    _nulls((jp.ParCorr(), jp.RobustCorr(), jp.SplineTest()), 250, 1000, scale)


@part
def slow_nulls(scale: float) -> None:
    """The same for GPDC, CMIknn and CMIsymb: 200 draws."""
    _nulls((jp.GPDC(), jp.CMIknn()), 250, 200, scale)
    draws = map(models.tables(250, 3, 2), generators(200, scale))
    print(f"  3 × 3 table, 2 conditions: CMIsymb {rejections(jp.CMIsymb(), draws):.3f}")


@part
def long_nulls(scale: float) -> None:
    """The same for SplineTest at n=2,500: 200 draws."""
    _nulls((jp.SplineTest(),), 2500, 200, scale)


@part
def spline(scale: float) -> None:
    """The paper's nonlinear networks: N=5, T=250, tau_max=5, 40 networks. Power is for linear / f2 / f3 links."""
    cases = [models.nonlinear_network(number) for number in range(max(round(40 * scale), 2))]
    for test in ("parcorr", "spline", "gpdc"):
        print(f"  {test:9}{link_rates((run(data, 5, test), truth) for data, truth in cases)}", flush=True)


@part
def mixed(scale: float) -> None:
    """MixedTest alone, 500 draws, with and without its made-up counts; then in 100 runs on six series."""
    for name, model in models.MIXED_NULLS.items():
        draws = [model(random) for random in generators(500, scale)]
        p_values = np.array([jp.MixedTest()(*arrays).p_value for arrays in draws])
        with mock.patch.object(logistic, "PRIOR_COUNT", 0.0):
            plain = rejections(jp.MixedTest(), draws)
        ours = f"{np.mean(p_values <= ALPHA):.3f} (at 0.01: {np.mean(p_values <= 0.01):.3f})"
        print(f"  {name:48}{ours}, plain likelihood ratio {plain:.3f}", flush=True)
    for length in (150, 500):
        cases = (models.regimes(length, random) for random in generators(100, scale))
        print(f"  runs, T={length}: {link_rates((run(data, 2, 'mixed'), truth) for data, truth in cases)}", flush=True)


@part
def speed(scale: float) -> None:
    """Whole runs with tau_max=5, taking turns: the least processor time of 5."""
    linear = jp.Model.random(20, seed=1).simulate(500).values
    gappy = np.where(np.random.default_rng(0).random(linear.shape) < 0.02, np.nan, linear)
    races = {
        "N=20, T=500": (linear, "parcorr", "robust"),
        "N=20, T=500, 2% missing": (gappy, "parcorr", "robust"),
        "N=5, T=250": (models.nonlinear_network(0)[0], "spline", "gpdc"),
        "N=6, T=500, three categorical": (models.regimes(500, np.random.default_rng(0))[0], "mixed"),
    }
    for name, (data, *tests) in races.items():
        seconds = defaultdict(list)
        for _, test in itertools.product(range(1 + max(round(5 * scale), 1)), tests):
            start = time.process_time()
            run(data, 5, test)
            seconds[test].append(time.process_time() - start)
        best = [min(seconds[test][1:]) for test in tests]  # the first run may compile
        times = ", ".join(f"{test} {1000 * taken:,.1f} ms" for test, taken in zip(tests, best, strict=True))
        print(f"  {name}: {times}" + (f": {best[1] / best[0]:.1f}x" if best[1:] else ""), flush=True)


@part
def trust(scale: float) -> None:
    """The diagnosis of sound and of faulty data, and what each remedy does."""
    trust_rates.main(2 * max(round(50 * scale), 1))


def main() -> None:
    listing = "\n".join(f"{name:12} {function.__doc__}" for name, function in PARTS.items())
    parser = argparse.ArgumentParser(None, None, __doc__, listing, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", help="by default all")
    parser.add_argument("--scale", type=float, default=1.0, help="a factor for the number of runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no part {', '.join(sorted(unknown))}; use {', '.join(PARTS)}")
    for name in arguments.parts or PARTS:
        print(f"{name}: {PARTS[name].__doc__}", flush=True)
        PARTS[name](arguments.scale)


if __name__ == "__main__":
    main()
