"""Firm and tentative pairs."""

import itertools

import numpy as np
import pytest
from scipy.stats import false_discovery_control

import jupyter_pcmci as jp
from tests.naive import linear_process, same_step_process


def verdicts_by_hand(result, alpha):
    p, names = result.p_value, result.names
    lagged = list(range(1, result.tau_max + 1))
    families = [
        [(a, b, lagged) for a, b in itertools.permutations(names, 2)],
        [(a, b, [0]) for a, b in itertools.combinations(names, 2)],
        [(a, a, lagged) for a in names],
    ]
    expected = {}
    for family in families:
        tested = [(a, b, p.loc[a, b, lags].dropna("lag")) for a, b, lags in family]
        tested = [(a, b, values) for a, b, values in tested if len(values)]
        simes = [min(len(v) * x / rank for rank, x in enumerate(sorted(v.values), 1)) for *_, v in tested]
        for (a, b, values), combined, q in zip(tested, simes, false_discovery_control(simes), strict=True):
            if lags := values["lag"].values[values.values <= alpha].tolist():
                expected[a, b, lags[0] > 0] = lags, combined, q, "firm" if q <= alpha else "tentative"
    return expected


@pytest.mark.parametrize("seed", range(6))
def test_pairs_follow_simes_and_benjamini_hochberg_in_three_families(seed):
    result, alpha = (
        jp.pcmci(same_step_process(5, 120, seed), 3, forbid=[("X0", "X1"), ("X2", "X3", 2)]),
        0.05 + seed / 50,
    )
    pairs, expected = result.pairs(alpha), verdicts_by_hand(result, alpha)
    assert list(pairs) == ["source", "target", "lag", "lags", "strength", "p_value", "q_value", "evidence"]
    assert len(pairs) == len(expected)
    for pair in pairs.itertuples():
        lags, p_value, q_value, evidence = expected[pair.source, pair.target, pair.lag > 0]
        assert (pair.lags, pair.evidence) == (lags, evidence)
        assert (pair.p_value, pair.q_value) == pytest.approx((p_value, q_value))
        strengths = result.strength.loc[pair.source, pair.target]
        assert pair.strength == strengths[pair.lag] == max(strengths.values[lags], key=abs)


def test_few_firm_pairs_are_false_and_few_true_ones_are_missed():
    firm = right = true = 0
    for seed in range(40):
        model = jp.Model.random(10, seed=seed)
        pairs = (
            jp.pcmci(model.simulate(500, seed), 5, tau_min=1).pairs().query("source != target and evidence == 'firm'")
        )
        found, real = (
            {*zip(t["source"], t["target"], strict=True)} for t in (pairs, model.links().query("source != target"))
        )
        firm, right, true = firm + len(found), right + len(found & real), true + len(real)
    assert right / firm >= 0.92
    assert right / true >= 0.95


def test_the_printed_result_sets_tentative_pairs_beside_chance():
    result = jp.pcmci(np.random.default_rng(0).normal(size=(300, 6)), 4, tau_min=1)
    count = len(result.pairs().query("source != target"))
    assert "No firm link across time" in repr(result)
    assert f"{count} pairs are tentative, where chance alone would give about {30 * (1 - 0.95**4):.1f}" in repr(result)


def test_a_large_result_prints_in_a_screenful():
    assert len(repr(jp.pcmci(same_step_process(30, 400, 0), 3)).splitlines()) <= 25


def test_too_few_shuffles_for_a_firm_pair_are_named_with_a_number_that_works():
    values = jp.Model("X[t] = noise\nY[t] = 2*X[t-1]\nZ[t] = noise").simulate(80)
    few = jp.pcmci(values, 2, tau_min=1, test=jp.GPDC(shuffles=20))
    assert "firm" not in set(few.pairs()["evidence"])
    assert "shuffles=240" in repr(few)  # 2 lags × 6 pairs / 0.05
    enough = jp.pcmci(values, 2, tau_min=1, test=jp.GPDC(shuffles=240))
    assert enough.pairs().iloc[0][["source", "target", "evidence"]].tolist() == ["X", "Y", "firm"]
    assert "too few" not in repr(enough)


def test_a_tau_max_far_beyond_every_firm_link_is_pointed_out():
    values = linear_process(4, 1000, 0)
    assert "Recommended: test lags up to 3 steps." in repr(jp.pcmci(values, 12))
    assert "Recommended" not in repr(jp.pcmci(values, 3))


def test_a_result_on_pooled_data_counts_its_data_sets():
    assert "from 3 data sets" in repr(jp.pcmci(linear_process(2, 300, 0).reshape(3, 100, 2), 1))


@pytest.mark.parametrize("options", [{"tau_max": 0}, {"tau_max": 1, "targets": "X1"}, {"tau_max": 1, "alpha": 1e-300}])
def test_a_family_may_be_empty(options):
    result = jp.pcmci(linear_process(3, 100, 0), **options)
    assert set(result.pairs()["evidence"]) <= {"firm", "tentative"}
    assert "See .pairs()" in result._repr_html_()
