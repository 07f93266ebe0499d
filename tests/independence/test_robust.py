import numpy as np
import pytest
from scipy import stats

import jupyter_pcmci as jp
from jupyter_pcmci.data.convert import as_table
from jupyter_pcmci.data.samples import Samples
from jupyter_pcmci.independence.batch import Batch, NodeLists
from jupyter_pcmci.runtime.parallel.workers import Workers


def scores(values):
    ranks = stats.rankdata(values, axis=0, nan_policy="omit")
    return stats.norm.ppf(ranks / (np.sum(~np.isnan(values), axis=0) + 1))


def naive(x, y, z):
    """The strength, the p-value, and whether the sandwich decided."""
    design = np.column_stack([np.ones(len(x)), z])
    a, b = (v.ravel() - design @ np.linalg.lstsq(design, v.ravel())[0] for v in (x, y))
    n, r, freedom = len(a), np.corrcoef(a, b)[0, 1], len(a) - 2 - z.shape[1]
    usual = abs(r) * np.sqrt(freedom / (1 - r**2))
    sandwich = abs(a @ b) / np.sqrt(np.sum((a * b - np.mean(a * b)) ** 2) * n / freedom)
    return r, 2 * stats.t.sf(min(usual, sandwich), freedom), sandwich < usual


@pytest.mark.parametrize("gaps", [0, 0.03])
@pytest.mark.parametrize("rows", ["all", "some, with repeats"])
def test_a_batch_matches_the_formula(gaps, rows):
    random = np.random.default_rng(0)
    values = np.round(random.standard_t(3, size=(300, 4)) @ random.normal(size=(4, 4)), 1)
    values[random.random(values.shape) < gaps] = np.nan
    times = None if rows == "all" else np.sort(random.integers(4, 300, 200))
    samples, scored = (Samples(as_table(v), 2, times=times) for v in (values, scores(values)))
    # The shared conditions hold a source and a same-step node; the sources bring their own.
    shared, own = NodeLists.of([[1, 10, 7, 16, 17], []]), NodeLists.of([[1], [6, 2], [], [16, 11, 12]])
    batch = Batch(np.array([0, 5]), shared, np.array([1, 5, 6, 15, 17, 0, 11, 16]), np.array([0, 5, 8]), 5, own)
    outcomes = jp.RobustCorr().bind(samples, 0).answer(batch, Workers())
    strength, p_value, by_sandwich = np.transpose([naive(*scored.arrays(*query)) for query in batch])
    np.testing.assert_allclose(outcomes.strength, strength, atol=1e-10)
    np.testing.assert_allclose(outcomes.p_value, p_value, rtol=1e-7)
    assert 0 < by_sandwich.mean() < 1
    for factor in (0.999, 1.001):
        assert (outcomes.independent(np.minimum(p_value * factor, 1)) == (factor < 1)).all()


def test_a_rising_transformation_changes_nothing():
    values = jp.Model.random(3, seed=0).simulate(200).values
    one, other = (jp.pcmci(v, 2, test="robust") for v in (values, np.exp(3 * values)))
    np.testing.assert_array_equal(one.p_value, other.p_value)


def test_shared_volatility_misleads_parcorr_but_not_this_test():
    draws = [(a * np.exp(s), b * np.exp(s)) for a, b, s in np.random.default_rng(0).normal(size=(400, 3, 200))]
    plain, robust = (np.mean([test(*d).p_value <= 0.05 for d in draws]) for test in (jp.ParCorr(), jp.RobustCorr()))
    assert plain > 0.2
    assert robust < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 400)


def test_a_repeated_condition_costs_only_its_degree_of_freedom():
    x, y, z, s = np.random.default_rng(0).normal(size=(4, 2000))
    x, y = z + x * np.exp(s), z + y * np.exp(s)
    once, twice = jp.RobustCorr()(x, y, z), jp.RobustCorr()(x, y, np.column_stack([z, np.exp(z)]))
    assert twice.p_value == pytest.approx(once.p_value, rel=5e-3)


def test_a_sum_of_columns_is_warned_of_though_the_ranks_hide_it():
    a, b = np.random.default_rng(0).normal(size=(2, 100))
    with pytest.warns(jp.DataWarning, match="ranks hide"):
        jp.pcmci(np.column_stack([a, b, a + b]), 1, test="robust")
