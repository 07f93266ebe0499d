"""Evidence of cycles, trends and unit roots in one series.

Strong autocorrelation mimics all three, and PCMCI copes with it. So each test allows for the past.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import fft, special

from jupyter_pcmci.data.collinearity import unit_columns
from jupyter_pcmci.data.preparing import filters
from jupyter_pcmci.data.preparing.cycles import Cycle, counted_cycle
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray
from jupyter_pcmci.runtime.quiet import ignoring_warnings

FEWEST_VALUES = 30
_LAGS = 3
_FEWEST_REPEATS = 4
_PROMINENCE = 10
_MOST_DRIVERS = 3
_MOST_ROWS = 5000
# Shared among the columns. It is strict because near a unit root these tests reject too often.
_LEVEL = 0.001
# A cycle or trend that explains less of the variance than this is harmless, however significant.
_SMALLEST_SHARE = 0.02
# The strongest autocorrelation in the paper's experiments, under which PCMCI is known to be calibrated.
_TOLERATED_ROOT = 0.95


class Diagnosis(NamedTuple):
    """`anomalies` is the argument of `prepare` that removes the cycle, and False if there is none."""

    cycle: str | None
    anomalies: bool | float
    drift: str | None


def diagnose(values: FloatArray, calendar: list[Cycle]) -> list[Diagnosis]:
    """A diagnosis for each column of one data set."""
    found = [_diagnose(series, calendar, _LEVEL / values.shape[1]) for series in values.T]
    suspects = [i for i, diagnosis in enumerate(found) if diagnosis.drift]
    if not suspects:
        return found
    unit = unit_columns(values, np.zeros(values.shape[1]))[0]
    # A series that a slow, stationary one drives is slower still, and yet stationary.
    while cleared := [i for i in suspects if _is_driven(unit, np.isnan(values[:, i]), i, suspects)]:
        suspects = [i for i in suspects if i not in cleared]
    return [found[i]._replace(drift=found[i].drift if i in suspects else None) for i in range(len(found))]


def _is_driven(unit: FloatArray, gaps: BoolArray, column: int, suspects: list[int]) -> bool:
    """Whether a column's own root is tolerable, given its clearest drivers among the sound columns."""
    sound = np.setdiff1d(np.arange(unit.shape[1]), suspects)
    rows = np.flatnonzero(~(gaps[2:] | gaps[1:-1] | gaps[:-2]))[-_MOST_ROWS:] + 2
    if not len(sound) or len(rows) < FEWEST_VALUES:
        return False
    now, before = unit[rows, column], unit[rows - 1, column]
    candidates = np.hstack([unit[rows - lag][:, sound] for lag in (1, 2)])
    design = np.column_stack([before, before - unit[rows - 2, column], np.ones(len(rows))])
    for _ in range(_MOST_DRIVERS):
        basis = np.linalg.qr(design)[0]
        left, others = (part - basis @ (basis.T @ part) for part in (now, candidates))
        explained = (left @ others) ** 2 / ((others**2).sum(axis=0) * (left @ left) + 1e-30)
        if explained.max() * len(rows) < special.ndtri(0.01 / len(explained)) ** 2:
            break
        design = np.column_stack([design, candidates[:, explained.argmax()]])
    if design.shape[1] == 3:
        return False
    inverse = np.linalg.pinv(design)
    weights = inverse @ now
    error = np.std(now - design @ weights) * np.linalg.norm(inverse[0])
    # A trend's root is small anyway: for it, the drivers must also leave no line behind.
    basis = np.linalg.qr(design)[0]
    left, ramp = (part - basis @ (basis.T @ part) for part in (now, rows.astype(float)))
    straight = (left @ ramp) ** 2 * len(rows) > 9 * (left @ left) * (ramp @ ramp)
    return bool(weights[0] < _TOLERATED_ROOT + 2 * error and not straight)


def _diagnose(series: FloatArray, calendar: list[Cycle], level: float) -> Diagnosis:
    if np.count_nonzero(~np.isnan(series)) < FEWEST_VALUES:
        return Diagnosis(None, False, None)
    series = filters.standardize(series / (np.nanmax(np.abs(series)) or 1.0))
    cycles = [cycle for cycle in calendar if _cycle_p_value(series, cycle.waves(2)) < level]
    anomalies: bool | float = bool(cycles)
    period = None if cycles else _strongest_period(series)
    # With dates, an odd period is mostly the echo of a yearly cycle whose size changes; a week is not.
    if period and (not calendar or period % 1 == 0):
        cycle = counted_cycle(period, len(series))
        # The period was the best of about as many as there are values.
        if _cycle_p_value(series, cycle.waves(1)) < level / len(series):
            cycles, anomalies = [cycle], period
    name = " and a ".join(cycle.name for cycle in cycles) or None
    return Diagnosis(name, anomalies, _drift(series, cycles, level))


def _cycle_p_value(series: FloatArray, waves: FloatArray) -> float:
    """The F test of the waves, given a line and the series' recent past."""
    past = np.lib.stride_tricks.sliding_window_view(series, _LAGS + 1)
    columns = np.column_stack([past[:, ::-1], np.ones(len(past)), np.linspace(-1, 1, len(past)), waves[_LAGS:]])
    columns = columns[~np.isnan(past).any(axis=1)]
    if len(columns) < FEWEST_VALUES - _LAGS:
        return 1.0
    gram, sums, ranks = columns.T @ columns, [], []
    for end in (_LAGS + 3, len(gram)):
        weights, _, rank, _ = np.linalg.lstsq(gram[1:end, 1:end], gram[1:end, 0], rcond=1e-12)
        sums.append(gram[0, 0] - gram[0, 1:end] @ weights)
        ranks.append(int(rank))
    if sums[0] < 1e-10 * len(columns):  # its own past predicts it exactly: a pure wave, or a line
        line = filters.remove_line(series)[_LAGS:][~np.isnan(past).any(axis=1)]
        left = np.linalg.lstsq(columns[:, _LAGS + 1 :], line)[0] @ columns[:, _LAGS + 1 :].T - line
        return 0.0 if left.var() < line.var() / 2 and line.var() > 1e-10 else 1.0
    if sums[1] > (1 - _SMALLEST_SHARE) * sums[0] or ranks[1] <= ranks[0]:
        return 1.0
    return float(special.betainc((len(columns) - ranks[1]) / 2, (ranks[1] - ranks[0]) / 2, max(sums[1], 0) / sums[0]))


def _strongest_period(series: FloatArray) -> float | None:
    whitened = filters.prewhiten(filters.remove_line(series))
    whitened = np.nan_to_num(whitened - np.nanmean(whitened)) if not np.isnan(whitened).all() else series * 0
    size = fft.next_fast_len(len(series) * (8 if len(series) < 20_000 else 2), real=True)
    power, lowest = np.abs(fft.rfft(whitened, size)), _FEWEST_REPEATS * size // len(series)
    peak = lowest + int(power[lowest:].argmax())
    # Feedback makes a broad hump in the spectrum; a cycle makes a line that towers over its neighbours.
    beside = peak + np.array([*range(-6, -1), *range(2, 7)]) * size // len(series)
    if not power[peak] ** 2 > _PROMINENCE * np.mean(power[beside[(beside > 0) & (beside < len(power))]] ** 2):
        return None
    left, middle, right = power[peak - 1], power[peak], power[min(peak + 1, 2 * len(power) - 3 - peak)]
    shift = (right - left) / (2 * (2 * middle - left - right)) if middle > max(left, right) else 0.0
    period = max(float(size / (peak + shift)), 2.0)
    # A whole number of steps is taken if it stays in phase over the whole series.
    return round(period) if abs(1 / period - 1 / round(period)) * len(series) < 0.25 else float(f"{period:.6g}")


def _drift(series: FloatArray, cycles: list[Cycle], level: float) -> str | None:
    """Either "trend" or "unit root", by augmented Dickey-Fuller regressions with and without a line."""
    series = filters.remove_cycles(series, cycles)
    values = series[~np.isnan(series)]
    if values.var() < 1e-20:
        return None
    along_line = 1 - np.nanvar(filters.remove_line(series, cycles)) / values.var()
    if along_line > 1 - 1e-10:
        return "trend"
    if along_line > _SMALLEST_SHARE:
        p_value, fit = _dickey_fuller(values, "ct")
        if p_value < 0.05 and fit.pvalues[-1] < level:
            return "trend"
    if values[1:] @ values[:-1] < 0.8 * (values @ values):
        return None
    p_value, fit = _dickey_fuller(values, "c")
    # Failing to reject a unit root proves little in a short series; the root must also be shown to be large.
    excess = (1 + fit.params[0] - _TOLERATED_ROOT) / fit.bse[0]
    return "unit root" if p_value > 0.05 and excess > 1 else None


def _dickey_fuller(values: FloatArray, regression: str) -> tuple[float, Any]:
    from statsmodels.tsa.stattools import adfuller

    with ignoring_warnings():  # a series that its past predicts exactly divides by zero
        outcome = adfuller(values, maxlag=_LAGS, regression=regression, autolag=None, regresults=True)
        return float(outcome[1]), outcome[-1].resols
