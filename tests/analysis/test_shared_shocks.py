"""Countries or firms that are moved by the same events."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.regression.linear_model import OLS

import jupyter_pcmci as jp


def panel(seed, sets=12, length=100, share=0.5, count=3):
    rng = np.random.default_rng(seed)
    common, own = rng.normal(size=(1, length, count)), rng.normal(size=(sets, length, count))
    return np.sqrt(share) * common + np.sqrt(1 - share) * own


def false_pairs(result):
    return len(result.pairs().query("evidence == 'firm' and lag > 0 and source != target"))


def test_shared_shocks_come_first_and_their_remedy_ends_the_false_pairs():
    before, after = [], []
    for seed in range(40):
        result = jp.pcmci(panel(seed), 2)
        finding = result.diagnose()[0]
        assert (finding.kind, finding.fix) == ("shared shocks", {"time_effects": True})
        mended = jp.pcmci(jp.prepare(panel(seed), **finding.fix), 2)
        assert "shared shocks" not in [each.kind for each in mended.diagnose()]
        before, after = [*before, false_pairs(result)], [*after, false_pairs(mended)]
    assert np.mean(before) > 1
    # Without any link, a false discovery rate of 5% is the share of runs with a firm pair.
    assert stats.binomtest(np.count_nonzero(after), len(after), 0.05, "greater").pvalue > 0.01


def test_independent_data_sets_are_not_said_to_share_shocks():
    assert not any(each.kind == "shared shocks" for seed in range(20) for each in jp.check(panel(seed, share=0), 2))


@pytest.mark.parametrize("test", ["parcorr", "robust"])
def test_each_time_effect_costs_a_degree_of_freedom(test):
    """As in a regression with a dummy for each time, which also holds the intercept."""
    values = panel(0, sets=3, count=2)
    outcome = jp.pcmci(jp.prepare(values, time_effects=True), 1, test=test).test("X0", "X1", 1, given=[])
    dummies = np.tile(np.eye(98), (3, 1))
    fit = OLS(values[:, 2:, 1].ravel(), np.column_stack([values[:, 1:-1, 0].ravel(), dummies])).fit()
    assert outcome.degrees_of_freedom == fit.df_resid - 1
    if test == "parcorr":
        assert outcome.p_value == pytest.approx(fit.pvalues[0], rel=0.02)


def test_time_effects_are_the_mean_at_each_time():
    assert_allclose(jp.prepare(panel(0), time_effects=True), panel(0) - panel(0).mean(axis=0), atol=1e-12)


def test_sets_that_join_late_are_matched_by_date_and_move_no_other():
    shocks, levels = np.random.default_rng(0).normal(size=60), 100.0 * np.arange(8)
    years = [pd.Index(range(1950 + 4 * (i // 2), 2010), name="year") for i in range(8)]
    tables = [pd.DataFrame({"a": level + shocks[own - 1950]}, own) for level, own in zip(levels, years, strict=True)]
    left = jp.prepare(jp.pool(tables), time_effects=True).values[..., 0]
    assert np.nanstd(left, axis=1).max() < 0.01
    assert_allclose(np.diff(np.nanmean(left, axis=1)), 100, atol=0.01)


def test_a_series_that_all_share_is_named_as_lost():
    values = panel(0)
    values[..., 2] = values[0, :, 2]
    assert "leaves nothing of 'X2'" in jp.check(values, 2)[0].remedy
    assert not jp.prepare(values, time_effects=True)[..., 2].any()


def test_one_data_set_has_no_time_effects():
    with pytest.raises(ValueError, match="needs several data sets"):
        jp.prepare(panel(0)[0], time_effects=True)


def test_the_interval_of_a_short_panel_is_as_wide_as_its_estimates_vary():
    effects = []
    for seed in range(40):
        values = panel(seed, sets=50, length=20, count=2)
        values[:, 1:, 1] += 0.8 * values[:, :-1, 0]
        result = jp.pcmci(values, 1, forbid=[("X0", "X1", 0)])
        effects.append(result.effect("X0", "X1", 1).iloc[1])
    table = pd.DataFrame(effects)
    assert (table.high - table.low).mean() == pytest.approx(2 * 1.96 * table.effect.std(), rel=0.35)
