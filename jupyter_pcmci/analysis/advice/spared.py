"""Evidence that what looks like a fault carries the links, so that its remedy would erase them."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy import special

from jupyter_pcmci.data.checking.columns import longest_sets
from jupyter_pcmci.data.checking.stationarity import FEWEST_VALUES
from jupyter_pcmci.data.least_squares import LeastSquares
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.runtime.arrays import FloatArray

_LEVEL, _LAGS = 0.01, 3
# In robust standard deviations. The middle 80% of a Gaussian spans 2.563.
_EXTREME, _GAUSSIAN_SPAN = 3.5, 2.563
# For the t of the error correction. It is strict, since walks give large ones by chance and many pairs are tried.
_RETURNS = -4.5
_MOST_WALKS, _MOST_ROWS, _SPAN = 20, 5000, 15


def extremes_spread(table: Table) -> bool:
    """Whether extremes of one series are followed by those of another. Faulty readings are not."""
    low, middle, high = np.nanquantile(table.values, [0.1, 0.5, 0.9], axis=(0, 1))
    wild = (np.abs(table.values - middle) * _GAUSSIAN_SPAN > _EXTREME * (high - low)) & (high > low)
    before = [wild[:, _LAGS - lag : -lag].reshape(-1, len(table.names)) for lag in range(1, _LAGS + 1)]
    calm = ~np.logical_or.reduce(before)
    onsets = (wild[:, _LAGS:].reshape(calm.shape) & calm).astype(float)
    rates = onsets.sum(axis=0) / np.maximum(calm.sum(axis=0), 1)
    seen, expected = (np.array([each.T @ counts for each in before]) for counts in (onsets, calm * rates))
    chances = special.gammainc(seen[seen > 1], expected[seen > 1])  # Poisson's, of so many or more
    return bool((chances < _LEVEL / seen.size).any())


def wander_in_step(table: Table, names: Sequence[str]) -> bool:
    """Whether half of these walks are cointegrated: one moves to close its distance from another."""
    values = table.values[longest_sets(table)[0], -_MOST_ROWS:]
    walks = {name: values[:, table.names.index(name)] for name in names[:_MOST_WALKS]}
    leaders, followers = set[str](), set[str]()
    for (leader, x), (follower, y) in itertools.permutations(walks.items(), 2):
        dx, dy, steps = np.diff(x), np.diff(y), np.linspace(-1, 1, len(x) - 2)
        rows = np.column_stack([dy[1:], y[1:-1], x[1:-1], dy[:-1], dx[:-1], steps, np.ones(len(steps))])
        rows = rows[~np.isnan(rows).any(axis=1)]
        if len(rows) >= FEWEST_VALUES:
            fit = LeastSquares(rows[:, 1:])
            weights, errors = fit.weights(rows[:, 0]), fit.standard_errors(rows[:, 0])
            if weights[0] < _RETURNS * errors[0] and abs(weights[1]) > -_RETURNS * errors[1]:
                leaders.add(leader)
                followers.add(follower)
    # Around a hidden trend they also keep in step, but there none leads with a walk of its own.
    return 2 * len(leaders | followers) >= len(walks) and any(_walks(walks[name]) for name in leaders - followers)


def _walks(series: FloatArray) -> bool:
    """A walk's variance grows with the span, and that of noise around a curve does not."""
    spans = (series[span:] - series[:-span] for span in (1, _SPAN))
    step, far = (np.nanvar(changes) for changes in spans)
    return bool(far > _SPAN * step / 2)
