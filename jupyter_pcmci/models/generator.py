"""The paper's random models."""

import itertools
from collections.abc import Sequence

import numpy as np

from jupyter_pcmci.models.terms import Factor, System, Term, completed

AUTOCORRELATIONS = {"mixed": (0.0, 0.2, 0.4, 0.6, 0.8, 0.9), "strong": (0.6, 0.8, 0.9, 0.95)}


def random_system(
    count: int,
    n_links: int,
    coefficient: float,
    nonlinear: bool,
    pool: Sequence[float],
    rng: np.random.Generator,
    same_step: int = 0,
) -> System:
    """One draw, stable or not: links between distinct ordered pairs, at lag 1 or 2, with either sign.

    `same_step` of them have lag 0 instead, and follow one random order of the variables.
    """
    names = [f"X{index}" for index in range(count)]
    equations: dict[str, dict[Term, float]] = {
        name: {(Factor(name, 1),): float(a)} if a else {}
        for name, a in zip(names, rng.choice(pool, count), strict=True)
    }
    # Half linear and a quarter each f2 and f3; the random start shares out a remainder fairly.
    cycle = ("linear", "f2", "linear", "f3") if nonlinear else ("linear",) * 4
    pairs = rng.choice(count * (count - 1), n_links, replace=False).tolist()
    ends = [(other + (other >= target), target) for target, other in (divmod(pair, count - 1) for pair in pairs)]
    if same_step:
        forward = list(itertools.combinations(rng.permutation(count).tolist(), 2))
        within = [forward[index] for index in rng.choice(len(forward), same_step, replace=False)]
        ends = [*within, *(link for link in ends if link not in within)][:n_links]
    start = int(rng.integers(4))
    for place, (source, target) in enumerate(ends):
        factor = Factor(names[source], 0 if place < same_step else int(rng.integers(1, 3)), cycle[(start + place) % 4])
        equations[names[target]][(factor,)] = coefficient if rng.random() < 0.5 else -coefficient
    return System({name: completed(terms) for name, terms in equations.items()})
