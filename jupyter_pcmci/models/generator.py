"""The paper's random models."""

from collections.abc import Sequence

import numpy as np

from jupyter_pcmci.models.terms import Factor, System, Term, completed

AUTOCORRELATIONS = {"mixed": (0.0, 0.2, 0.4, 0.6, 0.8, 0.9), "strong": (0.6, 0.8, 0.9, 0.95)}


def random_system(
    count: int, n_links: int, coefficient: float, nonlinear: bool, pool: Sequence[float], rng: np.random.Generator
) -> System:
    """One draw, stable or not: links between distinct ordered pairs, at lag 1 or 2, with either sign."""
    names = [f"X{index}" for index in range(count)]
    equations: dict[str, dict[Term, float]] = {
        name: {(Factor(name, 1),): float(a)} if a else {}
        for name, a in zip(names, rng.choice(pool, count), strict=True)
    }
    # Half linear and a quarter each f2 and f3; the random start shares out a remainder fairly.
    cycle = ("linear", "f2", "linear", "f3") if nonlinear else ("linear",) * 4
    pairs = rng.choice(count * (count - 1), n_links, replace=False).tolist()
    for place, pair in enumerate(pairs, start=int(rng.integers(4))):
        target, other = divmod(pair, count - 1)
        factor = Factor(names[other + (other >= target)], int(rng.integers(1, 3)), cycle[place % 4])
        equations[names[target]][(factor,)] = coefficient if rng.random() < 0.5 else -coefficient
    return System({name: completed(terms) for name, terms in equations.items()})
