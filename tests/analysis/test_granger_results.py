"""All that can be asked of a result, asked of Sparse Granger's."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import jupyter_pcmci as jp
from jupyter_pcmci.api.result import run_of
from jupyter_pcmci.figures.links import edges

MODEL = jp.Model("X[t] = 0.5*X[t-1]; Y[t] = 0.3*Y[t-1] - 0.5*X[t-2]; W[t] = 0.3*W[t-1]; Z[t] = 0.5*W[t-2]**2")


@pytest.fixture(scope="module")
def result():
    return jp.granger(MODEL.simulate(600), 3)


@pytest.fixture(scope="module")
def messy():
    """With gaps, weights and a factor."""
    random = np.random.default_rng(0)
    values = jp.Model.random(12, seed=1).simulate(500).values + 2 * random.normal(size=(500, 1))
    values *= np.exp(np.sin(np.arange(500) / 20))[:, None]
    return jp.granger(np.where(random.random(values.shape) < 0.04, np.nan, values), 3)


def test_a_curved_pair_is_firm_listed_drawn_and_has_no_sign(result):
    pairs = result.pairs().query("evidence == 'firm' and source != target")
    assert sorted(pairs[["source", "target", "lag"]].to_numpy().tolist()) == [["W", "Z", 2], ["X", "Y", 2]]
    assert result.pairs(alpha=0.001).attrs["curved"] == [("W", "Z")]
    assert "no sign: W → Z" in repr(result.pairs(alpha=0.001))
    assert "W carries information about Z 2 steps later through a curve" in repr(result)
    assert "Higher X is followed by lower Y 2 steps later" in repr(result)
    assert [edge.link for edge in edges(run_of(result)) if edge.curved and edge.firm] == [("W", "Z", 2)]
    assert result.to_networkx()["W"]["Z"][2]["p_value"] == pairs.set_index("source").p_value["W"]
    assert result.to_tigramite()["graph"][2, 3, 2] == "-->"
    assert "curved, so no sign" in [text.get_text() for text in result.plot().axes[0].texts]


def test_a_pair_that_was_never_measured_together_is_named(result):
    data = result.data.to_pandas()
    apart = jp.granger(data.assign(X=data.X[:300], Y=data.Y[300:]), 3)
    assert "'X' and 'Y' were hardly ever measured together" in repr(apart)
    assert "measured together" not in repr(jp.granger(data.assign(X=data.X[:300]), 3))


def test_links_are_only_the_lags_that_pass_by_themselves(result):
    assert (result.links(alpha=1e-6).p_value <= 1e-6).all()
    assert ("W", "Z") in {*map(tuple, result.pairs(alpha=1e-6)[["source", "target"]].to_numpy())}
    assert list(result.links()) == list(jp.pcmci(result.data, 1).links())
    assert list(result.pairs()) == list(jp.pcmci(result.data, 1).pairs())


def test_the_result_says_what_it_did_about_gaps_weights_and_factors(messy, result):
    for words in ("Gaps (4% of the values) were forecast", "Turbulent times got less weight", "common factor"):
        assert words in repr(messy)
    assert "Gaps" not in repr(result)
    assert not {"volatility", "common factor"} & {finding.kind for finding in messy.diagnose()}


def test_explain_gives_the_pairs_own_verdict(messy):
    for pair in messy.pairs().query("source != target").itertuples():
        text = messy.explain(pair.source, pair.target, pair.lag).text
        assert text.endswith("the pair is firm.") == (pair.evidence == "firm")
        assert pair.p_value < 1e-4 or f"(p = {pair.p_value:.2g}"[:-1] in text.splitlines()[-1]


def test_a_saved_result_opens_whole(messy, result, tmp_path):
    for original in (messy, result):
        original.save(tmp_path / "result.nc")
        loaded, (source, target) = jp.load(tmp_path / "result.nc"), original.names[:2]
        xr.testing.assert_identical(loaded.to_xarray(), original.to_xarray())
        pd.testing.assert_frame_equal(loaded.pairs(), original.pairs())
        assert repr(loaded) == repr(original)
        assert loaded.explain(source, target, 2) == original.explain(source, target, 2)


def test_the_effect_is_the_models_coefficient_also_with_gaps():
    data = MODEL.simulate(3000)
    data = data.where(np.random.default_rng(0).random(data.shape) > 0.15) * 10 + 1000
    effect = jp.granger(data, 3).effect("X", "Y").set_index("lag")
    assert effect.effect[2] == pytest.approx(-0.5, abs=0.08)
    assert "curved" in effect.attrs["notes"]


def test_bootstrap_windows_and_experiments_count_the_curved_pair_too(result):
    frequency = result.bootstrap(20).set_index(["source", "target", "lag"]).frequency
    assert frequency["X", "Y", 2] == frequency["W", "Z", 2] == 1
    windows = jp.windows(result.data, 3, length=300, step=300, method="granger", weights=False)
    half = jp.granger(result.data[300:], 3, weights=False).to_xarray()
    for name in ("pair_p_value", "strength"):
        np.testing.assert_allclose(windows[name][1], half[name])
    methods = {"curves": jp.granger, "lines": {"method": "granger", "curves": False}}
    rates = jp.experiment(MODEL, methods, length=400, realisations=10, tau_max=3).detection_rate
    curves, lines = rates.sel(source="W", target="Z", lag=2).values.ravel()
    assert curves == 1
    assert lines < 0.7


def test_sensitivity_compares_the_methods_both_ways(result):
    own = result.sensitivity().set_index(["source", "target", "lag"])
    assert own.loc["X", "Y", 2].eq("firm")[["as run", "tau_max=6", "PCMCI", "first half"]].all()
    data = jp.Model("A[t] = 0.5*A[t-1]; B[t] = 0.6*A[t]; C[t] = 0.5*A[t-1]**2").simulate(500)
    table = jp.pcmci(data, 2).sensitivity().set_index(["source", "target", "lag"])["Sparse Granger"]
    assert (table["A", "C", 1], table["A", "B", 0]) == ("firm", "not run")


def test_the_diagnosis_gives_advice_that_can_be_followed(result):
    assert "nonlinear" not in [finding.kind for finding in result.diagnose()]
    (bent,) = (each for each in jp.granger(result.data, 3, curves=False).diagnose() if each.kind == "nonlinear")
    assert (bent.fix.method, bent.fix.options) == ("granger", {})
    wild = np.random.default_rng(0).standard_t(2, size=(500, 3))
    (tails,) = (each for each in jp.granger(wild, 2).diagnose() if each.kind == "heavy tails")
    assert (tails.fix.method, tails.fix.prepare) == ("granger", {"bins": 100})


@pytest.mark.parametrize(
    ("change", "options", "remedy"),
    [
        (lambda frame: frame, {"groups": {"both": ["X", "Y"]}}, "use jp.pcmci"),
        (lambda frame: frame, {"test": "spline"}, "use jp.pcmci"),
        (lambda frame: frame.assign(X=np.where(frame.X > 0, "up", "down")), {}, "test='mixed'"),
        (lambda frame: frame.assign(X=frame.X.round().astype("category")), {}, "test='mixed'"),
        (lambda frame: frame, {"tau_max": 0}, "tau_max"),
        (lambda frame: frame, {"curves": "no"}, "True or False"),
        (lambda frame: frame[:12], {"tau_max": 5}, "the first tau_max supply the lags"),
    ],
)
def test_what_cannot_work_is_refused_with_the_remedy(result, change, options, remedy):
    with pytest.raises(ValueError, match=remedy):
        jp.granger(change(result.data.to_pandas()), **options)
