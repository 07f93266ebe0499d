import numpy as np
import pandas as pd
import pytest
import scipy.signal
from scipy import signal

import jupyter_pcmci as jp
from jupyter_pcmci.data.checking.stationarity import dickey_fuller

STEPS = np.arange(480)
NOISE = pd.DataFrame(np.random.default_rng(0).normal(size=(480, 4)), columns=list("abcd"))
MONTHS = pd.date_range("1980", periods=480, freq="MS")


def seasonal(period):
    return NOISE.add(np.sin(2 * np.pi * STEPS / period), axis=0)


@pytest.mark.parametrize(
    ("data", "kind", "columns"),
    [
        (seasonal(12).set_axis(MONTHS), "seasonal cycle", "abcd"),
        (seasonal(12), "seasonal cycle", "abcd"),
        (seasonal(24).set_axis(pd.date_range("2000", periods=480, freq="h")), "seasonal cycle", "abcd"),
        (seasonal(7).set_axis(pd.date_range("2000", periods=480, freq="2D")), "seasonal cycle", "abcd"),
        (NOISE.assign(b=seasonal(17.3)["b"]), "seasonal cycle", "b"),
        (jp.pool([seasonal(12), seasonal(12)[175:].reset_index(drop=True)]), "seasonal cycle", "abcd"),
        (NOISE.assign(b=NOISE["b"] + 0.01 * STEPS), "trend", "b"),
        (NOISE.assign(b=NOISE["b"].cumsum()), "unit root", "b"),
        (NOISE.assign(c=0.1), "constant", "c"),
        (NOISE.assign(c=np.nan), "constant", "c"),
        (NOISE.assign(d=3 * NOISE["a"] + 1), "duplicate", "da"),
        (NOISE.assign(a=NOISE["d"].shift(2)), "duplicate", "ad"),
        (NOISE.assign(d=NOISE["a"] - NOISE["b"]), "collinear", "dab"),
        (NOISE.assign(d=NOISE["a"] - NOISE["b"]).round(2), "collinear", "dab"),
        (NOISE.assign(c=NOISE["c"].mask(STEPS % 50 == 0, -99.99)), "missing mark", "c"),
        (NOISE.assign(c=NOISE["c"].mask(NOISE["d"] > -0.5)), "heavy gaps", "c"),
    ],
)
def test_a_planted_fault_is_the_only_finding_and_its_fix_removes_it(data, kind, columns):
    findings = jp.check(data)
    assert {finding.kind for finding in findings} == {kind}
    assert [name for finding in findings for name in finding.columns] == list(columns)
    for finding in findings:
        data = jp.prepare(data, **finding.fix)
    assert jp.check(data) == []


def test_series_that_wander_together_do_not_excuse_each_other():
    walk = NOISE["b"].cumsum()
    findings = jp.check(NOISE.assign(a=NOISE["a"] + walk, b=walk))
    assert {finding.kind for finding in findings} <= {"trend", "unit root"}
    assert {name for finding in findings for name in finding.columns} == {"a", "b"}


def test_whether_discrete_values_matter_depends_on_the_test():
    data = NOISE[["a"]].assign(wet=NOISE["b"] > 0, sky=np.where(NOISE["c"] > 0, "sun", "rain"))
    assert [(f.kind, f.columns) for f in jp.check(data, test="gpdc")] == [("discrete", ("wet", "sky"))]
    assert [(f.columns, f.fix.options) for f in jp.check(data)] == [(("sky",), {"test": "mixed"})]
    assert jp.check(data, test="mixed") == jp.check(data, test=jp.MixedTest()) == []
    (finding,) = jp.check(data, test="cmisymb")
    assert (finding.kind, finding.columns) == ("continuous", ("a",))
    assert jp.check(jp.prepare(data, **finding.fix), test="cmisymb") == []


@pytest.mark.parametrize(("rows", "tau_max"), [(3, None), (30, 2), (100, 40), (100, 60)])
def test_too_few_rows_are_a_finding_and_not_an_error(rows, tau_max):
    assert [finding.kind for finding in jp.check(NOISE[["a", "b"]][:rows], tau_max)] == ["too few rows"]


def test_the_weakest_link_is_found_four_times_in_five():
    from scipy import stats

    strength, rng = jp.check(NOISE[:210], 5).weakest_link, np.random.default_rng(1)
    x, noise = rng.normal(size=(2, 195, 2000))  # 200 rows, less five conditions
    found = stats.pearsonr(x, strength * x + np.sqrt(1 - strength**2) * noise).pvalue < 0.05
    assert found.mean() == pytest.approx(0.8, abs=0.03)


def test_the_papers_stationary_models_are_rarely_flagged():
    flagged = [bool(jp.check(jp.Model.random(5, seed=seed).simulate(150, seed))) for seed in range(60)]
    assert np.mean(flagged) <= 0.1


def test_findings_show_as_text_and_as_escaped_html():
    findings = jp.check(NOISE.assign(**{"<b>": 1.0}))
    assert "Constant: '<b>'" in repr(findings)
    assert "weakest link" in repr(findings)
    assert "&#x27;&lt;b&gt;&#x27;" in findings._repr_html_()


def test_counts_and_yes_or_no_series_are_no_fault():
    rng = np.random.default_rng(0)
    assert jp.check(np.column_stack([rng.poisson([0.7, 2, 5, 40], (480, 4)), rng.random(480) < 0.3])) == []


@pytest.mark.parametrize(("root", "rates"), [(0.99, (0, 0.2)), (1, (0.7, 1))])
def test_five_series_tell_a_root_of_099_from_a_random_walk(root, rates):
    draws = signal.lfilter([1], [1, -root], np.random.default_rng(0).normal(size=(30, 800, 5)), axis=1)
    assert rates[0] <= np.mean([bool(jp.check(values[300:])) for values in draws]) <= rates[1]


@pytest.mark.filterwarnings("ignore:adfuller currently returns")
@pytest.mark.parametrize("line", [False, True])
@pytest.mark.parametrize("root", [0.5, 0.97, 1])
def test_the_dickey_fuller_regression_is_that_of_statsmodels(root, line):
    from statsmodels.tsa.stattools import adfuller

    values = signal.lfilter([1], [1, -root], NOISE["a"])
    statistic, _, critical, stored = adfuller(values, 3, "ct" if line else "c", None, regresults=True)
    fit = dickey_fuller(values, line=line)
    assert (fit.root - 1) / fit.error == pytest.approx(statistic)
    assert fit.rejects == (statistic < critical["5%"])
    assert fit.line_p_value == pytest.approx(stored.resols.pvalues[-1] if line else 1)


def test_feedback_that_rings_is_no_seasonal_cycle():
    model = jp.Model("X[t] = 0.85*X[t-1] - 0.5*Y[t-1]\nY[t] = 0.85*Y[t-1] + 0.5*X[t-1]")
    assert not [f for seed in range(10) for f in jp.check(model.simulate(500, seed)) if f.kind == "seasonal cycle"]


def test_outliers_are_a_finding_only_for_the_test_that_they_mislead():
    data = NOISE.assign(b=NOISE["b"] + NOISE["a"].shift(1, fill_value=0), c=NOISE["c"] + 15 * (STEPS % 97 == 50))
    (finding,) = jp.check(data)
    assert (finding.kind, finding.columns, finding.fix.options) == ("heavy tails", ("c",), {"test": "robust"})
    assert jp.check(data, test="robust") == jp.check(data, test=jp.RobustCorr()) == []
    assert jp.prepare(data, **finding.fix).values.tolist() == data.to_numpy().tolist()


def test_data_sets_with_their_own_levels_are_flagged_until_those_are_removed():
    rng = np.random.default_rng(0)
    data = jp.pool(list(rng.normal(size=(60, 15, 3)) + rng.normal(size=(60, 1, 3)) * [1, 0, 1]))
    (finding,) = jp.check(data)
    assert (finding.kind, finding.columns) == ("different levels", ("X0", "X2"))
    assert jp.check(jp.prepare(data, **finding.fix)) == []


def test_values_rounded_to_significant_digits_are_not_taken_for_filled_in():
    flow = np.exp(2 + signal.lfilter([1], [1, -0.9], np.random.default_rng(0).normal(0, 0.1, 2000)))
    assert "interpolation" not in [finding.kind for finding in jp.check([[float(f"{x:.2g}")] for x in flow])]


def diaries(seed, slope=0.0, memory=0.3):
    """12 people of 50 days, each with levels of their own. Only the first two series have the slope."""
    rng = np.random.default_rng(seed)
    series = scipy.signal.lfilter([1], [1, -memory], rng.normal(size=(12, 50, 3)), axis=1)
    return series + 3 * rng.normal(size=(12, 1, 3)) + np.arange(50)[:, None] * [slope, -slope, 0]


@pytest.mark.parametrize("slope", [0.03, 0.2])
def test_a_trend_that_short_data_sets_share_is_named_and_removed(slope):
    (trend,) = [finding for finding in jp.check(diaries(0, slope)) if finding.kind in ("trend", "unit root")]
    assert (trend.kind, trend.columns) == ("trend", ("X0", "X1"))
    assert "trend" not in [finding.kind for finding in jp.check(jp.prepare(diaries(0, slope), **trend.fix))]


def test_data_sets_that_drift_as_walks_or_not_at_all_have_no_trend():
    for seed in range(5):
        for data in (diaries(seed), diaries(seed, memory=0.9), diaries(seed, 0.3, memory=1)):
            assert "trend" not in [finding.kind for finding in jp.check(data)]


def test_rounded_data_sets_that_were_each_scaled_do_not_seem_filled_in():
    scaled = jp.prepare((2 * diaries(0)).round(), standardize=True)
    assert "interpolation" not in [finding.kind for finding in jp.check(scaled)]
