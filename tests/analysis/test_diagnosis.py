import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, signal

import jupyter_pcmci as jp
from jupyter_pcmci.data.checking.tau_max import suggest_tau_max
from jupyter_pcmci.data.convert import as_table

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
T, NAMES = 500, list("abcde")
STEPS = np.arange(T)


def noise(seed=0, shape=(T, 5)):
    return np.random.default_rng(seed).standard_normal(shape)


def persistent(values, root=0.5):
    return signal.lfilter([1], [1, -root], values, axis=0)


def frame(values):
    return pd.DataFrame(values, columns=NAMES)


SOUND = frame(persistent(noise()))


def driven(effect):
    """'b' is driven by this function of the table."""
    return SOUND.assign(b=persistent(noise()[:, 1] + effect(SOUND).fillna(0)))


def kinds(result):
    return [finding.kind for finding in result.diagnose()]


def after(fix, data, **options):
    return getattr(jp, fix.method or "pcmci")(jp.prepare(data, **fix.prepare), **{**options, **fix.options})


FAR = driven(lambda x: 0.5 * x.a.shift(8))
CURVED = driven(lambda x: 0.5 * x.a.shift(1) ** 2)
SAME_STEP = driven(lambda x: 0.7 * x.a)
TURNING = driven(lambda x: 0.5 * x.a.shift(1) * np.sign(STEPS - 250))
OUTLIERS = SOUND.assign(c=SOUND.c + 15 * (STEPS % 97 == 50))
SMOOTH = SOUND.rolling(4).mean()


@pytest.mark.parametrize(
    ("data", "kind", "columns"),
    [
        (FAR, "memory", "ab"),
        (CURVED, "nonlinear", "ab"),
        (SAME_STEP, "same-step links", "ab"),
        (TURNING, "changing links", "ab"),
        (TURNING.set_axis(pd.date_range("1980", periods=T, freq="MS")), "changing links", "ab"),
        (TURNING.set_axis(pd.Index(STEPS + 1500, name="year")), "changing links", "ab"),
        (OUTLIERS, "heavy tails", "c"),
        (SOUND.assign(d=(SOUND.d - 1).clip(0) ** 2), "many zeros", "d"),
        (SOUND.mul(np.exp(0.2 * persistent(noise(1, T), 0.95)), axis=0), "volatility", "abcde"),
        (SOUND.assign(a=SOUND.a.mask(STEPS % 40 > 32).interpolate().round(3)), "interpolation", "a"),
        (SOUND.assign(a=SOUND.a.mask(STEPS % 40 > 32).ffill()), "interpolation", "a"),
        (SOUND[::3].reindex(STEPS).interpolate(), "interpolation", "abcde"),
        (SOUND.add(persistent(noise(1, T)), axis=0), "common factor", "abcde"),
        (SOUND.add(np.sin(STEPS * np.pi / 6), axis=0), "seasonal cycle", "abcde"),
    ],
)
def test_a_planted_fault_is_the_only_finding_and_is_gone_after_its_fix(data, kind, columns):
    (finding,) = jp.pcmci(data, 3).diagnose()
    assert (finding.kind, finding.columns) == (kind, tuple(columns))
    assert 3 <= len(finding.title.split()) <= 8
    assert repr(columns[0]) in finding.cause
    assert kind not in kinds(after(finding.fix, data, tau_max=3))


@pytest.mark.parametrize("data", [SMOOTH, SOUND.assign(e=ndimage.gaussian_filter1d(SOUND.e, 1.5))])
def test_smooth_series_are_named_but_not_thinned(data):
    (finding,) = jp.pcmci(data, 3).diagnose()
    assert (finding.kind, finding.fix.prepare, finding.fix.method) == ("smoothing", {}, "granger")
    assert [(each.kind, each.fix) for each in jp.granger(data).diagnose()] == [("smoothing", None)]


@pytest.mark.parametrize(("data", "lag"), [(FAR, 8), (CURVED, 1), (TURNING, 1)])
def test_the_fix_finds_the_link_that_was_missed(data, lag):
    (finding,) = jp.pcmci(data, 3).diagnose()
    pairs = after(finding.fix, data, tau_max=3).pairs().query("evidence == 'firm' and source != target")
    assert ["a", "b", lag] in pairs[["source", "target", "lag"]].to_numpy().tolist()


def test_centred_short_data_sets_show_nickells_bias_until_the_fix():
    data = jp.prepare(jp.pool(list(noise(shape=(200, 10, 3)))), standardize=True)
    before = jp.pcmci(data, 1)
    (finding,) = before.diagnose()
    own = [result.strength.values[..., 1].diagonal().mean() for result in (before, after(finding.fix, data, tau_max=1))]
    assert finding.kind == "short data sets"
    assert own == pytest.approx([-1 / 9, 0], abs=0.04)


def test_sound_networks_are_rarely_flagged():
    results = [jp.pcmci(jp.Model.random(5, seed=seed).simulate(T, seed), 3) for seed in range(2000, 2030)]
    assert np.mean([bool(result.diagnose()) for result in results]) <= 0.1


def test_a_clean_diagnosis_does_not_rule_out_a_hidden_driver_and_is_worked_out_once():
    result = jp.pcmci(SOUND, 3)
    assert result.diagnose() == []
    assert result.diagnose() is result.diagnose()
    assert "hidden driver" in repr(result.diagnose())
    assert "hidden driver" in result.diagnose()._repr_html_()


def test_the_most_harmful_finding_comes_first():
    data = FAR.assign(c=OUTLIERS.c, d=SOUND.d + np.sin(STEPS * np.pi / 6), e=SOUND.e.mask(STEPS < 300))
    assert kinds(jp.pcmci(data, 3)) == ["heavy gaps", "seasonal cycle", "heavy tails", "memory"]


def test_only_what_the_run_tested_is_judged():
    assert kinds(jp.pcmci(TURNING, 3, where=STEPS > 255)) == []
    assert kinds(jp.pcmci(OUTLIERS, 3, where=(STEPS % 97 < 45) | (STEPS % 97 > 60))) == []
    assert kinds(jp.pcmci(FAR, 3, targets="c")) == []
    assert kinds(jp.pcmci(FAR, 3, targets="b")) == ["memory"]


def test_a_forbidden_link_is_not_taken_for_a_longer_lag():
    assert kinds(jp.pcmci(driven(lambda x: 0.7 * x.a.shift(3)), 3, forbid=[("a", "b")])) == []


def test_a_fix_that_the_runs_other_arguments_would_not_fit_is_withheld():
    assert [
        finding.fix for finding in jp.pcmci(SOUND[::3].reindex(STEPS).interpolate(), 3, where=STEPS > 20).diagnose()
    ] == [None]


def test_a_long_record_is_halved_in_its_middle():
    values = noise(shape=(60_000, 2))
    values[30_001:, 1] += 0.5 * values[30_000:-1, 0]
    (finding,) = jp.pcmci(values, 1).diagnose()
    assert finding.fix["period"][0] == pytest.approx(30_000, abs=100)


def test_a_loaded_result_has_the_same_diagnosis(tmp_path):
    result = jp.pcmci(FAR, 3)
    result.save(tmp_path / "result.nc")
    assert jp.load(tmp_path / "result.nc").diagnose() == result.diagnose() != []


@pytest.mark.parametrize("method", ["correlation", "bivci", "fullci", "lasso", "pc", "pc1", "prewhitened_mci0"])
def test_a_baseline_is_diagnosed_too(method):
    assert kinds(getattr(jp.baselines, method)(FAR, 3)) == ["memory"]


LABELLED = SOUND[:120].assign(e=np.where(SOUND.e[:120] > 0, "sun", "rain"))
ODD_RUNS = {
    "twelve rows": (SOUND[:12], {"tau_max": 1}),
    "one column": (SOUND[["a"]], {}),
    "no lag": (SOUND, {"tau_max": 0}),
    "late lags": (SOUND, {"tau_min": 3}),
    "long lags": (SOUND[:130], {"tau_max": 55}),
    "constant": (SOUND * 0 + 1, {}),
    "an empty column": (SOUND.assign(a=np.nan), {}),
    "exact": (SOUND.assign(a=STEPS, b=np.sin(STEPS), c=STEPS % 2, d=SOUND.e, e=SOUND.e), {}),
    "one step up": (SOUND.assign(a=STEPS > 250, b=STEPS == 7, c=1.02**STEPS), {}),
    "huge and tiny": (SOUND * [1e200, 1e-200, 1, 1, 1] + [0, 0, 1e12, 0, 0], {}),
    "single precision": (SOUND.astype("float32"), {}),
    "half missing": (SOUND.mask(noise(1) > 0), {}),
    "every other step": (SOUND.assign(a=SOUND.a.mask(STEPS % 2 == 0)), {}),
    "never together": (SOUND.assign(a=SOUND.a.mask(STEPS < 250), b=SOUND.b.mask(STEPS >= 250)), {}),
    "scattered where": (SOUND, {"where": STEPS % 12 == 0}),
    "unequal data sets": (jp.pool([SOUND, SOUND[:9], SOUND[:70].assign(a=np.nan)]), {}),
    "data sets of three steps": (jp.pool(list(noise(shape=(40, 3, 2)))), {"tau_max": 1}),
    "wide": (noise(shape=(40, 60)), {"tau_max": 1}),
    "categories": (LABELLED, {"test": "mixed", "tau_max": 1}),
    "only categories": (LABELLED[["e"]], {"test": jp.CMIsymb(shuffles=30), "tau_max": 1}),
    "groups": (SOUND[:80], {"test": jp.CMIknn(shuffles=20), "tau_max": 1, "groups": {"a": ["a", "b"], "g": ["c"]}}),
    "own test": (SOUND, {"test": lambda x, y, z, seed: (0.0, 0.5)}),
}


@pytest.mark.parametrize(("data", "options"), ODD_RUNS.values(), ids=ODD_RUNS)
def test_any_run_is_diagnosed_without_a_warning_and_every_fix_applies(data, options):
    with warnings.catch_warnings(action="ignore"):
        result = jp.pcmci(data, **{"tau_max": 3, **options})
    with warnings.catch_warnings(action="error"):
        findings = result.diagnose()
    assert len({finding.kind for finding in findings}) == len(findings)
    for finding in findings:
        assert "nan" not in finding.cause
        if finding.fix:
            with warnings.catch_warnings(action="ignore"):
                assert after(finding.fix, data, **{"tau_max": 3, **options}).names


def test_a_diagnosis_counts_the_rows_that_the_tests_had():
    values = np.random.default_rng(0).normal(size=(300, 3))
    values[50] = values[200] = np.nan
    result = jp.pcmci(values, 2)
    assert (
        f"about {int(result.to_xarray()['n'].where(result.p_value.notnull()).median())} rows per test"
        in result.diagnose().sensitivity
    )


@pytest.mark.parametrize("labels", ["abcd", "adbc", [1, 4, 2, 3]])
def test_the_spelling_of_labels_changes_neither_diagnosis_nor_tau_max(labels):
    rng = np.random.default_rng(0)
    state = rng.integers(4, size=100).repeat(10)
    y = rng.normal(size=1000) + np.array([0, 2.0, 0, 1])[np.roll(state, 1)]
    result = jp.pcmci(pd.DataFrame({"sky": pd.Categorical(np.array(list(labels))[state]), "y": y}), test="mixed")
    indicators = pd.get_dummies(state, prefix="is").astype(float).assign(y=y)
    assert result.tau_max == suggest_tau_max(as_table(indicators), 0, jp.ParCorr()).tau_max
    assert kinds(jp.pcmci(result.data, 2, test="mixed")) == []


def test_a_change_is_dated_on_the_calendar_of_units_that_start_at_different_times():
    dated = TURNING.set_axis(pd.date_range("1980", periods=T, freq="MS"))
    other = frame(persistent(noise(1))).set_axis(dated.index)
    other["b"] += persistent(0.5 * other.a.shift(1).fillna(0) * np.sign(STEPS - 250))
    (finding,) = jp.pcmci(jp.pool([dated[:380], other[120:]]), 3).diagnose()
    assert abs(pd.Timestamp(finding.fix["period"][0]) - dated.index[250]) < pd.Timedelta(days=200)
