"""Gram-Schmidt that tells a real residual from rounding noise, and passes over the rows only where it must.

Cholesky's method finds each column's residual from sums of products, which square the condition number. Where that
would cost too many digits, the column is replaced by its residual, worked out on the rows, and tried again.
"""

from typing import NamedTuple

import numpy as np

from jupyter_pcmci.data.scaling import MARGIN
from jupyter_pcmci.runtime.arrays import BoolArray, FloatArray
from jupyter_pcmci.runtime.jit import jit, subroutine

# Of a squared residual to its squared weights. Down to this its error stays near 1e-11.
_SMALLEST_SHARE = 1e-5
# Each pass gains about ten digits, so no column needs more.
_MOST_PASSES = 4


class Orthogonalised(NamedTuple):
    """What is left of each column, given the kept ones before it: its length, and its weights on the columns.

    kept: whether that is more than noise. partners: for a column that is not kept, those that determine it.
    """

    lengths: FloatArray
    weights: FloatArray
    kept: BoolArray
    partners: BoolArray


@subroutine
def _fit(products: FloatArray, factor: FloatArray, j: int, mix: FloatArray) -> float:
    """Fill row j of Cholesky's factor, and `mix` with the residual's weights. Return its squared length."""
    left = products[j, j]
    for i in range(j):
        along = products[j, i]
        for k in range(i):
            along -= factor[i, k] * factor[j, k]
        factor[j, i] = along * factor[i, i]
        left, mix[i] = left - factor[j, i] * factor[j, i], -factor[j, i]
    mix[j] = 1.0
    for i in range(j - 1, -1, -1):
        mix[i] = weight = mix[i] * factor[i, i]
        for k in range(i):
            mix[k] -= weight * factor[i, k]
    return float(left)


@subroutine
def _replace(columns: FloatArray, j: int, mix: FloatArray) -> float:
    """Add the mix of the columns before it to column j, four to a pass. Return its squared length."""
    column, squared = columns[j], 0.0
    for i in range(0, j - 3, 4):
        a, b, c, d = mix[i], mix[i + 1], mix[i + 2], mix[i + 3]
        for t in range(len(column)):
            column[t] += a * columns[i, t] + b * columns[i + 1, t] + c * columns[i + 2, t] + d * columns[i + 3, t]
    for i in range(j - j % 4, j):
        a = mix[i]
        for t in range(len(column)):
            column[t] += a * columns[i, t]
    for t in range(len(column)):
        squared += column[t] * column[t]
    return squared


@subroutine
def _multiply(columns: FloatArray, j: int, products: FloatArray) -> None:
    """Renew the products of column j with all columns, four to a pass."""
    last = len(columns) - 1
    for i in range(0, last + 1, 4):
        second, third, fourth = min(i + 1, last), min(i + 2, last), min(i + 3, last)
        a = b = c = d = 0.0
        for t in range(columns.shape[1]):
            x = columns[j, t]
            a, b = a + x * columns[i, t], b + x * columns[second, t]
            c, d = c + x * columns[third, t], d + x * columns[fourth, t]
        for other, product in ((i, a), (second, b), (third, c), (fourth, d)):
            products[j, other] = products[other, j] = product


@jit
def orthogonalise(columns: FloatArray, products: FloatArray, noise: FloatArray) -> Orthogonalised:
    """`columns` is (column, row), `products` has their lower triangle, and both are overwritten.

    noise: the length of each column's rounding error.
    """
    count = len(columns)
    lengths, weights = np.zeros(count), np.zeros((count, count))
    kept, partners = np.zeros(count, np.bool_), np.zeros((count, count), np.bool_)
    factor, mix = np.zeros((count, count)), np.zeros(count)  # the factor's diagonal is inverted
    # What a replaced column is in terms of the originals, and the variance of a weight on each original.
    replaced, made_of, variance = np.zeros(count, np.bool_), np.zeros((count, count)), np.zeros(count)
    for j in range(count):
        left, blur, weights[j, j] = products[j, j], MARGIN * noise[j], 1.0
        for _ in range(_MOST_PASSES if left > blur * blur else 0):
            left, bulk, blur = _fit(products, factor, j, mix), products[j, j], 0.0
            for i in range(j):
                bulk += mix[i] * mix[i] * products[i, i]
                weights[j, i] += mix[i]
                for k in range(i if replaced[i] else 0):
                    weights[j, k] += mix[i] * made_of[i, k]
            for i in range(j + 1):
                blur += MARGIN * noise[i] * abs(weights[j, i])
            if left > _SMALLEST_SHARE * bulk:
                break
            left, replaced[j] = _replace(columns, j, mix), True
            if not left > blur * blur:
                break
            _multiply(columns, j, products)
            for i in range(j):
                made_of[j, i] = weights[j, i]
        lengths[j], kept[j] = np.sqrt(left), left > blur * blur
        factor[j, j] = 1 / lengths[j] if kept[j] else 0.0
        for i in range(j + 1):
            variance[i] += (weights[j, i] * factor[j, j]) ** 2
            partners[j, i] = i < j and not kept[j] and kept[i] and weights[j, i] ** 2 > blur * blur * variance[i]
    return Orthogonalised(lengths, weights, kept, partners)
