"""What a result of PCMCI+ says and exports."""

import itertools

import numpy as np
import pandas as pd
import pytest

import jupyter_pcmci as jp
from tests.naive import same_step_process

# Listed against the causal order, so that a link's direction cannot come from the columns' order.
MODEL = jp.Model(
    "Z[t] = 0.6*Z[t-1] + 0.6*Y[t]\nY[t] = 0.7*Y[t-1] + 0.6*X[t]\nX[t] = 0.8*X[t-1]\nU[t] = noise\nV[t] = U[t]"
)


@pytest.fixture(scope="module")
def result():
    return jp.pcmci_plus(MODEL.simulate(600), 1, pc_alpha=0.001)


def test_only_its_links_have_a_direction_and_the_cause_is_the_source(result):
    links = result.links()
    assert list(links) == [*jp.pcmci(MODEL.simulate(100), 1).links(), "direction"]
    same_step = set(links.query("lag == 0")[["source", "target", "direction"]].itertuples(index=False, name=None))
    assert same_step == {("X", "Y", "directed"), ("Y", "Z", "directed"), ("U", "V", "undirected")}


def test_a_higher_alpha_brings_back_no_removed_link(result):
    with pytest.warns(jp.DataWarning, match="pc_alpha=0.5"):
        pd.testing.assert_frame_equal(result.links(alpha=0.5), result.links())


def test_explain_gives_the_reason_for_a_direction_or_for_its_lack(result):
    for ends in (("X", "Y"), ("Y", "X")):
        assert "so X(t) → Y(t)" in result.explain(*ends, 0).text
    assert "cannot be known" in result.explain("U", "V", 0).text
    absent = result.explain("X", "Z", 0)
    assert ("Y", 0) in absent.conditions
    assert "removed" in absent.text


def test_a_hidden_driver_between_two_colliders_shows_as_a_conflict():
    model = jp.Model("A[t] = 0.7*A[t-1] + H[t]\nB[t] = 0.7*B[t-1] + H[t]\nH[t] = noise\nhidden: H")
    result = jp.pcmci_plus(model.simulate(30), 1, test=model.oracle())
    assert result.links().query("lag == 0")["direction"].tolist() == ["conflict"]
    assert "conflict" in result.explain("A", "B", 0).text
    assert "conflict" in repr(result)
    assert [finding.columns for finding in result.diagnose() if finding.kind == "conflicts"] == [("A", "B")]
    assert result.to_tigramite()["graph"][0, 1, 0] == "x-x"


def test_every_entry_is_explained_by_the_test_that_it_reports():
    for seed in range(6):
        result = jp.pcmci_plus(same_step_process(4, 150, seed), 2, pc_alpha=0.1)
        for source, target, lag in itertools.product(result.names, result.names, range(3)):
            if lag or source != target:
                why = result.explain(source, target, lag)
                again = result.test(source, target, lag, why.conditions)
                reported = result.p_value.loc[source, target, lag].item()
                assert (why.p_value, again.p_value) == pytest.approx((reported, reported), rel=1e-8)


def test_exports_keep_the_directions(result, tmp_path):
    graph = result.to_networkx()
    assert graph["X"]["Y"][0]["directed"]
    assert not graph["U"]["V"][0]["directed"]
    assert not graph.has_edge("Y", "X")
    assert result.to_xarray()["direction"].loc["X", "Y", 0] == "directed"
    assert result.to_xarray()["direction"].loc["Y", "X", 0] == ""
    result.save(tmp_path / "plus.nc")
    pd.testing.assert_frame_equal(jp.load(tmp_path / "plus.nc").links(), result.links())


def test_the_bootstrap_counts_directions(result):
    table = result.bootstrap(20).set_index(["source", "target", "lag"])
    assert table.loc[("X", "Y", 0), "frequency"] == 1
    assert table.loc[("X", "Y", 0), "same_direction"] > 0.5
    assert (table["same_direction"] <= table["frequency"]).all()


def test_an_experiment_scores_directions():
    rates = jp.experiment(MODEL, ["pcmci", "pcmci_plus"], length=400, realisations=20, tau_max=1, tau_min=0).isel(
        model=0
    )
    right = rates["direction_rate"].sel(source="X", target="Y")
    wrong = rates["reversal_rate"].sel(source="X", target="Y")
    by_hand = np.mean(
        [
            jp.pcmci_plus(MODEL.simulate(400, seed), 1).to_tigramite()["graph"][2, 1, 0] == "-->"
            for seed in rates["seed"].values
        ]
    )
    assert right.sel(algorithm="pcmci_plus") == by_hand > 0.8
    assert wrong.sel(algorithm="pcmci_plus") < 0.1
    assert right.sel(algorithm="pcmci") == 0
    assert rates["direction_rate"].sel(source="Y", target="X").isnull().all()


def test_random_models_can_have_links_within_the_step():
    links = jp.Model.random(10, n_links=20, same_step=0.3, seed=1).links().query("source != target")
    assert (len(links), (links["lag"] == 0).sum()) == (20, 6)


def test_a_sure_link_can_have_an_unsure_direction():
    # Only the faint memory of X tells the direction, and about half the resamples find that.
    table = jp.pcmci_plus(jp.Model("X[t] = 0.1*X[t-1]\nY[t] = X[t]").simulate(660), 1).bootstrap(40)
    (link,) = table.query("lag == 0").itertuples()
    assert link.same_direction < link.frequency == 1
