"""How often effects' intervals cover, how often a link is said to change, and how long both take.

python benchmarks/effects.py [coverage] [panels] [changes] [speed] [--runs 200] [--first-seed 50000]
"""

import argparse
import functools
import re
import time
import warnings

import numpy as np

import jupyter_pcmci as jp
from jupyter_pcmci.analysis.windows.sliding import Windows
from jupyter_pcmci.analysis.windows.trajectory import trajectory_of
from jupyter_pcmci.api.result import run_of
from jupyter_pcmci.models.impulse_response import true_response
from jupyter_pcmci.models.model import system_of

HORIZON = 8
ROBUST = functools.partial(jp.pcmci, test="robust")


def spoiled(data, fault, rng):
    if fault in ("outliers", "mild outliers"):
        share, size = (0.01, 15) if fault == "outliers" else (0.05, 5)
        return data + (rng.random(data.shape) < share) * rng.normal(0, size, data.shape) * data.values.std(axis=0)
    return data.where(rng.random(data.shape) > 0.05) if fault == "gaps" else data


def covered(seed, count=5, length=500, fault=None, method=jp.pcmci, **recipe):
    """For one pair that a path joins, whether the interval holds the truth at each lag at which it is not 0."""
    rng, model = np.random.default_rng(seed), jp.Model.random(count, seed=seed, **recipe)
    result = method(spoiled(model.simulate(length, seed), fault, rng), 3)
    source = rng.choice(model.links().query("source != target").source)
    truths = true_response(system_of(model), source, HORIZON)
    target = rng.choice([name for name, truth in truths.items() if name != source and np.abs(truth).max() > 1e-9])
    with warnings.catch_warnings(action="ignore"):
        try:
            effect = result.effect(source, target, HORIZON)
        except ValueError:
            return np.full(4, np.nan)
    truth, doubts = truths[target], re.search("no path|unknown direction|graph lacks", effect.attrs["notes"])
    holds = ((effect.low <= truth + 1e-9) & (truth - 1e-9 <= effect.high)).to_numpy()
    return np.array([holds[np.abs(truth).argmax()], holds[np.abs(truth) > 1e-9].mean(), holds.mean(), bool(doubts)])


def coverage(seeds):
    cases = {
        "N=5, T=500": {},
        "N=10, T=500": {"count": 10},
        "N=5, T=2,000": {"length": 2000},
        "autocorrelation 0.6 to 0.95": {"autocorrelation": "strong"},
        "5% gaps, T=1,000": {"fault": "gaps", "length": 1000},
        "PCMCI+, 30% same-step, T=1,000": {"method": jp.pcmci_plus, "same_step": 0.3, "length": 1000},
        "robust": {"method": ROBUST},
        "robust, 1% outliers of 15 sd": {"method": ROBUST, "fault": "outliers"},
        "robust, 5% outliers of 5 sd": {"method": ROBUST, "fault": "mild outliers"},
        "T=150, links of 0.5": {"length": 150, "coefficient": 0.5},
        "T=150, links often missed": {"length": 150},
    }
    print(f"{'Coverage':<32} at the peak, where not 0, all lags; peak if no note doubts it; doubted, refused")
    for name, case in cases.items():
        rows = np.array([covered(seed, **case) for seed in seeds])
        peak, moved, every, doubted = np.nanmean(rows, axis=0)
        rates = peak, moved, every, rows[rows[:, 3] == 0, 0].mean(), doubted, np.isnan(rows[:, 0]).mean()
        print(f"{name:<32}", *(f"{rate:7.1%}" for rate in rates), flush=True)


def covered_in_panel(seed, sets, length, share, prepared):
    """X drives Y by 0.5. Both remember their past, and so much of their noise is common to all data sets."""
    rng = np.random.default_rng(seed)
    values = np.sqrt(share) * rng.normal(size=(1, length + 30, 2)) + np.sqrt(1 - share) * rng.normal(
        size=(sets, length + 30, 2)
    )
    weights = np.diag(rng.uniform(0, 0.7, 2)) + np.array([[0, 0.5], [0, 0]])
    for t in range(1, length + 30):
        values[:, t] += values[:, t - 1] @ weights
    with warnings.catch_warnings(action="ignore"):
        effect = jp.pcmci(jp.prepare(values[:, 30:], time_effects=prepared), 1).effect("X0", "X1", 1)
    return effect.low[1] <= 0.5 <= effect.high[1]


def panels(seeds):
    print(f"{'Coverage in panels':<40} as they are, with time_effects=True")
    for sets, length, share in (
        (12, 100, 0.5),
        (5, 200, 0.5),
        (30, 40, 0.3),
        (50, 20, 0.5),
        (100, 10, 0.3),
        (50, 20, 0),
    ):
        rates = (np.mean([covered_in_panel(seed, sets, length, share, p) for seed in seeds]) for p in (False, True))
        print(
            f"{f'{sets} sets of {length} steps share {share:.0%}':<40}", *(f"{rate:7.1%}" for rate in rates), flush=True
        )


def changing(seed, coupling, noise="normal"):
    """X drives Y at lag 1 by `coupling[t]`; both remember their past by a random amount, and Z drives both."""
    rng = np.random.default_rng(seed)
    memory, values = rng.uniform(0, 0.9, 3), rng.standard_normal((len(coupling), 3))
    if noise == "heavy":
        values = rng.standard_t(4, values.shape)
    elif noise == "volatile":
        variance = np.ones(3)
        for row in values:
            row *= np.sqrt(variance)
            variance = 0.1 + 0.1 * row**2 + 0.8 * variance
    for t in range(2, len(values)):
        x, _, z = values[t - 1]
        values[t] += memory * values[t - 1] + (0.3 * z, coupling[t] * x + 0.3 * values[t - 2, 2], 0)
    return values


def said_to_change(seed, coupling, noise="normal", fault=None, method=jp.pcmci, **options):
    values = changing(seed, coupling, noise)
    if fault == "gaps":
        values[np.random.default_rng(seed).random(values.shape) < 0.05] = np.nan
    run = run_of(method(values, 2, seed=seed, **options))
    return trajectory_of(run, (0, 1, 1), Windows.over(run.samples, len(values) // 3)).outside.any()


def changes(seeds):
    steady, late = np.full(500, 0.4), np.arange(500) >= 250
    cases = {
        "steady 0.4": {"coupling": steady},
        "no link": {"coupling": 0 * steady},
        "steady, T=200": {"coupling": steady[:200]},
        "steady, PCMCI+": {"coupling": steady, "method": jp.pcmci_plus},
        "steady, 5% gaps": {"coupling": steady, "fault": "gaps"},
        "steady, heavy tails": {"coupling": steady, "noise": "heavy"},
        "steady, GARCH noise": {"coupling": steady, "noise": "volatile"},
        "steady, robust": {"coupling": steady, "test": "robust"},
        "steady, spline": {"coupling": steady, "test": "spline"},
        "no link, spline": {"coupling": 0 * steady, "test": "spline"},
        "0.4 to -0.4 halfway": {"coupling": steady - 0.8 * late},
        "0 to 0.6 halfway": {"coupling": 0.6 * late},
        "0 to 0.4 halfway": {"coupling": 0.4 * late},
        "0 to 0.4 halfway, T=1,000": {"coupling": 0.4 * late.repeat(2)},
        "0 to 0.6 gradually": {"coupling": np.linspace(0, 0.6, 500)},
    }
    print("Said to change (T=500, windows of T/3)")
    for name, case in cases.items():
        some = seeds[: len(seeds) // 4] if "test" in case else seeds  # the other tests are slower
        print(f"{name:<32} {sum(said_to_change(seed, **case) for seed in some):4} of {len(some)}", flush=True)


def seconds(work):
    """The least processor time of five tries."""
    times = []
    for _ in range(5):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def speed(seeds):
    model = jp.Model.random(10, seed=seeds[0])
    data, long = model.simulate(500), model.simulate(1190)
    result, (source, target, lag) = jp.pcmci(data, 5), model.links().query("source != target").iloc[0, :3]
    run, link = run_of(result), (model.names.index(source), model.names.index(target), int(lag))
    view = jp.widgets.Effects(result)
    cases = {
        "one run": lambda: jp.pcmci(data, 5),
        "effect": lambda: result.effect(source, target),
        "two impulses in the Effects view": lambda: [setattr(view._source, "value", name) for name in (target, source)],
        "100 windows of 200, PCMCI": lambda: jp.windows(long, 5, length=200, step=10),
        "100 windows of 200, PCMCI+": lambda: jp.windows(long, 5, length=200, step=10, method="pcmci_plus"),
        "a link's trajectory and band": lambda: trajectory_of(run, link, Windows.over(run.samples, 167)),
    }
    print("Processor time at N=10, T=500, tau_max=5")
    times = {name: seconds(work) for name, work in cases.items()}
    for name, taken in times.items():
        print(f"{name:<32} {1000 * taken:7.1f} ms, {taken / times['one run']:6.1f} runs")


def main():
    parts = {"coverage": coverage, "panels": panels, "changes": changes, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=50_000)
    arguments = parser.parse_args()
    for part in arguments.parts:
        parts[part](range(arguments.first_seed, arguments.first_seed + arguments.runs))


if __name__ == "__main__":
    main()
