import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.genmod.families import Poisson

import jupyter_pcmci as jp
from jupyter_pcmci.independence.mixed import logistic


def table(n=400, seed=0):
    random = np.random.default_rng(seed)
    u, k = random.normal(size=n), random.integers(3, size=n)
    v = u + k / 2 + random.normal(size=n)
    c = (np.outer(u + (k == 1), [0, 0.5, -0.5, 0.2]) + random.gumbel(size=(n, 4))).argmax(axis=1)
    d = (np.outer(u + 0.3 * (c == 2), [0, 1, -0.5]) + random.gumbel(size=(n, 3))).argmax(axis=1)
    return pd.DataFrame({"u": u, "v": v, "k": k.astype(str), "c": c.astype(str), "d": d.astype(str)})


@pytest.mark.parametrize("source", ["u", "c"])
def test_a_numeric_target_gets_the_f_test_of_statsmodels(source):
    data = table()
    _, p_value, freedom = smf.ols(f"v ~ k + d + {source}", data).fit().compare_f_test(smf.ols("v ~ k + d", data).fit())
    outcome = jp.MixedTest()(data[source], data.v, data[["k", "d"]])
    assert (outcome.p_value, outcome.degrees_of_freedom) == (pytest.approx(p_value, rel=1e-8, abs=0), freedom)


@pytest.mark.parametrize("source", ["v", "c"])
def test_without_made_up_counts_it_is_the_likelihood_ratio_of_statsmodels(source, monkeypatch):
    data = table().assign(code=lambda data: data.d.astype(int))
    full, nested = (smf.mnlogit(f"code ~ u + k{more}", data).fit(disp=0) for more in (f" + {source}", ""))
    ratio, freedom = 2 * (full.llf - nested.llf), full.df_model - nested.df_model
    monkeypatch.setattr(logistic, "PRIOR_COUNT", 0.0)
    outcome = jp.MixedTest()(data[source], data.d, data[["u", "k"]])
    assert outcome.degrees_of_freedom == freedom
    assert outcome.p_value == pytest.approx(stats.chi2.sf(ratio, freedom), rel=1e-5)
    assert outcome.strength == pytest.approx(np.sqrt(1 - np.exp(-ratio / 400)), rel=1e-5)


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.PerfectSeparationWarning")
def test_with_them_it_is_that_of_a_log_linear_model_of_the_filled_table():
    data = table(60)
    counts = pd.crosstab(data.c, data.d)
    # Each row of the table holds a leverage of 1, so it gains a quarter of a count per category of the target.
    counts += 0.25 * counts.shape[1] * counts.sum() / 60
    fit = smf.glm("n ~ c + d", counts.stack().rename("n").reset_index(), family=Poisson()).fit()
    assert jp.MixedTest()(data.c, data.d).p_value == pytest.approx(stats.chi2.sf(fit.deviance, fit.df_resid), rel=1e-5)


def test_on_numbers_alone_it_is_parcorr_without_the_sign():
    values = jp.Model.random(3, seed=0).simulate(200).values
    mixed, plain = (jp.pcmci(values, 2, test=test, pc_alpha=[0.1, 0.4]) for test in ("mixed", "parcorr"))
    np.testing.assert_allclose(mixed.p_value, plain.p_value, rtol=1e-7)
    np.testing.assert_allclose(mixed.strength, abs(plain.strength), atol=1e-10)


def test_separation_by_the_conditions_gives_no_false_links_and_by_the_source_a_clear_one():
    draws = np.random.default_rng(0).normal(size=(200, 5, 80))
    p_values = [jp.MixedTest()(z[0] + a, z[0] + b / 10 > 0, np.transpose(z)).p_value for a, b, *z in draws]
    assert np.mean(np.array(p_values) <= 0.05) < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 200)
    x = draws[0, 0]
    assert 0 < jp.MixedTest()(x, x > 0, draws[0, 1]).p_value < 1e-15


def regime_and_level():
    """The middle regime lifts the level, which its code as an amount would hide."""
    random = np.random.default_rng(0)
    regime = random.integers(3, size=300)
    return pd.DataFrame({"regime": regime, "level": np.roll(regime == 1, 1) + random.normal(size=300)})


@pytest.mark.parametrize(
    "marked",
    [
        lambda data: (data.assign(regime=pd.Categorical(data.regime)), "mixed"),
        lambda data: (jp.pool([data.astype({"regime": "category"})]), "mixed"),
        lambda data: (data, jp.MixedTest(categorical="regime")),
        lambda data: (data.assign(regime=10**12 + data.regime), jp.MixedTest(["regime"])),
    ],
    ids=["categorical", "pooled", "by name", "large codes"],
)
def test_every_way_to_mark_codes_gives_what_text_gives(marked):
    text = jp.pcmci(regime_and_level().astype({"regime": str}), 1, test="mixed")
    data, test = marked(regime_and_level())
    result = jp.pcmci(data, 1, test=test)
    np.testing.assert_allclose(result.p_value, text.p_value, rtol=1e-6)
    assert result.explain("regime", "level", 1).p_value < 1e-6
    assert "Taken as categories: 'regime'." in str(result)


def test_unmarked_codes_are_amounts_with_a_warning_that_an_empty_list_ends():
    with pytest.warns(jp.DataWarning, match=r"MixedTest\(categorical=\['regime'\]\)"):
        jp.pcmci(regime_and_level(), 1, test="mixed")
    result = jp.pcmci(regime_and_level(), 1, test=jp.MixedTest(categorical=[]))
    assert result.explain("regime", "level", 1).degrees_of_freedom == 1


def test_a_call_takes_lists_gaps_and_codes():
    data = table(100)
    data.loc[3, "c"] = None
    expected = jp.MixedTest()(data.c, data.d, data[["u", "k"]])
    assert expected.n == 99
    assert jp.MixedTest()(data.c.tolist(), data.d.tolist(), data[["u", "k"]].to_numpy().tolist()) == expected
    codes = data.astype(float)
    assert jp.MixedTest(["x", "z[1]"])(codes.c, codes.d.astype("category"), codes[["u", "k"]]) == expected


def test_a_misspelt_name_and_too_many_categories_are_named():
    with pytest.raises(ValueError, match="Did you mean 'regime'"):
        jp.pcmci(regime_and_level(), 1, test=jp.MixedTest(["regim"]))
    with pytest.raises(ValueError, match="'level' has 300 categories, such as"):
        jp.pcmci(regime_and_level().astype(str), 1, test="mixed")
