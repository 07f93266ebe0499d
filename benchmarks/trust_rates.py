"""How far a result can be trusted: how often each fault is diagnosed, and what its remedy does.

Every case is a random network with one fault put in. Even seeds give the paper's networks, on others of which the
thresholds were chosen. Odd seeds give another kind, which had no part in that.
"""

import itertools
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import accuracy
import joblib
import numpy as np
import pandas as pd
from scipy import ndimage, signal

import jupyter_pcmci as jp
from jupyter_pcmci.data.checking.findings import Fix
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray
from jupyter_pcmci.runtime.errors import collected_warnings

TAU_MAX, BURN_IN, FIRST_SEED = 5, 200, 1000


@dataclass
class Network:
    """weights: by (lag, source, target). A case may change them before it draws."""

    seed: int
    count: int = 5
    length: int = 500
    autocorrelation: str | list[float] = "mixed"
    same_step: float = 0.0
    coefficient: float = 0.287
    paper: bool = True
    weights: FloatArray = field(init=False)

    def __post_init__(self) -> None:
        self.rng, self.weights = np.random.default_rng(self.seed), np.zeros((10, self.count, self.count))
        self.shape = (self.length + BURN_IN, self.count)
        if not self.paper:
            self._second_order()
            return
        options = {"autocorrelation": self.autocorrelation, "same_step": self.same_step}
        model = jp.Model.random(self.count, seed=self.seed, coefficient=self.coefficient, **options)  # type: ignore[arg-type]
        for source, target, lag, weight in model.links()[["source", "target", "lag", "coefficient"]].to_numpy():
            self.weights[lag, model.names.index(source), model.names.index(target)] = weight

    def _second_order(self) -> None:
        """Each variable has two roots, perhaps negative. Links have lags 1 to 4 and unequal sizes, and form no loop."""
        rng, own = self.rng, np.arange(self.count)
        first = rng.uniform(*((0.6, 0.95) if self.autocorrelation == "strong" else (-0.3, 0.85)), self.count)
        second = rng.uniform(-0.4, 0.4, self.count)
        self.weights[1, own, own], self.weights[2, own, own] = first + second, -first * second
        pairs = rng.permutation(list(itertools.combinations(own, 2)))[: self.count]
        for place, (source, target) in enumerate(pairs):
            lag = 0 if place < self.same_step * self.count else rng.integers(1, 5)
            self.weights[lag, source, target] = self.coefficient * rng.uniform(0.8, 1.5) * rng.choice([-1, 1])

    @property
    def open_links(self) -> list[tuple[int, int, int]]:
        """The links outside any loop, which can be changed without making the network unstable."""
        reaches = np.linalg.matrix_power(self.weights.any(axis=0) | np.eye(self.count, dtype=bool), self.count)
        return [(lag, i, j) for lag, i, j in np.argwhere(self.weights).tolist() if not reaches[j, i]]

    def noise(self) -> FloatArray:
        return self.rng.standard_normal(self.shape)

    def slow(self, root: float) -> FloatArray:
        """One autoregressive series with innovations of size 1, as a column."""
        return np.asarray(signal.lfilter([1], [1, -root], self.noise()[:, :1], axis=0))

    def draw(
        self, noise: FloatArray | None = None, extra: Callable[[FloatArray, int], FloatArray] | None = None
    ) -> FloatArray:
        values = self.noise() if noise is None else noise.astype(float)
        within, lagged = (
            np.linalg.inv(np.eye(self.count) - self.weights[0]),
            self.weights[:0:-1].reshape(-1, self.count),
        )
        for t in range(9, len(values)):
            values[t] = (values[t] + values[t - 9 : t].ravel() @ lagged + (extra(values, t) if extra else 0)) @ within
        return values[BURN_IN:]

    def unit(self) -> FloatArray:
        values = self.draw()
        return np.asarray(values / values.std(axis=0))

    def shared(self, series: FloatArray) -> FloatArray:
        """The same series added to every variable, each with its own weight."""
        return np.asarray(self.unit() + series[-self.length :].reshape(-1, 1) * self.rng.uniform(0.5, 1.5, self.count))


def outliers(net: Network, columns: int) -> FloatArray:
    hit = net.rng.random((net.length, columns)) < 0.01
    return np.asarray(net.unit() + hit * net.rng.normal(0, 10, (net.length, net.count)))


def garch(net: Network) -> FloatArray:
    noise, variance = net.noise(), np.ones(net.count)
    for row in noise:
        row *= np.sqrt(variance)
        variance = 0.05 + 0.15 * row**2 + 0.8 * variance
    return net.draw(noise)


def filled(net: Network, kept: BoolArray) -> FloatArray:
    steps, kept = np.arange(net.length), np.broadcast_to(kept, (net.length, net.count))
    return np.column_stack([np.interp(steps, steps[k], x[k]) for x, k in zip(net.draw().T, kept.T, strict=True)])


def outages(net: Network) -> FloatArray:
    """All series fail together, for 8 steps at a time and a quarter of the record."""
    return filled(net, np.repeat(net.rng.random((net.length // 8 + 1, 1)) > 0.25, 8, axis=0)[: net.length])


def far_back(net: Network) -> FloatArray:
    for lag, source, target in net.open_links[:2]:
        net.weights[[lag, 8], source, target] = 0, net.weights[lag, source, target]
    return net.draw()


def curved(net: Network, curve: Callable[[FloatArray], FloatArray]) -> FloatArray:
    def extra(values: FloatArray, t: int) -> FloatArray:
        change = np.zeros(net.count)
        for lag, i, j in chosen:
            change[j] += net.weights[lag, i, j] * (curve(values[t - lag, i]) - values[t - lag, i])
        return change

    chosen = net.open_links[:2]
    return net.draw(extra=extra)


def changing(net: Network, factor: float) -> FloatArray:
    """Two links are multiplied by `factor` in the second half, whose graph counts as the truth."""
    first = net.draw()[: net.length // 2]
    for link in net.open_links[:2]:
        net.weights[link] *= factor
    return np.vstack([first, net.draw()[net.length // 2 :]])


def switching(net: Network, spell: int, factor: float) -> FloatArray:
    """Two links are multiplied by `factor` in every other spell."""

    def extra(values: FloatArray, t: int) -> FloatArray:
        change = np.zeros(net.count)
        for lag, i, j in chosen:
            change[j] += (factor - 1) * (t // spell % 2) * net.weights[lag, i, j] * values[t - lag, i]
        return change

    chosen = net.open_links[:2]
    return net.draw(extra=extra)


def countries(net: Network, sets: int, share: float, *, unequal: bool = False, memory: float = 0.0) -> object:
    """So much of each variable's noise is common to all sets. Unequal ones differ in exposure, start and end."""
    common = signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], net.noise(), axis=0)
    tables = []
    for _ in range(sets):
        exposure = net.rng.uniform(0.5, 1.5, net.count) if unequal else 1
        table = pd.DataFrame(net.draw(np.sqrt(share) * exposure * common + np.sqrt(1 - share) * net.noise()))
        start, cut = net.rng.integers(net.length // 3, size=2) * unequal
        tables.append(table.rename_axis("time")[start : net.length - cut])
    return jp.pool(tables)


def panel(net: Network, *, centred: bool) -> object:
    """50 data sets of 20 steps."""
    sets = np.vstack([net.draw(), net.draw()]).reshape(50, -1, net.count)
    if centred:
        return jp.prepare(jp.pool(list(sets)), standardize=True)
    levels = net.rng.normal(size=(50, 1, net.count)) + net.rng.normal(size=(50, 1, 1))
    return jp.pool(list(sets + levels * sets.std(axis=(0, 1))))


def roots(net: Network, root: float, count: int) -> FloatArray:
    """The first variables have this root and no driver."""
    net.weights[:, :, :count] = 0
    net.weights[1, range(count), range(count)] = root
    return net.draw()


def gappy(net: Network) -> FloatArray:
    return np.where(net.rng.random((net.length, net.count)) < 0.05, np.nan, net.draw())


Case = Callable[[int], tuple[Network, object]]


def case(make: Callable[[Network], object], open_links: int = 0, **options: object) -> Case:
    def drawn(seed: int) -> tuple[Network, object]:
        networks = (Network(seed + 10**6 * attempt, paper=seed % 2 == 0, **options) for attempt in itertools.count())  # type: ignore[arg-type]
        net = next(net for net in networks if len(net.open_links) >= open_links)
        return net, make(net)

    return drawn


SOUND = {
    "N = 5": case(Network.draw),
    "N = 20": case(Network.draw, count=20),
    "N = 5, autocorrelation to 0.95": case(Network.draw, autocorrelation="strong"),
    "N = 20, autocorrelation to 0.95": case(Network.draw, count=20, autocorrelation="strong"),
    "T = 150": case(Network.draw, length=150),
    "T = 5000": case(Network.draw, length=5000),
    "counts with a mean of 2": case(lambda net: net.rng.poisson(2 * np.exp(0.3 * net.unit()))),
    "rounded to whole numbers": case(lambda net: np.rint(4 * net.unit())),
    "5% gaps": case(gappy),
    "50 data sets of 20 steps": case(lambda net: jp.pool(np.split(np.vstack([net.draw(), net.draw()]), 50))),
    "12 data sets of 100 steps": case(lambda net: countries(net, 12, 0), length=100),
    "five roots of 0.99": case(lambda net: roots(net, 0.99, 5)),
    "one root of 0.99": case(lambda net: roots(net, 0.99, 1)),
}
# By the kinds of finding that count as right.
FAULTS: dict[str, tuple[tuple[str, ...], Case]] = {
    "shared cycle of 12 steps": (("seasonal cycle",), case(lambda net: net.shared(np.sin(np.arange(500) * np.pi / 6)))),
    "shared trend": (("trend",), case(lambda net: net.shared(np.linspace(0, 5, 500)))),
    "five random walks": (("unit root",), case(lambda net: roots(net, 1, 5))),
    "one random walk": (("unit root",), case(lambda net: roots(net, 1, 1))),
    "shared random walk": (("unit root", "trend", "common factor"), case(lambda net: net.shared(0.5 * net.slow(1)))),
    "Student noise, 2.5 degrees": (("heavy tails",), case(lambda net: net.draw(net.rng.standard_t(2.5, net.shape)))),
    "1% outliers": (("heavy tails",), case(lambda net: outliers(net, net.count))),
    "1% outliers, at shared times": (("heavy tails", "volatility"), case(lambda net: outliers(net, 1))),
    "three quarters zeros": (("many zeros",), case(lambda net: np.maximum(net.unit() - 0.67, 0) ** 1.5)),
    "shared volatility": (("volatility",), case(lambda net: net.draw(net.noise() * np.exp(0.2 * net.slow(0.95))))),
    "GARCH, each its own": (("volatility",), case(garch)),
    "running mean of 3": (("smoothing",), case(lambda net: ndimage.uniform_filter1d(net.draw(), 3, axis=0))),
    "running mean of 7": (("smoothing",), case(lambda net: ndimage.uniform_filter1d(net.draw(), 7, axis=0))),
    "Gaussian smoothing": (("smoothing",), case(lambda net: ndimage.gaussian_filter1d(net.draw(), 1.2, axis=0))),
    "interpolated outages": (("interpolation",), case(outages)),
    "the same, rounded": (("interpolation",), case(lambda net: outages(net).round(2))),
    "every third step measured": (("interpolation",), case(lambda net: filled(net, np.arange(500)[:, None] % 3 == 0))),
    "two links at lag 8": (("memory",), case(far_back, 2)),
    "two links f2": (("nonlinear",), case(lambda net: curved(net, lambda x: x * (1 - 4 * np.exp(-(x**2) / 2))), 2)),
    "two links |x|": (("nonlinear",), case(lambda net: curved(net, lambda x: 1.5 * np.abs(x)), 2)),
    "two same-step links of 0.5": (("same-step links",), case(Network.draw, same_step=0.4, coefficient=0.5)),
    "common factor": (("common factor",), case(lambda net: net.shared(0.7 * net.slow(0.7)))),
    "common driver": (("common factor",), case(lambda net: net.draw(net.noise() + 0.7 * net.slow(0.7)))),
    "common factor, N = 20": (("common factor",), case(lambda net: net.shared(0.7 * net.slow(0.7)), count=20)),
    "two links end halfway": (("changing links",), case(lambda net: changing(net, 0), 2)),
    "two links change sign": (("changing links",), case(lambda net: changing(net, -1), 2)),
    "two links flip every 60 steps": (
        ("alternating links",),
        case(lambda net: switching(net, 60, -1), 2, coefficient=0.5),
    ),
    "two links flip every 12 steps": (
        ("alternating links",),
        case(lambda net: switching(net, 12, -1), 2, coefficient=0.5),
    ),
    "12 sets of 100 share half": (("shared shocks",), case(lambda net: countries(net, 12, 0.5), length=100)),
    "the same, unequal sets": (("shared shocks",), case(lambda net: countries(net, 12, 0.5, unequal=True), length=100)),
    "60 sets of 25 share a fifth": (
        ("shared shocks",),
        case(lambda net: countries(net, 60, 0.2, memory=0.7), length=25),
    ),
    "5 sets of 200 share half": (("shared shocks",), case(lambda net: countries(net, 5, 0.5), length=200)),
    "short data sets, standardised": (("short data sets",), case(lambda net: panel(net, centred=True))),
    "short data sets, own levels": (("different levels",), case(lambda net: panel(net, centred=False))),
}


def run(data: object, fix: Fix | None = None) -> jp.Result:
    fix = fix or Fix("")
    with collected_warnings():
        data = jp.prepare(data, **fix) if fix.prepare else data  # type: ignore[arg-type]
        result: jp.Result = getattr(jp, fix.method or "pcmci")(data, **{"tau_max": TAU_MAX, "n_jobs": 1, **fix.options})
    return result


def score(result: jp.Result, net: Network) -> tuple[float, float]:
    """Of the firm directed pairs: F1, and the number that are false."""
    true = net.weights.any(axis=0) & ~np.eye(net.count, dtype=bool)
    firm = accuracy.firm_pairs(result, net.count)
    return 2 * np.sum(firm & true) / max(firm.sum() + true.sum(), 1), np.sum(firm & ~true)


def in_parallel(function: Callable[..., Any], seeds: range, *arguments: object) -> list[Any]:
    return list(joblib.Parallel(-1)(joblib.delayed(function)(seed, *arguments) for seed in seeds))


def kinds_found(seed: int, name: str) -> list[str]:
    return [finding.kind for finding in run(SOUND[name](seed)[1]).diagnose()]


def sound_data(seeds: range) -> None:
    print("\nSound data: runs with any finding")
    for name in SOUND:
        kinds = in_parallel(kinds_found, seeds, name)
        print(f"{name:<34}{np.mean([*map(bool, kinds)]):5.0%}  {dict(Counter(itertools.chain(*kinds)))}", flush=True)


def outcome(seed: int, name: str) -> tuple[bool, list[tuple[float, float]], str]:
    """Whether it is flagged; the scores as run, after the first right finding's fix, and as recommended; the fix."""
    kinds, drawn = FAULTS[name]
    net, data = drawn(seed)
    result = run(data)
    right = [finding for finding in result.diagnose() if finding.kind in kinds]
    fix = right[0].fix if right else None
    with collected_warnings():
        results = result, run(data, fix) if fix else result, jp.recommend(data).run(progress=False)
    return bool(right), [score(each, net) for each in results], fix.label if fix else "none"


def faults(seeds: range) -> None:
    print("\nFaults: runs flagged; F1 / false firm pairs per run: as run, after the fix, as recommended; the fixes")
    for name in FAULTS:
        flagged, scores, fixes = zip(*in_parallel(outcome, seeds, name), strict=True)
        means = "  ".join(f"{f1:.2f} / {false:.1f}" for f1, false in np.mean(scores, axis=0))
        print(f"{name:<32}{np.mean(flagged):5.0%}  {means}  {dict(Counter(fixes).most_common(3))}", flush=True)


def main(runs: int) -> None:
    for part in (sound_data, faults):
        part(range(FIRST_SEED, FIRST_SEED + runs))
