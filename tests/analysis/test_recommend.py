"""The one recommended analysis: what it chooses, that its code does it, and that its advice ends."""

import numpy as np
import pandas as pd
import pytest

import jupyter_pcmci as jp

CHAIN = jp.Model("X[t] = 0.6*X[t-1]; Y[t] = 0.4*Y[t-1] + 0.5*X[t-1]; Z[t] = 0.4*Z[t-1] + 0.5*Y[t-2]")
TRUE = {("X", "Y"), ("Y", "Z")}
SOUND = CHAIN.simulate(600).to_pandas()
STEPS = np.arange(600)[:, None]
RANDOM = np.random.default_rng(0)


def simulated(equations, length=600):
    return jp.Model(equations).simulate(length).to_pandas()


def firm(result):
    pairs = result.pairs().query("evidence == 'firm' and source != target")
    pairs = pairs[pairs.direction == "directed"] if "direction" in pairs else pairs[pairs.lag > 0]
    return set(zip(pairs.source, pairs.target, strict=True))


def calls(recommendation):
    return [line.split(" = ", 1)[1] for line in recommendation.code.splitlines() if " = jp." in line]


def overflowing(random):
    """Only what exceeds 3 passes on."""
    values = random.normal(size=(1500, 3)) + random.exponential(12, (1500, 3)) * (random.random((1500, 3)) < 0.02)
    for column in (1, 2):
        values[1:, column] += 0.5 * np.maximum(values[:-1, column - 1] - 3, 0)
    return pd.DataFrame(values, columns=[*"XYZ"])


def following(random):
    """X is a random walk, and each of the others closes a fifth of its distance from the one before."""
    values = random.normal(size=(600, 3))
    for now, before in zip(values[1:], values, strict=False):
        now += before + 0.2 * np.r_[0, -np.diff(before)]
    return pd.DataFrame(values, columns=[*"XYZ"])


CASES = {
    "extremes that spread": (overflowing(np.random.default_rng(0)), ["jp.granger(data, tau_max=3)"]),
    "cointegration": (following(np.random.default_rng(0)), ["jp.granger(data, tau_max=3)"]),
    "sound": (SOUND, ["jp.pcmci(data, tau_max=3)"]),
    "a long lag": (
        simulated("X[t] = 0.6*X[t-1]; Y[t] = 0.5*X[t-11]; Z[t] = 0.5*Y[t-1]"),
        ["jp.pcmci(data, tau_max=11)"],
    ),
    "a slow source": (
        simulated("X[t] = 0.95*X[t-1]; Y[t] = 0.3*Y[t-1] + 0.1*X[t-1]; Z[t] = 0.4*Y[t-1]", 300),
        ["jp.granger(data, tau_max=3)"],
    ),
    "a curve with heavy tails": (
        simulated("X[t] = 0.5*X[t-1]; Y[t] = X[t-1]**2; Z[t] = 0.5*Y[t-1]"),
        ["jp.granger(data, tau_max=3)"],
    ),
    "a curve with faulty readings": (
        simulated("X[t] = 0.5*X[t-1]; Y[t] = X[t-1]**2; Z[t] = 0.5*Y[t-1]").clip(upper=5)
        + 40 * (STEPS % 97 == [0, 30, 60]),
        ["jp.prepare(data, bins=100)", "jp.granger(series, tau_max=3)"],
    ),
    "within the step": (
        simulated("X[t] = 0.7*X[t-1]; Y[t] = 0.5*Y[t-1] + 0.6*X[t]; Z[t] = 0.4*Z[t-1] + 0.5*Y[t-1]"),
        ["jp.pcmci_plus(data, tau_max=3, pc_alpha=0.05)"],
    ),
    "gaps": (SOUND.mask(RANDOM.random(SOUND.shape) < 0.25), ["jp.granger(data, tau_max=3)"]),
    "held values": (
        SOUND.mask(RANDOM.random(SOUND.shape) < 0.3).ffill(),
        ["jp.prepare(data, unfill=True)", "jp.granger(series, tau_max=3)"],
    ),
    "outliers": (SOUND + 20 * (RANDOM.random(SOUND.shape) < 0.01), ["jp.pcmci(data, tau_max=3, test='robust')"]),
    "a trend and a cycle": (
        (SOUND + STEPS * [0.1, 0.2, 0.3] + 3 * np.sin(STEPS * np.pi / 6 + [0, 1, 2])).set_axis(
            pd.date_range("1970", periods=600, freq="MS")
        ),
        ["jp.prepare(data, anomalies=True, detrend='linear')", "jp.pcmci(series, tau_max=3)"],
    ),
    "growth": (
        np.exp((0.01 * SOUND + 0.008).cumsum()),
        ["jp.prepare(data, log=['X', 'Y', 'Z'])", "jp.prepare(series, difference=True)", "jp.pcmci(series, tau_max=3)"],
    ),
    "useless columns": (
        SOUND.assign(rare=np.where(STEPS[:, 0] < 50, RANDOM.normal(size=600), np.nan), flat=1.0, twice=2 * SOUND.X),
        ["jp.prepare(data, drop=['rare', 'flat', 'twice'])", "jp.pcmci(series, tau_max=3)"],
    ),
}


@pytest.mark.parametrize(("data", "expected"), CASES.values(), ids=CASES)
def test_the_plan_meets_the_fault_and_finds_the_true_pairs(data, expected):
    recommendation = jp.recommend(data)
    assert [call[: len(start)] for call, start in zip(calls(recommendation), expected, strict=True)] == expected
    assert firm(recommendation.run()) >= TRUE
    assert len(firm(recommendation.run())) <= 3


@pytest.mark.parametrize("data", [data for data, _ in CASES.values()], ids=CASES)
def test_the_code_is_the_run_and_asking_again_changes_nothing(data):
    recommendation = jp.recommend(data)
    result = recommendation.run()
    exec(recommendation.code, namespace := {"data": data})
    pd.testing.assert_frame_equal(namespace["result"].pairs(), result.pairs())
    assert calls(jp.recommend(result)) == [calls(recommendation)[-1].replace("series", "data")]
    assert "Recommended" not in repr(result)


def test_advice_ends_where_the_fault_does_not():
    thrice = np.random.default_rng(0).normal(size=(400, 3)).cumsum(axis=0).cumsum(axis=0).cumsum(axis=0)
    result = jp.recommend(thrice).run()
    assert result.data.attrs["notes"].count("Took the change") == 2
    assert len(calls(jp.recommend(result))) == 1
    assert [finding.fix for finding in result.diagnose() if finding.kind == "unit root"] == [None]


def test_walks_around_a_hidden_curve_are_not_taken_for_cointegrated():
    bent = SOUND + 40 * np.sin(STEPS / 200) * [1, 2, 3]
    assert "difference=True" in jp.recommend(bent).code


def test_a_calendar_column_goes_with_its_cycle():
    weekday = STEPS[:, 0] % 7
    recommendation = jp.recommend(SOUND.add(np.sin(weekday * 2 * np.pi / 7) * 3, axis=0).assign(weekday=weekday))
    assert recommendation.run().names == ["X", "Y", "Z"]


def test_a_copy_stays_if_its_original_is_dropped_for_gaps():
    recommendation = jp.recommend(SOUND.assign(X=SOUND.X[:200], copy=SOUND.X))
    assert calls(recommendation)[0] == "jp.prepare(data, drop=['X'])"


def test_a_series_that_mostly_rests_is_not_blanked_away():
    held = SOUND.X.mask(np.random.default_rng(0).random(600) < 0.7).ffill()
    assert "X" in jp.recommend(SOUND.assign(X=held)).run().names


def test_blanking_one_series_does_not_hide_that_another_is_filled_in():
    half = jp.prepare(CASES["held values"][0], unfill=True, columns=["X"])
    assert [finding.columns for finding in jp.check(half) if finding.kind == "interpolation"] == [("Y", "Z")]


def test_what_it_passes_over_is_named():
    walk = SOUND.assign(W=RANDOM.spawn(1)[0].normal(0.3, size=600).cumsum() + 30 * np.sin(STEPS[:, 0] / 150))
    assert "what the checks found (unit root)" in jp.recommend(walk).reasons.evidence[0]
    assert "'twice' repeats 'X'" in jp.recommend(SOUND[["X"]].assign(twice=2 * SOUND.X)).reasons.evidence[0]


def test_a_results_assumptions_mask_targets_and_level_are_kept():
    data, where = CASES["useless columns"][0].drop(columns=["rare", "flat"]), STEPS[:, 0] % 200 > 20
    kept = {"forbid": [("Z", "Y")], "require": [("twice", "Z", 5)], "targets": ["Z"], "alpha": 0.01, "where": where}
    with pytest.warns(jp.DataWarning, match="duplicates"):
        recommendation = jp.recommend(jp.pcmci(data, 8, **kept))
    exec(recommendation.code.rpartition("\n")[0], namespace := {"data": data})
    assert namespace["where"].tolist() == where.tolist()
    assert calls(recommendation)[-1].endswith(
        "(data, tau_max=5, alpha=0.01, forbid=[('Z', 'Y')], require=[('twice', 'Z', 5)], targets=['Z'], where=where)"
    )


def test_an_assumed_direction_keeps_pcmci_plus_and_targets_rule_it_out():
    directed = jp.pcmci_plus(SOUND, 2, require=[("X", "Y", 0)])
    assert calls(jp.recommend(directed)) == ["jp.pcmci_plus(data, tau_max=3, pc_alpha=0.01, require=[('X', 'Y', 0)])"]
    recommendation = jp.recommend(jp.pcmci(CASES["within the step"][0], 2, targets="Z"))
    assert "takes no targets=" in recommendation.reasons.evidence.sum()
    assert set(recommendation.run().pairs().query("lag > 0").target) == {"Z"}


def test_categories_get_the_mixed_test_and_no_arithmetic():
    data = (SOUND + 0.05 * STEPS).assign(X=np.where(SOUND.X > 0, "high", "low"))
    recommendation = jp.recommend(data)
    assert calls(recommendation) == [
        "jp.prepare(data, detrend='linear', columns=['Y', 'Z'])",
        "jp.pcmci(series, tau_max=3, test='mixed')",
    ]
    assert firm(recommendation.run()) >= TRUE


def test_it_says_when_the_data_cannot_support_an_answer():
    recommendation = jp.recommend(SOUND[:30])
    assert recommendation.reasons.iloc[0][["question", "choice"]].tolist() == ["Can the data support an answer?", "No"]
    with pytest.warns(jp.DataWarning, match="27 usable rows"):
        recommendation.run()
    assert "two series" in jp.recommend(SOUND[["X"]]).reasons.evidence[0]


def test_names_stay_text(tmp_path):
    data = CASES["useless columns"][0].rename(columns={"flat": "<b>'); 1/0 #"})
    data.to_csv(path := tmp_path / "it's.csv", index=False)
    recommendation = jp.recommend(path)
    exec(recommendation.code, namespace := {})
    assert namespace["result"].names == ["X", "Y", "Z"]
    assert "<b>&#x27;" not in recommendation._repr_html_()


def test_all_advice_on_the_longest_lag_is_the_plans():
    data = CASES["a long lag"][0]
    short, long = jp.pcmci(data, 2), jp.pcmci(data, 25)
    assert [finding.fix.options for finding in short.diagnose()] == [{"tau_max": 11}]
    for result in (short, long):
        assert "Recommended: test lags up to 11 steps." in repr(result)
        assert "test lags up to 11 steps" in str(jp.widgets.LagFunctions(result)._advice.tree)
    assert jp.pcmci(data, 11).diagnose() == []


def test_the_first_remedy_for_a_trend_with_a_cycle_is_the_last():
    data = CASES["a trend and a cycle"][0]
    assert jp.pcmci(jp.prepare(data, **jp.pcmci(data, 3).diagnose()[0].fix), 3).diagnose() == []


def test_scattered_gaps_are_named_and_a_mostly_missing_series_comes_first():
    gapped = jp.Model.random(10, seed=1).simulate(500).to_pandas()
    gapped = gapped.mask(np.random.default_rng(0).random(gapped.shape) < 0.1)
    (finding,) = jp.pcmci(gapped, 8).diagnose()
    assert (finding.kind, finding.fix.method) == ("scattered gaps", "granger")
    seasonal = CASES["a trend and a cycle"][0].assign(rare=CASES["useless columns"][0].rare.values)
    assert [finding.kind for finding in jp.check(seasonal)][:2] == ["heavy gaps", "seasonal cycle"]


def test_the_tours_headline_survives_its_recommendation():
    pairs = jp.recommend(jp.datasets.us_macro()).run().pairs()
    assert pairs.iloc[0][["source", "target", "lag", "evidence"]].tolist() == ["Consumption", "Investment", 1, "firm"]


@pytest.mark.parametrize("pattern", ["indices/iera5_*", "shapes/airq.csv", "heavy/fred_md.csv", "shapes/shiller.xls"])
@pytest.mark.filterwarnings("ignore::jupyter_pcmci.DataWarning")
def test_on_providers_files_asking_again_changes_nothing(provider_files, pattern):
    result = jp.recommend(jp.read(sorted(provider_files.glob(pattern)))).run()
    assert "Recommended" not in repr(result)
