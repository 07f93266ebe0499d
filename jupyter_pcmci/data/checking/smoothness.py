"""Series whose steps are not separate measurements: filled in, or smoothed."""

from collections.abc import Iterator

import numpy as np

from jupyter_pcmci.data.checking.columns import each_column, longest_sets
from jupyter_pcmci.data.checking.findings import Finding, Fix, subject
from jupyter_pcmci.data.preparing.remedies import filled_in_pooled
from jupyter_pcmci.data.scaling import unit_columns
from jupyter_pcmci.data.table import Table
from jupyter_pcmci.runtime.arrays import FloatArray

_HARMFUL_SHARE, _MOST_BLANKED = 0.05, 0.5
_FEWEST_STEPS = 60
_WIDEST_WINDOW = 31
# Of a running mean's comb, this share of the distance between two teeth counts as a notch, on either side.
_NOTCH = 0.08
_NOTCH_DEPTH = 1.5
# The deviation of a log periodogram's mean, times the root of its bins: π/√6, widened by the taper.
_LOG_NOISE = 1.65
_SILENT = np.log(0.01)


def interpolation(table: Table) -> Iterator[Finding]:
    shares, spacings = {}, []
    for name, column in each_column(table) if table.names else ():
        filled, present = filled_in_pooled(column.reshape(-1, table.length)), ~np.isnan(column)
        # A series that is all one line is a trend.
        if max(_HARMFUL_SHARE * present.sum(), 5) < filled.sum() < present.sum() - 5 * len(table.values):
            shares[name] = filled.sum() / present.sum()
            spacings.append(np.median(np.diff(np.flatnonzero(present & ~filled))))
    if not shares:
        return
    names, spacing = list(shares), round(max(spacings))
    if spacing > 1:  # blanking would leave no two neighbours
        remedy = f"Go back to the step that was measured, with jp.prepare(data, resample={spacing}), or drop them."
        # For a few such series, the others would lose too much.
        fix = _averaging(spacing, table) if 2 * len(names) >= len(table.names) else None
    else:
        remedy = "If so, make them gaps again with jp.prepare(data, unfill=True). The tests cope with gaps."
        # Where most values are such, it is the way of the instrument, and blanking would leave too few.
        some = [name for name in names if shares[name] < _MOST_BLANKED]
        fix = Fix("Blank them", {"unfill": True, "columns": some}) if some else None
    yield Finding(
        "interpolation",
        tuple(names),
        f"{subject(names, 'seems', 'seem')} filled in: {'up to ' * (len(names) > 1)}{max(shares.values()):.0%} of the "
        "values lie on a straight line or repeat the last. They are no new measurements, and make false links, "
        "also from effect to cause.",
        remedy,
        fix,
        "Filled-in values make false links",
    )


def smoothing(table: Table) -> Iterator[Finding]:
    """A filter leaves frequencies without power. Dynamics with fresh noise at each step cannot."""
    if table.length < _FEWEST_STEPS or not table.names:
        return
    power = _log_spectrum(table)
    frequency = np.fft.rfftfreq(table.length - 1).astype(np.float64)
    widths = _running_mean_widths(power, frequency, table.length)
    widths = np.maximum(widths, _low_pass_widths(power, frequency))
    if names := [name for name, width in zip(table.names, widths, strict=True) if width]:
        width = round(np.median(widths[widths > 0]))
        yield Finding(
            "smoothing",
            tuple(names),
            f"{subject(names, 'looks', 'look')} smoothed over about {width} steps. If that was done with a filter, it "
            "has mixed past and future, and links appear at wrong lags or backwards. Either way little is new at each "
            "step, which is all that MCI can test.",
            "Use the unsmoothed series, if there is one. Otherwise use jp.granger.",
            Fix("Use Sparse Granger", method="granger"),
            "Very smooth series",
        )


def _averaging(steps: int, table: Table) -> Fix | None:
    """None where it would leave too short a series."""
    if table.length < 30 * steps:
        return None
    return Fix(f"Average every {steps} steps", {"resample": steps})


def _log_spectrum(table: Table) -> FloatArray:
    """Of the changes, by (frequency, column). The taper keeps strong frequencies from leaking into silent ones."""
    values = table.values[longest_sets(table)]
    unit = unit_columns(values.reshape(-1, len(table.names)), table.rounding)[0].reshape(values.shape)
    changes = np.nan_to_num(np.diff(np.where(np.isnan(values), np.nan, unit), axis=1))
    changes -= changes.mean(axis=1, keepdims=True)
    power = (np.abs(np.fft.rfft(changes * np.hanning(table.length - 1)[:, None], axis=1)) ** 2).sum(axis=0)
    # A few steps, or a pure wave, leave holes in the spectrum too.
    power[:, (np.abs(changes) > 1e-3 * np.abs(changes).max(axis=(0, 1))).sum(axis=(0, 1)) < _FEWEST_STEPS / 2] = 0
    power[:, np.sort(power, axis=0)[:-8].sum(axis=0) < 1e-4 * power.sum(axis=0)] = 0
    return np.asarray(np.log(power + 1e-30))


def _running_mean_widths(power: FloatArray, frequency: FloatArray, length: int) -> FloatArray:
    """A running mean of w steps silences the frequencies 1/w, 2/w, … Per column the best w, or 0."""
    mirrored = np.vstack([np.zeros_like(power[:1]), power, power[-2::-1]]).cumsum(axis=0)
    widths, best = np.zeros(power.shape[1]), np.full(power.shape[1], _NOTCH_DEPTH)
    for width in range(2, min(_WIDEST_WINDOW, length // 15) + 1):
        tooth = np.rint(frequency * width)
        notches = np.flatnonzero((tooth > 0) & (np.abs(frequency * width - tooth) < _NOTCH))
        reach = length // (2 * width)
        around = (mirrored[notches + reach + 1] - mirrored[notches - reach]) / (2 * reach + 1)
        depth = (around - power[notches]).sum(axis=0) / max(len(notches), 1)
        deeper = (depth > best) & (depth * np.sqrt(len(notches)) > 5 * _LOG_NOISE)
        widths[deeper], best[deeper] = width, depth[deeper]
    return widths


def _low_pass_widths(power: FloatArray, frequency: FloatArray) -> FloatArray:
    """Other filters silence all high frequencies. Per column about the period at which that begins, or 0."""
    count = int(np.clip(len(frequency) // 12, 4, 20))
    starts = np.linspace(0, len(frequency), count + 1).astype(int)
    bands = np.add.reduceat(power, starts[:-1]) / np.diff(starts)[:, None]
    silent = bands[-1] < bands[-(-count // 5) :].max(axis=0) + _SILENT
    cutoff = (count - np.argmax(bands[::-1] > bands.max(axis=0) + _SILENT / 2, axis=0)) / (2 * count)
    return np.where(silent, np.maximum(np.rint(0.8 / cutoff), 2), 0)
