"""Effects against exact responses, the simulator and statsmodels."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from statsmodels.tsa.api import VAR

import jupyter_pcmci as jp
from jupyter_pcmci.analysis.effects.paths import Paths
from jupyter_pcmci.analysis.effects.sentences import amount
from jupyter_pcmci.api.result import run_of
from jupyter_pcmci.models.impulse_response import true_response
from jupyter_pcmci.models.model import system_of

# X reaches Z directly at lag 3, and by way of Y at lag 2.
TWO_ROUTES = jp.Model("""
X[t] = 0.5*X[t-1]
Y[t] = 0.6*X[t-1]
Z[t] = -0.5*Y[t-1] + 0.4*X[t-3]
W[t] = 0.3*W[t-1]
""")
LAGS = np.arange(7)
BY_WAY_OF_Y = np.where(LAGS >= 2, -0.3 * 0.5 ** (LAGS - 2.0), 0)
DIRECTLY = np.where(LAGS >= 3, 0.4 * 0.5 ** (LAGS - 3.0), 0)
SAME_STEP = jp.Model("X[t] = noise\nY[t] = 0.8*X[t]\nZ[t] = 0.5*Y[t-1]\nV[t] = 0.7*W[t-1]\nW[t] = noise")


def frame(model, length=4000, seed=0):
    return model.simulate(length, seed).to_pandas()


def run(data, tau_max=3, **options):
    return jp.pcmci(data, tau_max, alpha=0.001, **options)


@pytest.fixture(scope="module")
def routes():
    return run(frame(TWO_ROUTES))


def test_effect_is_the_sum_over_all_paths(routes):
    effect = routes.effect("X", "Z", 6)
    assert list(effect.columns) == ["lag", "effect", "low", "high"]
    np.testing.assert_allclose(effect.effect, BY_WAY_OF_Y + DIRECTLY, atol=0.04)
    assert (effect.low <= effect.effect).all()
    assert (effect.effect <= effect.high).all()
    assert "linear equations" in repr(effect)
    assert "hidden causes" in effect._repr_html_()


def test_through_counts_only_the_paths_by_way_of_a_variable(routes):
    np.testing.assert_allclose(routes.effect("X", "Z", 6, through="Y").effect, BY_WAY_OF_Y, atol=0.03)
    aside = routes.effect("X", "Z", 6, through=["W"])
    assert not aside[["effect", "low", "high"]].any(axis=None)
    assert "passes through W" in aside.attrs["notes"]


def test_effect_is_in_the_units_of_the_data(routes):
    scaled = run(frame(TWO_ROUTES) * [1e-3, 7, 1e5, 1] + [0, 1e6, -3, 0]).effect("X", "Z", 6)
    np.testing.assert_allclose(scaled.iloc[:, 1:], 1e8 * routes.effect("X", "Z", 6).iloc[:, 1:], rtol=1e-6)


def test_full_graph_gives_the_impulse_responses_of_a_var():
    data = frame(jp.Model.random(3, seed=4), 300)
    result, var = jp.pcmci(data, 2, tau_min=1, alpha=1), VAR(data.to_numpy()).fit(2).irf(6)
    for source, target in np.ndindex(3, 3):
        effect = result.effect(data.columns[source], data.columns[target], 6)
        np.testing.assert_allclose(effect.effect, var.irfs[:, target, source], atol=1e-12)
        np.testing.assert_allclose(effect.high[1] - effect.low[1], 3.92 * var.stderr()[1, target, source], rtol=0.3)


@pytest.mark.parametrize("seed", range(4))
def test_effect_agrees_with_pushing_the_simulator(seed):
    model = jp.Model.random(4, coefficient=0.4, autocorrelation=[0.3, 0.6], seed=seed)
    result, source = run(frame(model, 20_000)), model.links().query("source != target").source.iloc[0]
    for target, pushed in true_response(system_of(model), source, 6).items():
        np.testing.assert_allclose(result.effect(source, target, 6).effect, pushed, atol=0.03)


def test_pushing_the_simulator_gives_the_exact_response():
    system = system_of(TWO_ROUTES)
    np.testing.assert_allclose(true_response(system, "X", 6)["Z"], BY_WAY_OF_Y + DIRECTLY, atol=1e-12)
    np.testing.assert_allclose(true_response(system, "X", 6, ["Y"])["Z"], DIRECTLY, atol=1e-12)
    # The mean of (x + 1)² − x² is 1, and its standard error over 300 pushes is 0.12.
    square = system_of(jp.Model("X[t] = noise\nY[t] = X[t-1]^2"))
    np.testing.assert_allclose(true_response(square, "X", 2)["Y"], [0, 1, 0], atol=0.35)


def test_intervals_cover_the_exact_response():
    truth, covered = (BY_WAY_OF_Y + DIRECTLY)[2:], []
    for seed in range(40):
        effect = jp.pcmci(frame(TWO_ROUTES, 500, seed), 3, tau_min=1).effect("X", "Z", 6)[2:]
        covered.append((effect.low <= truth) & (truth <= effect.high))
    assert 0.87 <= np.mean(covered) < 1


@pytest.mark.parametrize("kind", ["gaps", "where", "pooled"])
def test_equation_takes_exactly_the_rows_that_the_data_allow(kind):
    data = frame(jp.Model("X[t] = noise\nY[t] = 2*X[t-1]"), 400)
    rows, given, options = np.arange(400) > 0, data, {}
    if kind == "gaps":
        data.iloc[::7, 0] = data.iloc[::11, 1] = np.nan
        rows &= data.X.shift().notna() & data.Y.notna()
    elif kind == "where":
        options["where"] = np.arange(400) % 12 < 5
        rows &= options["where"]
    else:
        given, rows[150] = jp.pool([data[:150].to_numpy(), data[150:].to_numpy()]), False
        options["names"] = ["X", "Y"]
    slope = np.polyfit(data.X.shift()[rows], data.Y[rows], 1)[0]
    assert run(given, 1, **options).effect("X", "Y", 1).effect[1] == pytest.approx(slope)


def test_no_path_gives_zero_and_says_why(routes):
    effect = routes.effect("Z", "X")
    assert not effect[["effect", "low", "high"]].any(axis=None)
    assert "no path of firm links leads from Z to X" in repr(effect)
    assert "Use horizon=2" in repr(routes.effect("X", "Z", 1))


def test_link_that_pc1_lost_is_named(routes):
    # Beside the wide swings of Y, the share of X is too small to show in a plain correlation.
    data = frame(jp.Model("X[t] = noise\nY[t] = 0.3*X[t-1] + 30*Z[t-1]\nZ[t] = noise"), 500)
    assert "require=[('X', 'Y', 1)]" in repr(jp.pcmci_plus(data, 1).effect("X", "Y"))
    assert "graph lacks" not in repr(routes.effect("X", "Z"))


def test_tentative_link_is_named_but_not_fitted():
    data = frame(jp.Model("X[t] = noise\nY[t] = 0.2*X[t-1]\nZ[t] = noise"), 500)
    level = 1.5 * float(jp.pcmci(data, 2).p_value.sel(source="X", target="Y", lag=1))
    effect = jp.pcmci(data, 2, alpha=level).effect("X", "Y")
    assert not effect.effect.any()
    assert "The tentative X(t−1) → Y would make one: if you know that it is real, require=[('X', 'Y', 1)]" in repr(
        effect
    )


def test_required_link_is_fitted_though_it_is_not_significant():
    effect = run(frame(TWO_ROUTES), require=[("W", "Z", 1)]).effect("W", "Z", 1)
    assert effect.low[1] < effect.effect[1] < effect.high[1]


def test_default_horizon_ends_once_the_response_has_faded():
    effect = run(frame(jp.Model("X[t] = 0.8*X[t-1]\nY[t] = X[t-1]")), 1).effect("X", "Y").effect
    assert effect.iloc[-1] <= 0.05 * effect.max() < effect.iloc[-2]


@pytest.mark.parametrize("method", [jp.pcmci, jp.pcmci_plus])
def test_unknown_direction_is_named_only_where_it_matters(method):
    model = jp.Model(str(SAME_STEP).replace("0.5*Y[t-1]", "0.5*Y[t-1] + 0.5*V[t-1]"))
    result = method(frame(model), 1, pc_alpha=0.001)
    with pytest.warns(jp.DataWarning, match=r"X — Y, of unknown direction.*pcmci_plus.*require=\[\('X', 'Y', 0\)\]"):
        assert "unknown direction" in repr(result.effect("X", "Z"))
    # Any warning would be an error here. From Y, the link to X leads nowhere.
    assert result.effect("Y", "Z").effect[1] == pytest.approx(0.5, abs=0.05)
    assert result.effect("W", "Z").effect[2] == pytest.approx(0.35, abs=0.05)


def test_known_direction_carries_the_push_within_the_step():
    result = jp.pcmci_plus(frame(SAME_STEP), 1, pc_alpha=0.001, require=[("X", "Y", 0)])
    np.testing.assert_allclose(result.effect("X", "Y", 1).effect, [0.8, 0], atol=0.04)
    np.testing.assert_allclose(result.effect("X", "Z", 1).effect, [0, 0.4], atol=0.04)
    assert not result.effect("Y", "X").effect.any()


def test_unstable_fit_is_refused_only_on_the_path():
    data = frame(TWO_ROUTES, 300)
    for t in range(1, 300):
        data.iloc[t, 3] += 1.02 * data.iloc[t - 1, 3]
    result = run(data, require=[("W", "W", 1)])
    with pytest.raises(ValueError, match=r"unstable.*'W'.*difference=True"):
        result.effect("W", "W")
    assert result.effect("X", "Y").effect[1] == pytest.approx(0.6, abs=0.15)


def test_categories_are_refused_and_numbers_beside_them_are_not():
    data = frame(TWO_ROUTES, 500).assign(W=lambda data: pd.cut(data.W, 3, labels=list("abc")))
    result = run(data, 1, test="mixed")
    with pytest.raises(ValueError, match="'W' holds categories"):
        result.effect("W", "Y")
    assert result.effect("X", "Y").effect[1] == pytest.approx(0.6, abs=0.15)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"source": "x"}, "Did you mean 'X'"),
        ({"horizon": -1}, "horizon=-1"),
        ({"horizon": 10**9}, "smaller horizon"),
        ({"through": []}, "through= is empty"),
        ({"through": ["Q"]}, "no variable 'Q'"),
        ({"seed": 0.5}, "seed=0.5"),
    ],
)
def test_bad_argument_gets_a_remedy(routes, arguments, message):
    with pytest.raises(ValueError, match=message):
        routes.effect(**{"source": "X", "target": "Z", **arguments})


def test_run_with_targets_has_too_few_equations():
    with pytest.raises(ValueError, match="without targets="):
        run(frame(TWO_ROUTES, 200), targets="Z").effect("X", "Z")


def test_amounts_have_two_digits():
    values = (0.0, 0.5, -0.01234, 0.996, 12345.0, 3e-7)
    assert [amount(value) for value in values] == ["0", "0.50", "−0.012", "1.0", "12,000", "3.0e−07"]


def test_an_effect_repeats_the_doubts_about_its_own_variables():
    data = jp.Model("X[t] = 0.5*X[t-1]; Y[t] = 0.6*X[t-1]; Z[t] = 0.6*X[t-1] + 0.01*t").simulate(400)
    result = jp.pcmci(data, 2)
    assert "may be biased. A trend" in result.effect("X", "Z").attrs["notes"]
    assert "may be biased" not in result.effect("X", "Y").attrs["notes"]
    assert "its largest response so far" in result.effect("X", "Y", horizon=1).attrs["notes"]


ONLY_X_TO_Y = {"names": ["X", "Y"], "tau_min": 1, "forbid": [("X", "X"), ("Y", "X"), ("Y", "Y")]}


def width(effect, lag=1):
    return effect.high[lag] - effect.low[lag]


def test_a_further_lag_that_is_barely_significant_may_be_nothing():
    x, noise = np.random.default_rng(0).standard_normal((2, 2500))
    lagged = np.column_stack([np.roll(x, 1), np.roll(x, 2)])
    noise -= lagged @ np.linalg.lstsq(lagged, noise)[0]
    # At 2.6 standard errors a plain interval stays above zero, but a quarter of the resamples lose the lag.
    effect = jp.pcmci(np.column_stack([x, lagged @ [0.8, 2.6 / 50] + noise]), 2, **ONLY_X_TO_Y).effect("X", "Y", 2)
    assert effect.effect[2] == pytest.approx(2.6 / 50, abs=0.002)
    assert effect.low[2] == pytest.approx(0, abs=1e-9)


def test_the_interval_allows_for_memory_that_the_equation_lacks():
    x, noise = signal.lfilter([1], [1, -0.9], np.random.default_rng(0).standard_normal((2, 8000)))
    effect = jp.pcmci(np.column_stack([x, np.roll(x, 1) + noise]), 1, **ONLY_X_TO_Y).effect("X", "Y", 1)
    # The products have an autocorrelation of 0.81, of whose variance blocks of 20 take in this much.
    inflation = 1 + 2 * sum((1 - lag / 20) * 0.81**lag for lag in range(1, 20))
    assert width(effect) == pytest.approx(3.92 * np.sqrt(inflation / 8000), rel=0.2)


def test_copies_of_one_record_say_no_more_than_the_record():
    values = frame(jp.Model("X[t] = noise\nY[t] = X[t-1]"), 300).to_numpy()
    one, eight = (jp.pcmci(data, 1, **ONLY_X_TO_Y).effect("X", "Y", 1) for data in (values, np.stack([values] * 8)))
    assert width(eight) == pytest.approx(width(one) * stats.t.ppf(0.975, 42) / 1.96, rel=0.01)  # 43 blocks of 7 steps


def test_many_data_sets_of_a_few_steps_are_as_good_as_their_rows():
    values = np.random.default_rng(0).standard_normal((1000, 4, 2))
    values[:, 1:, 1] += values[:, :-1, 0]
    assert width(jp.pcmci(values, 1, **ONLY_X_TO_Y).effect("X", "Y", 1)) == pytest.approx(3.92 / 3000**0.5, rel=0.2)


@pytest.mark.parametrize(
    ("dtype", "test"), [("category", "parcorr"), ("category", "mixed"), (int, jp.MixedTest("X")), (int, jp.CMIsymb(20))]
)
def test_numbers_that_are_labels_have_no_effect(dtype, test):
    data = pd.DataFrame(np.random.default_rng(0).integers(3, size=(100, 2)), columns=["X", "Y"]).astype({"X": dtype})
    with pytest.raises(ValueError, match="'X' holds categories"):
        jp.pcmci(data, 1, test=test if test != "mixed" else jp.MixedTest([])).effect("X", "Y")


def test_arrows_that_run_in_a_circle_count_as_unknown():
    values = np.random.default_rng(0).multivariate_normal(np.zeros(3), 0.5 + 0.5 * np.eye(3), 500)
    found = run_of(jp.pcmci_plus(values, 1))
    circle = replace(found, oriented=found.graph._replace(arrows=np.roll(np.eye(3, dtype=bool), 1, axis=1)))
    paths = Paths.of(circle)
    assert not paths.links[:, :, 0].any()
    assert paths.unsettled.sum() == 6
