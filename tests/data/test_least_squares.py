import numpy as np
import statsmodels.api as sm
from numpy.testing import assert_allclose

from jupyter_pcmci.data.least_squares import LeastSquares

DESIGN, Y = np.split(np.random.default_rng(0).normal(size=(40, 4)) * [1e-3, 1, 1e3, 1], [3], axis=1)


def test_it_agrees_with_statsmodels():
    fit, expected = LeastSquares(DESIGN), sm.OLS(Y, DESIGN).fit()
    assert_allclose(fit.weights(Y[:, 0]), expected.params)
    assert_allclose(fit.standard_errors(Y[:, 0]), expected.bse)


def test_columns_that_add_nothing_change_no_residual():
    fit = LeastSquares(np.column_stack([np.zeros(40), DESIGN, DESIGN @ [1e3, 2, 0]]))
    assert fit.rank == 3
    assert_allclose(fit.residuals(Y[:, 0]), sm.OLS(Y, DESIGN).fit().resid)
