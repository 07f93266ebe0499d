"""The steps of `prepare` for filled-in gaps, each data set's own level, and what series or data sets share."""

import numpy as np

from jupyter_pcmci.data.factors import factor_analysis
from jupyter_pcmci.data.preparing.filters import autocorrelations
from jupyter_pcmci.data.scaling import unit_columns
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray, IntArray

# For the data's notes, by which the checks know what was done.
LEVEL_REMOVED = "Subtracted from each value the mean of its data set's earlier values"
BLANKED = "Blanked the values"
FACTOR = "common factor"

_FEWEST_DISTINCT = 30
_MOST_SWEEPS = 500
_RUN_LENGTHS = (1, 2, 3, 5, 8)
# By chance, values that are nearly straight outnumber those that are exactly so.
_EXACT_SHARE = 0.75


def filled_in(series: FloatArray) -> BoolArray:
    """The values that were interpolated linearly or carried forward, as far as rounding lets one tell."""
    filled = np.zeros(len(series), bool)
    distinct, counts = np.unique(series[~np.isnan(series)], return_counts=True)
    if len(distinct) < _FEWEST_DISTINCT:
        return filled
    size = np.abs(distinct).max()
    series, distinct = series / size, distinct / size
    unit = max(_grid_step(distinct), 2e-7 if _is_single(distinct * size) else 1e-14)
    # Dry days and values at an instrument's limit repeat without being filled in.
    resting = (series == np.c_[[distinct[0], distinct[-1], 0.0, *distinct[counts > counts.sum() / 5]]]).any(axis=0)
    step, bend = np.abs(np.diff(series)), np.abs(np.diff(series, 2))
    step[resting[1:]] = np.nan
    bend[~(step[1:] > 2.5 * unit)] = np.nan
    # By rank, since values rounded to significant digits have no one unit.
    near = (np.abs(np.diff(np.searchsorted(distinct, series))) <= 2) & ~np.isnan(step)
    filled[1:] = _beyond_chance(step == 0, near)
    filled[1:-1] |= _beyond_chance(bend < 1.5 * unit, bend < 4.5 * unit)
    return filled


def filled_in_pooled(values: FloatArray) -> BoolArray:
    """Of (dataset, time), flattened. Sets that were each centred or scaled no longer share the step of rounding."""
    present = ~np.isnan(values)
    if len(values) > 1 and present.any():
        fullest = present.sum(axis=1).argmax()
        if _grid_step(np.unique(values[fullest][present[fullest]])) and not _grid_step(np.unique(values[present])):
            return np.concatenate([filled_in(series) for series in values])
    return filled_in(values.ravel())


def _is_single(values: FloatArray) -> bool:
    return bool(np.abs(values).max() < 1e38 and (values.astype(np.float32) == values).all())


def _grid_step(distinct: FloatArray) -> float:
    """The step to which sorted values were rounded, or 0."""
    gaps = np.diff(distinct)
    step = gaps[gaps > 1e-13].min(initial=1.0)
    multiples = gaps[gaps < 1000 * step] / step
    if len(multiples) > 5 and np.abs(multiples - np.rint(multiples)).max() < 0.05:
        return float(step)
    return 0.0


def _beyond_chance(exact: BoolArray, near: BoolArray) -> BoolArray:
    """The runs of `exact`, from the shortest length at which those of `near` add few."""
    for length in _RUN_LENGTHS if exact.any() else ():
        window = np.ones(length)
        starts, near_starts = (np.convolve(mask, window, "valid") == length for mask in (exact, near))
        if starts.sum() > _EXACT_SHARE * (near_starts.sum() + 1):
            return np.convolve(starts, window) > 0
    return np.zeros(len(exact), bool)


def unfill(series: FloatArray) -> FloatArray:
    return np.where(filled_in(series), np.nan, series)


def earlier_means(series: FloatArray, axis: int = 0) -> tuple[FloatArray, FloatArray]:
    """At each step, the mean of the values before it (NaN if there is none), and their number."""
    present, known = ~np.isnan(series), np.nan_to_num(series)
    counts = (present.cumsum(axis) - present).astype(float)
    return (known.cumsum(axis) - known) / np.where(counts > 0, counts, np.nan), counts


def remove_level(series: FloatArray) -> FloatArray:
    """Helmert's transformation. Unlike the whole mean, that of earlier values leaves white noise white."""
    means, counts = earlier_means(series)
    return np.asarray((series - means) * np.sqrt(counts / (counts + 1)))


def rows_alone(values: FloatArray, steps: IntArray) -> int | None:
    """How many rows are the only one at their time. None if most are, so that no time effects can be told."""
    times = steps[~np.isnan(values).all(axis=2)]
    alone = int(np.sum(np.bincount(times) == 1))
    return alone if 2 * alone < len(times) else None


def without_time_effects(values: FloatArray, steps: IntArray) -> FloatArray:
    """Of (dataset, time), at these `steps` of the calendar. Where a data set is alone, nothing is left of it.

    Time effects are fitted together with the sets' own levels. A plain mean would jump whenever a set joins or leaves.
    """
    present = ~np.isnan(values)
    present &= np.bincount(steps[present], minlength=steps.max() + 1)[steps] > 1
    result = np.full(values.shape, np.nan)
    if not present.any():
        return result
    sets, times, known = present.nonzero()[0], steps[present], values[present]

    def means(groups: IntArray, of: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(groups, of)[groups] / np.bincount(groups)[groups])

    shared = means(times, known)
    for _ in range(_MOST_SWEEPS):
        before, shared = shared, means(times, known - means(sets, known - shared))
        if np.abs(shared - before).max() <= 1e-6 * known.std():
            break
    left = known - shared
    # Of a series that is the same in all sets, rounding noise would be left, and pass for data.
    result[present] = left * (np.abs(left).max() > 1e-13 * np.abs(known).max())
    return result


def common_factor(values: FloatArray) -> FloatArray:
    """Of (dataset, time, column): by (dataset, time), the score of one factor in what is new at each step.

    As a variable it is a condition in every test. Subtracting it instead would mix the series, and add false links.
    """
    flat = values.reshape(-1, values.shape[-1])
    unit = np.where(np.isnan(values), np.nan, unit_columns(flat, np.zeros(flat.shape[1]))[0].reshape(values.shape))
    news = np.full(values.shape, np.nan)
    news[:, 1:] = unit[:, 1:] - autocorrelations(unit) * unit[:, :-1]
    news = news.reshape(flat.shape)
    present, unit = ~np.isnan(news), unit_columns(news, np.zeros(flat.shape[1]))[0]
    of_each, own = factor_analysis(unit.T @ unit, lambda _: 1)
    loadings = of_each[:, 0]
    score = unit @ (loadings / own) / (1 + present @ (loadings**2 / own)) * (-1 if loadings.sum() < 0 else 1)
    # Slightly bent, or the other columns would determine it exactly and no test could be given them all.
    score = 3 * np.tanh(score / (3 * score.std() or 1.0))
    return np.where(present.any(axis=1), score, np.nan).reshape(values.shape[:2])
