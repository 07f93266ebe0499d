"""Telling a real residual from rounding noise, and finding columns that others determine exactly."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from jupyter_pcmci.data.orthogonal import Orthogonalised, orthogonalise
from jupyter_pcmci.data.samples import Node, Samples
from jupyter_pcmci.data.scaling import MARGIN, SMALLEST_NOISE, Scaling, unit_columns
from jupyter_pcmci.runtime.arrays import FloatArray, IntArray
from jupyter_pcmci.runtime.text import counted

_SPARE_ROWS = 10
# A squared correlation above this earns a pair of columns a careful look.
_NEARLY_ONE = 1 - 1e-8
_ROWS_PER_BLOCK = 20_000


class Relation(NamedTuple):
    """`column` is an exact linear function of `partners`; of none, if it is constant."""

    column: int
    partners: tuple[int, ...]


def r_factor(columns: FloatArray) -> FloatArray:
    """The square R of a QR factorisation: the same inner products in fewer rows."""
    count = columns.shape[1]
    square = np.zeros((count, count))
    if columns.size:
        # SciPy's default workspace is too small for LAPACK to work in blocks.
        packed = lapack.dgeqrf(columns, lwork=64 * count)[0][:count]
        square[: len(packed)] = np.triu(packed)
    return square


def lagged_r_factor(samples: Samples, nodes: IntArray, times: IntArray) -> tuple[FloatArray, FloatArray]:
    """R and the noise of the nodes' unit columns, without ever holding all their rows."""
    rounding = samples.rounding(nodes)
    if len(times) <= _ROWS_PER_BLOCK:
        unit, scaling = unit_columns(samples.lagged(nodes, times), rounding)
        return r_factor(unit), scaling.noise
    each = [
        unit_columns(samples.values[times - lag, column][:, None], rounding[i : i + 1])[1]
        for i, (column, lag) in enumerate(zip(*samples.cells(nodes), strict=True))
    ]
    scaling = Scaling(*map(np.concatenate, zip(*each, strict=True)))
    square = np.empty((0, len(rounding)))
    for start in range(0, len(times), _ROWS_PER_BLOCK):
        block = scaling.apply(samples.lagged(nodes, times[start : start + _ROWS_PER_BLOCK]))
        square = r_factor(np.vstack([square, block]))
    return square, scaling.noise


def has_relation(square: FloatArray, noise: FloatArray) -> bool:
    """Whether any column of a triangle has a residual, given those before it, that is only rounding noise."""
    if (np.abs(square.diagonal()) < SMALLEST_NOISE).any():
        return True
    # Column j of the inverse mixes the columns into residual j at length 1, and so mixes their noise too.
    return len(square) > 0 and bool((MARGIN * (noise @ np.abs(lapack.dtrtri(square)[0])) >= 1).any())


def residuals_in_order(square: FloatArray, noise: FloatArray) -> Orthogonalised:
    columns = square.T.copy()
    return orthogonalise(columns, columns @ square, np.ascontiguousarray(noise))


def relations_among(left: Orthogonalised) -> list[Relation]:
    return [Relation(j, tuple(np.flatnonzero(left.partners[j]).tolist())) for j in np.flatnonzero(~left.kept).tolist()]


def drop_determined(square: FloatArray, noise: FloatArray) -> tuple[list[int], list[Relation]]:
    """The columns of a triangle that add something to those before them, and the relations that explain the rest."""
    if not has_relation(square, noise):  # as nearly always, and then nothing is compiled
        return list(range(len(square))), []
    left = residuals_in_order(square, noise)
    return np.flatnonzero(left.kept).tolist(), relations_among(left)


def last_length(square: FloatArray, noise: FloatArray) -> float:
    """Of the residual of a triangle's last column; exactly 0 where the others determine it."""
    if not has_relation(square, noise):
        return abs(float(square[-1, -1]))
    left = residuals_in_order(square, noise)
    return float(left.lengths[-1] * left.kept[-1])


def last_residuals(columns: FloatArray, noise: FloatArray, count: int) -> FloatArray:
    """The last `count` unit columns less their fit on the others; exactly 0 where that fit is exact."""
    square, split = r_factor(columns), columns.shape[1] - count
    given = drop_determined(square[:split, :split], noise[:split])[0]
    basis = np.linalg.qr(columns[:, given])[0]
    residuals: FloatArray = columns[:, split:] - basis @ (basis.T @ columns[:, split:])
    for column in range(split, split + count):
        if has_relation(r_factor(square[:, [*given, column]]), noise[[*given, column]]):
            residuals[:, column - split] = 0.0
    return residuals


def lags_to_search(samples: Samples) -> int:
    """With more lagged columns than rows, every column is a mix of the others."""
    return min(samples.depth, max(len(samples.times) - _SPARE_ROWS, 0) // len(samples.names))


def exact_relations(samples: Samples) -> list[tuple[Node, ...]]:
    """Constant columns and exact linear relations, over as many lags as the rows can tell apart."""
    if samples.groups or type(samples) is not Samples:  # of the columns as they were measured
        samples = Samples(samples.table, samples.tau_max, samples.where, reach=samples.reach)
    variables = np.arange(len(samples.names)) * samples.depth
    whole = _whole_rows_up_to(samples)
    for lags in range(lags_to_search(samples), 0, -1):
        if np.count_nonzero(whole >= lags) >= lags * len(variables) + _SPARE_ROWS:
            break
    else:
        return _duplicates(samples)
    nodes, times = (variables + np.arange(lags)[:, None]).ravel(), samples.times[whole >= lags]
    # A relation that holds on all rows holds on a few, and nearly all tables are cleared by those few.
    few = times[:: max(len(times) // (len(nodes) + _SPARE_ROWS), 1)]
    if not has_relation(*lagged_r_factor(samples, nodes, few)):
        return []
    relations = drop_determined(*lagged_r_factor(samples, nodes, times))[1]
    return [tuple(samples.node(nodes[i]) for i in (column, *partners)) for column, partners in relations]


def _duplicates(samples: Samples) -> list[tuple[Node, ...]]:
    """Where whole rows are fewer than columns, any column is a mix of the others. Pairs can still be told."""
    values = samples.values[samples.times]
    unit, present = unit_columns(values, samples.table.rounding)[0], (~np.isnan(values)).astype(float)
    # Entry (i, j) is about column i, on the rows it shares with column j.
    shared, sums = np.maximum(present.T @ present, 1), unit.T @ present
    spread, covariance = (unit**2).T @ present - sums**2 / shared, unit.T @ unit - sums * sums.T / shared
    alike = (covariance**2 > _NEARLY_ONE * spread * spread.T) & (shared > _SPARE_ROWS)
    relations = []
    for column in np.flatnonzero(np.tril(alike, -1).any(axis=1)):
        for other in np.flatnonzero(alike[column, :column]):
            nodes = np.array([other, column]) * samples.depth
            if drop_determined(*lagged_r_factor(samples, nodes, samples.complete_times(nodes)))[1] == [(1, (0,))]:
                relations.append(tuple(map(samples.node, nodes[::-1])))
                break
    return relations


def _whole_rows_up_to(samples: Samples) -> IntArray:
    """For each target time: how many rows without a gap end with it."""
    rows = np.arange(len(samples.values))
    last_gap = np.maximum.accumulate(np.where(samples.missing.any(axis=1), rows, -1))
    whole: IntArray = samples.times - last_gap[samples.times]
    return whole


def describe_relations(relations: Iterable[Sequence[Node]], most: int = 10) -> str | None:
    """One message for all the relations. Each is named once, at whichever lags it was met."""
    distinct: dict[tuple[str, ...], list[Node]] = {}
    for relation in relations:
        newest = min(lag for _, lag in relation)
        nodes = sorted(((name, lag - newest) for name, lag in relation), key=lambda node: node[1])
        distinct.setdefault(tuple(sorted(name for name, _ in nodes)), nodes)
    if not distinct:
        return None
    parts = [_describe(nodes) for nodes in sorted(distinct.values(), key=len)[:most]]
    if len(distinct) > most:
        parts.append(f"and {counted(len(distinct) - most, 'more such relation')}")
    return (
        f"{'; '.join(parts)}. Do not trust the links of these columns. Where a test's conditions determine one "
        "exactly, the test gets strength 0 and p = 1, so real links can be lost; where they do not, it can show a "
        "strength near 1 that only reflects the relation. Drop the redundant columns and run again."
    )


def _describe(nodes: Sequence[Node]) -> str:
    first, *others = (f"{name!r} at lag {lag}" if lag else repr(name) for name, lag in nodes)
    if not others:
        return f"{first} is constant on the rows tested"
    if len({name for name, _ in nodes}) == 1:
        lags = [str(lag) for _, lag in nodes[1:]]
        listed = f"lag{'s' * (len(lags) > 1)} {', '.join(lags[:8])}{', …' if lags[8:] else ''}"
        return f"{first} follows exactly from its own past ({listed}), as a counter or a pure cycle does"
    if len(others) == 1:
        return f"{first} duplicates {others[0]}, up to scale and offset"
    return f"{first} is an exact linear combination of {', '.join(others[:8])}{', …' if others[8:] else ''}"
