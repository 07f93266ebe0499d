"""Suggesting tau_max: by the paper's rule, the last lag with a plain association, or by the longest direct link."""

from typing import NamedTuple

import numpy as np
from scipy import special

from jupyter_pcmci.data.cells import as_indicators
from jupyter_pcmci.data.checking.findings import TestTraits
from jupyter_pcmci.data.forecasts import standardised_and_filled, unfit_targets
from jupyter_pcmci.data.least_squares import SMALLEST_RESIDUAL, LeastSquares
from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.data.scaling import unit_columns
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray
from jupyter_pcmci.runtime.memory import require_memory

LARGEST_SUGGESTION = 30
_LEVEL = 0.05
_BYTES_PER_PAIR = 600.0
_USUAL_ORDER, _LEVEL_OF_A_PEAK = 3, 0.02
_ROWS_PER_LAG = 100
# More would find only links too faint to matter.
_MOST_CELLS = 200_000
# A later lag may well have a small plain p-value, so "significant" alone would be untrue.
_STRICT = "that is significant after allowing for autocorrelation and the number of tests"


class Suggestion(NamedTuple):
    tau_max: int
    reason: str


def _room(table: Table, reach: int) -> tuple[int, int]:
    """The rows, and the longest lag to look at for a method whose tests look back `reach` times that."""
    rows, count = int((~np.isnan(table.values)).any(axis=2).sum()), len(table.names)
    require_memory(
        _BYTES_PER_PAIR * count**2,
        f"Even the shortest run on {count:,} variables",
        "Use fewer variables (regional means or principal components of a field).",
    )
    # The lags may use up a tenth of the rows, and many variables make each further lag costlier.
    return rows, max(min(rows // len(table.values) // (10 * reach), max(rows // count, 5), LARGEST_SUGGESTION), 1)


def suggest_tau_max(table: Table, tau_min: int, test: TestTraits) -> Suggestion:
    (rows, cap), sets = _room(table, 2), len(table.values)
    if tau_min > cap:
        return Suggestion(tau_min, f"it is tau_min, and no more than {cap} would be suggested for these rows")
    lags = np.flatnonzero(_significant_lags(_without_codes(table) if test.takes_categories else table, cap))
    last = int(lags[-1]) + 1 if len(lags) else 0
    if max(tau_min, 1) > last:
        if max(tau_min, 1) == cap:  # no later lag was looked at
            return Suggestion(cap, f"it is the shortest lag to test, and {rows:,} rows are too few for longer ones")
        return Suggestion(max(tau_min, 1), f"no later lag up to {cap} has a correlation {_STRICT}")
    if last < cap:
        return Suggestion(last, f"it is the last lag up to {cap} with a correlation {_STRICT}")
    sample = f"{rows:,} rows" + (f" in {sets:,} data sets" if sets > 1 else "")
    limit = (
        "longer lags are tested only if you ask for them"
        if cap == LARGEST_SUGGESTION
        else f"{sample} are too few for longer lags, unless those are known to matter"
    )
    return Suggestion(cap, f"correlations are still significant there, but {limit}")


def longest_direct_lag(table: Table, tau_min: int, where: BoolArray | None = None) -> Suggestion:
    """The longest lag at which one series still predicts another, given the last few values of all."""
    rows, cap = _room(table, 1)
    # Many short data sets can spare more of each.
    cap = max(
        cap, min(rows // len(table.values) // 4, rows // _ROWS_PER_LAG, rows // len(table.names), LARGEST_SUGGESTION)
    )
    if cap <= _USUAL_ORDER or tau_min >= cap:
        return Suggestion(max(cap, tau_min), f"{rows:,} rows are too few to look for longer lags")
    statistics = _given_the_recent_past(_without_codes(table), cap, where)
    # A slow source echoes at the lags beside its own, so only a pair's peak counts. A later one needs more evidence.
    peaks = statistics.argmax(axis=0) + 1
    beyond = np.maximum(peaks - _USUAL_ORDER, 1)
    clear = special.chdtrc(1, statistics.max(axis=0)) < _LEVEL_OF_A_PEAK / peaks.size / (beyond * (beyond + 1))
    if (longest := int(peaks[clear].max(initial=0))) > max(_USUAL_ORDER, tau_min):
        return Suggestion(longest, f"it is the longest lag, of up to {cap} steps, with a clear direct link")
    return Suggestion(max(_USUAL_ORDER, tau_min), f"beyond that, up to {cap} steps, no lag has a clear direct link")


def _given_the_recent_past(table: Table, cap: int, where: BoolArray | None) -> FloatArray:
    """Chi-squares by (lag, source, target), with the sandwich variance, which no turbulent spell can inflate."""
    count = len(table.names)
    series = standardised_and_filled(table.values, table.rounding).reshape(count, -1).T
    times = Samples(table, cap, where, reach=1).times[-max(_MOST_CELLS // count, 4 * count) :]
    statistics = np.zeros((cap, count, count))
    if not len(times):
        return statistics
    order = min(_USUAL_ORDER, len(times) // (2 * count))
    recent = LeastSquares(np.column_stack([np.ones(len(times)), *(series[times - lag - 1] for lag in range(order))]))

    def left(lag: int) -> FloatArray:
        residuals = recent.residuals(series[times - lag])
        return np.asarray(residuals * (residuals.std(axis=0) > SMALLEST_RESIDUAL))

    news = left(0) * ~unfit_targets(table.values, order).reshape(-1, count)[times]
    for lag in range(order + 1, cap + 1):
        sources = left(lag)
        squares = np.maximum((sources**2).T @ news**2, 1e-300)
        # Where both stay put, as pegged currencies do, the same product comes again and is no further evidence.
        repeated = np.clip((sources[1:] * sources[:-1]).T @ (news[1:] * news[:-1]) / squares, 0, 1)
        statistics[lag - 1] = (sources.T @ news) ** 2 / squares * (1 - repeated) / (1 + repeated)
    return statistics * (1 - recent.rank / len(times))


def reworded(saved_reason: str | None) -> str | None:
    """Files from release 0.1.0 give a reason that leaves out how strict the test is."""
    return saved_reason and saved_reason.replace("a significant correlation", f"a correlation {_STRICT}")


def _without_codes(table: Table) -> Table:
    """With indicators for categories, since a correlation of codes depends on their order."""
    indicators = [as_indicators(table.values[..., table.names.index(name)]) for name in table.categories]
    table = table.without(table.categories)
    for some in indicators:
        some = some[..., :1] if some.shape[2] == 2 else some
        table = table.beside(some, [""] * some.shape[2])
    return table


def _significant_lags(table: Table, cap: int) -> list[bool]:
    """For lags 1 … cap: is any pair correlated, allowing for the number of pairs and for autocorrelation?"""
    count, present = len(table.names), (~np.isnan(table.values)).astype(float)
    unit = unit_columns(table.values.reshape(-1, count), table.rounding)[0].reshape(table.values.shape)
    unit *= np.sqrt(present.sum(axis=(0, 1)))
    critical = -special.ndtri(_LEVEL / 2 / (count**2 * cap))
    gaps = not present.all()

    def pair_sums(series: FloatArray, lag: int) -> FloatArray:
        return np.asarray(sum(part[:-lag].T @ part[lag:] for part in series))

    pairs = [
        np.maximum(pair_sums(present, lag) if gaps else len(unit) * (table.length - lag), 1)
        for lag in range(1, cap + 1)
    ]
    correlations = [pair_sums(unit, lag) / pairs[lag - 1] for lag in range(1, cap + 1)]
    own = np.array([correlation.diagonal() for correlation in correlations])
    # Bartlett's variance: autocorrelated series correlate by chance far more often than white noise.
    inflation = np.maximum(1 + 2 * own.T @ own, 1)
    significant = []
    for lag, (correlation, n) in enumerate(zip(correlations, pairs, strict=True)):
        np.fill_diagonal(inflation, 1 + 2 * np.sum(own[:lag] ** 2, axis=0))
        significant.append(bool((np.abs(correlation) > critical * np.sqrt(inflation / n)).any()))
    return significant
