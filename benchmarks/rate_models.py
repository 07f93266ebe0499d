"""Data with known links, on which rates.py measures. A truth is (source, target, lag), 0 where there is no link."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import jupyter_pcmci as jp
from jupyter_pcmci.models.model import system_of

Random = np.random.Generator
Arrays = tuple[np.ndarray, np.ndarray, np.ndarray]
BURN_IN = 100


def _normal(random: Random, shape: tuple[int, int]) -> np.ndarray:
    return random.normal(size=shape)


def _student(random: Random, shape: tuple[int, int]) -> np.ndarray:
    return random.standard_t(2.5, size=shape)


def _shared_volatility(random: Random, shape: tuple[int, int]) -> np.ndarray:
    log_size = lfilter([0.2], [1, -0.95], random.normal(size=shape[0]))
    return random.normal(size=shape) * np.exp(log_size)[:, None]


def _unchanged(random: Random, values: np.ndarray) -> np.ndarray:
    return values


def _rain(random: Random, values: np.ndarray) -> np.ndarray:
    return np.maximum(values - np.quantile(values, 0.75, axis=0), 0) ** 2


def _outliers(shared: bool) -> Callable[[Random, np.ndarray], np.ndarray]:
    def spoil(random: Random, values: np.ndarray) -> np.ndarray:
        hit = random.random((len(values), 1 if shared else values.shape[1])) < 0.01
        return values + hit * 10 * values.std(axis=0) * random.normal(size=values.shape)

    return spoil


def _smoothed(random: Random, values: np.ndarray) -> np.ndarray:
    return lfilter(np.ones(5) / 5, [1], values, axis=0)


def _interpolated(random: Random, values: np.ndarray) -> np.ndarray:
    lost = random.random((len(values), 1)) < 0.4
    return pd.DataFrame(np.where(lost, np.nan, values)).interpolate(limit_direction="both").to_numpy()


# The noise that drives the series, what is done to them afterwards, and the range of their autocorrelations.
MESSY = {
    "Gaussian": (_normal, _unchanged, (0.2, 0.8)),
    "Student noise, 2.5 degrees": (_student, _unchanged, (0.2, 0.8)),
    "like rain": (_normal, _rain, (0.2, 0.8)),
    "own outliers": (_normal, _outliers(shared=False), (0.2, 0.8)),
    "shared outliers": (_normal, _outliers(shared=True), (0.2, 0.8)),
    "shared volatility": (_shared_volatility, _unchanged, (0.2, 0.8)),
    "Student noise, long memory": (_student, _unchanged, (0.9, 0.97)),
    "smoothed": (_normal, _smoothed, (0.2, 0.8)),
    "interpolated": (_normal, _interpolated, (0.2, 0.8)),
}


def messy(kind: str, random: Random, count: int = 5, length: int = 500) -> tuple[np.ndarray, np.ndarray]:
    """Autocorrelated series with two links of ±0.2, at lag 1 or 2. The truth reaches lag 3."""
    noise, spoil, memory = MESSY[kind]
    shocks, truth = noise(random, (length + BURN_IN, count)), np.zeros((count, count, 4), int)
    pairs = np.transpose(np.triu_indices(count, 1))
    for source, target in random.choice(pairs, 2, replace=False):
        truth[source, target, random.integers(1, 3)] = 1
    values = np.empty_like(shocks)
    for target in range(count):
        for source, lag in np.argwhere(truth[:, target]):
            shocks[lag:, target] += random.choice([-0.2, 0.2]) * values[:-lag, source]
        values[:, target] = lfilter([1], [1, -random.uniform(*memory)], shocks[:, target])
    return spoil(random, values)[BURN_IN:], truth


def nonlinear_network(number: int) -> tuple[np.ndarray, np.ndarray]:
    """As in the paper's GPDC experiment. The truth, to lag 5, is 1 for a linear link, 2 for f2 and 3 for f3."""
    memory = "strong" if number % 2 else "mixed"
    model = jp.Model.random(5, coefficient=0.287, nonlinear=True, autocorrelation=memory, seed=16_000 + number)
    truth = np.zeros((5, 5, 6), int)
    for (source, target, lag), link in system_of(model).true_links().items():
        truth[model.names.index(source), model.names.index(target), lag] = {"f2": 2, "f3": 3}.get(link.function, 1)
    return model.simulate(250, number).values, truth


def _rainfall(z: np.ndarray, a: np.ndarray, b: np.ndarray) -> Arrays:
    x, y, wet = (np.round(np.maximum(v - 0.5, 0) ** 2, 1) for v in (a, b, z))
    return np.round(x * (1 + wet[:, 0]), 1), np.round(y * (1 + wet[:, 0]), 1), wet


def _both(effect: Callable[[np.ndarray], np.ndarray]) -> Callable[..., Arrays]:
    return lambda z, a, b: (effect(z.T) + a, effect(z.T) + b, z)


# X and Y are independent given Z in each. Z, with so many columns, a and b are standard normal.
NULLS: dict[str, tuple[int, Callable[..., Arrays]]] = {
    "no Z": (1, lambda z, a, b: (a, b, z[:, :0])),
    "linear, 4 conditions": (4, _both(lambda z: z.sum(axis=0) / 2)),
    "quadratic": (1, lambda z, a, b: (z[:, 0] ** 2 + a, b - z[:, 0] ** 2, z)),
    "quadratic, 6 conditions": (6, lambda z, a, b: (z[:, 0] ** 2 + z[:, 1] + a, z[:, 1] - z[:, 0] ** 2 + b, z)),
    "multiplicative": (1, lambda z, a, b: (z[:, 0] * a, -z[:, 0] * b, z)),
    "product, 2 conditions": (2, _both(lambda z: z[0] * z[1])),
    "rainfall": (1, _rainfall),
    "saturating, 12 conditions": (12, _both(lambda z: np.tanh(2 * z[:4]).sum(axis=0))),
    "skewed, 3 conditions": (3, lambda z, a, b: (np.exp(z[:, 0] / 2) + np.exp(a), z[:, 0] + np.exp(b), np.exp(z))),
    "step": (1, _both(lambda z: 2.0 * (z[0] > 0.5))),
    "fast wave": (1, _both(lambda z: np.sin(4 * z[0]))),
    "product, 8 conditions": (8, _both(lambda z: z[0] * z[1])),
}


def _category(random: Random, log_odds: np.ndarray) -> np.ndarray:
    return np.array(list("abcdefgh"))[(log_odds + random.gumbel(size=log_odds.shape)).argmax(axis=-1)]


def tables(n: int, levels: int, conditions: int, rarity: float = 0.0) -> Callable[[Random], Arrays]:
    """All are categories, and each level is exp(rarity) times rarer than the one before."""

    def draw(random: Random) -> Arrays:
        z = random.integers(levels, size=(n, conditions))
        effects = 0.8 * random.normal(size=(2, conditions, levels, levels))
        x, y = (
            _category(random, e[np.arange(conditions), z].sum(axis=1) - rarity * np.arange(levels)) for e in effects
        )
        return x, y, z.astype(str)

    return draw


def _numbers_given(n: int, levels: int, conditions: int, slope: float) -> Callable[[Random], Arrays]:
    """Y is a category, which the first two conditions separate if the slope is steep."""

    def draw(random: Random) -> Arrays:
        z = random.normal(size=(n, conditions))
        y = _category(random, slope * z[:, :2] @ random.normal(size=(2, levels)))
        return z[:, 0] + random.normal(size=n), y, z

    return draw


def _number_as_target(random: Random) -> Arrays:
    y, x, z = _numbers_given(120, 4, 5, 1.0)(random)
    return x, y, z


MIXED_NULLS = {
    "5 × 5 table, n=250": tables(250, 5, 0),
    "5 × 5 table, n=60": tables(60, 5, 0),
    "4 × 4 table, 4 categorical conditions, n=250": tables(250, 4, 4),
    "6 × 6 with rare levels, 1 condition, n=300": tables(300, 6, 1, rarity=0.8),
    "3 categories, 10 numeric conditions, n=120": _numbers_given(120, 3, 10, 1.0),
    "3 categories that Z nearly separates, n=120": _numbers_given(120, 3, 4, 10.0),
    "a number, its source a category, n=120": _number_as_target,
}


def regimes(length: int, random: Random) -> tuple[pd.DataFrame, np.ndarray]:
    """Three numbers, a lasting regime, a fleeting one and a rare alarm. The truth reaches lag 2."""
    values = np.zeros((length + BURN_IN, 6))
    for t in range(2, len(values)):
        (a, b, c, regime, kind, _), before = values[t - 1], values[t - 2]
        values[t, :3] = random.normal(size=3) + np.array([0.7 * a, 0.5 * b + 0.7 * (regime == 1), 0.8 * c])
        values[t, 3] = np.argmax(3 * np.eye(3)[int(regime)] + [0, 0, 0.5 * before[0]] + random.gumbel(size=3))
        values[t, 4] = np.argmax(0.5 * np.eye(4)[int(kind)] + np.eye(4)[int(regime)] + random.gumbel(size=4))
        values[t, 5] = 0.6 * b - 3 + random.logistic() > 0
    truth = np.zeros((6, 6, 3), int)
    truth[3, 1, 1] = truth[0, 3, 2] = truth[3, 4, 1] = truth[1, 5, 1] = 1
    frame = pd.DataFrame(values[BURN_IN:], columns=["a", "b", "c", "regime", "kind", "alarm"])
    return frame.astype({"regime": str, "kind": str, "alarm": bool}), truth
