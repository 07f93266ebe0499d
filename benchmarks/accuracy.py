"""Which method finds the true pairs? Each cell is the mean F1 of the firm directed pairs, and the share that is false.

Everything is seeded. `--runs 10` gives a rough answer in a minute.
"""

import argparse
import timeit
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial

import accuracy_models as models
import joblib
import numpy as np

import jupyter_pcmci as jp

METHODS: dict[str, Callable[..., jp.Result]] = {
    "PCMCI": jp.pcmci,
    "PCMCI+": jp.pcmci_plus,
    "Sparse Granger": jp.granger,
    "Recommended": lambda data, tau_max, **_: jp.recommend(data).run(progress=False),
}


def firm_pairs(result: jp.Result, count: int) -> np.ndarray:
    """Across time, or within the step with a direction. The names end in their numbers."""
    pairs, found = result.pairs().query("evidence == 'firm' and source != target"), np.zeros((count, count), bool)
    pairs = pairs[pairs.direction == "directed"] if "direction" in pairs else pairs[pairs.lag > 0]
    for source, target in zip(pairs.source, pairs.target, strict=True):
        found[int(source.lstrip("X")), int(target.lstrip("X"))] = True
    return found


def scores(case: models.Case, tau_max: int | None) -> list[tuple[float, float]]:
    """Per method. A run that is refused finds nothing."""
    (values, truth), each = case, []
    for method in METHODS.values():
        with warnings.catch_warnings(action="ignore"):
            try:
                found = firm_pairs(method(values, tau_max, n_jobs=1, progress=False), len(truth))
            except ValueError:
                found = np.zeros_like(truth)
        each.append(
            (
                2 * np.sum(found & truth) / max(found.sum() + truth.sum(), 1),
                np.mean(~truth[found]) if found.any() else 0,
            )
        )
    return each


def row(label: str, cases: Iterable[models.Case], tau_max: int | None = None) -> np.ndarray:
    means = np.mean(joblib.Parallel(-1)(joblib.delayed(scores)(case, tau_max) for case in cases), axis=0)
    show(label, means)
    return means


def show(label: str, means: np.ndarray) -> None:
    print(f"| {label} |", *(f"{f1:.2f} / {false:.2f} |" for f1, false in means), flush=True)


def draws(draw: Callable[[models.Random], models.Case], runs: int) -> Iterable[models.Case]:
    return (draw(np.random.default_rng([28, run])) for run in range(runs))


def own_sets(path: str) -> None:
    families = defaultdict(list)
    with np.load(path) as arrays:
        for key in (key for key in arrays if key.endswith("/data")):
            truth = arrays[key.removesuffix("data") + "truth"].astype(bool)
            families[key.split("/")[0]].append((arrays[key], truth & ~np.eye(len(truth), dtype=bool)))
    show("mean", np.mean([row(family, cases) for family, cases in families.items()], axis=0))


def speed(files: list[str]) -> None:
    """Medians of runs in turn, on all cores."""
    tables = {"the paper's network, 20 × 500": (jp.Model.random(20).simulate(500), 5)}
    print("| Data | PCMCI | Sparse Granger | jp.recommend alone |")
    with warnings.catch_warnings(action="ignore"):
        for label, (data, tau_max) in (tables | {file: (jp.read(file), None) for file in files}).items():
            calls = [partial(method, data, tau_max, progress=False) for method in (jp.pcmci, jp.granger)]
            calls.append(partial(jp.recommend, data))
            seconds = np.median([[timeit.timeit(call, number=1) for call in calls] for _ in range(9)], axis=0)
            print(f"| {label} |", *(f"{each:.3f} s ({each / seconds[0]:.1f}×) |" for each in seconds), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", default=["paper", "independent", "families"], help="paper, independent, families"
    )
    parser.add_argument("--runs", type=int, default=50, help="per row; for independent series, four times as many")
    parser.add_argument("--sets", help="instead, a .npz file with arrays named family/k/data and family/k/truth")
    parser.add_argument("--speed", nargs="*", metavar="FILE", help="instead, time the methods, also on these files")
    options = parser.parse_args()
    if options.speed is not None:
        speed(options.speed)
        return
    print("| Data |", *(f"{name} |" for name in METHODS))
    if options.sets:
        own_sets(options.sets)
        return
    for memory in ("mixed", "strong") * ("paper" in options.parts):
        for count, length in ((10, 150), (20, 150), (40, 150), (20, 500)):
            draw = partial(models.paper, count=count, length=length, autocorrelation=memory)
            row(f"the paper's networks, {memory} memory, {count} × {length}", draws(draw, options.runs), 5)
    for count in (5, 10, 20) * ("independent" in options.parts):  # the false share is that of runs with a firm pair
        row(f"{count} independent slow series", draws(partial(models.independent, count=count), 4 * options.runs), 5)
    if "families" in options.parts:
        show("mean", np.mean([row(name, draws(draw, options.runs)) for name, draw in models.FAMILIES.items()], axis=0))


if __name__ == "__main__":
    main()
