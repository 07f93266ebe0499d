"""Sparse Granger as docs/granger.md describes it, without factors: a least-squares fit for every question."""

import numpy as np
from scipy import stats


def filled(column):
    z = (column - np.nanmean(column)) / np.nanstd(column)
    r = np.array([np.nanmean(z[lag:] * z[: len(z) - lag]) for lag in range(4)]) * [1.02, 1, 1, 1]
    weights = np.linalg.solve([[r[abs(i - j)] for j in range(3)] for i in range(3)], r[1:])
    if np.abs(np.roots([1, *-weights])).max() >= 1:
        weights = [min(r[1] / r[0], 0.98), 0, 0]
    for t in np.flatnonzero(np.isnan(z)):
        z[t] = sum(weights[lag - 1] * z[t - lag] for lag in (1, 2, 3) if lag <= t)
    return z


class Target:
    """A term is (variable, lag, kind), and kind 0 is the straight one."""

    def __init__(self, values, target, tau_max, curves, weights):
        self.series = np.array([filled(column) for column in values.T])
        ranks = stats.rankdata(self.series, axis=1) / (len(values) + 1)
        self.kinds = [self.series, np.cos(2 * np.pi * ranks), np.cos(3 * np.pi * ranks)][: 3 if curves else 1]
        gap = np.isnan(values[:, target])
        blind = [gap[max(t - 3, 0) : t + 1].all() for t in range(len(values))]
        self.rows = np.array([t for t in range(tau_max, len(gap)) if not (gap[t] or any(blind[t - tau_max : t]))])
        self.target, self.lags, self.n = target, range(1, tau_max + 1), len(self.rows)
        self.terms = [(i, lag, k) for i in range(values.shape[1]) for lag in self.lags for k in range(len(self.kinds))]
        self.own, self.weights = [(target, lag, 0) for lag in self.lags], np.ones(self.n)
        self.penalty = np.log(self.n * len(self.terms))
        if weights:
            self.weights = self.precisions(self.residuals([]) ** 2)
        self.chosen = self.search()

    def design(self, chosen):
        columns = [self.kinds[kind][i, self.rows - lag] for i, lag, kind in [*self.own, *chosen]]
        return np.column_stack([np.ones(self.n), *columns])

    def residuals(self, chosen):
        roots = np.sqrt(self.weights)
        x, y = self.design(chosen) * roots[:, None], self.series[self.target, self.rows] * roots
        return y - x @ np.linalg.lstsq(x, y, rcond=None)[0]

    def misfit(self, chosen):
        return self.n * np.log(np.sum(self.residuals(chosen) ** 2))

    def precisions(self, squares):
        best = np.log(squares.mean()) + 1 - 8 / self.n, np.ones(self.n)
        apart = np.abs(self.rows[:, None] - self.rows)
        for width in (5, 15, 45):
            kernel = np.exp(-0.5 * (apart / width) ** 2) * (apart > 0) * (apart <= 4 * width)
            variance = kernel @ squares / kernel.sum(axis=1)
            variance += 0.02 * np.median(variance)
            best = min(best, (np.mean(np.log(variance) + squares / variance), 1 / variance), key=lambda pair: pair[0])
        return best[1]

    def shrunk_once(self, chosen):
        best = min(([t for t in chosen if t != term] for term in chosen), key=self.misfit, default=None)
        return best if best is not None and self.misfit(best) - self.misfit(chosen) < self.penalty else None

    def search(self):
        chosen = []
        while True:
            out = [term for term in self.terms if term not in [*self.own, *chosen]]
            grown = min(([*chosen, term] for term in out), key=self.misfit)
            swaps = ([*(t for t in chosen if t != goes), comes] for goes in chosen for comes in out)
            if (shrunk := self.shrunk_once(chosen)) is not None:
                chosen = shrunk
            elif self.misfit(chosen) - self.misfit(grown) > self.penalty:
                chosen = grown
            elif self.misfit(swapped := min(swaps, key=self.misfit, default=chosen)) < self.misfit(chosen) - 1e-3:
                chosen = swapped
            else:
                return chosen

    def p_value(self, source):
        given = [term for term in self.chosen if term[0] != source]
        while (shrunk := self.shrunk_once(given)) is not None:
            given = shrunk
        both = np.prod([z[1:] @ z[:-1] / (z @ z) for z in self.series[[source, self.target]]])
        joined, without = [], np.sum(self.residuals(given) ** 2)
        for kinds in sorted({1, len(self.kinds)}):
            p_values = []
            for last in self.lags:
                tested = [(source, lag, kind) for lag in range(1, last + 1) for kind in range(kinds)]
                left = np.sum(self.residuals(given + tested) ** 2)
                spare = self.n - 1 - len(self.own + given + tested)
                f = (without - left) / len(tested) / (left / spare)
                p_values.append(stats.f.sf(f / (1 + 4 * (1 + both) / (1 - both) / self.n / last), len(tested), spare))
            joined.append(min(p * len(p_values) / (rank + 1) for rank, p in enumerate(sorted(p_values))))
        return min(1, joined[0] / 0.75, joined[1] / 0.25) if len(joined) > 1 else joined[0]
