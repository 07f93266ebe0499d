"""Evidence of cycles, trends and unit roots in one series.

Strong autocorrelation mimics all three, and PCMCI copes with it. So each test allows for the past.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from jupyter_pcmci.data.collinearity import r_factor
from jupyter_pcmci.data.least_squares import LeastSquares
from jupyter_pcmci.data.preparing import filters
from jupyter_pcmci.data.preparing.cycles import Cycle, counted_cycle
from jupyter_pcmci.data.scaling import unit_columns
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray

FEWEST_VALUES = 30
_LAGS = 3
_FEWEST_REPEATS = 4
_PROMINENCE = 10
_MOST_DRIVERS = 3
_MOST_ROWS = 5000
_SURELY_WANDERS = 15.0
_SLOW = 0.85  # an autocorrelation below this rules out a unit root
# Shared among the columns. It is strict because near a unit root these tests reject too often.
_LEVEL = 0.001
# A cycle or trend that explains less of the variance than this is harmless, however significant.
_SMALLEST_SHARE = 0.02
_MOSTLY_A_LINE = 0.5
# The strongest autocorrelation in the paper's experiments, under which PCMCI is known to be calibrated.
_TOLERATED_ROOT = 0.95
# MacKinnon's (2010) 5% point of the Dickey-Fuller t, in powers of 1/rows: without and with a line.
_CRITICAL = {False: (-2.86154, -2.8903, -4.234), True: (-3.41049, -4.3904, -9.036)}


class Verdict(NamedTuple):
    """`anomalies` is the argument of `prepare` that removes the cycle, and False if there is none."""

    cycle: str | None
    anomalies: bool | float
    drift: str | None
    wandering: float = 0.0


def verdicts(values: FloatArray, calendar: list[Cycle]) -> list[Verdict]:
    """A verdict for each column of one data set."""
    gaps = np.isnan(values)
    unit = unit_columns(values, np.zeros(values.shape[1]))[0]
    ramps = unit_columns(np.where(gaps, np.nan, np.arange(len(values))[:, None]), np.zeros(values.shape[1]))[0]
    slopes = (unit * ramps).sum(axis=0)
    periods = _strongest_periods(np.where(gaps, np.nan, unit - slopes * ramps))
    scaled = np.where(gaps, np.nan, unit * np.sqrt((~gaps).sum(axis=0)))
    # Most series are cleared at a glance, and only the rest are worth their regressions.
    slow = (slopes**2 > _SMALLEST_SHARE) | (filters.autocorrelations(scaled[None]) > _SLOW)
    found = [
        _verdict(series, calendar, period, _LEVEL / values.shape[1], slow=bool(is_slow))
        for series, period, is_slow in zip(scaled.T, periods, slow, strict=True)
    ]
    suspects = [i for i, verdict in enumerate(found) if verdict.drift]
    for period in {verdict.anomalies for verdict in found if not isinstance(verdict.anomalies, bool)}:
        cyclic = [i for i, verdict in enumerate(found) if verdict.anomalies == period]
        if not any(_is_forced(unit, gaps[:, i], i, period) for i in cyclic):
            found = [v._replace(cycle=None, anomalies=False) if i in cyclic else v for i, v in enumerate(found)]
    # A series that a slow, stationary one drives is slower still, and yet stationary.
    while cleared := [i for i in suspects if _is_driven(unit, gaps[:, i], i, suspects)]:
        suspects = [i for i in suspects if i not in cleared]
    walks = [i for i in suspects if found[i].drift == "unit root"]
    if walks and not _wander_like_walks([found[i].wandering for i in walks]):
        suspects = [i for i in suspects if i not in walks]
    return [found[i]._replace(drift=found[i].drift if i in suspects else None) for i in range(len(found))]


def _rows_with_a_past(gaps: BoolArray) -> IntArray:
    return np.flatnonzero(~(gaps[2:] | gaps[1:-1] | gaps[:-2]))[-_MOST_ROWS:] + 2


def _with_drivers(design: FloatArray, now: FloatArray, candidates: FloatArray) -> FloatArray:
    """The design, with the few candidates that clearly add to it."""
    for _ in range(_MOST_DRIVERS):
        fit = LeastSquares(design)
        left = fit.residuals(now)
        whole = np.einsum("ij,ij->j", candidates, candidates)
        spread = np.maximum(whole - ((fit.basis.T @ candidates) ** 2).sum(axis=0), 1e-12 * whole)
        explained = (left @ candidates) ** 2 / (spread * (left @ left) + 1e-30)
        if explained.max() * len(now) < special.ndtri(0.01 / len(explained)) ** 2:
            break
        design = np.column_stack([design, candidates[:, explained.argmax()]])
    return design


def _is_forced(unit: FloatArray, gaps: BoolArray, column: int, period: float) -> bool:
    """Feedback among series can ring like a cycle, but then their past leaves nothing for the cycle to explain."""
    rows = _rows_with_a_past(gaps)
    if len(rows) < FEWEST_VALUES:
        return True
    now, waves = unit[rows, column], counted_cycle(period, len(unit)).waves(1)[rows]
    own = np.column_stack([unit[rows - 1, column], unit[rows - 2, column], np.ones(len(rows)), rows / len(unit)])
    design = _with_drivers(np.hstack([waves, own]), now, np.hstack([unit[rows - 1], unit[rows - 2]]))
    without, given = (np.sum(LeastSquares(part).residuals(now) ** 2) for part in (design[:, 2:], design))
    return bool(without < 1e-10 or (given / without) ** ((len(rows) - design.shape[1]) / 2) < _LEVEL / 100)


def _is_driven(unit: FloatArray, gaps: BoolArray, column: int, suspects: list[int]) -> bool:
    """Whether a column's own root is tolerable, given its clearest drivers among the sound columns."""
    sound = np.setdiff1d(np.arange(unit.shape[1]), suspects)
    rows = _rows_with_a_past(gaps)
    if not len(sound) or len(rows) < FEWEST_VALUES:
        return False
    now, before = unit[rows, column], unit[rows - 1, column]
    candidates = np.hstack([unit[rows - lag][:, sound] for lag in (1, 2)])
    design = np.column_stack([before, before - unit[rows - 2, column], np.ones(len(rows))])
    design = _with_drivers(design, now, candidates)
    if design.shape[1] == 3:
        return False
    fit = LeastSquares(design)
    # A trend's root is small anyway: for it, the drivers must also leave no line behind.
    left, ramp = fit.residuals(now), fit.residuals(rows.astype(float))
    straight = (left @ ramp) ** 2 * len(rows) > 9 * (left @ left) * (ramp @ ramp)
    return bool(fit.weights(now)[0] < _TOLERATED_ROOT + 0.01 + 2 * fit.standard_errors(now)[0] and not straight)


def _verdict(series: FloatArray, calendar: list[Cycle], period: float | None, level: float, *, slow: bool) -> Verdict:
    if np.count_nonzero(~np.isnan(series)) < FEWEST_VALUES:
        return Verdict(None, False, None)
    cycles = [cycle for cycle in calendar if _cycle_p_value(series, cycle.waves(2)) < level]
    anomalies: bool | float = bool(cycles)
    # With dates, an odd period is mostly the echo of a yearly cycle whose size changes; a week is not.
    if period and not cycles and (not calendar or period % 1 == 0):
        cycle = counted_cycle(period, len(series))
        # The period was the best of about as many as there are values.
        if _cycle_p_value(series, cycle.waves(1)) < level / len(series):
            cycles, anomalies = [cycle], period
    name = " and a ".join(cycle.name for cycle in cycles) or None
    series = filters.remove_cycles(series, cycles)
    drift = _drift(series, cycles, level) if slow or cycles else None
    if drift == "trend" and _cycle_p_value(series, _bends(len(series))) < level:  # a line would leave the bend
        return Verdict(name, anomalies, "unit root", _SURELY_WANDERS)
    return Verdict(name, anomalies, drift, _wandering(series[~np.isnan(series)]) if drift == "unit root" else 0.0)


def _bends(length: int) -> FloatArray:
    return np.asarray(np.polynomial.legendre.legvander(np.linspace(-1, 1, length), 5)[:, 2:], float)


def _cycle_p_value(series: FloatArray, waves: FloatArray) -> float:
    """The F test of the waves, given a line and the series' recent past."""
    past = np.lib.stride_tricks.sliding_window_view(series, _LAGS + 1)
    columns = np.column_stack([past[:, ::-1], np.ones(len(past)), np.linspace(-1, 1, len(past)), waves[_LAGS:]])
    columns = columns[~np.isnan(past).any(axis=1)]
    if len(columns) < FEWEST_VALUES - _LAGS:
        return 1.0
    square = r_factor(columns)
    fits = [LeastSquares(square[:, 1:end]) for end in (_LAGS + 3, None)]
    sums, ranks = [np.sum(fit.residuals(square[:, 0]) ** 2) for fit in fits], [fit.rank for fit in fits]
    if sums[0] < 1e-10 * len(columns):  # its own past predicts it exactly: a pure wave, or a line
        line = filters.remove_line(series)[_LAGS:][~np.isnan(past).any(axis=1)]
        left = LeastSquares(columns[:, _LAGS + 1 :]).residuals(line)
        return 0.0 if left.var() < line.var() / 2 and line.var() > 1e-10 else 1.0
    if sums[1] > (1 - _SMALLEST_SHARE) * sums[0] or ranks[1] <= ranks[0]:
        return 1.0
    return float(special.betainc((len(columns) - ranks[1]) / 2, (ranks[1] - ranks[0]) / 2, sums[1] / sums[0]))


def _strongest_periods(detrended: FloatArray) -> list[float | None]:
    length, count = detrended.shape
    if length < FEWEST_VALUES:
        return [None] * count
    whitened = detrended[1:] - filters.autocorrelations(detrended[None]) * detrended[:-1]
    size = 1 << (length * (6 if length < 20_000 else 2)).bit_length()
    columns = unit_columns(whitened, np.zeros(count))[0].T
    return [_period_of_a_line(np.abs(np.fft.rfft(column, size)), size, length) for column in columns]


def _period_of_a_line(power: FloatArray, size: int, length: int) -> float | None:
    lowest = _FEWEST_REPEATS * size // length
    peak = lowest + int(power[lowest:].argmax())
    # Feedback makes a broad hump in the spectrum; a cycle makes a line that towers over its neighbours.
    beside = peak + np.array([*range(-6, -1), *range(2, 7)]) * size // length
    if not power[peak] ** 2 > _PROMINENCE * np.mean(power[beside[(beside > 0) & (beside < len(power))]] ** 2):
        return None
    left, middle, right = power[peak - 1], power[peak], power[min(peak + 1, 2 * len(power) - 3 - peak)]
    shift = (right - left) / (2 * (2 * middle - left - right)) if middle > max(left, right) else 0.0
    period = max(float(size / (peak + shift)), 2.0)
    # A whole number of steps is taken if it stays in phase over the whole series.
    return round(period) if abs(1 / period - 1 / round(period)) * length < 0.25 else float(f"{period:.6g}")


def _drift(series: FloatArray, cycles: list[Cycle], level: float) -> str | None:
    """Either "trend" or "unit root", by augmented Dickey-Fuller regressions. The `cycles` are already removed."""
    values = series[~np.isnan(series)]
    if values.var() < 1e-20:
        return None
    along_line = 1 - np.nanvar(filters.remove_line(series, cycles)) / values.var()
    if along_line > 1 - 1e-10:
        return "trend"
    if along_line > _SMALLEST_SHARE:
        fit = dickey_fuller(values, line=True)
        if fit.rejects and fit.line_p_value < level:
            return "trend"
    if values[1:] @ values[:-1] < _SLOW * (values @ values):
        return None
    fit = dickey_fuller(values, line=False)
    returns = fit.rejects and along_line < _MOSTLY_A_LINE  # a trend that levels off also makes the test reject
    # Failing to reject a unit root proves little in a short series; the root must also be shown to be large.
    return "unit root" if not returns and fit.root - _TOLERATED_ROOT > fit.error else None


class DickeyFuller(NamedTuple):
    """`rejects` is at the 5% level. `long_run` is the variance per step of a walk with these changes."""

    root: float
    error: float
    rejects: bool
    line_p_value: float
    long_run: float


def dickey_fuller(values: FloatArray, *, line: bool) -> DickeyFuller:
    """As statsmodels' `adfuller` with three lags, whose import takes longer than a whole diagnosis may."""
    changes = np.lib.stride_tricks.sliding_window_view(np.diff(values), _LAGS + 1)
    rows = len(changes)
    design = np.column_stack([values[_LAGS:-1], changes[:, :-1], np.ones(rows), np.linspace(-1, 1, rows)])
    fit, change = LeastSquares(design if line else design[:, :-1]), changes[:, -1]
    weights, errors, spare = fit.weights(change), fit.standard_errors(change) + 1e-100, rows - fit.rank
    critical = np.dot(_CRITICAL[line], [1, 1 / rows, 1 / rows**2])
    line_p_value = 2 * special.stdtr(spare, -abs(weights[-1]) / errors[-1]) if line else 1.0
    long_run = fit.variance(change) / max(1 - weights[1 : _LAGS + 1].sum(), 0.1) ** 2
    return DickeyFuller(1 + weights[0], errors[0], bool(weights[0] < critical * errors[0]), line_p_value, long_run)


def _wandering(values: FloatArray) -> float:
    """The likelihood ratio statistic for a unit root against one of 1 − 5/T, less its constant."""
    ends = values[[0, -1]]
    level = (5 * values.mean() + ends.sum()) / 7
    spread = 25 * np.mean((values - level) ** 2) + 5 * np.sum((ends - level) ** 2)
    return float(spread / (len(values) * dickey_fuller(values, line=False).long_run + 1e-100))


def _wander_like_walks(wanderings: list[float]) -> bool:
    """One series can hardly tell a root of 0.99, which is harmless, from 1. Several together can.

    The bound is fitted to simulated random walks, whose mean is 7.4: seven sets in eight exceed it.
    """
    return bool(np.mean(wanderings) > 7.4 - 5.5 / len(wanderings) ** 0.3)
