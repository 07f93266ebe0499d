"""The matrix operations that work piece by piece, against NumPy's in one piece."""

import numpy as np
import pytest

from jupyter_pcmci.independence.parcorr import moments


@pytest.mark.parametrize("size", [1, 256, 600])
def test_the_smallest_pivot_is_that_of_choleskys_factor(size):
    columns = np.random.default_rng(size).standard_normal((size + 20, size))
    matrix = columns.T @ columns
    smallest = np.linalg.cholesky(matrix).diagonal().min() ** 2
    assert moments.pivots_exceed(matrix.copy(), 0.999999 * smallest)
    assert not moments.pivots_exceed(matrix.copy(), 1.000001 * smallest)


def test_products_added_in_pieces_are_the_whole_product(monkeypatch):
    monkeypatch.setattr(moments, "_LONGEST_CALL", 100)
    left, right = np.random.default_rng(0).standard_normal((2, 3, 10))
    matrix = np.ones((10, 10))
    moments.add_products(matrix, left, right)
    np.testing.assert_allclose(matrix, 1 + left.T @ right)
