"""Systems with known causes, on which accuracy.py measures. A truth is True at (source, target)."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.signal import lfilter

import jupyter_pcmci as jp
from jupyter_pcmci.models.model import system_of

Random = np.random.Generator
Case = tuple[np.ndarray, np.ndarray]
BURN_IN = 200


def paper(random: Random, count: int, length: int, **options: object) -> Case:
    """The paper's random networks."""
    seed = int(random.integers(2**31))
    model, truth = jp.Model.random(count, seed=seed, **options), np.zeros((count, count), bool)
    for source, target, *_ in system_of(model).links():
        truth[model.names.index(source), model.names.index(target)] = source != target
    return model.simulate(length, seed).values, truth


def _slow(shocks: np.ndarray, memory: float) -> np.ndarray:
    return lfilter([1], [1, -memory], shocks, axis=0)


def independent(random: Random, count: int, length: int = 150, memory: float = 0.95) -> Case:
    return _slow(random.normal(size=(length + BURN_IN, count)), memory)[BURN_IN:], np.zeros((count, count), bool)


def _links(random: Random, count: int, per_series: float) -> np.ndarray:
    truth = np.zeros(count * count, bool)
    truth[random.choice(np.flatnonzero(~np.eye(count, dtype=bool)), round(per_series * count), replace=False)] = True
    return truth.reshape(count, count)


def _network(
    random: Random,
    shocks: np.ndarray,
    longest: int = 3,
    per_series: float = 1.3,
    bends: tuple[Callable[[np.ndarray], np.ndarray], ...] = (np.positive,),
) -> Case:
    """Links of 0.2 to 0.45 with feedback, among series with memories of up to 0.8. Drawn again until it is stable."""
    count = shocks.shape[1]
    while True:
        truth, memory = _links(random, count, per_series), random.uniform(0, 0.8, count)
        sources, targets = np.nonzero(truth)
        lags, kinds = random.integers(1, longest + 1, len(sources)), random.integers(len(bends), size=len(sources))
        sizes = random.uniform(0.2, 0.45, len(sources)) * random.choice([-1, 1], len(sources))
        companion = np.eye(count * longest, k=-count) + np.diag(np.pad(memory, (0, count * (longest - 1))))
        companion[targets, (lags - 1) * count + sources] = sizes
        if np.abs(np.linalg.eigvals(companion)).max() < 0.97:
            break
    values = shocks.copy()
    for step in range(longest, len(values)):
        causes = np.choose(kinds, [bend(values[step - lags, sources]) for bend in bends])
        values[step] += memory * values[step - 1] + np.bincount(targets, sizes * causes, count)
    return values[BURN_IN:], truth


def _shocks(random: Random, count: int = 8, length: int = 400) -> np.ndarray:
    return random.normal(size=(length + BURN_IN, count))


def linear(random: Random, **options: object) -> Case:
    return _network(random, _shocks(random), **options)


def curved(random: Random) -> Case:
    bends = (np.positive, lambda x: 2 * np.minimum(np.abs(x), 3), lambda x: 2.5 * np.sin(2 * x))
    return _network(random, _shocks(random), bends=bends)


def _spoilt(spoil: Callable[[Random, np.ndarray], np.ndarray]) -> Callable[[Random], Case]:
    def draw(random: Random) -> Case:
        values, truth = linear(random)
        return spoil(random, values / values.std(axis=0)), truth

    return draw


def _trend_and_cycle(random: Random, values: np.ndarray) -> np.ndarray:
    time, count = np.arange(len(values))[:, None], values.shape[1]
    cycle = random.uniform(1, 3, count) * np.sin(2 * np.pi * time / 24 + random.uniform(0, 6, count))
    return values + cycle + random.normal(0, 5, count) * time / len(values)


def _garch(random: Random, length: int) -> np.ndarray:
    """The size of the shocks, which a large one raises for a while."""
    variance = np.ones(length)
    for step, shock in enumerate(random.normal(size=length - 1)):
        variance[step + 1] = 0.02 + variance[step] * (0.83 + 0.15 * shock**2)
    return np.sqrt(variance)[:, None]


def turbulent(random: Random) -> Case:
    shocks = _shocks(random)
    return _network(random, shocks * _garch(random, len(shocks)))


def heavy_tails(random: Random) -> Case:
    return _network(random, random.standard_t(2.2, _shocks(random).shape))


def hidden_drivers(random: Random) -> Case:
    """Three slow drivers that are not in the data, each of two series."""
    shocks = _shocks(random)
    for _ in range(3):
        driver = _slow(random.normal(size=len(shocks)), 0.8)
        for series in random.choice(shocks.shape[1], 2, replace=False):
            shocks[:, series] += 0.5 * np.roll(driver, random.integers(1, 3))
    return _network(random, shocks)


def share_prices(random: Random, count: int = 30, length: int = 2000) -> Case:
    """Returns with a market and three sectors, which small firms follow a day late."""
    factors = _slow(random.standard_t(5, (length + BURN_IN, 4)) * _garch(random, length + BURN_IN), 0.15)[BURN_IN:]
    loadings = np.vstack([random.uniform(0.7, 1.5, count), 0.8 * np.eye(3)[:, random.integers(3, size=count)]])
    common, late = factors @ loadings, random.uniform(0, 0.4, count)
    own, truth = _network(random, _shocks(random, count, length), 2, 0.7)
    return own + (1 - late) * common + late * np.roll(common, 1, axis=0), truth


def chaotic_maps(random: Random, count: int = 8, length: int = 400) -> Case:
    """Logistic maps, each pulled a little by its causes."""
    truth, growth = _links(random, count, 1.0), random.uniform(3.7, 3.95, count)
    pull, values = 0.1 * truth / np.maximum(truth.sum(axis=0), 1), random.uniform(0.2, 0.8, (length + BURN_IN, count))
    for step in range(1, len(values)):
        mapped = growth * values[step - 1] * (1 - values[step - 1])
        values[step] = mapped * (1 - pull.sum(axis=0)) + mapped @ pull
    return values[BURN_IN:] + random.normal(0, 0.01, (length, count)), truth


def oscillators(random: Random, count: int = 8, length: int = 400) -> Case:
    """Damped springs, shaken by noise and measured every tenth moment: smooth series."""
    truth, stiffness = _links(random, count, 1.0), random.uniform(0.5, 2, count)
    springs, (place, speed), values = 0.5 * truth, np.zeros((2, count)), np.empty((length + BURN_IN, count))
    for step, shock in enumerate(random.normal(0, 0.2, (10 * len(values), count))):
        speed += 0.05 * (place @ springs - (stiffness + springs.sum(axis=0)) * place - 0.5 * speed) + shock
        place += 0.05 * speed
        values[step // 10] = place
    return values[BURN_IN:], truth


def counts(random: Random) -> Case:
    values, truth = linear(random)
    return random.poisson(np.exp(1 + 0.6 * values / values.std(axis=0))).astype(float), truth


def predators(random: Random, count: int = 6, length: int = 300) -> Case:
    """Populations that limit themselves and feed on or compete with others (Ricker's model), counted with error."""
    truth, logs = _links(random, count, 1.2), np.zeros((length + BURN_IN, count))
    effects = truth * random.uniform(0.15, 0.4, truth.shape) * random.choice([-1, 1], truth.shape)
    growth = random.uniform(0.5, 1.8, count)
    for step in range(1, len(logs)):
        sizes = np.exp(logs[step - 1])
        logs[step] = (
            logs[step - 1] + growth * (1 - sizes) + np.tanh(sizes - 1) @ effects + random.normal(0, 0.25, count)
        )
    return np.exp(logs[BURN_IN:] + random.normal(0, 0.05, (length, count))), truth


def rivers(random: Random, count: int = 7, length: int = 1000) -> Case:
    """Gauges on a branching river, fed by showers that fall on several of them, and more often in one season."""
    below = [int(random.integers(gauge + 1, count)) for gauge in range(count - 1)]
    truth, days = np.zeros((count, count), bool), np.arange(length + BURN_IN)[:, None]
    truth[np.arange(count - 1), below] = True
    clouds = 0.5 * random.normal(size=days.shape) + random.normal(size=(len(days), count))
    flows = np.maximum(clouds + 0.4 * np.sin(2 * np.pi * days / 100) - 0.5, 0)
    for gauge in range(count):
        flows[:, gauge] = _slow(flows[:, gauge] + 0.3 * np.roll(flows @ truth[:, gauge], 1), 0.7)
    return flows[BURN_IN:] * np.exp(random.normal(0, 0.03, (length, count))), truth


def neurons(random: Random, count: int = 10, length: int = 1500) -> Case:
    """Spikes or none, each more or less likely for three steps after a cause's spike."""
    truth, spikes = _links(random, count, 1.2), np.zeros((length + BURN_IN, count))
    weights = truth * random.choice([-1.2, 1.0], truth.shape) - 1.5 * np.eye(count)
    for step in range(3, len(spikes)):
        drive = np.array([0.3, 0.6, 1.0]) @ spikes[step - 3 : step] @ weights - 1.7
        spikes[step] = random.random(count) < 1 / (1 + np.exp(-drive))
    return spikes[BURN_IN:], truth


def messy_sensors(random: Random) -> Case:
    """Drift, a daily cycle, glitches and outages, all at once."""
    values, truth = _network(random, _shocks(random, 6, 1000))
    values = _trend_and_cycle(random, values / values.std(axis=0)) + 12 * (random.random(values.shape) < 0.005)
    for series in values.T:
        for start in random.integers(len(values), size=4):
            series[start : start + random.integers(2, 30)] = np.nan
    return values, truth


FAMILIES: dict[str, Callable[[Random], Case]] = {
    "linear": linear,
    "lags up to 12": partial(linear, longest=12),
    "dense": partial(linear, per_series=3),
    "curved": curved,
    "chaotic maps": chaotic_maps,
    "smooth oscillators": oscillators,
    "measurement noise": _spoilt(lambda random, values: values + random.normal(0, 0.7, values.shape)),
    "counts": counts,
    "20% gaps": _spoilt(lambda random, values: np.where(random.random(values.shape) < 0.2, np.nan, values)),
    "heavy tails": heavy_tails,
    "turbulent times": turbulent,
    "trend and cycle": _spoilt(_trend_and_cycle),
    "random walks": _spoilt(lambda random, values: values.cumsum(axis=0)),
    "hidden drivers": hidden_drivers,
    "share prices": share_prices,
    "predators and prey": predators,
    "rivers": rivers,
    "neurons": neurons,
    "messy sensors": messy_sensors,
    "effects within the step": partial(paper, count=8, length=400, same_step=0.8, coefficient=0.5),
}
