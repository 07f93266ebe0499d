"""Least squares on rows, for the checks, the diagnosis and the effects."""

import numpy as np
from scipy import linalg

from jupyter_pcmci.runtime.arrays import FloatArray

# A column adds nothing to others if less than this share of its length is new: it has then lost half its digits.
SMALLEST_RESIDUAL = 1e-8


class LeastSquares:
    """On the columns of a design, which may repeat each other. One that adds nothing gets the weight 0.

    basis: (row, rank), orthonormal. noise: the share of a column's length that its own rounding makes up.
    """

    def __init__(self, design: FloatArray, noise: float = 0.0) -> None:
        lengths = np.sqrt(np.einsum("ij,ij->j", design, design))
        lengths[lengths == 0] = 1.0
        basis, triangle, order = linalg.qr(design / lengths, mode="economic", pivoting=True, check_finite=False)
        self.rank = int(np.count_nonzero(np.abs(triangle.diagonal()) > max(SMALLEST_RESIDUAL, noise)))
        self.basis: FloatArray = basis[:, : self.rank]
        # From coordinates along the basis to weights on the columns.
        self.to_weights = np.zeros((len(lengths), self.rank))
        self.to_weights[order[: self.rank]] = np.linalg.inv(triangle[: self.rank, : self.rank])
        self.to_weights /= lengths[:, None]

    def weights(self, y: FloatArray) -> FloatArray:
        return self.to_weights @ (self.basis.T @ y)

    def residuals(self, y: FloatArray) -> FloatArray:
        return y - self.basis @ (self.basis.T @ y)

    def variance(self, y: FloatArray) -> float:
        """Of the noise."""
        return float(np.sum(self.residuals(y) ** 2)) / (len(y) - self.rank)

    def standard_errors(self, y: FloatArray) -> FloatArray:
        return np.asarray(np.sqrt(self.variance(y) * (self.to_weights**2).sum(axis=1)))
