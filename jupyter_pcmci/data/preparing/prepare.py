"""Making series fit the method's assumptions."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import xarray as xr

from jupyter_pcmci.data.cells import text_error
from jupyter_pcmci.data.convert import DataLike, as_table
from jupyter_pcmci.data.labelled import as_xarray
from jupyter_pcmci.data.preparing import filters, remedies, reshaping
from jupyter_pcmci.data.preparing.cycles import FEWEST_CYCLES, Cycle, calendar_cycles, counted_cycle, removed_earlier
from jupyter_pcmci.data.table import DOUBLE, TIME_EFFECTS_REMOVED, Table
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.errors import flag, listing, warn, whole_number
from jupyter_pcmci.runtime.text import counted

# What a step says in the notes, and what it does to a series of the data set with this number.
Filter = tuple[str, Callable[[FloatArray, int], FloatArray]]

_ARITHMETIC_NOISE = 1e-14


def prepare(
    data: DataLike,
    *,
    period: tuple[object, object] | None = None,
    unfill: bool = False,
    resample: str | int | None = None,
    log: bool | str | Sequence[str] = False,
    anomalies: bool | float = False,
    detrend: str | None = None,
    bandwidth: float | None = None,
    remove_level: bool = False,
    difference: bool = False,
    prewhiten: bool = False,
    time_effects: bool = False,
    add_factor: bool = False,
    standardize: bool = False,
    bins: int | None = None,
    columns: str | Sequence[str] | None = None,
    drop: str | Sequence[str] | None = None,
    missing: float | Sequence[float] | None = None,
    rename: Mapping[str, str] | None = None,
) -> xr.DataArray:
    """Return the data with the chosen steps applied, and recorded in `attrs["notes"]`.

    `drop` and `missing` come first, then the others in the order below. Gaps stay gaps, pooled data sets
    are each treated on their own unless stated, and no arithmetic is done on categories.

    Args:
        data: Anything that `pcmci` takes.
        period: Keep the steps from the first time stamp to the second, both included; None is open. Without
            stamps, row numbers from 0.
        unfill: Blank values that were interpolated linearly or carried forward.
        resample: Average all columns over a longer step, such as "month", or over this many rows. Of a category,
            the commonest value is kept.
        log: Take the natural logarithm: True, or the names of the columns. With `difference`, growth rates.
        anomalies: Remove the seasonal cycle: True for the calendar's, or its period in steps.
        detrend: "linear", or "gaussian" to subtract a kernel-smoothed mean as the paper does.
        bandwidth: The Gaussian kernel's sigma in steps; None is a quarter of the series.
        remove_level: Take out each pooled data set's own level, without the bias that centring gives short ones.
        difference: Take the change from each step to the next.
        prewhiten: Regress out the lag-1 autocorrelation.
        time_effects: Subtract what pooled data sets share at each time, such as a boom in all countries.
        add_factor: Add a column, "common factor", that estimates what moves the series together within a step.
        standardize: Scale to mean 0 and standard deviation 1.
        bins: Replace the values by this many quantile classes, 0, 1, …
        columns: Apply the steps, except `period` and `resample`, to these columns only.
        drop: Columns to leave out.
        missing: Values that mean "missing", such as [-999].
        rename: New names, as {"old": "new"}. The other arguments use the old ones.
    """
    table = as_table(data, allow_text=True, even=resample is None)
    dropped = [] if drop is None else reshaping.named("drop", drop, table)
    asked = list(table.names) if columns is None else reshaping.named("columns", columns, table)
    if len(dropped) == len(table.names):
        raise ValueError("drop= lists every column. Keep at least one.")
    table, names = table.without(dropped), [name for name in asked if name not in dropped]  # a copy, changed in place
    notes = [f"Dropped {listing(dropped)}."] if dropped else []
    scope = "" if columns is None else f" ({listing(names)})"
    if missing is not None:
        notes += reshaping.blank(table, [name for name in names if name not in table.text], missing, scope)
    if columns is None and table.categories and len(table.categories) < len(names):
        names, scope = [name for name in names if name not in table.categories], f" (not {listing(table.categories)})"
    chosen = [*map(table.names.index, names)]
    if period is not None:
        table, note = reshaping.within(table, period)
        notes.append(note)
    if flag("unfill", unfill) and chosen:
        _apply([_step("", remedies.unfill)], table, chosen, subtracts=False)
        notes.append(f"{remedies.BLANKED} that lie on a straight line or repeat the last{scope}.")
    if resample is not None:
        table, note = reshaping.resampled(table, resample)
        notes.append(note)
    if isinstance(log, bool | np.bool_):
        notes += _take_logs(table, chosen if log else [], scope)
    else:
        logged = reshaping.named("log", log, table)
        notes += _take_logs(table, [*map(table.names.index, logged)], f" ({listing(logged)})")
    cycles, earlier = _cycles(table, anomalies), removed_earlier(table)
    steps: list[Filter] = [
        (f"Removed the {cycle.name}", lambda series, number, i=i: cycles(number)[i].remove(series))  # type: ignore[misc]
        for i, cycle in enumerate(cycles(0))
    ]

    def without_cycles(step: Callable[..., FloatArray]) -> Callable[[FloatArray, int], FloatArray]:
        """Seasonal means take up part of a trend, and taking out the rest would leave a sawtooth."""
        return lambda series, number: step(series, cycles=cycles(number) or earlier(series, number))

    steps += [(sentence, without_cycles(step)) for sentence, step in _detrending(table, detrend, bandwidth)]
    if flag("remove_level", remove_level):
        steps.append(_step(remedies.LEVEL_REMOVED, remedies.remove_level))
    if flag("difference", difference):
        steps.append(("Took the change from each step to the next", without_cycles(filters.difference)))
    if flag("prewhiten", prewhiten):
        steps.append(_step("Regressed out the lag-1 autocorrelation", filters.prewhiten))
    scalings = _scalings(table, standardize, bins)
    _apply(steps, table, chosen, subtracts=True)
    notes += [f"{sentence}{scope}." for sentence, _ in steps if chosen]
    if flag("time_effects", time_effects) and chosen:
        _remove_time_effects(table, chosen)
        notes.append(f"{TIME_EFFECTS_REMOVED}{scope}.")
    if flag("add_factor", add_factor):
        table = _with_factor(table, chosen)
        notes.append(f"Added {remedies.FACTOR!r}, the factor that the series share{scope}.")
    _apply(scalings, table, chosen, subtracts=False)
    if bins is not None:
        table.rounding[chosen] = DOUBLE  # classes are exact
    notes += [f"{sentence}{scope}." for sentence, _ in scalings if chosen]
    if rename is not None:
        table, renamings = reshaping.renamed(table, rename)
        notes += renamings
    only_cut = len(notes) == (period is not None)
    return as_xarray((table if only_cut else table.without_model()).noting(*notes))


def _step(sentence: str, function: Callable[[FloatArray], FloatArray]) -> Filter:
    return sentence, lambda series, _: function(series)


def _refuse_categories(table: Table, chosen: list[int]) -> None:
    for name in (table.names[i] for i in chosen if table.names[i] in table.categories):
        if name in table.text:
            raise text_error(name, table.categories[name])
        raise ValueError(
            f"Column {name!r} holds categories, on which no arithmetic can be done. List only the others in "
            "columns=, or give it as plain numbers if it holds amounts."
        )


def _remove_time_effects(table: Table, chosen: list[int]) -> None:
    _refuse_categories(table, chosen)
    steps = table.steps
    if (alone := remedies.rows_alone(table.values[..., chosen], steps)) is None:
        raise ValueError(
            "time_effects=True needs several data sets that cover the same times. Read a panel with "
            "jp.read(path, by=…), or combine tables with jp.pool. For series side by side, use add_factor=True."
        )
    if alone:
        warn(f"{counted(alone, 'row')} became gaps, as no other data set has values at that time.")
    for i in chosen:
        before = table.values[..., i].copy()
        left = table.values[..., i] = remedies.without_time_effects(before, steps)
        if table.rounding[i] > DOUBLE and (size := np.nansum(left**2)):
            table.rounding[i] *= max(np.sqrt(np.nansum(before**2) / size), 1.0)


def _with_factor(table: Table, chosen: list[int]) -> Table:
    _refuse_categories(table, chosen)
    if len(chosen) < 3:
        raise ValueError(
            f"add_factor needs 3 or more columns to tell a shared factor from a link, and has {len(chosen)}. "
            "Add series, or leave it out."
        )
    if remedies.FACTOR in table.names:
        raise ValueError(f"There is a column {remedies.FACTOR!r} already. Rename or drop it, or leave out add_factor.")
    return table.beside(remedies.common_factor(table.values[..., chosen]), [remedies.FACTOR])


def _take_logs(table: Table, chosen: list[int], scope: str) -> list[str]:
    _refuse_categories(table, chosen)
    if lowest := {table.names[i]: low for i in chosen if (low := np.fmin.reduce(table.values[..., i], None)) <= 0}:
        raise ValueError(
            f"A logarithm needs values above 0, but those of {listing(lowest)} go down to {min(lowest.values()):.6g}. "
            "Take it of the other columns only. If that value stands for a gap, list it in missing=[…]; for "
            "skewed counts with zeros, test='robust' needs no logarithm."
        )
    for i in chosen:
        logs = table.values[..., i] = np.log(table.values[..., i])
        # A relative error becomes an absolute one.
        if table.rounding[i] > DOUBLE and (size := np.nansum(logs**2)):
            table.rounding[i] = max(table.rounding[i] * np.sqrt(np.isfinite(logs).sum() / size), DOUBLE)
    return [f"Took the natural logarithm{scope}."] if chosen else []


def _detrending(table: Table, detrend: object, bandwidth: object) -> list[tuple[str, Callable[..., FloatArray]]]:
    if bandwidth is not None and detrend != "gaussian":
        raise ValueError("bandwidth= belongs to the Gaussian kernel. Add detrend='gaussian', or leave it out.")
    if detrend == "linear" or detrend is True:
        return [("Removed the linear trend", filters.remove_line)]
    if detrend == "gaussian":
        sigma = table.length / 4 if bandwidth is None else _at_least("bandwidth", bandwidth, 1)
        sentence = f"Subtracted a Gaussian-smoothed mean with a bandwidth of {sigma:.6g} step{'s' * (sigma != 1)}"
        return [(sentence, partial(filters.remove_smooth, bandwidth=sigma))]
    if detrend is not None and detrend is not False:
        raise ValueError(f"detrend={detrend!r} is not allowed. Use 'linear', 'gaussian' or None.")
    return []


def _scalings(table: Table, standardize: object, bins: object) -> list[Filter]:
    steps: list[Filter] = []
    if flag("standardize", standardize):
        steps.append(_step("Scaled to mean 0 and standard deviation 1", filters.standardize))
    if bins is not None:
        if (count := whole_number("bins", bins, 2)) > table.length:
            raise ValueError(f"bins={bins} is more than the {counted(table.length, 'row')}. Use a few, such as bins=4.")
        steps.append(_step(f"Binned into {count} quantile classes", partial(filters.quantile_bins, count=count)))
    return steps


def _cycles(table: Table, anomalies: object) -> Callable[[int], list[Cycle]]:
    """Gives those to remove from the data set with this number."""
    if not isinstance(anomalies, bool | np.bool_):
        period = _at_least("anomalies", anomalies, 2)
        if period * FEWEST_CYCLES > table.length:
            raise ValueError(
                f"anomalies={anomalies} needs {FEWEST_CYCLES} whole cycles, but there are {table.length} "
                "steps. Use a longer series, or detrend='gaussian'."
            )
        counted_cycles = [counted_cycle(period, table.length)]
        return lambda _: counted_cycles
    cycles = calendar_cycles(table) if anomalies else lambda _: []
    if anomalies and not cycles(0):
        raise ValueError(
            "anomalies=True needs dates that cover two years in steps below a year, or two days in steps "
            "below a day. Otherwise give the period in steps, as anomalies=12, or use detrend='gaussian'."
        )
    return cycles


def _at_least(name: str, value: object, smallest: int) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not smallest <= float(value) < np.inf:
        raise ValueError(f"{name}={value!r} is not allowed. Use a number of steps, {smallest} or more.")
    return float(value)


def _apply(steps: list[Filter], table: Table, chosen: list[int], *, subtracts: bool) -> None:
    for i in chosen if steps else ():
        _refuse_categories(table, [i])
        before = table.values[..., i].copy() if table.rounding[i] > DOUBLE else None
        for number, series in enumerate(table.values[..., i]):
            noise = max(table.rounding[i], _ARITHMETIC_NOISE) * np.fmax.reduce(np.abs(series))
            for _, function in steps:
                series[:] = series if np.isnan(series).all() else function(series, number)
            # An exact line or cycle leaves rounding noise, which would pass for data from here on.
            if subtracts and not np.isnan(series).all() and np.nanstd(series) <= noise:
                series[:] = series * 0 + np.nanmean(series)
        if before is not None:
            # The rounding error stays as it was, and is a larger share of what is left.
            left = table.values[..., i] if subtracts else np.array([_centred(series) for series in before])
            if size := np.sqrt(np.nansum(left**2)):
                table.rounding[i] *= max(np.sqrt(np.nansum(before**2)) / size, 1.0)


def _centred(series: FloatArray) -> FloatArray:
    return series if np.isnan(series).all() else series - np.nanmean(series)
