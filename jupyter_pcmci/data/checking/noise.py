"""What is wrong with the part of each series that its own past does not predict."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from jupyter_pcmci.data.checking.findings import Finding, Fix, subject
from jupyter_pcmci.data.least_squares import LeastSquares
from jupyter_pcmci.data.scaling import unit_columns
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray

# They mislead ParCorr, and have one remedy.
KINDS = ("many zeros", "heavy tails", "volatility")

_LAGS = 3
_FEWEST_ROWS = 40
_LEVEL = 0.002
# Gaussian noise has 3, Laplace's 6, and counts with a mean of 0.3 about 6.
_HEAVY_KURTOSIS = 9.0
_SPELL = 10
_WEAKEST_SPELLS = 0.13
_ROBUST = Fix("Use the robust test", options={"test": "robust"})
_REMEDY = "Use test='robust'."


def innovations(table: Table, used: BoolArray) -> FloatArray:
    """By (dataset, time, column): what the last few steps leave unexplained, with variance 1; NaN if unknown."""
    unit = unit_columns(table.values.reshape(-1, len(table.names)), table.rounding)[0].reshape(table.values.shape)
    unit[np.isnan(table.values)] = np.nan
    found = np.full(unit.shape, np.nan)
    if table.length <= _LAGS:
        return found
    for column, noise in zip(np.moveaxis(unit, 2, 0), np.moveaxis(found, 2, 0), strict=True):
        windows = np.lib.stride_tricks.sliding_window_view(column, _LAGS + 1, axis=1)
        rows = used[:, _LAGS:] & ~np.isnan(windows @ np.ones(_LAGS + 1))
        if len(past := windows[rows]) >= _FEWEST_ROWS:
            left = LeastSquares(np.column_stack([np.ones(len(past)), past[:, :-1]])).residuals(past[:, -1])
            noise[:, _LAGS:][rows] = left / left.std() if left @ left > 1e-12 else np.nan
    return found


def uneven_noise(table: Table, used: BoolArray, noise: FloatArray) -> Iterator[Finding]:
    names = np.array(table.names, dtype=object)
    rows = (~np.isnan(noise)).sum(axis=(0, 1))
    kurtosis = np.nansum((noise**2) ** 2, axis=(0, 1)) / np.maximum(rows, 1)
    values = table.values[used]
    at_floor = (values == np.fmin.reduce(values, initial=np.inf)).sum(axis=0)
    # Small counts and yes-or-no series have many zeros too, and do no harm: it is the rare large values that do.
    zeros = (at_floor > 0.4 * (~np.isnan(values)).sum(axis=0)) & (kurtosis > _HEAVY_KURTOSIS)
    volatile = _volatile(noise) & ~zeros
    heavy = (kurtosis > _HEAVY_KURTOSIS) & ~zeros & ~volatile
    if listed := names[zeros].tolist():
        cause = (
            f"{subject(listed, 'is', 'are')} often at zero or some other floor, with a few large values, like rain. "
            "Two of those that meet by chance make a false link."
        )
        yield Finding("many zeros", tuple(listed), cause, _REMEDY, _ROBUST, "Many zeros and a few peaks")
    if listed := names[heavy].tolist():
        cause = (
            f"{subject(listed, 'has', 'have')} outliers or heavy tails. A few extreme values then decide a test: "
            "they make false links and hide real ones."
        )
        yield Finding("heavy tails", tuple(listed), cause, _REMEDY, _ROBUST, "Outliers can decide the tests")
    if listed := names[volatile].tolist():
        cause = (
            f"{subject(listed, 'has', 'have')} calm and turbulent times. The turbulent ones outweigh the rest, so "
            "p-values come out too small and false links appear."
        )
        yield Finding("volatility", tuple(listed), cause, _REMEDY, _ROBUST, "Turbulent times make false links")


def _standard(values: FloatArray) -> FloatArray:
    """Rows of all data sets, as columns of length 1 and mean 0. Gaps become 0."""
    return unit_columns(values.reshape(-1, values.shape[-1]), np.full(values.shape[-1], 1e-12))[0]


def _volatile(noise: FloatArray) -> BoolArray:
    """Per column: does the size of its noise follow its own recent sizes, or those of all, or the others' present?"""
    count, rows = noise.shape[2], np.maximum((~np.isnan(noise)).sum(axis=(0, 1)), 1)
    size = _standard(np.minimum(np.abs(noise), 3))
    total = size.reshape(noise.shape).cumsum(axis=1)
    recent = np.zeros(noise.shape)
    recent[:, 1:] = total[:, :-1]
    recent[:, _SPELL + 1 :] -= total[:, : -_SPELL - 1]
    # Sizes are skewed, so their correlations stray further than Gaussian ones: hence the margin.
    chance = -1.25 * special.ndtri(_LEVEL / count) / np.sqrt(rows)
    lasting = (size * _standard(recent)).sum(axis=0) > np.maximum(chance, _WEAKEST_SPELLS)
    following = size.T @ _standard(recent.sum(axis=2, keepdims=True))[:, 0]
    # The sizes of Gaussian noises correlate by a little less than the square of their correlation.
    signed = _standard(noise)
    excess = size.T @ size - (signed.T @ signed) ** 2
    together = (excess.sum(axis=0) - excess.diagonal()) / max(count - 1, 1)
    for shared, tests in ((following, count), (together, count * (count - 1) / 2)):
        if shared.mean() > max(4.5 / np.sqrt(rows.mean() * max(tests, 1)), _WEAKEST_SPELLS / 2):
            lasting |= shared > shared.mean() / 2
    return np.asarray(lasting)


def common_factor(table: Table, noise: FloatArray) -> Iterator[Finding]:
    """Nearly all pairs move together within the step, as one factor would have it, and no one series explains it."""
    if len(table.names) < 4:
        return
    rows = np.median((~np.isnan(noise)).sum(axis=(0, 1)))
    unit = _standard(np.clip(noise, -3, 3))
    correlation, weakest = unit.T @ unit, max(0.08, 1.7 / np.sqrt(max(rows, 1)))
    loadings = np.linalg.eigh(correlation)[1][:, -1]
    correlation *= np.outer(np.sign(loadings), np.sign(loadings))
    members = (correlation.sum(axis=0) - correlation.diagonal()) / (len(loadings) - 1) > weakest
    if members.sum() < max(4, 0.75 * len(members)):
        return
    correlation = correlation[np.ix_(members, members)]
    hub = int(correlation.sum(axis=0).argmax())
    through = np.delete(correlation[hub], hub)
    given_hub = np.delete(np.delete(correlation, hub, 0), hub, 1) - np.outer(through, through)
    given_hub /= np.sqrt(np.outer(1 - through**2, 1 - through**2).clip(1e-12))
    if _share_above(correlation, weakest) < 0.8 or _share_above(given_hub, weakest / 3) < 0.7:
        return
    listed = np.array(table.names, dtype=object)[members].tolist()
    yield Finding(
        "common factor",
        tuple(listed),
        f"{subject(listed, 'moves', 'move')} together within a step, as if one hidden factor drove them all. Each "
        "then stands in for that factor, and seems to drive the others.",
        "Add the factor as a variable if you can measure it. Otherwise use jp.granger, which estimates it.",
        Fix("Use Sparse Granger", method="granger"),
        "One factor moves nearly all series",
    )


def _share_above(correlation: FloatArray, weakest: float) -> float:
    return float(np.mean(correlation[np.triu_indices(len(correlation), 1)] > weakest))
