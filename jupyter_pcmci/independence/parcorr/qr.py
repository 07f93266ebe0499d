"""Partial correlation by QR on the rows: slower than the kernels, but right on ill-conditioned columns."""

import numpy as np

from jupyter_pcmci.data.collinearity import Relation, drop_determined, first_relation, r_factor
from jupyter_pcmci.runtime.arrays import FloatArray


def qr_strength(square: FloatArray, noise: FloatArray) -> tuple[float | None, list[Relation]]:
    """The partial correlation of a triangle's last two columns given the others, and any exact relations.

    It is None if the conditions determine either column, since only rounding noise would be correlated.
    """
    relations: list[Relation] = []
    if first_relation(square, noise) is not None:
        source, target = len(square) - 2, len(square) - 1
        kept, relations = drop_determined(square, noise)
        given = [column for column in kept if column < source]
        without_source = [*given, target]
        if source not in kept or first_relation(r_factor(square[:, without_source]), noise[without_source]):
            return None, relations
        square = r_factor(square[:, [*given, source, target]])
    along, across = square[-2:, -1]
    return float(np.sign(square[-2, -2]) * along / np.hypot(along, across)), relations


def last_residuals(columns: FloatArray, noise: FloatArray, count: int) -> FloatArray:
    """The last `count` unit columns less their fit on the others; exactly 0 where that fit is exact."""
    square, split = r_factor(columns), columns.shape[1] - count
    given = drop_determined(square[:split, :split], noise[:split])[0]
    basis = np.linalg.qr(columns[:, given])[0]
    residuals: FloatArray = columns[:, split:] - basis @ (basis.T @ columns[:, split:])
    for column in range(split, split + count):
        if first_relation(r_factor(square[:, [*given, column]]), noise[[*given, column]]):
            residuals[:, column - split] = 0.0
    return residuals
