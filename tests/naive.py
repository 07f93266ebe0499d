"""Slow, obvious versions of the method, and data to try them on. Nothing here uses the package."""

import itertools
from fractions import Fraction

import numpy as np
from scipy import stats


def linear_process(n_variables, length, seed, coefficient=0.287):
    """A stable process like the paper's: autocorrelation, and about one cross-link per variable."""
    rng = np.random.default_rng(seed)
    while True:
        weights = np.zeros((2, n_variables, n_variables))
        weights[0] = np.diag(rng.choice([0, 0.2, 0.4, 0.6, 0.8, 0.9], n_variables))
        for _ in range(n_variables if n_variables > 1 else 0):
            source, target = rng.choice(n_variables, 2, replace=False)
            weights[rng.integers(2), target, source] = coefficient * rng.choice([-1, 1])
        companion = np.block([[*weights], [np.eye(n_variables), np.zeros_like(weights[0])]])
        if np.abs(np.linalg.eigvals(companion)).max() < 0.99:
            break
    values = rng.standard_normal((length + 100, n_variables))
    for t in range(2, len(values)):
        values[t] += weights[0] @ values[t - 1] + weights[1] @ values[t - 2]
    return values[100:]


def with_gaps(values, share, seed):
    return np.where(np.random.default_rng(seed).random(values.shape) < share, np.nan, values)


def columns(values, tau_max, nodes):
    """The nodes (variable, lag) on the target times, without the rows that have a gap."""
    table = np.column_stack([values[2 * tau_max - lag : len(values) - lag, i] for i, lag in nodes])
    return table[~np.isnan(table).any(axis=1)]


def residual(y, z):
    design = np.column_stack([np.ones(len(y)), z])
    return y - design @ np.linalg.lstsq(design, y, rcond=None)[0]


def parcorr(values, tau_max, source, target, given):
    table = columns(values, tau_max, [source, (target, 0), *given])
    strength = np.corrcoef(residual(table[:, 0], table[:, 2:]), residual(table[:, 1], table[:, 2:]))[0, 1]
    freedom = len(table) - 2 - len(given)
    return strength, 2 * stats.t.sf(abs(strength) * np.sqrt(freedom / (1 - strength**2)), freedom)


def pc1(values, tau_max, target, pc_alpha, max_combinations=1):
    """The conditions, and a row per test: iteration, node, given, strength, p-value, removed."""
    candidates = [(i, lag) for i in range(values.shape[1]) for lag in range(1, tau_max + 1)]
    weakest, trace = dict.fromkeys(candidates, np.inf), []
    for size in itertools.count():
        if len(candidates) - 1 < size:
            break
        marked = set()
        for node in candidates:
            others = [other for other in candidates if other != node]
            for given in itertools.islice(itertools.combinations(others, size), max_combinations):
                strength, p_value = parcorr(values, tau_max, node, target, given)
                weakest[node] = min(weakest[node], abs(strength))
                trace.append((size, node, list(given), strength, p_value, p_value > pc_alpha))
                if p_value > pc_alpha:
                    marked.add(node)
                    break
        candidates = sorted(set(candidates) - marked, key=lambda node: (-weakest[node], node))
    return candidates, trace


def best_by_aic(values, tau_max, target, condition_sets):
    """The first set with the lowest AIC, on the rows that all sets share."""
    union = sorted(set().union(*condition_sets))
    table = columns(values, tau_max, [(target, 0), *union])
    scores = []
    for nodes in condition_sets:
        left = residual(table[:, 0], table[:, [1 + union.index(node) for node in sorted(nodes)]])
        scores.append(len(table) * np.log(left @ left) + 2 * len(nodes))
    return condition_sets[int(np.argmin(scores))]


def mci(values, tau_max, conditions):
    """Strengths and p-values by (source, target, lag), for lags from 1."""
    count = values.shape[1]
    found = np.full((2, count, count, tau_max + 1), np.nan)
    for source, target, lag in itertools.product(range(count), range(count), range(1, tau_max + 1)):
        given = {*conditions[target], *((i, own + lag) for i, own in conditions[source])} - {(source, lag)}
        found[:, source, target, lag] = parcorr(values, tau_max, (source, lag), target, sorted(given))
    return found


def exact_strength(table):
    """The partial correlation of the last two columns given the others, in rational arithmetic."""
    rows = np.array([[Fraction(1), *map(Fraction, row)] for row in table.tolist()])
    sums = rows.T @ rows
    while len(sums) > 2:
        sums = sums[1:, 1:] - np.outer(sums[1:, 0], sums[0, 1:]) / sums[0, 0]
    return (1 if sums[0, 1] > 0 else -1) * float(sums[0, 1] ** 2 / (sums[0, 0] * sums[1, 1])) ** 0.5


def named(nodes):
    """(variable, lag) pairs as the package names them in a bare array."""
    return [(f"X{i}", lag) for i, lag in nodes]


def numbered(nodes):
    return [(int(name[1:]), lag) for name, lag in nodes]


def same_step_process(n_variables, length, seed):
    """A stable linear process in which most links lie within the step, where they form no circle."""
    rng = np.random.default_rng(seed)
    while True:
        weights, order = np.zeros((3, n_variables, n_variables)), rng.permutation(n_variables)
        weights[1] = np.diag(rng.uniform(0, 0.8, n_variables))
        for _ in range(int(1.7 * n_variables)):
            lag = rng.choice(3, p=[0.6, 0.2, 0.2])
            ends = rng.choice(n_variables, 2, replace=False)
            source, target = order[ends if lag else np.sort(ends)]
            weights[lag, target, source] = rng.uniform(0.2, 0.6) * rng.choice([-1, 1])
        spread = np.linalg.inv(np.eye(n_variables) - weights[0])
        companion = np.block([[*(spread @ weights[1:])], [np.eye(n_variables), np.zeros_like(spread)]])
        if np.abs(np.linalg.eigvals(companion)).max() < 0.97:
            break
    values = rng.standard_normal((length + 100, n_variables))
    for t in range(2, len(values)):
        values[t] = spread @ (values[t] + weights[1] @ values[t - 1] + weights[2] @ values[t - 2])
    return values[100:]
